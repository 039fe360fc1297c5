//! Reads and changes the insides of lists and maps, and sees to it that a change seldom has to copy one.

use super::Run;
use super::step::apply;
use crate::diagnostic::Result;
use crate::script::op::{Operand, Path, PathId, Step};
use crate::script::{Arithmetic, Builtin, Effects, GlobalSet, Routine};
use crate::value::{Text, Value, ops};

/// Roughly, the members that would be copied if the value were changed now.
#[inline]
pub(super) fn cost_of_change(value: &Value) -> usize {
    match value {
        Value::List(list) => list.shared_len(),
        Value::Map(map) => map.shared_len(),
        Value::Id(text @ Text::Long(rope)) if !rope.is_unique() => text.len() / size_of::<Value>(),
        _ => 0,
    }
}

impl Run<'_, '_> {
    pub(super) fn fetch_part(&mut self, id: PathId, take: bool) -> Result<Value> {
        let path = &self.routine.paths[id.index()];
        let part = self.at_path(path)?;
        if take && !part.is_inline() && (!path.root.is_global() || self.may_borrow(path.root)) {
            self.put(id, Value::Empty)?;
        }
        Ok(part)
    }

    fn at_path(&self, path: &Path) -> Result<Value> {
        let allowance = self.vm.allowance();
        let mut value = self.get(path.root).copy();
        for (step, span) in &path.steps {
            let part = match step {
                Step::Key(key) => ops::member(&value, key).map(Value::copy),
                Step::Index(index) => ops::index(&value, &self.read(*index), &allowance),
            };
            value = part.map_err(|error| self.in_part(error, *span))?;
        }
        Ok(value)
    }

    pub(super) fn assign(&mut self, path: PathId, from: Operand, take: bool) -> Result<()> {
        let value = self.fetch(from, take);
        self.put(path, value)
    }

    fn put(&mut self, path: PathId, value: Value) -> Result<()> {
        self.change(path, |_, place| {
            place.assign(value);
            Ok(())
        })
    }

    pub(super) fn update(&mut self, operator: Arithmetic, path: PathId, from: Operand) -> Result<()> {
        self.change(path, |run, place| {
            run.release_for(cost_of_change(place));
            if matches!((&*place, operator), (Value::Empty, Arithmetic::Add | Arithmetic::Subtract)) {
                *place = ops::zero_for(run.get(from));
            }
            apply(operator, place, run.get(from), &run.vm.allowance())
        })
    }

    /// `push`, `pop` and `remove`.
    pub(super) fn change_list(
        &mut self,
        builtin: Builtin,
        path: PathId,
        operand: Operand,
        take: bool,
    ) -> Result<Value> {
        let operand = self.fetch(operand, take);
        if builtin == Builtin::Remove && self.leads_to_null(path) {
            return Ok(Value::Empty);
        }
        self.change(path, |run, place| {
            run.release_for(cost_of_change(place));
            let mut arguments = [std::mem::take(place), operand];
            let value = run.vm.builtin(builtin, &mut arguments[..*builtin.arity().end()]);
            [*place, _] = arguments;
            value
        })
    }

    /// Nothing can be removed from a missing key, and the way to it is not to be made.
    fn leads_to_null(&self, path: PathId) -> bool {
        let path = &self.routine.paths[path.index()];
        !path.steps.is_empty() && matches!(self.at_path(path), Ok(Value::Empty))
    }

    /// Hands `change` the end of the path. The variable is out of its slot meanwhile.
    fn change<T>(&mut self, path: PathId, change: impl FnOnce(&mut Self, &mut Value) -> Result<T>) -> Result<T> {
        let path = &self.routine.paths[path.index()];
        let mut root = self.take(path.root);
        let outcome = self.follow(path, &mut root).and_then(|place| change(self, place));
        self.set(path.root, root);
        outcome
    }

    fn follow<'p>(&mut self, path: &Path, mut place: &'p mut Value) -> Result<&'p mut Value> {
        for (step, span) in &path.steps {
            self.release_for(cost_of_change(place));
            let allowance = self.vm.allowance();
            let part = match step {
                Step::Key(key) => ops::member_place(place, key, &allowance),
                Step::Index(index) => ops::place(place, &self.read(*index), &allowance),
            };
            place = part.map_err(|error| self.in_part(error, *span))?;
        }
        Ok(place)
    }

    /// Before so many members are copied, empties the slots that nothing reads again: one may be all that shares them.
    #[inline]
    pub(super) fn release_for(&mut self, cost: usize) {
        const CHEAPER_TO_COPY: usize = 8;
        if cost > CHEAPER_TO_COPY {
            self.release(cost);
        }
    }

    #[cold]
    fn release(&mut self, most_calls: usize) {
        let scripts = &mut self.vm.scripts;
        let mut end = self.base + self.routine.size;
        scripts.clear_from(end);
        scripts.reached = scripts.reached.min(self.base + scripts.unit.largest).max(end);
        let callers = scripts.callers.iter().rev().map(|caller| (caller.routine(), caller.next as usize, caller.base));
        for (routine, next, base) in [(self.routine, self.next, self.base)].into_iter().chain(callers).take(most_calls)
        {
            let slots = &mut scripts.stack[base..std::mem::replace(&mut end, base)];
            clear_dead(slots, routine, next);
        }
    }

    /// Whether the op may move this global, which is assigned again before anything could miss it.
    pub(super) fn may_borrow(&self, global: Operand) -> bool {
        let Ok(loan) = self.routine.loans.binary_search_by_key(&(self.next - 1), |loan| loan.at) else { return true };
        let calls = &self.routine.calls[self.routine.loans[loan].calls.clone()];
        let effects = self.vm.current.dialect.definition.scripts.effects_with(Effects::default(), calls);
        let global = GlobalSet::of(global.index());
        !(effects.suspends() || effects.reads.meets(global) || effects.changes.meets(global))
    }
}

/// `next` is the op after the one in progress.
fn clear_dead(slots: &mut [Value], routine: &Routine, next: usize) {
    let Some(live) = routine.live.get(next.saturating_sub(1)) else { return };
    let dead = slots.iter_mut().zip(0..u64::BITS).filter(|(_, slot)| live >> slot & 1 == 0);
    dead.for_each(|(value, _)| value.assign(Value::Empty));
}
