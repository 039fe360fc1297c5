use super::{language, marks, rules};
use crate::definition::{Change, Definition, OPCODES, Opcode, Operand};
use crate::diagnostic::{Diagnostic, Result};
use crate::langfile::edit;
use crate::limits::Limits;
use crate::value::Value;

const CLASSIC: &str = "[Terminals]\na\n[Nonterminals]\nS\n[OutTerms]\no\n[Actions]\nx\n[Productions]\nS ::= (a) <o> {x}\n\
                       [Keywords]\na = a\n[OutShapes]\no = o\n[Instructions]\n#x\nreturn";
const MODERN: &str = "[Productions]\nS ::= \"a\" (p)\n[Patterns]\np = /p/";

/// Carries out lines of `instruction first~second`, and then checks the language.
fn change(definition: &mut Definition, script: &str) -> Result<Vec<Diagnostic>> {
    let mut found = Vec::new();
    for line in script.lines() {
        let (name, operands) = line.split_once(' ').unwrap();
        let (_, opcode, _) = OPCODES.iter().find(|(names, ..)| names.contains(&name)).unwrap();
        let operands = operands.split_once('~').unwrap_or((operands, ""));
        edit(
            definition,
            *opcode,
            crate::definition::Edition::First,
            operands.into(),
            Vec::new(),
            &Limits::default(),
            &mut found,
        )?;
    }
    found.extend(definition.check());
    Ok(found)
}

fn outcome(base: &str, script: &str) -> String {
    match change(&mut language(base), script) {
        Ok(found) => marks(&found).join(", "),
        Err(error) => format!("at once {}", marks(&[error])[0]),
    }
}

#[test]
fn edits_fail_at_once_and_removals_at_the_check() {
    for (script, expected) in [
        ("defterm a", "at once E14 1 a"),
        ("defterm a=b", "at once E13 1 ="),
        ("defprod S ::= (q)", "at once E43 1 q"),
        ("defprod S::=(a)<o>{x}", "at once E14 1 (a)<o>{x}"),
        ("defkwd a~A", "at once E14 1 A"),
        ("defkwd a~ b", "at once E11 1  b"),
        ("defoutshp o~p", "at once E14 1 p"),
        ("defins put", "at once E74 1 put"),
        ("undefprod S ::= (a)", "at once E47 1 (a)"),
        ("undefprod S ::= \"new\"", "at once E47 1 \"new\""),
        ("undefkwd b", "at once E47 1 b"),
        ("undefsymb +", "at once E47 1 +"),
        ("undefins 1", "at once E47 1 1"),
        ("undefins -1", "at once E47 1 -1"),
        ("undefpat a", "at once E47 1 a"),
        ("setlang Edges~9", "at once E12 1 Edges"),
        ("setlang Extends~json", "at once E12 1 Extends"),
        ("undefterm a\ndefprod S ::= (a)", "at once E43 1 a"),
        ("undefterm a", "E62 12 (a)"),
        ("undefnont S", "E62 2 S"),
        ("undefact x", "E62 12 {x}"),
        ("undefprod S ::= (a) <o> {x}\nundefterm a", "E62 14 a"),
        ("setlang IdName~id", "E43 1 id"),
        ("defins jmp out", "E76 1 out"),
        ("setlang CaseSensitive~Yes\ndefkwd a~A\nsetlang CaseSensitive~No", "E14 1 A"),
        ("undefoutshp o", "warning 8 o"),
        ("undefterm a\ndefterm a", ""),
        ("setlang IdName~id\ndefterm id", ""),
        ("undefterm a\nundefkwd A\nundefprod S ::= (a) <o> {x}", ""),
        ("defsymb a~A43 \nundefsymb + \ndeftermkwd b", ""),
    ] {
        assert_eq!(outcome(CLASSIC, script), expected, "{script}");
    }
}

#[test]
fn names_that_are_not_listed_wait_for_the_check() {
    for (script, expected) in [
        ("defprod S ::= [T]", "E44 1 [T]"),
        ("defprod S ::= <$|f>", "E11 1 <$|f>"),
        ("defprec left 1 (q)", "E43 1 (q)"),
        ("defprod S ::= [T] (q) {f}\ndefprod T ::=\ndefpat q = /q/\ndefins #f\ndefins return", ""),
        ("defprod S ::= [T]\nundefprod S ::= [T]", ""),
        ("defprec left 1 \"a\"\ndefprec right 2 \"a\"", ""),
    ] {
        assert_eq!(outcome(MODERN, script), expected, "{script}");
    }
}

#[test]
fn an_error_has_the_classic_details() {
    let error = change(&mut language(CLASSIC), "undefnont A").unwrap_err();
    assert_eq!(error.details(), ["Nonterminal: A", "undefnont: A"]);
}

#[test]
fn a_change_is_journalled_and_leaves_the_original_alone() {
    let original = language(MODERN);
    let mut copy = original.clone();
    change(&mut copy, "defprod S ::= \"b\" | \"+\"\nundefprod S ::= \"+\"\nundefpat p").unwrap();
    assert!(matches!(
        copy.journal[..],
        [
            Change::KeywordAdded(_),
            Change::Symbol(..),
            Change::RuleAdded(_),
            Change::RuleAdded(_),
            Change::RuleRemoved(_),
            Change::Patterns
        ]
    ));
    assert_eq!(rules(&copy, "S"), [r#"«("a") (p)»"#, r#"«("b")»"#]);
    assert_eq!((rules(&original, "S").len(), original.patterns.len(), original.journal.len()), (1, 1, 0));
}

#[test]
fn added_instructions_reach_labels_of_earlier_changes() {
    let mut definition = language(CLASSIC);
    change(&mut definition, "defins back: nop").unwrap();
    change(&mut definition, "defins jmp back\ndefins jmp gone\nundefins 3").unwrap();
    assert_eq!(definition.stream[2].operands[0], Operand::Literal(Value::Int(-1)));
    assert_eq!(definition.stream[3].opcode, Opcode::Nop);
}
