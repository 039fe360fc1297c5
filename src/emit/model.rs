//! A parser as both back ends see it: numbers, tables, and statements that call the run-time part.

use std::borrow::Cow;

use indexmap::IndexSet;

use super::symbols;
use crate::definition::{Definition, TerminalId};
use crate::value::Value;

/// Names a block. Those of the rules and those of the programs are numbered apart.
pub(super) type Label = usize;

#[derive(Clone, Debug)]
pub(super) enum Term {
    Number(i64),
    /// A constant of the run-time part.
    Named(&'static str),
    /// Text that is no value. In C it is two arguments.
    Text(String),
    /// Text for a message or a hook.
    Words(String),
    Filter(&'static str),
    Callback(usize),
    /// A function of the run-time part. It gets the parser first.
    Call(Cow<'static, str>, Vec<Term>),
}

impl Term {
    pub fn call<const N: usize>(function: &'static str, arguments: [Term; N]) -> Term {
        Term::Call(function.into(), arguments.into())
    }

    pub fn index(number: usize) -> Term {
        Term::Number(number as i64)
    }

    pub fn numbered(function: &'static str, number: usize) -> Term {
        Term::call(function, [Term::index(number)])
    }

    pub fn spare(name: &'static str) -> Term {
        Term::call("spare", [Term::Named(name)])
    }
}

#[derive(Clone, Debug)]
pub(super) enum Statement {
    Do(Term),
    Comment(String),
    Goto(Label),
    /// To the label that it gives.
    Jump(Term),
    /// Leaves the rules. The call does what is left to do.
    Exit(Term),
    /// If there is a second branch, neither runs on.
    If(Term, Vec<Statement>, Vec<Statement>),
    Switch(Term, Vec<(Vec<TerminalId>, Vec<Statement>)>, Vec<Statement>),
}

pub(super) fn call<const N: usize>(function: &'static str, arguments: [Term; N]) -> Statement {
    Statement::Do(Term::call(function, arguments))
}

/// The code of one nonterminal or one program. No block runs on into the next.
pub(super) struct Part {
    /// It is safe in a name, but may not be unique.
    pub name: String,
    pub comments: Vec<String>,
    pub blocks: Vec<(Label, Vec<Statement>)>,
}

pub(super) enum Data {
    /// With the numbers in a row, or zero.
    Numbers(Vec<i64>, usize),
    /// Of a type that the C part relies on.
    Typed(&'static str, Vec<i64>),
    Texts(Vec<String>),
    /// The names of the fields, and the rows, each with a comment.
    Records(&'static [&'static str], Vec<(Vec<i64>, String)>),
}

impl Data {
    pub fn indices(numbers: impl IntoIterator<Item = usize>, width: usize) -> Data {
        Data::Numbers(numbers.into_iter().map(|number| number as i64).collect(), width)
    }
}

pub(super) struct Table {
    pub name: String,
    pub comment: &'static str,
    pub data: Data,
}

pub(super) struct Model {
    pub language: String,
    /// By terminal: a name for its number, unless it never occurs.
    pub terminals: Vec<Option<String>>,
    pub callbacks: Vec<String>,
    pub numbers: Vec<(&'static str, i64)>,
    pub tables: Vec<Table>,
    pub rules: Vec<Part>,
    pub programs: Vec<Part>,
    /// Each is the number of its type, and its text.
    constants: IndexSet<(i64, String)>,
}

/// The types of values, as the run-time parts number them.
pub(super) mod kind {
    pub const INTEGER: i64 = 1;
    pub const REAL: i64 = 2;
    pub const CHARACTER: i64 = 3;
    pub const STRING: i64 = 4;
    pub const IDENTIFIER: i64 = 5;
}

impl Model {
    pub fn new(definition: &Definition) -> Model {
        let start = definition.settings.start.as_ref().map(|start| definition.rules_of(start.id).next());
        let file = start.flatten().and_then(|rule| rule.site.origin.file.rsplit(['/', '\\']).next());
        Model {
            language: file.unwrap_or("a langfile").into(),
            terminals: symbols::of_terminals(definition),
            callbacks: definition.callbacks.iter().map(|name| name.to_string()).collect(),
            numbers: Vec::new(),
            tables: Vec::new(),
            rules: Vec::new(),
            programs: Vec::new(),
            constants: IndexSet::from([(kind::IDENTIFIER, String::new())]),
        }
    }

    pub fn number(&mut self, name: &'static str, number: impl TryInto<i64>) {
        self.numbers.push((name, number.try_into().unwrap_or(i64::MAX)));
    }

    pub fn has(&self, feature: &str) -> bool {
        let found = self.numbers.iter().find(|(name, _)| *name == feature);
        debug_assert!(found.is_some(), "the run-time part asks for {feature}");
        found.is_some_and(|(_, number)| *number != 0)
    }

    pub fn table(&mut self, name: &str, comment: &'static str, data: Data) {
        self.tables.push(Table { name: name.into(), comment, data });
    }

    pub fn text_constant(&mut self, text: &str) -> usize {
        self.constants.insert_full((kind::IDENTIFIER, text.into())).0
    }

    pub fn constant(&mut self, value: &Value) -> usize {
        let constant = match value {
            Value::Int(number) => (kind::INTEGER, number.to_string()),
            Value::Real(number) => (kind::REAL, format!("{number:e}")),
            Value::Char(character) => (kind::CHARACTER, u32::from(*character).to_string()),
            Value::Str(text) => (kind::STRING, text.as_str().into()),
            other => (kind::IDENTIFIER, other.to_text('.').unwrap_or_default().as_str().into()),
        };
        self.constants.insert_full(constant).0
    }

    /// Adds what the settings say, and last the constants.
    pub fn finish(&mut self, definition: &Definition) {
        let settings = &definition.settings;
        self.number("TERMINALS", self.terminals.len());
        self.number("DECIMAL_MARK", u32::from(settings.locale.decimal_mark));
        self.number("DECIMAL_POINT", u32::from(settings.decimal_point));
        self.number("HAS_KEPT_LINE_ENDS", settings.keep_line_ends);
        self.number("HAS_NOTES", settings.keep_line_ends || self.has("HAS_UNREAD_TEXT"));
        self.number("HAS_CONTEXTS", self.has("HAS_MODES") || self.has("HAS_LAYOUT"));
        let page = settings.locale.code_page.filter(|page| page.is_single_byte());
        self.number("HAS_CODE_PAGE", page.is_some());
        let code = |byte: u8| {
            let text = page?.decode_without_bom_handling_and_without_replacement(&[byte])?.into_owned();
            text.chars().next().map(|character| character as usize)
        };
        let upper_half = Data::indices((0x80..=0xff).map(|byte| code(byte).unwrap_or(0)), 16);
        self.table("code_page", "The upper half of the locale's code page.", upper_half);
        let names = TerminalId::all(self.terminals.len()).map(|id| definition.describe_terminal(id));
        self.table("terminal_names", "The terminals, as messages call them.", Data::Texts(names.collect()));
        self.table("indentation", "One level of it.", Data::Texts(vec![settings.out_indent.clone()]));
        let delimiters = vec![settings.out_str_delim.clone(), settings.out_char_delim.clone()];
        self.table("out_delimiters", "Around a string, and around a character.", Data::Texts(delimiters));

        let mut rows = Vec::from_iter(definition.tables.iter().map(|((table, key), row)| [&**table, key, &row.value]));
        rows.sort_unstable();
        self.number("TABLE_ROWS", rows.len());
        let rows = Data::indices(rows.concat().into_iter().map(|text| self.text_constant(text)), 3);
        self.table("table_rows", "The constants for the table, the key and the text of each row.", rows);
        self.number("CONSTANTS", self.constants.len());
        let (types, texts) = std::mem::take(&mut self.constants).into_iter().unzip();
        self.table("constant_types", "The literals of the instructions.", Data::Numbers(types, 0));
        self.table("constant_texts", "Their values, as text.", Data::Texts(texts));
    }
}
