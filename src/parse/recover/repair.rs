//! Finds the cheapest repair of a syntax error.
//!
//! All repairs in the running go through the following tokens side by side. One that gets stuck pays for a second
//! mistake and is repaired again, so a real second mistake costs all alike, and a poor repair pays for its cascade.
//! Of two that reach the same parser, the cheaper stays. The search ends when those left agree on the first repair.

use std::rc::Rc;

use foldhash::{HashMap, HashSet};

use super::completion::can_be_made_up;
use crate::definition::{TerminalId, terminal};
use crate::diagnostic::Result;
use crate::parse::trials::{Parser, Trials, Verdict};

/// The costs of a repair's first, second and each further terminal. Skipping loses text, so it is dearer.
const MAKING_UP: [u32; 3] = [2, 2, 1];
const SKIPPING: [u32; 3] = [3, 5, 5];
/// For a made-up terminal whose action may change the language.
const STEERING: u32 = 6;
const ANOTHER_MISTAKE: u32 = 4;
/// For finishing the start symbol where the rest of the input is allowed to stay unread.
const LEAVING_INPUT: u32 = 12;
/// A path that costs this much more than the best is given up.
const MARGIN: u32 = 9;

/// How hard to look.
#[derive(Clone, Copy)]
pub(crate) struct Effort {
    /// Tokens past the mistake.
    window: usize,
    paths: usize,
    /// Terminals tried for the first repair, and for a later one.
    tries: [usize; 2],
    /// Terminals of the shortest completion, likewise.
    completed: [usize; 2],
}

impl Effort {
    pub const FULL: Effort = Effort { window: 500, paths: 20, tries: [400, 1], completed: [48, 4] };
    pub const LEAST: Effort = Effort { window: 4, paths: 2, tries: [1, 0], completed: [8, 1] };
}

/// Tokens are skipped, and then terminals are made up.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Repair {
    pub skipped: usize,
    pub made_up: Rc<[TerminalId]>,
}

/// A token as the search sees it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Sight {
    pub terminal: TerminalId,
    /// Whether the input may end here, as it does at its end and may at a block's closer.
    pub is_last: bool,
}

#[derive(Clone)]
struct Path {
    parser: Parser,
    cost: u32,
    first: Repair,
    /// Whether it is still making its first repair.
    is_fresh: bool,
    /// The tokens that it has skipped since it last took one.
    skipping: usize,
    /// Whether the last token that it took may have changed the meaning of those after it.
    is_steered: bool,
}

#[derive(Clone)]
struct Insertion {
    terminals: Rc<[TerminalId]>,
    parser: Parser,
    cost: u32,
}

pub(crate) struct Search {
    effort: Effort,
    start: Parser,
    /// The cheapest comes first.
    paths: Vec<Path>,
    finished: Option<Path>,
    /// By the parser and whether it is for a first repair: all insertions, and those that a token can follow.
    insertions: HashMap<(Parser, bool, Option<Sight>), Rc<[Insertion]>>,
}

fn nth_cost(costs: [u32; 3], index: usize) -> u32 {
    costs[index.min(2)]
}

impl Search {
    pub fn new(parser: Parser, effort: Effort) -> Search {
        let (start, first) = (parser.clone(), Repair::default());
        let paths = vec![Path { parser, cost: 0, first, is_fresh: true, skipping: 0, is_steered: false }];
        Search { effort, start, paths, finished: None, insertions: HashMap::default() }
    }

    fn best(&self) -> Option<&Path> {
        self.paths.first().or(self.finished.as_ref())
    }

    /// Whether the best path has taken the last token.
    pub fn is_on_track(&self) -> bool {
        self.best().is_some_and(|best| best.skipping == 0)
    }

    /// `passed` tokens are behind it. A repair always ends at a token that it takes, however far that is.
    pub fn is_decided(&self, passed: usize) -> bool {
        let Some(best) = self.best() else { return true };
        best.is_steered
            || (passed >= self.effort.window && !best.is_fresh)
            || self.paths.iter().chain(&self.finished).all(|it| !it.is_fresh && it.first == best.first)
    }

    /// There is none if only terminals that cannot be made up would finish the input.
    pub fn repair(&self, trial: &mut dyn Trials, skipped: usize) -> Result<Option<Repair>> {
        if let Some(best) = self.best() {
            return Ok(Some(best.first.clone()));
        }
        // The input has ended in more open rules than the search would complete.
        let (mut parser, mut made_up, mut passed) = (self.start.clone(), Vec::new(), HashSet::default());
        while !trial.can_end(&parser)? {
            let Some((id, next)) = trial.step(&parser)? else { return Ok(None) };
            if !passed.insert(std::mem::replace(&mut parser, next)) {
                return Ok(None);
            }
            made_up.push(id);
        }
        Ok(Some(Repair { skipped, made_up: made_up.into() }))
    }

    /// Moves all paths over the next token.
    pub fn take(&mut self, trial: &mut dyn Trials, token: Sight) -> Result<()> {
        let (before, mut stuck) = (std::mem::take(&mut self.paths), Vec::new());
        for path in &before {
            if path.is_fresh || path.skipping > 0 || !self.advance(trial, path.clone(), token)? {
                stuck.push(path);
            }
        }
        for path in stuck {
            let cost = path.cost + if path.is_fresh || path.skipping > 0 { 0 } else { ANOTHER_MISTAKE };
            let bound = self.bound();
            if cost + u32::from(path.skipping == 0) * MAKING_UP[0] >= bound {
                continue;
            }
            for insertion in self.insertions_before(trial, path, token)?.iter() {
                let is_empty = insertion.terminals.is_empty();
                // A token that is replaced is one slip, and not two.
                let cost = cost + insertion.cost - u32::from(path.skipping > 0 && !is_empty);
                if cost < bound && (path.skipping > 0 || !is_empty) {
                    let made_up = if path.is_fresh { &insertion.terminals } else { &path.first.made_up };
                    let first = Repair { skipped: path.first.skipped, made_up: made_up.clone() };
                    self.advance(trial, Path { parser: insertion.parser.clone(), cost, first, ..*path }, token)?;
                }
            }
            if !token.is_last {
                let first = Repair { skipped: path.first.skipped + usize::from(path.is_fresh), ..path.first.clone() };
                let (cost, skipping) = (cost + nth_cost(SKIPPING, path.skipping), path.skipping + 1);
                self.paths.push(Path { cost, first, skipping, is_steered: false, ..path.clone() });
            }
        }
        let (bound, mut reached) = (self.bound(), HashSet::default());
        self.paths.sort_by_key(|path| (path.cost, path.first.skipped));
        self.paths.retain(|path| path.cost < bound && reached.insert((path.parser.clone(), path.skipping > 0)));
        self.paths.truncate(self.effort.paths);
        if self.best().is_none() {
            // All are stuck at the end, which is no reason to forget what the best one did before.
            self.finished = before.into_iter().find(|path| !path.is_fresh);
        }
        Ok(())
    }

    /// The cost from which a path is of no interest.
    fn bound(&self) -> u32 {
        let best = self.paths.iter().map(|path| path.cost + MARGIN).min();
        best.into_iter().chain(self.finished.as_ref().map(|path| path.cost)).min().unwrap_or(u32::MAX)
    }

    /// False if the path cannot take the token.
    fn advance(&mut self, trial: &mut dyn Trials, path: Path, token: Sight) -> Result<bool> {
        let mut path = Path { is_fresh: false, skipping: 0, ..path };
        if !(token.is_last && trial.can_end(&path.parser)?) {
            let outcome = trial.feed(&path.parser, token.terminal)?;
            match outcome.verdict {
                _ if token.terminal == terminal::END => return Ok(false),
                Verdict::Takes(parser) => {
                    self.paths.push(Path { parser, is_steered: outcome.is_steered, ..path });
                    return Ok(true);
                }
                Verdict::Finished => path.cost += LEAVING_INPUT,
                // The action may supply the rules that are lacking.
                Verdict::Broken if outcome.is_steered && outcome.has_matched => {}
                _ => return Ok(false),
            }
        }
        if self.finished.as_ref().is_none_or(|finished| path.cost < finished.cost) {
            self.finished = Some(path);
        }
        Ok(true)
    }

    fn insertions_before(&mut self, trial: &mut dyn Trials, path: &Path, token: Sight) -> Result<Rc<[Insertion]>> {
        let key = (path.parser.clone(), path.is_fresh, Some(token));
        if let Some(known) = self.insertions.get(&key) {
            return Ok(known.clone());
        }
        let mut fitting = Vec::new();
        for insertion in self.insertions(trial, path)?.iter() {
            if token.is_last || trial.feed(&insertion.parser, token.terminal)?.verdict != Verdict::Refuses {
                fitting.push(insertion.clone());
            }
        }
        Ok(self.insertions.entry(key).or_insert(fitting.into()).clone())
    }

    /// What could be made up where the path is stuck: nothing, each beginning of the shortest completion, and the
    /// shortest way to each parser that is near.
    fn insertions(&mut self, trial: &mut dyn Trials, path: &Path) -> Result<Rc<[Insertion]>> {
        let key = (path.parser.clone(), path.is_fresh, None);
        if let Some(known) = self.insertions.get(&key) {
            return Ok(known.clone());
        }
        let nothing = Insertion { terminals: Rc::default(), parser: path.parser.clone(), cost: 0 };
        let mut completions = vec![nothing.clone()];
        while completions.len() <= self.effort.completed[usize::from(!path.is_fresh)]
            && let Some(last) = completions.last()
            && let Some((id, _)) = trial.step(&last.parser)?
            && let Some(longer) = last.with(trial, id)?
        {
            completions.push(longer);
        }
        let mut reached = HashMap::from_iter([(path.parser.clone(), 0)]);
        let (mut near, mut next, mut tries) = (vec![nothing], 0, 0);
        while tries < self.effort.tries[usize::from(!path.is_fresh)]
            && let Some(shorter) = near.get(next).cloned()
        {
            next += 1;
            for id in trial.expected(&shorter.parser)? {
                tries += 1;
                if let Some(longer) = shorter.with(trial, id)?
                    && reached.get(&longer.parser).is_none_or(|&cost| longer.cost < cost)
                {
                    reached.insert(longer.parser.clone(), longer.cost);
                    near.push(longer);
                }
            }
        }
        let mut all: Vec<Insertion> = completions.into_iter().chain(near.into_iter().skip(1)).collect();
        all.sort_by_key(|insertion| insertion.cost);
        Ok(self.insertions.entry(key).or_insert(all.into()).clone())
    }
}

impl Insertion {
    fn with(&self, trial: &mut dyn Trials, id: TerminalId) -> Result<Option<Insertion>> {
        if !can_be_made_up(trial.dialect(), id) {
            return Ok(None);
        }
        let outcome = trial.feed(&self.parser, id)?;
        let Verdict::Takes(parser) = outcome.verdict else { return Ok(None) };
        let cost = self.cost + nth_cost(MAKING_UP, self.terminals.len()) + STEERING * u32::from(outcome.is_steered);
        Ok(Some(Insertion { terminals: self.terminals.iter().copied().chain([id]).collect(), parser, cost }))
    }
}
