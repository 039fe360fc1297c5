//! What `--check` says of a grammar that `lr` takes: the conflicts that were settled unseen, and why it cannot stream.

use crate::definition::Definition;
use crate::diagnostic::Diagnostic;
use crate::grammar::lr::{Holding, Move, Tables};

/// The rules that are shown beside the count of conflicts.
const MOST_RULES: usize = 5;

pub(super) fn settled_as_yacc(definition: &Definition, tables: &Tables) -> Option<Diagnostic> {
    let (site, conflicts) = (definition.setting_site("Conflicts")?, &tables.settled_as_yacc);
    let with_shift = conflicts.iter().filter(|conflict| conflict.rivals[0] == Move::Shift).count();
    let message = format!(
        "{with_shift} shift/reduce and {} reduce/reduce conflicts are settled as yacc would",
        conflicts.len() - with_shift
    );
    let mut warning = Diagnostic::warning(message).at(site, "by this setting");
    let mut shown = Vec::new();
    for conflict in conflicts {
        if let Move::Reduce(loser) = conflict.rivals[1]
            && let Some(rule) = &tables.bnf.production(loser).rule
            && shown.len() < MOST_RULES
            && !shown.contains(&loser)
        {
            shown.push(loser);
            let terminal = definition.describe_terminal(conflict.terminal);
            warning = warning.at(&rule.site, format!("this does not end before {terminal} where that is in doubt"));
        }
    }
    (!conflicts.is_empty()).then(|| warning.help("without the setting, each is explained with an input and its cures"))
}

pub(super) fn holding(tables: &Tables) -> Option<Diagnostic> {
    let warning = Diagnostic::warning("the parser may hold the whole input before it writes anything");
    Some(match tables.holding()? {
        Holding::Catches(site) => warning
            .at(site, "a mistake anywhere in this rule would drop what it wrote")
            .help("to stream, give the `error` alternative to the rule of one record"),
        Holding::BeforeOperand(site) => warning
            .at(site, "what comes before the left operand depends on the number of rounds")
            .help("to stream, move it after the operand, or write the rule as a repetition"),
        Holding::Rivals([one, other]) => warning
            .at(one, "this way does something first")
            .at(other, "and this one can read the same text, but does something else")
            .help("to stream, move what differs to a place where the two ways have parted"),
    })
}
