//! The actions and gotos of the exact states, each worked out when the input first needs it.

use std::sync::Arc;

use foldhash::HashMap;

use super::Entry;
use super::direct::{Stride, StrideId};
use super::native::Resume;
use crate::Trace;
use crate::definition::TerminalId;
use crate::grammar::lr::{
    CoreId, Exact, ExactId, Leads, Move, PhraseId, ProductionId, Role, SilentId, Symbol, Tables, Viable,
};
use crate::lexer::{Contextual, Expected, ExpectedId, Row};
use crate::native::Native;
use crate::parse::Machine;
use crate::parse::walk::Run;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Action {
    #[default]
    Unknown,
    Shift(ExactId),
    /// Shifts the opener of an embed.
    Open(ExactId),
    Reduce(ProductionId),
    Accept,
    Refuse,
    /// Two operators of one `none` level in a row.
    Chained,
    /// One of a pair in [`Table::pairs`]: skipped text before the token rules out a tight rule's move.
    ByGap(u32),
}

#[derive(Clone, Copy, Default)]
pub(super) struct Head {
    /// What the state does with no token in hand: a reduction, or `Refuse` if it needs one.
    pub default: Action,
    pub row: Row,
    expected: Option<ExpectedId>,
    /// The same as `default`, for the direct loop.
    pub stride: StrideId,
    /// The symbols of a round of a repetition, if the state is at the end of one.
    pub round: u32,
}

#[derive(Default)]
pub(super) struct Reduction {
    pub left: PhraseId,
    pub len: usize,
    /// The steps before each symbol that has some, by its place.
    pub gaps: Box<[(usize, Run)]>,
    pub last_gap: Run,
    is_known: bool,
}

/// What one run has worked out for one language.
pub(crate) struct Table {
    exact: Exact,
    pub(super) heads: Vec<Head>,
    /// By state, then by terminal and by phrase. No goto leads to the first state, so that stands for an unknown one.
    actions: Vec<Action>,
    gotos: Vec<ExactId>,
    /// The action straight after the last token, and that after skipped text.
    pairs: Vec<[Action; 2]>,
    /// By state and terminal, like the actions.
    stride_ids: Vec<StrideId>,
    pub(super) strides: Vec<Stride>,
    /// For the strides, with the places at which that leaves off.
    pub(super) native: Native,
    pub(super) resumes: Vec<Resume>,
    /// Whether steps may be played without being logged.
    pub(super) may_be_direct: bool,
    terminals: usize,
    phrases: usize,
    reductions: Vec<Reduction>,
    pub(super) leads: Leads,
    /// By the state below, the state above and what is viable in that.
    pub(super) descents: HashMap<(CoreId, CoreId, Viable), (Viable, Option<Run>)>,
    first_steps: Vec<Option<Run>>,
    /// Whether all that is settled has to be played before a scan: for a guard, a trace, or bad text that it writes.
    pub(super) is_watched: bool,
    /// How many parsers have states of it on their stacks.
    pub(super) users: usize,
}

impl Table {
    pub(super) fn tables(&self) -> &Arc<Tables> {
        &self.exact.tables
    }

    #[inline]
    pub(super) fn core(&self, state: ExactId) -> CoreId {
        self.exact.core(state)
    }

    #[inline(always)]
    pub(super) fn head(&self, state: ExactId) -> &Head {
        &self.heads[state.index()]
    }

    #[inline(always)]
    pub(super) fn action(&self, state: ExactId, terminal: TerminalId) -> Action {
        self.actions[state.index() * self.terminals + terminal.index()]
    }

    pub(super) fn by_gap(&self, pair: u32, has_gap: bool) -> Action {
        self.pairs[pair as usize][usize::from(has_gap)]
    }

    #[inline(always)]
    pub(super) fn stride_on(&self, state: ExactId, terminal: TerminalId) -> StrideId {
        self.stride_ids[state.index() * self.terminals + terminal.index()]
    }

    pub(super) fn set_stride(&mut self, state: ExactId, terminal: Option<TerminalId>, id: StrideId) {
        match terminal {
            Some(terminal) => self.stride_ids[state.index() * self.terminals + terminal.index()] = id,
            None => self.heads[state.index()].stride = id,
        }
    }

    #[inline(always)]
    pub(super) fn known_goto(&self, state: ExactId, phrase: PhraseId) -> Option<ExactId> {
        Some(self.gotos[state.index() * self.phrases + phrase.index()]).filter(|next| next.index() != 0)
    }

    #[inline(always)]
    pub(super) fn reduction(&self, production: ProductionId) -> &Reduction {
        &self.reductions[production.index()]
    }

    /// Gives new states their rows.
    fn grow(&mut self) {
        let count = self.exact.count();
        for state in (self.heads.len()..count).map(ExactId::new) {
            let round = self.leads.round(self.tables(), self.core(state)) as u32;
            self.heads.push(Head { round, ..Head::default() });
        }
        self.stride_ids.resize(count * self.terminals, StrideId::UNKNOWN);
        self.actions.resize(count * self.terminals, Action::Unknown);
        self.gotos.resize(count * self.phrases, ExactId::default());
    }

    pub(super) fn start(&mut self, entry: CoreId) -> ExactId {
        let state = self.exact.start(entry);
        self.grow();
        state
    }

    pub(super) fn after(&mut self, state: ExactId, symbol: Symbol) -> Option<ExactId> {
        let next = self.exact.after(state, symbol);
        self.grow();
        next
    }

    #[inline(always)]
    pub(super) fn goto(&mut self, state: ExactId, phrase: PhraseId) -> Option<ExactId> {
        self.known_goto(state, phrase).or_else(|| self.find_goto(state, phrase))
    }

    #[cold]
    fn find_goto(&mut self, state: ExactId, phrase: PhraseId) -> Option<ExactId> {
        let next = self.after(state, Symbol::Phrase(phrase))?;
        self.gotos[state.index() * self.phrases + phrase.index()] = next;
        Some(next)
    }

    /// The action, without what only the real parser needs: it opens no block, and its reduction has no steps yet.
    pub(super) fn bare_action(&mut self, state: ExactId, terminal: TerminalId) -> Action {
        match self.action(state, terminal) {
            Action::Unknown | Action::ByGap(_) => self.decide(state, terminal, false),
            Action::Open(next) => Action::Shift(next),
            known => known,
        }
    }

    fn decide(&mut self, state: ExactId, terminal: TerminalId, has_gap: bool) -> Action {
        let bnf = &self.exact.tables.bnf;
        match self.exact.verdict(state, terminal, has_gap).winner {
            Some(Move::Reduce(it)) if bnf.phrase(bnf.production(it).left).role == Role::Entry => Action::Accept,
            Some(Move::Reduce(production)) => Action::Reduce(production),
            Some(Move::Shift) => self.after(state, Symbol::Terminal(terminal)).map_or(Action::Refuse, Action::Shift),
            None if self.exact.tables.core(self.core(state)).shift(terminal).is_some() => Action::Chained,
            None => Action::Refuse,
        }
    }

    /// The terminals that can come next, with an operator that `none` would then refuse.
    pub(super) fn next_terminals(&self, state: ExactId) -> impl Iterator<Item = TerminalId> + use<> {
        let expectation = self.exact.expectation(state);
        expectation.loose.into_iter().chain(expectation.tight)
    }

    /// The same, for the lexer.
    pub(super) fn expected(&mut self, state: ExactId, lexer: &mut Contextual) -> ExpectedId {
        *self.heads[state.index()].expected.get_or_insert_with(|| {
            let (expectation, mut set) = (self.exact.expectation(state), Expected::default());
            expectation.loose.into_iter().for_each(|terminal| set.loose.insert(terminal));
            expectation.tight.into_iter().for_each(|terminal| set.tight.insert(terminal));
            lexer.intern(set)
        })
    }

    pub(super) fn set_row(&mut self, state: ExactId, row: Row) {
        self.heads[state.index()].row = row;
    }

    /// For a lexer that has dropped its sets and rows.
    pub(in crate::parse) fn forget_sets(&mut self) {
        self.native = Native::default();
        self.heads.iter_mut().for_each(|head| *head = Head { row: Row::default(), expected: None, ..*head });
    }

    pub(super) fn weight(&self) -> usize {
        const PER_STATE: usize = 256;
        let strides = size_of_val(&self.stride_ids[..]) + size_of_val(&self.strides[..]);
        size_of_val(&self.actions[..]) + size_of_val(&self.gotos[..]) + strides + PER_STATE * self.heads.len()
    }

    /// Drops all states but those of the stack.
    pub(super) fn begin_anew(&mut self, stack: &mut [Entry]) {
        let fresh = Exact::new(self.exact.tables.clone());
        let old = std::mem::replace(&mut self.exact, fresh);
        (self.heads, self.actions, self.gotos, self.pairs, self.stride_ids, self.native) = Default::default();
        self.strides.truncate(StrideId::RESERVED);
        stack.iter_mut().for_each(|entry| entry.state = self.exact.adopt(&old, entry.state));
        self.grow();
    }
}

impl Machine<'_> {
    pub(super) fn new_table(&mut self, tables: Arc<Tables>) -> Box<Table> {
        let (bnf, has_guards) =
            (&tables.bnf, self.vm.current.dialect.definition.patterns.iter().any(|it| it.guard.is_some()));
        let writes_bad_text = self.vm.settings().error_recovery && self.vm.settings().put_bad_char;
        Box::new(Table {
            heads: Vec::new(),
            actions: Vec::new(),
            gotos: Vec::new(),
            pairs: Vec::new(),
            stride_ids: Vec::new(),
            strides: vec![Stride::default(); StrideId::RESERVED],
            native: Native::default(),
            resumes: Vec::new(),
            may_be_direct: self.vm.options.optimise && !self.watches_tokens(),
            terminals: bnf.terminals + bnf.catches.len(),
            phrases: bnf.phrases.len(),
            reductions: bnf.productions.iter().map(|_| Reduction::default()).collect(),
            leads: Leads::new(bnf.silents.iter().map(|silent| self.steps().plays(silent)).collect()),
            descents: HashMap::default(),
            first_steps: vec![None; tables.cores.len()],
            is_watched: has_guards || writes_bad_text || self.vm.options.trace != Trace::default(),
            users: 0,
            exact: Exact::new(tables),
        })
    }

    pub(super) fn run_of_ids(&mut self, table: &Table, silents: &[SilentId]) -> Run {
        self.run_of(silents.iter().map(|silent| &table.tables().bnf.silents[silent.index()]))
    }

    /// The steps that come next in the state, whichever way it goes on.
    pub(super) fn first_steps(&mut self, table: &mut Table, state: ExactId) -> Run {
        let core = table.core(state);
        // A `fetch` among them may want the next token.
        if table.first_steps[core.index()].is_none() && !self.abilities().fetches {
            let run = self.run_of_ids(table, &table.leads.first_steps(table.tables(), core));
            table.first_steps[core.index()] = Some(run);
        }
        table.first_steps[core.index()].unwrap_or_default()
    }

    pub(super) fn find_action(&mut self, table: &mut Table, state: ExactId, terminal: TerminalId) -> Action {
        let mut decide = |table: &mut Table, has_gap| match table.decide(state, terminal, has_gap) {
            Action::Shift(next) if self.vm.current.dialect.definition.embed(terminal).is_some() => Action::Open(next),
            Action::Reduce(production) => self.reduce_by(table, production),
            action => action,
        };
        let mut action = decide(table, false);
        if table.tables().bnf.has_tight && terminal.index() < table.tables().bnf.terminals {
            let after_gap = decide(table, true);
            if after_gap != action {
                table.pairs.push([action, after_gap]);
                action = Action::ByGap(table.pairs.len() as u32 - 1);
            }
        }
        table.actions[state.index() * table.terminals + terminal.index()] = action;
        action
    }

    /// Works out what the state does with no token. True if that is news.
    ///
    /// A state that can only reduce does so at once, so that a line's output comes before the next line is read. Not
    /// so by an empty production: what may be skipped before the next token depends on whether a rule has begun.
    pub(super) fn find_default(&mut self, table: &mut Table, state: ExactId) -> bool {
        if table.head(state).default != Action::Unknown {
            return false;
        }
        let tables = table.tables().clone();
        let (bnf, core) = (&tables.bnf, tables.core(table.core(state)));
        let is_sure = |only| {
            let production = bnf.production(only);
            production.len > 0 && bnf.phrase(production.left).role != Role::Entry && !self.abilities().fetches
        };
        table.heads[state.index()].default = match core.reductions[..] {
            [only] if core.kernel.len() == 1 && is_sure(only) => self.reduce_by(table, only),
            _ => Action::Refuse,
        };
        true
    }

    fn reduce_by(&mut self, table: &mut Table, id: ProductionId) -> Action {
        if !table.reduction(id).is_known {
            let production = table.tables().bnf.production(id);
            let mut gap =
                |passed| self.run_of_ids(table, &table.tables().bnf.dot(production.first_dot.plus(passed)).gap);
            let gaps = (0..production.len).map(|passed| (passed, gap(passed))).filter(|(_, run)| *run != Run::EMPTY);
            let (gaps, left, len) = (gaps.collect(), production.left, production.len);
            table.reductions[id.index()] = Reduction { left, len, gaps, last_gap: gap(len), is_known: true };
        }
        Action::Reduce(id)
    }
}
