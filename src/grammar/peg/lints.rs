//! What `--check` says of a grammar under `peg`: alternatives that can never win, and why it cannot stream.

use super::firsts::{Outlines, Signs};
use super::node::{Goal, Node};
use super::{Alphabet, Peg, Purpose, simplify};
use crate::definition::{Definition, TerminalId, Unmatched};
use crate::diagnostic::{Diagnostic, Site};
use crate::lexer::{Lexicon, Solo};
use crate::limits::Limits;

/// Each option is compared with at most this many before it.
const MOST_COMPARED: usize = 256;

struct Linter<'a> {
    lexicon: &'a Lexicon,
    alphabet: &'a Alphabet,
    outlines: Outlines<'a>,
}

impl Peg {
    /// `is_outermost` says whether the language reads the source, and not a block.
    pub fn lints(&self, definition: &Definition, lexicon: &Lexicon, is_outermost: bool) -> Vec<Diagnostic> {
        let Some(start) = definition.settings.start.as_ref().map(|it| it.id).filter(|_| self.faults().is_empty())
        else {
            return Vec::new();
        };
        let (ends, index_of) = (Signs::default(), |goal| self.plan.indices[&goal]);
        let purpose = Purpose { start, is_search: false, ends, closer: None, shows_tree: false, keeps_calls: false };
        let (bodies, alphabet) = (simplify::bodies(&self.plan, &purpose), &Alphabet::new(definition, lexicon, ends));
        let linter = Linter { lexicon, alphabet, outlines: Outlines::new(&bodies, &index_of, alphabet) };
        let mut found = Vec::new();
        for body in &bodies {
            body.each(&mut |node| found.extend(linter.hidden(node.options())));
        }
        if is_outermost && definition.settings.unmatched == Unmatched::Error {
            found.extend(linter.holding(&bodies[index_of(Goal::whole(start))]));
        }
        found
    }
}

fn reading_parts(option: &Node) -> Vec<&Node> {
    option.parts().iter().filter(|part| !part.is_silent()).collect()
}

/// Whether they read alike.
fn are_alike(one: &Node, other: &Node) -> bool {
    match (one, other) {
        (Node::Token(one, _), Node::Token(other, _)) => one == other,
        (Node::Call(one, _), Node::Call(other, _)) => one == other,
        _ => false,
    }
}

impl Linter<'_> {
    fn hidden(&self, options: &[Node]) -> Option<Diagnostic> {
        let parts: Vec<Vec<&Node>> = options.iter().map(reading_parts).collect();
        let (earlier, later) = (1..options.len()).find_map(|later| {
            let mut earlier = later.saturating_sub(MOST_COMPARED)..later;
            let site = options[later].site()?;
            earlier.find(|&earlier| self.hides(&parts[earlier], &parts[later])).map(|earlier| (earlier, site))
        })?;
        let warning = Diagnostic::warning("an earlier alternative hides this one").at(later, "this can never win");
        let warning = match options[earlier].site() {
            Some(site) => warning.at(site, "wherever it would match, this matches first"),
            None => warning.note("an earlier one reads nothing, and so always matches"),
        };
        Some(warning.help("under `peg` the first alternative that matches wins; put the longer one first"))
    }

    fn hides(&self, earlier: &[&Node], later: &[&Node]) -> bool {
        let Some(last) = earlier.iter().rposition(|part| !self.outlines.of(part).is_sure) else { return true };
        let covers = |other: &&Node| match (earlier[last], other) {
            (Node::Token(own, _), Node::Token(other, _)) => self.covers(*own, *other),
            (own, other) => are_alike(own, other),
        };
        later.get(last).is_some_and(covers) && earlier[..last].iter().zip(later).all(|(a, b)| are_alike(a, b))
    }

    /// Whether the terminal matches wherever the other does.
    fn covers(&self, own: TerminalId, other: TerminalId) -> bool {
        match (&self.alphabet.solos[own.index()], &self.alphabet.solos[other.index()]) {
            _ if own == other => true,
            (Solo::Literal { text, is_word: false, .. }, Solo::Literal { text: longer, .. }) => {
                longer.starts_with(&**text)
            }
            (&Solo::Pattern(pattern), Solo::Literal { text, folds: false, .. }) => {
                self.lexicon.matches_start_of(pattern, text, Limits::default().work)
            }
            _ => false,
        }
    }

    /// For the body of the start rule.
    fn holding(&self, body: &Node) -> Option<Diagnostic> {
        let warning = |site: &Site, label: &str| {
            Diagnostic::warning("the parser may hold the whole input before it writes anything").at(site, label)
        };
        let is_long = |node: &Node| {
            let mut is_long = false;
            node.each(&mut |inner| is_long |= matches!(inner, Node::Loop { .. } | Node::Call(..)));
            is_long
        };
        match body {
            Node::Record { body, .. } if is_long(body) => Some(
                warning(body.site()?, "a mistake anywhere in this rule would drop what it wrote")
                    .help("to stream, give the `error` alternative to the rule of one record"),
            ),
            Node::Anchored(body) => Some(
                warning(
                    body.site()?,
                    "what comes before the left operand of this rule depends on the number of rounds",
                )
                .help("to stream, move it after the operand, or write the rule as a repetition"),
            ),
            Node::Spaced { body, .. } => self.holding(body),
            Node::Sequence(_) => self.holding(reading_parts(body).first().filter(|_| reading_parts(body).len() == 1)?),
            Node::Choice(options) => {
                (0..options.len().min(MOST_COMPARED)).filter(|&at| is_long(&options[at])).find_map(|at| {
                    let first = self.outlines.of(&options[at]).first;
                    let rival = options[at + 1..].iter().find(|later| self.outlines.of(later).first.meets(&first))?;
                    let warning = warning(options[at].site()?, "this may fail at its very end");
                    let warning = warning.at(rival.site()?, "and this would then read the same text");
                    Some(warning.help("to stream, write what the two begin with once, before the choice"))
                })
            }
            _ => None,
        }
    }
}
