//! Long random inputs must give what they give without the optimiser, and most of their tokens must run as machine code.

use std::cell::Cell;
use std::io::Read;

use fastrand::Rng;

use crate::{Code, Error, Event, Language, Limits, Loader, Options};

thread_local! {
    pub(super) static TOKENS_RUN: Cell<usize> = const { Cell::new(0) };
}

/// Enough to get code in a build without debug assertions too.
const PIECES: usize = if cfg!(debug_assertions) { 1500 } else { 100_000 };

struct Trickle<'a>(&'a [u8], usize);

impl Read for Trickle<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        let room = buffer.len().min(self.1);
        self.0.read(&mut buffer[..room])
    }
}

/// All that is written and said.
fn outcome(language: &Language, input: impl Read, options: &Options) -> (String, Option<String>) {
    let (mut output, mut said) = (Vec::new(), String::new());
    let result = language.translate_with(input, &mut output, options, |event| {
        if let Event::Diagnostic(diagnostic) = event {
            said += &diagnostic.render(false);
        }
    });
    // Where a limit on depth is passed depends on how many rules share a frame.
    let shown = |error: Error| match error.code() {
        Code::Limit => error.code().to_string(),
        _ => error.first().render(false),
    };
    (said + &String::from_utf8(output).unwrap(), result.err().map(shown))
}

/// The pieces are right, and each of the `mistakes` is tried after them.
fn check(langfile: &str, piece: impl Fn(&mut Rng) -> String, mistakes: &[&str]) {
    let language =
        Loader::new().load_text("test.lng", langfile).unwrap_or_else(|it| panic!("{}", it.first().render(false)));
    let mut random = Rng::with_seed(1);
    let text: String = (0..PIECES).map(|_| piece(&mut random)).collect();
    let quick = Options { limits: Limits { depth: 200, stack: 300, ..Limits::default() }, ..Options::default() };
    let plain = Options { optimise: false, ..quick.clone() };

    let expected = outcome(&language, text.as_bytes(), &plain);
    assert_eq!(expected.1, None);
    TOKENS_RUN.set(0);
    assert!(outcome(&language, text.as_bytes(), &quick) == expected, "{langfile}");
    assert!(TOKENS_RUN.get() > PIECES / 2, "only {} tokens ran as machine code in {langfile}", TOKENS_RUN.get());
    for size in [7, 101] {
        assert!(outcome(&language, Trickle(text.as_bytes(), size), &quick) == expected, "{size} at a time: {langfile}");
    }
    for mistake in mistakes {
        let text = format!("{text}{mistake}{}", " ".repeat(100));
        let expected = outcome(&language, text.as_bytes(), &plain).1;
        assert!(expected.is_some(), "{mistake}");
        assert_eq!(outcome(&language, text.as_bytes(), &quick).1, expected);
    }
}

fn check_both_parsers(rules: &str, settings: &str, piece: impl Fn(&mut Rng) -> String, mistakes: &[&str]) {
    for parser in ["kind", "lr"] {
        check(&format!("{rules}\n[Language]\nParser = {parser}\n{settings}"), &piece, mistakes);
    }
}

fn pick<'a>(random: &mut Rng, choices: &[&'a str]) -> &'a str {
    choices[random.usize(..choices.len())]
}

fn gap(random: &mut Rng) -> &'static str {
    pick(random, &["", " ", " ", " ", "  ", "\n", "\t ", "\n                     "])
}

fn sum(random: &mut Rng, signs: &[&str], depth: usize) -> String {
    let term = |random: &mut Rng| match random.usize(..8) {
        0 if depth > 0 => format!("({})", sum(random, signs, depth - 1)),
        1 => format!("{}*{}", random.u32(..999), random.u32(..999)),
        2 => format!("00{}", random.u32(..99)),
        _ => (random.u64(..) % 10_u64.pow(random.u32(1..18))).to_string(),
    };
    let mut text = term(random);
    for _ in 0..random.usize(..4) {
        let sign = pick(random, signs);
        let right = if matches!(sign, "/" | "%") { random.u32(1..50).to_string() } else { term(random) };
        text += &format!("{}{sign}{}{right}", gap(random), gap(random));
    }
    text
}

#[test]
fn the_stack_of_values_and_the_registers() {
    let rules = "[Language]\nStartingSymbol = S\nIntName = num\n[Terminals]\nnum\n[Productions]
S ::= ([SUM] \";\" {print})*
SUM ::= [PRODUCT] | [SUM] \"+\" [PRODUCT] {add} | [SUM] \"-\" [PRODUCT] {sub}
PRODUCT ::= [ATOM] | [PRODUCT] \"*\" [ATOM] {mul}
ATOM ::= (num) {value} | \"(\" [SUM] \")\" {mark}
[Instructions]
#value\nfetch r1\npush r1\nreturn
#mark\ncopy r2, \"a text that is too long to stand in a value\"\nreturn
#add\npopm r2\nadd s0, r2\nreturn
#sub\npopm r2\nsub s0, r2\nreturn
#mul\npopm r0\nmul s0, r0\nreturn
#print\npop r3\nput r3\nwriteln\nput r1\nput r3\nwriteln\nreturn\n";
    let deep = "1+(".repeat(400);
    let mistakes = ["99999999*99999999*99999999;", "(1;", "1 + ;", "1 ?", "99999999999999999999;", &deep];
    check(rules, |random| sum(random, &["+", "-"], 2) + ";\n", &mistakes);
}

#[test]
fn results_and_arithmetic() {
    let rules = r#"S ::= (v=E ";" { print(v) })*
E ::= a=E "+" b=E => a + b | a=E "-" b=E => a - b | a=E "*" b=E => a * b | a=E "/" b=E => a / b
    | a=E "%" b=E => a % b | a=E "~" b=E => b - a | "(" E ")" | /[0-9]+/ => int($) | "x" => "text"
[Precedence]
left 1 "+" "-" "~"
left 2 "*" "/" "%"
"#;
    let deep = "(".repeat(400);
    let mistakes = ["99999999*99999999*99999999;", "1/0;", "1%(1-1);", "1-x;", "(1;", "1)", &deep];
    check_both_parsers(rules, "", |random| sum(random, &["+", "-", "/", "%", "~"], 2) + ";\n", &mistakes);
}

#[test]
fn patterns_and_literals_that_begin_alike() {
    let rules = r#"S ::= (ITEM <"\n">)*
ITEM ::= STRING <"s"> <$> | NUMBER <"n"> <$> | NAME <"w"> <$> | "if" <"1"> | "iffy" <"2"> | "internationalise" <"3">
       | "interpreter" <"4"> | "-" <"5"> | "->" <"6"> | "[" ITEM ** ("," <$>) "]" <"the end of a list, at some length">
STRING ::= /"([^"\\\n]|\\.)*"/
NUMBER ::= /-?[0-9]+(\.[0-9]+)?/
NAME ::= /[a-zA-Zžé_][a-zA-Z0-9žé_]*/
skip COMMENT ::= /#.*/
"#;
    let words =
        ["if", "IF", "iffy", "iff", "ifž", "if_", "interpreter", "interpreters", "InterPreter", "internationalise"];
    let others = ["-", "->", "-1", "1.5", "123456789012", "žé", r#""a\"ž""#, "[]", "[if,[-,1]]", "# note\nx"];
    let piece = |random: &mut Rng| match random.usize(..5) {
        0 => format!("\"{}\"{}", "aé".repeat(random.usize(..40)), gap(random)),
        1 | 2 => format!("{} {}", pick(random, &words), gap(random)),
        _ => format!("{} {}", pick(random, &others), gap(random)),
    };
    for settings in ["", "CaseSensitive = No"] {
        check_both_parsers(rules, settings, piece, &["\"open", "1.", "[1,]", "]"]);
    }
}

#[test]
fn the_words_and_symbols_of_edition_1() {
    let rules = "[Terminals]\nid\nlabel\n[Productions]
S ::= ((id) {drop} <$> <\".\"> | \"if\" <\"1\"> | \"while\" <\"2\"> | \"procedure\" <\"3\"> | \"a_b\" <\"4\"> | \":\" <\"5\"> | \":=\" <\"6\">
    | (label) <$|upper> | \"(\" [S] \")\")*
[Patterns]\nlabel = /:[a-z]+/
[Instructions]\n#drop\nfetch r0\ndel r0\nreturn\n";
    let words = ["if", "If", "i", "ifs", "while", "WHILE", "while1", "procedure", "longer123", "a_b", "x_", "ifž", "z"];
    let signs = [":", ":=", ":go", "(if)", "((x):)"];
    for case in ["Yes", "No"] {
        let settings = format!(
            "StartingSymbol = S\nIdName = id\nUnderlineChar = Yes\nUseLocale = Yes\nLocale = cs_CZ\nCaseSensitive = {case}"
        );
        let piece = |random: &mut Rng| format!("{} {}{} ", pick(random, &words), pick(random, &signs), gap(random));
        check(&format!("[Language]\n{settings}\n{rules}"), piece, &["(if", "if)", "if ="]);
    }
}

#[test]
fn captures_and_filters() {
    let rules = r#"S ::= LINE*
LINE ::= key=/[^=\n]+/ "=" value=VALUE "\n" <"${value|xml}:${key}:${key|trim}|${value}\n">
VALUE ::= "t" text=/[^\n]+/ <$|tex> <$|json> <$|url> => text | "n" n=(/[0-9]+/ => int($)) => n
"#;
    let text = |random: &mut Rng| -> String {
        let len = [4, 30, 70, 700][random.usize(..40).saturating_sub(36)];
        let signs = ["&", "\\", "~", "<", "\"", "ž", "\u{fffe}", " ", "\t", "_"];
        let letter = |random: &mut Rng| if random.usize(..8) == 0 { pick(random, &signs) } else { "a" };
        (0..random.usize(1..len)).map(|_| letter(random)).collect()
    };
    let piece = |random: &mut Rng| match random.bool() {
        true => format!("{}=t{}\n", text(random), text(random)),
        false => format!("{}=n{}\n", text(random), random.u64(..1 << 62) >> random.u32(..60)),
    };
    check_both_parsers(rules, "SkipWhiteChars = No", piece, &["a=n\n", "a"]);
}

#[test]
fn a_change_of_language_leaves_no_old_code() {
    let rules = r#"S ::= ITEM*
ITEM ::= "(" WORD* ")" | "+" { enter(`WORD ::= "ab" <"K">`) } | "-" { leave() }
WORD ::= /[a-z]+/ <"w"> | ","
[Language]
LocExtensible = Yes
"#;
    let words = |random: &mut Rng| (0..20).map(|_| pick(random, &["ab,", "abc ", "a "])).collect::<String>();
    let language =
        Loader::new().load_text("test.lng", rules).unwrap_or_else(|it| panic!("{}", it.first().render(false)));
    let mut random = Rng::with_seed(1);
    let stretch: String = (0..PIECES / 20).map(|_| format!("({})", words(&mut random))).collect();
    let text = format!("{stretch}+{stretch}-").repeat(3);
    let expected = outcome(&language, text.as_bytes(), &Options { optimise: false, ..Options::default() });
    assert!(expected.0.contains('K') && expected.1.is_none());
    TOKENS_RUN.set(0);
    assert!(outcome(&language, Trickle(text.as_bytes(), 200), &Options::default()) == expected);
    assert!(TOKENS_RUN.get() > PIECES);
}
