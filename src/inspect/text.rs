//! The dump to read.

use foldhash::HashSet;

use super::states::states;
use super::tree::{Row, trees};
use super::view::{READABLE, View, title};
use crate::Limits;
use crate::definition::{NonterminalId, TerminalId, quoted};
use crate::diagnostic::printable;
use crate::dialect::Dialect;

const WIDTH: usize = 120;
/// Columns line up only as far as this, so that one long entry does not push all others aside.
const WIDEST_COLUMN: usize = 48;
/// Deeper rows of a tree are indented no further, and give their depth instead.
const DEEPEST_INDENT: usize = 24;

pub(super) fn dump(units: &[Dialect], limits: &Limits) -> String {
    let mut page = TextDump(String::new());
    for (number, mut view) in View::of_all(units, READABLE, limits).enumerate() {
        let name = title(units, number);
        page.heading(&match number {
            0 => format!("Language {name}"),
            _ => format!("Embedded language {number}: {name}"),
        });
        page.line(&"=".repeat(WIDEST_COLUMN));
        if view.definition.has_sorts() {
            page.heading(&format!("Parser {}", view.parser.word()));
        }
        page.names(&view);
        page.scanning(&view);
        for (id, name) in view.nonterminals() {
            page.nonterminal(&mut view, id, name);
        }
        page.states(&view);
        page.script(&view);
        page.instructions(&view);
    }
    page.0
}

struct TextDump(String);

impl TextDump {
    fn line(&mut self, text: &str) {
        self.0 += printable(text).trim_end_matches(' ');
        self.0.push('\n');
    }

    fn indented(&mut self, text: &str) {
        text.split('\n').for_each(|line| self.line(&format!("  {line}")));
    }

    fn heading(&mut self, text: &str) {
        if !self.0.is_empty() {
            self.0.push('\n');
        }
        self.line(text);
    }

    /// A section of two columns, unless it would be empty.
    fn table<K: AsRef<str>>(&mut self, title: &str, rows: impl IntoIterator<Item = (K, String)>) {
        let rows: Vec<_> = rows.into_iter().collect();
        if !rows.is_empty() {
            self.heading(title);
        }
        let width = column_width(rows.iter().map(|(key, _)| key.as_ref()));
        rows.iter().for_each(|(key, value)| self.line(&format!("  {:width$}  {value}", key.as_ref())));
    }

    /// A list after `lead`. Its later lines begin with `margin`, filled to the same width.
    fn list(&mut self, lead: &str, margin: &str, entries: &[String]) {
        let indent = lead.chars().count().min(WIDTH * 2 / 3);
        let mut line = lead.to_string();
        for (index, entry) in entries.iter().enumerate() {
            if index > 0 && line.chars().count() + entry.chars().count() >= WIDTH {
                self.line(&line);
                line = format!("{margin:indent$}");
            }
            line += entry;
            line += if index + 1 < entries.len() { ", " } else { "" };
        }
        self.line(&if entries.is_empty() { line + "$none" } else { line });
    }

    fn names(&mut self, view: &View<'_>) {
        let definition = view.definition;
        let settings = definition.settings.listed();
        self.table("Settings", settings.iter().map(|(name, value)| (name, format!("= {value}"))));
        let with_pattern: HashSet<TerminalId> = definition.patterns.iter().map(|pattern| pattern.terminal.id).collect();
        let terminals = view.terminals().map(|(id, name, shapes)| {
            let named_by =
                settings.iter().filter(|(key, value)| *key != "Name" && key.ends_with("Name") && *value == name);
            let shapes = shapes
                .into_iter()
                .map(quoted)
                .filter(|shape| *shape != name && !(definition.has_sorts() && definition.is_literal(id)));
            let sources = named_by.map(|(key, _)| key.to_string()).chain(shapes);
            let sources: Vec<_> = sources.chain(with_pattern.contains(&id).then(|| "a pattern".into())).collect();
            (name, sources.join(", "))
        });
        self.table("Terminals", terminals);
        let outputs = view.outputs().map(|(name, shape)| (name, shape.unwrap_or_else(|| "no shape".into())));
        self.table("Output terminals", outputs);
        let program = |start: Option<usize>| start.map_or("no program".into(), |start| format!("instruction {start}"));
        let rows = view.table_rows().into_iter();
        self.table("Tables", rows.map(|(table, key, value)| (format!("{table} {}", quoted(key)), quoted(value))));
        self.table("Actions", view.actions().map(|(name, start)| (name, program(start))));
    }

    fn scanning(&mut self, view: &View<'_>) {
        let definition = view.definition;
        let named = definition.patterns.iter().filter(|pattern| !definition.is_in_place(pattern.terminal.id));
        self.table("Patterns", named.map(|pattern| (pattern.site.one_line(), String::new())));
        let levels = view.precedence().into_iter().map(|(fixity, level, terminals)| {
            let items: Vec<String> = terminals.into_iter().map(|id| definition.terminal_item(id)).collect();
            (format!("{fixity} {level}"), items.join(" "))
        });
        self.table("Precedence", levels);
        let embeds = definition.embeds.iter().map(|embed| match embed.unit {
            0 => (embed.site.one_line(), "; the outermost language".into()),
            unit => (embed.site.one_line(), format!("; embedded language {unit}")),
        });
        self.table("Embeds", embeds);
    }

    fn nonterminal(&mut self, view: &mut View<'_>, id: NonterminalId, name: &str) {
        let remark = match view.definition.rules_of(id).next() {
            None => " (no rules)",
            _ if !view.grammar.is_reached(id) => " (not reached from the start symbol)",
            _ => "",
        };
        self.heading(&format!("Nonterminal {name}{remark}"));
        view.definition.rules_of(id).for_each(|rule| self.indented(&view.rule_text(rule)));
        view.sort(id).into_iter().for_each(|sort| self.line(&format!("  Sort    {sort}")));
        for (title, set) in view.named_sets(id) {
            self.list(&format!("  {title:6}  "), "", &view.entries(&set));
        }
        for (title, rows) in ["Plain tree", "Left-recursive tree"].into_iter().zip(trees(view, id)) {
            if !rows.is_empty() {
                self.line(&format!("  {title}"));
                self.tree(view, &rows);
            }
        }
    }

    fn tree(&mut self, view: &View<'_>, rows: &[Row]) {
        let mut rails: Vec<&str> = Vec::new();
        let draw = |(index, row): (usize, &Row)| {
            rails.truncate(row.depth);
            let depth = if row.depth > DEEPEST_INDENT { format!("(depth {}) ", row.depth) } else { String::new() };
            let joint = if row.is_last { "└─" } else { "├─" };
            let conflict = if row.conflicts { "  CONFLICT" } else { "" };
            let lead = format!("    {}{joint} {depth}{}{conflict}", rails.concat(), row.items.join(" "));
            if rails.len() < DEEPEST_INDENT {
                rails.push(if row.is_last { "   " } else { "│  " });
            }
            let has_children = rows.get(index + 1).is_some_and(|next| next.depth > row.depth);
            (lead, format!("    {}{}", rails.concat(), if has_children { "│" } else { "" }))
        };
        let lines: Vec<(String, String)> = rows.iter().enumerate().map(draw).collect();
        let width = column_width(lines.iter().map(|(lead, _)| lead.as_str()));
        for (row, (lead, margin)) in rows.iter().zip(&lines) {
            match &row.lookaheads {
                Some(set) if lead.chars().count() > width => {
                    self.line(lead);
                    self.list(&format!("{margin:width$}  on "), margin, &view.entries(set));
                }
                Some(set) => self.list(&format!("{lead:width$}  on "), margin, &view.entries(set)),
                None => self.line(lead),
            }
        }
    }

    fn states(&mut self, view: &View<'_>) {
        for (number, state) in states(view).iter().enumerate() {
            self.heading(&format!("State {number}"));
            state.items.iter().for_each(|item| self.indented(item));
            let mark = |conflicts| if conflicts { "  CONFLICT" } else { "" };
            let leads: Vec<String> =
                state.moves.iter().map(|it| format!("{}{}", it.action, mark(it.conflicts))).collect();
            let gotos = state.gotos.iter().map(|(name, to)| (format!("go to {to}"), std::slice::from_ref(name)));
            let rows: Vec<_> =
                leads.into_iter().zip(state.moves.iter().map(|it| &it.terminals[..])).chain(gotos).collect();
            let width = column_width(rows.iter().map(|(lead, _)| lead.as_str()));
            rows.iter().for_each(|(lead, symbols)| self.list(&format!("    {lead:width$}  on "), "", symbols));
        }
    }

    fn script(&mut self, view: &View<'_>) {
        for (index, (_, text)) in view.declarations().enumerate() {
            if index == 0 {
                self.heading("Script");
            }
            self.indented(text);
        }
    }

    fn instructions(&mut self, view: &View<'_>) {
        let stream = view.stream();
        if stream.len() > 1 {
            self.heading("Instructions");
        }
        for (number, line) in stream.iter().enumerate() {
            line.programs.iter().for_each(|name| self.line(&format!("  #{name}")));
            line.labels.iter().for_each(|name| self.line(&format!("        {name}:")));
            line.instruction.iter().for_each(|text| self.line(&format!("  {number:4}    {text}")));
        }
    }
}

fn column_width<'a>(cells: impl Iterator<Item = &'a str>) -> usize {
    cells.map(|cell| cell.chars().count()).map(|width| width.min(WIDEST_COLUMN)).max().unwrap_or(0)
}
