//! Reading and changing the insides of lists and maps, in place.

use super::expression::{Reach, arithmetic_op};
use super::names::Variable;
use super::{Compiler, Source};
use crate::script::op::{Op, Operand, Path, PathId, Step};
use crate::script::routine::{Loan, Routine};
use crate::script::tree::{Arithmetic, Expression, Form, Span};
use crate::value::Key;

/// The expression that is indexed, and each index from the first, with the text up to its end.
fn taken_apart(mut place: &Expression) -> (&Expression, Vec<(&Expression, Span)>) {
    let mut indexes = Vec::new();
    while let Form::Index(whole, index) = &place.form {
        indexes.push((&**index, place.span));
        place = whole;
    }
    indexes.reverse();
    (place, indexes)
}

impl Compiler<'_> {
    /// `value` is `whole[index]`.
    pub fn index(&mut self, value: &Expression, whole: &Expression, index: &Expression, to: Operand) -> Op {
        let (root, indexes) = taken_apart(value);
        self.check_earlier(root, indexes[0].0);
        let take = self.movable_place.as_ref() == Some(value);
        if take || indexes.len() > 1 {
            let source = self.source(root);
            let reach = indexes.iter().map(|(index, _)| self.reach(index)).max().unwrap_or(Reach::Nothing);
            let root = self.kept(source, reach, root.span).at;
            let steps = self.steps(&indexes, Reach::Nothing);
            return Op::Get { take, to, path: self.path(root, steps) };
        }
        let whole = self.source_before(whole, index).at;
        match &index.form {
            Form::Text(key) => Op::Field { to, whole, key: self.key(key) },
            _ => Op::Index { to, whole, index: self.source_or_token(index).at },
        }
    }

    /// `after` is the reach of what is worked out after them, before they are used.
    fn steps(&mut self, indexes: &[(&Expression, Span)], after: Reach) -> Vec<(Step, Span)> {
        let reach = indexes.iter().skip(1).map(|(index, _)| self.reach(index)).fold(after, Reach::max);
        let step = |&(index, span): &(&Expression, Span)| match &index.form {
            Form::Text(key) => (Step::Key(Key::from(&**key)), span),
            _ => {
                let source = self.source_or_token(index);
                (Step::Index(self.kept(source, reach, index.span).at), span)
            }
        };
        indexes.iter().map(step).collect()
    }

    fn path(&mut self, root: Operand, steps: Vec<(Step, Span)>) -> PathId {
        self.routine.paths.push(Path { root, steps });
        PathId::new(self.routine.paths.len() - 1)
    }

    /// Works out the indexes of a place that is to be changed, and then the operand of the change.
    ///
    /// The variable is out of its slot while it is changed, so none of those is ever the variable itself.
    pub fn change_of(&mut self, target: &Expression, operand: &Expression) -> (PathId, Source) {
        let (root, indexes) = taken_apart(target);
        let names_root = |value: &Expression| value.form == root.form;
        let is_entangled = indexes.iter().any(|(index, _)| names_root(index));
        let steps = self.steps(&indexes, if is_entangled { Reach::AnyVariable } else { self.reach(operand) });
        let mut source = self.source(operand);
        if names_root(operand) {
            source = self.kept(source, Reach::AnyVariable, operand.span);
        }
        let root = target.root().map_or(Operand::NOWHERE, |(name, span)| self.change(name, span, target.span));
        (self.path(root, steps), source)
    }

    pub fn assignment(&mut self, target: &Expression, operator: Option<Arithmetic>, value: &Expression) {
        let span = target.span.to(value.span);
        let op = match (&target.form, operator) {
            (Form::Name(name), None) => return self.assign_variable(name, target.span, value),
            (Form::Name(name), Some(operator)) => {
                let right = self.source(value).at;
                let to = self.change(name, target.span, target.span);
                arithmetic_op(operator, to, Source { at: to, take: true }, right)
            }
            (_, None) => {
                self.movable_place = self.is_movable(target, value).then(|| target.clone());
                let root = target.root().and_then(|(name, _)| self.variable(name));
                let root = root.map_or(Operand::NOWHERE, |variable| self.operand_of(variable));
                let (path, Source { at: from, take }) = self.lending(root, |this| this.change_of(target, value));
                self.movable_place = None;
                Op::Set { take, path, from }
            }
            (_, Some(operator)) => {
                let (path, source) = self.change_of(target, value);
                Op::Update { operator, path, from: source.at }
            }
        };
        self.emit(op, span);
    }

    /// In `x = f(x)` the old value is moved, so that `f` can change it in place.
    fn assign_variable(&mut self, name: &str, span: Span, value: &Expression) {
        let to = self.variable(name).map_or(Operand::NOWHERE, |variable| self.operand_of(variable));
        if self.used_once(value).contains(&to) {
            self.movable.push(to);
        }
        self.lending(to, |this| this.store(value, to));
        self.movable.clear();
        self.change(name, span, span);
    }

    /// Whether `value` may move what is at `target`, as in `m[k] = f(m[k])`: it reaches into that variable just
    /// there, and changes no index.
    fn is_movable(&self, target: &Expression, value: &Expression) -> bool {
        let ((root, indexes), reach) = (taken_apart(target), self.reach(value));
        let is_steady = |(index, _): &(&Expression, Span)| match &index.form {
            Form::Text(_) | Form::Int(_) | Form::Token => true,
            Form::Name(name) => reach == Reach::Nothing || !matches!(self.variable(name), Some(Variable::Global(_))),
            _ => false,
        };
        let (mut roots, mut places) = (0, 0);
        value.walk(&mut |part| {
            roots += usize::from(part.form == root.form);
            places += usize::from(part == target);
        });
        (roots, places) == (1, 1) && reach < Reach::AnyVariable && indexes.iter().all(is_steady)
    }

    /// Compiles what may take the value of a global or a variable of the rule, or a part of that, which is assigned
    /// afterwards. It is copied after all if something may see it meanwhile.
    fn lending<T>(&mut self, lender: Operand, compile: impl FnOnce(&mut Self) -> T) -> T {
        let (first_op, first_call) = (self.routine.ops.len(), self.routine.calls.len());
        let before = std::mem::take(&mut self.routine.effects);
        let outcome = compile(self);
        let Routine { effects, ops, paths, loans, calls, .. } = &mut self.routine;
        let is_opaque = effects.suspends() || effects.calls_values != 0;
        effects.add(&before);
        for (at, op) in ops.iter_mut().enumerate().skip(first_op).filter(|_| !lender.is_slot()) {
            let taken = match op {
                Op::Get { take, path, .. } => Some((take, paths[path.index()].root)),
                _ => op.taken(),
            };
            match taken.filter(|(take, from)| **take && *from == lender) {
                Some((take, _)) if is_opaque => *take = false,
                Some(_) if lender.is_global() && first_call < calls.len() => {
                    loans.push(Loan { at, calls: first_call..calls.len() })
                }
                _ => {}
            }
        }
        outcome
    }
}
