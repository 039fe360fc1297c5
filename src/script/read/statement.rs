//! Statements, and the declarations of `[Script]`.

use super::habits;
use super::scanner::{LineEnds, Scanner, malformed};
use crate::diagnostic::{Diagnostic, Result};
use crate::script::tree::{Arithmetic, Declaration, Declared, Expression, Form, Lifetime, Statement, Word};

const ASSIGNMENTS: [(&str, Option<Arithmetic>); 6] = [
    ("=", None),
    ("+=", Some(Arithmetic::Add)),
    ("-=", Some(Arithmetic::Subtract)),
    ("*=", Some(Arithmetic::Multiply)),
    ("/=", Some(Arithmetic::Divide)),
    ("%=", Some(Arithmetic::Remainder)),
];

impl Scanner<'_> {
    pub fn declaration(&mut self) -> Result<Declaration> {
        let start = self.at;
        let marks = [("own", Lifetime::Record), ("cache", Lifetime::Thread)];
        let lifetime = marks.into_iter().find(|(word, _)| self.eat_word(word)).map_or(Lifetime::Run, |mark| mark.1);
        self.skip_spaces();
        let (name, declared) = if self.eat_word("let") {
            (self.new_name()?, Declared::Global(self.first_value()?))
        } else if lifetime != Lifetime::Run {
            return Err(self
                .expected("`let`")
                .help("`own` and `cache` stand before a global, as in `own let notes = []`"));
        } else if self.eat_word("fn") {
            let name = self.new_name()?;
            self.skip_spaces();
            (name, Declared::Function(self.listed("(", ")", Scanner::new_name)?, self.body()?))
        } else {
            let help = habits::statement_from_elsewhere(self.peek_word())
                .filter(|_| !self.sees("print("))
                .unwrap_or("`[Script]` holds `let name = value` and `fn name(a, b) { … }`; statements stand in a function, or in a rule");
            return Err(self.expected("`let` or `fn`").help(help));
        };
        let site = self.site(start, self.last_end);
        self.end_of_statement(start)?;
        Ok(Declaration { name, site, declared, lifetime })
    }

    /// Reads from the `{` that is next through its `}`.
    pub fn block(&mut self) -> Result<Vec<Statement>> {
        let opening = self.at;
        if !self.eat("{") {
            return Err(self.expected("`{`").help("a body stands in braces, as in `if x > 0 { print(x) }`"));
        }
        self.nested(LineEnds::Part, |scanner| {
            let mut statements = Vec::new();
            loop {
                scanner.skip_separators();
                if scanner.eat("}") {
                    return Ok(statements);
                }
                if scanner.is_past_any_block() {
                    return Err(scanner.not_closed(opening, "{", "`}`"));
                }
                let start = scanner.at;
                statements.push(scanner.statement()?);
                scanner.end_of_statement(start)?;
            }
        })
    }

    /// Whether the text ends here, or a rule or a section begins.
    fn is_past_any_block(&self) -> bool {
        let words = self.peek_while(|character| character.is_alphanumeric() || "_- \t".contains(character));
        let is_heading = ["[Script]", "[Language]", "[Patterns]", "[Productions]"].iter().any(|name| self.sees(name));
        self.rest().is_empty() || is_heading || self.rest()[words.len()..].starts_with("::=")
    }

    fn body(&mut self) -> Result<Vec<Statement>> {
        let end_of_head = self.at;
        self.skip_lines();
        if !self.sees("{") {
            self.at = end_of_head;
            self.skip_spaces();
        }
        self.block()
    }

    fn end_of_statement(&mut self, start: usize) -> Result<()> {
        let after_block = self.origin.text[..self.last_end].ends_with('}');
        self.skip_spaces();
        let first =
            self.origin.text[start..].split(|character: char| !character.is_alphanumeric()).next().unwrap_or("");
        if matches!(self.peek(), None | Some('\n' | ';' | '}'))
            || (after_block && matches!(first, "if" | "for" | "while" | "fn"))
        {
            return Ok(());
        }
        let error = self.expected("the end of the statement");
        Err(match habits::statement_from_elsewhere(first) {
            Some(cure) => malformed(format!("no statement begins with `{first}` like this"))
                .at(&self.site(start, start + first.len()), "")
                .help(cure),
            None if !error.0.helps.is_empty() => error,
            None if self.sees(":") => error.help("a function is called as `x.name(y)` or `name(x, y)`"),
            None if self.sees("|") => error.help("a filter stands only in `${…}` and in output; here write `x.name()`"),
            None if matches!(self.peek(), Some('"' | '`' | '$')) => {
                error.help(r#"join texts with `+`, or write `"${a}${b}"`"#)
            }
            None => error.help("a line end or `;` parts two statements"),
        })
    }

    fn statement(&mut self) -> Result<Statement> {
        let (start, word) = (self.at, self.peek_word());
        if !matches!(word, "let" | "if" | "while" | "for" | "break" | "continue" | "return" | "fn") {
            return self.assignment_or_expression();
        }
        self.advance(word.len());
        let span = self.since(start);
        self.skip_spaces();
        match word {
            "let" => Ok(Statement::Let(self.names()?, self.first_value()?)),
            "if" => self.branches(),
            "while" => Ok(Statement::While(self.condition()?, self.body()?)),
            "for" => self.each(),
            "break" => Ok(Statement::Break(span)),
            "continue" => Ok(Statement::Continue(span)),
            "return" if matches!(self.peek(), None | Some('\n' | ';' | '}')) => Ok(Statement::Return(None, span)),
            "return" => Ok(Statement::Return(Some(self.expression()?), span)),
            _ => Err(malformed("a function cannot be declared inside a block")
                .at(&span.site(self.origin), "")
                .help("move it to the top of `[Script]`, or look for a `}` that is missing above")),
        }
    }

    fn names(&mut self) -> Result<Vec<Word>> {
        let mut names = Vec::new();
        while names.is_empty() || self.eat(",") {
            names.push(self.new_name()?);
            self.skip_spaces();
        }
        Ok(names)
    }

    fn first_value(&mut self) -> Result<Expression> {
        self.skip_spaces();
        if !self.eat("=") {
            return Err(self.expected("`=`").help("a `let` gives a first value, as in `let x = null`"));
        }
        self.skip_lines();
        self.expression()
    }

    fn condition(&mut self) -> Result<Expression> {
        let condition = self.expression()?;
        if self.sees("=") && !self.sees("==") && !self.sees("=~") {
            return Err(self.expected("`{`").help("`=` assigns; compare with `==`"));
        }
        Ok(condition)
    }

    fn branches(&mut self) -> Result<Statement> {
        let mut branches = Vec::new();
        loop {
            branches.push((self.condition()?, self.body()?));
            let end = self.at;
            self.skip_lines();
            if matches!(self.peek_word(), "elif" | "elsif" | "elseif") {
                return Err(malformed(format!("there is no `{}`", self.peek_word()))
                    .at(&self.here(), "")
                    .help("write `else if`"));
            }
            if !self.eat_word("else") {
                self.at = end;
                return Ok(Statement::If(branches, Vec::new()));
            }
            self.skip_lines();
            if !self.eat_word("if") {
                return Ok(Statement::If(branches, self.block()?));
            }
        }
    }

    fn each(&mut self) -> Result<Statement> {
        let with_forms = |error: Diagnostic| {
            error.help("a loop is `for x in list { … }`, `for key, value in map { … }` or `for i in 0..n { … }`")
        };
        let names = self.names().map_err(with_forms)?;
        if let Some(third) = names.get(2) {
            return Err(with_forms(
                malformed("a `for` takes one name or two").at(&third.span.site(self.origin), "a third"),
            ));
        }
        if !self.eat_word("in") {
            return Err(with_forms(self.expected("`in`")));
        }
        Ok(Statement::For(names, self.expression()?, self.body()?))
    }

    fn assignment_or_expression(&mut self) -> Result<Statement> {
        let target = self.expression()?;
        let is_other = ["==", "=>", "=~"].iter().any(|other| self.sees(other));
        let Some((_, operator)) = ASSIGNMENTS.iter().find(|(symbol, _)| !is_other && self.eat(symbol)) else {
            return Ok(Statement::Expression(target));
        };
        if target.root().is_none() {
            let help = match target.form {
                Form::Token => "`$` is the last token; keep a changed copy with `let`",
                _ => "the left side is a variable, with any `[index]` and `.name` after it",
            };
            return Err(malformed("this cannot be assigned to").at(&target.span.site(self.origin), "").help(help));
        }
        self.skip_lines();
        Ok(Statement::Assign(target, *operator, self.expression()?))
    }
}
