//! What becomes of the part of the log that is settled.

use super::log::Entry;
use super::{Kit, PegParser};
use crate::definition::terminal;
use crate::diagnostic::Result;
use crate::parse::Machine;
use crate::parse::walk::{Happening, Run, Steps};

impl Machine<'_> {
    /// Gives the walk what has been logged before the position.
    pub(super) fn hand_over(&mut self, parser: &mut PegParser, kit: &Kit, until: usize) {
        let (walk, mut lead, mut last) = (&mut self.walk, Run::EMPTY, None);
        for &entry in parser.state.log.take(until) {
            if let Entry::Token(token, then) = entry {
                walk.push(lead, Happening::Token, token);
                (lead, last) = (kit.runs[then.index()], Some(token).filter(|it| it.terminal != terminal::END).or(last));
                continue;
            }
            if lead != Run::EMPTY {
                walk.push_steps(std::mem::take(&mut lead));
            }
            match entry {
                Entry::Steps(steps) => lead = kit.runs[steps.index()],
                Entry::Aside(begins) => lead = kit.asides[usize::from(!begins)],
                Entry::Opener(token) => walk.push(Run::EMPTY, Happening::RehearsedOpener, token),
                Entry::Closer(token) => {
                    walk.push(Run::EMPTY, Happening::Closer, token);
                    last = Some(token);
                }
                Entry::Anchor => {
                    parser.anchors.push(walk.position());
                    walk.push_steps(Run::EMPTY);
                }
                Entry::Before(steps) => {
                    parser.anchors.last().into_iter().for_each(|&at| walk.prepend(at, kit.runs[steps.index()]))
                }
                Entry::Unanchor => _ = parser.anchors.pop(),
                Entry::Token(..) | Entry::Void(_) | Entry::Again(..) => {}
            }
        }
        if lead != Run::EMPTY {
            walk.push_steps(lead);
        }
        walk.settle(parser.anchors.first().copied().unwrap_or(walk.position()));
        if let Some(last) = last {
            (parser.previous, parser.settled) = (last, last.end);
        }
    }

    /// Plays it straight from the log, for a walk that is idle and a kit that allows it.
    pub(super) fn play_log(&mut self, parser: &mut PegParser, kit: &Kit, until: usize) -> Result<()> {
        let (steps, at) = (self.take_steps(), self.vm.scanner.at.max(parser.state.place.at as usize));
        let entries = parser.state.log.take(until);
        let last = entries.iter().rev().find_map(|entry| entry.token().filter(|it| it.terminal != terminal::END));
        self.stand_at(self.walk.last());
        self.vm.scanner.at = at;
        let played = self.play_entries(entries, &kit.runs, &steps);
        self.built.steps = Some(steps);
        self.walk.step_in(self.vm.scanner.token);
        if let Some(last) = last {
            (parser.previous, parser.settled) = (last, last.end);
        }
        played
    }

    #[inline(never)]
    fn play_entries(&mut self, entries: &[Entry], runs: &[Run], steps: &Steps) -> Result<()> {
        for entry in entries {
            let then = match *entry {
                Entry::Token(token, then) => {
                    self.vm.scanner.token = token;
                    self.vm.begin_spans_at(token.range().start);
                    then
                }
                Entry::Steps(then) => then,
                _ => continue,
            };
            self.play_at_once(steps, runs[then.index()])?;
        }
        Ok(())
    }
}
