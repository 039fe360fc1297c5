//! Turns rules into productions, in such a way that groups and repetitions end nothing.
//!
//! A rule becomes a deterministic automaton over all its steps, the silent ones too. Where ways through it meet, the
//! rest of the rule becomes a phrase of its own, which always stands last:
//!
//! ```text
//! L ::= "[" (X ",")* "]"        L → "[" X "," R | "[" "]"        R → X "," R | "]"
//! ```
//!
//! So nothing is reduced before the rule ends, and only then does the parser have to know which way it took.

use std::sync::Arc;

use foldhash::{HashMap, HashSet};

use super::bnf::{Bnf, Catch, Dot, DotId, Phrase, PhraseId, Production, ProductionId, Role, SilentId, Symbol};
use super::operators::{self, Class};
use crate::definition::{Definition, Fixity, Item, Level, NonterminalId, Repetition, Rule, Spacing, TerminalId};
use crate::diagnostic::{Result, Site};
use crate::grammar::{Course, Silent};
use crate::limits::Budget;

/// Steps charged for a dot or a node. It keeps their memory, as well as their time, within the limit on work.
const DOT_COST: usize = 16;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Letter {
    Silent(SilentId),
    Symbol(Symbol),
}

type Step<'c> = (Letter, Option<&'c Site>);

enum Node<'c> {
    Step(Step<'c>, usize),
    Fork(Vec<usize>),
    End,
}

/// What is known of a rule's level, part of the way through it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Rank {
    NothingRead,
    Unknown,
    Known(Option<(Fixity, i32)>),
}

/// A state of a rule's automaton.
struct Junction<'c> {
    rank: Rank,
    /// In the order of the text. `None` ends the rule.
    ways: Vec<Option<(Step<'c>, usize)>>,
    ways_in: usize,
}

struct Flattener<'a, 'l> {
    definition: &'a Definition,
    bnf: Bnf,
    phrases: HashMap<(NonterminalId, bool, Option<Class>), PhraseId>,
    operators: HashMap<NonterminalId, Vec<Class>>,
    /// For each phrase that is one level of a nonterminal of operators.
    classes: HashMap<PhraseId, Class>,
    silents: HashMap<Silent, SilentId>,
    budget: &'a mut Budget<'l>,
}

/// The productions of all that the entries reach. The first phrases are those of the entries, in their order.
pub(super) fn flatten(definition: &Definition, entries: &[NonterminalId], budget: &mut Budget<'_>) -> Result<Bnf> {
    let mut bnf = Bnf::default();
    bnf.terminals = definition.terminals.count();
    let (operators, (phrases, classes, silents)) = (operators::find(definition), Default::default());
    let mut flattener = Flattener { definition, bnf, phrases, operators, classes, silents, budget };
    let lefts: Vec<PhraseId> = entries.iter().map(|&entry| flattener.add_phrase(entry, Role::Entry, false)).collect();
    for (left, &entry) in lefts.into_iter().zip(entries) {
        let whole = Letter::Symbol(Symbol::Phrase(flattener.phrase_of(entry, false, None)));
        flattener.add_production(left, None, &[(whole, None)], Some(Rank::Unknown))?;
    }
    let mut next = 0;
    while let Some(&Phrase { nonterminal, role, .. }) = flattener.bnf.phrases.get(next) {
        if role == Role::Whole {
            definition.rules_of(nonterminal).try_for_each(|rule| flattener.add_rule(PhraseId::new(next), rule))?;
        }
        next += 1;
    }
    let adoptions: Vec<SilentId> =
        NonterminalId::all(definition.nonterminals.count()).map(|it| flattener.silent(&Silent::Adopt(it))).collect();
    let mut bnf = flattener.bnf;
    bnf.catches.sort_by_cached_key(|catch| place_in_text(definition, &catch.rule));
    bnf.analyse(budget)?;
    enter_late(&mut bnf, &adoptions, budget)?;
    Ok(bnf)
}

/// Orders rules as they were read: those of a base before those of the file that extends it.
pub(super) fn place_in_text(definition: &Definition, rule: &Rule) -> impl Ord + use<> {
    let origin = &rule.site.origin;
    let file = definition.folders.iter().position(|(name, _)| *name == origin.file);
    (std::cmp::Reverse(file.unwrap_or(usize::MAX)), origin.line, rule.site.range.start)
}

/// Lets the node of a left-recursive production begin after its operand, since until then it is not known to be there.
fn enter_late(bnf: &mut Bnf, adoptions: &[SilentId], budget: &mut Budget<'_>) -> Result<()> {
    let heads = |phrase| {
        let firsts = bnf.beginnings(phrase).filter_map(|dot| bnf.dot(dot).next);
        firsts.filter_map(Symbol::phrase).map(PhraseId::index).collect()
    };
    let heads: Vec<Vec<usize>> = PhraseId::all(bnf.phrases.len()).map(heads).collect();
    budget.spend(bnf.productions.len())?;
    let component = super::cycles::components(&heads);
    for production in &bnf.productions {
        let first = production.first_dot.index();
        if let Dot { gap, next: Some(Symbol::Phrase(operand)), .. } = &bnf.dots[first]
            && component[operand.index()] == component[production.left.index()]
            && bnf.phrases[operand.index()].role == Role::Whole
            && let [only] = **gap
            && let Silent::Enter(nonterminal) = bnf.silents[only.index()]
        {
            bnf.dots[first].gap = Box::default();
            bnf.dots[first + 1].gap = [&[adoptions[nonterminal.index()]], &*bnf.dots[first + 1].gap].concat().into();
        }
    }
    Ok(())
}

impl Flattener<'_, '_> {
    fn add_phrase(&mut self, nonterminal: NonterminalId, role: Role, is_tight: bool) -> PhraseId {
        self.bnf.has_tight |= is_tight;
        self.bnf.phrases.push(Phrase {
            nonterminal,
            role,
            is_tight,
            catches: false,
            productions: Vec::new(),
            shortest: None,
        });
        PhraseId::new(self.bnf.phrases.len() - 1)
    }

    fn phrase_of(&mut self, nonterminal: NonterminalId, caller_is_tight: bool, class: Option<Class>) -> PhraseId {
        let is_tight = match self.definition.spacing(nonterminal) {
            Spacing::Inherited => caller_is_tight,
            Spacing::Loose => false,
            Spacing::Tight | Spacing::Skip => true,
        };
        if let Some(&known) = self.phrases.get(&(nonterminal, is_tight, class)) {
            return known;
        }
        let phrase = self.add_phrase(nonterminal, Role::Whole, is_tight);
        self.phrases.insert((nonterminal, is_tight, class), phrase);
        self.classes.extend(class.map(|class| (phrase, class)));
        phrase
    }

    fn silent(&mut self, silent: &Silent) -> SilentId {
        *self.silents.entry(silent.clone()).or_insert_with(|| {
            self.bnf.silents.push(silent.clone());
            SilentId::new(self.bnf.silents.len() - 1)
        })
    }

    fn add_rule(&mut self, left: PhraseId, rule: &Arc<Rule>) -> Result<()> {
        let (course, mut nodes) = (Course::of(self.definition, rule), vec![Node::End]);
        let start = self.build(&course, 0, (left, rule), &mut nodes);
        let junctions = self.determinise(&nodes, start, rule)?;
        let Phrase { nonterminal, is_tight, .. } = *self.bnf.phrase(left);
        let rests: Vec<Option<PhraseId>> = (0..junctions.len())
            .map(|index| {
                let is_rest = junctions[index].ways_in > 1 && !is_short_tail(&junctions, index);
                is_rest.then(|| self.add_phrase(nonterminal, Role::Rest, is_tight))
            })
            .collect();
        let lefts = rests.iter().enumerate().filter_map(|(index, rest)| Some((index, (*rest)?)));
        for (from, left) in [(0, left)].into_iter().chain(lefts) {
            // Each entry is a junction, the next of its ways, and how many steps lead to it.
            let (mut open, mut path) = (vec![(from, 0, 0)], Vec::new());
            while let Some((junction, way, steps)) = open.pop() {
                let Some(&onward) = junctions[junction].ways.get(way) else { continue };
                open.push((junction, way + 1, steps));
                path.truncate(steps);
                let Some((step, to)) = onward else {
                    self.add_production(left, Some(rule), &path, Some(junctions[junction].rank))?;
                    continue;
                };
                path.push(step);
                match rests[to] {
                    Some(rest) => {
                        path.push((Letter::Symbol(Symbol::Phrase(rest)), None));
                        self.add_production(left, Some(rule), &path, None)?;
                    }
                    None => open.push((to, 0, path.len())),
                }
            }
        }
        Ok(())
    }

    /// Builds backwards from `next`, and returns the start.
    fn build<'c>(
        &mut self,
        course: &'c Course,
        next: usize,
        owner @ (left, rule): (PhraseId, &Arc<Rule>),
        nodes: &mut Vec<Node<'c>>,
    ) -> usize {
        let read = |symbol, site| Node::Step((Letter::Symbol(symbol), Some(site)), next);
        let node = match course {
            Course::Terminal(terminal, site) => match self.classes.get(&left) {
                Some(&class) if class != operators::class_of(self.definition, *terminal) => Node::Fork(Vec::new()),
                _ => read(Symbol::Terminal(*terminal), site),
            },
            Course::Nonterminal(called, site) => {
                let (classes, is_tight) = (self.operators.get(called).cloned(), self.bnf.phrase(left).is_tight);
                let mut call = |class| read(Symbol::Phrase(self.phrase_of(*called, is_tight, class)), site);
                match classes {
                    Some(classes) => {
                        let first = nodes.len();
                        nodes.extend(classes.into_iter().map(Some).map(call));
                        Node::Fork((first..nodes.len()).collect())
                    }
                    None => call(None),
                }
            }
            Course::Error(through, site) => {
                let stand_in = TerminalId::new(self.bnf.terminals + self.bnf.catches.len());
                self.bnf.catches.push(Catch { stand_in, through: *through, phrase: left, rule: rule.clone() });
                self.bnf.phrases[left.index()].catches = true;
                read(Symbol::Terminal(stand_in), site)
            }
            Course::Silent(silent) => Node::Step((Letter::Silent(self.silent(silent)), None), next),
            Course::Sequence(parts) => {
                return parts.iter().rev().fold(next, |next, part| self.build(part, next, owner, nodes));
            }
            Course::Choice(options) => {
                Node::Fork(options.iter().map(|it| self.build(it, next, owner, nodes)).collect())
            }
            Course::Repeat(inner, Repetition::Optional, _) => {
                Node::Fork(vec![self.build(inner, next, owner, nodes), next])
            }
            Course::Repeat(inner, repetition, _) => {
                let again = nodes.len();
                nodes.push(Node::End);
                let start = self.build(inner, again, owner, nodes);
                nodes[again] = Node::Fork(vec![start, next]);
                return if *repetition == Repetition::Any { again } else { start };
            }
            // A language that has one is refused before it gets here.
            Course::Ahead { .. } => return next,
        };
        nodes.push(node);
        nodes.len() - 1
    }

    /// A rule whose level does not depend on the way taken has it from the start, and so gets no more junctions.
    fn first_rank(&self, rule: &Rule, nodes: &[Node<'_>]) -> Rank {
        let Definition { infix, prefix, .. } = self.definition;
        let has_level = |node: &Node<'_>| match node {
            Node::Step((Letter::Symbol(Symbol::Terminal(it)), _), _) => {
                infix.contains_key(it) || prefix.contains_key(it)
            }
            Node::Step((Letter::Symbol(Symbol::Phrase(it)), _), _) => self.classes.contains_key(it),
            _ => false,
        };
        match &rule.prec {
            Some(_) => Rank::Known(named_level(self.definition, rule)),
            None if nodes.iter().any(has_level) => Rank::NothingRead,
            None => Rank::Known(None),
        }
    }

    /// `borrows` says that the rule has no level but that of the operators which it calls.
    fn rank_after(&self, rank: Rank, letter: Letter, borrows: bool) -> Rank {
        match (rank, letter) {
            (Rank::Known(_), _) | (_, Letter::Silent(_)) => rank,
            (_, Letter::Symbol(Symbol::Phrase(phrase))) => {
                let class = self.classes.get(&phrase).filter(|_| borrows);
                let level = class.and_then(|class| class[usize::from(rank == Rank::NothingRead)]);
                level.map_or(Rank::Unknown, |_| Rank::Known(level))
            }
            (_, Letter::Symbol(Symbol::Terminal(terminal))) => {
                let level = level_on_the_way(self.definition, terminal, rank == Rank::NothingRead);
                level.map_or(Rank::Unknown, |_| Rank::Known(level))
            }
        }
    }

    fn determinise<'c>(&mut self, nodes: &[Node<'c>], start: usize, rule: &Rule) -> Result<Vec<Junction<'c>>> {
        let (rank, borrows) = (self.first_rank(rule, nodes), !operators::has_own_level(self.definition, rule));
        let mut junctions = vec![Junction { rank, ways: Vec::new(), ways_in: 0 }];
        let (mut subsets, mut known) = (vec![closure(nodes, vec![start])], HashMap::default());
        let mut index = 0;
        while let Some(subset) = subsets.get_mut(index).map(std::mem::take) {
            let mut groups: Vec<Option<(Step<'c>, Vec<usize>)>> = Vec::new();
            let mut group_of = HashMap::default();
            for node in subset {
                let Node::Step(step, next) = nodes[node] else {
                    groups.push(None);
                    continue;
                };
                let group = *group_of.entry(step.0).or_insert(groups.len());
                groups.resize(groups.len().max(group + 1), Some((step, Vec::new())));
                groups[group].iter_mut().for_each(|(_, targets)| targets.push(next));
            }
            for group in groups {
                let Some((step, targets)) = group else {
                    junctions[index].ways.push(None);
                    continue;
                };
                let (subset, rank) = (closure(nodes, targets), self.rank_after(junctions[index].rank, step.0, borrows));
                self.budget.spend(DOT_COST + subset.len())?;
                let mut sorted = subset.clone();
                sorted.sort_unstable();
                let to = *known.entry((sorted, rank)).or_insert_with(|| {
                    subsets.push(subset);
                    junctions.push(Junction { rank, ways: Vec::new(), ways_in: 0 });
                    junctions.len() - 1
                });
                junctions[to].ways_in += 1;
                junctions[index].ways.push(Some((step, to)));
            }
            index += 1;
        }
        Ok(junctions)
    }

    /// `ending` is the rule's rank, if the rule ends here.
    fn add_production(
        &mut self,
        left: PhraseId,
        rule: Option<&Arc<Rule>>,
        steps: &[Step<'_>],
        ending: Option<Rank>,
    ) -> Result<()> {
        self.budget.spend((1 + steps.len()) * DOT_COST)?;
        let Bnf { phrases, productions, dots, .. } = &mut self.bnf;
        let (production, first_dot) = (ProductionId::new(productions.len()), DotId::new(dots.len()));
        let (mut gap, mut passed) = (Vec::new(), 0);
        for &(letter, site) in steps {
            match letter {
                Letter::Silent(silent) => gap.push(silent),
                Letter::Symbol(symbol) => {
                    let gap = std::mem::take(&mut gap).into();
                    dots.push(Dot { production, passed, gap, next: Some(symbol), site: site.cloned() });
                    passed += 1;
                }
            }
        }
        dots.push(Dot { production, passed, gap: gap.into(), next: None, site: None });
        let level = if let Some(Rank::Known(level)) = ending { level } else { None };
        let (rule, ends_rule) = (rule.cloned(), ending.is_some());
        productions.push(Production { left, rule, first_dot, len: passed, ends_rule, level });
        phrases[left.index()].productions.push(production);
        Ok(())
    }
}

fn fixity_and_level(line: &Level) -> (Fixity, i32) {
    (line.fixity, line.level)
}

/// The level that a terminal gives to the rule that reads it.
pub(crate) fn level_on_the_way(definition: &Definition, terminal: TerminalId, is_first: bool) -> Option<(Fixity, i32)> {
    definition.prefix.get(&terminal).filter(|_| is_first).or(definition.infix.get(&terminal)).map(fixity_and_level)
}

/// The level of `%prec`. Of a name with two lines, a rule that begins with a terminal takes the `prefix` one.
pub(crate) fn named_level(definition: &Definition, rule: &Rule) -> Option<(Fixity, i32)> {
    let (name, mut first) = (rule.prec.as_ref()?.id, None);
    rule.body.items(&mut |item, _| match item {
        Item::Terminal(_) => first = first.or(Some(true)),
        Item::Nonterminal(_) => first = first.or(Some(false)),
        _ => {}
    });
    level_on_the_way(definition, name, first == Some(true)).or(level_on_the_way(definition, name, true))
}

/// The steps and the end that the nodes lead to, in the order of the text.
fn closure(nodes: &[Node<'_>], mut open: Vec<usize>) -> Vec<usize> {
    if matches!(open[..], [only] if !matches!(nodes[only], Node::Fork(_))) {
        return open;
    }
    let (mut closed, mut seen) = (Vec::new(), HashSet::default());
    open.reverse();
    while let Some(node) = open.pop() {
        match &nodes[node] {
            _ if !seen.insert(node) => {}
            Node::Fork(options) => open.extend(options.iter().rev()),
            _ => closed.push(node),
        }
    }
    closed
}

/// Whether one way leads on to the end, and reads at most one symbol. To copy that saves the parser a reduction.
fn is_short_tail(junctions: &[Junction<'_>], mut index: usize) -> bool {
    const MOST_STEPS: usize = 16;
    let mut symbols = 0;
    for _ in 0..MOST_STEPS {
        match junctions[index].ways[..] {
            [None] => return symbols <= 1,
            [Some(((letter, _), to))] => {
                (index, symbols) = (to, symbols + usize::from(matches!(letter, Letter::Symbol(_))))
            }
            _ => break,
        }
    }
    false
}
