//! Patterns whose automata are too large. Automata are built as the input needs them, but one that is sure to fail
//! some day is refused when it is defined.

use std::sync::Arc;

use super::Lexicon;
use super::dfa::Dfa;
use super::regex::{self, LARGEST_NFA, Order, Regexes};
use crate::definition::Pattern;
use crate::diagnostic::{Code, Diagnostic, Result};
use crate::limits::{Limit, Limits};

/// The bytes of an NFA that count as one step of work.
const BYTES_PER_STEP: usize = 4;

pub(super) fn check<'a>(patterns: impl Iterator<Item = &'a Arc<Pattern>>, limits: &Limits) -> Result<()> {
    let mut work = limits.work;
    for pattern in patterns {
        for expression in std::iter::once(&pattern.regex).chain(&pattern.before).chain(&pattern.not_before) {
            let may_explode = regex::may_explode(expression);
            if !may_explode && regex::size_bound(expression) <= LARGEST_NFA {
                continue;
            }
            let order = if pattern.perl_order { Order::Perl } else { Order::Longest };
            let regexes = Arc::new(Regexes::new([expression], order));
            let bytes = regexes.nfa().ok_or_else(|| too_long(pattern))?.memory_usage();
            let left = work.checked_sub(bytes / BYTES_PER_STEP);
            let left = if may_explode { left.and_then(|left| Dfa::new(regexes, left).explore()) } else { left };
            work = left.ok_or_else(|| too_many_states(pattern, limits))?;
        }
    }
    Ok(())
}

fn too_long(pattern: &Pattern) -> Diagnostic {
    Diagnostic::error(Code::Limit, "this pattern is too large")
        .at(&pattern.site, format!("its automaton would pass {} MB", LARGEST_NFA >> 20))
        .note(r"a count such as `{1000}` copies what it repeats, and `\w`, `\d` and `\pL` hold all of Unicode")
        .help("no flag raises this limit: use a smaller count, `+` or `*`, or a class such as `[a-z0-9_]`")
}

fn too_many_states(pattern: &Pattern, limits: &Limits) -> Diagnostic {
    limits
        .passed(Limit::Work)
        .at(&pattern.site, "the automaton for this pattern, with the others of its mode, is too large")
        .note("a count after a loop over the same characters, as in `[ab]*a[ab]{30}`, doubles the states at each step")
        .help("let the loop end at a character that it cannot match, or split the pattern into terminals of a rule")
}

impl Lexicon {
    /// For [`super::Stall::TooLarge`].
    pub fn too_large(&self, pattern: u32, limits: &Limits) -> Diagnostic {
        too_many_states(&self.patterns[pattern as usize], limits)
    }
}
