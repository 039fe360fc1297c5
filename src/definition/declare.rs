//! How names come into a language and leave it.

use super::{
    ActionId, Change, Definition, Entry, MAIN_MODE, Name, NameId, NameIndex, NameTable, Named, OutputId, Space,
    Standing, TerminalId,
};
use crate::diagnostic::{Code, Diagnostic, Result, Site, did_you_mean};

/// Bounds the search for a near name in a huge language.
const MOST_COMPARED: usize = 5_000;

impl Space {
    pub const ALL: [Space; 4] = [Space::Terminal, Space::Nonterminal, Space::Output, Space::Action];

    pub fn noun(self) -> &'static str {
        ["terminal", "nonterminal", "output terminal", "action"][self as usize]
    }

    /// A name as an item of a rule.
    pub fn item(self, name: &str) -> String {
        let (open, close) = [('(', ')'), ('[', ']'), ('<', '>'), ('{', '}')][self as usize];
        format!("{open}{}{close}", abridged(name))
    }

    /// The line about a name in the classic report.
    pub(super) fn detail(self, name: &str) -> String {
        format!("{}: {}", ["Terminal", "Nonterminal", "OutTerm", "Action"][self as usize], abridged(name))
    }

    fn unknown(self) -> Code {
        [Code::UnknownTerminal, Code::UnknownNonterminal, Code::UnknownOutput, Code::UnknownAction][self as usize]
    }
}

impl NameTable {
    /// The declared names that are worth comparing with a misspelt one.
    pub fn candidates(&self) -> impl Iterator<Item = &str> {
        self.declared().take(MOST_COMPARED).map(|(_, entry)| &*entry.name)
    }

    fn add(&mut self, name: Name, standing: Standing, site: &Site) -> Named<NameId> {
        let id = NameId::new(self.entries.len());
        self.ids.insert(name.clone(), id);
        self.entries.push_back(Entry { name: name.clone(), standing, site: Some(site.clone()) });
        Named { id, name }
    }
}

impl Definition {
    /// A language with only what every language has.
    pub fn new(custom: std::sync::Arc<[Name]>) -> Definition {
        let mut definition = Definition { custom, ..Definition::default() };
        // They stay out of the index, as a langfile is free to use these names for its own terminals.
        let built_in = |name| Entry { name: Name::new(name), standing: Standing::Declared, site: None };
        definition.terminals.table.entries.extend(["$end", "$bad", "$hole", "$error"].map(built_in));
        definition.modes.push_back(Name::new("main"));
        definition.index.modes_in_use.insert(MAIN_MODE);
        definition.pending.settings = true;
        definition
    }

    pub fn names(&self, space: Space) -> &NameTable {
        [&self.terminals.table, &self.nonterminals.table, &self.outputs.table, &self.actions.table][space as usize]
    }

    pub fn names_mut(&mut self, space: Space) -> &mut NameTable {
        match space {
            Space::Terminal => &mut self.terminals.table,
            Space::Nonterminal => &mut self.nonterminals.table,
            Space::Output => &mut self.outputs.table,
            Space::Action => &mut self.actions.table,
        }
    }

    /// Declares the name at `site`, which must be new.
    pub fn declare(&mut self, space: Space, site: &Site) -> Result<Named<NameId>> {
        let name = checked_name(site)?;
        if let Some(id) = self.names(space).find(&name) {
            let what = format!("the {} `{}`", space.noun(), abridged(&name));
            return Err(
                defined_twice(&what, site, self.names(space).entry(id).site.as_ref()).detail(space.detail(&name))
            );
        }
        Ok(self.define(space, name, site))
    }

    /// Declares a name unless it is declared.
    pub fn define<I: NameIndex>(&mut self, space: Space, name: Name, site: &Site) -> Named<I> {
        let names = self.names_mut(space);
        let named = match names.known(&name) {
            Some(named) if names.is_declared(named.id) => return named.typed(space),
            Some(named) => {
                names
                    .entries
                    .set(named.id.index(), Entry { name, standing: Standing::Declared, site: Some(site.clone()) });
                named
            }
            None => names.add(name, Standing::Declared, site),
        };
        if matches!(space, Space::Output | Space::Action) {
            self.pending.bare.push((space, named.id));
            self.journal.push(if space == Space::Output { Change::OutShapes } else { Change::Programs });
        }
        named.typed(space)
    }

    /// Uses a name that must be declared by the next check.
    pub fn mention<I: NameIndex>(&mut self, space: Space, name: Name, site: &Site) -> Named<I> {
        let names = self.names_mut(space);
        let named = names.known(&name).unwrap_or_else(|| names.add(name, Standing::Mentioned, site));
        self.pending.doubtful.push((space, named.id));
        named.typed(space)
    }

    /// The declared name at `site`.
    pub fn lookup<I: NameIndex>(&self, space: Space, site: &Site) -> Result<Named<I>> {
        let (names, name) = (self.names(space), checked_name(site)?);
        let declared = names.known(&name).filter(|named| names.is_declared(named.id));
        declared.map(|named| named.typed(space)).ok_or_else(|| self.unknown(space, &name, site))
    }

    pub fn undeclare(&mut self, space: Space, site: &Site) -> Result<()> {
        let id: NameId = self.lookup(space, site)?.id;
        self.names_mut(space).entries[id.index()].standing = Standing::Removed;
        self.pending.doubtful.push((space, id));
        let change = match space {
            Space::Terminal => {
                let id = TerminalId::typed(space, id);
                self.infix.remove(&id).or(self.prefix.remove(&id)).map(|_| Change::Precedence)
            }
            Space::Nonterminal => None,
            Space::Output => self.out_shapes.remove(&OutputId::typed(space, id)).map(|_| Change::OutShapes),
            Space::Action => {
                self.programs.remove(&ActionId::typed(space, id));
                Some(Change::Programs)
            }
        };
        self.journal.extend(change);
        Ok(())
    }

    /// Keeps the next check from reporting this name as unknown. Tells whether it still would have.
    pub fn excuse(&mut self, space: Space, name: Name) -> bool {
        self.pending.excused.insert((space, name))
    }

    pub fn unknown(&self, space: Space, name: &Name, site: &Site) -> Diagnostic {
        let (names, shown) = (self.names(space), abridged(name));
        let (label, cure) = match (names.implicit, space) {
            (true, Space::Terminal) => {
                ("not defined", "give it a pattern, keyword or symbol, or name it in a setting such as `IdName`".into())
            }
            (true, Space::Nonterminal) => ("has no rule", format!("give it a rule: `{shown} ::= …`")),
            (true, Space::Output) => (
                "has no shape",
                format!("give it a shape in [OutShapes], or write the text in quotes: `<\"{shown}\">`"),
            ),
            (true, Space::Action) => {
                ("has no program", format!("give it a program in [Instructions], under `#{shown}`"))
            }
            (false, _) if site.origin.added_at.is_empty() => (
                "not declared",
                format!("list it in [{}]", ["Terminals", "Nonterminals", "OutTerms", "Actions"][space as usize]),
            ),
            (false, _) => (
                "not declared",
                format!("declare it first with `{}`", ["defterm", "defnont", "defoutterm", "defact"][space as usize]),
            ),
        };
        let other_kind = || {
            let other =
                Space::ALL.into_iter().find(|&other| other != space && self.names(other).find(name).is_some())?;
            Some(format!("the {} of that name is written `{}`", other.noun(), other.item(name)))
        };
        let guess = did_you_mean(name, names.candidates()).or_else(other_kind);
        let error = Diagnostic::error(space.unknown(), format!("unknown {} `{shown}`", space.noun()));
        guess.into_iter().chain([cure]).fold(error.at(site, label).detail(space.detail(name)), Diagnostic::help)
    }
}

pub(crate) fn is_name_character(character: char) -> bool {
    !matches!(character, '[' | ']' | '(' | ')' | '{' | '}' | '<' | '>' | '=' | ':' | '#' | ';')
        && !character.is_whitespace()
}

/// The text at `site` as a name.
pub(crate) fn checked_name(site: &Site) -> Result<Name> {
    let text = site.text();
    if text.is_empty() {
        return Err(Diagnostic::error(Code::MalformedLine, "a name is missing")
            .at(site, "expected a name")
            .help("write the name here"));
    }
    let Some((at, forbidden)) = text.char_indices().find(|(_, character)| !is_name_character(*character)) else {
        return Ok(Name::new(text));
    };
    let what = if forbidden.is_whitespace() { "white space".into() } else { format!("`{forbidden}`") };
    Err(Diagnostic::error(Code::ForbiddenCharacter, format!("a name cannot hold {what}"))
        .at(&site.part(at..at + forbidden.len_utf8()), "not allowed in a name")
        .help("a name holds any characters but white space and `[ ] ( ) { } < > = : # ;`"))
}

pub(crate) fn defined_twice(what: &str, again: &Site, first: Option<&Site>) -> Diagnostic {
    let error =
        Diagnostic::error(Code::DefinedTwice, format!("{what} is defined twice")).at(again, "defined again here");
    first.into_iter().fold(error, |error, first| error.at(first, "first defined here")).help("remove one of the two")
}

/// The beginning of a user's text, for a message.
pub(crate) fn abridged(text: &str) -> String {
    const SHOWN: usize = 100;
    text.char_indices().nth(SHOWN).map_or_else(|| text.to_string(), |(at, _)| format!("{}…", &text[..at]))
}
