//! Random grammars, and sentences derived from them with the output that each derivation implies.

use std::collections::HashMap;
use std::fmt;

use fastrand::Rng;

pub const TERMINALS: [char; 6] = ['+', '-', '*', '/', '!', '?'];

#[derive(Clone, Debug, PartialEq)]
pub enum Part {
    Terminal(char),
    Call(usize),
    Write(char),
    /// `<$>`
    Token,
    Variable(char),
    Group(Vec<Vec<Part>>),
    Repeat(Box<Part>, char),
    Output(char, Box<Part>),
    Span(char, Box<Part>),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Rule {
    pub left: usize,
    /// For a left-recursive rule, the variable that captures its operand, if any. The operand is not in `parts`.
    pub recursion: Option<Option<char>>,
    pub parts: Vec<Part>,
}

pub struct Grammar {
    pub nonterminals: usize,
    pub rules: Vec<Rule>,
    pub lookahead: usize,
}

impl Grammar {
    /// A classic grammar has only terminals, nonterminals and output.
    pub fn random(rng: &mut Rng, classic: bool) -> Grammar {
        let mut grammar = Grammar { nonterminals: rng.usize(1..=4), rules: Vec::new(), lookahead: rng.usize(1..=3) };
        for left in 0..grammar.nonterminals {
            for index in 0..rng.usize(1..=3) {
                let recursion = (index > 0 && rng.u8(..3) == 0).then(|| (!classic && rng.bool()).then_some('x'));
                let mut parts = grammar.sequence(rng, if classic { 0 } else { 2 });
                let begins_with_call =
                    parts.first().is_some_and(|part| !matches!(part, Part::Terminal(_) | Part::Write(_)));
                let calls_later = matches!(parts.first(), Some(Part::Call(called)) if *called > left);
                if recursion.is_none() && begins_with_call && !calls_later {
                    parts.insert(0, Part::Terminal(terminal(rng)));
                }
                let rule = Rule { left, recursion, parts };
                if !grammar.rules.contains(&rule) {
                    grammar.rules.push(rule);
                }
            }
        }
        grammar
    }

    fn sequence(&self, rng: &mut Rng, depth: usize) -> Vec<Part> {
        (0..rng.usize(0..=4)).map(|_| self.part(rng, depth)).collect()
    }

    fn part(&self, rng: &mut Rng, depth: usize) -> Part {
        let variable = if rng.bool() { 'x' } else { 'y' };
        let group = |rng: &mut Rng| {
            let option = |rng: &mut Rng| [vec![Part::Terminal(terminal(rng))], self.sequence(rng, depth - 1)].concat();
            Part::Group((0..rng.usize(1..=2)).map(|_| option(rng)).collect())
        };
        match rng.u8(..if depth == 0 { 7 } else { 14 }) {
            0..4 => Part::Terminal(terminal(rng)),
            4..6 => Part::Call(rng.usize(..self.nonterminals)),
            6 => Part::Write(rng.lowercase()),
            7 => Part::Token,
            8 => Part::Variable(variable),
            9 => group(rng),
            10..12 => Part::Repeat(Box::new(group(rng)), ['?', '*', '+'][rng.usize(..3)]),
            12 => Part::Output(variable, Box::new(group(rng))),
            _ => Part::Span(variable, Box::new(group(rng))),
        }
    }

    pub fn langfile(&self) -> String {
        let rules: String = self.rules.iter().map(|rule| format!("{rule}\n")).collect();
        format!("[Language]\nStartingSymbol = N0\nLookahead = {}\n[Productions]\n{rules}", self.lookahead)
    }

    /// A sentence and its output, unless the derivation grows too long.
    pub fn derive(&self, rng: &mut Rng) -> Option<(String, String)> {
        let mut derivation =
            Derivation { grammar: self, rng, input: String::new(), output: String::new(), calls_left: 60 };
        derivation.call(0)?;
        Some((derivation.input, derivation.output))
    }
}

pub fn terminal(rng: &mut Rng) -> char {
    TERMINALS[rng.usize(..TERMINALS.len())]
}

struct Derivation<'a> {
    grammar: &'a Grammar,
    rng: &'a mut Rng,
    input: String,
    output: String,
    calls_left: usize,
}

impl Derivation<'_> {
    fn call(&mut self, nonterminal: usize) -> Option<()> {
        self.calls_left = self.calls_left.checked_sub(1)?;
        let own = self.grammar.rules.iter().filter(|rule| rule.left == nonterminal);
        let (rounds, plain): (Vec<_>, Vec<_>) = own.partition(|rule| rule.recursion.is_some());
        let (start, mut variables) = (self.output.len(), HashMap::new());
        let rule = self.rng.choice(plain)?;
        self.parts(&rule.parts, &mut variables)?;
        while let Some(rule) = self.rng.choice(&rounds).filter(|_| self.rng.bool()) {
            if let Some(Some(variable)) = rule.recursion {
                variables.insert(variable, self.output.split_off(start));
            }
            self.parts(&rule.parts, &mut variables)?;
        }
        Some(())
    }

    fn parts(&mut self, parts: &[Part], variables: &mut HashMap<char, String>) -> Option<()> {
        parts.iter().try_for_each(|part| self.part(part, variables))
    }

    fn part(&mut self, part: &Part, variables: &mut HashMap<char, String>) -> Option<()> {
        let (read, written) = (self.input.len(), self.output.len());
        match part {
            Part::Terminal(terminal) => self.input.push(*terminal),
            Part::Call(called) => self.call(*called)?,
            Part::Write(letter) => self.output.push(*letter),
            Part::Token => self.output.extend(self.input.chars().last()),
            Part::Variable(name) => self.output += variables.get(name).map_or("", String::as_str),
            Part::Group(options) => {
                let option = self.rng.choice(options)?;
                self.parts(option, variables)?;
            }
            Part::Repeat(inner, sign) => {
                let count = self.rng.usize(usize::from(*sign == '+')..=if *sign == '?' { 1 } else { 3 });
                (0..count).try_for_each(|_| self.part(inner, variables))?;
            }
            Part::Output(name, inner) | Part::Span(name, inner) => {
                self.part(inner, variables)?;
                let output = self.output.split_off(written);
                variables
                    .insert(*name, if matches!(part, Part::Span(..)) { self.input[read..].into() } else { output });
            }
        }
        (self.output.len() < 100_000).then_some(())
    }
}

impl fmt::Display for Rule {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let operand = match self.recursion {
            Some(Some(variable)) => format!("{variable}=[N{}]", self.left),
            Some(None) => format!("[N{}]", self.left),
            None => String::new(),
        };
        write!(formatter, "N{} ::= {operand} {}", self.left, spaced(&self.parts))
    }
}

fn spaced(parts: &[Part]) -> String {
    parts.iter().map(Part::to_string).collect::<Vec<_>>().join(" ")
}

impl fmt::Display for Part {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Part::Terminal(terminal) => write!(formatter, "\"{terminal}\""),
            Part::Call(called) => write!(formatter, "[N{called}]"),
            Part::Write(letter) => write!(formatter, "<\"{letter}\">"),
            Part::Token => write!(formatter, "<$>"),
            Part::Variable(name) => write!(formatter, "<${name}>"),
            Part::Group(options) => {
                write!(formatter, "({})", options.iter().map(|option| spaced(option)).collect::<Vec<_>>().join(" | "))
            }
            Part::Repeat(inner, sign) => write!(formatter, "{inner}{sign}"),
            Part::Output(name, inner) => write!(formatter, "{name}={inner}"),
            Part::Span(name, inner) => write!(formatter, "{name}:={inner}"),
        }
    }
}
