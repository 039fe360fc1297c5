//! Passes over a bad record, for an alternative that begins with `error`.

use crate::definition::{ModeChange, TerminalId, terminal};
use crate::diagnostic::Result;
use crate::lexer::{Expected, Kind, Query, Scan, Snapshot, Stall, Token};
use crate::parse::Machine;
use crate::text::is_continuation;
use crate::vm::{Checkpoint, Owner};

/// How things stood when a use of a rule that can catch a mistake began.
pub(crate) struct Record {
    vm: Checkpoint,
    context: Snapshot,
    activations: usize,
    locals: usize,
}

impl Machine<'_> {
    /// The rule's frame is open, and its span begun. From here on its output is held.
    pub(crate) fn begin_record(&mut self) -> Record {
        let (context, activations) = (self.vm.scanner.context.now, self.activations.len());
        Record { vm: self.vm.checkpoint(), context, activations, locals: self.changes.depth() }
    }

    /// Undoes what the use has begun: its output, and the rules, blocks, modes and local languages that are open in it.
    pub(crate) fn unwind_record(&mut self, record: &Record) -> Result<()> {
        let first = self.vm.scanner.unmatched().next().map(|token| token.range().start);
        self.rewind();
        self.abandon_activations(record.activations)?;
        self.end_locals_above(record.locals)?;
        self.vm.go_back_to(&record.vm)?;
        self.leave_modes_since(record.context);
        first.into_iter().for_each(|first| self.vm.begin_spans_at(first));
        Ok(())
    }

    /// Leaves the modes and the brackets that were opened after the snapshot.
    pub(crate) fn leave_modes_since(&mut self, before: Snapshot) {
        let context = &mut self.vm.scanner.context;
        (before.mode_depth..context.now.mode_depth).for_each(|_| context.change_mode(ModeChange::Pop));
        context.change_mode(ModeChange::Goto(before.mode));
        context.now.brackets = context.now.brackets.min(before.brackets);
    }

    /// Passes over the input from the index `mistake` through the first of the terminals. All the text of the use is
    /// then one token, in hand. Returns the terminal that ended it, if one did.
    pub(crate) fn pass_over_record(&mut self, mistake: usize, ends: &[TerminalId]) -> Result<Option<TerminalId>> {
        let owner = Owner::Rule(self.vm.slots.depth());
        self.vm.scanner.at = mistake;
        let end = self.pass_through(ends)?;
        self.take_record(self.vm.span_start(owner).unwrap_or(self.vm.scanner.at)).map(|()| end)
    }

    /// Takes in hand, as one token, the text from that index to the scanner's place.
    pub(crate) fn take_record(&mut self, start: usize) -> Result<()> {
        let range = start..self.vm.scanner.at;
        self.vm.check_length(range.len())?;
        let scanner = &mut self.vm.scanner;
        scanner.context.now.line_open &= !scanner.input.bytes[range.clone()].ends_with(b"\n");
        scanner.count_scan();
        scanner.take(Token::new(terminal::ERROR, Kind::Plain, range));
        self.allow_quick();
        Ok(())
    }

    /// Whether the use has read anything, or has anything left to pass over.
    pub(crate) fn spans_text(&self, record: &Record, mistake: usize) -> bool {
        mistake < self.vm.scanner.window().end || self.vm.start_of(&record.vm).is_some_and(|start| start < mistake)
    }

    /// Moves the scanner past the first of the terminals, or to the end. Returns the terminal, if there was one.
    pub(crate) fn pass_through(&mut self, ends: &[TerminalId]) -> Result<Option<TerminalId>> {
        loop {
            match self.record_end(ends) {
                Ok(Some(token)) => {
                    self.vm.scanner.at = token.range().end;
                    return Ok(Some(token.terminal).filter(|&id| id != terminal::END));
                }
                Ok(None) => {
                    let scanner = &mut self.vm.scanner;
                    let rest = &scanner.input.bytes[scanner.at + 1..];
                    scanner.at += 1 + rest.iter().take_while(|&&byte| is_continuation(byte)).count();
                }
                Err(Stall::NeedMore) => self.refill()?,
                Err(Stall::TooLarge(pattern)) => {
                    return Err(self.vm.current.dialect.lexicon.too_large(pattern, self.vm.limits));
                }
            }
        }
    }

    /// One of the terminals, or the end of input, if it stands just where the scanner does.
    fn record_end(&mut self, ends: &[TerminalId]) -> Result<Option<Token>, Stall> {
        let (scanner, dialect, lexer) = (&self.vm.scanner, &self.vm.current.dialect, &mut self.built.lexer);
        let (window, at, mode, lexicon) = (scanner.window(), scanner.at, scanner.context.now.mode, &dialect.lexicon);
        let Some(byte) = window.byte(at)? else { return Ok(Some(Token::new(terminal::END, Kind::Plain, at..at))) };
        if let Some([line_end, ..]) = lexicon.layout.filter(|layout| byte == b'\n' && ends.contains(&layout[0])) {
            return Ok(Some(Token::new(line_end, Kind::Plain, at..at + 1)));
        }
        let found = if lexicon.is_contextual() {
            let mut expected = Expected::default();
            ends.iter().for_each(|&id| expected.tight.insert(id));
            let query = Query { at, mode, expected: lexer.contextual.intern(expected), ..Query::default() };
            match lexer.contextual.scan(lexicon, &window, &query)? {
                Scan::Found(found) | Scan::Guard(found) => Some(found),
                Scan::Tie => lexer.contextual.rivals().next(),
                Scan::Opener(_) => None,
            }
        } else {
            lexer.select(lexicon, mode);
            Some(lexer.attempt(lexicon, &window, at, &[])?)
        };
        // `end` ends nothing in `bend`.
        let is_in_word = |token: &Token| {
            let is_word = window.bytes[at - 1..=at].iter().all(|&byte| byte.is_ascii_alphanumeric() || byte == b'_');
            is_word && token.range().len() > 1 && dialect.definition.is_literal(token.terminal)
        };
        let token = found.filter(|found| !found.skipped).map(|found| found.token);
        Ok(token.filter(|token| ends.contains(&token.terminal) && !is_in_word(token)))
    }
}
