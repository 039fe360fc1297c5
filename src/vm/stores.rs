//! The variables of rules and the named tables.

use foldhash::HashMap;

use crate::value::{Text, Value};

/// The variables of all walks in progress, by their names' keys. A walk has few, so they are searched in order.
#[derive(Default)]
pub(crate) struct Variables {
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

    pub fn depth(&self) -> usize {
        self.outer.len()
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
pub(crate) struct Tables {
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
