//! The syntax tree. Two trees are equal if they say the same, wherever they stand and however they are spaced.
//!
//! Whatever a writer may repeat at will, such as `else if` or `+`, is a list here. All else is bounded in depth when
//! it is read, so a walk over a tree may recurse.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use super::digest::Mention;
use crate::diagnostic::{Origin, Site};

/// Bytes of an [`Origin`]'s text. All spans compare equal.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Span {
    pub start: u32,
    pub end: u32,
}

impl Span {
    pub fn to(self, last: Span) -> Span {
        Span { start: self.start, end: last.end }
    }

    pub fn site(self, origin: &Arc<Origin>) -> Site {
        Site { origin: origin.clone(), range: self.start as usize..self.end as usize }
    }
}

impl PartialEq for Span {
    fn eq(&self, _: &Span) -> bool {
        true
    }
}

impl Eq for Span {}

impl Hash for Span {
    fn hash<H: Hasher>(&self, _: &mut H) {}
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Word {
    pub text: Arc<str>,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Expression {
    pub form: Form,
    pub span: Span,
    /// The levels of the tree from here down.
    pub(super) height: u16,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Form {
    Null,
    Bool(bool),
    Int(i64),
    /// The bits of an `f64`.
    Real(u64),
    Text(Arc<str>),
    /// A string that holds `${…}`.
    Template(Vec<Expression>),
    /// What stands between the slashes.
    Regex(Arc<str>),
    List(Vec<Expression>),
    Map(Vec<(Expression, Expression)>),
    /// `$`
    Token,
    Name(Arc<str>),
    /// `x[i]`, and `x.name`.
    Index(Box<Expression>, Box<Expression>),
    Slice(Box<Expression>, Option<Box<Expression>>, Option<Box<Expression>>),
    Call(Call),
    /// A call of anything but a bare name.
    CallValue(Box<Expression>, Vec<Expression>),
    Negate(Box<Expression>),
    Not(Box<Expression>),
    /// Operators of one level, worked out from the left.
    Arithmetic(Box<Expression>, Vec<(Arithmetic, Expression)>),
    Range(Box<Expression>, Box<Expression>),
    Compare(Comparison, Box<Expression>, Box<Expression>),
    And(Vec<Expression>),
    Or(Vec<Expression>),
    /// `a ? b : c ? d : e`
    Choice(Vec<(Expression, Expression)>, Box<Expression>),
}

/// `f(x, y)`, `x.f(y)` or `x|f`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Call {
    pub name: Word,
    pub arguments: Vec<Expression>,
    pub style: CallStyle,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum CallStyle {
    Plain,
    Method,
    Filter,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Comparison {
    Equal,
    NotEqual,
    Less,
    AtMost,
    Greater,
    AtLeast,
    In,
    NotIn,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Statement {
    /// With more than one name, it takes a list apart.
    Let(Vec<Word>, Expression),
    /// The target is a name with any indexes after it. The operator is that of `+=` and its kin.
    Assign(Expression, Option<Arithmetic>, Expression),
    If(Vec<(Expression, Vec<Statement>)>, Vec<Statement>),
    While(Expression, Vec<Statement>),
    /// With one name or two.
    For(Vec<Word>, Expression, Vec<Statement>),
    Break(Span),
    Continue(Span),
    Return(Option<Expression>, Span),
    Expression(Expression),
}

/// A `let` or a `fn` of `[Script]`.
#[derive(Clone, Debug)]
pub(crate) struct Declaration {
    pub name: Word,
    pub site: Site,
    pub declared: Declared,
    pub lifetime: Lifetime,
}

/// How long a change to a global lasts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Lifetime {
    Run,
    /// `own let`
    Record,
    /// `cache let`: each thread has its own, and may lose it between two records.
    Thread,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Declared {
    Global(Expression),
    Function(Vec<Word>, Vec<Statement>),
    /// Either of those, as far as a digest tells of it.
    Unread {
        parameters: Option<u8>,
        mentions: &'static [Mention],
    },
}

impl Declaration {
    /// A global has none.
    pub fn parameters(&self) -> Option<usize> {
        match &self.declared {
            Declared::Global(_) => None,
            Declared::Function(parameters, _) => Some(parameters.len()),
            Declared::Unread { parameters, .. } => parameters.map(usize::from),
        }
    }
}

/// A piece of script that stands in a rule, a pattern or an output shape.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Snippet {
    pub body: Arc<Body>,
    pub site: Site,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Body {
    /// `{ … }`
    Statements(Vec<Statement>),
    /// `<…>`, whose pieces are written one by one. None is a [`Form::Template`], and no two texts are neighbours.
    Output(Vec<Expression>),
    /// `=> …`, which leaves its value in the register of results.
    Result(Expression),
    /// `NAME(…)`, which leaves its values for the parameters.
    Arguments(Vec<Expression>),
    /// `&{ … }`, which gives a truth.
    Guard(Expression),
}

impl Snippet {
    /// The names that it declares at its top, which are variables of its rule.
    pub fn lets(&self) -> impl Iterator<Item = (&Arc<str>, Site)> {
        let statements = if let Body::Statements(statements) = &*self.body { statements.as_slice() } else { &[] };
        let names = statements.iter().flat_map(|statement| match statement {
            Statement::Let(names, _) => names.as_slice(),
            _ => &[],
        });
        names.map(|name| (&name.text, name.span.site(&self.site.origin)))
    }

    /// The number of values, if it is the arguments of a nonterminal.
    pub fn argument_count(&self) -> usize {
        if let Body::Arguments(arguments) = &*self.body { arguments.len() } else { 0 }
    }
}

impl Expression {
    pub(super) fn new(form: Form, span: Span) -> Expression {
        let mut height = 0;
        form.each_part(&mut |part| height = height.max(part.height));
        Expression { form, span, height: height.saturating_add(1) }
    }

    /// The name that is changed if this is assigned to.
    pub fn root(&self) -> Option<(&Arc<str>, Span)> {
        match &self.form {
            Form::Name(name) => Some((name, self.span)),
            Form::Index(whole, _) => whole.root(),
            _ => None,
        }
    }

    /// Visits this and all that is inside it, the outer first.
    pub(super) fn walk<'t>(&'t self, visit: &mut dyn FnMut(&'t Expression)) {
        visit(self);
        self.form.each_part(&mut |part| part.walk(visit));
    }
}

impl Form {
    /// Visits the expressions directly inside, in the order of the text.
    pub fn each_part<'t>(&'t self, visit: &mut dyn FnMut(&'t Expression)) {
        match self {
            Form::Null | Form::Bool(_) | Form::Int(_) | Form::Real(_) | Form::Text(_) | Form::Regex(_) => {}
            Form::Token | Form::Name(_) => {}
            Form::Template(parts) | Form::List(parts) | Form::And(parts) | Form::Or(parts) => {
                parts.iter().for_each(visit);
            }
            Form::Call(call) => call.arguments.iter().for_each(visit),
            Form::Map(pairs) => pairs.iter().flat_map(|(key, value)| [key, value]).for_each(visit),
            Form::Index(left, right) | Form::Range(left, right) | Form::Compare(_, left, right) => {
                visit(left);
                visit(right);
            }
            Form::Slice(whole, from, to) => {
                visit(whole);
                from.iter().chain(to).for_each(|bound| visit(bound));
            }
            Form::CallValue(first, rest) => {
                visit(first);
                rest.iter().for_each(visit);
            }
            Form::Negate(operand) | Form::Not(operand) => visit(operand),
            Form::Arithmetic(first, rest) => {
                visit(first);
                rest.iter().for_each(|(_, operand)| visit(operand));
            }
            Form::Choice(branches, otherwise) => {
                branches.iter().flat_map(|(test, value)| [test, value]).for_each(&mut *visit);
                visit(otherwise);
            }
        }
    }
}
