//! Cuts a run-time part down to what one language needs.
//!
//! The part is a row of definitions with an empty line between them. A statement that begins `if (HAS_X)` or
//! `if (HAS_X && ` goes if the language lacks that feature, and then each private definition that nothing names.

use foldhash::{HashMap, HashSet};

use super::model::{Model, Part, Statement, Table, Term};
use super::unicode;

/// How one programming language writes definitions.
pub(super) struct Manner {
    /// The name that the definition gives, if it is private.
    pub defined: fn(&str) -> Option<&str>,
    /// The names that it uses.
    pub used: fn(&str) -> Vec<String>,
}

pub(super) struct Needed {
    pub definitions: Vec<String>,
    names: HashSet<String>,
    /// The tables that are the same for every language.
    common: Vec<Table>,
}

impl Needed {
    pub fn of(source: &str, model: &Model, manner: &Manner) -> Needed {
        let source = with_features_of(model, source);
        let all: Vec<&str> = source.split("\n\n").map(|it| it.trim_matches('\n')).filter(|it| !it.is_empty()).collect();
        let private: HashMap<&str, &str> = all.iter().filter_map(|&it| Some(((manner.defined)(it)?, it))).collect();
        let roots = all.iter().filter(|it| (manner.defined)(it).is_none());
        let mut pending: Vec<String> = roots.flat_map(|it| (manner.used)(it)).collect();
        model.rules.iter().chain(&model.programs).for_each(|part| add_names(part, &mut pending));
        pending
            .extend(["pop_caller", "push_caller"].map(String::from).into_iter().filter(|_| !model.programs.is_empty()));
        let (mut names, mut common) = (HashSet::default(), Vec::new());
        while let Some(name) = pending.pop() {
            if names.insert(name.clone()) {
                match private.get(name.as_str()) {
                    Some(definition) => pending.extend((manner.used)(definition)),
                    None => common.extend(unicode::table(&name)),
                }
            }
        }
        common.sort_by(|one, other| one.name.cmp(&other.name));
        let kept = all.into_iter().filter(|it| (manner.defined)(it).is_none_or(|name| names.contains(name)));
        Needed { definitions: kept.map(String::from).collect(), names, common }
    }

    pub fn tables<'t>(&'t self, model: &'t Model) -> impl Iterator<Item = &'t Table> {
        model.tables.iter().filter(|table| self.names.contains(&table.name)).chain(&self.common)
    }
}

fn with_features_of(model: &Model, source: &str) -> String {
    let (mut kept, mut lines) = (String::new(), source.lines());
    while let Some(line) = lines.next() {
        let condition = line.trim_start().strip_prefix("if (").filter(|rest| rest.starts_with("HAS_"));
        let feature = condition.and_then(|rest| rest.split_once(|next: char| !is_in_name(next)).map(|(name, _)| name));
        if feature.is_none_or(|feature| model.has(feature)) {
            kept.extend([line, "\n"]);
        } else if line.ends_with('{') {
            let closer = format!("{}}}", &line[..line.len() - line.trim_start().len()]);
            lines.find(|line| *line == closer);
        }
    }
    kept
}

pub(super) fn is_in_name(character: char) -> bool {
    character.is_ascii_alphanumeric() || character == '_'
}

fn add_names(part: &Part, names: &mut Vec<String>) {
    fn of_term(term: &Term, names: &mut Vec<String>) {
        match term {
            Term::Filter(name) => names.push(format!("filter_{name}")),
            Term::Call(name, arguments) => {
                names.push(name.to_string());
                arguments.iter().for_each(|argument| of_term(argument, names));
            }
            _ => {}
        }
    }
    let mut pending: Vec<&Statement> = part.blocks.iter().flat_map(|(_, block)| block).collect();
    while let Some(statement) = pending.pop() {
        match statement {
            Statement::Do(term) | Statement::Jump(term) | Statement::Exit(term) => of_term(term, names),
            Statement::If(term, then, otherwise) => {
                of_term(term, names);
                pending.extend(then.iter().chain(otherwise));
            }
            Statement::Switch(term, cases, otherwise) => {
                of_term(term, names);
                pending.extend(cases.iter().flat_map(|(_, case)| case).chain(otherwise));
            }
            Statement::Comment(_) | Statement::Goto(_) => {}
        }
    }
}

/// Lines of a program, with their indentation.
#[derive(Default)]
pub(super) struct Page {
    pub text: String,
    pub depth: usize,
}

impl Page {
    pub fn line(&mut self, line: impl AsRef<str>) {
        let line = line.as_ref();
        self.text.extend(std::iter::repeat_n("    ", if line.is_empty() { 0 } else { self.depth }).chain([line, "\n"]));
    }

    pub fn inside(&mut self, write: impl FnOnce(&mut Page)) {
        self.depth += 1;
        write(self);
        self.depth -= 1;
    }

    /// The items in as few lines as fit. Unless `row` is zero, each row of so many begins a line.
    pub fn fill(&mut self, items: impl IntoIterator<Item = String>, row: usize) {
        const WIDTH: usize = 116;
        let mut line = String::new();
        for (index, item) in items.into_iter().enumerate() {
            let is_full = 4 * self.depth + line.len() + item.len() > WIDTH || index.checked_rem(row) == Some(0);
            if is_full && !line.is_empty() {
                self.line(std::mem::take(&mut line).trim_end());
            }
            line.extend([&item, " "]);
        }
        if !line.is_empty() {
            self.line(line.trim_end());
        }
    }
}
