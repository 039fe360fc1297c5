//! Which branch the parser takes for the tokens that it has seen.

use super::frontier::{Explorer, Frontier};
use super::{Grammar, LOOP, StateId};
use crate::definition::{Definition, Edition, NonterminalId, TerminalId, terminal};
use crate::diagnostic::Result;
use crate::limits::Budget;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Branch {
    Edge(usize),
    /// The bare end of the rule or, at [`LOOP`], leaving the left recursion.
    End,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Decision {
    Take(Branch),
    LookFurther,
    /// No branch fits the token with this index.
    Stuck(usize),
}

/// One way in which a branch gets a lookahead.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Claim {
    pub branch: Branch,
    /// False if it gets it by ending the rule without reading anything.
    pub reads: bool,
}

impl Claim {
    fn rank(&self) -> (bool, bool) {
        (self.reads, self.branch != Branch::End)
    }
}

/// A state with more than one branch.
#[derive(Clone, Copy)]
pub(super) struct Fork<'a> {
    pub grammar: &'a Grammar,
    pub definition: &'a Definition,
    pub nonterminal: NonterminalId,
    pub state: StateId,
}

impl Grammar {
    /// Decides at a state with several branches. `seen` holds at least one token.
    pub fn decide(
        &self,
        definition: &Definition,
        (nonterminal, state): (NonterminalId, StateId),
        seen: &[TerminalId],
        budget: &mut Budget<'_>,
    ) -> Result<Decision> {
        let fork = Fork { grammar: self, definition, nonterminal, state };
        let mut claims = fork.claims(seen[0]);
        if seen[0] == terminal::ERROR {
            // The innermost rule takes a mistake, so a call comes before this rule's own `error`.
            let edges = &self.automaton(nonterminal).state(state).edges;
            claims.sort_by_key(|claim| {
                (!claim.reads, matches!(claim.branch, Branch::Edge(it) if edges[it].catches().is_some()))
            });
            claims.truncate(1);
        }
        let mut explorer = Explorer::new(self);
        let mut frontiers = Vec::new();
        for depth in 1.. {
            let Some(first) = claims.first() else { break };
            if claims.iter().all(|claim| claim.branch == first.branch) || fork.is_deepest(&seen[..depth]) {
                return Ok(Decision::Take(preferred(&claims)[0]));
            }
            // Edition 1 keeps its needless looks, which decide where some errors are shown.
            let may_foresee = definition.settings.edition == Edition::Second;
            if depth == 1 && (may_foresee || seen.len() > 1) {
                frontiers = fork.frontiers(&claims, seen[0], &mut explorer, budget)?;
            }
            if let Some(branch) = may_foresee.then(|| sure_winner(&claims, &frontiers)).flatten() {
                return Ok(Decision::Take(branch));
            }
            let Some(&next) = seen.get(depth) else { return Ok(Decision::LookFurther) };
            let (mut left, mut moved) = (Vec::new(), Vec::new());
            for (claim, frontier) in claims.iter().zip(&frontiers) {
                if let Some(frontier) = explorer.moves(frontier, Some(next), budget)?.remove(&next) {
                    left.push(*claim);
                    moved.push(frontier);
                }
            }
            if left.is_empty() && fork.default().is_none() {
                return Ok(Decision::Stuck(depth));
            }
            (claims, frontiers) = (left, moved);
        }
        Ok(fork.default().map_or(Decision::Stuck(0), Decision::Take))
    }
}

impl Fork<'_> {
    pub fn other_edges(&self) -> impl Iterator<Item = (usize, &super::Edge)> {
        self.grammar.automaton(self.nonterminal).state(self.state).other_edges()
    }

    pub fn edge_for(&self, terminal: TerminalId) -> Option<usize> {
        let named = if terminal == terminal::END { self.grammar.eof? } else { terminal };
        self.grammar.automaton(self.nonterminal).state(self.state).edge_for(named)
    }

    /// The branches that can end the rule without reading, the bare end last.
    pub fn enders(&self) -> impl Iterator<Item = Branch> {
        let nullable = self.grammar.is_nullable(self.nonterminal, self.state);
        let through = self.other_edges().take_while(move |_| nullable);
        let through = through.filter(|(_, edge)| self.grammar.ends_through(self.nonterminal, edge));
        let bare = self.grammar.automaton(self.nonterminal).can_end(self.state).then_some(Branch::End);
        through.map(|(index, _)| Branch::Edge(index)).chain(bare)
    }

    /// What the parser takes if no branch fits.
    fn default(&self) -> Option<Branch> {
        self.enders().next().or_else(|| self.exit_that_steers())
    }

    pub fn claims(&self, terminal: TerminalId) -> Vec<Claim> {
        let mut claims = Vec::new();
        if self.grammar.first_from(self.nonterminal, self.state).contains(terminal) {
            let readers =
                self.other_edges().filter(|(_, edge)| self.grammar.begins_with(self.nonterminal, edge, terminal));
            let mut readers: Vec<usize> = readers.map(|(index, _)| index).chain(self.edge_for(terminal)).collect();
            readers.sort_unstable();
            claims.extend(readers.into_iter().map(|index| Claim { branch: Branch::Edge(index), reads: true }));
        }
        // As under `lr`, an operator's level settles at once whether the left recursion goes on.
        let is_settled = !claims.is_empty()
            && self.state == LOOP
            && self.definition.settings.edition == Edition::Second
            && self.definition.infix.contains_key(&terminal);
        if !is_settled && self.grammar.after_end(self.nonterminal, self.state).contains(terminal) {
            claims.extend(self.enders().map(|branch| Claim { branch, reads: false }));
        }
        claims
    }

    /// Whether the parser may look no further than these tokens. What follows an opener is another language's.
    pub fn is_deepest(&self, seen: &[TerminalId]) -> bool {
        seen.len() >= self.definition.settings.lookahead
            || seen.last().is_some_and(|&last| self.definition.embed(last).is_some())
    }

    /// Whether the longer rule wins a lookahead that begins with this terminal.
    pub fn prefers_longer(&self, terminal: TerminalId) -> bool {
        self.definition.settings.extended || (self.state == LOOP && self.definition.infix.contains_key(&terminal))
    }

    /// For each claim on the terminal, where the parser would be after it.
    pub fn frontiers(
        &self,
        claims: &[Claim],
        terminal: TerminalId,
        explorer: &mut Explorer<'_>,
        budget: &mut Budget<'_>,
    ) -> Result<Vec<Frontier>> {
        let edges = &self.grammar.automaton(self.nonterminal).state(self.state).edges;
        let after = |claim: &Claim| {
            let mut moves = match claim.branch {
                Branch::Edge(index) if claim.reads => {
                    explorer.moves_through(self.nonterminal, &edges[index], Some(terminal), budget)?
                }
                _ => explorer.moves(&Explorer::ending(self.nonterminal, self.state), Some(terminal), budget)?,
            };
            Ok(moves.remove(&terminal).unwrap_or_default())
        };
        claims.iter().map(after).collect()
    }
}

/// The preferred branch, if it can be wherever its rivals can, so that no later token can rule it out and leave them.
/// That is so for a dangling `else`.
fn sure_winner(claims: &[Claim], frontiers: &[Frontier]) -> Option<Branch> {
    let best = claims.iter().map(Claim::rank).max()?;
    let winner = claims.iter().position(|claim| claim.rank() == best)?;
    let mut spots = frontiers.iter().flatten();
    spots.all(|spot| frontiers[winner].binary_search(spot).is_ok()).then_some(claims[winner].branch)
}

/// The branches that are left when the longer rule is preferred: those that read, else those with items.
pub(super) fn preferred(claims: &[Claim]) -> Vec<Branch> {
    let best = claims.iter().map(Claim::rank).max();
    claims.iter().filter(|claim| Some(claim.rank()) == best).map(|claim| claim.branch).collect()
}
