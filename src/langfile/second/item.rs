//! One item of a rule of edition 2.

use super::habits;
use super::head::{Head, name_length};
use super::rule::Size;
use crate::definition::{Item, Name, Named, NonterminalId, Part, PartKind, Space, TerminalId};
use crate::diagnostic::{Diagnostic, Result};
use crate::langfile::cursor::{Cursor, malformed};
use crate::langfile::editor::Editor;
use crate::langfile::rule::enclosed_name;
use crate::script::{read_arguments, read_block, read_guard, read_output};

impl Editor<'_> {
    pub(super) fn written_item(&mut self, cursor: &mut Cursor, depth: usize) -> Result<(Part, Size)> {
        let start = cursor.at;
        let mut size = Size::ITEM;
        let kind = match cursor.peek() {
            _ if self.sees_terminal(cursor) => {
                let terminal = self.guarded_terminal(cursor)?;
                match self.definition.may_be_empty(terminal.id) {
                    true => PartKind::MaybeEmpty(terminal),
                    false => PartKind::Item(Item::Terminal(terminal)),
                }
            }
            Some('(') => self.written_group(cursor, depth, &mut size)?,
            Some('[') => self.bracketed_call(cursor)?,
            Some('{') => self.braces(cursor)?,
            Some('<') => self.angles(cursor)?,
            _ if name_length(cursor.rest()) > 0 => self.named_item(cursor)?,
            _ => return Err(habits::no_item(cursor)),
        };
        Ok((Part { kind, site: cursor.since(start) }, size))
    }

    fn written_group(&mut self, cursor: &mut Cursor, depth: usize, size: &mut Size) -> Result<PartKind> {
        let start = cursor.at;
        let called = habits::name_before(cursor).filter(|name| self.declared_nonterminal(name).is_some());
        cursor.bump();
        let read = self.written_alternatives(cursor, depth + 1);
        let (alternatives, inner_size) = read.map_err(|error| habits::with_no_parameters(error, called))?;
        if !cursor.eat(")") {
            return Err(cursor.not_closed(start, "(", ")").help("close the group before the next rule begins"));
        }
        if matches!(alternatives.as_slice(), [only] if only.parts.is_empty() && only.result.is_none()) {
            let error = malformed("the parentheses are empty").at(&cursor.since(start), "expected items inside");
            return Err(habits::with_no_parameters(error.help(r#"for the characters, write `"(" ")"`"#), called));
        }
        *size = inner_size;
        Ok(PartKind::Group(alternatives))
    }

    fn declared_nonterminal(&self, name: &str) -> Option<NonterminalId> {
        self.definition.nonterminals.find(&Name::new(name))
    }

    /// Whether a terminal is next. A bare name is one only if no nonterminal has it.
    fn sees_terminal(&self, cursor: &Cursor) -> bool {
        let bare = &cursor.rest()[..name_length(cursor.rest())];
        match cursor.peek() {
            Some('"' | '`' | '/') => true,
            Some('(') => enclosed_name(cursor, ')').is_some_and(|name| self.named_terminal(name).is_some()),
            _ => self.named_terminal(bare).is_some() && self.declared_nonterminal(bare).is_none(),
        }
    }

    /// Reads a terminal with the guard after it, if it has one.
    fn guarded_terminal(&mut self, cursor: &mut Cursor) -> Result<Named<TerminalId>> {
        let start = cursor.at;
        let terminal = self.written_terminal(cursor)?;
        let end = cursor.at;
        cursor.skip_blank();
        if !cursor.sees("&{") {
            cursor.at = end;
            return Ok(terminal);
        }
        cursor.bump();
        let guard = cursor.read(read_guard)?;
        self.with_guard(terminal, guard, &cursor.since(start))
    }

    /// Reads `error t`, or a nonterminal by its bare name.
    fn named_item(&mut self, cursor: &mut Cursor) -> Result<PartKind> {
        let start = cursor.at;
        if Head::of(cursor.rest()).is_some_and(|head| head.name.start == 0) {
            return Err(malformed("a rule begins in the middle of a line")
                .at(&cursor.here(), "not at the start of a line")
                .help("give each rule a line of its own"));
        }
        cursor.at += name_length(cursor.rest());
        let name = cursor.since(start);
        if name.text() == "error" && self.declared_nonterminal("error").is_none() {
            cursor.skip_blank();
            if !self.sees_terminal(cursor) {
                let help = r#"`error` is followed by the terminal that ends a bad record, as in `error "\n"`"#;
                return Err(cursor.expected("a terminal").help(help));
            }
            return Ok(PartKind::Item(Item::Error(self.guarded_terminal(cursor)?)));
        }
        let lookalike = self.lookalikes.get(name.text()).cloned();
        let called = self.refer_or(Space::Nonterminal, &name, |definition, _| {
            habits::unknown_name(definition, &name, lookalike.as_ref())
        })?;
        self.call(cursor, called)
    }

    /// Reads the arguments, if the nonterminal takes any.
    fn call(&mut self, cursor: &mut Cursor, called: Named<NonterminalId>) -> Result<PartKind> {
        let end = cursor.at;
        cursor.skip_while(|next| next == ' ' || next == '\t');
        // A misspelt name has had its error, and its arguments need none of their own.
        let is_unknown = self.spoiled && !self.definition.nonterminals.is_declared(called.id) && cursor.at == end;
        if cursor.sees("(") && !self.definition.parameters(called.id).is_empty() {
            return Ok(PartKind::Call(called, cursor.read(read_arguments)?));
        } else if !(is_unknown && cursor.sees("(") && cursor.read(read_arguments).is_ok()) {
            cursor.at = end;
        }
        Ok(PartKind::Item(Item::Nonterminal(called)))
    }

    /// Reads `[NAME]`.
    fn bracketed_call(&mut self, cursor: &mut Cursor) -> Result<PartKind> {
        let start = cursor.at;
        let is_name = |name: &&str| self.declared_nonterminal(name).is_some() || habits::is_plain_name(name);
        let Some(name) = enclosed_name(cursor, ']').filter(is_name) else {
            return Err(habits::square_brackets(cursor));
        };
        if self.declared_nonterminal(name).is_none() && self.named_terminal(name).is_some() {
            return Err(habits::square_brackets(cursor));
        }
        let called = self.bracketed(cursor, Space::Nonterminal, "]")?;
        let site = cursor.since(start);
        if site.text().starts_with("[ ") && !self.spoiled {
            self.warn(|| {
                let warning = Diagnostic::warning("square brackets do not make a part optional");
                warning
                    .at(&site, "this must be there")
                    .help(format!("write `{name}?` if it is optional, else `{name}`"))
            });
        }
        self.call(cursor, called)
    }

    /// Reads a program, an action or a script.
    fn braces(&mut self, cursor: &mut Cursor) -> Result<PartKind> {
        if cursor.sees("{:") {
            return Ok(PartKind::Item(Item::Program(self.program_in_place(cursor)?)));
        }
        let is_action = |name: &str| self.definition.actions.find(&Name::new(name)).is_some();
        if enclosed_name(cursor, '}').is_some_and(|name| name_length(name) == name.len() || is_action(name)) {
            let name = cursor.enclosed();
            let action =
                self.refer_or(Space::Action, &name, |definition, _| habits::unknown_action(definition, &name))?;
            return Ok(PartKind::Item(Item::Action(action)));
        }
        habits::count_in_braces(cursor).map_or(Ok(()), Err)?;
        let advice = habits::for_braces(cursor);
        let block = cursor.read(read_block).map_err(|mut error| {
            advice.into_iter().for_each(|advice| error.0.helps.insert(0, advice.into()));
            error
        })?;
        habits::lone_string(&block.site).map_or(Ok(()), Err)?;
        self.variables_set.extend(block.lets().map(|(name, _)| Name::new(name)));
        Ok(PartKind::Script(block))
    }

    /// Reads output, or the name of an output terminal.
    fn angles(&mut self, cursor: &mut Cursor) -> Result<PartKind> {
        let is_declared = |name: &str| self.definition.outputs.find(&Name::new(name)).is_some();
        if enclosed_name(cursor, '>').is_some_and(|name| !name.starts_with(['"', '`', '$', '\\']) || is_declared(name))
        {
            let name = cursor.enclosed();
            let output =
                self.refer_or(Space::Output, &name, |definition, _| habits::unknown_output(definition, &name))?;
            return Ok(PartKind::Item(Item::Output(output)));
        }
        cursor.read(read_output).map(PartKind::Script)
    }
}
