//! The tables by which a generated parser tells what can come next: for the contextual lexer, and for messages.

use indexmap::{IndexMap, IndexSet};

use super::places::{Choice, Graph, Passage, Place};
use crate::compile::Walk;
use crate::definition::{TerminalId, terminal};
use crate::emit::model::{Data, Model};
use crate::grammar::LOOP;

const PLACE_FIELDS: &[&str] = &["set", "can_end", "is_tight", "stays_tight", "steers", "after_token", "move"];
/// The kinds of moves, as the run-time parts number them.
const LOOK: usize = 0;
const MATCH: usize = 1;
const CALL: usize = 2;
const GO: usize = 3;
const RETURN: usize = 4;
const STOP: usize = 5;

struct Tables<'g> {
    words: usize,
    sets: IndexSet<Vec<i64>>,
    /// The first number is no move, so that zero can end a list.
    moves: Vec<usize>,
    known: IndexMap<&'g Choice, usize>,
}

pub(super) fn describe(graph: &mut Graph<'_>, model: &mut Model) {
    let is_contextual = graph.walker.dialect.lexicon.is_contextual();
    let steers = |place: &Place| matches!(place, Place::In(walk, _) if graph.walker.steering_edge(walk).is_some());
    let steering: Vec<bool> = graph.places.clone().iter().map(steers).collect();
    let words = model.terminals.len().div_ceil(32);
    let mut tables = Tables { words, sets: IndexSet::new(), moves: vec![0], known: IndexMap::new() };
    let mut rows = Vec::new();
    for (id, place) in graph.places.iter().enumerate() {
        let (terminals, can_end, baggage) = match place {
            Place::AfterSource => (vec![terminal::END], false, Default::default()),
            Place::AfterSkip => (Vec::new(), false, Default::default()),
            Place::Done(_) => (Vec::new(), true, Default::default()),
            Place::In(walk, _) => {
                let can_end = graph.walker.dialect.grammar.is_nullable(walk.nonterminal, walk.state);
                (expected(graph, walk, can_end), can_end, walk.baggage)
            }
        };
        let first_move = match place {
            _ if !is_contextual => 0,
            Place::AfterSource | Place::AfterSkip => tables.add(vec![STOP, usize::from(*place == Place::AfterSource)]),
            _ => tables.move_for(graph, &graph.choices[id]),
        };
        let flags = [can_end, baggage.is_tight != baggage.gap_differs, baggage.is_tight, steering[id]].map(usize::from);
        let row = [tables.set(&terminals)].into_iter().chain(flags).chain([graph.after_token[id], first_move]);
        rows.push((row.map(|number| number as i64).collect(), String::new()));
    }
    model.number("SET_WORDS", words);
    model.table("places", "What can be read next at each place in the rules.", Data::Records(PLACE_FIELDS, rows));
    let sets = Data::Typed("uint32_t", tables.sets.into_iter().flatten().collect());
    model.table("terminal_sets", "Sets of terminals, as bits.", sets);
    let moves = Data::Typed("int32_t", tables.moves.into_iter().map(|number| number as i64).collect());
    model.table("moves", "The rules once more, for `follow_ways`.", moves);
}

fn expected(graph: &Graph<'_>, walk: &Walk, can_end: bool) -> Vec<TerminalId> {
    let (walker, first_from) =
        (&graph.walker, |state| graph.walker.dialect.grammar.first_from(walk.nonterminal, state));
    let own = first_from(walk.state).iter().filter(|_| walk.state != LOOP);
    let rounds = first_from(LOOP)
        .iter()
        .filter(|&id| can_end && !walker.binds_too_loosely(walk, id) && !walker.chains(walk, id));
    own.chain(rounds).filter(|&id| id != terminal::HOLE).collect()
}

impl<'g> Tables<'g> {
    fn set(&mut self, terminals: &[TerminalId]) -> usize {
        let mut words = vec![0; self.words];
        terminals.iter().for_each(|id| words[id.index() / 32] |= 1 << (id.index() % 32));
        self.sets.insert_full(words).0
    }

    fn add(&mut self, numbers: Vec<usize>) -> usize {
        self.moves.extend(&numbers);
        self.moves.len() - numbers.len()
    }

    /// A look has its depth, its cases, its default, and then all the ways that are open if that token is not known.
    fn move_for(&mut self, graph: &Graph<'_>, choice: &'g Choice) -> usize {
        if let Some(&known) = self.known.get(choice) {
            return known;
        }
        let numbers = match choice {
            Choice::Look(depth, cases, otherwise) => {
                let mut numbers = vec![LOOK, depth.unwrap_or(0), cases.len()];
                for (terminals, case) in cases {
                    numbers.extend([self.set(terminals), self.move_for(graph, case)]);
                }
                numbers.push(self.move_for(graph, otherwise));
                let open: IndexSet<usize> =
                    choice.leaves().into_iter().map(|leaf| self.move_for(graph, leaf)).collect();
                numbers.into_iter().chain(open).chain([0]).collect()
            }
            Choice::Gap(_, without) => return self.move_for(graph, without),
            &Choice::Over(_, Passage::Match(terminal, next)) => vec![MATCH, terminal.index(), next],
            &Choice::Over(_, Passage::Call { callee, back }) => match graph.places[back] {
                Place::Done(_) => vec![GO, callee],
                _ => vec![CALL, callee, back],
            },
            &(Choice::Over(_, Passage::Silent(next)) | Choice::EndRule(next)) => vec![GO, next],
            Choice::Return => vec![RETURN],
            Choice::Refuse | Choice::NoRules => vec![STOP, 0],
        };
        let first = self.add(numbers);
        self.known.insert(choice, first);
        first
    }
}
