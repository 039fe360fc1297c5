//! Regular expressions as values, and the one search that instructions and scripts share.

mod search;
mod sweep;
mod syntax;
mod template;

use std::sync::{Arc, OnceLock};

use regex_automata::{PatternID, meta};
use regex_syntax::hir::Hir;

use super::heap::reweigh;
use super::{Allowance, Key};
use crate::diagnostic::{Code, Diagnostic, Result};
pub(crate) use search::Search;
use sweep::Sweeper;
pub(crate) use syntax::{MalformedRegex, regex_cost};
use syntax::{check_regex, parse_regex};
pub(crate) use template::{Piece, Template, template_pieces};

const LARGEST_NFA: usize = 10 << 20;
/// The most that a lazy automaton keeps of the states that it has worked out.
const CACHE: usize = 1 << 20;
const COMPILE_COST: usize = 20_000;

/// It is checked when it is made, and compiled when it is first used.
#[derive(Clone)]
pub(crate) struct Regex(Arc<Parts>);

struct Parts {
    source: Box<str>,
    multi_line: bool,
    /// `None` inside if it is too large.
    compiled: OnceLock<Option<Compiled>>,
}

struct Compiled {
    hir: Hir,
    engine: meta::Regex,
    /// The keys of a match, each with its group: the numbers, and then the names.
    keys: Vec<(Key, usize)>,
    /// Made for the first search in a long text.
    sweeper: OnceLock<Option<Sweeper>>,
    weight: usize,
}

impl Regex {
    /// An expression of a script, in which `^` and `$` are the ends of the whole text.
    pub fn new(source: &str) -> Result<Regex, MalformedRegex> {
        Regex::with_lines(source, false)
    }

    /// With `multi_line`, `^` and `$` are the ends of lines, as instructions have them.
    pub fn with_lines(source: &str, multi_line: bool) -> Result<Regex, MalformedRegex> {
        check_regex(source)?;
        let parts = Parts { source: source.into(), multi_line, compiled: OnceLock::new() };
        reweigh(0, Regex::weight_of(source));
        Ok(Regex(Arc::new(parts)))
    }

    /// About the bytes that an expression takes before it is compiled. Two characters such as `\w` stand for thousands.
    pub fn weight_of(source: &str) -> usize {
        size_of::<Parts>() + syntax::tree_weight(source)
    }

    pub fn source(&self) -> &str {
        &self.0.source
    }

    #[inline]
    fn compiled(&self, allowance: &Allowance) -> Result<&Compiled> {
        match self.0.compiled.get() {
            Some(Some(compiled)) => Ok(compiled),
            _ => self.compile(allowance),
        }
    }

    #[cold]
    fn compile(&self, allowance: &Allowance) -> Result<&Compiled> {
        let compile = || Compiled::new(parse_regex(&self.0.source, self.0.multi_line).ok()?);
        let compiled = self.0.compiled.get_or_init(compile).as_ref().ok_or_else(too_large)?;
        allowance.check_room(0)?;
        Ok(compiled)
    }

    /// Compiles it now, and pays for that. A run may make expressions without end, but a langfile holds only so many.
    pub fn compile_for_pay(&self, allowance: &Allowance) -> Result<()> {
        allowance.spend(COMPILE_COST + self.compile(allowance)?.engine.memory_usage())
    }
}

fn too_large() -> Diagnostic {
    Diagnostic::error(Code::Limit, "the regular expression is too large").help("split it, or count less")
}

impl Drop for Parts {
    fn drop(&mut self) {
        reweigh(Regex::weight_of(&self.source), 0);
    }
}

impl Compiled {
    fn new(hir: Hir) -> Option<Compiled> {
        const FRESH_CACHES: usize = 8 << 10;
        let config = meta::Config::new().nfa_size_limit(Some(LARGEST_NFA)).hybrid_cache_capacity(CACHE);
        let engine = meta::Builder::new().configure(config).build_from_hir(&hir).ok()?;
        let groups = engine.group_info().pattern_names(PatternID::ZERO).enumerate();
        let numbers = groups.clone().map(|(group, _)| (Key::from(itoa::Buffer::new().format(group)), group));
        let keys = numbers.chain(groups.filter_map(|(group, name)| Some((Key::from(name?), group)))).collect();
        let weight = 2 * engine.memory_usage() + FRESH_CACHES;
        reweigh(0, weight);
        Some(Compiled { hir, engine, keys, sweeper: OnceLock::new(), weight })
    }
}

impl Drop for Compiled {
    fn drop(&mut self) {
        reweigh(self.weight, 0);
    }
}
