//! What is shown for the name under the pointer, in Markdown.

use extra::editing::{Role, Symbol};
use serde_json::{Value, json};

use super::checker::Jobs;
use super::wire::Answer;
use super::{State, manual};

/// The most lines of a definition that are shown.
const MOST_LINES: usize = 12;

impl State {
    pub fn hover(&self, params: &Value, jobs: &Jobs) -> Answer {
        let Some(symbol) = self.symbol(params)? else { return Ok(Value::Null) };
        Ok(text(self, &symbol, jobs).map_or(Value::Null, |text| {
            let range = self.range(&symbol.name.document, &symbol.name.range);
            json!({"contents": self.markup("/textDocument/hover/contentFormat", text), "range": range})
        }))
    }
}

fn text(state: &State, symbol: &Symbol, jobs: &Jobs) -> Option<String> {
    let workspace = &state.workspace;
    let (name, definitions) = (symbol.name.text(), workspace.definitions(symbol));
    let Some(first) = definitions.first() else { return manual::line(symbol.role, name) };
    let mut parts = match symbol.role {
        Role::File => vec![code(&first.name.document.path.to_string_lossy())],
        Role::Local(_) => vec![format!("{} is a variable of this script.", code(name))],
        Role::RuleVariable(_) | Role::Shared => vec![format!("{} is a variable of the rule.", code(name))],
        Role::Rule => vec![block(definitions.iter().flat_map(|it| it.source().lines())), first.comment()],
        Role::Function => vec![block(first.source().split('{').take(1).map(str::trim_end)), first.comment()],
        _ => vec![block(first.source().lines()), first.comment()],
    };
    let check =
        workspace.home(symbol).filter(|_| symbol.role == Role::Rule).and_then(|home| jobs.knowing(state, &home, name));
    if let Some((sort, first, can_be_empty)) = check.and_then(|check| check.rule(name)) {
        parts.extend(sort.map(|sort| format!("Sort: **{sort}**")));
        let first = first.iter().map(|token| code(token)).chain(can_be_empty.then(|| "(can be empty)".into()));
        parts.push(format!("First tokens: {}", first.collect::<Vec<_>>().join(" ")));
    }
    parts.retain(|part| !part.is_empty());
    Some(parts.join("\n\n"))
}

/// More backticks than the text has in a row.
fn fence(text: &str, least: usize) -> String {
    "`".repeat(text.split(|it| it != '`').map(|run| run.len() + 1).fold(least, usize::max))
}

fn code(text: &str) -> String {
    let (fence, gap) = (fence(text, 1), if text.contains('`') { " " } else { "" });
    format!("{fence}{gap}{text}{gap}{fence}")
}

fn block<'a>(mut lines: impl Iterator<Item = &'a str>) -> String {
    let mut shown: Vec<&str> = lines.by_ref().take(MOST_LINES).collect();
    shown.extend(lines.next().map(|_| "…"));
    let text = shown.join("\n");
    format!("{0}lng\n{text}\n{0}", fence(&text, 3))
}
