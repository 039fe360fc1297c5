//! The lines of `[Productions]`.

use super::cursor::{Cursor, is_word_character, malformed};
use super::editor::{Editor, ITEM_COST, Purpose};
use crate::definition::{
    Capture, Edition, Expr, Item, Name, NameIndex, Named, NonterminalId, Repetition, Rule, Space, Takes, TerminalId,
    abridged, is_name_character, quoted,
};
use crate::diagnostic::{Code, Diagnostic, Result, Site};

const ITEMS: &str = r#"an item is `[nonterminal]`, `(terminal)`, `"literal"`, `{action}`, `<output>` or a `( group )`"#;

/// A part of a rule with the number of levels in it.
type Nested<T> = (T, usize);

/// The left side of a rule without the word `override`, if that stands before it.
pub(super) fn after_override(left: &Site) -> Option<Site> {
    let rest = left.text().strip_prefix("override").filter(|rest| rest.starts_with(char::is_whitespace))?.trim_start();
    rest.starts_with(is_name_character).then(|| left.part(left.range.len() - rest.len()..left.range.len()))
}

impl Editor<'_> {
    pub fn production(&mut self, line: &Site) -> Result<()> {
        if self.edition == Edition::Second {
            return self.written_production(line);
        }
        let overriding = after_override(line);
        let (left, rules) = self.rules(overriding.as_ref().unwrap_or(line))?;
        if self.spoiled {
            return Ok(());
        }
        if overriding.is_some() {
            self.override_rules(&left, line);
        }
        self.definition.add_rules(rules)
    }

    /// Drops the rules of the nonterminal, for the line that begins with `override`.
    pub fn override_rules(&mut self, left: &Named<NonterminalId>, line: &Site) {
        if self.purpose == Purpose::Load && self.definition.rules_of(left.id).next().is_none() {
            let word = line.text().find("override").unwrap_or(0);
            self.warn(|| {
                Diagnostic::warning(format!("`{}` has no rules to override", abridged(&left.name)))
                    .at(&line.part(word..word + "override".len()), "drops nothing")
                    .help("spell the name as the base file does, or leave out `override`")
            });
        }
        self.definition.remove_rules_of(left.id);
    }

    pub fn remove_production(&mut self, line: &Site) -> Result<()> {
        if self.edition == Edition::Second {
            return self.remove_written_production(line);
        }
        self.rules(line)?.1.iter().try_for_each(|rule| self.definition.remove_rule(rule))
    }

    fn rules(&mut self, line: &Site) -> Result<(Named<NonterminalId>, Vec<Rule>)> {
        let mut cursor = self.cursor(line);
        let name = cursor.take_while(is_name_character);
        cursor.skip_white();
        if !cursor.eat("::=") {
            return Err(no_arrow(&cursor, line));
        }
        let left = self.subject(Space::Nonterminal, &name)?;
        let alternatives = self.alternatives(&mut cursor, 1)?.0;
        if !cursor.is_done() {
            return Err(malformed("`)` closes no group")
                .at(&cursor.here(), "no `(` before it")
                .help(r#"for the character, write `")"`"#));
        }
        let rules = alternatives.into_iter().map(|(body, site)| Rule::new(left.clone(), body, site)).collect();
        Ok((left, rules))
    }

    /// Reads sequences parted by `|`, up to a `)` or the end. `depth` counts the levels around their items.
    fn alternatives(&mut self, cursor: &mut Cursor, depth: usize) -> Result<Nested<Vec<(Expr, Site)>>> {
        let (mut alternatives, mut height) = (Vec::new(), 0);
        loop {
            let opening = cursor.at;
            cursor.skip_blank();
            let (start, mut end, mut parts) = (cursor.at, cursor.at, Vec::new());
            while !matches!(cursor.peek(), None | Some('|' | ')')) {
                let (part, part_height) = self.element(cursor, depth)?;
                parts.push(part);
                (end, height) = (cursor.at, height.max(part_height));
                cursor.skip_blank();
            }
            let site = if parts.is_empty() { cursor.span(opening, opening) } else { cursor.span(start, end) };
            self.spend(ITEM_COST, &site)?;
            alternatives.push((Expr::Sequence(parts), site));
            if !cursor.eat("|") {
                return Ok((alternatives, height + 1));
            }
        }
    }

    /// Reads an item or a group, with the capture before it and the repetitions after it.
    fn element(&mut self, cursor: &mut Cursor, depth: usize) -> Result<Nested<Expr>> {
        let start = cursor.at;
        if depth >= Expr::MAX_DEPTH {
            return Err(too_deep(&cursor.here()));
        }
        if cursor.peek().is_some_and(is_word_character) {
            return self.capture(cursor, depth);
        }
        let (mut expr, mut height) = match self.item(cursor)? {
            Some(item) => (Expr::Item(item, cursor.since(start)), 1),
            None => self.group(cursor, depth)?,
        };
        loop {
            let end = cursor.at;
            self.spend(ITEM_COST, &cursor.since(start))?;
            if depth + height > Expr::MAX_DEPTH {
                return Err(too_deep(&cursor.since(start)));
            }
            cursor.skip_blank();
            let repetition = match cursor.bump() {
                Some('?') => Repetition::Optional,
                Some('*') => Repetition::Any,
                Some('+') => Repetition::AtLeastOne,
                _ => {
                    cursor.at = end;
                    return Ok((expr, height));
                }
            };
            (expr, height) = (Expr::Repeat(Box::new(expr), repetition, cursor.since(start)), height + 1);
        }
    }

    fn group(&mut self, cursor: &mut Cursor, depth: usize) -> Result<Nested<Expr>> {
        let start = cursor.at;
        cursor.bump();
        let (alternatives, height) = self.alternatives(cursor, depth + 1)?;
        if !cursor.eat(")") {
            return Err(cursor
                .not_closed(start, "(", ")")
                .help(r"close it; a rule goes on to the next line after `\`"));
        }
        let mut choices: Vec<Expr> = alternatives.into_iter().map(|(sequence, _)| sequence).collect();
        match choices.as_slice() {
            [Expr::Sequence(parts)] if parts.is_empty() => Err(malformed("the parentheses are empty")
                .at(&cursor.since(start), "expected a name or items inside")
                .help(ITEMS)),
            [_] => Ok((choices.remove(0), height)),
            _ => Ok((Expr::Choice(choices), height + 1)),
        }
    }

    fn capture(&mut self, cursor: &mut Cursor, depth: usize) -> Result<Nested<Expr>> {
        let start = cursor.at;
        let word = cursor.take_while(is_word_character);
        cursor.skip_white();
        let Some(sign) = ["=", "+=", ":="].into_iter().find(|sign| cursor.eat(sign)) else {
            return Err(self.bare_word(&word, cursor));
        };
        cursor.skip_blank();
        let (inner, height) = self.element(cursor, depth + 1)?;
        let is_token = |expr: &Expr| matches!(expr, Expr::Item(Item::Terminal(terminal), _) if self.definition.embed(terminal.id).is_none());
        let takes = match &inner {
            _ if sign == ":=" => Takes::Span,
            Expr::Repeat(repeated, ..) if is_token(repeated) => Takes::Token,
            alone if is_token(alone) => Takes::Token,
            _ => Takes::Output,
        };
        let variable = Name::new(word.text());
        self.variables_set.insert(variable.clone());
        let capture = Capture { variable, takes, append: sign == "+=" };
        Ok((Expr::Capture(capture, Box::new(inner), cursor.since(start)), height + 1))
    }

    /// Reads an item, or nothing if a group is next.
    fn item(&mut self, cursor: &mut Cursor) -> Result<Option<Item>> {
        Ok(Some(match cursor.peek() {
            Some('"') => Item::Terminal(self.literal(cursor)?),
            Some('[') => Item::Nonterminal(self.bracketed(cursor, Space::Nonterminal, "]")?),
            Some('{') if cursor.sees("{:") => Item::Program(self.program_in_place(cursor)?),
            Some('{') => Item::Action(self.bracketed(cursor, Space::Action, "}")?),
            Some('(') if self.opens_terminal(cursor) => Item::Terminal(self.bracketed(cursor, Space::Terminal, ")")?),
            Some('(') => return Ok(None),
            Some('<') if self.opens_output_name(cursor) => Item::Output(self.bracketed(cursor, Space::Output, ">")?),
            Some('<') => Item::Write(self.output_form(cursor)?),
            Some('\'') => return Err(cursor.expected("an item").help("a literal stands between double quotes")),
            Some('/') => {
                return Err(cursor
                    .expected("an item")
                    .help("name a regular expression in [Patterns], and write `(name)` here"));
            }
            _ => return Err(cursor.expected("an item").help(ITEMS)),
        }))
    }

    fn opens_terminal(&self, cursor: &Cursor) -> bool {
        let is_declared =
            |name| self.definition.terminals.find(&Name::new(name)).is_some_and(|id| !self.definition.is_literal(id));
        enclosed_name(cursor, ')').is_some_and(|name| !name.contains('"') || is_declared(name))
    }

    fn opens_output_name(&self, cursor: &Cursor) -> bool {
        !cursor.rest()[1..].trim_start().starts_with(['"', '$', '\\'])
            || enclosed_name(cursor, '>').is_some_and(|name| self.definition.outputs.find(&Name::new(name)).is_some())
    }

    /// Reads a name between the bracket that is next and `closer`.
    pub fn bracketed<I: NameIndex>(&mut self, cursor: &mut Cursor, space: Space, closer: &str) -> Result<Named<I>> {
        let start = cursor.at;
        cursor.bump();
        cursor.skip_while(char::is_whitespace);
        let name = cursor.take_while(is_name_character);
        cursor.skip_while(char::is_whitespace);
        if !cursor.eat(closer) {
            let cure = match space {
                Space::Action => "`{name}` holds one action's name; instructions stand between `{:` and `:}`",
                Space::Output => r#"`<name>` holds one output terminal's name; text is written `<"text">`"#,
                Space::Nonterminal => "`[NAME]` holds one nonterminal's name; an optional part is written `( … )?`",
                Space::Terminal => "`(name)` holds one terminal's name",
            };
            return Err(cursor.not_closed(start, "(", closer).help(cure));
        }
        self.refer(space, &name)
    }

    /// Reads a quoted terminal.
    pub fn literal(&mut self, cursor: &mut Cursor) -> Result<Named<TerminalId>> {
        let start = cursor.at;
        let text = cursor.string(&[])?;
        let site = cursor.since(start);
        if text.is_empty() {
            return Err(malformed("a literal cannot be empty")
                .at(&site, "matches nothing")
                .help("for an empty alternative, write no item"));
        }
        if self.purpose == Purpose::Remove {
            return self
                .definition
                .terminal_of_shape(&text)
                .or_else(|| self.definition.terminals.known(&Name::new(&quoted(&text))))
                .ok_or_else(|| {
                    Diagnostic::error(Code::NothingToRemove, "there is no such rule to remove")
                        .at(&site, "no rule has this literal")
                        .help("write the rule item for item as it was defined")
                });
        }
        if self.edition == Edition::First && matches!(site.text(), r#""\n""# | r#""\t""# | r#""\r\n""#) {
            self.warn(|| {
                Diagnostic::warning(format!("{} matches a backslash and a letter", site.text()))
                    .at(&site, "not white space")
                    .help("set `SkipWhiteChars = No`, and name a line end with `NewLineName` or a pattern, a tab with `TabName`")
                    .help("if a backslash is meant, double it")
            });
        }
        self.definition.literal(&text, &site)
    }

    fn bare_word(&self, word: &Site, cursor: &Cursor) -> Diagnostic {
        let (name, shown) = (Name::new(word.text()), abridged(word.text()));
        let cure = match Space::ALL.into_iter().find(|&space| self.definition.names(space).find(&name).is_some()) {
            _ if cursor.sees("::=") => {
                r"a rule begins on a line of its own, and not after a line that ends in `\`".into()
            }
            Some(space) => format!("the {} is written `{}`", space.noun(), space.item(&name)),
            None => format!(
                "write `[{shown}]` for a nonterminal, `({shown})` for a terminal, or `\"{shown}\"` for that text"
            ),
        };
        malformed(format!("`{shown}` needs brackets or quotes")).at(word, "not an item").help(cure)
    }
}

/// The name that stands alone between the bracket that is next and `closer`.
pub(super) fn enclosed_name<'a>(cursor: &Cursor<'a>, closer: char) -> Option<&'a str> {
    let inside = cursor.rest()[1..].trim_start();
    let (name, rest) = inside.split_at(inside.find(|character| !is_name_character(character))?);
    (!name.is_empty() && rest.trim_start().starts_with(closer)).then_some(name)
}

fn no_arrow(cursor: &Cursor, line: &Site) -> Diagnostic {
    let left = line.text().find("::=").map(|end| line.part(0..end).trimmed());
    match left.filter(|left| !left.text().contains(['"', '\n'])).map(|left| crate::definition::checked_name(&left)) {
        Some(Err(bad_name)) => bad_name,
        _ if line.text().starts_with(['"', '(', '[', '<', '{', '|']) => malformed("the line belongs to no rule")
            .at(line, "expected `NAME ::=` before this")
            .help(r"to continue a rule, end its line with `\`, or begin the next with `|`"),
        _ => cursor.expected("`::=`").help("a rule is written `NAME ::= items`"),
    }
}

pub(super) fn too_deep(site: &Site) -> Diagnostic {
    Diagnostic::error(Code::Limit, format!("the limit of {} levels of nesting in one rule was passed", Expr::MAX_DEPTH))
        .at(site, "too deep")
        .help("no flag raises this limit: move the inner part to a rule of its own")
}
