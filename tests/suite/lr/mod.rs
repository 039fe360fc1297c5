//! The parser `lr`, and the choice that `auto` makes.

mod canonical;
mod reports;

use extra::{Code, Language, Limits, Loader, Options};
use fastrand::Rng;

use crate::random_grammar::{Grammar, Part, terminal};
use crate::support::{outcome, result, run, run_with, with_parser};

fn lr(rules: &str) -> Language {
    let text = with_parser(rules, "lr");
    Loader::new().load_text("test.lng", &text).unwrap_or_else(|error| panic!("{}", error.first().render(false)))
}

#[track_caller]
fn check(rules: &str, cases: &[(&str, &str)]) {
    let language = lr(rules);
    for (input, expected) in cases {
        assert_eq!(result(&language, input), *expected, "for {input:?}");
    }
}

/// `lr` refuses at once a token that begins what can never end, and `kind` only later.
fn always_ends(grammar: &Grammar) -> bool {
    fn ends(part: &Part, known: &[usize]) -> bool {
        match part {
            Part::Call(called) => known.contains(called),
            Part::Group(options) => options.iter().flatten().all(|part| ends(part, known)),
            Part::Repeat(inner, _) | Part::Output(_, inner) | Part::Span(_, inner) => ends(inner, known),
            _ => true,
        }
    }
    let known = (0..grammar.nonterminals).fold(Vec::new(), |known, _| {
        let plain = grammar.rules.iter().filter(|rule| rule.recursion.is_none());
        plain.filter(|rule| rule.parts.iter().all(|part| ends(part, &known))).map(|rule| rule.left).collect()
    });
    (0..grammar.nonterminals).all(|it| known.contains(&it))
}

#[test]
fn random_grammars_mean_the_same_as_under_kind() {
    let (mut rng, mut sentences, mut mistakes) = (Rng::with_seed(5), 0, 0);
    for round in 0..500 {
        let grammar = Grammar::random(&mut rng, round % 3 == 0);
        let text = grammar.langfile();
        let Ok(by_lr) = Loader::new().load_text("lr.lng", &with_parser(&text, "lr")) else {
            continue;
        };
        let by_kind = Loader::new().load_text("kind.lng", &text).ok().filter(|_| always_ends(&grammar));
        for (mut input, output) in (0..4).filter_map(|_| grammar.derive(&mut rng)).collect::<Vec<_>>() {
            assert_eq!(result(&by_lr, &input), output, "{input}\n{text}");
            sentences += 1;
            input.insert(rng.usize(..=input.len()), terminal(&mut rng));
            if let Some(Err(error)) = by_kind.as_ref().map(|language| run(language, &input)) {
                assert_eq!(run(&by_lr, &input).unwrap_err().place(), error.place(), "{input}\n{text}");
                mistakes += 1;
            }
        }
    }
    assert!(sentences > 200 && mistakes > 50, "{sentences}, {mistakes}");
}

#[test]
fn lookaheads_that_lalr_would_merge_stay_apart() {
    check(
        r#"S ::= "a" A "d" | "b" B "d" | "a" B "e" | "b" A "e"
           A ::= "c" <"A">
           B ::= "c" <"B">"#,
        &[("a c d", "A"), ("b c d", "B"), ("a c e", "B"), ("b c e", "A")],
    );
}

#[test]
fn a_nonterminal_of_operators_lends_their_levels() {
    check(
        r#"E ::= a=E op=BINARY b=E => "(${a}${op}${b})" | op=UNARY a=E => "(${op}${a})" | /\d/ => $
           BINARY ::= ("+" | "-") | "*" | "^"
           UNARY ::= "-" | "!"
           [Precedence]
           prefix 0 "!"
           left 1 "+" "-"
           left 2 "*"
           prefix 3 "-"
           right 4 "^""#,
        &[("1-2*3+4", "((1-(2*3))+4)"), ("-1^2^3*4", "((-(1^(2^3)))*4)"), ("!1+2", "(!(1+2))")],
    );
}

#[test]
fn steps_wait_only_while_they_are_in_doubt() {
    let rules = r#"S ::= (<"set "> V "=" X ";" | <"use "> X ";" | "!" t:=X ";" <"${t}">)*
                   X ::= V ++ ("+" <"+">)
                   V ::= /\w+/ <$>"#;
    check(rules, &[(&"!a + b; a = b; a + b;".repeat(700), &"a + bset abuse a+b".repeat(700))]);
}

#[test]
fn a_script_may_parse_between_two_tokens() {
    check(
        r#"S ::= (/\d+/ <"${parse(DIGITS, $)}:${$} "> | "-" <"- ">)*
           DIGITS ::= a=DIGITS /\d/ => a + int($) | /\d/ => int($)"#,
        &[("12 - 345 - -", "3:12 - 12:345 - - ")],
    );
}

#[test]
fn each_pass_has_a_parser_of_its_own() {
    let rules = "S ::= { print(earlier.all.join(\"\")) } (/\\w/ { all.push($) })*\n[Script]\nlet all = []";
    check(&format!("{rules}\n[Language]\nPasses = 2"), &[("a b", "ab\n")]);
}

#[test]
fn skip_rules_run_in_their_place_when_the_walk_is_behind() {
    check(
        r##"S ::= <"1"> W* "." | <"2"> W* "!"
           W ::= /\w/ <$>
           skip C ::= /#\d/ <$>"##,
        &[("#0 a #1 b #2 ! #3", "2#0a#1b#2#3")],
    );
}

#[test]
fn recovery_mends_and_goes_on() {
    let language = lr("S ::= (/\\w/ <$> \"=\" /\\d/ <$> \";\")*\n[Language]\nErrorRecovery = Yes");
    let seen = outcome(&language, "a=1 b=2; c==3; d=4".as_bytes(), &Options::default());
    assert!(seen.contains("a1b2c3d4\n") && seen.contains("recovered: 3"), "{seen}");
}

fn with_limits(language: &Language, input: &str, set: impl Fn(&mut Limits)) -> Result<String, Code> {
    let mut options = Options::default();
    set(&mut options.limits);
    run_with(language, input, &options).map_err(|error| error.code())
}

#[test]
fn rounds_of_a_repetition_need_no_depth() {
    let input = "a;".repeat(20_000);
    for rules in [
        r#"S ::= (/\w/ ";")*"#,
        r#"S ::= (/\w/ ("=" /\w/)? ";" <".">)*"#,
        "S ::= /\\w/ MORE\nMORE ::= \";\" TAIL\nTAIL ::= S |",
        r#"S ::= (<"1"> /\w/ ";" | <"2"> /\w/ "!")*"#,
        r#"S ::= S /\w/ ";" | "a" ";""#,
    ] {
        assert!(with_limits(&lr(rules), &input, |limits| limits.depth = 50).is_ok(), "{rules}");
    }
}

#[test]
fn nesting_is_bounded_only_by_the_limit() {
    let (language, depth) = (lr(r#"E ::= "(" n=E ")" => n + 1 | "x" => 0"#), 100_000);
    let input = format!("{}x{}", "(".repeat(depth), ")".repeat(depth));
    assert_eq!(with_limits(&language, &input, |_| {}), Ok(format!("{depth}\n")));
    assert_eq!(with_limits(&language, &input, |limits| limits.depth = 1000), Err(Code::Limit));
}

#[test]
fn what_waits_counts_as_memory() {
    let language = lr(r#"S ::= <"1"> L "." | <"2"> L "!"
                         L ::= L "a" | "a""#);
    assert_eq!(with_limits(&language, &"a".repeat(300_000), |limits| limits.memory = 2 << 20), Err(Code::Limit));
}

#[test]
fn a_loop_that_yacc_would_settle_into_meets_a_limit() {
    let language = lr("S ::= A S \"b\" | B \"c\"\nA ::= <\"\">\nB ::= <\"\">\n[Language]\nConflicts = yacc");
    assert_eq!(with_limits(&language, "c", |limits| limits.depth = 1000), Err(Code::Limit));
}

#[test]
fn blocks_of_other_languages_run_once_and_in_their_place() {
    let folder = tempfile::tempdir().unwrap();
    let files = [
        (
            "outer.lng",
            r##"S ::= R*
R ::= <"A:"> ITEM* "." | <"B:"> ITEM* "!" | error ";" <"?">
ITEM ::= /[a-z]/ <$> | v=sum <"[${v}]"> | words
skip C ::= /#\d/ <$>
[Embeds]
sum = sum.lng from "(" to ")"
words = words.lng from "{" to "}""##,
        ),
        ("sum.lng", "E ::= SUM | N\nSUM ::= a=E \"+\" b=N => a + b\nN ::= /\\d+/ => int($) | \"(\" E \")\""),
        (
            "words.lng",
            r#"W ::= (/\w/ <$|upper> | v=sum <"=${v}">)*
skip C ::= /%\d/ <$>
[Embeds]
sum = sum.lng from "(" to ")""#,
        ),
    ];
    files.iter().for_each(|(name, text)| std::fs::write(folder.path().join(name), text).unwrap());
    let language = Loader::new().load_path(folder.path().join("outer.lng")).unwrap();
    assert_eq!(result(&language, "a #1 (1+(2+3)) {q %2 (4+4)} #3 ! b #4 (1+) ; c ."), "B:a#1[6]Q%2=8#3?A:c");
}
