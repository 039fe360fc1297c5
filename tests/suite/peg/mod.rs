//! The parser `peg`.

mod agreement;
mod model;
mod recovery;
mod search;
mod trees;

use std::fmt::Write;

use extra::{Code, Event, Language, Loader, Options};

use crate::support::{outcome, result, run, run_with};

/// `rest` goes on in `[Language]`.
#[track_caller]
fn under(parser: &str, rules: &str, rest: &str) -> Language {
    let text = format!("{rules}\n[Language]\nParser = {parser}\n{rest}");
    Loader::new().load_text("test.lng", &text).unwrap_or_else(|error| panic!("{}", error.first().render(false)))
}

#[track_caller]
fn check(rules: &str, rest: &str, cases: &[(&str, &str)]) {
    let language = under("peg", rules, rest);
    for (input, expected) in cases {
        assert_eq!(result(&language, input), *expected, "for {input:?}");
    }
}

/// The same under `kind`.
#[track_caller]
fn check_both(rules: &str, rest: &str, cases: &[(&str, &str)]) {
    check(rules, rest, cases);
    let language = under("kind", rules, rest);
    for (input, expected) in cases {
        assert_eq!(result(&language, input), *expected, "under kind, for {input:?}");
    }
}

#[test]
fn left_recursion_may_be_indirect_and_have_output_before_it() {
    let rules = r#"
        P ::= GET | CALL | /\w+/ <$>
        GET ::= <"get("> P "." /\w+/ <"," $ ")">
        CALL ::= P "(" <"["> P ")" <"]">"#;
    check(rules, "", &[("a.b(c.d).e", "get(get(a,b)[get(c,d)],e)"), ("a(b", "E30 at 1:4")]);
}

#[test]
fn operators_of_a_none_level_do_not_chain() {
    let rules = r#"E ::= E "<" E <"< "> | E "+" E <"+ "> | /\d/ <$ " ">"#;
    check_both(rules, "[Precedence]\nnone 1 \"<\"\nleft 2 \"+\"", &[("1<2+3", "1 2 3 + < "), ("1<2 <3", "E30 at 1:5")]);
}

#[test]
fn tight_and_loose_rules_decide_what_is_skipped() {
    let rules = r#"
        S ::= (TEXT <";">)*
        tight TEXT ::= "'" (/[a-z ]/ <$> | HOLE)* "'"
        loose HOLE ::= "{" /\d/ <$> "}""#;
    check_both(rules, "", &[(" 'a b' '{ 1 } c' ", "a b;1 c;"), ("'a\tb'", "E30 at 1:3")]);
}

#[test]
fn skip_rules_nest_and_their_output_comes_before_a_capture() {
    let rules = r#"
        S ::= (w=WORD <"[${w}]">)*
        WORD ::= /\w+/ <$|upper>
        skip NOTE ::= "(" <"<"> (NOTE | /[^()]/ <$>)* ")" <">">"#;
    check_both(rules, "", &[("a (x (y)) b (z)", "[A]<x <y>>[B]<z>")]);
}

#[test]
fn a_rule_may_read_the_end_of_input() {
    let rules = "S ::= \"a\" (\";\" | end) <\".\">\nskip NOTE ::= /#\\w+/ <$>\nskip WHITE ::= /[ \\t]/ | \"\\n\"";
    check(rules, "EofName = end\nSkipWhiteChars = No", &[("a \n#b ", "#b."), (" a;#c", ".#c")]);
}

#[test]
fn a_rule_that_only_a_look_ahead_calls_is_used() {
    let rules = "S ::= !KEYWORD /\\w+/\nKEYWORD ::= \"if\"\n[Language]\nParser = peg";
    assert!(Loader::new().inspect_rules("test.lng", rules).lints().is_empty());
}

#[test]
fn the_items_of_skip_rules_outlast_the_sweeps_of_a_long_source() {
    let language = under("peg", "S ::= (/\\w+/ <$>)*\nskip NOTE ::= \"#\" /.*/ <\"!\">", "");
    assert!(run(&language, &"a # x\n".repeat(20_000)).unwrap() == "a!".repeat(20_000));
}

#[test]
fn a_longer_comment_is_skipped_before_a_terminal_is_tried() {
    let rules = r#"S ::= /\d/ ("/" <"div"> /\d/)*"#;
    let cases = [("1 /* a */ / /* b */ 2 // c", "div"), ("1 /* a", "E30 at 1:4")];
    check(rules, "[Patterns]\nnote = /\\/\\*([^*]|\\*[^\\/])*\\*\\/|\\/\\/.*/ skip", &cases);
}

#[test]
fn a_last_line_needs_no_line_end() {
    let rules = r#"S ::= (/\w+/ <$> "\n" <";">)*"#;
    check_both(rules, "", &[("a\nb", "a;b;"), ("a\n\n \n", "a;"), ("", ""), ("a b", "E30 at 1:3")]);
}

#[test]
fn modes_are_given_up_with_the_way_that_entered_them() {
    let rules = r#"S ::= (open inner close "!" <"cry "> | open inner close <"say "> | /\w+/ <"word ">)*"#;
    let patterns = "[Patterns]\nopen = /</ push text\ninner = /[^>]+/ in text\nclose = />/ in text pop";
    check(rules, patterns, &[("< a > b <c>!", "say word cry ")]);
}

#[test]
fn indentation_is_given_up_too() {
    let rules = r#"
        S ::= LINE*
        LINE ::= /\w+/ nl in LINE+ out "!" nl <"!"> | /\w+/ <$> ("(" /\w+/ ")")? nl (in <"{"> LINE+ out <"}">)?"#;
    let settings = "NewLineName = nl\nIndentName = in\nDedentName = out\nBrackets = ()";
    check(rules, settings, &[("a\n  b(\nx)\n    c\n\nd\n e", "a{b{c}}d{e}"), ("a\n    b\n  c\n", "E24 at 3:3")]);
}

#[test]
fn a_guard_sees_the_settled_records() {
    let rules = r#"S ::= ("type" /\w+/ { types[$] = true } ";" | /\w+/ &{ $ in types } <"T"> ";" | /\w+/ <"v"> ";")*"#;
    check(rules, "[Script]\nlet types = {}", &[("a; type a; a; b;", "vTv")]);
}

#[test]
fn scripts_parse_texts_and_passes_read_again() {
    let rules = r#"
        S ::= (/'[^']*'/ { total += parse(SUM, $[1:-1]) } <"${earlier.total} ">)*
        SUM ::= a=N "+" b=SUM => a + b | N
        N ::= /\d+/ => int($)"#;
    check(rules, "Passes = 2\n[Script]\nlet total = 0", &[("'1 + 2' '4'", "7 7 ")]);
}

#[test]
fn input_may_be_left_unread() {
    let mut options = Options::default();
    options.allow_trailing = true;
    assert_eq!(run_with(&under("peg", r#"S ::= ("a" "b" <"x">)*"#, ""), "ab ab a?", &options).unwrap(), "xx");
}

#[test]
fn a_failure_lists_all_that_was_expected_at_the_farthest_place() {
    let language = under("peg", "S ::= A \"x\" | A \"y\"? \"z\" | \"a\"\nA ::= \"a\" \"b\" \"c\"*", "");
    let message = outcome(&language, &b"a b ?"[..], &Options::default());
    assert!(message.contains(r#"expected "c", "x", "y" or "z", but found `?`"#), "{message}");
}

/// How many terminals the trace shows as tried.
fn tries(language: &Language, input: &str) -> usize {
    let (mut options, mut count) = (Options::default(), 0);
    options.trace.steps = true;
    _ = language.translate_with(input.as_bytes(), Vec::new(), &options, |event| {
        count +=
            usize::from(matches!(event, Event::Trace(line) if line.contains(" match ") || line.contains(" fail ")));
    });
    count
}

#[test]
fn work_is_linear_whether_the_input_matches_or_not() {
    let nested = "E ::= T \"+\" E | T \"-\" E | T\nT ::= \"(\" E \")\" | \"x\"";
    let cases = [
        (nested, "", ["(", "x", ")"]),
        (nested, "", ["(", "x", ""]),
        (r#"S ::= ("a"* "b" | "a")*"#, "", ["a ", "", ""]),
        (r#"S ::= (("a" "c")* "b" | "a" | "c")*"#, "", ["a c ", "a", ""]),
        (r#"S ::= (&("a"* "b") "a")* "b""#, "", ["a ", "b", ""]),
        (r#"S ::= "(" (S | "x")* ")""#, "Unmatched = drop", ["(x", "", ""]),
    ];
    for (rules, rest, [before, middle, after]) in cases {
        let language = under("peg", rules, rest);
        let [few, many] =
            [200, 800].map(|count| tries(&language, &(before.repeat(count) + middle + &after.repeat(count))));
        assert!(few >= 200 && many < 5 * few, "{few} and {many} for {rules}");
    }
}

#[test]
fn depth_and_memory_are_limited() {
    let language = under("peg", r#"S ::= "(" S? ")" "!" | "(" S? ")""#, "");
    let deep = "(".repeat(50_000) + &")".repeat(50_000);
    assert_eq!(run(&language, &deep).unwrap(), "");
    for limit in [|it: &mut Options| it.limits.depth = 1000, |it: &mut Options| it.limits.memory = 2 << 20] {
        let mut options = Options::default();
        limit(&mut options);
        assert_eq!(run_with(&language, &deep, &options).map_err(|error| error.code()), Err(Code::Limit));
    }
}

#[test]
fn records_stream_in_little_memory() {
    let rules = r#"
        S ::= LINE*
        LINE ::= WORDS "!" "\n" <"!"> | WORDS &("\n" WORDS) "\n" <"."> | WORDS "\n" | error "\n"
        WORDS ::= /\w+/+"#;
    let (mut options, mut input) = (Options::default(), String::new());
    (0..4000).for_each(|line| _ = writeln!(input, "{}", "word ".repeat(line % 60 + 1)));
    options.limits.memory = 2 << 20;
    assert_eq!(run_with(&under("peg", rules, ""), &input, &options).unwrap(), ".".repeat(3999));
}

#[test]
fn check_warns_of_an_alternative_that_is_hidden() {
    let warnings = |rules: &str| {
        let inspection = Loader::new().inspect_rules("test.lng", &format!("{rules}\n[Language]\nParser = peg"));
        inspection.lints().iter().filter(|lint| lint.to_string().contains("hides")).count()
    };
    for hidden in [r#"S ::= "<" | "<=""#, r#"S ::= "a" "b"? | "a" "c""#, "S ::= NAME | \"if\" NAME\nNAME ::= /\\w+/"] {
        assert_eq!(warnings(hidden), 1, "{hidden}");
    }
    for fine in [r#"S ::= "<=" | "<""#, r#"S ::= "if" | "iffy""#, r#"S ::= "a"? | S "b""#, r#"S ::= !"a" "b" | "b""#] {
        assert_eq!(warnings(fine), 0, "{fine}");
    }
}
