//! An expression as steps for the [backtracker](super::backtrack).
//!
//! ```text
//! x|y        Fork(a, b)   a: x  Jump(end)   b: y   end:
//! (xy)*      loop: Fork(a, end)   a: Save  x y  Save  Jump(loop)   end:
//! [a-z]{2,}  Run
//! ```
//!
//! For each step it knows the bytes that can come next. That settles most choices with nothing to come back to.

use regex_automata::util::look::Look;
use regex_syntax::hir::{self, Hir, HirKind, Repetition};

use super::class::{Class, LATER_BYTES};
use crate::text::ByteSet;

const MOST_STEPS: usize = 1000;
/// Of classes outside ASCII, counted once for each round. Below it, the engine is sure to take the expression too.
const MOST_RANGES: usize = 20_000;

pub(super) enum Step {
    Literal(Box<[u8]>),
    Run(Box<Run>),
    Look(Look),
    /// The first way is preferred.
    Fork(usize, usize),
    Jump(usize),
    Save(usize),
    Done,
}

/// One class, some number of times.
pub(super) struct Run {
    pub class: Class,
    pub least: u32,
    /// How many more it may take, if there is a bound.
    pub more: Option<u32>,
    pub greed: Greed,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Greed {
    Lazy,
    Greedy,
    /// To give a character back could never help.
    Possessive,
}

/// Where a match can be.
#[derive(Clone, Copy)]
pub(super) enum Anchor {
    Start,
    LineStart,
    /// With the bytes that a match can hold, and its greatest length.
    End(ByteSet, usize),
    None,
}

pub(super) struct Plan {
    /// Each with the bytes that can come next on the way to a match.
    pub steps: Vec<(Step, ByteSet)>,
    pub anchor: Anchor,
    /// The bytes at which no match begins.
    pub barren: ByteSet,
    /// The bytes that can stand second in a match, or after one of a single byte.
    pub seconds: ByteSet,
    /// A byte that is in every match.
    pub required: Option<u8>,
    ranges: usize,
}

impl Plan {
    /// `None` if it is large, or loops over what can be empty, where a backtracker and an automaton differ.
    pub fn new(hir: &Hir) -> Option<Plan> {
        let (barren, required) = (ByteSet::default(), required_byte(hir));
        let mut plan = Plan {
            steps: Vec::new(),
            anchor: Anchor::None,
            barren,
            seconds: ByteSet::without(&[]),
            required,
            ranges: 0,
        };
        plan.add(hir)?;
        plan.push(Step::Done)?;
        plan.find_next_bytes();
        plan.barren = plan.steps[0].1.complement().union(LATER_BYTES);
        if let Step::Literal(literal) = &plan.steps[0].0 {
            plan.seconds = literal.get(1).map_or(plan.steps[1].1, |&second| only(second));
        }
        let (properties, prefix) = (hir.properties(), hir.properties().look_set_prefix());
        if prefix.contains(hir::Look::Start) {
            plan.anchor = Anchor::Start;
        } else if properties.look_set_suffix().contains(hir::Look::End) {
            plan.anchor = Anchor::End(plan.all_bytes(), properties.maximum_len().unwrap_or(usize::MAX));
        } else if prefix.contains(hir::Look::StartLF) {
            plan.anchor = Anchor::LineStart;
        }
        Some(plan)
    }

    pub fn weight(&self) -> usize {
        self.steps.capacity() * (size_of::<(Step, ByteSet)>() + size_of::<Run>()) + self.ranges * size_of::<[char; 2]>()
    }

    /// The class, if the expression begins with any number of one. No match begins inside a run at whose start none does.
    #[inline]
    pub fn leading_run(&self) -> Option<&Class> {
        match self.steps.iter().find(|(step, _)| !matches!(step, Step::Save(_))) {
            Some((Step::Run(run), _)) if run.more.is_none() => Some(&run.class),
            _ => None,
        }
    }

    /// Whether there is a match, if a look at the bytes that can begin one settles that.
    #[inline(always)]
    pub fn at_a_glance(&self, bytes: &[u8]) -> Option<bool> {
        match (&self.anchor, &self.steps[..]) {
            (Anchor::Start, [(_, starts), ..]) => (!starts.contains(*bytes.first()?)).then_some(false),
            (_, [(Step::Run(run), _), (Step::Done, _)]) if run.least == 1 => {
                match bytes.get(self.barren.skip(bytes, 0, bytes.len())) {
                    Some(first) => first.is_ascii().then_some(true),
                    None => Some(false),
                }
            }
            _ => None,
        }
    }

    /// Gives the index of the step.
    fn push(&mut self, step: Step) -> Option<usize> {
        self.steps.push((step, ByteSet::default()));
        (self.steps.len() <= MOST_STEPS && self.ranges <= MOST_RANGES).then(|| self.steps.len() - 1)
    }

    fn add(&mut self, hir: &Hir) -> Option<()> {
        match hir.kind() {
            HirKind::Empty => {}
            HirKind::Literal(literal) => {
                self.ranges += literal.0.len();
                self.push(Step::Literal(literal.0.clone()))?;
            }
            HirKind::Class(class) => self.add_run(Class::new(class)?, 1, Some(1), true)?,
            HirKind::Look(look) => _ = self.push(Step::Look(Look::from_repr(look.as_repr())?))?,
            HirKind::Repetition(repetition) => self.add_repetition(repetition)?,
            HirKind::Capture(group) => {
                self.push(Step::Save(2 * group.index as usize))?;
                self.add(&group.sub)?;
                self.push(Step::Save(2 * group.index as usize + 1))?;
            }
            HirKind::Concat(parts) => parts.iter().try_for_each(|part| self.add(part))?,
            HirKind::Alternation(ways) => {
                let ((last, others), mut jumps) = (ways.split_last()?, Vec::new());
                for way in others {
                    let fork = self.push(Step::Done)?;
                    self.add(way)?;
                    jumps.push(self.push(Step::Done)?);
                    self.steps[fork].0 = Step::Fork(fork + 1, self.steps.len());
                }
                self.add(last)?;
                for jump in jumps {
                    self.steps[jump].0 = Step::Jump(self.steps.len());
                }
            }
        }
        Some(())
    }

    fn add_run(&mut self, class: Class, least: u32, most: Option<u32>, is_greedy: bool) -> Option<()> {
        let rounds = most.unwrap_or(least).max(1) as usize;
        self.ranges = self.ranges.saturating_add(rounds.saturating_mul(1 + class.ranges()));
        let greed = if is_greedy { Greed::Greedy } else { Greed::Lazy };
        self.push(Step::Run(Box::new(Run { class, least, more: most.map(|most| most - least), greed }))).map(drop)
    }

    fn add_repetition(&mut self, &Repetition { min, max, greedy, ref sub }: &Repetition) -> Option<()> {
        if let Some(class) = as_class(sub) {
            return self.add_run(class, min, max, greedy);
        }
        let can_be_empty = sub.properties().minimum_len().unwrap_or(0) == 0;
        if max.unwrap_or(min) as usize > MOST_STEPS || (can_be_empty && max.is_none()) {
            return None;
        }
        (0..min).try_for_each(|_| self.add(sub))?;
        let mut forks = Vec::new();
        for _ in 0..max.map_or(1, |max| max - min) {
            forks.push(self.push(Step::Done)?);
            self.add(sub)?;
        }
        if max.is_none() {
            self.push(Step::Jump(forks[0]))?;
        }
        let end = self.steps.len();
        for fork in forks {
            self.steps[fork].0 = if greedy { Step::Fork(fork + 1, end) } else { Step::Fork(end, fork + 1) };
        }
        Some(())
    }

    fn find_next_bytes(&mut self) {
        let mut has_grown = true;
        while std::mem::take(&mut has_grown) {
            for index in (0..self.steps.len()).rev() {
                let of = |index: usize| self.steps[index].1;
                let next = match self.steps[index].0 {
                    Step::Literal(ref literal) => only(literal[0]),
                    Step::Run(ref run) if run.least > 0 => run.class.starts,
                    Step::Run(ref run) => run.class.starts.union(of(index + 1)),
                    Step::Look(Look::End) => ByteSet::default(),
                    Step::Look(Look::EndLF) => only(b'\n'),
                    Step::Look(_) | Step::Save(_) => of(index + 1),
                    Step::Fork(first, second) => of(first).union(of(second)),
                    Step::Jump(target) => of(target),
                    Step::Done => ByteSet::without(&[]),
                };
                has_grown |= std::mem::replace(&mut self.steps[index].1, next) != next;
            }
        }
        for index in 1..self.steps.len() {
            let next = self.steps[index].1;
            if let Step::Run(run) = &mut self.steps[index - 1].0
                && (run.more == Some(0) || !run.class.starts.meets(next))
            {
                run.greed = Greed::Possessive;
            }
        }
    }

    fn all_bytes(&self) -> ByteSet {
        let mut all = LATER_BYTES;
        for (step, _) in &self.steps {
            match step {
                Step::Literal(literal) => literal.iter().for_each(|&byte| all.insert(byte)),
                Step::Run(run) => all = all.union(run.class.starts),
                _ => {}
            }
        }
        all
    }
}

fn only(byte: u8) -> ByteSet {
    ByteSet::without(&[(byte, byte)]).complement()
}

fn as_class(hir: &Hir) -> Option<Class> {
    match hir.kind() {
        HirKind::Class(class) => Class::new(class),
        HirKind::Literal(literal) => {
            let only: char = std::str::from_utf8(&literal.0).ok()?.parse().ok()?;
            Class::new(&hir::Class::Unicode(hir::ClassUnicode::new([hir::ClassUnicodeRange::new(only, only)])))
        }
        _ => None,
    }
}

/// Of those that every match holds, one that is likely to be rare.
fn required_byte(hir: &Hir) -> Option<u8> {
    let commonness = |&byte: &u8| (byte == b' ', byte.is_ascii_alphanumeric() || !byte.is_ascii());
    match hir.kind() {
        HirKind::Literal(literal) => literal.0.iter().copied().min_by_key(commonness),
        HirKind::Repetition(repetition) if repetition.min > 0 => required_byte(&repetition.sub),
        HirKind::Capture(group) => required_byte(&group.sub),
        HirKind::Concat(parts) => parts.iter().filter_map(required_byte).min_by_key(commonness),
        _ => None,
    }
}
