//! An update, and the undoing of one, against a dialect that is built from nothing.

use fastrand::Rng;

use super::Dialect;
use crate::definition::{Definition, Edition, NonterminalId, Opcode};
use crate::grammar::{LOOP, PLAIN};
use crate::limits::Limits;
use crate::load::{Disk, Root, read};

const SHAPES: [&str; 12] = ["a", "b", "c", "d", "e", "f", "g", "+", "++", "-", "+-", "*"];

fn first_dialect(rng: &mut Rng) -> Dialect {
    // The spare terminals give `S` an index of its edges, and sets more than one word.
    let spare: String = (0..[0, 13, 70][rng.usize(..3)]).map(|number| format!(" | \"k{number}\"")).collect();
    let text = format!(
        "[Language]\nStartingSymbol = S\nExtended = {}\nLookahead = {}\n[Productions]\n\
         S ::= \"(\" [A] \")\" | \"[\" [B]{spare}\nA ::= \"x\"\nB ::= \"y\" [A]?\nC ::= \"z\" | \"z\" \"a\"\n\
         [Precedence]\nleft 1 \"+\" \"*\"",
        ["Yes", "No"][rng.usize(..2)],
        rng.usize(1..4),
    );
    let limits = Limits::default();
    let mut reading = read(Root::Text { name: "first", text: &text }, &Disk, &Default::default(), &limits);
    Dialect::new(reading.units.remove(0), &limits).unwrap()
}

fn random_rule(rng: &mut Rng) -> String {
    let nonterminal = |rng: &mut Rng| ["S", "A", "B", "C"][rng.usize(..4)];
    let part = |rng: &mut Rng| match rng.usize(..10) {
        0..6 => format!(" \"{}\"", SHAPES[rng.usize(..SHAPES.len())]),
        6 => format!(" \"{}\"{}", SHAPES[rng.usize(..SHAPES.len())], ["?", "*"][rng.usize(..2)]),
        7 => " <\"out\">".into(),
        _ => format!(" [{}]", nonterminal(rng)),
    };
    format!("{} ::={}", nonterminal(rng), (0..rng.usize(..4)).map(|_| part(rng)).collect::<String>())
}

fn edited(definition: &Definition, rng: &mut Rng, rules: &mut Vec<String>) -> Option<Definition> {
    let mut copy = definition.clone();
    for _ in 0..rng.usize(1..3) {
        let (opcode, operand) = match rng.usize(..12) {
            0 => (Opcode::UndefProd, rng.choice(rules.iter())?.clone()),
            1 => (Opcode::UndefKwd, SHAPES[rng.usize(..7)].into()),
            2 => (Opcode::UndefSymb, SHAPES[rng.usize(7..12)].into()),
            3 => (Opcode::DefIns, "return".into()),
            _ => (Opcode::DefProd, random_rule(rng)),
        };
        let (operands, limits) = ([&*operand, ""], Limits::default());
        crate::langfile::edit(&mut copy, opcode, Edition::First, operands, Vec::new(), &limits, &mut Vec::new())
            .ok()?;
        rules.extend((opcode == Opcode::DefProd).then_some(operand));
    }
    copy.check().iter().all(|found| found.code().is_none()).then_some(copy)
}

/// What a run can tell about a dialect.
fn facts(Dialect { definition, grammar, lexicon, stream, .. }: &Dialect) -> String {
    let sets = NonterminalId::all(definition.nonterminals.count()).map(|id| {
        let sets = [grammar.first(id), grammar.nlrf(id), grammar.follow(id), grammar.first_from(id, LOOP)];
        let sets = sets.map(|set| Vec::from_iter(set.iter()));
        format!("{sets:?} {} {}\n", grammar.is_nullable(id, PLAIN), grammar.is_reached(id))
    });
    format!("{}{:?} {}", sets.collect::<String>(), SHAPES.map(|shape| lexicon.whole_token(shape)), stream.len())
}

fn automata(dialect: &Dialect) -> String {
    let automata = NonterminalId::all(dialect.definition.nonterminals.count()).map(|id| dialect.grammar.automaton(id));
    let states = automata.flat_map(|automaton| automaton.numbered().map(move |(id, state)| (automaton, id, state)));
    let describe = states.map(|(automaton, id, state)| {
        let edges: Vec<_> = state.edges.iter().map(|edge| (edge.site.text(), edge.to)).collect();
        let by_terminal = dialect.definition.terminals.declared().filter_map(|(terminal, _)| state.edge_for(terminal));
        format!(
            "{edges:?} {:?} {} {}\n",
            Vec::from_iter(by_terminal),
            automaton.can_end(id),
            automaton.forks.contains(&id)
        )
    });
    describe.collect()
}

#[test]
fn updates_agree_with_a_fresh_analysis_and_are_undone_exactly() {
    let (limits, mut taken, mut refused) = (Limits::default(), 0, 0);
    for seed in 0..120 {
        let rng = &mut Rng::with_seed(seed);
        let (mut dialect, mut rules, mut stack) = (first_dialect(rng), Vec::new(), Vec::new());
        for _ in 0..40 {
            let before = facts(&dialect) + &automata(&dialect);
            let Some(copy) = edited(&dialect.definition, rng, &mut rules) else { continue };
            let fresh = Dialect::new(copy.clone(), &limits).unwrap();
            // A small budget keeps the message of a refusal from searching for cures.
            match dialect.update(copy, &Limits { work: 20_000, ..limits.clone() }) {
                Ok((_, undo)) => {
                    let missed = fresh.grammar.diagnostics(&fresh.definition, &limits).next();
                    assert_eq!(missed.map(|it| it.render(false)), None, "seed {seed}: {:?}", rules.last());
                    assert_eq!(facts(&dialect), facts(&fresh), "seed {seed}");
                    stack.push((undo, before));
                    taken += 1;
                }
                Err(error) => {
                    assert!(!fresh.grammar.faults.is_empty(), "seed {seed}: {error}");
                    assert_eq!(facts(&dialect) + &automata(&dialect), before, "seed {seed}");
                    refused += 1;
                }
            }
            while let Some((undo, before)) = stack.pop_if(|_| rng.usize(..4) == 0) {
                dialect.undo(undo, &limits).unwrap();
                assert_eq!(facts(&dialect) + &automata(&dialect), before, "seed {seed}");
            }
        }
    }
    assert!(taken > 300 && refused > 300, "{taken} taken, {refused} refused");
}

#[test]
fn a_new_operator_costs_no_more_after_many_others() {
    let text = "E ::= E OP E | \"(\" E \")\" | \"x\"\nOP ::= \"+\"\n[Precedence]\nleft 1 \"+\"";
    let limits = Limits::default();
    let mut reading = read(Root::Text { name: "first", text }, &Disk, &Default::default(), &limits);
    let mut dialect = Dialect::new(reading.units.remove(0), &limits).unwrap();
    assert!(dialect.definition.settings.lookahead > 1);
    let work = Vec::from_iter((0..300).map(|number| {
        let mut copy = dialect.definition.clone();
        let added = format!("OP ::= \"o{number}\"\n[Precedence]\nleft 1 \"o{number}\"");
        crate::langfile::extend(&mut copy, "extend", &added, Vec::new(), &limits, &mut Vec::new()).unwrap();
        assert!(copy.check().is_empty());
        dialect.update(copy, &limits).unwrap().0.work
    }));
    assert!(work[299] < 2 * work[10], "{work:?}");
}
