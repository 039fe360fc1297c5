//! Regular expressions as values, and the one search that instructions and scripts share.

mod backtrack;
mod class;
mod plan;
mod search;
mod sweep;
mod syntax;
mod template;
mod usual;

use std::sync::{Arc, OnceLock};

use regex_automata::meta;
use regex_syntax::hir::{Hir, HirKind};

use super::heap::reweigh;
use super::{Allowance, Key};
use crate::diagnostic::{Code, Diagnostic, Result};
use plan::Plan;
pub(crate) use search::Search;
use sweep::Sweeper;
pub(crate) use syntax::{MalformedRegex, regex_cost};
use syntax::{check_regex, parse_regex};
pub(crate) use template::{Piece, Template, template_pieces};
pub(crate) use usual::{is_usual, parse_usual};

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
    /// A search tries this first, if there is one.
    plan: Option<Plan>,
    /// How many there are, with the whole match.
    groups: usize,
    /// The keys of a match, each with its group: the numbers, and then the names.
    keys: Vec<(Key, usize)>,
    /// Made for the first search that the plan cannot finish.
    engine: OnceLock<Option<Engine>>,
    /// Made for the engine's first search in a long text.
    sweeper: OnceLock<Option<Sweeper>>,
}

struct Engine {
    regex: meta::Regex,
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
        allowance.spend(COMPILE_COST + self.compile(allowance)?.engine()?.memory_usage())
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
        let mut names = vec![None];
        name_groups(&hir, &mut names);
        let numbers = (0..names.len()).map(|group| (Key::from(itoa::Buffer::new().format(group)), group));
        let named = names.iter().enumerate().filter_map(|(group, &name)| Some((Key::from(name?), group)));
        let (keys, plan) = (numbers.chain(named).collect(), Plan::new(&hir));
        reweigh(0, plan.as_ref().map_or(0, Plan::weight));
        let groups = names.len();
        let compiled = Compiled { hir, plan, groups, keys, engine: OnceLock::new(), sweeper: OnceLock::new() };
        (compiled.plan.is_some() || compiled.engine().is_ok()).then_some(compiled)
    }

    #[inline]
    fn engine(&self) -> Result<&meta::Regex> {
        self.engine.get_or_init(|| Engine::new(&self.hir)).as_ref().map(|engine| &engine.regex).ok_or_else(too_large)
    }

    /// The group of that number or name.
    fn group(&self, name: &str) -> Option<usize> {
        let named = || self.keys.iter().find(|(key, _)| key.text().flat() == name.as_bytes()).map(|(_, group)| *group);
        name.parse().ok().or_else(named).filter(|&group| group < self.groups)
    }
}

impl Drop for Compiled {
    fn drop(&mut self) {
        reweigh(self.plan.as_ref().map_or(0, Plan::weight), 0);
    }
}

/// Puts each group's name, if it has one, at its number.
fn name_groups<'h>(hir: &'h Hir, names: &mut Vec<Option<&'h str>>) {
    if let HirKind::Capture(group) = hir.kind() {
        names.resize(names.len().max(group.index as usize + 1), None);
        names[group.index as usize] = group.name.as_deref();
    }
    hir.kind().subs().iter().for_each(|part| name_groups(part, names));
}

impl Engine {
    fn new(hir: &Hir) -> Option<Engine> {
        const FRESH_CACHES: usize = 8 << 10;
        let config = meta::Config::new().nfa_size_limit(Some(LARGEST_NFA)).hybrid_cache_capacity(CACHE);
        let regex = meta::Builder::new().configure(config).build_from_hir(hir).ok()?;
        let weight = 2 * regex.memory_usage() + FRESH_CACHES;
        reweigh(0, weight);
        Some(Engine { regex, weight })
    }
}

impl Drop for Engine {
    fn drop(&mut self) {
        reweigh(self.weight, 0);
    }
}
