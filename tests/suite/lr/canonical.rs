//! `lr` beside the canonical LR(1) construction of the textbooks, on random grammars.

use std::cmp::Ordering;
use std::collections::{BTreeMap, BTreeSet};

use extra::{Code, Loader};
use fastrand::Rng;

use crate::support::{result, run};

const TERMINALS: [char; 4] = ['a', 'b', 'c', 'd'];
const END: char = '$';

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Symbol {
    Terminal(char),
    Call(usize),
}

/// A rule, the symbols of it that have been passed, and a lookahead.
type Item = (usize, usize, char);
type State = BTreeSet<Item>;

#[derive(Clone, Copy, PartialEq)]
enum Move {
    Shift,
    Reduce(usize),
}

struct Grammar {
    /// The first only calls the start symbol.
    rules: Vec<(usize, Vec<Symbol>)>,
    /// By terminal. The terminals of one level have one fixity.
    levels: BTreeMap<char, (usize, &'static str)>,
    as_yacc: bool,
    /// By nonterminal. `None` stands for the empty input.
    firsts: BTreeMap<usize, BTreeSet<Option<char>>>,
}

impl Grammar {
    fn random(rng: &mut Rng) -> Grammar {
        let (count, mut rules) = (rng.usize(1..=4), vec![(usize::MAX, vec![Symbol::Call(0)])]);
        for left in 0..count {
            for index in 0..rng.usize(1..=3) {
                // The first rule calls only later nonterminals, so that each can end.
                let callable = if index == 0 { left + 1..count } else { 0..count };
                let symbol = |rng: &mut Rng| match rng.choice(callable.clone()).filter(|_| rng.bool()) {
                    Some(called) => Symbol::Call(called),
                    None => Symbol::Terminal(TERMINALS[rng.usize(..TERMINALS.len())]),
                };
                rules.push((left, (0..rng.usize(0..=3)).map(|_| symbol(rng)).collect()));
            }
        }
        let fixities = [(); 2].map(|()| ["left", "right", "none"][rng.usize(..3)]);
        // A nonterminal that only names operators would lend their levels, which the textbooks do not know.
        let is_operator = |left| rules.iter().all(|rule| rule.0 != left || matches!(rule.1[..], [Symbol::Terminal(_)]));
        let ranked = if rng.bool() && !(0..count).any(is_operator) { &TERMINALS[..3] } else { &[] };
        let levels = ranked.iter().map(|&it| (it, rng.usize(..2))).map(|(it, level)| (it, (level, fixities[level])));
        let (levels, firsts) = (levels.collect(), (0..count).map(|it| (it, BTreeSet::new())).collect());
        let mut grammar = Grammar { rules, levels, as_yacc: rng.u8(..4) == 0, firsts };
        for _ in 0..count * TERMINALS.len() {
            for (left, symbols) in grammar.rules.clone().into_iter().skip(1) {
                let first = grammar.first(&symbols);
                grammar.firsts.entry(left).or_default().extend(first);
            }
        }
        grammar
    }

    /// If `is_eager`, rules write before and between their symbols too, which the walk may have to wait for.
    fn langfile(&self, is_eager: bool) -> String {
        let mut text = String::new();
        for (number, (left, symbols)) in self.rules.iter().enumerate().skip(1) {
            text += &format!("N{left} ::=");
            for symbol in symbols {
                text += &if is_eager { format!(" <\"{number}:\">") } else { String::new() };
                text += &match symbol {
                    Symbol::Terminal(terminal) => format!(" \"{terminal}\" <$>"),
                    Symbol::Call(called) => format!(" N{called}"),
                };
            }
            text += &format!(" <\"{number}.\">\n");
        }
        text += if self.as_yacc { "[Language]\nConflicts = yacc\n" } else { "[Language]\n" };
        text += "Parser = lr\n[Precedence]\n";
        self.levels.iter().fold(text, |text, (it, (level, fixity))| format!("{text}{fixity} {level} \"{it}\"\n"))
    }

    fn first(&self, symbols: &[Symbol]) -> BTreeSet<Option<char>> {
        let mut first = BTreeSet::from([None]);
        for symbol in symbols {
            match *symbol {
                _ if !first.remove(&None) => break,
                Symbol::Terminal(terminal) => _ = first.insert(Some(terminal)),
                Symbol::Call(called) => first.extend(&self.firsts[&called]),
            }
        }
        first
    }

    fn closure(&self, mut open: Vec<Item>) -> State {
        let mut state = State::new();
        while let Some(item @ (rule, passed, lookahead)) = open.pop() {
            if let (true, [Symbol::Call(called), rest @ ..]) = (state.insert(item), &self.rules[rule].1[passed..]) {
                for next in self.first(rest) {
                    let own = (0..self.rules.len()).filter(|&it| self.rules[it].0 == *called);
                    open.extend(own.map(|it| (it, 0, next.unwrap_or(lookahead))));
                }
            }
        }
        state
    }

    fn after(&self, state: &State, symbol: Symbol) -> State {
        let passing = state.iter().filter(|(rule, passed, _)| self.rules[*rule].1.get(*passed) == Some(&symbol));
        self.closure(passing.map(|&(rule, passed, lookahead)| (rule, passed + 1, lookahead)).collect())
    }

    fn claims(&self, state: &State, terminal: char) -> (bool, Vec<usize>) {
        let next = |&(rule, passed, _): &Item| self.rules[rule].1.get(passed).copied();
        let ending = state.iter().filter(|item| next(item).is_none() && item.2 == terminal).map(|item| item.0);
        (state.iter().any(|item| next(item) == Some(Symbol::Terminal(terminal))), ending.collect())
    }

    /// Those that the levels leave, with yacc's choice first, and whether `none` refuses the terminal.
    fn moves(&self, state: &State, terminal: char) -> (Vec<Move>, bool) {
        let ((mut shifts, mut reductions), mut is_refused) = (self.claims(state, terminal), false);
        reductions.retain(|&rule| {
            let level = |symbol: &Symbol| if let Symbol::Terminal(it) = symbol { self.levels.get(it) } else { None };
            let both = self.rules[rule].1.iter().find_map(level).zip(self.levels.get(&terminal)).filter(|_| shifts);
            let Some(((of_rule, fixity), (of_terminal, _))) = both else { return true };
            let order = of_terminal.cmp(of_rule);
            shifts = order == Ordering::Greater || (order.is_eq() && *fixity == "right");
            is_refused = order.is_eq() && *fixity == "none";
            !shifts && !is_refused
        });
        (
            shifts.then_some(Move::Shift).into_iter().chain(reductions.into_iter().map(Move::Reduce)).collect(),
            is_refused,
        )
    }

    fn start(&self) -> State {
        self.closure(vec![(0, 0, END)])
    }

    fn has_conflict(&self) -> bool {
        let (mut open, mut seen) = (vec![self.start()], BTreeSet::new());
        while let Some(state) = open.pop() {
            if seen.insert(state.clone()) {
                if TERMINALS.into_iter().chain([END]).any(|it| self.moves(&state, it).0.len() > 1) {
                    return true;
                }
                let symbols: BTreeSet<_> = state.iter().filter_map(|it| self.rules[it.0].1.get(it.1)).collect();
                open.extend(symbols.into_iter().map(|&symbol| self.after(&state, symbol)));
            }
        }
        false
    }

    /// The output, or the index of the terminal that is refused with those that fit there. None if it does not end.
    fn parse(&self, input: &str, is_eager: bool) -> Option<Result<String, (usize, BTreeSet<char>)>> {
        let (mut stack, mut at) = (vec![(self.start(), String::new())], 0);
        let fitting =
            |state: &State| TERMINALS.into_iter().filter(|&it| self.claims(state, it) != (false, vec![])).collect();
        while stack.len() < 60 {
            let (state, terminal) = (&stack[stack.len() - 1].0, input[at..].chars().next().unwrap_or(END));
            let (moves, is_refused) = self.moves(state, terminal);
            match moves.first().filter(|_| !is_refused) {
                None => return Some(Err((at, fitting(state)))),
                Some(Move::Reduce(0)) => return stack.pop().map(|(_, output)| Ok(output)),
                Some(Move::Shift) => {
                    stack.push((self.after(state, Symbol::Terminal(terminal)), terminal.into()));
                    at += 1;
                }
                Some(&Move::Reduce(rule)) => {
                    let (left, symbols) = &self.rules[rule];
                    let lead = if is_eager { format!("{rule}:") } else { String::new() };
                    let parts = stack.split_off(stack.len() - symbols.len());
                    let output = parts.iter().fold(String::new(), |output, (_, part)| output + &lead + part);
                    stack
                        .push((self.after(&stack[stack.len() - 1].0, Symbol::Call(*left)), format!("{output}{rule}.")));
                }
            }
        }
        None
    }

    fn derive(&self, rng: &mut Rng, left: usize, depth: usize) -> String {
        let own: Vec<_> = self.rules.iter().filter(|rule| rule.0 == left).collect();
        let text = |rng: &mut Rng, symbol: &Symbol| match *symbol {
            Symbol::Terminal(terminal) => terminal.to_string(),
            Symbol::Call(called) => self.derive(rng, called, depth + 1),
        };
        own[if depth < 3 { rng.usize(..own.len()) } else { 0 }].1.iter().map(|symbol| text(rng, symbol)).collect()
    }
}

#[test]
fn conflicts_output_and_errors_are_those_of_canonical_lr() {
    let (mut rng, mut refused, mut sentences, mut mistakes) = (Rng::with_seed(1), 0, 0, 0);
    for round in 0..400 {
        let (grammar, is_eager) = (Grammar::random(&mut rng), round % 2 == 0);
        let text = grammar.langfile(is_eager);
        let loaded = Loader::new().load_text("random.lng", &text).map_err(|error| error.code());
        if matches!(loaded, Err(Code::LeftRecursion)) {
            continue;
        }
        let expected = (!grammar.as_yacc && grammar.has_conflict()).then_some(Code::Conflict);
        assert_eq!(loaded.as_ref().err().copied(), expected, "{text}");
        refused += usize::from(loaded.is_err());
        let Ok(language) = loaded else { continue };
        for try_number in 0..4 {
            let mut input = grammar.derive(&mut rng, 0, 0);
            if try_number % 2 == 1 {
                input.insert(rng.usize(..=input.len()), TERMINALS[rng.usize(..TERMINALS.len())]);
            }
            match grammar.parse(&input, is_eager) {
                None => {}
                Some(Ok(output)) => {
                    assert_eq!(result(&language, &input), output, "{input}\n{text}");
                    sentences += 1;
                }
                Some(Err((at, fitting))) => {
                    assert_eq!(result(&language, &input), format!("E30 at 1:{}", at + 1), "{input}\n{text}");
                    if grammar.levels.is_empty() {
                        let error = run(&language, &input).unwrap_err();
                        let wanted = error.first().message().split(", but found").next().unwrap();
                        let listed = TERMINALS.into_iter().filter(|it| wanted.contains(&format!("\"{it}\"")));
                        assert_eq!(listed.collect::<BTreeSet<_>>(), fitting, "{error}\n{input}\n{text}");
                    }
                    mistakes += 1;
                }
            }
        }
    }
    assert!(refused > 40 && sentences > 300 && mistakes > 200, "{refused}, {sentences}, {mistakes}");
}
