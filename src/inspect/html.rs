//! One page, with no script and nothing to fetch, that has a diagram and the sets of each nonterminal.

use std::collections::{BTreeMap, BTreeSet};

use super::diagram::{Drawing, Marks, anchor};
use super::tree::trees;
use super::view::{READABLE, View, title};
use crate::Limits;
use crate::definition::{Definition, Embed, Item, NonterminalId, TerminalId, quoted};
use crate::diagnostic::{Diagnostic, printable};
use crate::dialect::Dialect;
use crate::grammar::LookaheadSet;

const STYLE: &str = include_str!("page.css");

pub(super) fn dump(units: &[Dialect], diagnostics: &[Diagnostic], limits: &Limits) -> String {
    let (mut index, mut body) = (String::new(), String::new());
    for (unit, mut view) in View::of_all(units, READABLE, limits).enumerate() {
        let (definition, marks) = (view.definition, Marks::of(&view));
        let title = escaped(&title(units, unit));
        index += &format!("<a class=\"language\" href=\"#language{unit}\">{title}</a>\n");
        body += &format!("<h1 id=\"language{unit}\">{title}</h1>\n{}", summary(&view, unit));
        for error in diagnostics.iter().filter(|diagnostic| unit == 0 && diagnostic.code().is_some()) {
            body += &format!("<pre class=\"fault\">{}</pre>\n", escaped_lines(&error.render(false)));
        }
        let embeds: Vec<String> = definition.embeds.iter().map(|embed| entry_anchor(embed, units)).collect();
        let callers = callers(definition);
        for (id, name) in view.nonterminals() {
            let diagram = Drawing { view: &view, marks: &marks, unit, embeds: &embeds }.diagram(id);
            let class = if marks.nonterminals.contains(&id) { " class=\"fault\"" } else { "" };
            let head = escaped(&if definition.has_sorts() { definition.head(id) } else { name.into() });
            let (anchor, name) = (anchor(unit, id), escaped(name));
            index += &format!("<a{class} href=\"#{anchor}\">{name}</a>\n");
            body += &format!("<section id=\"{anchor}\">\n<h2{class}>{head}</h2>\n<figure>{diagram}</figure>\n");
            body += &facts(&mut view, unit, id, callers.get(&id));
            body += "</section>\n";
        }
        index += &format!("<a href=\"#terminals{unit}\"><i>terminals</i></a>\n");
        body += &format!("<section id=\"terminals{unit}\">\n<h2>Terminals</h2>\n{}</section>\n", terminals(&view));
        let script: Vec<String> = view.declarations().map(|(_, text)| escaped_lines(text)).collect();
        if !script.is_empty() {
            index += &format!("<a href=\"#script{unit}\"><i>script</i></a>\n");
            body += &format!(
                "<section id=\"script{unit}\">\n<h2>Script</h2>\n<pre>{}</pre>\n</section>\n",
                script.join("\n")
            );
        }
    }
    format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width\">\n<title>{}</title>\n<style>\n{STYLE}</style>\n\
         </head>\n<body>\n<nav>\n{index}</nav>\n<main>\n{body}</main>\n</body>\n</html>\n",
        escaped(&title(units, 0)),
    )
}

/// The diagram of one nonterminal, for a page that lays it out by itself.
#[cfg(feature = "cli")]
#[derive(serde::Serialize)]
pub(crate) struct Figure {
    /// What the links in diagrams call it.
    anchor: String,
    name: String,
    svg: String,
}

#[cfg(feature = "cli")]
pub(crate) fn figures(units: &[Dialect], limits: &Limits) -> Vec<Figure> {
    let mut figures = Vec::new();
    for (unit, view) in View::of_all(units, READABLE, limits).enumerate() {
        let embeds: Vec<String> = view.definition.embeds.iter().map(|embed| entry_anchor(embed, units)).collect();
        let marks = Marks::of(&view);
        let drawing = Drawing { view: &view, marks: &marks, unit, embeds: &embeds };
        for (id, name) in view.nonterminals() {
            let name = if unit == 0 { name.into() } else { format!("{name} in {}", title(units, unit)) };
            figures.push(Figure { anchor: anchor(unit, id), name, svg: drawing.diagram(id) });
        }
    }
    figures
}

fn escaped(text: &str) -> String {
    railroad::svg::encode_minimal(&printable(text)).into_owned()
}

fn escaped_lines(text: &str) -> String {
    text.split('\n').map(escaped).collect::<Vec<_>>().join("\n")
}

fn link(definition: &Definition, unit: usize, id: NonterminalId) -> String {
    format!("<a href=\"#{}\">{}</a>", anchor(unit, id), escaped(definition.nonterminals.name(id)))
}

fn summary(view: &View<'_>, unit: usize) -> String {
    let (definition, settings) = (view.definition, &view.definition.settings);
    let start = settings.start.as_ref().map_or_else(String::new, |start| link(definition, unit, start.id));
    let extended = if settings.extended { ", and the longer rule is preferred" } else { "" };
    let description = escaped(&settings.description);
    let parser = match definition.has_sorts() {
        true => format!("The parser is <code>{}</code>", view.parser.word()),
        false => format!("The lookahead is {}", settings.lookahead),
    };
    format!("<p>{description}</p>\n<p>The start symbol is {start}. {parser}{extended}.</p>\n")
}

fn entry_anchor(embed: &Embed, units: &[Dialect]) -> String {
    let inner = &units[embed.unit].definition;
    let named = embed.start.as_ref().and_then(|start| inner.nonterminals.find(start));
    anchor(embed.unit, named.or(inner.settings.start.as_ref().map(|start| start.id)).unwrap_or_default())
}

fn callers(definition: &Definition) -> BTreeMap<NonterminalId, BTreeSet<NonterminalId>> {
    let mut callers = BTreeMap::<NonterminalId, BTreeSet<NonterminalId>>::new();
    for rule in definition.rules.values().flatten() {
        rule.body.items(&mut |item, _| {
            if let Item::Nonterminal(called) = item {
                callers.entry(called.id).or_default().insert(rule.left.id);
            }
        });
    }
    callers
}

fn set(view: &View<'_>, set: &LookaheadSet) -> String {
    view.entries(set).iter().map(|entry| format!("<code>{}</code> ", escaped(entry))).collect()
}

/// The sets and the callers, then the rules and their trees, which are folded away unless they hold a conflict.
fn facts(view: &mut View<'_>, unit: usize, id: NonterminalId, callers: Option<&BTreeSet<NonterminalId>>) -> String {
    let (definition, mut facts) = (view.definition, String::from("<table>\n"));
    facts.extend(view.sort(id).map(|sort| format!("<tr><th>sort</th><td>{}</td></tr>\n", escaped(&sort))));
    let sets = view.named_sets(id);
    // Without left recursion, DLRF is empty and NLRF is FOLLOW.
    let shown = if sets[2].1.lookaheads.is_empty() { &sets[..2] } else { &sets[..] };
    facts.extend(shown.iter().map(|(title, it)| format!("<tr><th>{title}</th><td>{}</td></tr>\n", set(view, it))));
    if let Some(callers) = callers {
        let links: Vec<String> = callers.iter().map(|&caller| link(definition, unit, caller)).collect();
        facts += &format!("<tr><th>used by</th><td>{}</td></tr>\n", links.join(", "));
    }
    let trees = trees(view, id);
    let open = if trees.iter().flatten().any(|row| row.conflicts) { " open" } else { "" };
    let rules: Vec<String> = definition.rules_of(id).map(|rule| escaped_lines(&view.rule_text(rule))).collect();
    facts +=
        &format!("</table>\n<details{open}>\n<summary>Rules and branches</summary>\n<pre>{}</pre>\n", rules.join("\n"));
    facts += "<table class=\"tree\">\n";
    for (title, rows) in ["Plain tree", "Left-recursive tree"].into_iter().zip(&trees).filter(|(_, it)| !it.is_empty())
    {
        facts += &format!("<tr><th>{title}</th><th>taken on</th></tr>\n");
        for row in rows {
            facts += &format!(
                "<tr{}><td style=\"--depth: {}\">{}</td><td>{}</td></tr>\n",
                if row.conflicts { " class=\"fault\"" } else { "" },
                row.depth,
                escaped(&row.items.join(" ")),
                row.lookaheads.as_ref().map_or_else(String::new, |it| set(view, it)),
            );
        }
    }
    facts + "</table>\n</details>\n"
}

/// The terminals that are not literals, with what the lexer takes for each.
fn terminals(view: &View<'_>) -> String {
    let definition = view.definition;
    let mut patterns = BTreeMap::<TerminalId, Vec<String>>::new();
    definition.patterns.iter().for_each(|it| patterns.entry(it.terminal.id).or_default().push(it.site.one_line()));
    let rows = view.terminals().filter(|(id, ..)| !definition.is_named_as_written(*id)).map(|(id, name, shapes)| {
        let mut forms: Vec<String> =
            shapes.into_iter().map(quoted).chain(patterns.remove(&id).unwrap_or_default()).collect();
        if forms.is_empty() {
            forms.push(definition.describe_terminal(id));
        }
        let forms: String = forms.iter().map(|form| format!("<code>{}</code> ", escaped(form))).collect();
        format!("<tr><th>{}</th><td>{forms}</td></tr>\n", escaped(&name))
    });
    format!("<table>\n{}</table>\n", rows.collect::<String>())
}
