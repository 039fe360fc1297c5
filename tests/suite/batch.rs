//! Many sources with `--out-dir`.

use crate::workspace::{CAPITALS, Printed, Running, Workspace, assert_holds, wait_until};

#[test]
fn each_source_gets_a_target_and_a_part_of_the_report() {
    let workspace = Workspace::new();
    workspace.write("texts/b.v2.txt", "b");
    workspace.run(&["-q", "lang.lng", "--out-dir", "out", "in.txt", "texts/b.v2.txt"]).success().stdout(
        "Language file... 'lang.lng'\nTarget folder... 'out'\n\nLangLearn:\n... OK\n\n\
         Transduce: 'in.txt' to 'out/in.up'\n... OK; 2 lines parsed.\n\n\
         Transduce: 'texts/b.v2.txt' to 'out/b.v2.up'\n... OK; 1 lines parsed.\n\n\
         2 files translated, 0 failed.\n"
            .replace("out/", &format!("out{}", std::path::MAIN_SEPARATOR)),
    );
    assert_eq!([workspace.read("out/in.up"), workspace.read("out/b.v2.up")], ["ONE\nTWO\n", "B"]);
}

#[test]
fn the_extension_comes_from_the_flag_the_langfile_or_the_default() {
    let workspace = Workspace::new();
    workspace.run(&["lang.lng", "--out-dir", "deep/out", "--out-extension", ".flag", "in.txt"]).success();
    workspace.run(&["lang.lng", "--out-dir", "deep/out", "in.txt"]).success();
    workspace.write("lang.lng", CAPITALS.replace("OutExtension = up", ""));
    workspace.run(&["lang.lng", "--out-dir", "deep/out", "in.txt"]).success();
    assert_eq!(workspace.names("deep/out"), ["in.flag", "in.out", "in.up"]);
    workspace.run(&["lang.lng", "--out-dir", "deep/out", "--out-extension", "a/b", "in.txt"]).code(2);
}

#[test]
fn two_sources_with_one_target_are_refused_before_any_work() {
    let workspace = Workspace::new();
    workspace.write("first.txt", "a").write("other/in.md", "b");
    let run = workspace.run(&["lang.lng", "--out-dir", "out", "first.txt", "in.txt", "other/in.md"]).code(2);
    assert_holds(&run.err(), &["`in.txt`", "`other/in.md`"]);
    assert!(!workspace.path("out").exists());
}

#[test]
fn a_target_may_not_be_any_source_or_the_langfile() {
    let workspace = Workspace::new();
    workspace.write("in.up", "mine").write("lang.txt", "a");
    workspace.run(&["lang.lng", "--out-dir", ".", "in.up"]).code(2);
    workspace.run(&["lang.lng", "--out-dir", "new/..", "in.up"]).code(2);
    workspace.run(&["lang.lng", "--out-dir", ".", "--out-extension", "lng", "lang.txt"]).code(2);
    assert_eq!([workspace.read("in.up"), workspace.read("lang.lng")], ["mine", CAPITALS]);
}

#[test]
fn a_bad_file_stops_no_other_and_the_first_gives_the_status() {
    let workspace = Workspace::new();
    workspace.write("bad.txt", "a?").write("out/bad.up", "old");
    let run = workspace.run(&["lang.lng", "--out-dir", "out", "bad.txt", "missing.txt", "in.txt"]).code(20);
    assert!(run.out().ends_with("1 file translated, 2 failed.\n"));
    assert_holds(&run.err(), &["bad.txt:1:2", "missing.txt"]);
    assert_eq!(workspace.names("out"), ["bad.up", "in.up"]);
    assert_eq!(workspace.read("out/bad.up"), "old");
}

#[test]
fn messages_are_the_same_for_any_number_of_jobs() {
    let workspace = Workspace::new();
    let names: Vec<_> = (0..12).map(|index| format!("{index}.txt")).collect();
    for (index, name) in names.iter().enumerate() {
        // Some traces are longer than what is held back for a file.
        workspace.write(name, format!("w{index} ").repeat(if index % 4 == 1 { 30_000 } else { 5 }) + "?");
    }
    let [one, many] = ["-j1", "-j5"].map(|jobs| {
        let sources = names.iter().map(String::as_str);
        let args: Vec<_> = ["lang.lng", "--tokens", jobs, "--out-dir", "out"].into_iter().chain(sources).collect();
        let run = workspace.run(&args).code(20);
        (run.out(), run.err())
    });
    assert_eq!(one.1.matches("error[E20]").count(), names.len());
    assert!(one == many);
}

#[test]
fn each_file_starts_from_the_original_language() {
    let workspace = Workspace::new();
    workspace.write(
        "lang.lng",
        "[Language]\nStartingSymbol = S\nExtensible = Yes\n[Productions]\nS ::= <mark> {change} <mark>\n\
         [OutShapes]\nmark = old\n[Instructions]\n#change\n\
         permdef\nundefoutshp \"mark\"\ndefoutshp \"mark\", \"new\"\npermuse\nreturn\n",
    );
    workspace.write("a", "").write("b", "").run(&["lang.lng", "-j1", "--out-dir", "out", "a", "b"]).success();
    assert_eq!([workspace.read("out/a.out"), workspace.read("out/b.out")], ["oldnew", "oldnew"]);
}

#[test]
fn watch_translates_only_the_source_that_was_saved() {
    let workspace = Workspace::new();
    let log = std::fs::File::create(workspace.write("b.txt", "b").path("log")).unwrap();
    let mut command = workspace.command(&["--watch", "lang.lng", "--out-dir", "out", "in.txt", "b.txt"]);
    let _watcher = Running(command.stdout(log).spawn().unwrap());
    wait_until("both are translated", || workspace.read("log").contains("2 files translated"));
    workspace.write("b.txt", "again");
    wait_until("one is translated", || workspace.read("log").contains("1 file translated"));
    assert_eq!(workspace.read("log").matches("'in.txt'").count(), 1);
    wait_until("it is up to date", || workspace.read("out/b.up") == "AGAIN");
}
