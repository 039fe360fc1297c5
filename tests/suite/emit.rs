//! `--emit` and `[Callbacks]`. The generated parsers are built and run by `.ci/checks/generated*`.

use std::sync::{Arc, Mutex};

use extra::{Code, Emit, Error, Limits, Loader};

use crate::support::result;
use crate::workspace::{Printed, Workspace, assert_holds};

const WORDS: &str = include_str!("../generated/words.lng");

fn emitted(text: &str, form: Emit, name: &str) -> Result<String, Error> {
    let files = Loader::new().load_text("test.lng", text)?.emit(form, name, &Limits::default())?;
    Ok(files.into_iter().map(|(_, text)| text).collect())
}

#[test]
fn the_command_writes_the_same_files_each_time() {
    let folder = Workspace::new();
    folder.write("words.lng", WORDS).write("out/old", "");
    let mut texts = Vec::new();
    for _ in 0..2 {
        assert_holds(&folder.run(&["--emit", "c", "words.lng", "out/words.c"]).success().out(), &["words.h' written"]);
        folder.run(&["--emit", "perl", "words.lng", "out/My::Words"]).success();
        texts.push(["out/words.c", "out/words.h", "out/My/Words.pm"].map(|file| folder.read(file)));
    }
    assert!(texts[0] == texts[1]);
    assert_holds(&texts[0][0], &["/* GROUP ::= \"(\" ITEM* \")\"", "case WORDS_TOKEN_LPAREN:", "int words_run("]);
    assert_holds(&texts[0][1], &["words_callback on_allows;"]);
    assert_holds(&texts[0][2], &["package My::Words;", "sub _in_rule_ITEM {"]);
    assert!(!texts[0][0].contains("do_radd"), "what the langfile does not use is left out");
}

#[test]
fn no_langfile_is_overwritten_and_a_name_must_be_one() {
    let folder = Workspace::new();
    folder.write("words.h", WORDS);
    assert_holds(&folder.run(&["--emit", "c", "words.h", "words"]).code(2).err(), &["the same file as the langfile"]);
    assert_holds(&folder.run(&["--emit", "c", "words.h", "my-words"]).code(2).err(), &["cannot be the name"]);
    assert!(folder.read("words.h") == WORDS && !folder.path("words.c").exists());
}

#[test]
fn what_cannot_be_generated_is_refused_at_its_place() {
    let cases = [
        ("S ::= \"a\"\n  { print(1) }", "run scripts", 2),
        ("S ::= \"a\"\n  => 1", "run scripts", 2),
        ("S ::= x=\"a\"\n  <\"${len(x)}\">", "work out an expression", 2),
        ("S ::= \"a\"\n[Script]\nlet x = 1", "run scripts", 3),
        ("S ::= \"a\"\n  | \"b\" &{ true }", "a guard that is a script", 2),
        ("S ::= \"a\"\n[Language]\nParser = peg", "the parser `peg`", 3),
        ("S ::= \"a\"\n[Language]\nErrorRecovery = Yes", "recover", 3),
        ("S ::= \"a\"\n  | error \";\"", "recover", 2),
        ("S ::= e\n[Embeds]\ne = json from \"<\" to \">\"", "embed", 3),
        ("S ::= \"a\" {x}\n[Instructions]\n#x\njmp 1\nexe \"x\"\nreturn", "start a program", 5),
        ("S ::= \"a\"\n  {: replace r0, \"a\", \"b\" :}", "regex engine", 2),
        ("S ::= \"a\"\n  {: locdef; locuse :}", "change its language", 2),
    ];
    for (text, cause, line) in cases {
        let error = emitted(text, Emit::Perl, "P").expect_err(text);
        assert_eq!(
            (error.code(), error.place().map(|place| place.line)),
            (Code::CannotGenerate, Some(line)),
            "{error}"
        );
        assert_holds(error.first().message(), &[cause]);
    }
    let plain = "S ::= x=\"a\" { print(1) } <\"${x|xml}\">\n[Language]\nIgnoreActions = Yes";
    assert_holds(&emitted(plain, Emit::C, "p").unwrap(), &["filter_xml"]);
}

#[test]
fn text_of_the_langfile_stays_text() {
    let text = "S ::= \"*/ evil\" <`??/ @evil $evil \"; evil(); \"\n\u{202e}`> prefix_x\nprefix_x ::= \"/*\"";
    let c = emitted(text, Emit::C, "p").unwrap();
    assert_holds(
        &c,
        &[r#""\?\?/ @evil $evil \"; evil(); \"\n\342\200\256""#, r#"/* S ::= "* / evil""#, "\"prefix_x\""],
    );
    assert!(!c.contains('\u{202e}') && !c.contains("??/"));
    assert_holds(&emitted(text, Emit::Perl, "P").unwrap(), &[r#""??/ \@evil \$evil \"; evil(); \"\n\x{e2}"#]);
}

#[test]
fn the_library_supplies_callbacks() {
    let heard = Arc::new(Mutex::new(String::new()));
    let notes = heard.clone();
    let loader = Loader::new().callback("allows", |text| text != "no").callback("note", move |text| {
        notes.lock().unwrap().push_str(text);
        false
    });
    let language = loader.load_text("words.lng", WORDS).unwrap();
    assert_eq!(language.parse("(a (b))".as_bytes()).unwrap(), "A B \n\n");
    assert_eq!(*heard.lock().unwrap(), "ab");
    assert_eq!(result(&language, "(a no)"), "E30 at 1:4");
}

#[test]
fn the_command_runs_stand_ins_and_says_so() {
    let folder = Workspace::new();
    let run = folder.write("words.lng", WORDS).pipe(&["words.lng", "-", "-"], "(a no)").success();
    assert_eq!(run.out(), "A NO \n");
    assert_holds(&run.err(), &["stand-ins run for the callbacks `note`, `allows`"]);
    assert_eq!(folder.run(&["--check", "words.lng"]).success().err(), "");
    folder.write("twice.lng", format!("{WORDS}[Instructions]\n#note\nreturn\n"));
    folder.run(&["--check", "twice.lng"]).code(14);
}
