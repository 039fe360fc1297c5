//! The ops for text that was skipped before the token in hand. Only `skip` and `tight` rules ask for any.

use super::block::Block;
use super::op::Task;
use super::point::{AFTER_SKIP, Node};
use super::walk::Walk;
use crate::definition::terminal;
use crate::grammar::{Edge, Reads};

impl Block<'_> {
    /// Before the walk passes the edge.
    pub fn mind_skipped_text(&mut self, walk: &Walk, edge: &Edge) {
        let (dialect, Some(&next)) = (self.walker.dialect, self.seen.first()) else { return };
        let (grammar, baggage) = (&dialect.grammar, walk.baggage);
        // Where both a tight rule and what follows it could take the token, skipped text decides.
        if baggage.is_tight != baggage.gap_differs
            && !baggage.is_cut_off
            && grammar.is_nullable(walk.nonterminal, walk.state)
            && grammar.after_end(walk.nonterminal, walk.state).contains(next)
            && grammar.begins_with(walk.nonterminal, edge, next)
        {
            let mut cut_off = *walk;
            cut_off.baggage.is_cut_off = true;
            let point = self.point(&cut_off);
            self.task(Task::AfterGap(point));
        }
        let matches = grammar.reads(edge) == Reads::Terminal(next) && next != terminal::ERROR;
        if matches && dialect.lexicon.tables().has_skip_effects {
            let point = self.point(walk);
            self.task(Task::BeforeToken(point));
        }
    }

    /// When the start symbol is done.
    pub fn mind_last_skipped_text(&mut self, outside: Node) {
        let is_end = outside.place != AFTER_SKIP && self.seen.first() == Some(&terminal::END);
        if is_end && self.walker.dialect.lexicon.tables().has_skip_effects {
            let point = self.walker.points.point_id(&[outside]);
            self.task(Task::BeforeToken(point));
        }
    }
}
