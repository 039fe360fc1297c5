//! The back end for C. The rules are one function with its own stack, so deep nesting needs no native one.

use std::fmt::Write;

use foldhash::HashMap;

use super::model::{Data, Label, Model, Part, Statement, Table, Term};
use super::runtime::{Manner, Needed, Page, is_in_name};
use super::symbols::{self, Distinct, comment_line};

const HEADER: &str = include_str!("runtime/parser.h");
const STATE: &str = include_str!("runtime/state.c");
const FUNCTIONS: [&str; 15] = [
    include_str!("runtime/memory.c"),
    include_str!("runtime/unicode.c"),
    include_str!("runtime/input.c"),
    include_str!("runtime/automata.c"),
    include_str!("runtime/contest.c"),
    include_str!("runtime/contextual.c"),
    include_str!("runtime/layout.c"),
    include_str!("runtime/scan.c"),
    include_str!("runtime/rules.c"),
    include_str!("runtime/output.c"),
    include_str!("runtime/values.c"),
    include_str!("runtime/instructions.c"),
    include_str!("runtime/tables.c"),
    include_str!("runtime/filters.c"),
    include_str!("runtime/interface.c"),
];
/// C promises no longer string.
const LONGEST_STRING: usize = 4000;

/// The line that begins a private function.
fn head(definition: &str) -> Option<&str> {
    let code = if definition.starts_with("/*") { definition.split_once("*/\n")?.1 } else { definition };
    code.split_once(" {").map(|(head, _)| head).filter(|head| head.starts_with("static "))
}

fn defined(definition: &str) -> Option<&str> {
    head(definition)?.split('(').next()?.rsplit(|next| !is_in_name(next)).next()
}

/// All names but those of members, and those in comments and strings.
fn used(definition: &str) -> Vec<String> {
    let (mut names, mut rest, mut is_member) = (Vec::new(), definition, false);
    while let Some(first) = rest.chars().next() {
        let length = match first {
            '/' if rest.starts_with("/*") => rest.find("*/").map_or(rest.len(), |end| end + 2),
            '"' | '\'' => {
                let mut is_escaped = false;
                let ends = |next| {
                    let counts = !is_escaped;
                    is_escaped = counts && next == '\\';
                    counts && next == first
                };
                rest[1..].find(ends).map_or(rest.len(), |end| end + 2)
            }
            '-' if rest.starts_with("->") => 2,
            _ => rest.find(|next| !is_in_name(next)).unwrap_or(rest.len()).max(first.len_utf8()),
        };
        let token;
        (token, rest) = rest.split_at(length);
        names.extend((is_in_name(first) && !is_member).then(|| token.into()));
        names.extend((token == "MAKE_ROOM").then(|| "grown".into()));
        is_member = matches!(token, "." | "->");
    }
    names
}

fn string(text: &str) -> String {
    let mut written = String::from('"');
    for byte in text.bytes() {
        match byte {
            b'\n' => written.push_str("\\n"),
            b'"' | b'\\' | b'?' => written.extend(['\\', byte.into()]),
            b' '..=b'~' => written.push(byte.into()),
            _ => _ = write!(written, "\\{byte:03o}"),
        }
    }
    written + "\""
}

fn comment(text: &str) -> String {
    format!("/* {} */", comment_line(text))
}

struct Writer<'m> {
    model: &'m Model,
    /// Before the names of constants.
    capitals: String,
    callbacks: Vec<String>,
    labels: HashMap<Label, String>,
}

pub(super) fn files(model: &Model, name: &str) -> Vec<(&'static str, String)> {
    let (mut taken, capitals) = (Distinct::default(), format!("{}_", name.to_ascii_uppercase()));
    let callbacks = model.callbacks.iter().map(|name| taken.of(format!("on_{}", symbols::plain(name)))).collect();
    let named = |text: &str| {
        let pieces: Vec<String> = text.split("prefix_").map(|piece| piece.replace("PREFIX_", &capitals)).collect();
        pieces.join(&format!("{name}_"))
    };
    let mut writer = Writer { model, capitals: capitals.clone(), callbacks, labels: HashMap::default() };
    let notice =
        comment(&format!("A parser for {}. It was written by `extra --emit c`, so edit the langfile.", model.language));
    let needed = Needed::of(&FUNCTIONS.join("\n"), model, &Manner { defined, used });

    let mut page = Page::default();
    page.line(format!("{notice}\n#include \"{name}.h\"\n"));
    model.numbers.iter().for_each(|(name, number)| page.line(format!("#define {name} {number}")));
    page.line(format!("\n{}", named(STATE)));
    needed.definitions.iter().filter_map(|it| head(it)).for_each(|head| page.line(named(head) + ";"));
    if !model.programs.is_empty() {
        page.line("\nstatic int perform(parser *p, int label) {\n    push_caller(p, OUTSIDE);");
        writer.machine(&mut page, &model.programs);
    }
    page.line("\nstatic int parse(parser *p, int label) {");
    writer.machine(&mut page, &model.rules);
    needed.tables(model).for_each(|table| write_table(&mut page, table));
    needed.definitions.iter().for_each(|definition| page.line(format!("\n{}", named(definition))));
    vec![("c", page.text), ("h", format!("{notice}\n{}", writer.header(&named(HEADER))))]
}

impl Writer<'_> {
    fn header(&self, template: &str) -> String {
        let mut page = Page::default();
        for line in template.lines() {
            match line.trim() {
                "/* TERMINALS */" => {
                    let names = self.model.terminals.iter().enumerate();
                    let names =
                        names.filter_map(|(id, name)| Some(format!("    {}{} = {id}", self.capitals, name.as_ref()?)));
                    page.line(format!("enum {{\n{}\n}};", names.collect::<Vec<_>>().join(",\n")));
                }
                "/* CALLBACKS */" => {
                    let kind = template.split_once("_callback)").and_then(|(before, _)| before.rsplit('*').next());
                    let member = |name| format!("    {}_callback {name};", kind.unwrap_or_default());
                    self.callbacks.iter().map(member).for_each(|member| page.line(member));
                }
                _ => page.line(line),
            }
        }
        page.text
    }

    /// The body of a function that goes to `label`, and returns once it comes to none.
    fn machine(&mut self, page: &mut Page, parts: &[Part]) {
        let labels = parts
            .iter()
            .flat_map(|part| part.blocks.iter().map(|(label, _)| (*label, format!("in_{}_{label}", part.name))));
        let labels: std::collections::BTreeMap<Label, String> = labels.collect();
        page.line("    goto dispatch;");
        self.labels = labels.clone().into_iter().collect();
        for part in parts {
            page.line("");
            page.inside(|page| part.comments.iter().for_each(|text| page.line(comment(text))));
            for (index, (label, block)) in part.blocks.iter().enumerate() {
                page.line(format!("{}:", self.labels[label]));
                page.inside(|page| self.statements(page, block, part.blocks.get(index + 1).map(|(next, _)| *next)));
            }
        }
        page.line("\ndispatch:\n    switch (label) {");
        page.inside(|page| page.fill(labels.iter().map(|(label, name)| format!("case {label}: goto {name};")), 0));
        page.line("    default: return label;\n    }\n}");
    }

    fn term(&self, term: &Term) -> String {
        match term {
            Term::Number(number) => number.to_string(),
            Term::Named(name) => (*name).into(),
            Term::Text(text) => format!("{}, {}", string(text), text.len()),
            Term::Words(text) => string(text),
            Term::Filter(name) => format!("filter_{name}"),
            Term::Callback(index) => format!("p->host.{}", self.callbacks[*index]),
            Term::Call(name, arguments) => {
                arguments.iter().fold(format!("{name}(p"), |call, argument| call + ", " + &self.term(argument)) + ")"
            }
        }
    }

    fn terminal(&self, terminal: usize) -> String {
        format!("{}{}", self.capitals, self.model.terminals[terminal].as_deref().unwrap_or_default())
    }

    /// `next` is the label that comes straight after them.
    fn statements(&self, page: &mut Page, statements: &[Statement], next: Option<Label>) {
        for statement in statements {
            match statement {
                Statement::Do(term) => page.line(self.term(term) + ";"),
                Statement::Comment(text) => page.line(comment(text)),
                Statement::Goto(label) if Some(*label) == next => {}
                Statement::Goto(label) => page.line(format!("goto {};", self.labels[label])),
                Statement::Jump(term) => page.line(format!("label = {}; goto dispatch;", self.term(term))),
                Statement::Exit(term) => page.line(format!("return {};", self.term(term))),
                Statement::If(condition, then, otherwise) => {
                    page.line(format!("if ({}) {{", self.term(condition)));
                    page.inside(|page| self.statements(page, then, None));
                    page.line("}");
                    self.statements(page, otherwise, next);
                }
                Statement::Switch(term, cases, otherwise) => match (&cases[..], &otherwise[..]) {
                    ([(terminals, case)], [Statement::Exit(exit)]) if terminals.len() == 1 => {
                        let (found, wanted) = (self.term(term), self.terminal(terminals[0].index()));
                        page.line(format!("if ({found} != {wanted}) return {};", self.term(exit)));
                        self.statements(page, case, next);
                    }
                    _ => {
                        page.line(format!("switch ({}) {{", self.term(term)));
                        for (terminals, case) in cases {
                            page.fill(terminals.iter().map(|id| format!("case {}:", self.terminal(id.index()))), 0);
                            page.inside(|page| self.statements(page, case, None));
                        }
                        page.line("default:");
                        page.inside(|page| self.statements(page, otherwise, None));
                        page.line("}");
                    }
                },
            }
        }
    }
}

fn write_table(page: &mut Page, Table { name, comment: about, data }: &Table) {
    let listed = |numbers: &[i64]| {
        let all = numbers.iter().copied().chain(numbers.is_empty().then_some(0));
        all.map(|number| if number > i32::MAX.into() { format!("{number}u,") } else { format!("{number},") }).collect()
    };
    page.line(format!("\n{}", comment(about)));
    let (kind, items, row): (String, Vec<String>, usize) = match data {
        Data::Numbers(numbers, row) => {
            let most = numbers.iter().copied().max().unwrap_or(0);
            (
                format!("uint{}_t", [8, 16].into_iter().find(|bits| most < 1 << bits).unwrap_or(32)),
                listed(numbers),
                *row,
            )
        }
        Data::Typed(kind, numbers) => ((*kind).into(), listed(numbers), 0),
        Data::Texts(texts) => {
            let mut item = |(index, text): (usize, &String)| {
                if text.len() < LONGEST_STRING {
                    return format!("{{{}, {}}},", string(text), text.len());
                }
                page.line(format!("static const unsigned char {name}_{index}[] = {{"));
                page.inside(|page| page.fill(text.bytes().chain([0]).map(|byte| format!("{byte},")), 0));
                page.line("};");
                format!("{{(const char *){name}_{index}, {}}},", text.len())
            };
            (
                "view".into(),
                texts.iter().chain(texts.is_empty().then_some(&String::new())).enumerate().map(&mut item).collect(),
                0,
            )
        }
        Data::Records(fields, rows) => {
            let item = |(numbers, about): &(Vec<i64>, String)| {
                let numbers: Vec<String> = numbers.iter().map(i64::to_string).collect();
                format!(
                    "{{{}}},{}",
                    numbers.join(", "),
                    if about.is_empty() { String::new() } else { format!(" {}", comment(about)) }
                )
            };
            let has_comments = rows.iter().any(|(_, about)| !about.is_empty());
            (
                format!("struct {{\n    int {};\n}}", fields.join(", ")),
                rows.iter().map(item).collect(),
                has_comments.into(),
            )
        }
    };
    page.line(format!("static const {kind} {name}[] = {{"));
    page.inside(|page| page.fill(items, row));
    page.line("};");
}
