//! Compiles the plan to ops.
//!
//! ```text
//! a | b           Fork   A: a Commit Jump end   B: b   end:
//! (a | b)*        head: [Round] Fork   A: a Commit Jump head   B: b Commit Jump head   exit: [Rounds]
//! !a              Ahead  a Seen   after:
//! ```
//!
//! A fork passes over the options that cannot begin with the next byte. It passes over a last option that may be empty
//! too, if an earlier one fits and that byte cannot *follow*, as all would fail at once. An option is *open* if a later
//! one may fit as well; only such a one commits, and only what runs inside one can be run twice and needs a memo.
//! Anything may follow an open option, since a failure after its commit no longer leads to the later ones.
//!
//! What can follow a rule, and whether it can be run twice, depends on its callers. So the rules are compiled in dry
//! runs until that is settled, and then for good.

use std::collections::BTreeSet;

use foldhash::HashMap;

use super::firsts::{MISTAKE_SIGN, Outline, Outlines, SIGNS, Signs};
use super::node::{Goal, Node};
use super::plan::Plan;
use super::program::{Address, Fork, ForkId, Literal, MOST_OPTIONS, Op, Origin, Program, Purpose, Read, StepsId};
use super::{Alphabet, simplify};
use crate::definition::{Definition, NonterminalId, TerminalId, terminal};
use crate::diagnostic::{Result, Site};
use crate::grammar::Silent;
use crate::lexer::{Lexicon, Solo};
use crate::limits::Budget;

/// Steps charged for an op.
const OP_COST: usize = 8;

/// Where an expression stands.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
struct Setting {
    follow: Signs,
    is_tight: bool,
    /// Whether it may run inside an open option.
    is_tentative: bool,
}

/// The code of a goal, under one spacing.
struct Routine {
    goal: usize,
    setting: Setting,
    address: Address,
}

struct Emitter<'a> {
    plan: &'a Plan,
    bodies: &'a [Node],
    outlines: Outlines<'a>,
    program: Program,
    routines: Vec<Routine>,
    routine_ids: HashMap<(usize, bool), usize>,
    /// The routines whose setting has grown since they were last compiled.
    outdated: BTreeSet<usize>,
    steps_ids: HashMap<Vec<Silent>, StepsId>,
    is_dry: bool,
    rule: NonterminalId,
}

pub(super) fn program(
    (definition, lexicon): (&Definition, &Lexicon),
    plan: &Plan,
    purpose: &Purpose,
    budget: &mut Budget<'_>,
) -> Result<Program> {
    let (bodies, index_of) = (simplify::bodies(plan, purpose), |goal| plan.indices[&goal]);
    let mut alphabet = Alphabet::new(definition, lexicon, purpose.ends);
    let skip_rules = alphabet.take_white_rules(definition, lexicon, plan);
    let terminals = alphabet.clone();
    let outlines = Outlines::new(&bodies, &index_of, &terminals);
    let first_of = |rule| outlines.of(&bodies[index_of(Goal::whole(rule))]).first;
    alphabet.skip_rules = skip_rules.iter().fold(Signs::default(), |all, &rule| all | first_of(rule));
    alphabet.comments = alphabet.comments | alphabet.skip_rules;
    let mut catches = false;
    bodies.iter().for_each(|body| body.each(&mut |node| catches |= matches!(node, Node::Record { .. })));
    let recovers = !purpose.is_search && (catches || definition.settings.error_recovery);
    let program = Program::new(alphabet, first_of(purpose.start), recovers);
    let (routines, routine_ids, outdated, steps_ids) = Default::default();
    let (bodies, rule) = (&bodies[..], purpose.start);
    let mut emitter =
        Emitter { plan, bodies, outlines, program, routines, routine_ids, outdated, steps_ids, is_dry: true, rule };
    emitter.entries(purpose, &skip_rules);
    while let Some(routine) = emitter.outdated.pop_first() {
        budget.spend(OP_COST * emitter.program.ops.len())?;
        emitter.forget_code();
        emitter.routine(routine);
    }
    emitter.is_dry = false;
    emitter.forget_code();
    emitter.entries(purpose, &skip_rules);
    (0..emitter.routines.len()).for_each(|routine| emitter.routine(routine));
    debug_assert!(emitter.outdated.is_empty(), "the dry runs have settled all settings");
    let addresses: Vec<Address> = emitter.routines.iter().map(|routine| routine.address).collect();
    let nullable = emitter.routines.iter().filter(|it| emitter.outlines.of(&bodies[it.goal]).is_nullable);
    emitter.program.nullable = nullable.map(|routine| routine.address).collect();
    emitter.program.link(&addresses, purpose.keeps_calls);
    Ok(emitter.program)
}

impl Emitter<'_> {
    fn forget_code(&mut self) {
        let Program { ops, origins, forks, literals, records, .. } = &mut self.program;
        ops.clear();
        origins.clear();
        forks.clear();
        literals.clear();
        records.clear();
    }

    fn here(&self) -> Address {
        Address::new(self.program.ops.len())
    }

    fn add(&mut self, op: Op) -> Address {
        self.add_at(op, None)
    }

    fn add_at(&mut self, op: Op, site: Option<&Site>) -> Address {
        self.program.ops.push(op);
        self.program.origins.push(Origin { rule: self.rule, site: site.cloned() });
        Address::new(self.program.ops.len() - 1)
    }

    fn patch(&mut self, at: Address, op: Op) {
        self.program.ops[at.index()] = op;
    }

    /// The code for the start, and that for the `skip` rules.
    fn entries(&mut self, purpose: &Purpose, skip_rules: &[NonterminalId]) {
        let tried = Setting { follow: Signs::ALL, is_tight: false, is_tentative: true };
        self.rule = purpose.start;
        if purpose.is_search {
            self.add(Op::Seek);
            self.call(Goal::whole(purpose.start), None, tried);
            self.add(Op::Found);
        } else {
            self.resumable();
            self.call(
                Goal::whole(purpose.start),
                None,
                Setting { follow: self.program.alphabet.end, ..Setting::default() },
            );
            self.add(Op::Token(Read { terminal: terminal::END, then: StepsId::default(), is_tight: false }));
            self.add(Op::Finish);
        }
        self.program.skipper = (!skip_rules.is_empty()).then(|| self.here());
        for (index, rules) in skip_rules.chunks(MOST_OPTIONS - 1).enumerate() {
            let outline = |&rule: &NonterminalId| self.outlines.of(&self.bodies[self.plan.indices[&Goal::whole(rule)]]);
            let mut signs: Vec<Signs> = rules.iter().map(|rule| outline(rule).first).collect();
            let has_more = (index + 1) * (MOST_OPTIONS - 1) < skip_rules.len();
            signs.extend(has_more.then_some(Signs::ALL));
            let fork = self.fork(&signs, false, None);
            for (option, &rule) in rules.iter().enumerate() {
                self.aim(fork, option);
                self.open(fork, option, true);
                self.call(Goal::whole(rule), None, Setting { is_tight: true, ..tried });
                self.add(Op::Commit(fork));
                self.add(Op::Skipped);
            }
            if has_more {
                self.aim(fork, rules.len());
            }
        }
    }

    fn routine(&mut self, index: usize) {
        self.routines[index].address = self.here();
        let Routine { goal, setting, .. } = self.routines[index];
        self.rule = self.plan.goals[goal].nonterminal;
        self.resumable();
        self.node(&self.bodies[goal], setting);
        self.add(Op::Return);
    }

    fn resumable(&mut self) {
        if self.program.recovers {
            self.add(Op::Resumable);
        }
    }

    /// Until the program is linked, the address in a call is the number of its routine.
    fn call(&mut self, goal: Goal, site: Option<&Site>, setting: Setting) {
        let goal = self.plan.indices[&goal];
        let index = *self.routine_ids.entry((goal, setting.is_tight)).or_insert_with(|| {
            self.routines.push(Routine { goal, setting, address: Address::default() });
            self.outdated.insert(self.routines.len() - 1);
            self.routines.len() - 1
        });
        let known = &mut self.routines[index].setting;
        let is_tentative = known.is_tentative || setting.is_tentative;
        let joined = Setting { follow: known.follow | setting.follow, is_tentative, ..setting };
        if std::mem::replace(known, joined) != joined {
            self.outdated.insert(index);
        }
        let routine = Address::new(index);
        // What is called twice is first called inside an open option, but the second call may stand anywhere.
        if is_tentative {
            self.add_at(Op::Recall(routine), site);
        }
        self.add_at(Op::Call(routine), site);
        if is_tentative {
            self.add(Op::Remember(routine));
        }
    }

    fn steps(&mut self, steps: Vec<Silent>) -> StepsId {
        if self.is_dry || steps.is_empty() {
            return StepsId::default();
        }
        *self.steps_ids.entry(steps).or_insert_with_key(|steps| {
            self.program.steps.push(steps.clone());
            StepsId::new(self.program.steps.len() - 1)
        })
    }

    fn node(&mut self, node: &Node, setting: Setting) {
        self.sequence(node.parts(), setting);
    }

    fn sequence(&mut self, parts: &[Node], setting: Setting) {
        let mut follows = vec![setting.follow; parts.len()];
        for at in (1..parts.len()).rev() {
            follows[at - 1] = self.outlines.of(&parts[at]).before(follows[at]);
        }
        let silent = |part: &Node| if let Node::Silent(silent) = part { Some(silent.clone()) } else { None };
        let mut at = 0;
        while let Some(part) = parts.get(at) {
            let reads = matches!(part, Node::Token(..) | Node::Rejected(_));
            let steps: Vec<Silent> = parts[at + usize::from(reads)..].iter().map_while(silent).collect();
            let (setting, is_tight) = (Setting { follow: follows[at], ..setting }, setting.is_tight);
            at += (usize::from(reads) + steps.len()).max(1);
            let then = self.steps(steps);
            match part {
                Node::Token(terminal, site) => self.token(Read { terminal: *terminal, then, is_tight }, site),
                Node::Rejected(_) => _ = self.add(Op::Rejected(Read { terminal: terminal::ERROR, then, is_tight })),
                Node::Silent(_) => _ = self.add(Op::Steps(then)),
                _ => self.compound(part, setting),
            }
        }
    }

    fn token(&mut self, read: Read, site: &Site) {
        let alphabet = &self.program.alphabet;
        let first = alphabet.first_of(read.terminal);
        let op = match &alphabet.solos[read.terminal.index()] {
            &Solo::Pattern(pattern) => {
                let index = self.program.patterns.insert_full(pattern).0;
                Op::Pattern(index as u32, first.meets(&alphabet.white), read)
            }
            Solo::Literal { .. } if first.meets(&alphabet.white) => Op::Token(read),
            Solo::Literal { text, folds: false, .. } if text.len() == 1 => Op::Byte(text.as_bytes()[0], read),
            &Solo::Literal { ref text, is_word, folds } => {
                self.program.literals.push(Literal { text: text.as_bytes().into(), is_word, folds });
                Op::Literal(self.program.literals.len() as u32 - 1, read)
            }
            Solo::Other => Op::Token(read),
        };
        self.add_at(op, Some(site));
    }

    fn compound(&mut self, node: &Node, setting: Setting) {
        match node {
            Node::Call(goal, site) => self.call(*goal, Some(site), setting),
            Node::Choice(options) => self.choice(options, setting),
            Node::Loop { body, at_least_once, site } => self.repetition(body, *at_least_once, site, setting),
            &Node::Ahead { negated, ref inner, ref site } => {
                self.ahead(inner, negated, Op::Refuse, site, setting);
            }
            Node::Unchained(operators, site) => {
                let any = Node::choice(operators.iter().map(|&operator| Node::Token(operator, site.clone())));
                self.ahead(&any, true, Op::Chained, site, setting);
            }
            &Node::Spaced { is_tight, ref body } if is_tight != setting.is_tight => {
                let has_place = self.outlines.of(body).is_nullable;
                if has_place {
                    self.add(Op::Place);
                }
                // A tight part sees the text that is skipped after it.
                let follow = if is_tight { setting.follow | self.program.alphabet.skipped() } else { setting.follow };
                self.node(body, Setting { follow, is_tight, ..setting });
                self.add(Op::Respace { is_tight: setting.is_tight, has_place });
            }
            Node::Spaced { body, .. } => self.node(body, setting),
            Node::Anchored(body) => {
                self.add_at(Op::Anchor, body.site());
                self.node(body, setting);
                self.add(Op::Unanchor);
            }
            Node::Before(steps) => {
                let steps = self.steps(steps.clone());
                self.add(Op::Before(steps));
            }
            Node::Record { body, recoveries } if self.program.recovers => self.record(body, recoveries, setting),
            Node::Record { body, .. } => self.node(body, setting),
            Node::Token(..) | Node::Rejected(_) | Node::Silent(_) | Node::Sequence(_) => self.node(node, setting),
        }
    }

    fn ahead(&mut self, inner: &Node, negated: bool, refusal: Op, site: &Site, setting: Setting) {
        let begin = self.add_at(Op::Return, Some(site));
        self.node(inner, Setting { follow: Signs::ALL, is_tentative: true, ..setting });
        self.add(Op::Seen);
        if negated {
            self.add_at(refusal, Some(site));
        }
        self.patch(begin, Op::Ahead { negated, after: self.here() });
    }

    fn record(&mut self, body: &Node, recoveries: &[(TerminalId, Node)], setting: Setting) {
        let index = self.program.records.len();
        self.program.records.push(Vec::new());
        self.add_at(Op::Record(index as u32), body.site());
        self.node(body, setting);
        self.add(Op::EndRecord);
        let mut jumps = Vec::new();
        for (through, recovery) in recoveries {
            jumps.push(self.add(Op::Return));
            let address = self.here();
            self.program.records[index].push((*through, address));
            self.node(recovery, setting);
        }
        jumps.into_iter().for_each(|jump| self.patch(jump, Op::Jump(self.here())));
    }

    /// Adds a fork whose options can begin so. If `last_may_be_empty`, that option is taken where no other fits.
    fn fork(&mut self, options: &[Signs], last_may_be_empty: bool, site: Option<&Site>) -> ForkId {
        let (owner, alphabet) = (ForkId::new(self.program.forks.len()), &self.program.alphabet);
        if !self.is_dry {
            let meeting = |signs: Signs| (0..).zip(options).map(|(bit, it)| u32::from(it.meets(&signs)) << bit).sum();
            let (on_white, on_skipped, mut masks) = (meeting(alphabet.white), meeting(alphabet.skipped()), [0; SIGNS]);
            for (bit, signs) in options.iter().enumerate() {
                signs.iter().for_each(|sign| masks[sign] |= 1 << bit);
            }
            masks
                .iter_mut()
                .filter(|mask| **mask == 0 && last_may_be_empty)
                .for_each(|it| *it = 1 << (options.len() - 1));
            let (targets, count) = (Default::default(), options.len());
            let catches = options[..count - usize::from(last_may_be_empty)].iter().any(|it| it.contains(MISTAKE_SIGN));
            self.program.forks.push(Fork { masks, on_white, on_skipped, targets, count, open: 0, catches, owner });
        }
        self.add_at(Op::Fork(owner), site);
        owner
    }

    /// Lets the option begin with the next op.
    fn aim(&mut self, fork: ForkId, option: usize) {
        let here = self.here();
        self.program.forks.get_mut(fork.index()).into_iter().for_each(|fork| fork.targets[option] = here);
    }

    /// Lets the fork leave a choice when it takes the option.
    fn open(&mut self, fork: ForkId, option: usize, is_open: bool) {
        self.program.forks.get_mut(fork.index()).into_iter().for_each(|fork| fork.open |= u32::from(is_open) << option);
    }

    /// Whether a fork may find both the option and a later one to fit.
    fn is_open(&self, signs: &[Signs], option: usize) -> bool {
        let (own, skipped) = (signs[option], self.program.alphabet.skipped());
        signs[option + 1..].iter().any(|later| later.meets(&(own | skipped)) || own.meets(&skipped))
    }

    /// An open option commits as soon as its rest cannot fail.
    fn option(&mut self, option: &Node, fork: ForkId, is_open: bool, setting: Setting) {
        let parts = option.parts();
        if !is_open {
            return self.sequence(parts, setting);
        }
        let doubtful = parts.iter().rposition(|part| !self.outlines.of(part).is_sure).map_or(0, |last| last + 1);
        let (tried, sure) = parts.split_at(doubtful + parts[doubtful..].iter().take_while(|it| it.is_silent()).count());
        self.sequence(tried, Setting { follow: Signs::ALL, is_tentative: true, ..setting });
        self.add(Op::Commit(fork));
        self.sequence(sure, setting);
    }

    fn choice(&mut self, options: &[Node], setting: Setting) {
        // Nothing is tried after an option that always matches.
        let sure = options.iter().position(|option| self.outlines.of(option).is_sure);
        let (mut rest, mut jumps) = (&options[..sure.map_or(options.len(), |sure| sure + 1)], Vec::new());
        loop {
            let (own, others) = rest.split_at(if rest.len() > MOST_OPTIONS { MOST_OPTIONS - 1 } else { rest.len() });
            let mut outlines: Vec<Outline> = own.iter().map(|option| self.outlines.of(option)).collect();
            outlines.extend((!others.is_empty()).then(|| self.outlines.of_any(others)));
            // One that may be empty has to be tried before the later ones, whatever follows.
            let follow = |at: usize| if at + 1 == outlines.len() { setting.follow } else { Signs::ALL };
            let signs: Vec<Signs> = outlines.iter().enumerate().map(|(at, it)| it.before(follow(at))).collect();
            let site = own.first().and_then(Node::site);
            let fork = self.fork(&signs, outlines.last().is_some_and(|last| last.is_nullable), site);
            for (at, option) in own.iter().enumerate() {
                self.aim(fork, at);
                self.open(fork, at, self.is_open(&signs, at));
                self.option(option, fork, self.is_open(&signs, at), setting);
                jumps.push(self.add(Op::Return));
            }
            if others.is_empty() {
                break;
            }
            self.aim(fork, own.len());
            rest = others;
        }
        jumps.into_iter().for_each(|jump| self.patch(jump, Op::Jump(self.here())));
    }

    fn repetition(&mut self, body: &Node, at_least_once: bool, site: &Site, setting: Setting) {
        let options = if body.options().len() < MOST_OPTIONS { body.options() } else { std::slice::from_ref(body) };
        let mut signs: Vec<Signs> = options.iter().map(|option| self.outlines.of(option).first).collect();
        let first_round = at_least_once.then(|| self.fork(&signs, false, Some(site)));
        let inner = Setting { follow: signs.iter().fold(setting.follow, |all, &signs| all | signs), ..setting };
        signs.push(setting.follow);
        let head = self.here();
        self.resumable();
        let round = setting.is_tentative.then(|| self.add(Op::Return));
        let fork = self.fork(&signs, true, Some(site));
        for (at, option) in options.iter().enumerate() {
            for fork in [fork].into_iter().chain(first_round) {
                self.aim(fork, at);
                self.open(fork, at, self.is_open(&signs, at));
            }
            self.option(option, fork, self.is_open(&signs, at), inner);
            self.add(Op::Jump(head));
        }
        self.aim(fork, options.len());
        first_round.and_then(|it| self.program.forks.get_mut(it.index())).into_iter().for_each(|it| it.owner = fork);
        if let Some(round) = round {
            let end = self.add(Op::Rounds);
            self.patch(round, Op::Round(end));
        }
    }
}
