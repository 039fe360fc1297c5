//! The dump for programs.

use serde_json::{Map, Value, json};

use super::states::{State, states};
use super::tree::{Row, trees};
use super::view::View;
use crate::Limits;
use crate::definition::{NonterminalId, ParserKind, TerminalId};
use crate::dialect::Dialect;
use crate::grammar::LookaheadSet;

const MOST_LOOKAHEADS: usize = 100_000;

pub(super) fn dump(units: &[Dialect], limits: &Limits) -> String {
    let mut languages = View::of_all(units, MOST_LOOKAHEADS, limits).map(language);
    let mut outermost = languages.next().unwrap_or_default();
    outermost["embedded"] = languages.collect();
    format!("{outermost}\n")
}

fn language(mut view: View<'_>) -> Value {
    let definition = view.definition;
    let settings = definition.settings.listed().into_iter().map(|(name, value)| (name.into(), value.into()));
    let nonterminals: Value =
        view.nonterminals().into_iter().map(|(id, name)| nonterminal(&mut view, id, name)).collect();
    let terminals = view.terminals().map(|(_, name, shapes)| json!({"name": name, "shapes": shapes}));
    let patterns =
        definition.patterns.iter().map(|it| json!({"terminal": *it.terminal.name, "text": it.site.one_line()}));
    let precedence = view.precedence().into_iter().map(
        |(fixity, level, terminals)| json!({"fixity": fixity, "level": level, "terminals": names(&view, &terminals)}),
    );
    let embeds = definition.embeds.iter().map(|embed| {
        json!({
            "terminal": *embed.terminal.name,
            "language": embed.unit,
            "opener": embed.opener,
            "closer": embed.closer,
            "start": embed.start.as_deref(),
            "raw": embed.raw,
        })
    });
    let rows =
        view.table_rows().into_iter().map(|(table, key, value)| json!({"table": table, "key": key, "value": value}));
    let mut language = json!({
        "name": definition.settings.name,
        "lookahead": definition.settings.lookahead,
        "kind": view.parser == ParserKind::Kind && view.grammar.faults.is_empty(),
        "settings": settings.collect::<Map<_, _>>(),
        "terminals": terminals.collect::<Value>(),
        "outputs": view.outputs().map(|(name, shape)| json!({"name": name, "shape": shape})).collect::<Value>(),
        "actions": view.actions().map(|(name, start)| json!({"name": name, "start": start})).collect::<Value>(),
        "tables": rows.collect::<Value>(),
        "patterns": patterns.collect::<Value>(),
        "precedence": precedence.collect::<Value>(),
        "embeds": embeds.collect::<Value>(),
        "instructions": view.stream().into_iter().filter_map(|line| line.instruction).collect::<Value>(),
    });
    language["parser"] = view.parser.word().into();
    language["script"] = view.declarations().map(|(name, text)| json!({"name": name, "text": text})).collect();
    language["nonterminals"] = nonterminals;
    if view.lr.is_some() {
        language["states"] = states(&view).iter().map(state).collect();
    }
    language
}

fn state(state: &State) -> Value {
    let moves = state.moves.iter().map(|it| json!({"on": it.terminals, "action": it.action, "conflict": it.conflicts}));
    let gotos = state.gotos.iter().map(|(name, to)| json!({"on": name, "state": to}));
    json!({"items": state.items, "moves": moves.collect::<Value>(), "gotos": gotos.collect::<Value>()})
}

fn nonterminal(view: &mut View<'_>, id: NonterminalId, name: &str) -> Value {
    let rules: Value = view.definition.rules_of(id).map(|rule| view.rule_text(rule)).collect();
    let mut object = json!({"name": name, "rules": rules, "reached": view.grammar.is_reached(id)});
    let definition = view.definition;
    if definition.has_sorts() {
        object["sort"] = definition.sort(id).word().into();
        object["writes_by"] = definition.writer(id).map(|site| site.one_line()).into();
        object["parameters"] = definition.parameters(id).iter().map(|name| &**name).collect();
        object["spacing"] = definition.spacing_word(id).into();
    }
    let mut cut_short = Vec::new();
    for (title, set) in view.named_sets(id) {
        object[title.to_lowercase()] = lookaheads(view, &set);
        cut_short.extend(set.cut_short.then(|| title.to_lowercase()));
    }
    object["cut_short"] = cut_short.into();
    for (key, rows) in ["plain_tree", "left_recursive_tree"].into_iter().zip(trees(view, id)) {
        object[key] = rows.iter().map(|it| row(view, it)).collect();
    }
    object
}

fn row(view: &View<'_>, row: &Row) -> Value {
    let mut object = json!({"depth": row.depth, "items": row.items, "conflict": row.conflicts});
    if let Some(set) = &row.lookaheads {
        object["lookaheads"] = lookaheads(view, set);
        object["cut_short"] = set.cut_short.into();
    }
    object
}

fn lookaheads(view: &View<'_>, set: &LookaheadSet) -> Value {
    set.lookaheads.iter().map(|lookahead| names(view, lookahead)).collect()
}

fn names(view: &View<'_>, terminals: &[TerminalId]) -> Value {
    terminals.iter().map(|&id| view.terminal_name(id)).collect()
}
