//! The places of a script's errors, and its lines in a trace.

use super::Run;
use crate::definition::abridged;
use crate::diagnostic::{Code, Diagnostic, Site};
use crate::script::{Routine, Span};
use crate::vm::trace::DEEPEST_CALL;

const CALLS_SHOWN: usize = 4;

/// Of the op before `next`. The interpreter's own routines have none.
fn site_of(routine: &Routine, next: usize) -> Option<Site> {
    routine.site(*routine.spans.get(next.checked_sub(1)?)?)
}

impl Run<'_, '_> {
    /// For an error in one part of the op at hand.
    #[cold]
    pub(super) fn in_part(&self, error: Diagnostic, span: Span) -> Diagnostic {
        match self.routine.site(span) {
            Some(site) => error.at(&site, self.label()),
            None => error,
        }
    }

    fn label(&self) -> String {
        self.routine.name.as_ref().map_or("in this script".into(), |name| format!("in the function `{name}`"))
    }

    /// Adds the place in the source, the place in the script, and the calls that led there.
    #[cold]
    pub(super) fn placed(&mut self, mut error: Diagnostic) -> Diagnostic {
        if matches!(error.code(), Some(Code::CannotWrite | Code::Encoding)) && error.io_kind().is_some() {
            return error;
        }
        let (own, scripts) = (site_of(self.routine, self.next), &self.vm.scripts);
        let mut calls: Vec<(Site, usize)> = Vec::new();
        for site in scripts.callers.iter().rev().filter_map(|caller| site_of(caller.routine(), caller.next as usize)) {
            match calls.last_mut() {
                Some((last, times)) if last.is(&site) => *times += 1,
                _ => calls.push((site, 1)),
            }
        }
        let is_shown = |error: &Diagnostic, site: &Site| error.0.excerpts.iter().any(|it| it.place == site.place());
        let is_marked = error.0.excerpts.iter().any(|excerpt| excerpt.label == self.label());
        error = self.vm.placed(error);
        error = self.vm.after_recovery(error);
        if (error.0.is_from_langfile || error.code() == Some(Code::Failed)) && error.place().is_some() {
            // The langfile has worded it for the writer of the source.
            return error;
        }
        if let Some(site) = own.filter(|site| !is_marked && !is_shown(&error, site)) {
            error = error.at(&site, self.label());
        }
        // The outermost call tells which rule it was, so it is the last to be left out.
        let left_out = calls.len().min(CALLS_SHOWN).saturating_sub(1)..calls.len().saturating_sub(1);
        let more: usize = calls.drain(left_out).map(|(_, times)| times).sum();
        let error = calls.iter().fold(error, |error, (site, times)| match times {
            1 => error.at(site, "called from here"),
            _ => error.at(site, format!("called from here, {times} deep")),
        });
        if more == 0 { error } else { error.note(format!("{more} more calls are open")) }
    }

    /// Shows the statements that begin at the next op, with the variables that they are about to read.
    #[cold]
    pub(super) fn trace(&mut self) {
        if self.vm.circumstances.is_looking_ahead {
            return;
        }
        let (routine, next) = (self.routine, self.next);
        let lines = &routine.lines[routine.lines.partition_point(|line| line.at < next)..];
        for line in lines.iter().take_while(|line| line.at == next) {
            let Some(site) = routine.site(line.span) else { continue };
            let reads = line.reads.iter().filter_map(|&(span, operand)| {
                Some(format!("{} is {}", routine.site(span)?.text(), self.get(operand).literal()))
            });
            let reads = reads.collect::<Vec<_>>().join("; ");
            let verb = if self.vm.guarded.is_some() { "guard" } else { "script" };
            let indentation = "  ".repeat(self.vm.scripts.callers.len().min(DEEPEST_CALL));
            let step = format!("{indentation}{}: {}", site.place().line, abridged(&site.one_line()));
            self.vm.trace_step(verb, &step, &reads);
        }
    }
}
