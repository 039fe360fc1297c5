//! The rule trees for Graphviz.

use super::tree::branches;
use super::view::{View, edge_text, title};
use crate::Limits;
use crate::definition::{NonterminalId, abridged};
use crate::diagnostic::printable;
use crate::dialect::Dialect;
use crate::grammar::{Branch, LOOP, PLAIN, StateId};

/// More would push the nodes too far apart.
const MOST_LOOKAHEADS: usize = 12;
const LOOKAHEADS_A_LINE: usize = 4;

pub(super) fn dump(units: &[Dialect], limits: &Limits) -> String {
    let mut graph = format!("digraph {} {{\n", string(&[abridged(&title(units, 0))]));
    graph += "  graph [rankdir=LR, fontname=monospace, labeljust=l, color=gray];\n";
    graph += "  node [shape=circle, label=\"\", width=0.15, fontname=monospace];\n";
    graph += "  edge [fontname=monospace, fontsize=11];\n";
    for (unit, mut view) in View::of_all(units, MOST_LOOKAHEADS, limits).enumerate() {
        let language = if unit == 0 { String::new() } else { format!("{}: ", title(units, unit)) };
        // Graphviz stacks clusters from the bottom up.
        for (id, name) in view.nonterminals().into_iter().rev() {
            let title =
                string(&Vec::from_iter([abridged(&format!("{language}{name}"))].into_iter().chain(view.sort(id))));
            graph += &format!("  subgraph cluster_{unit}_{id} {{\n    label={title};\n");
            graph.extend(statements(&mut view, &format!("s{unit}_{id}"), id).iter().map(|it| format!("    {it};\n")));
            graph += "  }\n";
        }
    }
    graph + "}\n"
}

/// The nodes and edges of one nonterminal. The nodes' names begin with `prefix`.
fn statements(view: &mut View<'_>, prefix: &str, id: NonterminalId) -> Vec<String> {
    let (automaton, mut statements) = (view.grammar.automaton(id), Vec::new());
    let states = StateId::all(automaton.states.len());
    for state in states.filter(|&state| state != LOOP || automaton.branch_count(LOOP) > 1) {
        let is_leaf = state != PLAIN && automaton.state(state).edges.is_empty();
        let look = match state {
            PLAIN => " [shape=box, label=\"plain\"]",
            LOOP => " [shape=box, label=\"left-recursive\"]",
            _ if is_leaf => " [shape=doublecircle]",
            _ => "",
        };
        statements.push(format!("{prefix}_{state}{look}"));
        for branch in branches(automaton, state).filter(|_| !is_leaf) {
            let (target, item) = match branch {
                Branch::Edge(index) => {
                    let edge = &automaton.state(state).edges[index];
                    (format!("{prefix}_{}", edge.to), abridged(&edge_text(edge)))
                }
                Branch::End => {
                    statements.push(format!("{prefix}_{state}_end [shape=doublecircle]"));
                    (format!("{prefix}_{state}_end"), if state == LOOP { "leave" } else { "end" }.into())
                }
            };
            let mut lines = vec![item];
            if view.shows_lookaheads(id, state) {
                let set = view.sets.branch(id, state, branch);
                let entries: Vec<String> = view.entries(&set).iter().map(|entry| abridged(entry)).collect();
                lines.extend(entries.chunks(LOOKAHEADS_A_LINE).map(|line| format!("on {}", line.join(", "))));
            }
            let colour = if view.conflicts(id, state, branch) { ", color=red, fontcolor=red, penwidth=2" } else { "" };
            statements.push(format!("{prefix}_{state} -> {target} [label={}{colour}]", string(&lines)));
        }
    }
    statements
}

/// Lines as one quoted string. Graphviz reads escapes such as `\N`, and HTML's entities, even there.
fn string(lines: &[String]) -> String {
    let escaped = |line: &String| printable(line).replace('\\', r"\\").replace('"', "\\\"").replace('&', "&amp;");
    format!("\"{}\"", lines.iter().map(escaped).collect::<Vec<_>>().join(r"\n"))
}
