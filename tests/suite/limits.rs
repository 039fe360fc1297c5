//! Whatever grows without end is refused with E90, and the message names the flag that raises its limit.

use extra::{Code, Error, Limits, Loader, Options};

use crate::support::{language, run_with};

fn small() -> Limits {
    let mut limits = Limits::default();
    (limits.depth, limits.stack, limits.calls, limits.nesting) = (1000, 1000, 100, 50);
    (limits.steps, limits.text, limits.langfile, limits.work, limits.memory) =
        (400_000, 100_000, 500_000, 400_000, 4 << 20);
    limits
}

#[track_caller]
fn assert_passes(result: Result<String, Error>, flag: &str, case: &str) {
    let error = result.expect_err(case);
    let message = error.first().render(false);
    assert!(error.code() == Code::Limit && message.contains(&format!("--max-{flag}")), "{case}\n{message}");
}

#[test]
fn a_run_that_grows_without_end_is_refused() {
    let mut options = Options::default();
    options.limits = small();
    let (words, word) = ("a ".repeat(300_000), "a".repeat(200_000));
    for (flag, rules, input) in [
        ("depth", "S ::= (id) [S] \"!\"", words.as_str()),
        ("depth", "S ::= ((id) {: pushmode \"main\" :})*", &words),
        ("stack", "S ::= {: a: push 1; jmp a :}", ""),
        ("stack", "S ::= ((n) {: fetch r0; pushm r0 :})*", &"1 ".repeat(2000)),
        ("calls", "S ::= {a}\n[Instructions]\n#a\ncall \"a\"\nreturn", ""),
        ("calls", "S ::= <$|a>\n[Instructions]\n#a\nfilter r0, \"a\"\nreturn", ""),
        ("nesting", "S ::= {: a: locdef; locuse; jmp a :}", ""),
        ("steps", "S ::= {: jmp 0 :}", ""),
        ("steps", "S ::= (eof) [S]", ""),
        ("steps", "S ::= ((id) {: unread \" a\" :})*", "a"),
        ("steps", "S ::= ((id) {: unread \" a a\" :})*", "a"),
        ("steps", "S ::= {: a: permdef; permuse; jmp a :}", ""),
        ("steps", "S ::= {: a: locdef; locuse; locend; jmp a :}", ""),
        ("steps", "S ::= {: a: spaces 50000; jmp a :}", ""),
        ("steps", "S ::= {: a: indent; write 1; writeln; jmp a :}", ""),
        ("text", "S ::= (id)", &word),
        ("text", "S ::= {: spaces 100001 :}", ""),
        ("text", "S ::= {: copy r0, \"x\"; a: concat r0, r0; jmp a :}", ""),
        ("text", "S ::= {: copy r0, \"xx\"; a: replace r0, \".\", r0; jmp a :}", ""),
        ("text", "S ::= {: copy r0, \"~\"; a: filter r0, \"json\"; filter r0, \"tex\"; jmp a :}", ""),
        ("text", "S ::= (x+=(id))*", &words),
        ("text", "S ::= x=((id) <$>)*", &words),
        ("text", "S ::= x:=(id)*", &words),
        ("text", "S ::= (id) <$> | l=[S] (id) <$l $l>", &words),
        ("memory", "S ::= {: copy r0, 0; a: inc r0; store \"t\", r0, r0; jmp a :}", ""),
        ("memory", "S ::= (id)* {: fetch r0 :}", &words),
        ("memory", "S ::= (id) {: a: push $; concat s0, 1; jmp a :}", &word[..90_000]),
    ] {
        let text = format!("IdName = id\nIntName = n\nEofName = eof\nExtensible = Yes\n[Productions]\n{rules}");
        assert_passes(run_with(&language(&text), input, &options), flag, rules);
    }
}

#[test]
fn what_needs_no_memory_meets_no_limit() {
    let mut options = Options::default();
    options.limits = small();
    for rules in [
        "S ::= | x=(id) <$x> [S]",
        "S ::= | (id) <$> [T]\nT ::= [S]",
        "S ::= | (id) <$> [S] | \"!\" {: defprod r0 :}\n",
    ] {
        let language = language(&format!("IdName = id\nIgnoreValues = Yes\n[Productions]\n{rules}"));
        assert_eq!(run_with(&language, &"a ".repeat(150_000), &options).unwrap().len(), 150_000, "{rules}");
    }
}

#[test]
fn a_langfile_that_is_too_much_work_is_refused() {
    let ladder: String =
        (0..40).map(|level| format!("N{level} ::= [N{0}] \"a\" | <\"x\"> [N{0}] \"b\"\n", level + 1)).collect();
    for (flag, rules) in [
        ("work", format!("S ::= (\"a\" | \"b\")* \"a\" {}", "(\"a\" | \"b\") ".repeat(30))),
        ("work", "S ::= (p)\n[Patterns]\np = /[ab]*a[ab]{30}/".into()),
        ("work", format!("S ::= [N0]\n{ladder}N40 ::= \"c\"")),
        ("langfile", format!("S ::= \"a\"\n{}", "; padding\n".repeat(60_000))),
    ] {
        let text = format!("[Language]\nStartingSymbol = S\nLookahead = 8\n[Productions]\n{rules}");
        let result = Loader::new().limits(small()).load_text("test.lng", &text);
        assert_passes(result.map(|_| String::new()), flag, &rules[..20]);
    }
}
