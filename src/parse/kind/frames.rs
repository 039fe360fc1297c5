//! The parser's stack.

use crate::compile::{Node, PointId, Points};
use crate::lexer::ExpectedId;

#[derive(Clone, Copy, Default)]
#[repr(C)]
pub(crate) struct Frame {
    pub point: PointId,
    /// How many more times it stands here.
    pub repeats: u32,
    /// What can come after a return to it. That holds if the stamp is that of the tables in use.
    pub expected: ExpectedId,
    pub stamp: u32,
}

/// Frames that have been popped stay in place until they are written over, so that an error can tell what the
/// parser would have taken when it first looked at the token.
#[derive(Clone, Default)]
pub(crate) struct Frames {
    pub all: Vec<Frame>,
    pub depth: usize,
}

impl Frames {
    /// False if that would pass the limit.
    #[inline(always)]
    pub fn push(&mut self, point: PointId, limit: usize) -> bool {
        let frame = Frame { point, ..Frame::default() };
        match self.all.get_mut(self.depth) {
            Some(slot) => *slot = frame,
            None if self.depth >= limit => return false,
            None => self.all.push(frame),
        }
        self.depth += 1;
        true
    }

    /// Pushes only where a frame has been before, which is therefore within the limit.
    #[inline(always)]
    pub fn push_in_place(&mut self, point: PointId) -> Option<()> {
        *self.all.get_mut(self.depth)? = Frame { point, ..Frame::default() };
        self.depth += 1;
        Some(())
    }

    #[inline(always)]
    pub fn push_again_in_place(&mut self, point: PointId) -> Option<()> {
        match self.all[..self.depth].last_mut().filter(|top| top.point == point && top.repeats < u32::MAX) {
            Some(top) => top.repeats += 1,
            None => self.push_in_place(point)?,
        }
        Some(())
    }

    #[inline(always)]
    pub fn top(&self) -> PointId {
        self.all[self.depth - 1].point
    }

    pub fn push_again(&mut self, point: PointId, limit: usize) -> bool {
        self.push_again_in_place(point).is_some() || self.push(point, limit)
    }

    /// The frame at the bottom is never returned from, so there always is one.
    #[inline(always)]
    pub fn pop(&mut self) -> PointId {
        let top = &mut self.all[self.depth - 1];
        if top.repeats == 0 {
            self.depth -= 1
        } else {
            top.repeats -= 1
        }
        top.point
    }

    /// Gives the rules in progress one by one, from the innermost at the point down through `depth` frames.
    pub fn unwind(&self, mut point: PointId, mut depth: usize) -> impl FnMut(&Points) -> Option<Node> {
        let mut given = 0;
        move |points| {
            if given == points.nodes(point).len() {
                depth = depth.checked_sub(1)?;
                (point, given) = (self.all[depth].point, 0);
            }
            given += 1;
            points.nodes(point).iter().rev().nth(given - 1).copied()
        }
    }
}
