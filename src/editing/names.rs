//! What a name stands for, across the files of a language: its definitions, its uses, and a new name for it.

use std::collections::HashSet;
use std::ops::Range;
use std::sync::Arc;

use super::outline::{Mention, Role, Usage};
use super::workspace::{Family, has};
use super::{Document, Span, Workspace};
use crate::definition::{Edition, is_name_character};
use crate::langfile::name_length;
use crate::script::{Builtin, KEYWORDS};

/// Words that mean something else where the name of an item stands.
const OF_RULES: [&str; 5] = ["error", "override", "tight", "loose", "skip"];
/// The values that every script has.
pub(super) const PREDEFINED: [&str; 3] = ["args", "pass", "earlier"];

/// A name at one place, with what it stands for there.
#[derive(Clone)]
pub struct Symbol {
    pub name: Span,
    pub role: Role,
    /// For a definition, all its text.
    pub extent: Range<usize>,
    pub is_definition: bool,
}

impl Symbol {
    fn new(document: &Arc<Document>, mention: &Mention, role: Role) -> Symbol {
        let (name, is_definition) = (Span::new(document, &mention.range), mention.usage != Usage::Uses);
        Symbol { name, role, extent: mention.extent.clone(), is_definition }
    }

    pub fn is_variable(&self) -> bool {
        matches!(self.role, Role::Local(_) | Role::RuleVariable(_) | Role::Shared)
    }

    /// The text of a definition.
    pub fn source(&self) -> &str {
        &self.name.document.text[self.extent.clone()]
    }

    /// The comment above a definition.
    pub fn comment(&self) -> String {
        self.name.document.comment_above(self.extent.start)
    }
}

/// The roles in which a name is defined among some files.
fn defined_as(files: &[Arc<Document>], name: &str) -> HashSet<Role> {
    files.iter().flat_map(|file| file.definitions().filter(|it| file.name(it) == name).map(|it| it.role)).collect()
}

fn role_of(mention: &Mention, name: &str, defined: &HashSet<Role>) -> Role {
    let mut roles = [mention.role].into_iter().chain(mention.fallbacks.iter().copied());
    let is_built_in = roles.clone().any(|role| role == Role::Function) && Builtin::named(name).is_some();
    let is_call = matches!((mention.role, mention.fallbacks), (Role::Function, [Role::Global]) | (Role::Local(_), [_]));
    // A variable that holds no function does not hide one, and few variables do hold one.
    if is_call && (is_built_in || defined.contains(&Role::Function)) {
        return Role::Function;
    }
    roles.find(|role| defined.contains(role)).or(is_built_in.then_some(Role::Function)).unwrap_or(mention.role)
}

fn mentions_of<'a>(file: &'a Document, name: &'a str) -> impl Iterator<Item = &'a Mention> {
    file.outline.mentions.iter().filter(move |mention| file.name(mention) == name)
}

impl Workspace {
    pub fn symbol_at(&self, document: &Arc<Document>, offset: usize) -> Option<Symbol> {
        let mention = document.mention_at(offset)?;
        let name = document.name(mention);
        let defined =
            if mention.fallbacks.is_empty() { HashSet::new() } else { defined_as(&self.relatives(document), name) };
        Some(Symbol::new(document, mention, role_of(mention, name, &defined)))
    }

    /// The file in whose language the name counts. That is another one for the start of an embed.
    pub fn home(&self, symbol: &Symbol) -> Option<Arc<Document>> {
        let document = &symbol.name.document;
        match document.mention_at(symbol.name.range.start)?.link {
            Some(link) => self.linked(document, &document.outline.links[link]),
            None => Some(document.clone()),
        }
    }

    /// The file's own come first. Those in files that extend it count only if its own language has none.
    pub fn definitions(&self, symbol: &Symbol) -> Vec<Symbol> {
        let Some(home) = self.home(symbol) else { return Vec::new() };
        let name = symbol.name.text();
        let among = |files: &[Arc<Document>], fits: &dyn Fn(&Mention) -> bool| -> Vec<Symbol> {
            let of_file = |file| mentions_of(Arc::as_ref(file), name).filter(|it| fits(it)).map(move |it| (file, it));
            files.iter().flat_map(of_file).map(|(file, it)| Symbol::new(file, it, it.role)).collect()
        };
        let is = |usage| move |it: &Mention| it.role == symbol.role && it.usage == usage;
        let own = match symbol.role {
            Role::File => {
                return vec![Symbol {
                    name: Span::new(&home, &(0..0)),
                    role: Role::File,
                    extent: 0..0,
                    is_definition: true,
                }];
            }
            Role::Local(_) | Role::RuleVariable(_) => return among(&[home], &is(Usage::Defines)),
            _ => among(&self.family(&home), &is(Usage::Defines)),
        };
        if !own.is_empty() {
            return own;
        }
        let relatives = self.relatives(&home);
        let is_captured = |it: &Mention| {
            symbol.role == Role::Shared && matches!(it.role, Role::RuleVariable(_)) && it.usage == Usage::Defines
        };
        let choices: [&dyn Fn(&Mention) -> bool; 3] = [&is(Usage::Defines), &is(Usage::Declares), &is_captured];
        choices.into_iter().map(|fits| among(&relatives, fits)).find(|found| !found.is_empty()).unwrap_or_default()
    }

    /// Every place where the name stands for the same thing.
    pub fn references(&self, symbol: &Symbol) -> Vec<Symbol> {
        self.references_among(symbol).0
    }

    /// With the files of all languages that have it.
    fn references_among(&self, symbol: &Symbol) -> (Vec<Symbol>, Family) {
        let (name, mut role) = (symbol.name.text(), symbol.role);
        let Some(home) = self.home(symbol).filter(|_| role != Role::File) else { return Default::default() };
        // An action or a shape that uses a variable ties together all variables of that name.
        let is_tied = |files: &[Arc<Document>]| {
            let uses_shared = |file: &Arc<Document>| {
                let in_rule = |it: &Mention| {
                    file.outline
                        .zones
                        .iter()
                        .any(|(range, zone)| *zone == super::outline::Zone::Items && range.contains(&it.range.start))
                };
                let defined = defined_as(files, name);
                let is_shared = |it: &&Mention| {
                    it.role == Role::Shared || (it.fallbacks == [Role::Shared] && !defined.contains(&Role::Global))
                };
                mentions_of(file, name).filter(is_shared).any(|it| it.usage == Usage::Uses && !in_rule(it))
            };
            files.iter().any(uses_shared)
        };
        let is_tied = symbol.is_variable() && !matches!(role, Role::Local(_)) && is_tied(&self.relatives(&home));
        if is_tied {
            role = Role::Shared;
        } else if matches!(role, Role::Local(_) | Role::RuleVariable(_)) {
            let defined = defined_as(&self.relatives(&home), name);
            let own = mentions_of(&home, name).filter(|it| role_of(it, name, &defined) == role);
            return (own.map(|it| Symbol::new(&home, it, role)).collect(), vec![home]);
        }
        let is_same = |it: &Mention, defined: &HashSet<Role>| match it.role {
            Role::RuleVariable(_) => is_tied,
            _ => role_of(it, name, defined) == role || (is_tied && it.fallbacks == [Role::Shared]),
        };

        // A name in a base ties together all languages that extend it.
        let (all, mut files, mut found) = (self.families(), Vec::new(), Vec::new());
        let (mut left, mut holders): (Vec<&Family>, Family) = (all.iter().collect(), vec![home.clone()]);
        let own = self.family(&home);
        left.push(&own);
        while let Some(at) = left.iter().position(|family| holders.iter().any(|holder| has(family, holder))) {
            let family = left.swap_remove(at);
            let defined = defined_as(family, name);
            for file in family {
                let same = mentions_of(file, name).filter(|it| it.link.is_none() && is_same(it, &defined));
                let before = found.len();
                found.extend(same.map(|it| Symbol::new(file, it, role)));
                holders.extend((found.len() > before && !has(&holders, file)).then(|| file.clone()));
                files.extend((!has(&files, file)).then(|| file.clone()));
            }
        }
        for file in all.iter().map(|family| &family[0]).filter(|_| role == Role::Rule) {
            let starts = mentions_of(file, name).filter(|it| it.role == Role::Rule && it.link.is_some());
            let is_here = |it: &Symbol| self.home(it).is_some_and(|inner| has(&files, &inner));
            found.extend(starts.map(|it| Symbol::new(file, it, role)).filter(is_here));
        }
        found.sort_by_key(|it| (it.name.document.path.clone(), it.name.range.start));
        found.dedup_by_key(|it| (it.name.document.path.clone(), it.name.range.start));
        (found, files)
    }

    /// The places that a renaming must change, or why there can be none. Without a new name, that is not checked.
    pub fn renaming(&self, symbol: &Symbol, new_name: Option<&str>) -> Result<Vec<Span>, String> {
        let name = symbol.name.text();
        let (found, files) = self.references_among(symbol);
        if !found.iter().any(|it| it.is_definition) {
            return Err(format!("`{name}` is not a name that a langfile defines"));
        }
        if let Some(bundled) = found.iter().map(|it| &it.name.document).find(|file| self.is_bundled(file)) {
            let file = bundled.path.file_name().unwrap_or_default().to_string_lossy();
            return Err(format!("`{name}` is also in the bundled `{file}`, which cannot be changed"));
        }
        if let Some(new_name) = new_name.filter(|new_name| *new_name != name) {
            if !found.iter().all(|it| can_be_named(it, new_name)) {
                return Err(format!("`{new_name}` cannot be the name of this"));
            } else if files.iter().any(|file| is_taken(file, new_name, symbol, &found)) {
                return Err(format!("`{new_name}` is in use already"));
            }
        }
        Ok(found.into_iter().map(|it| it.name).collect())
    }
}

fn can_be_named(symbol: &Symbol, name: &str) -> bool {
    let is_second = symbol.name.document.outline.edition == Edition::Second;
    let is_bare = !name.is_empty() && name_length(name) == name.len();
    match symbol.role {
        _ if symbol.is_variable() || matches!(symbol.role, Role::Function | Role::Global) => {
            is_bare && !name.contains('-') && !(is_second && (KEYWORDS.contains(&name) || PREDEFINED.contains(&name)))
        }
        _ if is_second => is_bare && !OF_RULES.contains(&name),
        _ => name.chars().all(is_name_character) && name.starts_with(|first| !"\"$\\|".contains(first)),
    }
}

/// Whether the new name would hide something in the file, or be hidden by it.
fn is_taken(file: &Document, new_name: &str, symbol: &Symbol, found: &[Symbol]) -> bool {
    let is_item = |role| matches!(role, Role::Rule | Role::Terminal) && file.outline.edition == Edition::Second;
    let is_variable = |role| matches!(role, Role::Local(_) | Role::RuleVariable(_));
    let is_value = |role| is_variable(role) || matches!(role, Role::Global | Role::Shared);
    let mut here = found.iter().filter(|it| it.name.document.path == file.path);
    let scope =
        here.clone().find(|it| it.is_definition).map(|it| it.extent.clone()).filter(|_| is_variable(symbol.role));
    mentions_of(file, new_name).any(|other| match &scope {
        _ if is_value(symbol.role) && is_variable(other.role) && other.usage == Usage::Defines => {
            here.clone().any(|it| other.extent.contains(&it.name.range.start))
        }
        Some(scope) => is_value(other.role) && scope.contains(&other.range.start),
        None => other.role == symbol.role || (is_item(other.role) && is_item(symbol.role) && here.next().is_some()),
    })
}

impl Document {
    /// What the file defines, with a rule of many lines under its first.
    pub fn symbols(self: &Arc<Document>) -> Vec<Symbol> {
        let defined = self.definitions().filter(|it| it.usage == Usage::Defines);
        let mut symbols: Vec<Symbol> =
            defined.map(|it| Symbol::new(self, it, it.role)).filter(|it| !it.is_variable()).collect();
        symbols.dedup_by(|next, first| {
            let is_same = next.role == first.role && next.name.text() == first.name.text();
            first.extent.end = if is_same { next.extent.end } else { first.extent.end };
            is_same
        });
        symbols
    }
}
