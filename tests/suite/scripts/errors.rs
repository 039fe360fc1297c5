//! What a mistake in a script is told, at load and at run time.

use extra::{Event, Options};

use super::{langfile, load, try_load};
use crate::support::run;
use crate::workspace::{Workspace, assert_holds};

#[test]
fn a_run_time_error_shows_the_source_the_script_and_the_calls() {
    let language = load(
        r#"S ::= (name=/\w+/ { print(total(name, 3)) })*
[Script]
let prices = {tea: {net: 3}, cake: {net: "5"}}
fn total(name, depth) {
    if depth { return total(name, depth - 1) }
    return prices[name].net + 1
}"#,
    );
    insta::assert_snapshot!(run(&language, "tea\n cake").unwrap_err().first().render(false));
}

#[test]
fn an_error_marks_the_part_that_is_wrong() {
    for (statements, marked) in [
        (r#"let t = "a ${1} ${m.x} b""#, "m.x"),
        ("let x = m.list[3].y.z", "m.list[3]"),
        ("m.list[0].y.z = 1", "m.list[0].y"),
    ] {
        let language = load(&langfile(statements, "let m = {list: [1]}"));
        let shown = run(&language, "").unwrap_err().first().render(false);
        let line = shown.lines().find(|line| line.ends_with("in this script")).unwrap_or_else(|| panic!("{shown}"));
        assert_eq!(line.matches(['^', '-']).count(), marked.len(), "{shown}");
    }
}

#[test]
fn an_error_in_a_first_value_has_no_place_in_the_source() {
    let error = run(&load(&langfile("", "let a = 0\nlet b = 1 / a")), "").unwrap_err();
    assert_eq!(error.place().map(|place| (place.file.as_str(), place.line)), Some(("test.lng", 5)));
}

#[test]
fn a_load_error_guesses_what_was_meant() {
    for (statements, declarations, guess) in [
        ("let count = 0; print(cuont)", "", "`count`"),
        ("print(lenght([]))", "fn length(x) { }", "`length`"),
        ("print([].size())", "", "`len(x)`"),
        ("f(1)", "fn f(a, b) { }", "takes 2 arguments"),
        ("print(earlier.titel)", "let title = 0", "`title`"),
        ("print(match(\"\", /a(/))", "fn never() { }", "unclosed group"),
        ("", "let a = b\nlet b = 1", "has no value yet"),
        (r#"print(test("", /\p{Nothing}/))"#, "", "property not found"),
        (r#"print(test("", /(?i-u:.)/))"#, "", "invalid UTF-8"),
        ("if true then print(1) end", "", "`}` for `end`"),
        ("for i, x in ipairs([]) { }", "", "for i, x in list"),
        ("print(Math.floor(1.5))", "", "in no module"),
        ("for x of [] { }", "", "write `in`"),
        (r#"let t = ""; t:upper()"#, "", "`x.name(y)`"),
        ("args.x = 1", "", "cannot be changed"),
        ("if true { break }", "", "in no loop"),
        ("keys({}).push(1)", "", "changes its first argument"),
    ] {
        let shown = try_load(&langfile(statements, declarations)).unwrap_err().first().render(false);
        assert_holds(&shown, &["E11", guess]);
    }
}

#[test]
fn traps_are_warned_of() {
    for (statements, declarations, warning) in [
        (r#"let x = 1; print("$x")"#, "", Some("${x}")),
        ("let xs = [1]; xs.sort()", "", Some("xs = xs.sort()")),
        (r#"print(type(1) == "string")"#, "", Some(r#"write `"text"`"#)),
        (r#"print("a" .. "b")"#, "", Some("join texts")),
        ("add([])", "fn add(xs) { xs.push(1) }", Some("is a copy")),
        (r#"let x = 1; print("\$x", "$y", add([]))"#, "fn add(xs) { xs.push(1); return xs }", None),
    ] {
        let language = load(&langfile(statements, declarations));
        let shown: Vec<String> = language.diagnostics().iter().map(|it| it.render(false)).collect();
        assert_eq!(shown.len(), warning.iter().count(), "{shown:?}");
        assert!(warning.is_none_or(|warning| shown[0].contains(warning)), "{shown:?}");
    }
}

#[test]
fn a_check_names_what_is_never_used() {
    let workspace = Workspace::new();
    let declarations =
        "let read = 1\nlet unread = 2\nlet _meant = 3\nfn used() { let idle = 1; return read }\nfn alone() { alone() }";
    workspace.write("a.lng", langfile("print(used())", declarations));
    let lints = extra::Loader::new().inspect(workspace.path("a.lng")).lints();
    let messages: Vec<&str> = lints.iter().map(|lint| lint.message()).collect();
    assert_eq!(
        messages,
        [
            "the global `unread` is never read",
            "the variable `idle` is never read",
            "the function `alone` is never called"
        ]
    );
}

#[test]
fn a_trace_shows_each_statement_with_what_it_reads() {
    let language =
        load("S ::= /\\w+/ { print(twice($)) }\n[Script]\nfn twice(t) {\n    let both = t + t\n    return both\n}");
    let (mut options, mut lines) = (Options::default(), Vec::new());
    options.trace.steps = true;
    let keep = |event: Event<'_>| match event {
        Event::Trace(line) if line.contains(" script ") => {
            lines.push(line.split_whitespace().skip(2).collect::<Vec<_>>().join(" "))
        }
        _ => {}
    };
    language.translate_with(&b"ab"[..], Vec::new(), &options, keep).unwrap();
    assert_eq!(lines, ["1: print(twice($))", r#"4: both = t + t t is "ab""#, r#"5: return both both is "abab""#]);
}
