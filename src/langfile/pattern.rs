//! The lines of `[Patterns]`.

use std::sync::Arc;

use regex_syntax::ast::ErrorKind;
use regex_syntax::hir::{Hir, HirKind};

use super::cursor::{Cursor, is_word_character, malformed};
use super::editor::{Editor, split_pair};
use super::second::parts::with_stand_ins;
use crate::definition::{
    Edition, Guard, MAIN_MODE, Mode, ModeChange, Name, Named, Pattern, Space, TerminalId, abridged, checked_name,
    is_name_character,
};
use crate::diagnostic::{Code, Diagnostic, Result, Site, did_you_mean};
use crate::script::read_guard;
use crate::text::ByteSet;
use crate::value::{Piece, parse_usual, regex_cost, template_pieces};

const OPTIONS: [&str; 13] =
    ["priority", "retry", "lazy", "until", "skip", "before", "notbefore", "context", "if", "in", "push", "pop", "goto"];

/// What follows a pattern's expression.
#[derive(Default)]
struct Options {
    lazy: bool,
    priority: i32,
    retry: Option<Site>,
    skip: bool,
    until: Option<Box<str>>,
    before: Option<Arc<Hir>>,
    counts_before: bool,
    not_before: Option<Arc<Hir>>,
    guard: Option<Guard>,
    modes: Vec<Mode>,
    then: Option<ModeChange>,
    next_mode: Option<Site>,
}

impl Editor<'_> {
    pub fn pattern(&mut self, line: &Site) -> Result<()> {
        if let Some((name, inside)) = self.part_in(line) {
            return self.add_part(&name, &inside);
        }
        let (literal, name, value) = match self.literal_before_pattern(line)? {
            Some((text, name, value)) => (Some(text), name, value),
            None => split_pair(line, "terminal = /regex/").map(|(name, value)| (None, name, value))?,
        };
        let mut cursor = self.cursor(&value);
        let regex = self.regex(&mut cursor)?;
        if can_be_empty(&regex) {
            return Err(malformed("the pattern can match empty text")
                .at(&cursor.since(0), "would give a token without reading anything")
                .help("make it match at least one character, with `+` for `*`, and put `?` after the terminal in the rule"));
        }
        let Options {
            priority,
            retry,
            lazy,
            skip,
            until,
            before,
            counts_before,
            not_before,
            guard,
            mut modes,
            then,
            next_mode,
        } = self.options(&mut cursor, &regex)?;
        if let Some(word) = retry.as_ref().filter(|_| guard.is_none() && !self.spoiled) {
            let error = malformed("`retry` needs an `if`").at(word, "nothing can refuse a match");
            return Err(error.help("add the condition, as in `if { len($) < 4 } retry`"));
        }
        let retry = retry.is_some();
        let terminal = if let Some(text) = literal {
            self.definition.respelt_literal(&text, &name)
        } else if skip {
            self.definition.define(Space::Terminal, checked_name(&name)?, &name)
        } else {
            self.subject(Space::Terminal, &name)?
        };
        if modes.is_empty() {
            modes.push(MAIN_MODE);
        }
        if !self.spoiled {
            let plain = Pattern { counts_before, ..self.new_pattern(terminal, regex, line.clone()) };
            let pattern =
                Pattern { priority, retry, lazy, skip, until, before, not_before, guard, modes, then, ..plain };
            self.definition.add_pattern(pattern, next_mode);
        }
        Ok(())
    }

    /// For a line `"text" = …`: the text, where it stands, and what follows the sign.
    fn literal_before_pattern(&self, line: &Site) -> Result<Option<(String, Site, Site)>> {
        let mut cursor = self.cursor(line);
        if self.edition == Edition::First || !cursor.sees_string() {
            return Ok(None);
        }
        let (text, name) = (cursor.string(&[])?, cursor.since(0));
        cursor.skip_blank();
        if !cursor.eat("=") {
            return Err(cursor.expected("`=`").help(r#"write it as `"text" = /regex/`"#));
        }
        Ok(Some((text, name, line.part(cursor.at..line.range.len()).trimmed())))
    }

    /// A pattern with no options.
    pub fn new_pattern(&self, terminal: Named<TerminalId>, regex: Arc<Hir>, site: Site) -> Pattern {
        let (mut groups, mut perl_order) = (Vec::new(), false);
        let mut open = if self.edition == Edition::Second { vec![&*regex] } else { Vec::new() };
        while let Some(part) = open.pop() {
            match part.kind() {
                HirKind::Repetition(repetition) => perl_order |= !repetition.greedy,
                HirKind::Capture(group) => groups.extend(group.name.as_deref().map(Name::new)),
                _ => {}
            }
            open.extend(part.kind().subs().iter().rev());
        }
        Pattern { groups: groups.into(), perl_order, ..Pattern::new(terminal, regex, site) }
    }

    fn options(&mut self, cursor: &mut Cursor, regex: &Hir) -> Result<Options> {
        let mut options = Options::default();
        let mut given: Vec<Site> = Vec::new();
        cursor.skip_blank();
        while !cursor.is_done() {
            let word = cursor.take_while(is_word_character);
            if !OPTIONS.contains(&word.text()) {
                return Err(unknown_option(&word, cursor));
            }
            let rivals = [&["push", "pop", "goto"][..], &["before", "context"]];
            let rivals = rivals.into_iter().find(|rivals| rivals.contains(&word.text())).unwrap_or_default();
            if let Some(first) =
                given.iter().find(|first| first.text() == word.text() || rivals.contains(&first.text()))
            {
                return Err(malformed(format!("a pattern cannot have `{}` after `{}`", word.text(), first.text()))
                    .at(&word, "one too many")
                    .help(
                        "give each option once, and only one of `push`, `pop` and `goto`, or of `before` and `context`",
                    ));
            }
            cursor.skip_blank();
            match word.text() {
                "lazy" => options.lazy = true,
                "skip" => options.skip = true,
                "retry" => options.retry = Some(word.clone()),
                "priority" => options.priority = priority(cursor)?,
                "if" if cursor.sees("{") && self.edition == Edition::Second => {
                    let guard = cursor.read(read_guard)?;
                    options.guard = self.guard_script(guard)?.map(Guard::Script);
                }
                "until" => options.until = Some(closing_text(cursor, regex, &mut self.warnings)?),
                "before" | "context" => {
                    (options.before, options.counts_before) = (Some(self.regex(cursor)?), word.text() == "context");
                }
                "notbefore" => options.not_before = Some(self.regex(cursor)?),
                "if" => {
                    options.guard =
                        Some(Guard::Action(self.refer(Space::Action, &cursor.take_while(is_name_character))?))
                }
                "in" => options.modes = self.modes(cursor)?,
                "pop" => options.then = Some(ModeChange::Pop),
                push_or_goto => {
                    let (mode, site) = self.mode(cursor)?;
                    options.then =
                        Some(if push_or_goto == "push" { ModeChange::Push(mode) } else { ModeChange::Goto(mode) });
                    options.next_mode = Some(site);
                }
            }
            given.push(word);
            cursor.skip_blank();
        }
        Ok(options)
    }

    fn modes(&mut self, cursor: &mut Cursor) -> Result<Vec<Mode>> {
        let mut modes = Vec::new();
        while modes.is_empty() || cursor.eat(",") {
            cursor.skip_blank();
            let (mode, _) = self.mode(cursor)?;
            if !modes.contains(&mode) {
                modes.push(mode);
            }
            cursor.skip_blank();
        }
        Ok(modes)
    }

    fn mode(&mut self, cursor: &mut Cursor) -> Result<(Mode, Site)> {
        let name = cursor.take_while(|character| is_name_character(character) && !",\"".contains(character));
        if name.range.is_empty() {
            return Err(cursor
                .expected("the name of a mode")
                .help("write it with no quotes, as in `in main,string` or `push string`"));
        }
        self.spend(self.definition.modes.len(), &name)?;
        Ok((self.definition.mode(&name)?, name))
    }

    /// Reads `/regex/`.
    fn regex(&mut self, cursor: &mut Cursor) -> Result<Arc<Hir>> {
        self.parsed_regex(&regex_text(cursor)?)
    }

    pub fn parsed_regex(&mut self, inside: &Site) -> Result<Arc<Hir>> {
        let whole = self.with_parts(inside)?;
        self.spend(regex_cost(&whole), inside)?;
        if whole == inside.text() {
            return parse(&whole, Code::MalformedLine, |range| inside.part(range)).map(Arc::new);
        }
        let parsed = parse(&whole, Code::MalformedLine, |_| inside.clone());
        parsed.map(Arc::new).or_else(|error| self.check_regex(inside).and(Err(error)))
    }

    /// Checks an expression apart from the parts that it names.
    pub fn check_regex(&mut self, inside: &Site) -> Result<()> {
        self.spend(regex_cost(inside.text()), inside)?;
        parse(&with_stand_ins(inside.text()), Code::MalformedLine, |range| inside.part(range)).map(drop)
    }

    /// Checks a regular expression that an instruction holds as the literal at `site`.
    pub fn check_quoted_regex(&mut self, regex: &str, site: &Site) -> Result<()> {
        self.spend(regex_cost(regex), site)?;
        let has_no_escapes = site.range.len() == regex.len() + 2;
        let place = |range: std::ops::Range<usize>| {
            if has_no_escapes { site.part(range.start + 1..range.end + 1) } else { site.clone() }
        };
        parse(regex, Code::BadOperand, place).map(drop)
    }
}

/// Reads `/regex/`, and gives what stands between the slashes.
pub(super) fn regex_text(cursor: &mut Cursor) -> Result<Site> {
    static PLAIN: ByteSet = ByteSet::without(&[(b'\n', b'\n'), (b'/', b'/'), (b'\\', b'\\')]);
    let opening = cursor.at;
    if !cursor.eat("/") {
        return Err(cursor.expected("`/`").help("a regular expression stands between slashes"));
    }
    loop {
        cursor.at += PLAIN.skip(cursor.rest().as_bytes(), 0, cursor.rest().len());
        if cursor.sees("/") {
            break;
        }
        cursor.eat("\\");
        if cursor.edition == Edition::Second && (cursor.is_done() || cursor.sees("\n")) {
            let error =
                malformed("the pattern is not closed").at(&cursor.since(opening), "no closing `/` on this line");
            return Err(error.help(r"end it with `/`, and write `\/` for a slash inside it"));
        } else if cursor.bump().is_none() {
            return Err(cursor.not_closed(opening, "/", "/").help("end the regular expression with `/`"));
        }
    }
    let inside = cursor.since(opening + 1);
    cursor.bump();
    Ok(inside)
}

fn priority(cursor: &mut Cursor) -> Result<i32> {
    let number = cursor.take_while(|character| is_word_character(character) || character == '-');
    number.text().parse().map_err(|_| {
        let error = malformed("the priority is not a whole number of at most nine digits");
        error.at(&number, "expected a number").help("write it as `priority 1`; the highest wins, and 0 is the default")
    })
}

fn parse(regex: &str, code: Code, place: impl FnOnce(std::ops::Range<usize>) -> Site) -> Result<Hir> {
    const SYNTAX: &str = "the syntax is that of Rust's `regex` crate; a backslash makes any punctuation plain";
    if let Some(hir) = parse_usual(regex, true) {
        return Ok(hir);
    }
    regex_syntax::ParserBuilder::new().multi_line(true).utf8(true).build().parse(regex).map_err(|error| {
        let (cause, span, kind) = match &error {
            regex_syntax::Error::Parse(error) => (error.kind().to_string(), Some(error.span()), Some(error.kind())),
            regex_syntax::Error::Translate(error) => (error.kind().to_string(), Some(error.span()), None),
            other => (other.to_string(), None, None),
        };
        let (code, cure) = match kind {
            Some(ErrorKind::NestLimitExceeded(_)) => (Code::Limit, "no flag raises this limit: nest fewer groups"),
            Some(ErrorKind::UnsupportedLookAround) => {
                (code, "a line of [Patterns] looks ahead with the options `before /…/` and `notbefore /…/`")
            }
            Some(ErrorKind::UnsupportedBackreference) => {
                (code, r#"a pattern can end at the text of a group with `until "$1"`"#)
            }
            Some(ErrorKind::ClassUnclosed) => {
                (code, r"close it with `]`; write `\[` for a bracket and `\/` for a slash, in a class too")
            }
            _ => (code, SYNTAX),
        };
        let range = span.map_or(0..regex.len(), |span| span.start.offset..span.end.offset);
        Diagnostic::error(code, format!("malformed regular expression: {cause}")).at(&place(range), "here").help(cure)
    })
}

pub(super) fn can_be_empty(regex: &Hir) -> bool {
    match regex.kind() {
        HirKind::Empty | HirKind::Look(_) => true,
        HirKind::Literal(_) | HirKind::Class(_) => false,
        HirKind::Repetition(repetition) => repetition.min == 0 || can_be_empty(&repetition.sub),
        HirKind::Capture(group) => can_be_empty(&group.sub),
        HirKind::Concat(parts) => parts.iter().all(can_be_empty),
        HirKind::Alternation(parts) => parts.iter().any(can_be_empty),
    }
}

/// Reads the text after `until`.
fn closing_text(cursor: &mut Cursor, regex: &Hir, warnings: &mut Vec<Diagnostic>) -> Result<Box<str>> {
    let start = cursor.at;
    if !cursor.sees_string() {
        return Err(cursor.expected("quoted text").help(r#"write the text that ends the token, as in `until "*/"`"#));
    }
    let text = cursor.string(&[('n', '\n'), ('t', '\t')])?;
    let site = cursor.since(start);
    if text.is_empty() {
        return Err(malformed("the text after `until` is empty")
            .at(&site, "would end the token at once")
            .help("give the closing text, or leave out `until`"));
    }
    let names = group_names(regex);
    let exists = |name: &str| match name.parse::<usize>() {
        Ok(number) => number <= regex.properties().explicit_captures_len(),
        Err(_) => names.contains(&name),
    };
    for piece in template_pieces(&text) {
        if let Piece::Group { name, written } = piece
            && !exists(name)
        {
            let place = site.text().rfind(written).map_or(site.clone(), |at| site.part(at..at + written.len()));
            let cure = did_you_mean(name, names.iter().copied()).unwrap_or_else(|| {
                "put parentheses around the part that the closing text repeats, or write `$$` for a dollar".into()
            });
            let message = format!("the pattern has no group `{written}`");
            // Edition 1 has always loaded all but a missing `$1` to `$9`.
            if cursor.edition == Edition::Second || matches!(written.as_bytes(), [b'$', b'1'..=b'9']) {
                return Err(malformed(message).at(&place, "no such group").help(cure));
            }
            warnings.push(Diagnostic::warning(message).at(&place, "this is always empty").help(cure));
        }
    }
    Ok(text.into())
}

fn group_names(regex: &Hir) -> Vec<&str> {
    let own = if let HirKind::Capture(group) = regex.kind() { group.name.as_deref() } else { None };
    own.into_iter().chain(regex.kind().subs().iter().flat_map(group_names)).collect()
}

fn unknown_option(word: &Site, cursor: &Cursor) -> Diagnostic {
    if word.range.is_empty() {
        return cursor.expected("an option").help(r"a slash inside the expression is written `\/`");
    }
    let cure = match did_you_mean(word.text(), OPTIONS) {
        _ if word.text() == "part" => "a part takes no other option, and needs edition 2".into(),
        _ if word.text().chars().all(|flag| "imsxU".contains(flag)) => {
            format!("flags stand inside the expression: `/(?{})…/`", abridged(word.text()))
        }
        Some(guess) => guess,
        None => format!("the options are: {}", OPTIONS.join(", ")),
    };
    malformed(format!("unknown option `{}`", abridged(word.text()))).at(word, "not an option of a pattern").help(cure)
}
