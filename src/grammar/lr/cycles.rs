//! Finds the rules that could go round without reading.

use super::bnf::{Bnf, DotId, PhraseId, Symbol};

/// For each node of the graph, a number that it shares with just the nodes on a cycle with it (Kosaraju's method).
pub(crate) fn components(successors: &[Vec<usize>]) -> Vec<usize> {
    let count = successors.len();
    let (mut finished, mut is_seen, mut predecessors) = (Vec::new(), vec![false; count], vec![Vec::new(); count]);
    for root in 0..count {
        let mut path = Vec::from_iter((!std::mem::replace(&mut is_seen[root], true)).then_some((root, 0)));
        while let Some((node, next)) = path.pop() {
            let Some(&successor) = successors[node].get(next) else {
                finished.push(node);
                continue;
            };
            predecessors[successor].push(node);
            path.push((node, next + 1));
            path.extend((!std::mem::replace(&mut is_seen[successor], true)).then_some((successor, 0)));
        }
    }
    let mut component = vec![usize::MAX; count];
    for root in finished.into_iter().rev() {
        let mut open = vec![root];
        while let Some(node) = open.pop() {
            if component[node] == usize::MAX {
                component[node] = root;
                open.extend(&predecessors[node]);
            }
        }
    }
    component
}

/// For each group of phrases that can be each other with nothing else read, the dots before the calls among them.
pub(super) fn empty_cycles(bnf: &Bnf) -> Vec<Vec<DotId>> {
    let sole_calls = |phrase| {
        bnf.corners(phrase).filter_map(|(dot, symbol)| match symbol {
            Symbol::Phrase(called) if bnf.rest(dot.plus(1)).all(|it| bnf.is_nullable(it)) => {
                Some((dot, called.index()))
            }
            _ => None,
        })
    };
    let phrases = PhraseId::all(bnf.phrases.len());
    let graph: Vec<Vec<usize>> = phrases.clone().map(|it| sole_calls(it).map(|(_, called)| called).collect()).collect();
    let (component, mut cycles) = (components(&graph), std::collections::BTreeMap::<usize, Vec<DotId>>::new());
    for phrase in phrases {
        let own = component[phrase.index()];
        for (dot, _) in sole_calls(phrase).filter(|&(_, called)| component[called] == own) {
            cycles.entry(own).or_default().push(dot);
        }
    }
    cycles.into_values().collect()
}
