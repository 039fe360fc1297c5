//! Makes the digest of a langfile's `[Script]`, as Rust code.

use std::collections::HashMap;
use std::sync::Arc;

use crate::diagnostic::{Origin, Site};
use crate::script::digest::{Entry, Mention, Symbol};
use crate::script::read::read_section;
use crate::script::tree::{Call, Declaration, Declared, Expression, Form, Span, Statement, Word};

/// Numbers the names of all files.
#[derive(Default)]
pub struct Digester {
    numbers: HashMap<Arc<str>, u16>,
}

impl Digester {
    /// A file that has none is read like a user's, and gets the same errors.
    pub fn digest(&mut self, file: &str) -> Option<String> {
        if file.contains(['\r', '\u{feff}']) {
            return None;
        }
        let start = file.split_once("\n[Script]\n").map_or(file.len(), |(_, rest)| file.len() - rest.len());
        let sites = declarations_in(&file[start..])?.into_iter().map(|declaration| declaration.site.range);
        let section = sites.reduce(|first, last| first.start..last.end).map_or(0..0, |declared| {
            let (before, after) = (&file[..start + declared.start], &file[start + declared.end..]);
            before.trim_end_matches([' ', '\t']).len()..start + declared.end + after.find('\n').unwrap_or(after.len())
        });
        let (text, mut entries, mut mentions) = (&file[section.clone()], Vec::new(), Vec::new());
        for Declaration { name, site, declared, lifetime } in declarations_in(text)? {
            let mut walk = Walk { numbers: &mut self.numbers, text, locals: Vec::new(), mentions: Vec::new() };
            let parameters = walk.declared(&declared);
            let first = u16::try_from(mentions.len()).ok()?;
            mentions.append(&mut walk.mentions);
            entries.push(Entry {
                name: walk.symbol(&name.text, name.span),
                span: Span { start: site.range.start as u32, end: site.range.end as u32 },
                lifetime,
                parameters,
                mentions: first..u16::try_from(mentions.len()).ok()?,
            });
        }
        Some(format!("Digest {{ section: {section:?}, entries: &{entries:?}, mentions: &{mentions:?} }}"))
    }
}

/// Those that the text begins with.
fn declarations_in(text: &str) -> Option<Vec<Declaration>> {
    let origin = Arc::new(Origin { text: text.into(), added_at: Vec::new() });
    let ends = |line: &str| !["let ", "fn ", "own ", "cache "].iter().any(|word| line.starts_with(word));
    read_section(&Site { origin, range: 0..text.len() }, 0, &ends).ok().map(|(declarations, _)| declarations)
}

fn count(items: usize) -> u8 {
    items.try_into().expect("a bundled function has few parameters")
}

/// Finds the mentions in one declaration.
struct Walk<'a> {
    numbers: &'a mut HashMap<Arc<str>, u16>,
    text: &'a str,
    locals: Vec<Arc<str>>,
    mentions: Vec<Mention>,
}

impl Walk<'_> {
    /// The span may hold a `$` or parentheses too.
    fn symbol(&mut self, name: &Arc<str>, span: Span) -> Symbol {
        let next = self.numbers.len().try_into().expect("the bundled langfiles have few names");
        let start = span.start + self.text[span.start as usize..].find(&**name).unwrap_or(0) as u32;
        let span = Span { start, end: start + name.len() as u32 };
        Symbol { number: *self.numbers.entry(name.clone()).or_insert(next), span }
    }

    fn note(&mut self, mention: Mention) {
        if !self.mentions.contains(&mention) {
            self.mentions.push(mention);
        }
    }

    fn note_unless_local(&mut self, name: &Arc<str>, span: Span, mention: impl FnOnce(Symbol) -> Mention) {
        if !self.locals.contains(name) {
            let symbol = self.symbol(name, span);
            self.note(mention(symbol));
        }
    }

    /// Gives the number of parameters.
    fn declared(&mut self, declared: &Declared) -> Option<u8> {
        match declared {
            Declared::Global(value) => self.value(value),
            Declared::Function(parameters, body) => {
                self.block(parameters, body);
                return Some(count(parameters.len()));
            }
            Declared::Unread { .. } => unreachable!("the reader reads all"),
        }
        None
    }

    fn block(&mut self, names: &[Word], statements: &[Statement]) {
        let outer = self.locals.len();
        self.locals.extend(names.iter().map(|name| name.text.clone()));
        statements.iter().for_each(|statement| self.statement(statement));
        self.locals.truncate(outer);
    }

    fn statement(&mut self, statement: &Statement) {
        match statement {
            Statement::Let(names, value) => {
                self.value(value);
                self.locals.extend(names.iter().map(|name| name.text.clone()));
            }
            Statement::Assign(target, _, value) => {
                self.change(target);
                self.value(value);
            }
            Statement::If(branches, otherwise) => {
                for (test, body) in branches {
                    self.value(test);
                    self.block(&[], body);
                }
                self.block(&[], otherwise);
            }
            Statement::While(test, body) => {
                self.value(test);
                self.block(&[], body);
            }
            Statement::For(names, subject, body) => {
                self.value(subject);
                self.block(names, body);
            }
            Statement::Expression(Expression { form: Form::Call(call), .. }) => self.call(call, false),
            Statement::Expression(value) | Statement::Return(Some(value), _) => self.value(value),
            Statement::Break(_) | Statement::Continue(_) | Statement::Return(None, _) => {}
        }
    }

    fn change(&mut self, target: &Expression) {
        match &target.form {
            Form::Name(name) => self.note_unless_local(name, target.span, Mention::Change),
            Form::Index(whole, index) => {
                self.change(whole);
                self.value(index);
            }
            _ => {}
        }
    }

    fn value(&mut self, value: &Expression) {
        match &value.form {
            Form::Token => self.note(Mention::Token),
            Form::Name(name) => self.note_unless_local(name, value.span, Mention::Read),
            Form::Call(call) => return self.call(call, true),
            Form::CallValue(_, arguments) => self.note(Mention::CallOfValue(count(arguments.len()))),
            Form::Index(whole, index) => {
                if let (Form::Name(root), Form::Text(name)) = (&whole.form, &index.form)
                    && &**root == "earlier"
                    && !self.locals.contains(root)
                {
                    let symbol = self.symbol(name, index.span);
                    return self.note(Mention::Earlier(symbol));
                }
            }
            _ => {}
        }
        value.form.each_part(&mut |part| self.value(part));
    }

    /// No bundled langfile gives another meaning to the built-in functions that are named here.
    fn call(&mut self, Call { name, arguments, .. }: &Call, is_used: bool) {
        let mut values = &arguments[..];
        match (&*name.text, values) {
            ("push" | "pop" | "remove", [target, rest @ ..]) => {
                self.change(target);
                if let Some((root, span)) = target.root().filter(|_| is_used && &*name.text != "push") {
                    self.note_unless_local(root, span, Mention::Read);
                }
                values = rest;
            }
            ("parse", [Expression { form: Form::Name(nonterminal), span, .. }, _, given @ ..]) => {
                let symbol = self.symbol(nonterminal, *span);
                self.note(Mention::Parse(symbol, count(given.len())));
                values = &values[1..];
            }
            _ if self.locals.contains(&name.text) => {
                let symbol = self.symbol(&name.text, name.span);
                self.note(Mention::Fallback(symbol));
                self.note(Mention::CallOfValue(count(values.len())));
            }
            ("sort", [_, last]) | ("replace", [_, _, last]) => {
                values = &values[..values.len() - 1];
                self.callback(last, !matches!(values, [_, Expression { form: Form::Text(_), .. }]));
            }
            _ => self.note_unless_local(&name.text, name.span, |name| Mention::Call(name, count(values.len()))),
        }
        values.iter().for_each(|value| self.value(value));
    }

    fn callback(&mut self, function: &Expression, is_called: bool) {
        match &function.form {
            Form::Name(name) if !self.locals.contains(name) => {
                return self.note_unless_local(name, function.span, |name| Mention::Callback(name, is_called));
            }
            Form::Text(_) | Form::Template(_) | Form::Arithmetic(..) | Form::Token => {}
            _ if is_called => self.note(Mention::CallOfValue(1)),
            _ => {}
        }
        self.value(function);
    }
}
