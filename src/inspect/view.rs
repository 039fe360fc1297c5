//! What all the dumps show of one language, as text.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::sync::Arc;

use crate::Limits;
use crate::definition::{
    Definition, Fixity, Item, NonterminalId, Opcode, ParserKind, Piece, Rule, ScriptRole, Settings, Sort, TerminalId,
    abridged, quoted, terminal,
};
use crate::diagnostic::Site;
use crate::dialect::Dialect;
use crate::grammar::{Branch, Edge, Effect, Fault, Grammar, Label, LookaheadSet, Lookaheads, StateId, lr};

/// The lookaheads of a set that a person may want to read.
pub(super) const READABLE: usize = 300;

pub(super) struct View<'a> {
    pub definition: &'a Definition,
    pub grammar: &'a Grammar,
    pub parser: ParserKind,
    pub lr: Option<&'a lr::Tables>,
    pub sets: Lookaheads<'a>,
}

/// A line of the stream: an instruction with the headers and labels before it.
pub(super) struct Numbered {
    pub programs: Vec<String>,
    pub labels: Vec<String>,
    /// The headers and labels at the very end have none.
    pub instruction: Option<String>,
}

impl<'a> View<'a> {
    /// A view of each language. They share the limit on work.
    pub fn of_all(units: &'a [Dialect], most: usize, limits: &Limits) -> impl Iterator<Item = View<'a>> {
        let work = limits.work / units.len().max(1);
        units.iter().map(move |unit @ Dialect { definition, grammar, .. }| View {
            parser: unit.parser(),
            lr: unit.engine.lr(),
            definition,
            grammar,
            sets: Lookaheads::new(grammar, definition, most, work),
        })
    }

    pub fn nonterminals(&self) -> Vec<(NonterminalId, &'a str)> {
        self.definition.nonterminals.declared().map(|(id, entry)| (id, &*entry.name)).collect()
    }

    /// FIRST, FOLLOW, DLRF and NLRF.
    pub fn named_sets(&mut self, id: NonterminalId) -> [(&'static str, LookaheadSet); 4] {
        let sets = &mut self.sets;
        [("FIRST", sets.first(id)), ("FOLLOW", sets.follow(id)), ("DLRF", sets.dlrf(id)), ("NLRF", sets.nlrf(id))]
    }

    pub fn terminal_name(&self, id: TerminalId) -> Cow<'a, str> {
        let definition = self.definition;
        match &definition.settings.eof {
            Some(eof) if id == terminal::END => Cow::Borrowed(&eof.name),
            _ if definition.is_level(id) || (definition.has_sorts() && definition.is_literal(id)) => {
                definition.terminal_item(id).into()
            }
            _ => Cow::Borrowed(definition.terminals.name(id)),
        }
    }

    /// The nonterminal's sort, with the item by which it can reach output. A language of edition 1 has no sorts.
    pub fn sort(&self, id: NonterminalId) -> Option<String> {
        let (sort, writer) = (self.definition.sort(id), self.definition.writer(id));
        let shown = |site: &Site| format!("{} ({})", abridged(&site.one_line()), site.place());
        let by = writer.map(|site| match self.last_writer(id).filter(|last| !last.is(site)) {
            Some(last) => format!("writes, by {}, which leads to {}", shown(site), shown(last)),
            None => format!("writes, by {}", shown(site)),
        });
        self.definition.has_sorts().then(|| match by {
            Some(by) if sort == Sort::Gives => format!("gives, and {by}"),
            _ => by.unwrap_or_else(|| sort.word().into()),
        })
    }

    /// Follows the calls by which a nonterminal writes, as far as a reader would.
    fn last_writer(&self, id: NonterminalId) -> Option<&'a Site> {
        const FARTHEST: usize = 20;
        let definition = self.definition;
        let callee = |&id: &NonterminalId| {
            let (writer, mut callee) = (definition.writer(id)?, None);
            for rule in definition.rules_of(id).filter(|rule| Arc::ptr_eq(&rule.site.origin, &writer.origin)) {
                rule.body.items(&mut |item, site| match item {
                    Item::Nonterminal(called) if site.is(writer) => callee = Some(called.id),
                    _ => {}
                });
            }
            callee
        };
        definition.writer(std::iter::successors(Some(id), callee).take(FARTHEST).last()?)
    }

    /// A rule as it was written. One of edition 2 keeps its lines, as its scripts and comments need them.
    pub fn rule_text(&self, rule: &Rule) -> String {
        let text = match rule.alternative() {
            Some(alternative) => {
                format!("{} ::= {}", self.definition.head(rule.left.id), with_lines(&alternative.site))
            }
            None => format!("{} ::= {}", rule.left.name, rule.site.one_line()),
        };
        text.trim_ascii_end().into()
    }

    /// The globals and the functions, each by its name and as it was written.
    pub fn declarations(&self) -> impl Iterator<Item = (&'a str, &'a str)> {
        let declarations = self.definition.scripts.functions().filter_map(|function| function.declaration.as_ref());
        declarations.map(|declaration| (&*declaration.name.text, declaration.site.text()))
    }

    /// Each lookahead as text, and a last entry that tells of a cut.
    pub fn entries(&self, set: &LookaheadSet) -> Vec<String> {
        let text = |lookahead: &Vec<TerminalId>| match lookahead.as_slice() {
            [] => "$empty".into(),
            terminals => terminals.iter().map(|&id| self.terminal_name(id)).collect::<Vec<_>>().join(" "),
        };
        let cut = set.cut_short.then(|| format!("… (cut short after {})", set.lookaheads.len()));
        set.lookaheads.iter().map(text).chain(cut).collect()
    }

    pub fn shows_lookaheads(&self, id: NonterminalId, state: StateId) -> bool {
        self.definition.settings.all_aheads || self.grammar.automaton(id).branch_count(state) > 1
    }

    /// The rows of `[Tables]`: the table, the key and the value.
    pub fn table_rows(&self) -> Vec<(&'a str, &'a str, &'a str)> {
        let rows = self.definition.tables.iter().map(|((table, key), row)| (&**table, &**key, &*row.value));
        let mut rows: Vec<_> = rows.collect();
        rows.sort_unstable();
        rows
    }

    /// What keeps `kind` from running, if that is the parser.
    pub fn faults(&self) -> &'a [Fault] {
        if self.parser == ParserKind::Kind { &self.grammar.faults } else { &[] }
    }

    /// Whether the branch is one of the two of a conflict.
    pub fn conflicts(&self, id: NonterminalId, state: StateId, branch: Branch) -> bool {
        self.faults().iter().any(|fault| match fault {
            Fault::Conflict(it) => (it.nonterminal, it.state) == (id, state) && it.branches.contains(&branch),
            _ => false,
        })
    }

    /// Each terminal's name with its keywords and symbols.
    pub fn terminals(&self) -> impl Iterator<Item = (TerminalId, Cow<'a, str>, Vec<&'a str>)> {
        let definition = self.definition;
        let matched = definition.terminals.declared().filter(|(id, _)| !definition.is_level(*id));
        matched.map(|(id, _)| (id, self.terminal_name(id), definition.shapes_of(id).collect()))
    }

    /// Each output terminal's name and shape: plain text in quotes, and any other as it was written.
    pub fn outputs(&self) -> impl Iterator<Item = (&'a str, Option<String>)> {
        let definition = self.definition;
        definition.outputs.declared().map(|(id, entry)| {
            let shape = definition.out_shapes.get(&id).map(|shape| match &*shape.pieces {
                [] if shape.script.is_none() => quoted(""),
                [Piece::Text(text)] => quoted(text),
                _ => shape.site.one_line(),
            });
            (&*entry.name, shape)
        })
    }

    /// Each action's name, and the number of its first instruction.
    pub fn actions(&self) -> impl Iterator<Item = (&'a str, Option<usize>)> {
        let definition = self.definition;
        let start = |id| definition.programs.get(&id).map(|program| program.start);
        definition.actions.declared().map(move |(id, entry)| (&*entry.name, start(id)))
    }

    /// The lines of `[Precedence]`, the loosest first.
    pub fn precedence(&self) -> Vec<(&'static str, i32, Vec<TerminalId>)> {
        let mut lines = BTreeMap::<_, Vec<TerminalId>>::new();
        for (&terminal, level) in self.definition.infix.iter().chain(&self.definition.prefix) {
            let fixity = match level.fixity {
                Fixity::Left => "left",
                Fixity::Right => "right",
                Fixity::None => "none",
                Fixity::Prefix => "prefix",
            };
            lines.entry((level.level, fixity)).or_default().push(terminal);
        }
        lines.values_mut().for_each(|terminals| terminals.sort_unstable());
        lines.into_iter().map(|((level, fixity), terminals)| (fixity, level, terminals)).collect()
    }

    /// By the instructions' numbers.
    pub fn stream(&self) -> Vec<Numbered> {
        let texts = self.definition.stream.iter().map(|instruction| {
            let text = instruction.site.one_line();
            Some(match instruction.opcode {
                Opcode::Nop if text != "nop" => format!("nop ; was {text}"),
                // The one that ends a base file's instructions was never written.
                Opcode::Return => "return".into(),
                _ => text,
            })
        });
        let numbered = |instruction| Numbered { programs: Vec::new(), labels: Vec::new(), instruction };
        let mut stream: Vec<Numbered> = texts.chain([None]).map(numbered).collect();
        for (name, start) in self.actions().filter_map(|(name, start)| Some((name, start?))) {
            stream[start].programs.push(name.into());
        }
        self.definition.labels().for_each(|(number, name)| stream[number].labels.push(name.to_string()));
        stream.iter_mut().for_each(|line| line.labels.sort());
        stream
    }
}

/// A language's `Name`. One that has none goes by its file, or by the first embed that leads to it.
pub(super) fn title(units: &[Dialect], unit: usize) -> String {
    let definition = &units[unit].definition;
    let embed = units.iter().flat_map(|outer| outer.definition.embeds.iter()).find(|embed| embed.unit == unit);
    match (definition.folders.first(), embed) {
        _ if definition.settings.name != Settings::default().name => definition.settings.name.clone(),
        (_, Some(embed)) if unit > 0 => embed.terminal.name.to_string(),
        (file, _) => file.map_or_else(String::new, |(file, _)| file.to_string()),
    }
}

/// The text, with its later lines indented alike.
fn with_lines(site: &Site) -> String {
    const INDENT: &str = "    ";
    let mut lines = site.text().split('\n').map(str::trim_ascii_end);
    let first = lines.next().unwrap_or_default().to_string();
    let margin = |line: &str| line.len() - line.trim_ascii_start().len();
    let shared = lines.clone().filter(|line| !line.is_empty()).map(margin).min().unwrap_or(0);
    lines.filter(|line| !line.is_empty()).fold(first, |text, line| text + "\n" + INDENT + &line[shared..])
}

/// An edge's item as it was written. The two ends of a capture are items of their own.
pub(super) fn edge_text(edge: &Edge) -> String {
    let text = edge.site.one_line();
    match &edge.label {
        Label::Open(_) => format!("{}=(", text.split('=').next().unwrap_or("")),
        Label::Item(Item::OpenOutput) => "hold(".into(),
        Label::Item(Item::Script(script)) if script.role == ScriptRole::Result => format!("=> {text}"),
        Label::Item(Item::Script(script))
            if matches!(script.role, ScriptRole::Arguments | ScriptRole::SameArguments) =>
        {
            format!("arguments{text}")
        }
        Label::Close(_) | Label::Item(Item::CloseOutput) => ")".into(),
        Label::Left(_) | Label::LeftOutput | Label::Note(_) => text,
        Label::Item(_) => {
            let capture = edge.effects.iter().find_map(|effect| match effect {
                Effect::Assign { variable, append } => Some(format!("{variable}{}=", if *append { "+" } else { "" })),
                Effect::Stage { variable, .. } => Some(format!("{variable}=")),
                _ => None,
            });
            capture.unwrap_or_default() + &text
        }
    }
}
