//! What a newcomer writes first, and what is said about it.

use crate::workspace::{Printed, Workspace, assert_holds};

/// The messages of a run.
fn said(rules: &str, input: &str) -> String {
    Workspace::new().pipe(&["-e", rules, "-", "-"], input).err()
}

fn checked(rules: &str) -> String {
    Workspace::new().run(&["-s", "--check", "-e", rules]).err()
}

#[test]
fn the_rest_of_a_line_that_would_take_the_next_line() {
    for rules in [r#"S ::= (/\w+/ ":" v=/.*/ <$v>)*"#, r#"S ::= "k" ":" /(?<_v>[^;\n]*)/"#] {
        assert_holds(&said(rules, "k: v"), &["this pattern takes the next line"]);
    }
    let sound = [
        r#"S ::= (/\w+/ ":" /.*/ "\n")*"#,
        r#"S ::= /\w+/ ":" /.*/ /\n+/?"#,
        r#"S ::= /\w+/ ":" /[^;]*/"#,
        "S ::= /./*\nskip C ::= \"//\" R\nR ::= \"!\" /.*/",
        "S ::= /\\w+/ \":\" /.*/\n[Language]\nSkipWhiteChars = No",
    ];
    for rules in sound {
        assert_eq!(said(rules, "k: v"), "", "{rules}");
    }
}

#[test]
fn groups_by_number() {
    assert_holds(&said(r#"S ::= /(a) (b)/ <"$2 $1">"#, "a b"), &["`$2` in a string is text", "(?<x>…)"]);
    assert_holds(&said("S ::= /(a) (b)/ <$2>", "a b"), &["(?<x>…)"]);
    assert_holds(&said(r#"S ::= /.+/ => $.replace(/(a)/, "\1")"#, "a b"), &["a group is `$1`"]);
    for output in [r#""\$1""#, r#""$1$ $25""#, r#""${$.replace(/(a)/, "$1")}""#] {
        assert_eq!(said(&format!("S ::= /(a) (b)/ <{output}>"), "a b"), "", "{output}");
    }
    assert_eq!(said(r#"S ::= /a b/ <"$1">"#, "a b"), "");
}

#[test]
fn an_alternative_that_loses_every_tie() {
    let never = "this alternative can never win";
    assert_holds(&checked(r#"S ::= (/\w+:.*/ <"a"> | /(?i)end:card/ <"b">)*"#), &[never, "this wins"]);
    assert_holds(&checked(r"S ::= x=/[a-z0-9]+/ => x | /[0-9]+/ => int($)"), &[never]);
    for rules in [r"S ::= /\d+/ | /\w+/", r#"S ::= /\w+/ | /\d+/ "!""#, r#"S ::= /\w+/ &{ $ == "a" } | /\d+/"#] {
        assert_eq!(checked(rules), "", "{rules}");
    }
}

#[test]
fn results_that_nothing_takes() {
    for rules in ["S ::= R*\nR ::= /\\d/ => int($)", r#"S ::= (/\d/ => int($)) ** ",""#] {
        assert_holds(&checked(rules), &["the results of this repetition are lost"]);
    }
    for start in ["all=R* => all", "(x=R { print(tojson(x)) })*", "(x=R { if x { fail(x) } })*"] {
        assert_eq!(checked(&format!("S ::= {start}\nR ::= /\\d/ => int($)")), "", "{start}");
    }
}

#[test]
fn syntax_errors_that_the_rules_cause() {
    let cases = [
        (r#"S ::= /\w/ ** "\n""#, "a\nb\n", r#"write `(x? "\n")*`"#),
        (r#"S ::= (/\w/ "\n") ++ ("\n"+)"#, "a\n\nb\n\n", r#"write `(x? "\n")*`"#),
        (r#"S ::= (/\w/ "\r\n")*"#, "a\r\nb\r\n", r#"expected "\r\n", but"#),
        (r#"S ::= (/\w/ "\r\n")*"#, "a\r\nb\r\n", r#"with no "\r""#),
        (r#"S ::= "t" "order by" /\w/"#, "t order  by a", r#"write `"order" "by"`"#),
        (r#"S ::= "get" /\w+/ ++ "," "from" /\w+/ ";" ";""#, "get a, from ?", "`from` before it was read as"),
    ];
    for parser in ["kind", "lr"] {
        for (rules, input, help) in cases {
            assert_holds(&said(&format!("{rules}\n[Language]\nParser = {parser}"), input), &[help]);
        }
    }
    assert_holds(&checked(r#"S ::= "a" "\r\n""#), &[r"this literal needs a `\r`"]);
}

#[test]
fn habits_from_regex_scripts() {
    let cases = [
        ("S ::= /a/i+", "takes no flags"),
        ("S ::= /a/{2}", "a count belongs in a pattern"),
        ("S ::= x=/a/ <x>", r#"write `<$x>`; for this text, `<"x">`"#),
        (r#"S ::= x=/a/ <"${x:02}">"#, r#"`pad(x, width, "0")`"#),
        (r#"S ::= /a/ => pad(1, 3, "ab")"#, "fills with one character"),
        ("S ::= /a/ => int(args.by)", "`x or 0`"),
        ("S ::= /a/\n[Script]\nprint(1)", "statements stand in a function"),
    ];
    for (rules, help) in cases {
        assert_holds(&said(rules, "a"), &[help]);
    }
    assert_eq!(said("S ::= /a/i+=/b/ <$i>", "ab"), "");
}
