//! Random grammars over terminals that overlap, against a naive model of the contextual lexer.

use std::collections::BTreeSet;

use extra::Loader;
use fastrand::Rng;
use regex_automata::meta::Regex;

use crate::support::result;

/// In the order that they have on a tie: how a rule names it, and its expression.
const TERMINALS: [(&str, &str); 14] = [
    (r#""a""#, "a"),
    (r#""ab""#, "ab"),
    (r#""<""#, "<"),
    (r#""<=""#, "<="),
    (r#""\n""#, r"\n"),
    ("word", "[ab]+"),
    ("name", "[a-c]+"),
    ("pair", "[a-c<][a-c=]"),
    ("spaced", " +c"),
    ("rest", "=.*"),
    ("tag", "<.*?="),
    ("urgent", "b"),
    ("odd", "[a-c]+"),
    ("short", "[bc]+"),
];
const OPTIONS: [(&str, &str); 3] =
    [("urgent", "priority 1"), ("odd", "if { len($) % 2 == 1 }"), ("short", "if { len($) < 3 } retry")];
const LINE_END: usize = 4;
const END: usize = TERMINALS.len();
const COMMENT: &str = "<#[ab]*|=#";
const PIECES: [&str; 14] = ["a", "b", "c", "ab", "bcb", "<", "=", "<=", " ", " ", " c", "\n", "<#a", "=#"];

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Symbol {
    Terminal(usize),
    Call(usize),
}

/// A symbol, and whether it has a `*`.
type Part = (Symbol, bool);

struct Rule {
    is_tight: Option<bool>,
    alternatives: Vec<Vec<Part>>,
}

/// A use of a rule in progress.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Use {
    /// What it has left, the last part first.
    rest: Vec<Part>,
    is_tight: bool,
    has_read: bool,
}

/// A terminal that can come next, whether it has to come at once, and the stack after it.
type Choice = (usize, bool, Vec<Use>);

struct Model<'a> {
    rules: Vec<Rule>,
    /// Each matches a whole text. The last is that of the comment.
    regexes: &'a [Regex],
    has_line_end: bool,
}

enum Next {
    Token(Vec<usize>, usize),
    Skip(usize),
    Refused,
}

fn random_rules(rng: &mut Rng) -> Vec<Rule> {
    let count = rng.usize(1..=3);
    let rule = |left: usize| {
        let mut alternatives = Vec::new();
        for _ in 0..rng.usize(1..=3) {
            let mut parts: Vec<Part> = Vec::new();
            for _ in 0..rng.usize(usize::from(left == 0)..=3) {
                let has_read = parts.iter().any(|part| matches!(part, (Symbol::Terminal(_), false)));
                let callable = if has_read { 0..count } else { left + 1..count };
                let is_call = rng.u8(..3) == 0 && !callable.is_empty();
                let symbol =
                    if is_call { Symbol::Call(rng.usize(callable)) } else { Symbol::Terminal(rng.usize(..END)) };
                parts.push((symbol, rng.u8(..4) == 0));
            }
            alternatives.push(parts);
        }
        Rule { is_tight: [None, None, Some(true), Some(false)][rng.usize(..4)], alternatives }
    };
    (0..count).map(rule).collect()
}

/// Each token writes its number and its text.
fn langfile(rules: &[Rule]) -> String {
    let part = |&(symbol, is_repeated): &Part| match symbol {
        Symbol::Terminal(id) => {
            format!(r#"({} <"{id}[" $ "]">){} "#, TERMINALS[id].0, if is_repeated { "*" } else { "" })
        }
        Symbol::Call(rule) => format!("R{rule}{} ", if is_repeated { "*" } else { "" }),
    };
    let mut text = String::new();
    for (index, rule) in rules.iter().enumerate() {
        let word = rule.is_tight.map_or("", |is_tight| if is_tight { "tight " } else { "loose " });
        let alternatives: Vec<String> =
            rule.alternatives.iter().map(|parts| parts.iter().map(part).collect()).collect();
        text += &format!("{word}R{index} ::= {}\n", alternatives.join("| "));
    }
    text += &format!("skip C ::= /{COMMENT}/\n[Language]\nParser = kind\nLookahead = 3\n[Patterns]\n");
    for (name, regex) in &TERMINALS[LINE_END + 1..] {
        let options = OPTIONS.iter().find(|(owner, _)| owner == name).map_or("", |(_, options)| options);
        text += &format!("{name} = /{regex}/ {options}\n");
    }
    text
}

impl Model<'_> {
    fn choices(&self, stacks: impl IntoIterator<Item = Vec<Use>>) -> Vec<Choice> {
        let (mut open, mut choices, mut met) = (Vec::from_iter(stacks), Vec::new(), BTreeSet::new());
        while let Some(mut stack) = open.pop() {
            if !met.insert(stack.clone()) {
                continue;
            }
            let Some(mut top) = stack.pop() else {
                choices.push((END, false, stack));
                continue;
            };
            let Some(part @ (symbol, is_repeated)) = top.rest.pop() else {
                open.push(stack);
                continue;
            };
            if is_repeated {
                open.push([&stack[..], &[top.clone()]].concat());
                top.rest.push(part);
            }
            let caller_is_tight = top.is_tight;
            stack.push(top);
            match symbol {
                Symbol::Terminal(id) => {
                    let is_tight = stack.iter().rfind(|it| it.has_read).is_some_and(|it| it.is_tight);
                    stack.iter_mut().for_each(|it| it.has_read = true);
                    choices.push((id, is_tight, stack));
                }
                Symbol::Call(rule) => open.extend(self.rules[rule].alternatives.iter().map(|parts| {
                    let is_tight = self.rules[rule].is_tight.unwrap_or(caller_is_tight);
                    [&stack[..], &[Use { rest: parts.iter().rev().copied().collect(), is_tight, has_read: false }]]
                        .concat()
                })),
            }
        }
        choices
    }

    fn after(&self, choices: &[Choice], id: usize) -> Vec<Choice> {
        self.choices(choices.iter().filter(|choice| choice.0 == id).map(|choice| choice.2.clone()))
    }

    /// The length of a terminal's match. The number after theirs is the comment's.
    fn length(&self, id: usize, text: &str) -> Option<usize> {
        let mut lengths = (1..=text.len()).filter(|&length| self.regexes[id].is_match(&text[..length]));
        match TERMINALS.get(id).map_or("", |(name, _)| name) {
            r#""ab""# => lengths.next().filter(|_| !text[2..].starts_with(['a', 'b', 'c'])),
            "tag" => lengths.next(),
            "odd" => lengths.next_back().filter(|length| length % 2 == 1),
            "short" => lengths.rfind(|&length| length < 3),
            _ => lengths.next_back(),
        }
    }

    /// What stands at the start of the text.
    fn next(&self, choices: &[Choice], text: &str, lacks_line_end: bool) -> Next {
        let expected: BTreeSet<usize> = choices.iter().map(|choice| choice.0).collect();
        let skips = choices.iter().any(|choice| !choice.1);
        let matches = expected.iter().copied().filter(|&id| id != END).chain(skips.then_some(END));
        let offer =
            |id: usize| Some(((TERMINALS.get(id).is_some_and(|it| it.0 == "urgent"), self.length(id, text)?), id));
        let offers: Vec<_> = matches.filter_map(offer).collect();
        if let Some(best @ (_, length)) = offers.iter().map(|offer| offer.0).max() {
            let rivals: Vec<usize> = offers.iter().filter(|it| it.0 == best && it.1 != END).map(|it| it.1).collect();
            return if rivals.is_empty() { Next::Skip(length) } else { Next::Token(rivals, length) };
        }
        match text.chars().next() {
            None if expected.contains(&END) => Next::Token(vec![END], 0),
            None if expected.contains(&LINE_END) && lacks_line_end => Next::Token(vec![LINE_END], 0),
            Some(' ') if skips => Next::Skip(1),
            Some('\n') if skips && !self.has_line_end => Next::Skip(1),
            Some('\n') if expected.contains(&END) && text.trim().is_empty() => Next::Skip(text.len()),
            _ => Next::Refused,
        }
    }

    fn can_read(&self, mut choices: Vec<Choice>, input: &str, mut at: usize) -> bool {
        loop {
            match self.next(&choices, &input[at..], !input.ends_with('\n')) {
                _ if input[..at].ends_with('\n') => return true,
                Next::Skip(length) => at += length,
                verdict => return matches!(verdict, Next::Token(..)),
            }
            choices.retain(|choice| !choice.1);
        }
    }

    /// As [`result`] gives it. There is none if a token after skipped text leaves a tight way and a loose one open.
    fn run(&self, input: &str) -> Option<String> {
        let start = Use { rest: vec![(Symbol::Call(0), false)], is_tight: false, has_read: false };
        let (mut choices, mut output, mut at) = (self.choices([vec![start]]), String::new(), 0);
        let (mut lacks_line_end, mut left_out) = (!input.ends_with('\n'), Vec::new());
        loop {
            let (rivals, length) = match self.next(&choices, &input[at..], lacks_line_end) {
                Next::Token(rivals, length) => (rivals, length),
                Next::Skip(length) => {
                    left_out.extend(choices.extract_if(.., |choice| choice.1).map(|choice| choice.0));
                    at += length;
                    continue;
                }
                Next::Refused => {
                    let lines: Vec<&str> = input[..at].split('\n').collect();
                    return Some(format!("E30 at {}:{}", lines.len(), lines[lines.len() - 1].len() + 1));
                }
            };
            let fits = |&&id: &&usize| self.can_read(self.after(&choices, id), input, at + length);
            let id = *rivals.iter().find(fits).unwrap_or(&rivals[0]);
            if id == END {
                return Some(output);
            } else if rivals.iter().any(|rival| left_out.contains(rival)) {
                return None;
            }
            output += &format!("{id}[{}]", &input[at..at + length]);
            (choices, at, left_out) = (self.after(&choices, id), at + length, Vec::new());
            lacks_line_end &= length > 0;
        }
    }

    /// Mostly text that some terminal can go on with.
    fn random_input(&self, rng: &mut Rng) -> String {
        let mut input = String::new();
        for _ in 0..rng.usize(1..7) {
            let longer = (0..6).map(|_| input.clone() + PIECES[rng.usize(..PIECES.len())]).collect::<Vec<_>>();
            let score = |text: &&String| {
                self.run(text).map(|it| {
                    it.strip_prefix("E30").map_or(usize::MAX, |place| {
                        place
                            .split([' ', ':'])
                            .filter_map(|number| number.parse().ok())
                            .fold(0, |sum, it: usize| 100 * sum + it)
                    })
                })
            };
            input = longer.iter().max_by_key(score).unwrap().clone();
        }
        input
    }
}

#[test]
fn tokens_are_those_of_a_naive_model() {
    let expressions = TERMINALS.iter().map(|(_, regex)| *regex).chain([COMMENT]);
    let regexes: Vec<Regex> = expressions.map(|regex| Regex::new(&format!(r"\A(?:{regex})\z")).unwrap()).collect();
    let (mut rng, mut accepted, mut refused) = (Rng::with_seed(4), 0, 0);
    while accepted < 600 || refused < 300 {
        let rules = random_rules(&mut rng);
        let text = langfile(&rules);
        let language = match Loader::new().load_text("random.lng", &text) {
            Ok(language) => language,
            Err(error) if ["E14", "E50", "E51"].contains(&&*error.code().to_string()) => continue,
            Err(error) => panic!("{text}\n{error}"),
        };
        let model = Model { rules, regexes: &regexes, has_line_end: text.contains(TERMINALS[LINE_END].0) };
        for _ in 0..8 {
            let input = model.random_input(&mut rng);
            let Some(wanted) = model.run(&input) else { continue };
            assert_eq!(result(&language, &input), wanted, "for {input:?} by\n{text}");
            *if wanted.starts_with("E30") { &mut refused } else { &mut accepted } += 1;
        }
    }
}
