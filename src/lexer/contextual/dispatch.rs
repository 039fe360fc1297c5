//! For each set and mode, a row that tells by the first byte who competes. A cell is filled when a scan first meets it.

use std::sync::Arc;

use super::literals::Entry;
use super::quick::{Field, GIVE_UP, SKIP, Step};
use super::{Contextual, ExpectedId, Role, is_white};
use crate::definition::{MAIN_MODE, Mode, Pattern, TerminalId, terminal};
use crate::index::index_type;
use crate::lexer::Lexicon;
use crate::lexer::lone::{is_plain, is_unconditional};
use crate::lexer::matcher::Matcher;
use crate::lexer::openings::Literal;
use crate::lexer::regex::Order;

pub(super) const WIDTH: usize = 256;

index_type! {
    /// The offset of a row. The default one leaves every token to the full scan.
    pub(crate) struct Row;
    /// The default one stands for a cell that is not filled.
    pub(super) struct LineupId;
}

/// All that can match where one set is expected and one byte comes first.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(super) struct Lineup {
    /// The patterns that share an automaton, and its place in [`Contextual::matchers`].
    pub shared: Box<[(u32, Role)]>,
    pub matcher: u32,
    pub lone: Box<[(u32, Role)]>,
    pub has_literals: bool,
    /// Whether a classic value or comment may begin so.
    pub has_classic: bool,
}

impl Lineup {
    pub fn is_empty(&self) -> bool {
        self.shared.is_empty() && self.lone.is_empty() && !self.has_literals && !self.has_classic
    }
}

impl Contextual {
    #[inline]
    pub fn row(&mut self, set: ExpectedId, mode: Mode) -> Row {
        match self.main_rows.get(set.index()) {
            Some(&row) if mode == MAIN_MODE && row != Row::default() => row,
            _ => self.find_row(set, mode),
        }
    }

    fn find_row(&mut self, set: ExpectedId, mode: Mode) -> Row {
        let row = *self.rows.entry((set, mode)).or_insert_with(|| {
            self.steps.resize(self.steps.len() + WIDTH, Step::Full);
            self.cells.resize(self.steps.len(), LineupId::default());
            Row::new(self.steps.len() - WIDTH)
        });
        if mode == MAIN_MODE {
            self.main_rows.resize(self.main_rows.len().max(set.index() + 1), Row::default());
            self.main_rows[set.index()] = row;
        }
        row
    }

    #[inline]
    pub(super) fn lineup(&mut self, lexicon: &Lexicon, set: ExpectedId, mode: Mode, byte: u8) -> LineupId {
        let cell = self.row(set, mode).index() + usize::from(byte);
        if self.cells[cell] == LineupId::default() {
            self.fill(lexicon, set, mode, cell);
        }
        self.cells[cell]
    }

    #[inline(always)]
    pub fn is_filled(&self, row: Row, byte: u8) -> bool {
        self.cells[row.index() + usize::from(byte)] != LineupId::default()
    }

    /// Fills the cells that the quick way has passed or given up at in the text, for a set that no full scan uses.
    #[inline]
    pub fn prepare(&mut self, lexicon: &Lexicon, set: ExpectedId, byte: u8) {
        self.lineup(lexicon, set, MAIN_MODE, byte);
    }

    #[cold]
    fn fill(&mut self, lexicon: &Lexicon, id: ExpectedId, mode: Mode, cell: usize) {
        let (byte, tables, set) = ((cell % WIDTH) as u8, lexicon.tables(), self.sets.get(id));
        let role_of = |(index, pattern): (u32, &Arc<Pattern>)| match pattern.skip {
            _ if !tables.initials[index as usize].contains(byte) || !pattern.modes.contains(&mode) => None,
            true => set.skips().then_some((index, Role::Dropped)),
            false => Some((index, tables.role(set, lexicon.terminal_of(pattern))?)),
        };
        let patterns: Vec<(u32, Role)> = (0..).zip(lexicon.patterns.iter()).filter_map(role_of).collect();
        let literals = if mode == MAIN_MODE { tables.literals.beginning_with(byte) } else { Some(Vec::new()) };
        let literals: Option<Vec<(&Entry, Role)>> = literals
            .map(|all| all.into_iter().filter_map(|entry| Some((entry, tables.role(set, entry.terminal)?))).collect());
        let has_literals = literals.as_ref().is_none_or(|literals| !literals.is_empty());
        let has_classic = mode == MAIN_MODE
            && ((set.skips() && lexicon.may_begin_comment(byte))
                || lexicon.may_begin_value(lexicon.values.only(|id| tables.role(set, id).is_some()), byte));
        let is_sole = patterns.len() == 1;
        let shares = |&(index, _): &(u32, Role)| {
            let pattern = &lexicon.patterns[index as usize];
            is_plain(pattern) || (is_sole && is_unconditional(pattern))
        };
        let (shared, lone): (Vec<_>, Vec<_>) = patterns.into_iter().partition(shares);
        let matcher = self.matcher_for(lexicon, shared.iter().map(|&(index, _)| index).collect());
        let lineup = Lineup { shared: shared.into(), matcher, lone: lone.into(), has_literals, has_classic };
        self.steps[cell] = match literals.filter(|_| !has_classic) {
            Some(literals) => self.step(lexicon, (id, mode, byte), &lineup, literals).unwrap_or(Step::Full),
            None => Step::Full,
        };
        self.cells[cell] = *self.lineup_ids.entry(lineup).or_insert_with_key(|lineup| {
            self.lineups.push(lineup.clone());
            LineupId::new(self.lineups.len() - 1)
        });
    }

    /// The automaton that runs these patterns together. Most sets leave one pattern to a byte, and so share theirs.
    fn matcher_for(&mut self, lexicon: &Lexicon, indices: Box<[u32]>) -> u32 {
        *self.matcher_ids.entry(indices).or_insert_with_key(|indices| {
            let patterns = indices.iter().map(|&index| &lexicon.patterns[index as usize]);
            let order = match indices[..] {
                [only] => Order::of(&lexicon.patterns[only as usize]),
                _ => Order::LongestWithTies,
            };
            let regexes = lexicon.tables().regexes(&patterns.map(|it| &it.regex).collect::<Vec<_>>(), order);
            self.matchers.push(Matcher::new(regexes, indices, self.work));
            self.matchers.len() as u32 - 1
        })
    }

    /// The quick way for a cell that has only literals and patterns.
    fn step(
        &mut self,
        lexicon: &Lexicon,
        (set, mode, byte): (ExpectedId, Mode, u8),
        lineup: &Lineup,
        mut literals: Vec<(&Entry, Role)>,
    ) -> Option<Step> {
        let (tables, set) = (lexicon.tables(), self.sets.get(set));
        // After skipped text fewer terminals may be expected, which is another row.
        let may_skip = set.tight.is_empty();
        if lineup.is_empty() {
            return (may_skip && mode == MAIN_MODE && lexicon.skips_byte(byte)).then_some(Step::White);
        }
        let patterns = || lineup.shared.iter().map(|&(index, role)| (&*lexicon.patterns[index as usize], role));
        let of_patterns = || lineup.shared.iter().chain(&lineup.lone).map(|&(_, role)| role);
        let roles = || literals.iter().map(|&(_, role)| role).chain(of_patterns());
        // A doubtful terminal must not take the place of anything else.
        if roles().any(|role| role == Role::Doubtful) && (roles().count() > 1 || is_white(byte)) {
            return None;
        }
        let outcome = |terminal: TerminalId, role: Role| match role {
            _ if terminal == terminal::END => GIVE_UP,
            Role::Doubtful if tables.may_skip(terminal) => GIVE_UP,
            Role::Expected | Role::Doubtful => terminal,
            Role::Dropped if may_skip => SKIP,
            Role::Dropped | Role::Opener => GIVE_UP,
        };
        // Beside lone patterns, the literals and the shared ones all have the priority 0.
        let lone = lineup.lone.iter().map(|&(index, role)| {
            let it = &lexicon.patterns[index as usize];
            let beats_them = it.priority > 0 && is_unconditional(it) && it.shape.is_none() && it.then.is_none();
            (index, if beats_them { outcome(lexicon.terminal_of(it), role) } else { GIVE_UP })
        });
        let lone = lone.collect();
        let outcomes = patterns()
            .map(|(it, role)| if it.then.is_some() { GIVE_UP } else { outcome(lexicon.terminal_of(it), role) })
            .collect();
        literals.sort_by_key(|(entry, _)| std::cmp::Reverse(entry.text.len()));
        let has_twins = literals.iter().enumerate().any(|(index, (one, _))| {
            tables.literals.folds
                && literals[..index].iter().any(|(other, _)| one.text.eq_ignore_ascii_case(&other.text))
        });
        if literals.len() > Literal::MOST
            || has_twins
            || (patterns().any(|(it, _)| it.priority != 0) && !literals.is_empty())
        {
            return None;
        }
        let packed = literals.iter().map(|&(entry, role)| {
            Literal::new(entry.text.as_bytes(), entry.is_word, outcome(entry.terminal, role), tables.literals.folds)
        });
        let literals = packed.collect::<Option<_>>()?;
        let asserts = patterns().any(|(pattern, _)| !pattern.regex.properties().look_set().is_empty());
        Some(self.quick_step(Field { literals, matcher: lineup.matcher, outcomes, asserts, lone }))
    }
}
