//! What a generated parser cannot do.

use crate::definition::{Definition, Effects, Guard, Instruction, Item, Opcode, ParserKind};
use crate::diagnostic::{Code, Diagnostic, Result, Site};
use crate::dialect::Dialect;
use crate::script::op::GlobalId;

const FOR_SCRIPTS: &str = "do that work in a callback, or set `IgnoreActions = Yes` for a parser without the scripts";

pub(super) fn refuse(what: &str, site: Option<&Site>, help: &str) -> Diagnostic {
    let error = Diagnostic::error(Code::CannotGenerate, format!("a generated parser cannot {what}")).help(help);
    site.into_iter().fold(error, |error, site| error.at(site, "here"))
}

pub(super) fn script(site: &Site) -> Diagnostic {
    refuse("run scripts", Some(site), FOR_SCRIPTS)
}

pub(super) fn too_large(what: &str, site: Option<&Site>) -> Diagnostic {
    refuse(&format!("hold the tables for {what}"), site, "simplify it, or run the langfile with `extra`")
}

/// Scripts in rules are refused where they are met.
pub(super) fn check(dialect: &Dialect) -> Result<()> {
    let (definition, settings) = (&dialect.definition, &dialect.definition.settings);
    let setting = |what, name, help| Err(refuse(what, definition.setting_site(name), help));
    if dialect.parser() != ParserKind::Kind {
        let start = settings.start.as_ref().and_then(|start| definition.rules_of(start.id).next());
        let named = definition.setting_site("Parser").or(definition.setting_site("Unmatched"));
        let help = "set `Parser = kind`, and mend the conflicts that `extra --check` then shows";
        let what = format!("be the parser `{}`, which this grammar has", dialect.parser().word());
        return Err(refuse(&what, named.or(start.map(|rule| &rule.site)), help));
    } else if settings.error_recovery {
        return setting("recover from errors", "ErrorRecovery", "remove the setting; it stops at the first error");
    } else if settings.passes > 1 {
        return setting("read its source twice", "Passes", "remove the setting");
    } else if let Some(embed) = definition.embeds.first() {
        let help = "read the block as one token, with `until`, and give it to a second parser in a callback";
        return Err(refuse("embed another language", Some(&embed.site), help));
    }
    for pattern in &definition.patterns {
        if let Some(Guard::Script(guard)) = &pattern.guard {
            return Err(refuse("run a guard that is a script", Some(&guard.site), "make it a callback: `if name`"));
        }
    }
    let globals = GlobalId::all(definition.scripts.global_count());
    if let Some(global) = globals.filter_map(|id| definition.scripts.global_declaration(id)).next()
        && !settings.ignore_actions
    {
        return Err(script(&global.site));
    }
    check_items(definition)
}

fn check_items(definition: &Definition) -> Result<()> {
    let (mut rules, mut faults) = (Vec::from_iter(&definition.rules), Vec::new());
    rules.sort_by_key(|(id, _)| **id);
    let runs_programs = !definition.settings.ignore_actions;
    for rule in rules.into_iter().flat_map(|(_, rules)| rules) {
        rule.body.items(&mut |item, site| match item {
            Item::Error(_) => faults.push(refuse("recover from errors", Some(site), "remove this alternative")),
            Item::Program(program) if runs_programs => faults.extend(program.iter().filter_map(unfit)),
            _ => {}
        });
    }
    faults.into_iter().next().map_or(Ok(()), Err)
}

pub(super) fn unfit(instruction: &Instruction) -> Option<Diagnostic> {
    let (what, help) = match instruction.opcode {
        Opcode::Replace => ("run `replace`, which needs a regex engine", "use `split` and `substr`, or a callback"),
        Opcode::Exe => ("start a program", "do that in a callback"),
        Opcode::Custom(_) => ("run an instruction that is written in Rust", "make it a callback"),
        Opcode::DumpLanguage | Opcode::DumpRegisters | Opcode::DumpStack | Opcode::Breakpoint => {
            ("print dumps", "remove this instruction, which is for debugging")
        }
        opcode if opcode.edits() || matches!(opcode.effects(), Effects::Drafts | Effects::Switches) => {
            ("change its language", "write the rules into the langfile; a guard can choose among them")
        }
        _ => return None,
    };
    Some(refuse(what, Some(&instruction.site), help))
}
