//! What release 0.1 offered keeps working. `.ci/checks/released` runs its langfiles, samples and manual too.

mod api;

use std::fs;

use extra::Loader;

use crate::support::{project, run};
use crate::workspace::{Printed, Workspace};

const LANGUAGES: &str = "2lang ariexp1 ariexp2 csv2json exelib extpas extpaspp infix json lua mix mix-calc mix-lua \
    mix-python python template text2xml wiki2tex wiki2xml";
const PARTS: &str = "wiki wiki-blocks wiki-entities wiki-expansion wiki-links wiki-templates wiki-tex-math \
    wiki-tex-preamble wiki-tex-tables wiki-tex-text";

#[test]
fn every_bundled_name_resolves() {
    let workspace = Workspace::new();
    for name in LANGUAGES.split(' ').chain(PARTS.split(' ')) {
        let (_, text) = extra::bundled().find(|(bundled, _)| *bundled == name).expect(name);
        workspace.run(&["--show", &format!("{name}.lng")]).success().stdout(text);
    }
    for name in LANGUAGES.split(' ') {
        Loader::new().load_path(name).expect(name);
    }
}

#[test]
fn a_file_of_edition_1_gets_the_insides_that_it_was_written_for() {
    for name in "json csv2json infix template text2xml lua python mix".split(' ') {
        let old = extra::bundled_text(&format!("edition1/{name}")).expect(name);
        let base = |edition| format!("[Language]\nEdition = {edition}\nExtends = {name}.lng");
        let samples = fs::read_dir(project(&format!("samples/{name}"))).unwrap().map(|entry| entry.unwrap().path());
        for source in samples.filter(|path| path.extension().is_some_and(|it| it == "in")) {
            let [input, output] = ["in", "out"].map(|it| fs::read_to_string(source.with_extension(it)).unwrap());
            // The old `python` drops this line.
            let old_output = output.trim_start_matches("#!/usr/bin/env python3\n");
            for (text, expected) in [(old, old_output), (&base(1), old_output), (&base(2), &output)] {
                let language = Loader::new().load_text("mine.lng", text).expect(name);
                assert_eq!(run(&language, &input).expect(name), expected, "{name}");
            }
        }
    }
    let calls_old_action = |edition| {
        let rule = r#"E ::= "twice" "(" [E] ")" {: push s0 :} {add}"#;
        let text = format!("[Language]\nEdition = {edition}\nExtends = infix.lng\n[Productions]\n{rule}");
        Loader::new().load_text("mine.lng", &text)
    };
    assert_eq!(run(&calls_old_action(1).unwrap(), "twice(4)").unwrap(), "8\n");
    assert!(calls_old_action(2).is_err());
}

#[test]
fn every_option_is_accepted() {
    let workspace = Workspace::new();
    let limits = ["calls", "depth", "langfile", "memory", "nesting", "stack", "steps", "text", "work"];
    let limits = limits.map(|limit| format!("--max-{limit} 9M")).join(" ");
    for options in [
        "-q -s -w -d -Da=b -j1 -llst.txt --no-exe --allow-trailing --color never",
        "--no-header --silent --no-warnings --dump --define a=b --jobs 1 --listing lst.txt --allow-exe",
        "--encoding latin1 --output-encoding utf-8 --crlf --tokens --trace --tree --dump-format json",
        &limits,
    ] {
        workspace.translate(&options.split(' ').collect::<Vec<_>>()).success();
    }
    for line in [
        "lang.lng --out-dir o --out-extension a in.txt",
        "lang.lng --out-dir o --ext b in.txt",
        "--check lang.lng",
        "--list",
        "--explain E50",
        "--completions bash",
        "--man",
        "-h",
        "-V",
        "--version",
    ] {
        workspace.run(&line.split(' ').collect::<Vec<_>>()).success();
    }
    assert!(workspace.run(&["--help"]).success().out().contains("--watch"));
}

/// The files in `tests/released/` are as a user wrote them for that release. Never edit them.
#[test]
fn users_langfiles_keep_their_results() {
    for (name, input, output) in [
        ("extends-json", "[1, <true, []>]", "[\n  1,\n  [\n    true,\n    []\n  ]\n]\n"),
        ("copy-of-template", r"a %calc(6*7) \%calc( <?calc 1+1 ?>", "a 42 %calc( 2\n"),
        ("embeds", "@{ [1] } @csv\nx,y\n1,2@end", "[\n  1\n]\n {\"x\":\"1\",\"y\":\"2\"}\n"),
    ] {
        let text = fs::read_to_string(project(&format!("tests/released/{name}.lng"))).unwrap();
        let language = Loader::new().load_text("mine.lng", &text).expect(name);
        assert_eq!(run(&language, input).expect(name), output, "{name}");
    }
}
