//! The states of `lr`, as the dumps show them.

use std::collections::BTreeMap;

use foldhash::HashMap;

use super::view::View;
use crate::definition::{NonterminalId, TerminalId};
use crate::grammar::lr::{CoreId, DotId, Move, PhraseId, ProductionId, Role, Symbol, Tables};

/// A state of the LR(0) automaton, with the lookaheads of all the ways to it.
pub(super) struct State {
    /// The kernel, as in `E ::= E • "+" E`.
    pub items: Vec<String>,
    pub moves: Vec<Choice>,
    /// Each nonterminal, and the state after it.
    pub gotos: Vec<(String, usize)>,
}

/// What a state does on some terminals.
pub(super) struct Choice {
    pub terminals: Vec<String>,
    pub action: String,
    pub conflicts: bool,
}

struct Describer<'v, 'a> {
    view: &'v View<'a>,
    tables: &'a Tables,
    /// The rest of a rule, after a group or in a repetition, goes by its nonterminal and a number: `LIST.1`.
    rests: HashMap<PhraseId, usize>,
}

/// None under any other parser.
pub(super) fn states(view: &View<'_>) -> Vec<State> {
    let Some(tables) = view.lr else { return Vec::new() };
    let (mut counts, mut rests) = (HashMap::<NonterminalId, usize>::default(), HashMap::default());
    for (id, phrase) in PhraseId::all(tables.bnf.phrases.len()).zip(&tables.bnf.phrases) {
        if phrase.role == Role::Rest {
            rests.insert(id, *counts.entry(phrase.nonterminal).and_modify(|count| *count += 1).or_insert(1));
        }
    }
    let describer = Describer { view, tables, rests };
    CoreId::all(tables.cores.len()).map(|core| describer.state(core)).collect()
}

impl Describer<'_, '_> {
    fn state(&self, id: CoreId) -> State {
        let core = self.tables.core(id);
        let mut groups = BTreeMap::<_, Vec<TerminalId>>::new();
        for (terminal, moves) in self.tables.moves(id) {
            let shifted = core.shift(terminal).filter(|_| moves.contains(&Move::Shift));
            let key = (shifted.is_none(), shifted, moves, self.tables.has_conflict(id, terminal));
            groups.entry(key).or_default().push(terminal);
        }
        let choice = |((_, shifted, moves, conflicts), terminals): ((_, Option<CoreId>, Vec<Move>, bool), Vec<_>)| {
            let word = |&it: &Move| match it {
                Move::Shift => format!("shift to {}", shifted.unwrap_or_default()),
                Move::Reduce(production) => self.reduction(production),
            };
            let action = match &moves.iter().map(word).collect::<Vec<_>>()[..] {
                [] => "error, as these operators do not chain".into(),
                several @ [_, _, ..] if !conflicts => format!("by the way here: {}", several.join(", or ")),
                words => words.join(", or "),
            };
            let terminals = terminals.into_iter().map(|terminal| self.symbol(Symbol::Terminal(terminal))).collect();
            Choice { terminals, action, conflicts }
        };
        State {
            items: core.kernel.iter().map(|&dot| self.rule(self.tables.bnf.dot(dot).production, Some(dot))).collect(),
            moves: groups.into_iter().map(choice).collect(),
            gotos: core.gotos.iter().map(|goto| (self.phrase(goto.phrase), goto.to.index())).collect(),
        }
    }

    fn reduction(&self, id: ProductionId) -> String {
        match self.tables.bnf.production(id).rule {
            Some(_) => format!("reduce {}", self.rule(id, None)),
            None => "accept".into(),
        }
    }

    fn rule(&self, id: ProductionId, dot: Option<DotId>) -> String {
        let (bnf, production) = (&self.tables.bnf, self.tables.bnf.production(id));
        let mut words: Vec<String> = bnf.rest(production.first_dot).map(|symbol| self.symbol(symbol)).collect();
        match dot {
            Some(dot) => words.insert(bnf.dot(dot).passed, "•".into()),
            None if words.is_empty() => words.push("$empty".into()),
            None => {}
        }
        format!("{} ::= {}", self.phrase(production.left), words.join(" "))
    }

    fn symbol(&self, symbol: Symbol) -> String {
        match symbol {
            Symbol::Phrase(phrase) => self.phrase(phrase),
            Symbol::Terminal(_) => self.tables.bnf.symbol_item(self.view.definition, symbol, ""),
        }
    }

    fn phrase(&self, id: PhraseId) -> String {
        let phrase = self.tables.bnf.phrase(id);
        let name = self.view.definition.nonterminals.name(phrase.nonterminal);
        match phrase.role {
            Role::Entry => "$start".into(),
            Role::Whole => name.to_string(),
            Role::Rest => format!("{name}.{}", self.rests[&id]),
        }
    }
}
