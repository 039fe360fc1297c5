//! The contextual lexer.

mod messages;
mod model;
mod skipping;

use extra::{Language, Loader};

use crate::support::{result, with_parser};

fn rules(text: &str) -> Language {
    Loader::new().load_text("test.lng", text).unwrap_or_else(|error| panic!("{}", error.first().render(false)))
}

#[track_caller]
fn check(text: &str, cases: &[(&str, &str)]) {
    let language = rules(text);
    let by_lr = Loader::new().load_text("test.lng", &with_parser(text, "lr")).ok();
    for (input, expected) in cases {
        assert_eq!(result(&language, input), *expected, "for {input:?}");
        by_lr.iter().for_each(|language| assert_eq!(result(language, input), *expected, "for {input:?} under lr"));
    }
}

#[test]
fn what_is_expected_depends_on_the_whole_stack() {
    check(
        r#"S ::= T (">>" /\w+/ <" to " $>)?
           T ::= /\w+/ <$> ("<" <"["> T ">" <"]">)?"#,
        &[("a<b<c>>>>d", "a[b[c]] to d"), ("a>>d", "a to d"), ("a<b>>", "E30 at 1:5")],
    );
}

#[test]
fn each_token_of_a_lookahead_has_its_own_set() {
    check(
        r#"S ::= (<"date "> /\d{2}/ "-" /\d{2}/ | <"name "> /\d{2}/ "-" /[a-z][a-z0-9]*/)*"#,
        &[("10-1112-a34 56-78", "date name date "), ("10-1", "E30 at 1:4")],
    );
}

#[test]
fn operators_that_bind_too_loosely_are_still_expected_further_out() {
    check(
        "E ::= E \"+\" E <\"+\"> | E \"++\" E <\"c\"> | E \"<\" E <\"<\"> | /\\w/ <$>
         [Precedence]\nnone 1 \"<\"\nleft 2 \"++\"\nleft 3 \"+\"",
        &[("a+b++c<d", "ab+ccd<"), ("a<b<c", "E30 at 1:4")],
    );
}

#[test]
fn the_next_token_settles_a_tie() {
    check(
        r#"S ::= ("show" /\w+/ <"print;"> | /\w+/ "=" /\w+/ <"set;">)*
           skip C ::= "(" (C | /[^()]+/)* ")""#,
        &[("show (a (b)) = x show show", "set;print;"), ("show !", "E30 at 1:6")],
    );
}

#[test]
fn guards_see_the_globals_and_may_retry() {
    check(
        "S ::= (\"type\" n=/\\w+/ { types[n] = true } | /\\w+/ &{ $ in types } <\"T\"> | /[a-z]+/ <\"v\">)*
         [Script]\nlet types = {}",
        &[("a type a a b", "vTv")],
    );
    check("S ::= (byte <$ \" \">)*\n[Patterns]\nbyte = /[0-9]+/ if { int($) < 256 } retry", &[("2567", "25 67 ")]);
    check(
        "S ::= (piece <\"[\" $ \"]\">)*\n[Patterns]\npiece = /.*;/ lazy if { len($) >= 4 } retry",
        &[("a;b;cde;", "[a;b;][cde;]"), ("a;", "E30 at 1:1")],
    );
}

#[test]
fn named_groups_become_variables() {
    check(r#"S ::= (/(?<key>\w+)(=(?<value>.*?))?;/ <"${value}:${key} ">)*"#, &[("a=1;b;ž=x=y;", "1:a :b x=y:ž ")]);
}

#[test]
fn a_last_line_needs_no_line_end() {
    check(
        r#"S ::= (/\w+/ <$> "\n" <"[" $ "]">)*"#,
        &[("a\nb", "a[\n]b[]"), ("a  ", "a[]"), ("a\n \n\n", "a[\n]"), ("a\n\nb", "E30 at 2:1")],
    );
}

#[test]
fn modes_change_by_patterns_and_by_scripts() {
    check(
        "S ::= (word <$> | open (word <$|upper>)* close)*
         [Patterns]\nword = /\\w+/ in main,loud\nopen = /</ push loud\nclose = />/ in loud pop",
        &[("a <b> c", "aBc"), ("<b c>", "E30 at 1:3")],
    );
    check(
        "S ::= word+ { setmode(\"raw\") } rest <$>\n[Patterns]\nword = /[a-z]+/\nrest = /.+/ in raw",
        &[("a b 12", " 12")],
    );
}

#[test]
fn indentation_gives_its_terminals() {
    check(
        "S ::= (/\\w+/ <\"(\" $> nl (in S out)? <\")\">)+\nskip C ::= /#.*/
         [Language]\nNewLineName = nl\nIndentName = in\nDedentName = out",
        &[("a # x\n  b\n# y\n  c\nd", "(a(b)(c))(d)"), ("a\n  b\n c", "E24 at 3:2")],
    );
}

#[test]
fn a_change_of_language_changes_what_is_expected() {
    check(
        r#"S ::= (ITEM | "def" w=/\w+/ { extend("ITEM ::= \"${w}\" <\"K\">") })*
           ITEM ::= /[a-c]+/ <"n">
           [Language]
           PermExtensible = Yes"#,
        &[("ab def ab ab abc def xy xy", "nKnK"), ("xy", "E30 at 1:1")],
    );
}

#[test]
fn recovery_goes_on_after_text_that_is_not_expected() {
    let language = rules("S ::= (/[a-z]+/ <$> \"=\" /\\d+/ <$> \";\")*\n[Language]\nErrorRecovery = Yes");
    for (input, wanted) in [("a=1 b=2;", "a1b2"), ("a=1;?b=2;", "a1?b2"), ("a 1;b=2;", "a1b2")] {
        let mut output = Vec::new();
        let summary = language.translate_with(input.as_bytes(), &mut output, &Default::default(), |_| {}).unwrap();
        assert_eq!((String::from_utf8(output).unwrap(), summary.recovered), (wanted.into(), 1), "for {input:?}");
    }
}

#[test]
fn a_long_match_that_keeps_failing_takes_linear_time() {
    let language = rules(r#"S ::= (/a+b/ | "a")* <"done">"#);
    assert_eq!(crate::support::run(&language, &"a".repeat(100_000)).unwrap(), "done");
}

#[test]
fn empty_text_can_be_the_first_output() {
    check(r#"S ::= sign=/-?/ /\d/ <"${sign}${$}">"#, &[("1", "1"), ("-1", "-1")]);
}

#[test]
fn a_dangling_else_needs_no_look_past_it() {
    let language =
        rules("S ::= \"if\" S (\"else\" S)? | \"x\"\n[Language]\nExtended = Yes\nParser = kind\nLookahead = 4");
    let (mut options, mut steps) = (extra::Options::default(), String::new());
    options.trace.steps = true;
    let listen = |event: extra::Event<'_>| {
        if let extra::Event::Trace(line) = event {
            steps += &format!("{line}\n");
        }
    };
    language.translate_with(&b"if if x else x else x"[..], Vec::new(), &options, listen).unwrap();
    assert!(steps.contains("next \"else\"\n") && !steps.contains("next \"else\" \"x\""), "{steps}");
}

#[test]
fn results_are_calculated_alike_with_any_operands() {
    check(
        r#"S ::= (v=E ";" <"${v} ">)*
           E ::= a=E "+" b=E => a + b | a=E "-" b=E => a - b | a=E "*" b=E => a * b | a=E "~" b=E => b - a
               | "(" E ")" | /[0-9]+x?/ => int($) | /[0-9]+\.[0-9]+/ => real($) | /[a-z]+/
           [Precedence]
           left 1 "~"
           left 2 "+" "-"
           left 3 "*""#,
        &[
            ("1;1+2*3-4;(1+2)*3;1~5+2*3;007;123456789+1;", "1 3 9 10 7 123456790 "),
            ("1;1.5+1;2*0.25;a+b;", "1 2.5 0.5 ab "),
            ("1;9223372036854775807+1;", "E82 at 1:23"),
            ("1;2;3x;", "E81 at 1:5"),
        ],
    );
}

#[test]
fn a_token_is_refused_in_the_mode_that_skipped_text_has_led_to() {
    let text = r#"S ::= open "a" | "b"
        [Patterns]
        open = /\{/ push inner
        rest = /[^}]+/ in inner skip
        close = /\}/ in inner skip pop"#;
    check(text, &[("{ x } a", ""), ("{ x } b b", "E30 at 1:7")]);
}

#[test]
fn lone_patterns_win_and_lose_alike_once_their_automata_are_built() {
    let text = r#"S ::= (high <"H"> | higher <"I"> | low <"L"> | guarded <"G"> | early <"E"> | word <"w"> | "ab" <"l">)*
        [Patterns]
        high = /a[0-9]/ priority 1
        higher = /a1/ priority 2
        low = /a[a-z]*!/ priority -1
        guarded = /ag/ priority 1 if { line() == 1 }
        early = /ae/ priority 1 before /x/
        word = /[a-z]+!?/"#;
    let (input, output) = ("a2x a1 ab abc a! agx aex aey ".repeat(9), "HwIlwwGwEww".repeat(9));
    check(text, &[(&input, &output), (&format!("\n{input}"), &output.replace('G', ""))]);
}

#[test]
fn the_same_rule_expects_what_each_of_its_callers_allows() {
    let text = r#"S ::= ("1" A ">" <"a"> | "2" B ">>" <"b"> | "3" C (">" <"c">)+ | "4" A ">>" <"d">)*
        A ::= "x" ("," A)?
        B ::= "(" A | A
        C ::= "[" C "]" | A"#;
    check(text, &[(&"1x>2(x,x>>3x,x,x>>4x>>3[[x]]>>2x>>".repeat(9), &"abccdccb".repeat(9))]);
}
