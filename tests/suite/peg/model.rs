//! Compares `peg` with ordered choice as a textbook has it, on grammars that have to go back a lot.

use std::collections::HashMap;

use extra::{Code, Loader, Options};
use fastrand::Rng;

use crate::support::{Trickle, unoptimised};

const RULES: usize = 4;
const LITERALS: [&str; 6] = ["+", "-", "*", "++", "+-", " "];

enum Expression {
    Literal(&'static str),
    /// Any run of these.
    Run(&'static str),
    Call(usize),
    Write(char),
    Sequence(Vec<Expression>),
    Choice(Vec<Expression>),
    Repeat(Box<Expression>, char),
    Ahead(Box<Expression>, char),
}

use Expression::*;

fn token(rng: &mut Rng) -> Expression {
    match rng.u8(..12) {
        0 => Run(["+-", "* "][rng.usize(..2)]),
        1..4 => Literal(LITERALS[rng.usize(..LITERALS.len())]),
        _ => Literal(LITERALS[rng.usize(..3)]),
    }
}

/// Until it has read something, it calls only the rules from `first_callable` on.
fn random(rng: &mut Rng, depth: usize, first_callable: usize) -> Expression {
    let reading = |rng: &mut Rng| Sequence(vec![token(rng), random(rng, depth - 1, 0)]);
    match rng.u8(..if depth == 0 { 3 } else { 11 }) {
        1 | 2 if first_callable < RULES => Call(rng.usize(first_callable..RULES)),
        0..3 => token(rng),
        3 => reading(rng),
        4 | 5 => Sequence(vec![random(rng, depth - 1, first_callable), Write(rng.lowercase()), reading(rng)]),
        6 | 7 => Choice((0..rng.usize(2..4)).map(|_| random(rng, depth - 1, first_callable)).collect()),
        8 | 9 => Repeat(Box::new(reading(rng)), ['?', '*', '+'][rng.usize(..3)]),
        _ => Ahead(Box::new(random(rng, depth - 1, first_callable)), ['&', '!'][rng.usize(..2)]),
    }
}

fn text(expression: &Expression) -> String {
    let joined = |parts: &[Expression], sign| parts.iter().map(text).collect::<Vec<_>>().join(sign);
    match expression {
        Literal(literal) => format!("\"{literal}\""),
        Run(members) => format!("/[{members}]+/"),
        Call(rule) => format!("N{rule}"),
        Write(letter) => format!("<\"{letter}\" $>"),
        Sequence(parts) => format!("({})", joined(parts, " ")),
        Choice(options) => format!("({})", joined(options, " | ")),
        Repeat(inner, sign) => format!("({}{sign})", text(inner)),
        Ahead(inner, sign) => format!("({sign}{})", text(inner)),
    }
}

/// A sentence of the rule if it were context-free.
fn sample(rules: &[Expression], expression: &Expression, rng: &mut Rng, out: &mut String) {
    match expression {
        _ if out.len() > 300 => {}
        Literal(text) | Run(text) => *out += text,
        Call(rule) => sample(rules, &rules[*rule], rng, out),
        Sequence(parts) => parts.iter().for_each(|part| sample(rules, part, rng, out)),
        Choice(options) => sample(rules, &options[rng.usize(..options.len())], rng, out),
        Repeat(inner, sign) => {
            (0..rng.usize(..if *sign == '?' { 2 } else { 12 })).for_each(|_| sample(rules, inner, rng, out))
        }
        Write(_) | Ahead(..) => out.extend((rng.u8(..4) == 0).then_some(' ')),
    }
}

/// The end of a match, and its output with `$` for the last token and each token between `<` and `>`.
type Outcome = Option<(usize, String)>;

struct Model<'a> {
    rules: &'a [Expression],
    input: &'a str,
    known: HashMap<(usize, usize), Outcome>,
}

impl Model<'_> {
    fn token(&self, at: usize, len: impl Fn(&str) -> usize) -> Outcome {
        let spaces = self.input[at..].bytes().take_while(|&byte| byte == b' ').count();
        let (start, len) = (at..=at + spaces).map(|start| (start, len(&self.input[start..]))).find(|it| it.1 > 0)?;
        Some((start + len, format!("<{}>", &self.input[start..start + len])))
    }

    fn read(&mut self, expression: &Expression, at: usize) -> Outcome {
        match expression {
            Literal(text) => self.token(at, |rest| if rest.starts_with(text) { text.len() } else { 0 }),
            Run(members) => self.token(at, |rest| rest.chars().take_while(|&it| members.contains(it)).count()),
            Call(rule) => self.known.get(&(*rule, at)).cloned().unwrap_or_else(|| {
                let outcome = self.read(&self.rules[*rule], at);
                self.known.insert((*rule, at), outcome.clone());
                outcome
            }),
            Write(letter) => Some((at, format!("{letter}$"))),
            Sequence(parts) => parts
                .iter()
                .try_fold((at, String::new()), |(at, all), part| self.read(part, at).map(|it| (it.0, all + &it.1))),
            Choice(options) => options.iter().find_map(|option| self.read(option, at)),
            Repeat(inner, sign) => {
                let (mut end, mut all) = (at, String::new());
                while let Some(round) = (*sign != '?' || end == at).then(|| self.read(inner, end)).flatten() {
                    (end, all) = (round.0, all + &round.1);
                }
                (*sign != '+' || end > at).then_some((end, all))
            }
            Ahead(inner, sign) => (self.read(inner, at).is_some() == (*sign == '&')).then(|| (at, String::new())),
        }
    }
}

fn played(events: &str) -> String {
    let (mut output, mut last) = (String::new(), "");
    for piece in events.split('<') {
        let (token, written) = piece.split_once('>').unwrap_or((last, piece));
        last = token;
        output += &written.replace('$', last);
    }
    output
}

#[test]
fn the_matcher_agrees_with_the_textbook() {
    let (mut rng, mut verdicts) = (Rng::with_seed(7), [0, 0]);
    for round in 0..150 {
        let mut rules: Vec<Expression> = (0..RULES).map(|rule| random(&mut rng, 3, rule + 1)).collect();
        // The last option makes the matcher try the first rule at each place, and so need its memos.
        let attempt = Sequence(vec![Call(0), Write('!'), token(&mut rng)]);
        let options = [attempt, Sequence(vec![Call(1), token(&mut rng)])].into_iter();
        let options = options.chain(LITERALS[..3].iter().filter(|_| round % 2 == 0).map(|it| Literal(it)));
        rules.push(Repeat(Box::new(Choice(options.collect())), '*'));
        let lines: String =
            rules.iter().enumerate().rev().map(|(rule, body)| format!("N{rule} ::= {}\n", text(body))).collect();
        let loaded = Loader::new().load_text("random.lng", &format!("{lines}[Language]\nParser = peg"));
        let language = loaded.unwrap_or_else(|error| panic!("{}\n{lines}", error.first().render(false)));
        for _ in 0..4 {
            let mut input = String::new();
            sample(&rules, &rules[RULES], &mut rng, &mut input);
            let outcome = Model { rules: &rules, input: &input, known: HashMap::new() }.read(&rules[RULES], 0);
            let expected = outcome.filter(|(end, _)| input[*end..].trim().is_empty()).map(|it| played(&it.1));
            verdicts[usize::from(expected.is_some())] += 1;
            for (options, size) in [(Options::default(), 1000), (Options::default(), 3), (unoptimised(), 1000)] {
                let mut output = Vec::new();
                let result = language.translate_with(Trickle(input.as_bytes(), size), &mut output, &options, |_| {});
                let found = result.map(|_| String::from_utf8(output).unwrap()).map_err(|error| error.code());
                assert_eq!(
                    found,
                    expected.clone().ok_or(Code::UnexpectedInput),
                    "{input:?} in reads of {size}\n{lines}"
                );
            }
        }
    }
    assert!(verdicts.iter().all(|&count| count > 80), "{verdicts:?}");
}
