//! What `tight` and `skip` rules ask of a grammar, whichever parser runs it.

use foldhash::{HashMap, HashSet};

use super::{Edge, Grammar, LOOP, Label, PLAIN, Reads, StateId};
use crate::definition::{Definition, Item, NonterminalId, ParserKind, Spacing, SteeringActions};
use crate::diagnostic::{Code, Diagnostic, Result};
use crate::limits::Budget;

/// A nonterminal, and whether it is tight there.
type Use = (NonterminalId, bool);

fn use_of(definition: &Definition, called: NonterminalId, caller_is_tight: bool) -> Use {
    match definition.spacing(called) {
        Spacing::Inherited => (called, caller_is_tight),
        Spacing::Loose => (called, false),
        Spacing::Tight | Spacing::Skip => (called, true),
    }
}

impl Grammar {
    pub fn check_spacing(&self, definition: &Definition, budget: &mut Budget<'_>) -> Result<()> {
        definition.skip_rules().try_for_each(|rule| self.check_skip_rule(definition, rule))?;
        // Ordered choice tries one way at a time.
        if !definition.has_tight_rules() || definition.settings.parser == ParserKind::Peg {
            return Ok(());
        }
        let starts = definition.settings.start.iter().chain(&definition.entries);
        let mut uses: Vec<Use> = starts.map(|start| use_of(definition, start.id, false)).collect();
        let mut known: HashSet<Use> = uses.iter().copied().collect();
        while let Some(caller @ (nonterminal, is_tight)) = uses.pop() {
            for &state in &self.automaton(nonterminal).forks {
                self.check_beginnings(definition, caller, state, budget)?;
            }
            for edge in self.edges_of(nonterminal) {
                if let Reads::Nonterminal(called) = self.reads(edge) {
                    uses.extend(Some(use_of(definition, called, is_tight)).filter(|&inner| known.insert(inner)));
                }
            }
        }
        Ok(())
    }

    /// The edges of the nonterminal, and of all that it can call.
    pub fn edges_reached_from(&self, start: NonterminalId) -> Vec<&Edge> {
        let (mut edges, mut known, mut next) = (Vec::from_iter(self.edges_of(start)), HashSet::from_iter([start]), 0);
        while let Some(&edge) = edges.get(next) {
            if let Reads::Nonterminal(called) = self.reads(edge)
                && known.insert(called)
            {
                edges.extend(self.edges_of(called));
            }
            next += 1;
        }
        edges
    }

    fn edges_of(&self, nonterminal: NonterminalId) -> impl Iterator<Item = &Edge> {
        self.automaton(nonterminal).states.iter().flat_map(|state| &state.edges)
    }

    /// A `skip` rule is read with the token after it, and its items run when that token has been chosen.
    fn check_skip_rule(&self, definition: &Definition, rule: NonterminalId) -> Result<()> {
        let mut steering = SteeringActions::default();
        for edge in self.edges_reached_from(rule) {
            let deed = match &edge.label {
                Label::Item(Item::Terminal(named)) if definition.embed(named.id).is_some() => "open an embed",
                Label::Item(item) if definition.may_steer(item, &mut steering) => {
                    "steer the lexer or change the language"
                }
                _ => continue,
            };
            let name = definition.nonterminals.name(rule);
            return Err(Diagnostic::error(Code::MalformedLine, format!("the `skip` rule `{name}` cannot {deed}"))
                .at(&edge.site, "this would run when the next token has been read")
                .help("make it a plain rule, and name it where it may stand"));
        }
        Ok(())
    }

    fn check_beginnings(
        &self,
        definition: &Definition,
        caller: Use,
        state: StateId,
        budget: &mut Budget<'_>,
    ) -> Result<()> {
        let (mut places, mut visited) = (vec![(caller, state)], HashSet::default());
        let mut begun = HashMap::<Use, &Edge>::default();
        while let Some((outer @ (nonterminal, is_tight), state)) = places.pop() {
            for (_, edge) in self.automaton(nonterminal).state(state).other_edges() {
                budget.spend(1)?;
                let mut next = Vec::from_iter(self.is_transparent(edge).then_some((outer, edge.to)));
                if let Reads::Nonterminal(called) = self.reads(edge) {
                    let inner = use_of(definition, called, is_tight);
                    if let Some(&other) = begun.get(&(called, !inner.1)) {
                        return Err(both_ways(definition, called, if inner.1 { [edge, other] } else { [other, edge] }));
                    }
                    begun.insert(inner, edge);
                    next.push((inner, PLAIN));
                    next.extend(self.is_nullable(called, PLAIN).then_some((inner, LOOP)));
                }
                places.extend(next.into_iter().filter(|&place| visited.insert(place)));
            }
        }
        Ok(())
    }
}

fn both_ways(definition: &Definition, nonterminal: NonterminalId, [tight, loose]: [&Edge; 2]) -> Diagnostic {
    let name = definition.nonterminals.name(nonterminal);
    Diagnostic::error(Code::Conflict, format!("`{name}` can begin at one place both tight and not"))
        .at(&tight.site, "here nothing is skipped inside it")
        .at(&loose.site, "and here white space is")
        .help(format!("write `tight` or `loose` before a rule of `{name}`, so that it is the same everywhere"))
}
