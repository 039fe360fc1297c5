//! Reading and changing the insides of lists and maps, in place.

use super::expression::{Reach, arithmetic_op};
use super::{Compiler, Source};
use crate::script::op::{Op, Operand, Path, PathId, Step};
use crate::script::routine::Loan;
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
        if indexes.len() > 1 {
            let source = self.source(root);
            let reach = indexes.iter().map(|(index, _)| self.reach(index)).max().unwrap_or(Reach::Nothing);
            let root = self.kept(source, reach, root.span).at;
            let steps = self.steps(&indexes, Reach::Nothing);
            return Op::Get { to, path: self.path(root, steps) };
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
                let (path, Source { at: from, take }) = self.change_of(target, value);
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
        // What the value alone can do is gathered apart.
        let (first_op, first_call) = (self.routine.ops.len(), self.routine.calls.len());
        let before = std::mem::take(&mut self.routine.effects);
        self.store(value, to);
        let is_opaque = self.routine.effects.suspends() || self.routine.effects.calls_values != 0;
        self.routine.effects.add(&before);
        if self.movable.pop().is_some() {
            for (at, op) in self.routine.ops.iter_mut().enumerate().skip(first_op) {
                match op.taken() {
                    Some((take, from)) if from == to && is_opaque => *take = false,
                    Some((_, from)) if from == to && to.is_global() => {
                        self.routine.loans.push(Loan { at, calls: first_call..self.routine.calls.len() });
                    }
                    _ => {}
                }
            }
        }
        self.change(name, span, span);
    }
}
