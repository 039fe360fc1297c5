//! The back end for Perl. Each nonterminal is a function that gives the next place, so nesting needs no recursion.

use std::fmt::Write;

use foldhash::HashSet;

use super::model::{Data, Label, Model, Part, Statement, Table, Term};
use super::runtime::{Manner, Needed, Page, is_in_name};
use super::symbols::{Distinct, comment_line};

/// Each is a module of its own, so that it can be checked. Only what stands between these two lines is taken.
const BEGIN: &str = "use warnings;\n";
const END: &str = "\n1;\n";
const STATE: &str = include_str!("runtime/State.pm");
const FUNCTIONS: [&str; 9] = [
    include_str!("runtime/Interface.pm"),
    include_str!("runtime/Input.pm"),
    include_str!("runtime/Contest.pm"),
    include_str!("runtime/Contextual.pm"),
    include_str!("runtime/Scan.pm"),
    include_str!("runtime/Rules.pm"),
    include_str!("runtime/Output.pm"),
    include_str!("runtime/Values.pm"),
    include_str!("runtime/Instructions.pm"),
];

fn body(module: &str) -> &str {
    module.split_once(BEGIN).map_or(module, |(_, rest)| rest).trim_end_matches(END)
}

fn code(definition: &str) -> impl Iterator<Item = &str> {
    definition.lines().filter(|line| !line.trim_start().starts_with('#'))
}

fn defined(definition: &str) -> Option<&str> {
    code(definition).next()?.strip_prefix("sub _")?.split(|next| !is_in_name(next)).next()
}

/// Private functions begin with `_`, and tables are in capitals.
fn used(definition: &str) -> Vec<String> {
    let words = code(definition).flat_map(|line| line.split(|next| !is_in_name(next)));
    let name = |word: &str| match word.strip_prefix('_') {
        Some(function) => Some(function.into()),
        None => word.starts_with(|first: char| first.is_ascii_uppercase()).then(|| word.to_ascii_lowercase()),
    };
    words.filter_map(name).collect()
}

/// As bytes of UTF-8.
fn string(text: &str) -> String {
    let mut written = String::from('"');
    for byte in text.bytes() {
        match byte {
            b'\n' => written.push_str("\\n"),
            b'"' | b'\\' | b'$' | b'@' => written.extend(['\\', byte.into()]),
            b' '..=b'~' => written.push(byte.into()),
            _ => _ = write!(written, "\\x{{{byte:02x}}}"),
        }
    }
    written + "\""
}

/// The bar keeps it from being read as a directive, such as `# line 1`.
fn comment(text: &str) -> String {
    format!("#| {}", comment_line(text))
}

pub(super) fn module(model: &Model, name: &str) -> String {
    let source: String = FUNCTIONS.map(body).join("\n");
    let (needed, mut page) = (Needed::of(&source, model, &Manner { defined, used }), Page::default());
    page.line(comment(&format!(
        "A parser for {}. It was written by `extra --emit perl`, so edit the langfile.",
        model.language
    )));
    page.line(format!("package {name};\n\nuse 5.014;\nuse strict;\nuse warnings;\n\nuse constant {{"));
    page.inside(|page| {
        let terminals = model.terminals.iter().zip(0..).filter_map(|(name, id)| Some((name.as_deref()?, id)));
        terminals
            .chain(model.numbers.iter().copied())
            .for_each(|(name, number)| page.line(format!("{name} => {number},")));
    });
    page.line(format!("}};\n{}\nmy (@RULES, @PROGRAMS);", body(STATE)));
    page.fill(
        ["my".into(), "(".into()]
            .into_iter()
            .chain(needed.tables(model).map(|it| format!("@{},", it.name.to_ascii_uppercase()))),
        0,
    );
    page.line(");");
    let mut taken = Distinct::default();
    for (list, kind, parts) in [("RULES", "rule", &model.rules), ("PROGRAMS", "program", &model.programs)] {
        parts
            .iter()
            .for_each(|part| write_part(&mut page, model, part, &taken.of(format!("_in_{kind}_{}", part.name)), list));
    }
    needed.tables(model).for_each(|table| write_table(&mut page, table));
    needed.definitions.iter().for_each(|definition| page.line(format!("\n{definition}")));
    page.line("\n1;");
    page.text
}

fn write_part(page: &mut Page, model: &Model, part: &Part, name: &str, list: &str) {
    let writer = Writer { model, own: part.blocks.iter().map(|(label, _)| *label).collect() };
    page.line("");
    part.comments.iter().for_each(|text| page.line(comment(text)));
    page.line(format!("sub {name} {{\n    my ($p, $at) = @_;\n    my $found;\n    while (1) {{"));
    page.depth += 2;
    for (label, block) in &part.blocks {
        page.line(format!("if ($at == {label}) {{"));
        page.inside(|page| writer.statements(page, block));
        page.line("}");
    }
    page.depth -= 2;
    page.line(format!("        return $at;\n    }}\n    return OUTSIDE;\n}}\n${list}[$_] = \\&{name} for ("));
    page.inside(|page| page.fill(part.blocks.iter().map(|(label, _)| format!("{label},")), 0));
    page.line(");");
}

struct Writer<'m> {
    model: &'m Model,
    own: HashSet<Label>,
}

impl Writer<'_> {
    fn term(&self, term: &Term) -> String {
        match term {
            Term::Number(number) => number.to_string(),
            Term::Named(name) => (*name).into(),
            Term::Text(text) | Term::Words(text) => string(text),
            Term::Filter(name) => format!("\\&_filter_{name}"),
            Term::Callback(index) => string(&self.model.callbacks[*index]),
            Term::Call(name, arguments) => match (&**name, &arguments[..]) {
                ("reg" | "spare" | "constant", [number]) => format!("$p->{{{name}s}}[{}]", self.term(number)),
                ("variable", [number]) => format!("$p->{{scope}}[{}]", self.term(number)),
                _ => {
                    arguments.iter().fold(format!("_{name}($p"), |call, argument| call + ", " + &self.term(argument))
                        + ")"
                }
            },
        }
    }

    fn statements(&self, page: &mut Page, statements: &[Statement]) {
        let terminal =
            |id: &crate::definition::TerminalId| self.model.terminals[id.index()].as_deref().unwrap_or_default();
        for statement in statements {
            match statement {
                Statement::Do(term @ Term::Call(name, _)) if matches!(&**name, "enter_rule" | "leave_rule") => {
                    page.line(self.term(term) + " if $p->{hooks};");
                }
                Statement::Do(term) => page.line(self.term(term) + ";"),
                Statement::Comment(text) => page.line(comment(text)),
                Statement::Goto(label) if self.own.contains(label) => page.line(format!("$at = {label}; next;")),
                Statement::Goto(label) => page.line(format!("return {label};")),
                Statement::Jump(term) | Statement::Exit(term) => page.line(format!("return {};", self.term(term))),
                Statement::If(condition, then, otherwise) => {
                    page.line(format!("if ({}) {{", self.term(condition)));
                    page.inside(|page| self.statements(page, then));
                    page.line("}");
                    self.statements(page, otherwise);
                }
                Statement::Switch(term, cases, otherwise) => {
                    page.line(format!("$found = {};", self.term(term)));
                    for (terminals, case) in cases {
                        let tests = terminals.iter().map(|id| format!("$found == {}", terminal(id)));
                        let text = format!("if ({}) {{", tests.collect::<Vec<_>>().join(" ||\n"));
                        page.fill(text.lines().map(String::from), 0);
                        page.inside(|page| self.statements(page, case));
                        page.line("}");
                    }
                    self.statements(page, otherwise);
                }
            }
        }
    }
}

fn write_table(page: &mut Page, Table { name, comment: about, data }: &Table) {
    let listed = |numbers: &[i64]| numbers.iter().map(|number| format!("{number},")).collect();
    page.line(format!("\n# {about}\n@{} = (", name.to_ascii_uppercase()));
    let (items, row): (Vec<String>, usize) = match data {
        Data::Numbers(numbers, row) => (listed(numbers), *row),
        Data::Typed(_, numbers) => (listed(numbers), 0),
        Data::Texts(texts) => (texts.iter().map(|text| string(text) + ",").collect(), 0),
        Data::Records(fields, rows) => {
            let item = |(numbers, about): &(Vec<i64>, String)| {
                let numbers: Vec<String> = numbers.iter().map(i64::to_string).collect();
                format!(
                    "[{}],{}",
                    numbers.join(", "),
                    if about.is_empty() { String::new() } else { format!(" {}", comment(about)) }
                )
            };
            page.line(format!("    map {{ my %row; @row{{qw({})}} = @$_; \\%row }}", fields.join(" ")));
            (rows.iter().map(item).collect(), rows.iter().any(|(_, about)| !about.is_empty()).into())
        }
    };
    page.inside(|page| page.fill(items, row));
    page.line(");");
}
