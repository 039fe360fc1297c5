//! The pieces of an output item that need no script.

use crate::definition::{Definition, Item, Name, Part, PartKind, Piece, Step};
use crate::script::{Body, Expression, Form, Snippet};
use crate::value::Filter;

/// A run of the pieces of one output item.
pub(super) enum Run {
    Plain(Vec<Piece>),
    Script(Snippet),
}

impl Definition {
    /// The shape that the part names, if a script writes it.
    pub(super) fn script_of_shape(&self, part: &Part) -> Option<&Snippet> {
        let PartKind::Item(Item::Output(output)) = &part.kind else { return None };
        self.out_shapes.get(&output.id)?.script.as_ref()
    }
}

/// The whole output as pieces, if it is only text and `$` with filters that are no scripts.
pub(crate) fn as_pieces(snippet: &Snippet, definition: &Definition) -> Option<Vec<Piece>> {
    let Body::Output(expressions) = &*snippet.body else { return None };
    let pieces = expressions.iter().map(|expression| as_piece(expression, definition));
    pieces.map(|piece| piece.filter(|piece| !matches!(piece, Piece::Variable(Some(_), _)))).collect()
}

/// The output as one run, unless an action is a filter in it: no script can run that.
pub(super) fn runs(snippet: &Snippet, definition: &Definition) -> Vec<Run> {
    let Body::Output(expressions) = &*snippet.body else { return vec![Run::Script(snippet.clone())] };
    if let Some(pieces) = as_pieces(snippet, definition) {
        return vec![Run::Plain(pieces)];
    }
    let with_action = |expression: &Expression| {
        let is_action = |step: &Step| matches!(step, Step::Action(_));
        as_piece(expression, definition)
            .filter(|it| matches!(it, Piece::Variable(_, steps) if steps.iter().any(is_action)))
    };
    let chunks = expressions.chunk_by(|left, right| with_action(left).is_none() && with_action(right).is_none());
    let run = |chunk: &[Expression]| match with_action(&chunk[0]) {
        Some(piece) => Run::Plain(vec![piece]),
        None => Run::Script(Snippet { body: Body::Output(chunk.to_vec()).into(), site: snippet.site.clone() }),
    };
    chunks.map(run).collect()
}

fn as_piece(expression: &Expression, definition: &Definition) -> Option<Piece> {
    match &expression.form {
        Form::Text(text) if !text.is_empty() => Some(Piece::Text((**text).into())),
        Form::Token => Some(Piece::Variable(None, Vec::new())),
        Form::Name(name) => Some(Piece::Variable(Some(Name::new(name)), Vec::new())),
        Form::Call(call) if call.is_filter() && !definition.scripts.has_function(&call.name.text) => {
            let [filtered] = call.arguments.as_slice() else { return None };
            let Piece::Variable(variable, mut steps) = as_piece(filtered, definition)? else { return None };
            let actions = &definition.actions;
            let action = actions.known(&Name::new(&call.name.text)).filter(|action| actions.is_declared(action.id));
            steps.push(action.map(Step::Action).or_else(|| Filter::named(&call.name.text).map(Step::Filter))?);
            Some(Piece::Variable(variable, steps))
        }
        _ => None,
    }
}
