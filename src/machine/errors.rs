//! Words the errors of a run, and finds their places.

use std::ops::Range;

use super::Machine;
use crate::definition::{Instruction, Settings, quoted};
use crate::diagnostic::{Code, Diagnostic, Excerpt};
use crate::lexer::{Kind, Token};
use crate::text::{Position, boundary_before};
use crate::value::Text;

impl Machine<'_> {
    pub(super) fn excerpt(&mut self, range: Range<usize>) -> Excerpt {
        self.scanner.input.excerpt(&self.options.source_name, range)
    }

    pub(super) fn last_excerpt(&mut self) -> Excerpt {
        self.excerpt(self.guarded.unwrap_or(self.scanner.last()).range())
    }

    /// Completes the error that ends the run.
    pub(super) fn fatal(&mut self, error: Diagnostic) -> Diagnostic {
        if error.code() == Some(Code::CannotWrite) {
            return error;
        }
        let error = self.placed(error);
        let error = self.placed_by_layout(error);
        self.in_block(error)
    }

    /// Makes a place in the source the place of the error: that of the last token, unless it has its own.
    fn placed(&mut self, mut error: Diagnostic) -> Diagnostic {
        if error.place().is_some_and(|place| place.file == self.options.source_name) {
            return error;
        }
        let last = self.last_excerpt();
        let shown = error.0.excerpts.iter().position(|excerpt| excerpt.place == last.place);
        let excerpt = shown.map_or(last, |index| error.0.excerpts.remove(index));
        error.showing_first(excerpt)
    }

    /// Says which embedded languages the place is in, from the innermost out.
    pub(super) fn in_block(&self, error: Diagnostic) -> Diagnostic {
        const BLOCKS_SHOWN: usize = 3;
        let error = self.blocks.iter().rev().take(BLOCKS_SHOWN).fold(error, |error, block| {
            let (Position { line, column }, opener) = (block.opened_at, quoted(&block.embed.opener));
            let language = self.unit_name(block.embed.unit);
            error.note(format!("in a block of {language}, which {opener} opens at line {line}, column {column}"))
        });
        match self.blocks.len().saturating_sub(BLOCKS_SHOWN) {
            0 => error,
            more => error.note(format!("{more} more blocks are open")),
        }
    }

    /// A language's `Name` or, if it has none, that of the file with its first rule.
    pub(super) fn unit_name(&self, unit: usize) -> &str {
        let definition = &self.blueprint.units[unit].definition;
        let start = definition.settings.start.as_ref().filter(|_| definition.settings.name == Settings::default().name);
        let file = start.and_then(|start| definition.rules_of(start.id).next()).map(|rule| &*rule.site.origin.file);
        file.and_then(|file| file.rsplit(['/', '\\']).next()).unwrap_or(&definition.settings.name)
    }

    #[cold]
    pub(super) fn in_instruction(&mut self, error: Diagnostic, instruction: &Instruction) -> Diagnostic {
        const CALLS_SHOWN: usize = 4;
        if matches!(error.code(), Some(Code::CannotWrite | Code::Encoding)) {
            return error;
        }
        let mut error = self.placed(error);
        let place = instruction.site.place();
        if error.code() == Some(Code::Failed) {
            // The langfile has worded it for the writer of the source.
            return self.after_recovery(error);
        } else if !error.0.excerpts.iter().any(|excerpt| excerpt.place == place) {
            error = error.at(&instruction.site, "in this instruction");
        }
        let error = self.after_recovery(error);
        let mut calls: Vec<(&Instruction, usize)> = Vec::new();
        for caller in self.callers.iter().rev().filter_map(|caller| caller.instruction(&self.version.dialect.stream)) {
            match calls.last_mut() {
                Some((last, times)) if std::ptr::eq(*last, caller) => *times += 1,
                _ => calls.push((caller, 1)),
            }
        }
        let error = calls.iter().take(CALLS_SHOWN).fold(error, |error, (caller, times)| match times {
            1 => error.at(&caller.site, "called from here"),
            _ => error.at(&caller.site, format!("called from here, {times} deep")),
        });
        match calls.iter().skip(CALLS_SHOWN).map(|(_, times)| times).sum() {
            0_usize => error,
            more => error.note(format!("{more} more calls are open")),
        }
    }

    /// For an error in the switch that the innermost program waits for.
    pub(super) fn in_waiting_instruction(&mut self, error: Diagnostic) -> Diagnostic {
        match self.callers.pop().and_then(|caller| caller.instruction(&self.version.dialect.stream).cloned()) {
            Some(instruction) => self.in_instruction(error, &instruction),
            None => error,
        }
    }

    pub(super) fn bad_text(&mut self, token: Token) -> Diagnostic {
        let (text, settings) = (self.abridged_text(token), self.settings());
        let (code, message, help): (_, String, String) = match token.kind {
            Kind::UnknownWord => {
                let advice = "correct it or, if it is right, add it to `[Keywords]` or set `IdName` in the langfile";
                let help = self.nearest_keyword(&text, |_| true).unwrap_or(advice.into());
                (Code::UnknownWord, format!("unknown word `{text}`"), help)
            }
            Kind::UnknownNumber => {
                let help = "this language has no numbers; they need `IntName` or `RealName` in the langfile";
                (Code::UnknownWord, format!("unknown number `{text}`"), help.into())
            }
            Kind::OpenString => {
                let help =
                    format!("end it with `{}`, or look for an earlier string that lacks one", settings.str_delim);
                (Code::NotClosed, "this string is not closed".into(), help)
            }
            Kind::OpenChar => {
                let help = format!("exactly one character stands between two `{}`", settings.char_delim);
                (Code::NotClosed, "this character is not closed".into(), help)
            }
            Kind::OpenComment => {
                let comments = settings
                    .comments
                    .iter()
                    .filter(|(opener, _)| self.scanner.text(token).starts_with(opener.as_bytes()));
                let closer = comments.max_by_key(|(opener, _)| opener.len()).map_or("", |(_, closer)| closer);
                (Code::NotClosed, "this comment is not closed".into(), format!("end it with `{closer}`"))
            }
            Kind::OpenPattern => {
                let help = "end it with the text that its pattern has after `until`";
                (Code::NotClosed, "this is not closed".into(), help.into())
            }
            Kind::OutOfRange => {
                let help = "integers end at 9223372036854775807, and reals near 1.8e308";
                (Code::NumberRange, format!("`{text}` is out of range"), help.into())
            }
            Kind::BadDedent => {
                (Code::BadDedent, "this line goes back to no open level".into(), "indent it like a line above".into())
            }
            Kind::MixedTabs => {
                let help = "indent it with the same tabs and spaces as the lines above";
                (Code::BadDedent, "the level of this line depends on the width of a tab".into(), help.into())
            }
            _ => {
                let help = "remove it or, if it is right, give it a symbol or a pattern in the langfile";
                (Code::UnknownCharacter, format!("unknown character {}", character_name(&text)), help.into())
            }
        };
        Diagnostic::error(code, message).showing(self.excerpt(token.range())).help(help)
    }

    /// A token's text, cut short if it is long.
    pub(super) fn abridged_text(&self, token: Token) -> String {
        const ENOUGH: usize = 1 << 10;
        let text = self.scanner.text(token);
        Text::from_bytes(&text[..boundary_before(text, text.len().min(ENOUGH))]).abridged()
    }

    pub(super) fn block_not_closed(&mut self) -> Diagnostic {
        let (token, closer) = (self.scanner.token, self.blocks.last().map_or("", |block| &block.embed.closer));
        let error = Diagnostic::error(Code::UnexpectedInput, "the input ends inside an embedded block")
            .help(format!("close the block with {}", quoted(closer)))
            .showing(self.excerpt(token.range()));
        self.after_previous(error, token, self.scanner.last())
    }
}

/// With its code where its look could mislead, as that of a no-break space or a Cyrillic `а` does.
fn character_name(text: &str) -> String {
    match text {
        "\n" => "(a line end)".into(),
        "\t" => "(a tab)".into(),
        " " => "(a space)".into(),
        _ if text.bytes().all(|byte| byte.is_ascii_graphic()) => format!("`{text}`"),
        _ => {
            let codes: Vec<String> = text.chars().take(4).map(|it| format!("U+{:04X}", u32::from(it))).collect();
            format!("`{text}` ({})", codes.join(" "))
        }
    }
}
