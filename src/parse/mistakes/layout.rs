//! Where a syntax error belongs in a language of lines and indentation.

use crate::definition::terminal;
use crate::diagnostic::{Code, Diagnostic, Excerpt};
use crate::parse::Machine;
use crate::text::first_char;

impl Machine<'_> {
    /// Notes how the brackets look, before their text is given up or moved.
    pub(crate) fn keep_openers(&mut self) {
        for opener in self.vm.scanner.context.openers_mut().iter_mut().filter(|opener| opener.excerpt.is_none()) {
            opener.excerpt = Some(self.vm.scanner.input.excerpt(&self.vm.options.source_name, opener.range.clone()));
        }
    }

    /// Moves the error that has ended the run to the line that needs mending.
    #[cold]
    pub(crate) fn placed_by_layout(&mut self, mut error: Diagnostic) -> Diagnostic {
        let has_layout = self.vm.current.dialect.lexicon.layout.is_some();
        let Some(line) = error.place().map(|place| place.line) else { return error };
        if !has_layout || error.code() != Some(Code::UnexpectedInput) {
            return error;
        }
        let (at, input) = (self.vm.scanner.token.range().start, &self.vm.scanner.input);
        if input.exhausted && at == input.end && input.bytes[at - 1] == b'\n' {
            // No line begins after the last line end.
            error.0.excerpts[0] = self.vm.excerpt(at - 1..at - 1);
        }
        let Some((opener, closer)) = self.never_closed().filter(|(opener, _)| opener.place.line < line) else {
            return error;
        };
        let message = format!("this `{}` is never closed", &opener.text[opener.marked.clone()]);
        Diagnostic::error(Code::UnexpectedInput, message)
            .showing(opener)
            .showing(error.0.excerpts.swap_remove(0).labelled(error.message()))
            .help(format!("add its `{closer}`; until then, line ends count as white space"))
    }

    /// Scans on, to find the innermost open bracket that nothing closes. Any other fault on the way ends the search.
    fn never_closed(&mut self) -> Option<(Excerpt, char)> {
        let (mut token, mut lowest) = (self.vm.scanner.unmatched().last()?, usize::MAX);
        loop {
            let (context, pairs) = (&self.vm.scanner.context, &self.vm.settings().brackets);
            let only = first_char(self.vm.scanner.text(token)).filter(|first| first.len_utf8() == token.range().len());
            let closer = only.filter(|&only| pairs.iter().any(|&(_, closer)| closer == only));
            let is_mismatched = closer.is_some() && closer != context.opener(context.now.brackets).map(|it| it.closer);
            lowest = lowest.min(context.now.brackets);
            if lowest == 0 || is_mismatched || token.terminal == terminal::BAD {
                return None;
            } else if token.terminal == terminal::END {
                self.keep_openers();
                let opener = self.vm.scanner.context.opener(lowest - 1)?;
                return Some((opener.excerpt.clone()?, opener.closer));
            }
            self.vm.scanner.ahead.clear();
            token = self.scan(None).ok()?;
            self.vm.scanner.take(token);
        }
    }
}
