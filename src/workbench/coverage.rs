//! Which alternatives the runs have taken. The children of each use of a rule are matched against its alternatives.

use foldhash::HashSet;

use super::shapes::{Shape, ShapeId, Shapes};
use crate::definition::{Definition, NonterminalId, Repetition, Spacing, terminal};
use crate::diagnostic::{Place, Site};
use crate::load::Load;
use crate::parse::tally::{Child, Tally};

pub struct Coverage {
    pub alternatives: usize,
    /// Each alternative that was not taken, with its rule's name and its text, in the order of the files.
    pub missed: Vec<(Place, String, String)>,
}

pub(super) fn coverage(load: &Load, tally: &Tally) -> Coverage {
    let definition = &load.units[0].definition;
    let (shapes, mut coverage) = (Shapes::of(definition), Coverage { alternatives: 0, missed: Vec::new() });
    let unseen = outside_of_trees(definition, &shapes);
    // A bundled base is not the user's to test.
    let own =
        load.files.iter().filter(|file| file.path.is_some() || file.name == load.files[0].name || is_bundled(load));
    let own: HashSet<&str> = own.map(|file| &*file.name).collect();
    for (id, entry) in definition.nonterminals.declared().filter(|(id, _)| !unseen.contains(id)) {
        let mut matcher = Matcher { definition, shapes: &shapes, steps: Vec::new() };
        matcher.compile(shapes.body(id));
        let uses = tally.uses.get(&entry.name).into_iter().flatten();
        let taken: HashSet<usize> = uses.flat_map(|children| matcher.taken_by(children)).collect();
        for (at, step) in matcher.steps.iter().enumerate() {
            if let Step::Take(site) = step
                && own.contains(&*site.origin.file)
            {
                coverage.alternatives += 1;
                let missed = (!taken.contains(&at)).then(|| (site.place(), entry.name.to_string(), site.one_line()));
                coverage.missed.extend(missed);
            }
        }
    }
    coverage.missed.sort_by_cached_key(|(place, ..)| {
        (load.files.iter().position(|file| *file.name == place.file), place.line, place.column)
    });
    coverage
}

fn is_bundled(load: &Load) -> bool {
    crate::bundled::find(&load.files[0].name).is_some() && load.files[0].path.is_none()
}

/// The rules that serve only to skip or to look ahead. No parser tells of their uses.
fn outside_of_trees(definition: &Definition, shapes: &Shapes) -> HashSet<NonterminalId> {
    let entries = || definition.settings.start.iter().chain(&definition.entries).map(|entry| entry.id);
    let in_trees = reached(shapes, entries().filter(|&id| definition.spacing(id) != Spacing::Skip), false);
    &reached(shapes, entries(), true) - &in_trees
}

fn reached(shapes: &Shapes, from: impl Iterator<Item = NonterminalId>, looks: bool) -> HashSet<NonterminalId> {
    let mut rules: HashSet<NonterminalId> = from.collect();
    let mut open: Vec<ShapeId> = rules.iter().map(|&id| shapes.body(id)).collect();
    while let Some(shape) = open.pop() {
        match &shapes.all[shape] {
            Shape::Token(_) | Shape::Error(_) => {}
            Shape::Call(id) => open.extend(rules.insert(*id).then(|| shapes.body(*id))),
            Shape::Look(_, inner) => open.extend(looks.then_some(inner)),
            Shape::Sequence(parts) => open.extend(parts),
            Shape::Choice(options) => open.extend(options.iter().map(|(_, option)| option)),
            Shape::Repeat { inner, separator, .. } => open.extend(separator.iter().chain([inner])),
        }
    }
    rules
}

enum Step<'a> {
    Read(Child),
    /// Goes on with the next step and, if that comes to nothing, with this one.
    Fork(usize),
    Jump(usize),
    /// An alternative begins.
    Take(&'a Site),
    Fail,
}

/// The rules of one nonterminal as a regular expression over children. It prefers what `peg` would.
struct Matcher<'a> {
    definition: &'a Definition,
    shapes: &'a Shapes,
    steps: Vec<Step<'a>>,
}

impl Matcher<'_> {
    /// Compiles what may also be passed over.
    fn optional(&mut self, compile: impl FnOnce(&mut Self)) {
        let fork = self.steps.len();
        self.steps.push(Step::Fail);
        compile(self);
        self.steps[fork] = Step::Fork(self.steps.len());
    }

    fn compile(&mut self, shape: ShapeId) {
        let (definition, shapes) = (self.definition, self.shapes);
        let token = |id| Step::Read(Child::Token(definition.canonical(id)));
        match &shapes.all[shape] {
            Shape::Token(id) => self.steps.push(token(*id)),
            Shape::Call(id) => self.steps.push(Step::Read(Child::Rule(definition.nonterminals.name(*id).clone()))),
            Shape::Look(key, _) => self.steps.push(Step::Read(Child::Look(*key))),
            Shape::Error(through) => {
                self.steps.push(token(terminal::ERROR));
                self.optional(|it| it.steps.push(token(*through)));
            }
            Shape::Sequence(parts) => parts.iter().for_each(|&part| self.compile(part)),
            Shape::Choice(options) => {
                let mut exits = Vec::new();
                for (site, option) in options {
                    self.optional(|it| {
                        it.steps.push(Step::Take(site));
                        it.compile(*option);
                        exits.push(it.steps.len());
                        it.steps.push(Step::Fail);
                    });
                }
                self.steps.push(Step::Fail);
                exits.into_iter().for_each(|exit| self.steps[exit] = Step::Jump(self.steps.len()));
            }
            &Shape::Repeat { inner, repetition, separator } => match repetition {
                Repetition::Optional => self.optional(|it| it.compile(inner)),
                Repetition::Any => self.optional(|it| it.rounds(inner, separator)),
                Repetition::AtLeastOne => self.rounds(inner, separator),
            },
        }
    }

    fn rounds(&mut self, inner: ShapeId, separator: Option<ShapeId>) {
        let start = self.steps.len();
        self.compile(inner);
        self.optional(|it| {
            separator.into_iter().for_each(|separator| it.compile(separator));
            it.steps.push(Step::Jump(start));
        });
    }

    /// The places of the `Take`s on the first way that reads just these children. A rule that was added at run time
    /// has none.
    fn taken_by(&self, children: &[Child]) -> Vec<usize> {
        let (mut taken, mut tried, mut open) = (Vec::new(), HashSet::default(), vec![(0, 0, 0)]);
        while let Some((mut at, mut read, kept)) = open.pop() {
            taken.truncate(kept);
            loop {
                match self.steps.get(at) {
                    None if read == children.len() => return taken,
                    Some(Step::Read(child)) if children.get(read) == Some(child) => read += 1,
                    Some(Step::Fork(other)) if tried.insert((at, read)) => open.push((*other, read, taken.len())),
                    Some(Step::Take(_)) => taken.push(at),
                    Some(Step::Jump(to)) => {
                        at = *to;
                        continue;
                    }
                    _ => break,
                }
                at += 1;
            }
        }
        Vec::new()
    }
}
