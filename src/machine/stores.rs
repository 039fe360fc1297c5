//! The parser's stack, the variables of rules and the named tables.

use foldhash::HashMap;

use crate::compile::{Node, PointId, Points};
use crate::value::{Text, Value};

#[derive(Clone, Copy, Default)]
pub(super) struct Frame {
    pub point: PointId,
    /// How many more times it stands here.
    pub repeats: u32,
}

/// Frames that have been popped stay in place until they are written over, so that an error can tell what the
/// parser would have taken when it first looked at the token.
#[derive(Default)]
pub(super) struct Frames {
    pub all: Vec<Frame>,
    pub depth: usize,
}

impl Frames {
    /// False if that would pass the limit.
    #[inline(always)]
    pub fn push(&mut self, point: PointId, limit: usize) -> bool {
        let frame = Frame { point, repeats: 0 };
        match self.all.get_mut(self.depth) {
            Some(slot) => *slot = frame,
            None if self.depth >= limit => return false,
            None => self.all.push(frame),
        }
        self.depth += 1;
        true
    }

    pub fn push_again(&mut self, point: PointId, limit: usize) -> bool {
        match self.all[..self.depth].last_mut().filter(|top| top.point == point && top.repeats < u32::MAX) {
            Some(top) => top.repeats += 1,
            None => return self.push(point, limit),
        }
        true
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

/// The variables of all walks in progress, by their names' keys. A walk has few, so they are searched in order.
#[derive(Default)]
pub(super) struct Variables {
    values: Vec<(u64, Value)>,
    first: usize,
    outer: Vec<usize>,
}

static UNSET: Value = Value::Id(Text::EMPTY);

impl Variables {
    #[inline]
    pub fn open(&mut self) {
        self.outer.push(std::mem::replace(&mut self.first, self.values.len()));
    }

    #[inline]
    pub fn close(&mut self) {
        self.values.truncate(self.first);
        self.first = self.outer.pop().unwrap_or(0);
    }

    #[inline]
    pub fn get(&self, key: u64) -> &Value {
        self.values[self.first..].iter().find(|(known, _)| *known == key).map_or(&UNSET, |(_, value)| value)
    }

    #[inline]
    pub fn get_mut(&mut self, key: u64) -> &mut Value {
        let index = self.values[self.first..].iter().position(|(known, _)| *known == key);
        let index = index.map_or(self.values.len(), |index| self.first + index);
        if index == self.values.len() {
            self.values.push((key, UNSET.clone()));
        }
        &mut self.values[index].1
    }

    pub fn weight(&self) -> usize {
        size_of_val(&self.values[..]) + size_of_val(&self.outer[..])
    }
}

#[derive(Default)]
pub(super) struct Tables {
    tables: HashMap<Text, HashMap<Text, Value>>,
    entries: usize,
}

/// Up to so many tables, one that is emptied keeps some room for its next entries.
const KEPT_TABLES: usize = 64;
const KEPT_ROOM: usize = 32;

impl Tables {
    #[inline]
    pub fn get(&self, table: &Text, key: &Text) -> Option<&Value> {
        self.tables.get(table)?.get(key)
    }

    pub fn store(&mut self, table: Text, key: Text, value: Value) {
        self.entries += usize::from(self.tables.entry(table).or_default().insert(key, value).is_none());
    }

    pub fn forget(&mut self, table: &Text, key: &Text) {
        if let Some(entries) = self.tables.get_mut(table) {
            self.entries -= usize::from(entries.remove(key).is_some());
            if entries.is_empty() && self.tables.len() > KEPT_TABLES {
                self.tables.remove(table);
            }
        }
    }

    /// Returns how many entries it had.
    pub fn clear(&mut self, table: &Text) -> usize {
        let is_kept = self.tables.len() <= KEPT_TABLES;
        let Some(entries) = self.tables.get_mut(table) else { return 0 };
        let removed = entries.len();
        entries.clear();
        entries.shrink_to(KEPT_ROOM);
        if !is_kept {
            self.tables.remove(table);
        }
        self.entries -= removed;
        removed
    }

    /// Allows for the room that a hash table keeps free, and for its copy while it grows.
    pub fn weight(&self) -> usize {
        (self.entries + 3 * self.tables.len()) * 3 * size_of::<(Text, Value)>()
    }
}
