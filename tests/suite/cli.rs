//! The arguments, the report, and the options that only print.

use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

use crate::workspace::{CAPITALS, Printed, Running, Workspace, assert_holds, wait_until};

const HEADER: &str = concat!("ExTra: Extensible Transducer ", env!("CARGO_PKG_VERSION"), "\n\n");
const REPORT: &str = "\
Language file... 'lang.lng'
Source file..... 'in.txt'
Target file..... 'out.txt'

LangLearn:
... OK

Transduce:
... OK; 2 lines parsed.
";

/// A language that reads nothing and runs these instructions.
fn running(instructions: &str) -> Workspace {
    let workspace = Workspace::new();
    let rules = "[Language]\nStartingSymbol = S\n[Productions]\nS ::= {main}\n[Instructions]\n#main\n";
    workspace.write("lang.lng", format!("{rules}{instructions}\n")).write("in.txt", "");
    workspace
}

#[test]
fn the_report_is_the_classic_one() {
    let workspace = Workspace::new();
    workspace.translate(&[]).success().stdout(format!("{HEADER}{REPORT}")).stderr("");
    assert_eq!(workspace.read("out.txt"), "ONE\nTWO\n");
    workspace.translate(&["-q"]).success().stdout(REPORT);
    workspace.translate(&["--silent"]).success().stdout("");
}

#[test]
fn a_failed_phase_ends_the_report() {
    let workspace = Workspace::new();
    let missing = workspace.run(&["nope.lng", "in.txt", "out.txt"]).code(5);
    assert!(missing.out().ends_with("LangLearn:\nFilename: nope.lng\n... Error E5: Cannot open file.\n"));
    let missing = workspace.run(&["lang.lng", "nope.txt", "out.txt"]).code(5);
    assert!(missing.out().ends_with("Transduce:\nFilename: nope.txt\n... Error E5: Cannot open file.\n"));
    assert_holds(&missing.err(), &["E5", "nope.txt"]);
}

#[test]
fn silence_keeps_the_errors() {
    let workspace = Workspace::new();
    let run = workspace.write("in.txt", "one\ntwo?").translate(&["-s"]).code(20).stdout("");
    assert_holds(&run.err(), &["error[E20]", "in.txt:2:4"]);
}

#[test]
fn recovered_errors_are_counted_and_the_target_is_written() {
    let workspace = Workspace::new();
    workspace.write("lang.lng", CAPITALS.replace("OutExtension = up", "ErrorRecovery = Yes\nColour = blue"));
    let run = workspace.write("in.txt", "a? b").translate(&[]).code(1);
    assert!(run.out().ends_with("... Done; 1 error.\n\nTransduce:\n... Done; 1 lines parsed, 2 errors.\n"));
    assert_eq!(workspace.read("out.txt"), "A? B");
    workspace.run(&["--check", "lang.lng"]).code(1);
}

#[test]
fn a_bad_command_line_is_status_2_and_says_why() {
    for (args, cause) in [
        (&[][..], "Usage"),
        (&["-q"], "LANGFILE"),
        (&["lang.lng"], "SOURCE and TARGET are missing"),
        (&["lang.lng", "in.txt"], "TARGET is missing"),
        (&["lang.lng", "a", "b", "c"], "--out-dir"),
        (&["--check", "lang.lng", "other.lng"], "one LANGFILE"),
        (&["--chek", "lang.lng"], "--check"),
        (&["--watch", "lang.lng", "-", "-"], "standard input"),
        (&["--encoding", "klingon"], "no such encoding"),
        (&["-D", "key"], "KEY=VALUE"),
        (&["--max-depth", "deep"], "whole number"),
        (&["--allow-exe", "--no-exe"], "cannot be used with"),
        (&["--explain", "E3"], "no such code"),
    ] {
        assert_holds(&Workspace::new().run(args).code(2).stdout("").err(), &[cause]);
    }
}

#[test]
fn flags_stand_anywhere_and_the_listing_may_be_joined() {
    let workspace = Workspace::new();
    workspace.run(&["lang.lng", "-q", "in.txt", "-w", "out.txt", "-llst.txt"]).success().stdout(REPORT);
    assert_holds(&workspace.read("lst.txt"), &["StartingSymbol = TEXT"]);
}

#[test]
fn the_listing_is_written_when_the_load_fails() {
    let workspace = running("locdef 1\nreturn");
    let run = workspace.translate(&["-l", "lst.txt"]).code(75);
    assert!(run.out().ends_with("lang.lng (7): locdef 1\n... Error E75: Too many instruction operands.\n"));
    assert_holds(&workspace.read("lst.txt"), &["locdef 1", "E75"]);
}

#[test]
fn warnings_can_be_left_out() {
    let workspace = running("warn \"mind the gap\"");
    assert_holds(&workspace.translate(&[]).success().err(), &["mind the gap", "return"]);
    workspace.translate(&["-w"]).success().stderr("");
}

#[test]
fn check_warns_of_more_than_a_run() {
    let workspace = Workspace::new();
    workspace.write("lang.lng", CAPITALS.replace("[Patterns]", "FORGOTTEN ::= (word)\n[Patterns]"));
    workspace.translate(&[]).success().stderr("");
    assert_holds(&workspace.run(&["--check", "lang.lng"]).success().err(), &["warning", "FORGOTTEN"]);
}

#[test]
fn with_the_target_on_standard_output_all_else_goes_to_standard_error() {
    let workspace = running("pragma-reg \"label\"\nput 42\nreturn");
    assert_holds(&workspace.translate(&["-d"]).success().stderr("").out(), &["label", "put 42"]);
    assert_holds(&workspace.run(&["-d", "lang.lng", "-", "-"]).success().stdout("42").err(), &["label", "put 42"]);
}

#[test]
fn a_dump_for_another_program_stands_alone() {
    let workspace = running("pragma-reg \"label\"\nreturn");
    for args in [&["--dump-format", "json", "lang.lng"][..], &["--dump-format=json", "lang.lng", "in.txt", "out.txt"]] {
        let dump: serde_json::Value = serde_json::from_str(&workspace.run(args).success().out()).unwrap();
        assert_eq!(dump["nonterminals"][0]["name"], "S");
    }
    assert!(workspace.run(&["--dump-format", "dot", "lang.lng"]).success().out().starts_with("digraph"));
    assert!(workspace.run(&["--dump-format", "html", "lang.lng"]).success().out().starts_with('<'));
}

#[test]
fn each_view_of_a_run_goes_to_standard_error() {
    for (flag, shown) in [("--tokens", "two"), ("--trace", "TEXT"), ("--tree", "TEXT")] {
        assert_holds(&Workspace::new().translate(&["-q", flag]).success().stdout(REPORT).err(), &[shown]);
    }
}

#[test]
fn definitions_fill_the_table_args() {
    let workspace = running("load r0, \"args\", \"a\"\nwrite r0\nload r0, \"args\", \"b\"\nwrite r0\nreturn");
    workspace.run(&["-Da=1=2", "-D", "b=ž", "lang.lng", "in.txt", "-"]).success().stdout("1=2ž");
}

#[test]
fn trailing_input_needs_its_flag() {
    let workspace = running("return");
    workspace.write("lang.lng", CAPITALS.replace(")*", ")")).write("in.txt", "one two");
    workspace.translate(&[]).code(30);
    workspace.translate(&["--allow-trailing"]).success();
    assert_eq!(workspace.read("out.txt"), "ONE");
}

#[test]
fn a_limit_names_the_flag_that_sets_it() {
    for (flag, value, instructions) in [
        ("--max-steps", "1K", "jmp 0"),
        ("--max-stack", "10", "push 1\njmp -1"),
        ("--max-calls", "10", "call \"main\""),
        ("--max-text", "1K", "spaces 1025"),
        ("--max-langfile", "10", "nop"),
    ] {
        let run = running(&format!("{instructions}\nreturn")).translate(&[flag, value]).code(90);
        assert_holds(&run.err(), &[flag]);
    }
}

#[cfg(unix)]
#[test]
fn exe_runs_a_literal_path_unless_a_flag_says_otherwise() {
    let with_program = |instructions: &str| {
        let workspace = running(instructions);
        workspace.shell(r"printf '#!/bin/sh\necho hello\necho aside >&2\n' > greet && chmod +x greet").success();
        workspace
    };
    let literal = with_program("exe \"greet\"\nreturn");
    let run = literal.translate(&[]).success();
    assert_holds(&run.out(), &["Transduce:\nhello\n"]);
    assert_holds(&run.err(), &["warning", "aside"]);
    literal.translate(&["--no-exe"]).code(86);
    let computed = with_program("copy r0, \"greet\"\nexe r0\nreturn");
    assert_holds(&computed.translate(&[]).code(86).err(), &["--allow-exe"]);
    computed.translate(&["--allow-exe"]).success();
}

#[test]
fn escapes_reach_a_pipe_only_when_colour_is_asked_for() {
    let workspace = Workspace::new();
    workspace.write("in.txt", "\x1b[2J");
    for run in [workspace.translate(&[]).code(20), workspace.run(&["lang.lng", "\x1b[2J", "out.txt"]).code(5)] {
        assert!(!(run.out() + &run.err()).contains('\x1b'));
    }
    assert_holds(&workspace.translate(&["--color", "always"]).code(20).err(), &["\x1b[0m"]);
}

#[test]
fn a_filter_answers_before_its_input_ends() {
    let workspace = Workspace::new();
    let mut command = workspace.command(&["lang.lng", "-", "-"]);
    let mut filter = Running(command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap());
    filter.0.stdin.as_mut().unwrap().write_all(b"ping\nmore").unwrap();
    let mut output = BufReader::new(filter.0.stdout.take().unwrap()).lines();
    let reader = std::thread::spawn(move || output.next().unwrap().unwrap());
    wait_until("the first line is out", || reader.is_finished());
    assert_eq!(reader.join().unwrap(), "PING");
}

#[test]
fn warnings_past_the_cap_are_counted() {
    let workspace = Workspace::new();
    workspace.write("lang.lng", "[Language]\nStartingSymbol = S\n[Productions]\nS ::= (\"+\" {: warn \"odd\" :})*\n");
    workspace.write("in.txt", "+\n".repeat(150));
    for (flags, shown, rest) in
        [(&[][..], 100, "50 more warnings not"), (&["--max-warnings", "149"], 149, "1 more warning not")]
    {
        let errors = workspace.translate(flags).success().err();
        assert_eq!(errors.matches("warning: odd").count(), shown);
        assert_holds(&errors, &[rest]);
    }
    assert!(!workspace.translate(&["--max-warnings", "1K"]).success().err().contains("not shown"));
    workspace.translate(&["-w"]).success().stderr("");
    workspace.write("in.txt", "+ + + ?");
    assert_holds(&workspace.translate(&["--max-warnings", "1"]).code(20).err(), &["error[E20]", "2 more warnings"]);
}

#[test]
fn every_bundled_language_is_listed_shown_and_loaded_by_name() {
    let workspace = Workspace::new();
    let list = workspace.run(&["--list"]).success().out();
    assert_eq!(list.lines().count(), extra::bundled_languages().count());
    let mut parts_have_begun = false;
    for line in list.lines() {
        let (name, description) = line.split_once(' ').unwrap();
        assert_ne!(description.trim(), "", "{name} has no description");
        let (_, text) = extra::bundled().find(|(bundled, _)| *bundled == name).unwrap();
        workspace.run(&["--show", name]).success().stdout(text);
        if description.trim().starts_with("Part of ") {
            parts_have_begun = true;
        } else {
            assert!(!parts_have_begun, "{name} is listed among the parts");
            workspace.run(&["--check", name]).success();
        }
    }
    assert_holds(&workspace.run(&["--show", "nope"]).code(5).err(), &["ariexp1"]);
}

#[test]
fn a_file_comes_before_the_bundled_language_of_its_name() {
    let workspace = Workspace::new();
    assert_eq!(workspace.pipe(&["ariexp1", "-", "-"], "6*7").success().out().trim(), "42");
    workspace.write("ariexp1", CAPITALS).pipe(&["ariexp1", "-", "-"], "mine").success().stdout("MINE");
}

#[test]
fn help_completions_and_the_man_page_know_the_same_options() {
    let workspace = Workspace::new();
    assert_holds(&workspace.run(&["--help"]).success().out(), &["--out-dir", "Examples:"]);
    assert_holds(
        &workspace.run(&["--man"]).success().out(),
        &[r"\-\-out\-dir", ".SH EXAMPLES", "Grammar is not kind."],
    );
    for shell in ["bash", "zsh", "fish", "powershell", "elvish"] {
        assert_holds(&workspace.run(&["--completions", shell]).success().out(), &["out-dir"]);
    }
}

#[test]
fn a_code_is_explained_however_it_is_spelt() {
    for code in ["E50", "e50", "50"] {
        let page = Workspace::new().run(&["--explain", code]).success().out();
        assert_holds(&page, &["E50", extra::Code::Conflict.explanation().trim()]);
    }
}

#[test]
fn watch_follows_the_source_and_every_langfile_and_outlives_errors() {
    let workspace = Workspace::new();
    workspace.write("base.lng", CAPITALS).write("lang.lng", "[Language]\nExtends = base.lng\n");
    let log = std::fs::File::create(workspace.path("log")).unwrap();
    let mut command = workspace.command(&["--watch", "-s", "lang.lng", "in.txt", "out.txt"]);
    let _watcher = Running(command.stderr(log).spawn().unwrap());
    let expect = |text: &str| {
        wait_until(text, || std::fs::read_to_string(workspace.path("out.txt")).is_ok_and(|output| output == text));
    };
    expect("ONE\nTWO\n");
    workspace.write("in.txt", "Three");
    expect("THREE");
    workspace.write("base.lng", "[Nonsense]");
    wait_until("the error is printed", || workspace.read("log").contains("E10"));
    workspace.write("base.lng", CAPITALS.replace("upper", "lower"));
    expect("three");
}
