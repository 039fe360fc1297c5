//! One meaning: a random grammar gives the same output and the same tree under each parser that takes it.

use extra::{Code, Loader, TreeFormat};
use fastrand::Rng;

use super::trees::asking_for;
use crate::random_grammar::{Grammar, terminal};
use crate::support::{run, run_with};

#[test]
fn random_grammars_mean_the_same_under_each_parser() {
    let (mut rng, mut compared) = (Rng::with_seed(13), [0; 3]);
    for round in 0..250 {
        let grammar = Grammar::random(&mut rng, round % 3 == 0);
        let text = grammar.langfile();
        let languages = ["kind", "lr", "peg"].map(|parser| {
            let text = text.replace("[Language]", &format!("[Language]\nParser = {parser}"));
            let is_refusal = |code| matches!(code, Code::Conflict | Code::LeftRecursion | Code::DefinedTwice);
            Loader::new()
                .load_text("random.lng", &text)
                .inspect_err(|it| assert!(is_refusal(it.code()), "{it}\n{text}"))
                .ok()
        });
        // A grammar that one of these takes has no second way to read a sentence.
        let Some(judge) = languages[..2].iter().flatten().next() else { continue };
        for (input, output) in (0..6).filter_map(|_| grammar.derive(&mut rng)).collect::<Vec<_>>() {
            let mut spoilt = input.clone();
            spoilt.insert(rng.usize(..=input.len()), terminal(&mut rng));
            let tree = |language| run_with(language, &input, &asking_for(TreeFormat::Json)).ok();
            for (index, language) in languages.iter().enumerate().filter_map(|(index, it)| Some((index, it.as_ref()?)))
            {
                // Ordered choice may refuse a sentence, since it gives nothing back. It never reads one otherwise.
                let agrees = |found: Option<String>, expected| found == expected || (index == 2 && found.is_none());
                let found = run(language, &input).ok();
                compared[index] += usize::from(found.is_some());
                assert_eq!(tree(language), found.as_ref().and(tree(judge)), "parser {index}: {input}\n{text}");
                assert!(agrees(found, Some(output.clone())), "parser {index}: {input}\n{text}");
                assert!(
                    agrees(run(language, &spoilt).ok(), run(judge, &spoilt).ok()),
                    "parser {index}: {spoilt}\n{text}"
                );
            }
        }
    }
    assert!(compared.iter().all(|&count| count > 150), "only {compared:?} sentences were compared");
}
