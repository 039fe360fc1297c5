//! Finds how much of the log is settled, and drops the rounds of a repetition that are.

use super::{Entry, LrParser, Table};
use crate::grammar::lr::{ExactId, Viable};
use crate::parse::Machine;
use crate::parse::walk::Run;

/// A stack that has not grown by more than this is not worth shortening.
const LEEWAY: usize = 256;

impl Machine<'_> {
    /// Gives each symbol its lead, up to the first whose lead is not sure. Returns the position of that one.
    ///
    /// The walk has to play before the parser reduces again, or the leads would be given twice.
    pub(super) fn settle_stack(&mut self, parser: &mut LrParser, table: &mut Table) -> usize {
        let stack = &mut parser.stack;
        self.find_viable(table, stack);
        let first = stack.partition_point(|entry| entry.start < self.walk.played()).max(1);
        let mut settled = self.walk.position();
        for index in first..stack.len() {
            match self.descend(table, stack[index - 1], stack[index]).1 {
                Some(Run::EMPTY) => {}
                Some(lead) => self.walk.prepend(stack[index].start, lead),
                None => {
                    settled = stack[index].start;
                    break;
                }
            }
        }
        self.walk.settle(settled);
        parser.looked_at = self.walk.position();
        if stack.len() > parser.crowded.min(self.vm.limits.depth) {
            drop_rounds(table, stack, settled);
            parser.crowded = 2 * stack.len() + LEEWAY;
        }
        settled
    }

    /// Goes down only as far as something has changed since the last time.
    pub(super) fn find_viable(&mut self, table: &mut Table, stack: &mut [Entry]) {
        let (top, tables) = (stack.len() - 1, table.tables().clone());
        let mut viable = table.leads.all(&tables, table.core(stack[top].state));
        for index in (0..=top).rev() {
            if std::mem::replace(&mut stack[index].viable, viable) == viable || index == 0 {
                break;
            }
            viable = self.descend(table, stack[index - 1], stack[index]).0;
        }
    }

    /// The steps between the two states, if they are the same whatever follows.
    pub(super) fn sure_lead(&mut self, table: &mut Table, below: ExactId, above: ExactId) -> Option<Run> {
        let viable = table.leads.all(&table.tables().clone(), table.core(above));
        self.descend(table, Entry::new(below, 0), Entry { viable, ..Entry::new(above, 0) }).1
    }

    #[inline]
    fn descend(&mut self, table: &mut Table, below: Entry, above: Entry) -> (Viable, Option<Run>) {
        let key = (table.core(below.state), table.core(above.state), above.viable);
        table.descents.get(&key).copied().unwrap_or_else(|| {
            let (viable, lead) = table.leads.descend(&table.tables().clone(), key.0, (key.1, key.2));
            let descent = (viable, lead.map(|steps| self.run_of_ids(table, &steps)));
            table.descents.insert(key, descent);
            descent
        })
    }
}

/// A repetition is a right recursion, so each round stays on the stack. Where a chain of such tail calls has come
/// round to a state again, and is settled, the parser can go on as if it had never left that state.
fn drop_rounds(table: &Table, stack: &mut Vec<Entry>, settled: usize) {
    let tables = table.tables();
    let tail_call = |entry: Entry| table.leads.tail_call(tables, table.core(entry.state), entry.viable);
    let mut kept = 1;
    for index in 1..stack.len() {
        let entry = stack[index];
        stack[kept] = entry;
        let (mut level, mut call) = (kept, tail_call(entry).filter(|_| entry.start < settled));
        while let Some(dot) = call.filter(|&dot| tables.bnf.dot(dot).passed > 0) {
            level -= tables.bnf.dot(dot).passed;
            let (core, phrase) = (table.core(stack[level].state), tables.bnf.left_of(dot));
            call = tail_call(stack[level]).filter(|&outer| table.leads.ends_call(tables, (core, outer), phrase));
            if call.is_some() && (stack[level].state, stack[level].viable) == (entry.state, entry.viable) {
                (kept, call) = (level, None);
            }
        }
        kept += 1;
    }
    stack.truncate(kept);
}
