//! One automaton over bytes for each mode, which finds the tokens that need nothing else and gives up at all others.

use foldhash::fast::RandomState;
use indexmap::IndexSet;

use super::dfa::{Builder, DEAD, minimised};
use super::forms::Form;
use super::nfa::{Alphabet, Nfa};
use crate::dialect::Dialect;
use crate::emit::model::{Data, Model};
use crate::lexer::Order;

/// A larger table would not stay in a cache.
const MOST_CELLS: usize = 1 << 16;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Step {
    Row(usize),
    White,
    GiveUp,
    /// The terminal times eight, plus the type of its value.
    Token(usize),
}

pub(super) struct Quick<'a> {
    pub dialect: &'a Dialect,
    pub nfa: &'a Nfa,
    pub alphabet: &'a Alphabet,
    pub forms: &'a [Form<'a>],
    /// By mode and class, the forms that can begin so.
    pub candidates: &'a [Vec<Vec<usize>>],
    /// By form, whether its longest match is its token, whatever comes before it.
    pub is_simple: Vec<bool>,
}

impl Quick<'_> {
    pub fn describe(&self, model: &mut Model) {
        let rows = self.rows().filter(|_| self.dialect.lexicon.layout.is_none()).unwrap_or_default();
        let mut distinct = IndexSet::<Vec<Step>, RandomState>::default();
        let column = |byte: usize| distinct.insert_full(rows.iter().map(|row| row[byte]).collect()).0;
        let columns: Vec<usize> = (0..256).map(column).collect();
        let (width, white) = (distinct.len(), distinct.len() * rows.len());
        let cell = |step: Step| match step {
            Step::Row(row) => row * width,
            Step::White => white,
            Step::GiveUp => white + 1,
            Step::Token(token) => white + 2 + token,
        };
        let cells = (0..rows.len()).flat_map(|row| distinct.iter().map(move |column| cell(column[row])));
        model.number("HAS_QUICK_WAY", (1..MOST_CELLS).contains(&white));
        model.number("QUICK_WHITE", white);
        model.number("QUICK_TOKEN", white + 2);
        model.number("QUICK_WIDTH", width);
        model.table("quick_columns", "The column of each byte.", Data::indices(columns, 32));
        let comment =
            "The next row, or from QUICK_WHITE up: skip it, give up, a token. Each mode's first row comes first.";
        model.table("quick_cells", comment, Data::indices(cells, width));
    }

    fn verdict(&self, accepted: &[usize]) -> usize {
        let first = accepted.iter().copied().min().unwrap_or_default();
        let Form { terminal, kind, pattern, .. } = self.forms[first];
        let is_tie = self.dialect.lexicon.is_contextual() && accepted.len() > 1;
        let is_special = pattern.is_some_and(|pattern| pattern.skip || pattern.then.is_some());
        if is_tie || is_special || terminal.index() == 0 { 1 } else { 2 + terminal.index() * 8 + kind as usize }
    }

    /// By row and byte.
    fn rows(&self) -> Option<Vec<Vec<Step>>> {
        let judge = |accepted: &[usize]| self.verdict(accepted);
        let (mut builder, modes) = (Builder::new(self.nfa, self.alphabet, &judge), self.candidates.len());
        let mut starts = Vec::new();
        for by_class in self.candidates {
            let forms: IndexSet<usize> = by_class.iter().flatten().copied().filter(|&it| self.is_simple[it]).collect();
            let firsts: Vec<_> = forms.into_iter().map(|form| self.forms[form].first).collect();
            starts.push(builder.add(&firsts, Order::Longest)?[0]);
        }
        let (states, renumbered) = minimised(&builder.rows);
        let step = |state: usize, class: usize| match states[state][class] {
            cell if cell.next != DEAD => Step::Row(modes + cell.next - 1),
            cell => cell.verdict.checked_sub(2).map_or(Step::GiveUp, Step::Token),
        };
        let firsts = starts.iter().enumerate().map(|(mode, &start)| {
            self.by_byte(0, |code, class| match step(renumbered[start], class) {
                _ if mode == 0 && self.skips(code, class) => Step::White,
                row @ Step::Row(_) if self.candidates[mode][class].iter().all(|&it| self.is_simple[it]) => row,
                _ => Step::GiveUp,
            })
        });
        let others = (1..states.len()).map(|state| self.by_byte(modes + state - 1, |_, class| step(state, class)));
        Some(firsts.chain(others).collect())
    }

    fn skips(&self, code: u32, class: usize) -> bool {
        let is_claimed = self.dialect.lexicon.is_contextual() && !self.candidates[0][class].is_empty();
        self.dialect.definition.settings.skip_white && matches!(code, 9 | 10 | 32) && !is_claimed
    }

    /// A character outside ASCII takes its step at its first byte, if all of them take the same.
    fn by_byte(&self, own: usize, step: impl Fn(u32, usize) -> Step) -> Vec<Step> {
        let mut wide =
            self.alphabet.stretches.iter().filter(|(first, _)| *first >= 0x80 && char::from_u32(*first).is_some());
        let first = wide.next().map_or(Step::GiveUp, |&(code, class)| step(code, class));
        let lead = if wide.all(|&(code, class)| step(code, class) == first) { first } else { Step::GiveUp };
        let step = |byte: u32| match byte {
            ..0x80 => step(byte, self.alphabet.class_of(byte)),
            0x80..0xc0 => Step::Row(own),
            0xff => Step::GiveUp,
            _ => lead,
        };
        (0..256).map(step).collect()
    }
}
