//! Expressions, by precedence climbing.

use super::scanner::{KEYWORDS, LineEnds, Scanner, is_word_character, malformed};
use crate::diagnostic::Result;
use crate::script::tree::{Arithmetic, Call, CallStyle, Comparison, Expression, Form, Word};

/// From the loosest.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Level {
    Or,
    And,
    Not,
    Compare,
    Range,
    Sum,
    Product,
    Unary,
}

#[derive(Clone, Copy)]
enum Operator {
    Or,
    And,
    Compare(Comparison),
    Range,
    Arithmetic(Arithmetic),
}

impl Operator {
    /// Its own level, and that of its right operand.
    fn levels(self) -> (Level, Level) {
        match self {
            Operator::Or => (Level::Or, Level::And),
            Operator::And => (Level::And, Level::Not),
            Operator::Compare(_) => (Level::Compare, Level::Range),
            Operator::Range => (Level::Range, Level::Sum),
            Operator::Arithmetic(Arithmetic::Add | Arithmetic::Subtract) => (Level::Sum, Level::Product),
            Operator::Arithmetic(_) => (Level::Product, Level::Unary),
        }
    }
}

impl Scanner<'_> {
    pub fn expression(&mut self) -> Result<Expression> {
        self.skip_blank();
        let start = self.at;
        let mut branches = Vec::new();
        let mut last = self.binary(Level::Or)?;
        while self.sees("?") && !self.sees("??") && self.eat("?") {
            self.skip_lines();
            let value = self.nested(LineEnds::Blank, Scanner::expression)?;
            if !self.eat(":") {
                return Err(self.expected("`:`").help("a choice is written `condition ? this : that`"));
            }
            self.skip_lines();
            branches.push((std::mem::replace(&mut last, self.binary(Level::Or)?), value));
        }
        if ["&&", "||", "??"].iter().any(|foreign| self.sees(foreign)) {
            return Err(self.expected("an operator"));
        }
        if branches.is_empty() { Ok(last) } else { self.node(Form::Choice(branches, Box::new(last)), start) }
    }

    fn binary(&mut self, loosest: Level) -> Result<Expression> {
        let start = self.at;
        let mut left = self.unary(loosest)?;
        while let Some((first, _)) = self.operator().filter(|(next, _)| next.levels().0 >= loosest) {
            let (level, tighter) = first.levels();
            let mut rest = Vec::new();
            while let Some((operator, length)) = self.operator().filter(|(next, _)| next.levels().0 == level) {
                if !rest.is_empty() && matches!(level, Level::Compare | Level::Range) {
                    return Err(malformed("this operator does not chain")
                        .at(&self.site(self.at, self.at + length), "a second one")
                        .help("write `a < b and b < c`, or use parentheses"));
                }
                self.advance(length);
                self.skip_lines();
                rest.push((operator, self.binary(tighter)?));
            }
            left = self.node(joined(left, first, rest), start)?;
        }
        Ok(left)
    }

    /// The binary operator that is next, and its length.
    fn operator(&mut self) -> Option<(Operator, usize)> {
        self.skip_to_operator();
        let compare = |comparison, length| Some((Operator::Compare(comparison), length));
        let arithmetic = |operator| Some((Operator::Arithmetic(operator), 1));
        match self.rest().as_bytes() {
            [b'=' | b'!', b'=', b'=', ..] | [b'<', b'<' | b'>', ..] | [b'>', b'>', ..] => None,
            [b'+' | b'-' | b'*' | b'/' | b'%', b'=', ..] | [b'+', b'+', ..] | [b'*', b'*', ..] => None,
            [b'/', b'/' | b'*', ..] | [b'-', b'-'] | [b'-', b'-', b' ' | b'\n' | b';' | b'}', ..] => None,
            [b'=', b'=', ..] => compare(Comparison::Equal, 2),
            [b'!', b'=', ..] => compare(Comparison::NotEqual, 2),
            [b'<', b'=', ..] => compare(Comparison::AtMost, 2),
            [b'>', b'=', ..] => compare(Comparison::AtLeast, 2),
            [b'<', ..] => compare(Comparison::Less, 1),
            [b'>', ..] => compare(Comparison::Greater, 1),
            [b'.', b'.', ..] => Some((Operator::Range, 2)),
            [b'+', ..] => arithmetic(Arithmetic::Add),
            [b'-', ..] => arithmetic(Arithmetic::Subtract),
            [b'*', ..] => arithmetic(Arithmetic::Multiply),
            [b'/', ..] => arithmetic(Arithmetic::Divide),
            [b'%', ..] => arithmetic(Arithmetic::Remainder),
            _ => match self.peek_word() {
                "or" => Some((Operator::Or, 2)),
                "and" => Some((Operator::And, 3)),
                "in" => compare(Comparison::In, 2),
                "not" => {
                    let after = self.rest()[3..].trim_start().strip_prefix("in")?;
                    compare(Comparison::NotIn, self.rest().len() - after.len())
                        .filter(|_| !after.starts_with(is_word_character))
                }
                _ => None,
            },
        }
    }

    fn unary(&mut self, loosest: Level) -> Result<Expression> {
        const LEAST: &str = "-9223372036854775808";
        let start = self.at;
        if loosest <= Level::Not && self.eat_word("not") {
            self.skip_lines();
            let operand = self.nested(self.line_ends, |scanner| scanner.binary(Level::Not))?;
            return self.node(Form::Not(Box::new(operand)), start);
        }
        // The one integer whose digits alone are out of range.
        if self
            .rest()
            .strip_prefix(LEAST)
            .is_some_and(|after| !after.starts_with(|it| is_word_character(it) || it == '.'))
        {
            self.advance(LEAST.len());
            return self.node(Form::Int(i64::MIN), start);
        }
        if !self.eat("-") {
            let operand = self.primary()?;
            return self.suffixes(operand, start);
        }
        self.skip_lines();
        let operand = self.nested(self.line_ends, |scanner| scanner.unary(Level::Unary))?;
        let form = match operand.form {
            Form::Int(number) if number != i64::MIN => Form::Int(-number),
            Form::Real(bits) => Form::Real((-f64::from_bits(bits)).to_bits()),
            _ => Form::Negate(Box::new(operand)),
        };
        self.node(form, start)
    }

    fn suffixes(&mut self, mut operand: Expression, start: usize) -> Result<Expression> {
        loop {
            self.skip_to_operator();
            let form = match self.peek() {
                Some('(') => Form::CallValue(Box::new(operand), self.listed("(", ")", Scanner::expression)?),
                Some('[') => self.bracketed("[", "]", |scanner| scanner.index(operand))?,
                Some('.') if !self.sees("..") => self.member(operand)?,
                _ => return Ok(operand),
            };
            operand = self.node(form, start)?;
        }
    }

    fn index(&mut self, whole: Expression) -> Result<Form> {
        self.skip_lines();
        let from = if self.sees(":") { None } else { Some(Box::new(self.expression()?)) };
        match from {
            Some(index) if !self.sees(":") => Ok(Form::Index(Box::new(whole), index)),
            _ => {
                self.advance(1);
                self.skip_lines();
                let to = if self.sees("]") { None } else { Some(Box::new(self.expression()?)) };
                Ok(Form::Slice(Box::new(whole), from, to))
            }
        }
    }

    fn member(&mut self, whole: Expression) -> Result<Form> {
        self.advance(1);
        self.skip_lines();
        if self.peek().is_some_and(|first| first.is_ascii_digit()) {
            return Err(self.expected("a name").help("a position stands in brackets, as in `x[1]`"));
        }
        let name = self.word("a name")?;
        if self.sees("(") {
            return self.call_on(whole, name, CallStyle::Method);
        }
        Ok(Form::Index(Box::new(whole), Box::new(Expression::new(Form::Text(name.text), name.span))))
    }

    /// Reads any further arguments of a call whose first one stood before its name.
    pub fn call_on(&mut self, first: Expression, name: Word, style: CallStyle) -> Result<Form> {
        let mut arguments = vec![first];
        if self.sees("(") {
            arguments.append(&mut self.listed("(", ")", Scanner::expression)?);
        }
        Ok(Form::Call(Call { name, arguments, style }))
    }

    fn primary(&mut self) -> Result<Expression> {
        let start = self.at;
        let form = match self.peek() {
            Some('"' | '`') => return self.string(true),
            Some('(') => self.bracketed("(", ")", Scanner::expression)?.form,
            Some('[') => Form::List(self.listed("[", "]", Scanner::expression)?),
            Some('{') => Form::Map(self.listed("{", "}", Scanner::entry)?),
            Some('/') if !self.sees("//") && !self.sees("/*") => self.regex()?,
            Some('0'..='9') => self.number()?,
            Some('$') if !self.sees("${") => self.dollar()?,
            _ if self.eat_word("null") => Form::Null,
            _ if self.eat_word("true") => Form::Bool(true),
            _ if self.eat_word("false") => Form::Bool(false),
            _ if KEYWORDS.contains(&self.peek_word()) => return Err(self.misplaced_keyword()),
            _ => self.name_or_call()?,
        };
        self.node(form, start)
    }

    /// Reads `$` or `$name`.
    pub fn dollar(&mut self) -> Result<Form> {
        self.advance(1);
        let name = self.peek_word();
        self.advance(name.len());
        Ok(if name.is_empty() { Form::Token } else { Form::Name(name.into()) })
    }

    fn name_or_call(&mut self) -> Result<Form> {
        let name = self.word("an expression")?;
        self.skip_spaces();
        if !self.sees("(") {
            return Ok(Form::Name(name.text));
        }
        let item = if &*name.text == "parse" { Scanner::argument_of_parse } else { Scanner::expression };
        Ok(Form::Call(Call { arguments: self.listed("(", ")", item)?, name, style: CallStyle::Plain }))
    }

    /// The name of a nonterminal may hold `-`.
    fn argument_of_parse(&mut self) -> Result<Expression> {
        let (start, name) = (self.at, self.peek_while(|character| is_word_character(character) || character == '-'));
        let is_first = self.origin.text[..start].trim_end().ends_with('(');
        if is_first && name.starts_with(char::is_alphabetic) && name.contains('-') {
            self.advance(name.len());
            return self.node(Form::Name(name.into()), start);
        }
        self.expression()
    }

    fn entry(&mut self) -> Result<(Expression, Expression)> {
        const KEYS: &str = r#"a map is written `{name: 1, "any ${text}": 2}`"#;
        let start = self.at;
        let key = match self.peek() {
            Some('"' | '`') => self.string(true)?,
            Some('0'..='9' | '-') => self.unary(Level::Unary)?,
            _ => {
                let name = self.word("a key").map_err(|error| error.help(KEYS))?;
                self.node(Form::Text(name.text), start)?
            }
        };
        self.skip_lines();
        if !self.eat(":") {
            return Err(self.expected("`:`").help(KEYS));
        }
        Ok((key, self.expression()?))
    }

    fn misplaced_keyword(&self) -> crate::Diagnostic {
        self.expected("an expression").help(match self.peek_word() {
            "if" => "to choose between two values, write `condition ? this : that`".into(),
            "fn" => "a function is declared in `[Script]`, and passed by its name".into(),
            "not" => "put `not` and its operand in parentheses".into(),
            "else" => "`else` stands after the `}` of an `if`".into(),
            word => format!("`{word}` is a keyword; a rule's variable of that name is written `${word}`"),
        })
    }
}

/// `rest` holds the operators of one level, each with its right operand.
fn joined(left: Expression, first: Operator, mut rest: Vec<(Operator, Expression)>) -> Form {
    let operands = |left, rest: Vec<(Operator, Expression)>| {
        std::iter::once(left).chain(rest.into_iter().map(|(_, operand)| operand)).collect()
    };
    match first {
        Operator::Or => Form::Or(operands(left, rest)),
        Operator::And => Form::And(operands(left, rest)),
        Operator::Compare(comparison) => Form::Compare(comparison, Box::new(left), Box::new(rest.remove(0).1)),
        Operator::Range => Form::Range(Box::new(left), Box::new(rest.remove(0).1)),
        Operator::Arithmetic(_) => {
            let steps = rest.into_iter().filter_map(|(operator, operand)| match operator {
                Operator::Arithmetic(operator) => Some((operator, operand)),
                _ => None,
            });
            Form::Arithmetic(Box::new(left), steps.collect())
        }
    }
}
