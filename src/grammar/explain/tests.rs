//! Examples and cures are held against the real parser, on random grammars.

use proptest::prelude::*;
use proptest::strategy::ValueTree;
use proptest::test_runner::TestRunner;

use super::Explainer;
use crate::dialect::Dialect;
use crate::grammar::check::Conflict;
use crate::grammar::{Fault, LOOP, PLAIN};
use crate::load::{self, Disk, Root};
use crate::{Language, Limits, Loader, Options};

const NAMES: [&str; 4] = ["S", "A", "B", "C"];
const ITEMS: [&str; 12] = ["(a)", "(b)", "(c)", "(d)", "(a)", "(b)", "[S]", "[A]", "[A]", "[B]", "[B]", "[C]"];

#[derive(Clone, Debug)]
struct Sample {
    lookahead: usize,
    extended: bool,
    /// The longest first, so that the end of a rule stays the last branch when a mark is put there.
    rules: Vec<(&'static str, Vec<String>)>,
}

fn samples(count: usize) -> impl Iterator<Item = Sample> {
    let body = prop::collection::vec(prop::sample::select(&ITEMS[..]).prop_map(String::from), 0..4);
    let nonterminals = prop::collection::vec(prop::collection::btree_set(body, 1..4), NAMES.len());
    let strategy = (1..=3usize, any::<bool>(), nonterminals).prop_map(|(lookahead, extended, nonterminals)| {
        let named = NAMES.into_iter().zip(nonterminals);
        let mut rules: Vec<_> = named.flat_map(|(name, bodies)| bodies.into_iter().map(move |it| (name, it))).collect();
        rules.sort_by_key(|(name, body)| (NAMES.iter().position(|it| it == name), usize::MAX - body.len()));
        Sample { lookahead, extended, rules }
    });
    let mut runner = TestRunner::deterministic();
    (0..count).map(move |_| strategy.new_tree(&mut runner).unwrap().current())
}

impl Sample {
    fn text(&self) -> String {
        let rules: String = self.rules.iter().map(|(name, body)| format!("{name} ::= {}\n", body.join(" "))).collect();
        format!(
            "[Language]\nStartingSymbol = S\nLookahead = {}\nExtended = {}\n\
             [Productions]\n{rules}[Keywords]\na = a\nb = b\nc = c\nd = d\n",
            self.lookahead,
            if self.extended { "Yes" } else { "No" },
        )
    }

    fn dialect(&self) -> Dialect {
        let (text, limits) = (self.text(), Limits::default());
        let mut loaded =
            load::read(Root::Text { name: "sample", text: &text }, &Disk, &load::Additions::default(), &limits);
        Dialect::new(loaded.units.remove(0), &limits).unwrap()
    }

    /// The same grammar, which warns `?` at each of the choices and `!` at the first, and `.` after each terminal.
    fn marked(&self, dialect: &Dialect, choices: &[&Conflict]) -> Sample {
        let mut marked = self.clone();
        for (name, body) in &mut marked.rules {
            let id = dialect.definition.nonterminals.find(&crate::definition::Name::new(name)).unwrap();
            let mark = |state| {
                let at = choices.iter().position(|it| (it.nonterminal, it.state) == (id, state));
                at.map(|at| format!(r#"{{: warn "{}" :}}"#, if at == 0 { "!" } else { "?" }))
            };
            let is_round = body.first().is_some_and(|first| *first == format!("[{name}]"));
            let mut items: Vec<String> = body.drain(..usize::from(is_round)).collect();
            let mut state = if is_round { LOOP } else { PLAIN };
            items.extend(mark(state).filter(|_| !is_round));
            for item in body.drain(..) {
                let edges = &dialect.grammar.automaton(id).state(state).edges;
                state = edges.iter().find(|edge| edge.site.text() == item).unwrap().to;
                let count = item.starts_with('(').then(|| r#"{: warn "." :}"#.to_string());
                items.extend([item].into_iter().chain(count).chain(mark(state)));
            }
            items.extend(mark(LOOP));
            *body = items;
        }
        marked
    }
}

fn conflicts(dialect: &Dialect) -> Vec<&Conflict> {
    dialect.grammar.faults.iter().filter_map(|it| if let Fault::Conflict(it) = it { Some(it) } else { None }).collect()
}

/// The marks that the parser passes. At a conflict it takes the first branch.
fn marks(dialect: Dialect, input: &str) -> String {
    let (language, mut marks) = (Language::new([dialect].into(), Default::default(), Vec::new()), String::new());
    _ = language.translate_with(input.as_bytes(), std::io::sink(), &Options::default(), |event| {
        if let crate::Event::Diagnostic(warning) = event {
            marks += warning.message();
        }
    });
    marks
}

#[test]
fn each_example_leads_the_parser_to_its_choice() {
    let (mut reached, mut diverted) = (0, 0);
    for sample in samples(1500) {
        let dialect = sample.dialect();
        let Dialect { grammar, definition, .. } = &dialect;
        let explainer = Explainer { grammar, definition, limits: Limits::default() };
        for conflict in conflicts(&dialect) {
            let Some(example) = explainer.example(conflict) else { continue };
            let tokens =
                example.input.iter().chain(&conflict.lookahead).filter(|&&id| id != crate::definition::terminal::END);
            let input: Vec<&str> = tokens.map(|&id| &**definition.terminals.name(id)).collect();
            let choices = [vec![conflict], conflicts(&dialect)].concat();
            let marks = marks(sample.marked(&dialect, &choices).dialect(), &input.join(" "));
            if marks.split('.').nth(example.input.len()).is_some_and(|there| there.contains('!')) {
                reached += 1;
            } else {
                // The only excuse is an earlier conflict, at which the example needs the other branch.
                let on_the_way: String = marks.split('.').take(example.input.len() + 1).collect();
                assert!(
                    !on_the_way.is_empty() && !sample.extended,
                    "{input:?} gives {marks} for {conflict:?} in\n{}",
                    sample.text()
                );
                diverted += 1;
            }
        }
    }
    assert!(reached > 250 && reached > 5 * diverted, "{reached} reached, {diverted} diverted");
}

#[test]
fn a_setting_that_is_named_as_a_cure_works() {
    let mut cured = [0, 0];
    for sample in samples(1500).filter(|sample| sample.dialect().grammar.faults.len() == 1) {
        let error = Loader::new().load_text("sample", &sample.text()).unwrap_err();
        for help in error.first().0.helps.iter().filter(|help| help.contains("settles this")) {
            let (setting, rest) = (help.split('`').nth(1).unwrap(), sample.text());
            let text = rest.replace("[Productions]", &format!("{setting}\n[Productions]"));
            assert!(Loader::new().load_text("sample", &text).is_ok(), "{help} for\n{rest}");
            cured[usize::from(setting.starts_with("Extended"))] += 1;
        }
    }
    assert!(cured.iter().all(|&count| count > 10), "{cured:?}");
}
