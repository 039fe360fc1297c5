//! Tests of loading and editing, with what they share.

mod changes;
mod files;
mod lines;
mod mistakes;
mod rules;
mod tables;

use crate::definition::{Definition, Expr, Item, Name, Piece, Repetition, Step};
use crate::diagnostic::Diagnostic;
use crate::limits::Limits;
use crate::load::{Disk, Reading, Root, read};

fn load_text(text: &str) -> Reading {
    let additions = crate::load::Additions { instructions: [Name::new("mine")].into(), ..Default::default() };
    read(Root::Text { name: "lang.lng", text }, &Disk, &additions, &Limits::default())
}

/// Loads a file whose third line is the first of `rest`.
fn load_rest(rest: &str) -> Reading {
    load_text(&format!("[Language]\nStartingSymbol = S\n{rest}"))
}

/// The language of a file that must load with nothing to report.
fn language(rest: &str) -> Definition {
    let mut loaded = load_rest(rest);
    assert!(loaded.usable && loaded.diagnostics.is_empty(), "{:#?}", loaded.diagnostics);
    loaded.units.remove(0)
}

/// Each diagnostic as its code, its line and the text that it marks.
fn marks(diagnostics: &[Diagnostic]) -> Vec<String> {
    let mark = |found: &Diagnostic| {
        assert!(!found.0.helps.is_empty(), "no advice in: {found}");
        let (code, excerpt) = (found.code().map_or("warning".into(), |code| code.to_string()), &found.0.excerpts[0]);
        format!("{code} {} {}", excerpt.place.line, &excerpt.text[excerpt.marked.clone()]).trim_end().to_string()
    };
    diagnostics.iter().map(mark).collect()
}

fn reported(rest: &str) -> Vec<String> {
    marks(&load_rest(rest).diagnostics)
}

fn rules(definition: &Definition, left: &str) -> Vec<String> {
    let left = definition.nonterminals.find(&Name::new(left)).unwrap();
    definition.rules_of(left).map(|rule| shown(&rule.body)).collect()
}

fn shown(expr: &Expr) -> String {
    let all = |parts: &[Expr], between| parts.iter().map(shown).collect::<Vec<_>>().join(between);
    match expr {
        Expr::Note(note, _) => format!("{note:?}"),
        Expr::Ahead { site, .. } => site.text().into(),
        Expr::Sequence(parts) => format!("«{}»", all(parts, " ")),
        Expr::Choice(parts) => all(parts, "|"),
        Expr::Repeat(inner, Repetition::Optional, _) => shown(inner) + "?",
        Expr::Repeat(inner, Repetition::Any, _) => shown(inner) + "*",
        Expr::Repeat(inner, Repetition::AtLeastOne, _) => shown(inner) + "+",
        Expr::Capture(capture, inner, _) => {
            format!(
                "{}{}{:?}={}",
                capture.variable,
                if capture.append { "+" } else { "." },
                capture.takes,
                shown(inner)
            )
        }
        Expr::Item(Item::Terminal(named), _) => format!("({})", named.name),
        Expr::Item(Item::Nonterminal(named), _) => format!("[{}]", named.name),
        Expr::Item(Item::Action(named), _) => format!("{{{}}}", named.name),
        Expr::Item(Item::Output(named), _) => format!("<{}>", named.name),
        Expr::Item(Item::Write(pieces), _) => format!("<:{}>", shown_pieces(pieces)),
        Expr::Item(Item::Script(script), _) => format!("{:?}{:?}", script.role, script.slots),
        Expr::Item(Item::OpenOutput, _) => "open".into(),
        Expr::Item(Item::CloseOutput, _) => "close".into(),
        Expr::Item(Item::Error(named), _) => format!("error({})", named.name),
        Expr::Item(Item::Program(program), _) => {
            format!(
                "{{:{}}}",
                program.iter().map(|instruction| instruction.opcode.name()).collect::<Vec<_>>().join(";")
            )
        }
    }
}

fn shown_pieces(pieces: &[Piece]) -> String {
    let step = |step: &Step| match step {
        Step::Filter(filter) => format!("|{filter:?}"),
        Step::Action(action) => format!("|#{}", action.name),
    };
    let piece = |piece: &Piece| match piece {
        Piece::Text(text) => format!("{text:?}"),
        Piece::Variable(name, steps) => {
            format!("${}{}", name.as_deref().unwrap_or(""), steps.iter().map(step).collect::<String>())
        }
    };
    pieces.iter().map(piece).collect::<Vec<_>>().join(" ")
}
