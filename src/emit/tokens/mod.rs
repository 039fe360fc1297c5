//! The tables of a generated scanner. Both lexers are one contest among the forms that can begin at a character.

mod dfa;
mod forms;
mod groups;
mod nfa;
mod quick;

use indexmap::{IndexMap, IndexSet};
use regex_syntax::hir::Hir;

use super::model::{Data, Label, Model};
use super::parser::Programs;
use super::{refusal, unicode};
use crate::definition::{Guard, MAIN_MODE, ModeChange, Name, Pattern, TerminalId};
use crate::diagnostic::{Result, Site};
use crate::dialect::Dialect;
use crate::lexer::Order;
use crate::value::{Piece, template_pieces};
use dfa::{Builder, Cell, DEAD};
use forms::Form;
use nfa::{Alphabet, Nfa, Node, NodeId, SIDES};

/// The run-time parts keep a class in ten bits.
const MOST_CLASSES: usize = 1024;
const FORM_FIELDS: &[&str] = &[
    "terminal",
    "kind",
    "automaton",
    "priority",
    "is_literal",
    "is_skipped",
    "is_comment",
    "is_lazy",
    "until",
    "before",
    "not_before",
    "guard",
    "retry",
    "change",
    "mode",
    "has_context",
];

/// The first state of an automaton, after each side.
type Starts = [usize; SIDES.len()];

pub(super) struct Patterns<'d> {
    dialect: &'d Dialect,
    nfa: Nfa,
    /// The first node of each program that finds a group.
    groups: Vec<NodeId>,
    known_groups: IndexMap<(TerminalId, Name), usize>,
    /// The first stands for none.
    automata: Vec<(NodeId, Order, Option<&'d Site>)>,
    until_parts: Vec<usize>,
}

impl<'d> Patterns<'d> {
    pub fn new(dialect: &'d Dialect) -> Patterns<'d> {
        let (mut nfa, groups, known_groups) = <(Nfa, _, _)>::default();
        let automata = vec![(nfa.either(Vec::new()), Order::Longest, None)];
        Patterns { dialect, nfa, groups, known_groups, automata, until_parts: vec![0] }
    }

    /// The first step of the program that finds the group in a token.
    pub fn group(&mut self, terminal: TerminalId, name: &Name) -> Result<usize> {
        if let Some(&known) = self.known_groups.get(&(terminal, name.clone())) {
            return Ok(known);
        }
        let own = self.dialect.lexicon.patterns.iter().filter(|pattern| pattern.terminal.id == terminal);
        let ways = own.map(|it| groups::compile(&mut self.nfa, it, name, it.until.is_none())).collect::<Result<_>>()?;
        self.groups.push(self.nfa.either(ways));
        self.known_groups.insert((terminal, name.clone()), self.groups.len());
        Ok(self.groups.len())
    }

    fn automaton(&mut self, first: NodeId, order: Order, pattern: Option<&'d Pattern>) -> i64 {
        self.automata.push((first, order, pattern.map(|pattern| &pattern.site)));
        self.automata.len() as i64 - 1
    }

    fn condition(&mut self, pattern: Option<&'d Pattern>, hir: Option<&Hir>, order: Order) -> Result<i64> {
        let Some(hir) = hir else { return Ok(0) };
        let accept = self.nfa.add(Node::Accept(0));
        let first = self.nfa.compile(hir, None, accept);
        let first = first.ok_or_else(|| refusal::too_large("this pattern", pattern.map(|pattern| &pattern.site)))?;
        Ok(self.automaton(first, order, pattern))
    }

    /// Where the parts of its closer begin. An odd one is a constant, and an even one a group, each doubled.
    fn closer(&mut self, form: &Form<'d>, model: &mut Model) -> Result<i64> {
        let first = self.until_parts.len();
        if let Some(closer) = form.comment.filter(|closer| !closer.is_empty()) {
            self.until_parts.push(2 * model.text_constant(closer) + 1);
        } else if let Some((pattern, until)) = form.pattern.and_then(|it| Some((it, it.until.as_ref()?))) {
            for piece in template_pieces(until) {
                self.until_parts.push(match piece {
                    Piece::Plain(text) => 2 * model.text_constant(text) + 1,
                    Piece::Group { name, .. } => {
                        self.groups.push(groups::compile(&mut self.nfa, pattern, name, true)?);
                        2 * self.groups.len()
                    }
                });
            }
        } else {
            return Ok(0);
        }
        self.until_parts.push(0);
        Ok(first as i64)
    }

    /// In the order of [`FORM_FIELDS`].
    fn row(&mut self, form: &Form<'d>, programs: &Programs<'_>, model: &mut Model) -> Result<Vec<i64>> {
        let (pattern, is_contextual) = (form.pattern, self.dialect.lexicon.is_contextual());
        let has = |option: fn(&Pattern) -> bool| pattern.is_some_and(option);
        let priority = match pattern {
            Some(pattern) if is_contextual => pattern.priority.into(),
            _ => i64::from(form.comment.is_some() && !is_contextual),
        };
        let (change, mode) = match pattern.and_then(|pattern| pattern.then) {
            None => (0, MAIN_MODE),
            Some(ModeChange::Push(mode)) => (1, mode),
            Some(ModeChange::Pop) => (2, MAIN_MODE),
            Some(ModeChange::Goto(mode)) => (3, mode),
        };
        let guard = pattern.and_then(|pattern| pattern.guard.as_ref()?.action());
        let has_context = !is_contextual && has(|it| it.counts_before);
        let before_order = if has_context { Order::Longest } else { Order::Shortest };
        Ok(vec![
            form.terminal.index() as i64,
            form.kind,
            self.automaton(form.first, pattern.map_or(Order::Longest, Order::of), pattern),
            priority,
            form.is_literal.into(),
            (has(|it| it.skip) || form.comment.is_some()).into(),
            form.comment.is_some().into(),
            has(|it| it.lazy).into(),
            self.closer(form, model)?,
            self.condition(pattern, pattern.and_then(|pattern| pattern.before.as_deref()), before_order)?,
            self.condition(pattern, pattern.and_then(|pattern| pattern.not_before.as_deref()), Order::Shortest)?,
            guard.and_then(|action| programs.label_of(action.id)).unwrap_or(0) as i64,
            if is_contextual && has(|it| it.retry) { self.automaton(form.first, Order::Longest, pattern) } else { 0 },
            change,
            mode.into(),
            has_context.into(),
        ])
    }

    /// `skip_starts` has the label of the `skip` rule that each terminal begins.
    pub fn describe(mut self, programs: &Programs<'_>, skip_starts: &[Label], model: &mut Model) -> Result<()> {
        let dialect = self.dialect;
        let (forms, unknown) = forms::of(dialect, &mut self.nfa)?;
        let mut rows = vec![(vec![0; FORM_FIELDS.len()], String::new())];
        for form in &forms[1..] {
            rows.push((self.row(form, programs, model)?, form.written.clone()));
        }
        model.number("WORD_AUTOMATON", self.automaton(unknown, Order::Longest, None));
        let alphabet = self.nfa.alphabet();
        if alphabet.len() > MOST_CLASSES {
            return Err(refusal::too_large("so many different characters in tokens", None));
        }
        let (states, starts) = self.describe_automata(&alphabet, model)?;
        let starts_of = |form: usize| &starts[rows[form].0[2] as usize];
        let competes = |form: usize, mode: usize, class: usize| {
            let pattern = forms[form].pattern;
            // A guard with no program refuses all.
            let guard = pattern.and_then(|pattern| pattern.guard.as_ref().and_then(Guard::action));
            pattern.map_or(mode == 0, |pattern| pattern.modes.iter().any(|&own| usize::from(own) == mode))
                && guard.is_none_or(|action| programs.label_of(action.id).is_some())
                && starts_of(form).iter().any(|&state| states[state][class].next != DEAD)
        };
        let has_context =
            !dialect.lexicon.is_contextual() && dialect.lexicon.patterns.iter().any(|it| it.counts_before);
        model.number("HAS_TRAILING_CONTEXT", has_context);
        let mut in_order = Vec::from_iter(1..forms.len());
        in_order.sort_by_key(|&form| has_context && forms[form].pattern.is_none());
        let of_class = |mode, class| in_order.iter().copied().filter(|&form| competes(form, mode, class)).collect();
        let of_mode = |mode| (0..alphabet.len()).map(|class| of_class(mode, class)).collect();
        let candidates: Vec<Vec<Vec<usize>>> = (0..dialect.definition.modes.len().max(1)).map(of_mode).collect();
        let is_simple = |(index, form): (usize, &Form<'_>)| {
            form.comment.is_none()
                && form.pattern.is_none_or(crate::lexer::is_plain)
                && starts_of(index).iter().all(|&state| state == starts_of(index)[0])
        };
        let is_simple = forms.iter().enumerate().map(is_simple).collect();
        quick::Quick {
            dialect,
            nfa: &self.nfa,
            alphabet: &alphabet,
            forms: &forms,
            candidates: &candidates,
            is_simple,
        }
        .describe(model);
        describe_candidates(&candidates, model);
        groups::describe(&self.nfa, &alphabet, &self.groups, model);
        model.number("HAS_CLOSERS", self.until_parts.len() > 1);
        model.number("HAS_GROUPS_IN_CLOSERS", self.until_parts.iter().any(|&part| part > 0 && part % 2 == 0));
        model.table("until_parts", "The texts and groups of closers.", Data::indices(self.until_parts, 0));
        model.table("forms", "The ways to write a token, in the order of a tie.", Data::Records(FORM_FIELDS, rows));
        describe_settings(dialect, skip_starts, model);
        Ok(())
    }

    /// Gives the states, and those that each automaton begins in.
    fn describe_automata(&self, alphabet: &Alphabet, model: &mut Model) -> Result<(Vec<Vec<Cell>>, Vec<Starts>)> {
        let mut builder = Builder::new(&self.nfa, alphabet, &|_| 1);
        let add = |&(first, order, site): &(NodeId, Order, Option<&Site>)| {
            builder.add(&[first], order).ok_or_else(|| refusal::too_large("this pattern", site))
        };
        let starts: Vec<_> = self.automata.iter().map(add).collect::<Result<_>>()?;
        let (states, renumbered) = dfa::minimised(&builder.rows);
        let starts: Vec<_> = starts.into_iter().map(|starts| starts.map(|state| renumbered[state])).collect();
        let has_matched = |row: &Vec<Cell>| row.iter().all(|cell| *cell == Cell { next: DEAD, verdict: 1 });
        model.number("MATCHED_STATE", states.iter().position(has_matched).unwrap_or(DEAD));
        model.number("CLASSES", alphabet.len());
        model.number("HAS_SIDES", self.nfa.has_sides());
        let ascii = Data::indices((0..0x80).map(|code| alphabet.class_of(code)), 32);
        model.table("ascii_classes", "Characters that no token tells apart are one class.", ascii);
        let others = unicode::steps(alphabet.stretches.iter().copied().filter(|(first, _)| *first >= 0x80));
        model.table("class_ranges", "The classes outside ASCII.", others);
        model.table("class_sides", "What each class is to an assertion.", Data::indices(alphabet.sides.clone(), 0));
        let cells = states.iter().flatten().map(|cell| 2 * cell.next + cell.verdict);
        let comment = "By state and class: twice the next state, plus 1 if a match ends before that character.";
        model.table("transitions", comment, Data::indices(cells, alphabet.len()));
        let comment = "For each automaton, its first state after each side.";
        model.table("first_states", comment, Data::indices(starts.concat(), 8 * SIDES.len()));
        Ok((states, starts))
    }
}

fn describe_candidates(candidates: &[Vec<Vec<usize>>], model: &mut Model) {
    let lists: IndexSet<&Vec<usize>> = candidates.iter().flatten().collect();
    let firsts: Vec<usize> =
        lists.iter().scan(0, |at, list| Some(std::mem::replace(at, *at + list.len() + 1))).collect();
    let first_of = |list: &Vec<usize>| firsts[lists.get_index_of(list).unwrap_or_default()];
    model.number("MOST_CANDIDATES", lists.iter().map(|list| list.len()).fold(1, usize::max));
    let by_class = Data::indices(candidates.iter().flatten().map(first_of), candidates[0].len());
    model.table("first_candidates", "By mode and class, where its list of candidates begins.", by_class);
    let all = lists.iter().flat_map(|list| list.iter().copied().chain([0]));
    model.table("candidates", "Lists of the forms that can begin alike.", Data::indices(all, 0));
}

fn describe_settings(dialect: &Dialect, skip_starts: &[Label], model: &mut Model) {
    let (definition, settings, tables) = (&dialect.definition, &dialect.definition.settings, dialect.lexicon.tables());
    let number = |terminal: Option<TerminalId>| terminal.map_or(0, TerminalId::index);
    model.number("HAS_CONTEXTUAL_LEXER", dialect.lexicon.is_contextual());
    model.number("SKIPS_WHITE", settings.skip_white);
    model.number("LINE_END", number(tables.line_end));
    model.number("HAS_NUMBERS", settings.ints.terminal().or(settings.reals.terminal()).is_some());
    model.number("HAS_STRINGS", settings.strings.terminal().is_some());
    model.number("STRINGS", number(settings.strings.terminal()));
    model.number("STRING_DELIMITER", u32::from(settings.str_delim));
    model.number("HAS_CHARACTERS", settings.chars.terminal().is_some());
    model.number("CHARACTERS", number(settings.chars.terminal()));
    model.number("CHARACTER_DELIMITER", u32::from(settings.char_delim));
    model.number("HAS_LAYOUT", dialect.lexicon.layout.is_some());
    for (place, name) in ["NEW_LINE", "INDENT", "DEDENT"].into_iter().enumerate() {
        model.number(name, number(dialect.lexicon.layout.map(|layout| layout[place])));
    }
    let pairs = settings.brackets.iter().flat_map(|&(opener, closer)| [opener as usize, closer as usize]);
    model.table("bracket_pairs", "Line ends between these are white space.", Data::indices(pairs.chain([0, 0]), 0));
    model.number("MODES", definition.modes.len());
    model.table("mode_names", "The modes.", Data::Texts(definition.modes.iter().map(|it| it.to_string()).collect()));
    model.number("HAS_SKIP_RULES", tables.has_skip_rules);
    model.number("HAS_SKIP_EFFECTS", tables.has_skip_effects);
    let role = |id: TerminalId| match skip_starts[id.index()] {
        0 => 2 * usize::from(tables.may_skip(id)),
        _ => 3,
    };
    let roles = Data::indices(TerminalId::all(skip_starts.len()).map(role), 0);
    model.table("skip_roles", "What each terminal is where it is not expected.", roles);
    model.table("skip_rules", "The `skip` rule that each begins.", Data::indices(skip_starts.iter().copied(), 0));
}
