//! A random sequence of terminals that the rules derive, of about a wanted size.
//!
//! Each part gets what its shortest derivation costs, and a share of what is to spare. What one part cannot use goes
//! on to the next. Each call costs something, so a derivation ends.
//!
//! Chance alone would seldom get to the far end of a long chain of rules. So most derivations are aimed at one
//! terminal of the rules, each as likely as any other.

use std::collections::VecDeque;

use fastrand::Rng;

use super::shapes::{Shape, ShapeId, Shapes};
use crate::definition::{Definition, NonterminalId, Repetition, Spacing, TerminalId};

/// The cost of a token. That of a call is 1.
pub(super) const TOKEN: u64 = 16;
const EMBED: u64 = 4 * TOKEN;
/// The cost of what derives nothing.
const ENDLESS: u64 = u64::MAX;
/// A part that can never cost more chooses freely.
const SMALL: u64 = 8 * TOKEN;
/// A rule whose shortest derivation costs more is not derived.
const LARGEST: u64 = 100_000 * TOKEN;
const MOST_ROUNDS: u64 = 4;

pub(super) struct Token {
    pub terminal: TerminalId,
    /// Whether nothing is skipped before it.
    pub is_tight: bool,
    /// What an embed may spend on its inside.
    pub spare: u64,
}

pub(super) struct Deriver<'a> {
    definition: &'a Definition,
    shapes: Shapes,
    /// By shape, the cost of its shortest derivation.
    least: Vec<u64>,
    /// By shape, whether all its derivations are small.
    is_small: Vec<bool>,
    /// By shape, those that it can be derived as a part of.
    wholes: Vec<Vec<ShapeId>>,
    /// The terminals in the rules.
    aims: Vec<ShapeId>,
}

#[derive(Clone, Copy)]
struct Task {
    shape: ShapeId,
    spare: u64,
    /// How many rules lie around it.
    depth: usize,
    is_tight: bool,
    /// Whether the way to the aim leads through it.
    is_aimed: bool,
}

/// Works out a cost for each shape from those of the others, until none falls any more.
fn settle(shapes: &Shapes, cost: impl Fn(&Shape, &[u64]) -> u64) -> Vec<u64> {
    let (mut costs, mut is_settled) = (vec![ENDLESS; shapes.all.len()], false);
    while !std::mem::replace(&mut is_settled, true) {
        // Parts come before their whole, but rules mostly call those below them.
        for at in (0..costs.len()).chain((0..costs.len()).rev()) {
            let new = cost(&shapes.all[at], &costs);
            is_settled &= std::mem::replace(&mut costs[at], new) == new;
        }
    }
    costs
}

fn sum(parts: &[ShapeId], costs: &[u64]) -> u64 {
    parts.iter().fold(0, |sum, &part| costs[part].saturating_add(sum))
}

impl<'a> Deriver<'a> {
    pub fn new(definition: &'a Definition, can_spell: impl Fn(TerminalId) -> bool) -> Deriver<'a> {
        let shapes = Shapes::of(definition);
        let cost_of = |id| match definition.embed(id) {
            Some(_) => EMBED,
            None if can_spell(id) => TOKEN,
            None => ENDLESS,
        };
        let tokens: Vec<u64> = (0..definition.terminals.count()).map(TerminalId::new).map(cost_of).collect();
        let is_extensible = definition.settings.perm_extensible || definition.settings.loc_extensible;
        let least = settle(&shapes, |shape, least| match shape {
            // It gets its rules as the source is read, and they may well match nothing.
            Shape::Choice(options) if options.is_empty() && is_extensible => 0,
            Shape::Token(id) => tokens[id.index()],
            Shape::Call(id) => least[shapes.body(*id)].saturating_add(1),
            Shape::Error(_) => ENDLESS,
            Shape::Sequence(parts) => sum(parts, least),
            Shape::Choice(options) => options.iter().map(|(_, option)| least[*option]).min().unwrap_or(ENDLESS),
            Shape::Repeat { inner, repetition: Repetition::AtLeastOne, .. } => least[*inner],
            Shape::Repeat { .. } | Shape::Look(..) => 0,
        });
        let most = settle(&shapes, |shape, most| match shape {
            Shape::Token(id) if tokens[id.index()] != EMBED => TOKEN,
            Shape::Call(id) => most[shapes.body(*id)],
            Shape::Error(_) | Shape::Look(..) => 0,
            Shape::Sequence(parts) => sum(parts, most),
            Shape::Choice(options) => options.iter().map(|(_, option)| most[*option]).max().unwrap_or(0),
            Shape::Repeat { inner, repetition: Repetition::Optional, .. } => most[*inner],
            Shape::Repeat { .. } | Shape::Token(_) => ENDLESS,
        });
        let is_small = most.into_iter().map(|most| most <= SMALL).collect();
        let (mut wholes, mut aims) = (vec![Vec::new(); least.len()], Vec::new());
        for (whole, shape) in shapes.all.iter().enumerate().filter(|(whole, _)| least[*whole] <= LARGEST) {
            let parts = match shape {
                Shape::Token(_) | Shape::Error(_) | Shape::Look(..) => Vec::new(),
                Shape::Call(id) => vec![shapes.body(*id)],
                Shape::Sequence(parts) => parts.clone(),
                Shape::Choice(options) => options.iter().map(|(_, option)| *option).collect(),
                Shape::Repeat { inner, .. } if least[*inner] > LARGEST => Vec::new(),
                &Shape::Repeat { inner, separator, .. } => separator.into_iter().chain([inner]).collect(),
            };
            parts.into_iter().for_each(|part| wholes[part].push(whole));
            aims.extend(matches!(shape, Shape::Token(_)).then_some(whole));
        }
        Deriver { definition, shapes, least, is_small, wholes, aims }
    }

    /// For each shape from which the aim can be derived, the part that is nearest to it.
    fn ways_to(&self, aim: ShapeId) -> Vec<Option<ShapeId>> {
        let (mut ways, mut open) = (vec![None; self.least.len()], VecDeque::from([aim]));
        while let Some(part) = open.pop_front() {
            for &whole in &self.wholes[part] {
                if ways[whole].is_none() {
                    ways[whole] = Some(part);
                    open.push_back(whole);
                }
            }
        }
        ways
    }

    pub fn can_derive(&self, rule: NonterminalId) -> bool {
        self.least[self.shapes.body(rule)] <= LARGEST
    }

    pub fn derive(&self, rule: NonterminalId, spare: u64, random: &mut Rng) -> Option<Vec<Token>> {
        let aim = random.choice(&self.aims).filter(|_| spare > 2 * TOKEN);
        let ways = aim.map_or_else(Vec::new, |&aim| self.ways_to(aim));
        let outside = Task { shape: 0, spare, depth: 0, is_tight: false, is_aimed: aim.is_some() };
        let mut tasks = vec![self.can_derive(rule).then(|| self.called(rule, outside))?];
        // The outermost rule that has gone on since the last token says whether anything is skipped before the next.
        let (mut tokens, mut unspent, mut between) = (Vec::new(), 0, None::<Task>);
        while let Some(mut task) = tasks.pop() {
            between = between.filter(|outer| outer.depth <= task.depth).or(Some(task));
            if self.is_small[task.shape] {
                unspent += std::mem::take(&mut task.spare);
            } else {
                task.spare += std::mem::take(&mut unspent);
            }
            let way = task.is_aimed.then(|| ways[task.shape]).flatten();
            let parts = match &self.shapes.all[task.shape] {
                &Shape::Token(terminal) => {
                    let is_tight = between.take().is_some_and(|outer| outer.is_tight);
                    tokens.push(Token { terminal, is_tight, spare: task.spare });
                    continue;
                }
                &Shape::Call(called) => {
                    tasks.push(self.called(called, task));
                    continue;
                }
                Shape::Error(_) | Shape::Look(..) => Vec::new(),
                Shape::Choice(options) if options.is_empty() => Vec::new(),
                Shape::Sequence(parts) => parts.clone(),
                Shape::Choice(options) => {
                    vec![way.or_else(|| self.choose(options.iter().map(|(_, option)| *option), &mut task, random))?]
                }
                &Shape::Repeat { inner, repetition, separator } => {
                    let round = || separator.into_iter().chain([inner]);
                    let count = self.rounds(&round().collect::<Vec<_>>(), repetition, &mut task, random);
                    let needed = way.map_or(0, |part| if part == inner { 1 } else { 2 });
                    (0..count.max(needed)).flat_map(|_| round()).skip(usize::from(separator.is_some())).collect()
                }
            };
            let shares = self.share(&parts, task.spare, random);
            unspent += task.spare - shares.iter().sum::<u64>();
            let aimed = parts.iter().position(|&part| Some(part) == way);
            let parts = parts.into_iter().zip(shares).enumerate().rev();
            tasks.extend(parts.map(|(at, (shape, spare))| Task { shape, spare, is_aimed: Some(at) == aimed, ..task }));
        }
        Some(tokens)
    }

    fn called(&self, rule: NonterminalId, caller: Task) -> Task {
        let is_tight = match self.definition.spacing(rule) {
            Spacing::Inherited => caller.is_tight,
            spacing => spacing != Spacing::Loose,
        };
        Task { shape: self.shapes.body(rule), depth: caller.depth + 1, is_tight, ..caller }
    }

    /// Takes an option that the task can pay for. While there is much to spare, those that can grow are likelier.
    fn choose(&self, options: impl Iterator<Item = ShapeId>, task: &mut Task, random: &mut Rng) -> Option<ShapeId> {
        let price = |option: ShapeId| self.least[option] - self.least[task.shape];
        let mut lots = Vec::new();
        for option in options.filter(|&option| self.least[option] != ENDLESS) {
            let count = match self.is_small[option] {
                true => 1,
                false if price(option) > task.spare => 0,
                false => 1 + (task.spare / SMALL).min(3) as usize,
            };
            lots.extend(std::iter::repeat_n(option, count));
        }
        let option = random.choice(lots)?;
        task.spare = task.spare.saturating_sub(price(option));
        Some(option)
    }

    fn rounds(&self, round: &[ShapeId], repetition: Repetition, task: &mut Task, random: &mut Rng) -> u64 {
        let price = sum(round, &self.least).max(1);
        let affordable = if self.is_small[task.shape] { u64::from(price != ENDLESS) } else { task.spare / price };
        let more = match repetition {
            Repetition::Optional => affordable.min(u64::from(random.u8(..5) < 3)),
            _ => random.u64(..=affordable.min(MOST_ROUNDS)),
        };
        task.spare = task.spare.saturating_sub(more * price);
        more + u64::from(repetition == Repetition::AtLeastOne)
    }

    /// The shares are uneven, so that some parts grow deep.
    fn share(&self, parts: &[ShapeId], spare: u64, random: &mut Rng) -> Vec<u64> {
        let weight = |&part: &ShapeId| if self.is_small[part] { 0 } else { 1 << random.u32(..8) };
        let weights: Vec<u64> = parts.iter().map(weight).collect();
        let total = weights.iter().sum::<u64>().max(1);
        weights.into_iter().map(|weight| spare * weight / total).collect()
    }
}
