use super::{DEEP, done, frees_all, nested, printed, refusal, value, within};
use crate::diagnostic::Code;
use crate::limits::Limits;
use crate::value::json;

#[test]
fn it_reads_what_serde_json_reads_and_nothing_else() {
    const PIECES: [&str; 24] = [
        "[",
        "]",
        "{",
        "}",
        ",",
        ":",
        " ",
        "\n",
        "\"",
        "\"é\"",
        "\"k\":",
        "\\n",
        "\\u00e9",
        "\\ud83d\\ude00",
        "\\ud83d",
        "\\x",
        "0",
        "12",
        "-1",
        ".5",
        "e2",
        "null",
        "true",
        "tru",
    ];
    let (mut rng, mut accepted) = (fastrand::Rng::with_seed(3), 0);
    for _ in 0..10_000 {
        let (open, close) = [("", ""), ("[", "]"), ("{\"k\":", "}"), ("\"", "\"")][rng.usize(..4)];
        let inside: String = (0..rng.usize(..5)).map(|_| PIECES[rng.usize(..PIECES.len())]).collect();
        let text = format!("{open}{inside}{close}");
        let ours = within(&Limits::default(), |allowance| json::parse(text.as_bytes(), allowance)).0.ok();
        let again = ours.map(|ours| serde_json::from_str::<serde_json::Value>(&printed(&ours)).unwrap());
        assert_eq!(again, serde_json::from_str(&text).ok(), "{text}");
        accepted += usize::from(again.is_some());
    }
    assert!(accepted > 1000);
}

#[test]
fn it_goes_to_any_depth() {
    frees_all(|| {
        assert_eq!(printed(&value(&nested(DEEP, "1.5"))), nested(DEEP, "1.5"));
        let unclosed = format!("[{},", nested(DEEP, "1"));
        assert!(refusal(&Limits::default(), |it| json::parse(unclosed.as_bytes(), it)).is_some());
    });
}

#[test]
fn it_keeps_to_the_limit_on_memory() {
    let limits = &Limits { memory: 100_000, ..Limits::default() };
    for text in ["[".repeat(DEEP), format!("[{}0]", "0,".repeat(DEEP))] {
        assert_eq!(refusal(limits, |allowance| json::parse(text.as_bytes(), allowance)), Some(Code::Limit));
    }
}

#[test]
fn the_values_of_the_library_come_back_the_same() {
    let theirs = serde_json::json!({"a": [1, -2.5, null, true], "b": {"c": "é\n"}});
    assert_eq!(done(|allowance| json::to_serde(&json::from_serde(&theirs)?, allowance)), theirs);
}
