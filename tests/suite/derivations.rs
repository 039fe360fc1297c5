//! Properties of the parser over random grammars.

use std::collections::{BTreeMap, BTreeSet};

use extra::{Code, Loader};
use fastrand::Rng;

use crate::random_grammar::{Grammar, Part, Rule, terminal};
use crate::support::{outcome, run, unoptimised};

#[test]
fn a_derived_sentence_gives_the_output_of_its_derivation() {
    let (mut rng, mut sentences) = (Rng::with_seed(1), 0);
    for round in 0..1500 {
        let grammar = Grammar::random(&mut rng, round % 3 == 0);
        let text = grammar.langfile();
        let language = match Loader::new().load_text("random.lng", &text) {
            Ok(language) => language,
            Err(error) if matches!(error.code(), Code::Conflict | Code::LeftRecursion | Code::DefinedTwice) => continue,
            Err(error) => panic!("{error}\n{text}"),
        };
        for (input, output) in (0..8).filter_map(|_| grammar.derive(&mut rng)) {
            assert_eq!(run(&language, &input).map_err(|error| error.to_string()), Ok(output), "{input}\n{text}");
            sentences += 1;
        }
    }
    assert!(sentences > 1500, "only {sentences} sentences were tried");
}

#[test]
fn rules_added_one_by_one_parse_as_they_do_from_a_file() {
    let (mut rng, mut compared) = (Rng::with_seed(2), 0);
    for round in 0..1200 {
        let mut grammar = Grammar::random(&mut rng, round % 2 == 0);
        // The first rule of each nonterminal stays in the file, so that no step on the way lacks one.
        let mut known = BTreeSet::new();
        let (first, later): (Vec<_>, Vec<_>) = grammar.rules.drain(..).partition(|rule| known.insert(rule.left));
        let (def, r#use) = if round % 4 < 2 { ("permdef", "permuse") } else { ("locdef", "locuse") };
        let add = |rule: &Rule| format!("{def}\ndefprod \"{}\"\n{use}\n", rule.to_string().replace('"', "\\\""));
        let program: String = later.iter().map(add).collect();
        grammar.rules = first;
        let growing = grammar.langfile().replace("StartingSymbol = N0", "StartingSymbol = S\nExtensible = Yes")
            + &format!("S ::= {{grow}} [N0]\n[Instructions]\n#grow\n{program}return\n");
        grammar.rules.extend(later);
        let Ok(growing) = Loader::new().load_text("growing.lng", &growing) else { continue };
        let text = grammar.langfile();
        let Ok(whole) = Loader::new().load_text("whole.lng", &text) else {
            let code = run(&growing, "").map_err(|error| error.code());
            assert!(matches!(code, Err(Code::Conflict | Code::LeftRecursion | Code::DefinedTwice)), "{code:?}\n{text}");
            continue;
        };
        for (mut input, _) in (0..4).filter_map(|_| grammar.derive(&mut rng)) {
            if input.len() % 2 == 1 {
                input.insert(input.len() / 2, grammar_terminal(&text, round));
            }
            let brief = |language| run(language, &input).map_err(|error| (error.code(), error.place().cloned()));
            assert_eq!(brief(&growing), brief(&whole), "{input}\n{text}");
            compared += 1;
        }
    }
    assert!(compared > 500, "only {compared} inputs were compared");
}

fn grammar_terminal(text: &str, choice: usize) -> char {
    let used: Vec<char> =
        crate::random_grammar::TERMINALS.into_iter().filter(|it| text.contains(&format!("\"{it}\""))).collect();
    used[choice % used.len()]
}

#[test]
fn the_optimiser_changes_no_output_and_no_error() {
    let (mut rng, mut errors) = (Rng::with_seed(3), 0);
    for _ in 0..1000 {
        let grammar = Grammar::random(&mut rng, false);
        let recovery = if rng.u8(..4) == 0 { "[Language]\nErrorRecovery = Yes" } else { "[Language]" };
        let text = grammar.langfile().replace("[Language]", recovery);
        let Ok(language) = Loader::new().load_text("random.lng", &text) else { continue };
        for _ in 0..6 {
            let Some((mut input, _)) = grammar.derive(&mut rng) else { continue };
            input.insert(rng.usize(..=input.len()), terminal(&mut rng));
            let fast = outcome(&language, input.as_bytes(), &extra::Options::default());
            assert_eq!(fast, outcome(&language, input.as_bytes(), &unoptimised()), "{input}\n{text}");
            errors += usize::from(fast.contains("error"));
        }
    }
    assert!(errors > 250, "only {errors} errors were compared");
}

#[test]
fn a_grammar_is_refused_exactly_when_the_definition_of_kind_says_so() {
    let (mut rng, mut verdicts) = (Rng::with_seed(4), [0, 0]);
    for _ in 0..1500 {
        let grammar = Grammar::random(&mut rng, true);
        let loaded = Loader::new().load_text("random.lng", &grammar.langfile()).map_err(|error| error.code());
        let sets = Sets::new(&grammar);
        // Lookaheads are not defined for a nonterminal that can never finish.
        if matches!(loaded, Ok(_) | Err(Code::Conflict)) && sets.first.iter().all(|first| !first.is_empty()) {
            assert_eq!(loaded.is_ok(), sets.is_kind(), "{}", grammar.langfile());
            verdicts[usize::from(loaded.is_ok())] += 1;
        }
    }
    assert!(verdicts.iter().all(|&count| count > 100), "{verdicts:?}");
}

type Set = BTreeSet<String>;

/// FIRST, NLRF and DLRF of a classic grammar, worked out the slow way of the textbooks.
struct Sets<'a> {
    grammar: &'a Grammar,
    first: Vec<Set>,
    nlrf: Vec<Set>,
    dlrf: Vec<Set>,
}

impl Sets<'_> {
    fn new(grammar: &Grammar) -> Sets<'_> {
        let empty = vec![Set::new(); grammar.nonterminals];
        let mut sets = Sets { grammar, first: empty.clone(), nlrf: empty.clone(), dlrf: empty };
        sets.nlrf[0].insert("$".repeat(grammar.lookahead));
        let size =
            |sets: &Sets<'_>| [&sets.first, &sets.nlrf, &sets.dlrf].into_iter().flatten().map(Set::len).sum::<usize>();
        loop {
            let before = size(&sets);
            grammar.rules.iter().for_each(|rule| sets.learn(rule));
            if size(&sets) == before {
                return sets;
            }
        }
    }

    fn learn(&mut self, rule: &Rule) {
        let operand = rule.recursion.map(|_| Part::Call(rule.left));
        let whole: Vec<Part> = operand.into_iter().chain(rule.parts.iter().cloned()).collect();
        let first = self.first_of(&whole, &Set::from([String::new()]));
        self.first[rule.left].extend(first);
        let follow = self.follow(rule.left);
        for (index, part) in whole.iter().enumerate() {
            if let Part::Call(called) = *part {
                let after = self.first_of(&whole[index + 1..], &follow);
                let is_head = index == 0 && rule.recursion.is_some();
                (if is_head { &mut self.dlrf } else { &mut self.nlrf })[called].extend(after);
            }
        }
    }

    fn follow(&self, nonterminal: usize) -> Set {
        &self.nlrf[nonterminal] | &self.dlrf[nonterminal]
    }

    fn first_of(&self, parts: &[Part], after: &Set) -> Set {
        parts.iter().rev().fold(after.clone(), |tails, part| {
            let heads = match part {
                Part::Terminal(terminal) => Set::from([terminal.to_string()]),
                Part::Call(called) => self.first[*called].clone(),
                _ => return tails,
            };
            let joined =
                |head: &str, tail: &str| head.chars().chain(tail.chars()).take(self.grammar.lookahead).collect();
            heads.iter().flat_map(|head| tails.iter().map(|tail| joined(head, tail))).collect()
        })
    }

    fn is_kind(&self) -> bool {
        // The lookaheads of each branch, by tree, common beginning and next item.
        let mut nodes = BTreeMap::<_, BTreeMap<_, Set>>::new();
        for rule in &self.grammar.rules {
            for walked in 0..=rule.parts.len() {
                let node = (rule.left, rule.recursion.is_some(), format!("{:?}", &rule.parts[..walked]));
                let branch = nodes.entry(node).or_default().entry(format!("{:?}", rule.parts.get(walked))).or_default();
                branch.extend(self.first_of(&rule.parts[walked..], &self.follow(rule.left)));
            }
        }
        let disjoint = |branches: &BTreeMap<_, Set>| {
            branches.values().map(Set::len).sum::<usize>() == branches.values().flatten().collect::<BTreeSet<_>>().len()
        };
        nodes.values().all(disjoint) && self.nlrf.iter().zip(&self.dlrf).all(|(nlrf, dlrf)| nlrf.is_disjoint(dlrf))
    }
}
