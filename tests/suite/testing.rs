//! `[Tests]`, and `extra --test` with folders, `--update` and `--watch`.

use crate::support::project;
use crate::workspace::{CAPITALS, Printed, Running, Workspace, assert_holds, wait_until};

const SUM: &str = r#"SUM  ::= a=SUM "+" b=TERM => a + b | TERM
TERM ::= /\d+/ => int($) | "(" SUM ")"
[Tests]
"#;

fn with(text: impl AsRef<[u8]>) -> Workspace {
    let workspace = Workspace::new();
    workspace.write("a.lng", text);
    workspace
}

#[test]
fn outputs_errors_and_rules_pass_under_each_parser() {
    let tests = "\"1 + 2\" => \"3\\n\"\n# a comment\n\"1 +\" => E30 # another\nTERM: \"(4)\" => \"4\\n\"\nTERM: \"4+4\" => E30\n\
        `1\n+ 2`\n  =>\n  `3\n`\n";
    for parser in ["kind", "lr", "peg"] {
        let workspace = with(format!("{SUM}{tests}[Language]\nParser = {parser}\n"));
        workspace.run(&["--test", "a.lng"]).success().stdout("a.lng: 5 passed, 0 failed\n").stderr("");
    }
}

#[test]
fn a_failure_shows_its_place_and_a_diff() {
    let workspace = with(format!("{SUM}\"1 + 2\" => \"4 \\n\"\n\"1 +\" => \"1\"\n\"7\" => E30\n\"1\" => \"1\\n\"\n"));
    assert_holds(
        &workspace.run(&["--test", "a.lng"]).code(1).out(),
        &[
            "a.lng:4:1: \"1 + 2\" ... FAILED\n--- expected\n+++ actual\n@@ -1 +1 @@\n-4·\n+3\n",
            "+++ actual: E30 (Unexpected input)\n@@ -1 +0,0 @@\n-1\n\\ no line end\nerror[E30]",
            "a.lng:6:1: \"7\" ... FAILED\n--- expected: E30",
            "a.lng: 1 passed, 3 failed\n",
        ],
    );
}

#[test]
fn an_error_that_was_recovered_from_is_e1() {
    let workspace = with("S ::= L*\nL ::= \"a\" \";\" | error \";\"\n[Tests]\n\"b;a;\" => E1\n\"b;\" => \"\"\n");
    assert_holds(&workspace.run(&["--test", "a.lng"]).code(1).out(), &["actual: E1", "1 passed, 1 failed"]);
}

#[test]
fn backticks_hide_headers_rules_and_comments_in_both_editions() {
    let text = "a\n\n; b\n[Script]\nA ::= c\n# d\n";
    let tests = format!("[Tests]\n`{text}` => `{}`\n", text.to_uppercase());
    let first = CAPITALS.replace(r"/\w+/", r"/\S+/").replace("[Patterns]", &format!("{tests}[Patterns]"));
    let second = format!("{tests}S ::= /(?s).+/ <$|upper>\n");
    for langfile in [first, second] {
        with(langfile).run(&["--test", "a.lng"]).success().stdout("a.lng: 1 passed, 0 failed\n");
    }
}

#[test]
fn a_classic_rule_may_still_run_on_into_a_nonterminal_named_tests() {
    let workspace =
        with("[Language]\nStartingSymbol = S\n[Productions]\nS ::= \"a\" \\\n  [Tests]\nTests ::= \"b\" <\"ok\">\n");
    workspace.pipe(&["a.lng", "-", "-"], "a b").success().stdout("ok");
}

#[test]
fn a_malformed_test_fails_and_is_a_lint_but_stops_no_translation() {
    let cases = [
        ("\"1\" \"2\"", "expected `=>`"),
        ("\"1\" => E999", "the code of an error"),
        ("\"1\" => \"1\" \"2\"", "the end of the line"),
        ("TERN: \"1\" => \"1\"", "TERM"),
        ("TERM \"1\" => \"1\"", "a rule's name and `:`"),
        ("\"1\" => `1", "not closed"),
        ("\"${x}\" => E30", "a string of a test"),
        ("-D key", "KEY=VALUE"),
        ("é", "a source in quotes"),
    ];
    for (line, message) in cases {
        let workspace = with(format!("{SUM}{line}\n[Script]\nlet unused = `x`\n"));
        workspace.pipe(&["a.lng", "-", "-"], "1+1").success().stdout("2\n").stderr("");
        assert_holds(&workspace.run(&["--test", "a.lng"]).code(1).err(), &["a.lng:4:", message]);
        assert_holds(&workspace.run(&["--check", "a.lng"]).success().err(), &["a.lng:4:", message]);
    }
}

#[test]
fn a_test_of_a_rule_leaves_the_start_of_a_block_and_ends_a_search() {
    let workspace = with(
        "S ::= \"s\" <\"S\"> T?\nT ::= \"t\" <\"T\"> own?\n[Embeds]\nown = a.lng from \"<\" to \">\"\n[Tests]\nT: \"t <s>\" => \"TS\"\n",
    );
    workspace.write(
        "b.lng",
        "S ::= T\nT ::= \"t\" <\"-\">\n[Language]\nUnmatched = copy\n[Tests]\n\"a t b\" => \"a - b\"\nT: \"a t\" => E30\n",
    );
    workspace
        .run(&["--test", "a.lng", "b.lng"])
        .success()
        .stdout("a.lng: 1 passed, 0 failed\nb.lng: 2 passed, 0 failed\n");
}

#[test]
fn the_tests_of_a_base_are_not_run_and_a_bad_langfile_stops_no_other() {
    let workspace = with(format!("{SUM}\"1\" => \"2\"\n"));
    workspace.write("b.lng", "[Language]\nEdition = 2\nExtends = a.lng\n").write("c.lng", "S ::= T\n");
    workspace.run(&["--test", "c.lng", "b.lng"]).code(44).stdout("b.lng: no tests\n");
}

#[test]
fn update_rewrites_the_expected_values_and_nothing_else() {
    let text = |values: [&str; 6]| {
        let [a, b, c, d, e, f] = values;
        format!(
            "S ::= /[^!]+/ <$>  \n\n# Příliš žluťoučký kůň úpěl ďábelské ódy.\n[Tests]\n  \"a\"  =>  {a}  # ž\n\"!\" => {b}\n\
             \"b\\nc\" =>{c}\n\"`\\${{\\r\" => {d}\nS: \"\\u{{1}}\\\\\" => {e}\n\"same\" => `same`\n\"d\" => {f}"
        )
    };
    let before = text(["`x\ny`", "\"\"", "", "E30", "\"\"", "\"\""]);
    let after = text(["`a`", "E30", " `b\nc`", r#""`\${\n""#, r#""\u{1}\\""#, "\"d\""]);
    let ways: [fn(&str) -> Vec<u8>; 5] = [
        |text| text.into(),
        |text| format!("\u{feff}{}", text.replace('\n', "\r\n")).into(),
        |text| text.replace('\n', "\r").into(),
        |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        |text| encoding_rs::WINDOWS_1250.encode(text).0.into(),
    ];
    for saved in ways {
        let workspace = with(saved(&before));
        assert_holds(
            &workspace.run(&["--test", "--update", "a.lng"]).success().out(),
            &["1 passed, 0 failed, 6 updated"],
        );
        assert_eq!(std::fs::read(workspace.path("a.lng")).unwrap(), saved(&after));
        workspace.run(&["--test", "a.lng"]).success();
    }
}

#[test]
fn rules_on_the_command_line_are_tested_but_not_updated() {
    let rules = format!("{SUM}\"1\" => \"2\"");
    Workspace::new().run(&["--test", "-e", &rules]).code(1);
    assert_holds(&Workspace::new().run(&["--test", "--update", "-e", &rules]).code(6).err(), &["it is no file"]);
}

#[test]
fn a_folder_holds_sources_beside_their_outputs() {
    let workspace = with(SUM);
    workspace.write("t/good.in", "1+1").write("t/good.out", "2\r\n").write("t/new.in", "5").write("t/._x.in", "?");
    workspace.write("t/old.in", "2+2").write("t/old.out", "5\n").write("t/bad.in", "+").write("t/bad.out", "kept");
    let printed = workspace.run(&["--test", "a.lng", "t"]).code(1).out();
    assert_holds(&printed, &["old.out ... FAILED", "-5\n+4\n", "bad.in:1:1", "nothing yet", "1 passed, 3 failed"]);
    assert_holds(&workspace.run(&["--test", "--update", "t", "a.lng"]).code(1).out(), &["1 failed, 2 updated"]);
    let outputs = ["good", "new", "old", "bad"].map(|name| workspace.read(&format!("t/{name}.out")));
    assert_eq!(outputs, ["2\r\n", "5\n", "4\n", "kept"]);
    assert_holds(&workspace.run(&["--test", "a.lng", "."]).code(2).err(), &["holds no tests"]);
}

#[test]
fn args_come_from_the_command_line_and_from_the_lines_above() {
    let tests = "\"\" => \"1\"\n-D a=2\n\"\" => \"2\"\n-D a=x y\n\"\" => \"x y\"\n";
    let workspace = with(format!("S ::= <\"${{args.a}}\">\n[Tests]\n{tests}"));
    workspace.run(&["--test", "-D", "a=1", "a.lng"]).success().stdout("a.lng: 3 passed, 0 failed\n");
}

#[test]
fn endless_output_is_stopped() {
    let workspace = with("S ::= \"a\" { while true { write(\"0123456789\") } }\n[Tests]\n\"a\" => E90\n");
    workspace.run(&["--test", "--max-text", "10K", "a.lng"]).success();
}

#[test]
fn watch_follows_the_langfile_and_the_folders() {
    let workspace = with(format!("{SUM}\"1\" => \"2\\n\"\n"));
    workspace.write("t/a.in", "1").write("t/a.out", "1\n");
    let log = std::fs::File::create(workspace.path("log")).unwrap();
    let _watcher = Running(workspace.command(&["--test", "--watch", "a.lng", "t"]).stdout(log).spawn().unwrap());
    let expect = |text: &str| wait_until(text, || workspace.read("log").contains(text));
    expect("1 passed, 1 failed");
    workspace.write("a.lng", format!("{SUM}\"11\" => \"11\\n\"\n"));
    expect("2 passed, 0 failed");
    workspace.write("t/b.in", "2");
    expect("2 passed, 1 failed");
    workspace.write("t/b.out", "2\n");
    expect("3 passed, 0 failed");
}

#[test]
fn each_bundled_language_has_tests_and_passes_them() {
    let paths: Vec<_> = extra::bundled_languages().map(|(name, _)| project(&format!("langfiles/{name}.lng"))).collect();
    let arguments: Vec<&str> = ["--test"].into_iter().chain(paths.iter().map(|path| path.to_str().unwrap())).collect();
    let printed = Workspace::new().run(&arguments).success().out();
    assert_eq!(printed.matches(" passed, 0 failed\n").count(), paths.len(), "{printed}");
}
