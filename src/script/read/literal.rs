//! Numbers, strings, regular expressions, and the output form that is made of strings.

use super::scanner::{Scanner, is_word_character, malformed};
use crate::diagnostic::Result;
use crate::script::tree::{CallStyle, Expression, Form, Span};
use crate::text::ByteSet;

/// The bytes that stand for themselves in either kind of string.
static PLAIN: ByteSet = ByteSet::without(&[(b'\n', b'\n'), (b'"', b'"'), (b'$', b'$'), (b'\\', b'\\'), (b'`', b'`')]);

const PIECES: &str =
    r#"output is made of `"text with ${expressions}"`, `$` and `$name`, each variable with any `|filter`"#;

impl<'a> Scanner<'a> {
    pub fn number(&mut self) -> Result<Form> {
        let start = self.at;
        let is_hexadecimal = self.sees("0x");
        self.advance(self.peek_word().len());
        if let [b'.', b'0'..=b'9', ..] = self.rest().as_bytes() {
            self.advance(1);
            self.advance(self.peek_word().len());
        }
        let has_exponent = !is_hexadecimal && self.origin.text[..self.at].ends_with(['e', 'E']);
        if let ([b'+' | b'-', b'0'..=b'9', ..], true) = (self.rest().as_bytes(), has_exponent) {
            self.advance(1);
            self.advance(self.peek_word().len());
        }
        let site = self.site(start, self.at);
        let digits = site.text().replace('_', "");
        let (whole, base) = digits.strip_prefix("0x").map_or((&*digits, 10), |rest| (rest, 16));
        let number = if !whole.is_empty() && whole.chars().all(|digit| digit.is_digit(base)) {
            i64::from_str_radix(whole, base).ok().map(Form::Int)
        } else if let Ok(real) = digits.parse::<f64>() {
            real.is_finite().then(|| Form::Real(real.to_bits()))
        } else {
            let error = malformed("this is no number").at(&site, "");
            return Err(
                error.help("numbers are written `12`, `0xff`, `1.5` or `2e-3`, and a name does not begin with a digit")
            );
        };
        number.ok_or_else(|| {
            let error = malformed("the number is out of range").at(&site, "too large");
            error.help("integers end at 9223372036854775807, and reals near 1.8e308")
        })
    }

    pub fn regex(&mut self) -> Result<Form> {
        let start = self.at;
        let mut escaped = false;
        let end = self.rest()[1..].find(|character| {
            let ends = character == '\n' || (character == '/' && !escaped);
            escaped = character == '\\' && !escaped;
            ends
        });
        let inside = &self.rest()[1..][..end.unwrap_or(self.rest().len() - 1)];
        self.advance(1 + inside.len());
        if !self.eat("/") {
            return Err(malformed("the regular expression is not closed")
                .at(&self.site(start, self.at), "no closing `/` on this line")
                .help(r"end it with `/`, and write `\/` for a slash inside it"));
        }
        let flags = self.peek_word();
        if !flags.is_empty() && flags.chars().all(|flag| "gimsux".contains(flag)) {
            return Err(malformed("a regular expression takes no flags after it")
                .at(&self.here(), "")
                .help("flags stand inside it, as in `/(?i)word/`; `replace` and `matches` take every match"));
        }
        Ok(Form::Regex(inside.into()))
    }

    /// Reads the string that is next. `computed` says whether it may hold `${…}`.
    pub fn string(&mut self, computed: bool) -> Result<Expression> {
        let start = self.at;
        let Some(quote @ ('"' | '`')) = self.peek() else { return Err(self.expected("a string")) };
        self.advance(1);
        if let Some(text) = self.verbatim(quote) {
            self.advance(text.len() + 1);
            return self.node(Form::Text(text.into()), start);
        }
        let (mut pieces, mut text, mut text_start) = (Vec::new(), String::new(), self.at);
        loop {
            match self.peek() {
                Some(next) if next == quote => break,
                Some('\\') if quote == '"' => text.push(self.escape()?),
                Some('$') if self.sees("${") && !computed => {
                    return Err(malformed("a literal terminal cannot hold `${`")
                        .at(&self.site(self.at, self.at + 2), "")
                        .help(
                            r#"for these two characters write `"\${"`; to test a token's text, use a guard `&{ … }`"#,
                        ));
                }
                Some('$') if self.sees("${") => {
                    if !text.is_empty() {
                        pieces.push(self.node(Form::Text(std::mem::take(&mut text).into()), text_start)?);
                    }
                    pieces.push(self.bracketed("${", "}", Scanner::filtered_expression)?);
                    text_start = self.at;
                }
                // Only text that is added at run time can have a line end between quotes.
                Some(next) if next != '\n' || quote == '`' || !self.origin.added_at.is_empty() => {
                    let (rest, first) = (self.rest(), next.len_utf8());
                    let run = &rest[..PLAIN.skip(rest.as_bytes(), first, rest.len())];
                    self.advance(run.len());
                    text.push_str(run);
                }
                _ => {
                    let help = match quote {
                        '"' => {
                            r#"write `\"` for a quote inside it, and `\n` for a line end; a string in backticks can span lines"#
                        }
                        _ => "end it with a backtick",
                    };
                    return Err(malformed("the string is not closed")
                        .at(&self.site(start, self.at), "opened here")
                        .help(help));
                }
            }
        }
        if pieces.is_empty() {
            self.advance(1);
            return self.node(Form::Text(text.into()), start);
        }
        if !text.is_empty() {
            pieces.push(self.node(Form::Text(text.into()), text_start)?);
        }
        self.advance(1);
        self.node(Form::Template(pieces), start)
    }

    /// The rest of a string, if all of that stands for itself.
    fn verbatim(&self, quote: char) -> Option<&'a str> {
        let rest = self.rest();
        match quote {
            '`' => rest.split_once('`').map(|(text, _)| text).filter(|text| !text.contains("${")),
            _ => {
                Some(&rest[..PLAIN.skip(rest.as_bytes(), 0, rest.len())]).filter(|it| rest[it.len()..].starts_with('"'))
            }
        }
    }

    fn escape(&mut self) -> Result<char> {
        let start = self.at;
        self.advance(1);
        let letter = self.peek().filter(|&letter| letter != '\n');
        self.advance(letter.map_or(0, char::len_utf8));
        match letter {
            Some('n') => Ok('\n'),
            Some('t') => Ok('\t'),
            Some('r') => Ok('\r'),
            Some(itself @ ('"' | '\\' | '$')) => Ok(itself),
            Some('u') if self.eat("{") => {
                let digits = self.peek_word();
                self.advance(digits.len());
                let character = u32::from_str_radix(digits, 16).ok().and_then(char::from_u32);
                character.filter(|_| self.eat("}")).ok_or_else(|| {
                    let error = malformed("this is the code of no character").at(&self.site(start, self.at), "");
                    error.help(r"write its number in hexadecimal, as in `\u{e9}`")
                })
            }
            Some(digit @ '1'..='9') => {
                let error = malformed(format!(r"unknown escape `\{digit}`")).at(&self.site(start, self.at), "");
                Err(error.help(format!(r"in `replace`, a group is `${digit}`; for a backslash, write \\")))
            }
            _ => {
                let site = self.site(start, self.at);
                Err(malformed(format!("unknown escape `{}`", site.text()))
                    .at(&site, "")
                    .note(r#"the escapes are \n \t \r \" \\ \$ and \u{…}"#)
                    .help(r"write \\ for a backslash, or put the string in backticks, where it is itself: `\section`"))
            }
        }
    }

    fn filtered_expression(&mut self) -> Result<Expression> {
        let value = self.expression()?;
        let value = self.filters(value)?;
        if self.sees(":") {
            return Err(self.expected("`}`").note("`${…}` takes no format").help(super::habits::FORMATS));
        }
        Ok(value)
    }

    fn filters(&mut self, mut value: Expression) -> Result<Expression> {
        let start = value.span.start as usize;
        self.skip_lines();
        while self.eat("|") {
            self.skip_lines();
            let name = self
                .word("a filter")
                .map_err(|error| error.help("write a function's name after `|`, as in `$|xml`"))?;
            let call = self.call_on(value, name, CallStyle::Filter)?;
            value = self.node(call, start)?;
            self.skip_lines();
        }
        Ok(value)
    }

    /// Reads from the `<` that is next through its `>`.
    pub fn output(&mut self) -> Result<Vec<Expression>> {
        let opening = self.at;
        self.advance(1);
        let mut pieces = Vec::new();
        loop {
            self.skip_lines();
            let start = self.at;
            let piece = match self.peek() {
                Some('"' | '`') => self.string(true)?,
                Some('$') if self.sees("${") => self.bracketed("${", "}", Scanner::filtered_expression)?,
                Some('$') => self.dollar().and_then(|form| self.node(form, start))?,
                _ if self.eat(r"\n") => self.node(Form::Text("\n".into()), start)?,
                _ if self.eat(r"\t") => self.node(Form::Text("\t".into()), start)?,
                _ if self.eat(">") => return Ok(with_texts_joined(pieces)),
                _ if self.eat("\\\n") => continue,
                Some(';') => {
                    self.at += self.peek_while(|character| character != '\n').len();
                    continue;
                }
                Some(first) if is_word_character(first) => {
                    let help = format!("for a variable write `${0}`, and for text `\"{0}\"`", self.peek_word());
                    return Err(self.not_closed(opening, "<", "`>`").help(help));
                }
                _ => return Err(self.not_closed(opening, "<", "`>`").help(PIECES)),
            };
            match self.filters(piece)? {
                Expression { form: Form::Template(mut inner), .. } => pieces.append(&mut inner),
                piece => pieces.push(piece),
            }
        }
    }
}

fn with_texts_joined(pieces: Vec<Expression>) -> Vec<Expression> {
    let mut joined = Vec::new();
    let mut open: Option<(String, Span)> = None;
    let closed = |open: Option<(String, Span)>| {
        open.filter(|(text, _)| !text.is_empty()).map(|(text, span)| Expression::new(Form::Text(text.into()), span))
    };
    for piece in pieces {
        if let Form::Text(more) = &piece.form {
            let (text, span) = open.get_or_insert((String::new(), piece.span));
            text.push_str(more);
            span.end = piece.span.end;
        } else {
            joined.extend(closed(open.take()));
            joined.push(piece);
        }
    }
    joined.extend(closed(open));
    joined
}
