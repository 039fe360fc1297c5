//! The grammar with no groups and no repetitions, and what follows from its productions alone.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;
use std::sync::Arc;

use super::bits;
use crate::definition::{Definition, Fixity, NonterminalId, Rule, TerminalId, terminal};
use crate::diagnostic::{Result, Site};
use crate::grammar::Silent;
use crate::index::index_type;
use crate::limits::Budget;

index_type! {
    pub(crate) struct PhraseId;
    pub(crate) struct ProductionId;
    /// A production with a dot in it. The dots of one production have consecutive numbers.
    pub(crate) struct DotId;
    pub(crate) struct SilentId;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Symbol {
    Terminal(TerminalId),
    Phrase(PhraseId),
}

impl Symbol {
    pub fn phrase(self) -> Option<PhraseId> {
        if let Symbol::Phrase(phrase) = self { Some(phrase) } else { None }
    }
}

/// A left side. One nonterminal has two if it is used both inside a `tight` rule and outside.
#[derive(Clone, Debug)]
pub(crate) struct Phrase {
    pub nonterminal: NonterminalId,
    pub role: Role,
    /// Whether nothing is skipped between its tokens.
    pub is_tight: bool,
    /// Whether it has an `error` alternative.
    pub catches: bool,
    pub productions: Vec<ProductionId>,
    /// The fewest terminals that it reads, and a production that needs no more. Without one it can never end.
    pub shortest: Option<(u64, ProductionId)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    /// A whole parse, which begins at the nonterminal.
    Entry,
    Whole,
    /// The rest of one rule, from a place where several ways through it meet.
    Rest,
}

#[derive(Clone, Debug)]
pub(crate) struct Production {
    pub left: PhraseId,
    /// None for an entry.
    pub rule: Option<Arc<Rule>>,
    pub first_dot: DotId,
    pub len: usize,
    /// Whether the rule ends with it. Any other goes on with the rest of the rule.
    pub ends_rule: bool,
    pub level: Option<(Fixity, i32)>,
}

impl Production {
    pub fn last_dot(&self) -> DotId {
        self.first_dot.plus(self.len)
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Dot {
    pub production: ProductionId,
    /// How many symbols stand before it.
    pub passed: usize,
    /// What the walk does here, before the next symbol or at the end.
    pub gap: Box<[SilentId]>,
    pub next: Option<Symbol>,
    /// Of the next symbol, if that stands in the rule.
    pub site: Option<Site>,
}

impl DotId {
    pub fn plus(self, symbols: usize) -> DotId {
        DotId::new(self.index() + symbols)
    }

    pub fn minus(self, symbols: usize) -> DotId {
        DotId::new(self.index() - symbols)
    }
}

/// The `error t` of one alternative. It is read as a terminal of its own, which no lexer gives.
#[derive(Clone, Debug)]
pub(crate) struct Catch {
    pub stand_in: TerminalId,
    pub through: TerminalId,
    pub phrase: PhraseId,
    pub rule: Arc<Rule>,
}

#[derive(Clone, Default)]
pub(crate) struct Bnf {
    pub phrases: Vec<Phrase>,
    pub productions: Vec<Production>,
    pub dots: Vec<Dot>,
    pub silents: Vec<Silent>,
    /// In the order of the text.
    pub catches: Vec<Catch>,
    /// The language's own terminals. The stand-ins for `error` are numbered after them.
    pub terminals: usize,
    pub has_tight: bool,
    /// For each phrase, the terminals that it can begin with.
    firsts: Vec<Box<[u64]>>,
}

impl Bnf {
    pub fn phrase(&self, phrase: PhraseId) -> &Phrase {
        &self.phrases[phrase.index()]
    }

    pub fn production(&self, production: ProductionId) -> &Production {
        &self.productions[production.index()]
    }

    pub fn dot(&self, dot: DotId) -> &Dot {
        &self.dots[dot.index()]
    }

    pub fn left_of(&self, dot: DotId) -> PhraseId {
        self.production(self.dot(dot).production).left
    }

    /// The symbols from the dot to the end.
    pub fn rest(&self, dot: DotId) -> impl Iterator<Item = Symbol> {
        self.dots[dot.index()..].iter().map_while(|dot| dot.next)
    }

    /// The first dots of the phrase's productions.
    pub fn beginnings(&self, phrase: PhraseId) -> impl Iterator<Item = DotId> {
        self.phrase(phrase).productions.iter().map(|&production| self.production(production).first_dot)
    }

    /// The fewest terminals that the symbol reads.
    pub fn length(&self, symbol: Symbol) -> Option<u64> {
        match symbol {
            // No example and no repair should pass through an `error`, if there is any other way.
            Symbol::Terminal(terminal) if terminal.index() >= self.terminals => Some(1 << 20),
            Symbol::Terminal(_) => Some(1),
            Symbol::Phrase(phrase) => self.phrase(phrase).shortest.map(|(length, _)| length),
        }
    }

    pub fn is_nullable(&self, symbol: Symbol) -> bool {
        self.length(symbol) == Some(0)
    }

    /// The fewest terminals from the dot to the end.
    pub fn length_from(&self, dot: DotId) -> Option<u64> {
        self.rest(dot).try_fold(0_u64, |sum, symbol| Some(sum.saturating_add(self.length(symbol)?)))
    }

    /// Words in a set of terminals.
    pub(super) fn width(&self) -> usize {
        (self.terminals + self.catches.len()).div_ceil(64)
    }

    /// Words in a set of lookaheads. If there are tight rules it has a second half, for the terminals that may follow
    /// with nothing skipped before them.
    pub(super) fn lookahead_width(&self) -> usize {
        self.width() * (1 + usize::from(self.has_tight))
    }

    /// The half of a set of lookaheads that the phrase's own tokens go into.
    pub(super) fn half(&self, phrase: PhraseId) -> Range<usize> {
        let start = self.width() * usize::from(self.phrase(phrase).is_tight);
        start..start + self.width()
    }

    pub(super) fn is_among(&self, lookaheads: &[u64], terminal: TerminalId) -> bool {
        bits::has(lookaheads, terminal.index())
            || (self.has_tight && bits::has(lookaheads, 64 * self.width() + terminal.index()))
    }

    /// Adds what can come first from the dot on to the lookaheads. Returns whether all of the rest can be empty.
    pub(super) fn add_first(&self, dot: DotId, lookaheads: &mut [u64]) -> bool {
        let set = &mut lookaheads[self.half(self.left_of(dot))];
        self.rest(dot).all(|symbol| {
            match symbol {
                Symbol::Terminal(terminal) => bits::insert(set, terminal.index()),
                Symbol::Phrase(phrase) => _ = bits::unite(set, &self.firsts[phrase.index()]),
            }
            self.is_nullable(symbol)
        })
    }

    /// What can come first from the dot to the end, tight or not.
    pub(super) fn first_terminals(&self, dot: DotId) -> Vec<u64> {
        let mut set = vec![0; self.lookahead_width()];
        self.add_first(dot, &mut set);
        set.drain(self.half(self.left_of(dot))).collect()
    }

    /// Whether `outer` is the phrase, or can begin with it.
    pub(super) fn is_left_corner(&self, phrase: PhraseId, outer: PhraseId) -> bool {
        let (mut open, mut seen) = (vec![outer], foldhash::HashSet::default());
        while let Some(outer) = open.pop() {
            if outer == phrase {
                return true;
            } else if seen.insert(outer) {
                open.extend(self.corners(outer).filter_map(|(_, symbol)| symbol.phrase()));
            }
        }
        false
    }

    /// Works out the shortest inputs and the first terminals, and drops the productions that can never end.
    pub(super) fn analyse(&mut self, budget: &mut Budget<'_>) -> Result<()> {
        self.find_shortest();
        for index in 0..self.phrases.len() {
            let mut productions = std::mem::take(&mut self.phrases[index].productions);
            productions.retain(|&production| self.length_of(production).is_some());
            self.phrases[index].productions = productions;
        }
        self.find_firsts(budget)
    }

    fn length_of(&self, production: ProductionId) -> Option<u64> {
        self.length_from(self.production(production).first_dot)
    }

    /// Dijkstra's search, in which a production waits for all of its phrases.
    fn find_shortest(&mut self) {
        let (mut waiting, mut lacking) = (vec![Vec::new(); self.phrases.len()], vec![0; self.productions.len()]);
        for dot in &self.dots {
            if let Some(Symbol::Phrase(phrase)) = dot.next {
                waiting[phrase.index()].push(dot.production);
                lacking[dot.production.index()] += 1;
            }
        }
        let entry = |bnf: &Bnf, production| bnf.length_of(production).map(|length| Reverse((length, production)));
        let mut open: BinaryHeap<_> = ProductionId::all(lacking.len()).filter_map(|it| entry(self, it)).collect();
        while let Some(Reverse(shortest @ (_, production))) = open.pop() {
            let left = self.production(production).left.index();
            if self.phrases[left].shortest.is_none() {
                self.phrases[left].shortest = Some(shortest);
                for &user in &waiting[left] {
                    lacking[user.index()] -= 1;
                    if lacking[user.index()] == 0 {
                        open.extend(entry(self, user));
                    }
                }
            }
        }
    }

    /// The symbols that can come first in the phrase, each with the dot before it.
    pub(super) fn corners(&self, phrase: PhraseId) -> impl Iterator<Item = (DotId, Symbol)> {
        self.beginnings(phrase).flat_map(move |first| {
            let count = self.rest(first).take_while(|&symbol| self.is_nullable(symbol)).count();
            self.rest(first).take(count + 1).enumerate().map(move |(passed, symbol)| (first.plus(passed), symbol))
        })
    }

    fn find_firsts(&mut self, budget: &mut Budget<'_>) -> Result<()> {
        let (count, width) = (self.phrases.len(), self.width());
        budget.spend(count * width)?;
        let (mut firsts, mut users) = (vec![vec![0; width].into_boxed_slice(); count], vec![Vec::new(); count]);
        for phrase in PhraseId::all(count) {
            for (_, symbol) in self.corners(phrase) {
                match symbol {
                    Symbol::Terminal(terminal) => bits::insert(&mut firsts[phrase.index()], terminal.index()),
                    Symbol::Phrase(inner) => users[inner.index()].push(phrase.index()),
                }
            }
        }
        // Phrases are numbered as they are reached, so the last are mostly the innermost.
        let (mut open, mut is_open) = (Vec::from_iter(0..count), vec![true; count]);
        while let Some(inner) = open.pop() {
            is_open[inner] = false;
            budget.spend(users[inner].len() * (1 + width / 8))?;
            for &user in &users[inner] {
                if let Ok([set, source]) = firsts.get_disjoint_mut([user, inner])
                    && bits::unite(set, source)
                    && !std::mem::replace(&mut is_open[user], true)
                {
                    open.push(user);
                }
            }
        }
        self.firsts = firsts;
        Ok(())
    }

    /// The symbol as it stands in a rule. `rest` is for the rest of a rule.
    pub fn symbol_item(&self, definition: &Definition, symbol: Symbol, rest: &str) -> String {
        match symbol {
            Symbol::Terminal(terminal::END) => "$end".into(),
            Symbol::Terminal(id) => match self.catches.iter().find(|catch| catch.stand_in == id) {
                Some(catch) => format!("error {}", definition.terminal_item(catch.through)),
                None => definition.terminal_item(id),
            },
            Symbol::Phrase(phrase) if self.phrase(phrase).role == Role::Rest => rest.into(),
            Symbol::Phrase(phrase) => definition.nonterminal_item(self.phrase(phrase).nonterminal),
        }
    }

    /// Appends the terminals of a shortest input for the symbol, until there are `most`.
    pub fn spell(&self, symbol: Symbol, terminals: &mut Vec<TerminalId>, most: usize) {
        let mut open = vec![symbol];
        while let Some(symbol) = open.pop().filter(|_| terminals.len() < most) {
            match symbol {
                Symbol::Terminal(terminal) => terminals.push(terminal),
                // An empty one is passed over, as its derivation may be exponentially large.
                Symbol::Phrase(phrase) => {
                    if let Some((1.., production)) = self.phrase(phrase).shortest {
                        let from = open.len();
                        open.extend(self.rest(self.production(production).first_dot));
                        open[from..].reverse();
                    }
                }
            }
        }
    }
}
