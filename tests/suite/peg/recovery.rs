//! `error` and `ErrorRecovery` under `peg`.

use extra::{Event, Loader, Options};
use fastrand::Rng;

use super::{check_both, under};
use crate::random_grammar::{Grammar, terminal};
use crate::support::result;

#[test]
fn a_bad_record_is_passed_over() {
    let rules = r#"
        S ::= LINE*
        LINE ::= k=/\w+/ <"${k}"> "=" /\d+/ ("," /\d+/)* "\n" <";"> | error "\n" <"[${$|trim}]">"#;
    let cases = [("a=1\n?x\nb=2,\nc=3,4\n", "a;[?x][b=2,]c;"), ("a=\nb=1\nc", "[a=]b;[c]"), ("a=1 2\n", "[a=1 2]")];
    check_both(rules, "", &cases);
}

#[test]
fn the_innermost_use_takes_the_mistake() {
    let rules = r#"
        S ::= BLOCK*
        BLOCK ::= "{" <"{"> ITEM* "}" <"}"> | error "}" <"B">
        ITEM ::= /\d/ ";" <"i"> | error ";" <"I">"#;
    check_both(rules, "", &[("{1; x; 2 3; 4;} y } {5;}", "{iIIi}B{i}"), ("{1;} {2", "{i}B")]);
}

#[test]
fn every_record_of_a_long_source_can_be_bad() {
    let language = under("peg", "S ::= R*\nR ::= /\\d/ \"x\"? \";\" <\".\"> | error \";\" <\"!\">", "");
    assert_eq!(result(&language, &"1; ?; 2 2; 3x;".repeat(300)), ".!!.".repeat(300));
}

#[test]
fn error_recovery_repairs_the_input() {
    let rules = r#"
        S ::= (V ";" <";">)*
        V ::= /\d+/ <$> | "[" <"["> V ** ("," <",">) "]" <"]">"#;
    let language = under("peg", rules, "ErrorRecovery = Yes");
    for (input, output, account) in [
        ("[1 2, 3]; 4;", "[1,2,3];4;", r#"inserting ",""#),
        ("[1, ? 2]; 4;", "[1,2];4;", "skipping it"),
        ("1; ? ? ? ? 2; 3;", "1;2;3;", "skipping 4 tokens"),
        ("[[[1", "[[[1]]];", r#"inserting "]", then "]", then "]", then ";""#),
    ] {
        assert_eq!(result(&language, input), output);
        let mut errors = Vec::new();
        _ = language.translate_with(input.as_bytes(), Vec::new(), &Options::default(), |event| {
            errors.extend(if let Event::Diagnostic(error) = event { Some(error.render(false)) } else { None });
        });
        assert!(matches!(&errors[..], [only] if only.contains(account)), "{errors:?}");
    }
}

#[test]
fn recovery_ends_and_depends_on_neither_the_optimiser_nor_the_reads() {
    let (mut rng, mut recovered) = (Rng::with_seed(5), 0);
    for round in 0..90 {
        let grammar = Grammar::random(&mut rng, true);
        let mut rules: String = grammar.rules.iter().map(|rule| format!("{rule}\n")).collect();
        if round % 3 != 0 {
            rules += &format!("N{} ::= error \"{}\" <\"#\">\n", rng.usize(..grammar.nonterminals), terminal(&mut rng));
        }
        let recovers = if round % 3 == 1 { "No" } else { "Yes" };
        let text = format!("S ::= (N0 \";\")*\n{rules}[Language]\nParser = peg\nErrorRecovery = {recovers}");
        let Ok(language) = Loader::new().load_text("random.lng", &text) else { continue };
        for _ in 0..3 {
            let mut input: String = (0..3).filter_map(|_| grammar.derive(&mut rng)).map(|it| it.0 + "; ").collect();
            (0..2).for_each(|_| input.insert(rng.usize(..=input.len()), terminal(&mut rng)));
            println!("{input}\n{text}");
            recovered += usize::from(!result(&language, &input).starts_with("E30"));
        }
    }
    assert!(recovered > 40, "only {recovered} runs came to an end");
}
