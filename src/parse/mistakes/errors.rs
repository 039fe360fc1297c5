//! Words the errors of the lexer, and says which embedded languages an error is in.

use crate::definition::quoted;
use crate::diagnostic::{Code, Diagnostic};
use crate::lexer::{Kind, Token};
use crate::parse::Machine;
use crate::text::{Position, boundary_before};
use crate::value::Text;

impl Machine<'_> {
    /// Completes the error that ends the run.
    pub(crate) fn fatal(&mut self, error: Diagnostic) -> Diagnostic {
        if error.code() == Some(Code::CannotWrite) {
            return error;
        }
        let error = self.vm.placed(error);
        let error = self.placed_by_layout(error);
        self.in_block(error)
    }

    /// Says which embedded languages the place is in, from the innermost out.
    pub(crate) fn in_block(&self, error: Diagnostic) -> Diagnostic {
        const BLOCKS_SHOWN: usize = 3;
        let error = self.embeds.open.iter().rev().take(BLOCKS_SHOWN).fold(error, |error, block| {
            let (Position { line, column }, opener) = (block.opened_at, quoted(&block.embed.opener));
            let language = self.blueprint.unit_name(block.embed.unit);
            error.note(format!("in a block of {language}, which {opener} opens at line {line}, column {column}"))
        });
        match self.embeds.open.len().saturating_sub(BLOCKS_SHOWN) {
            0 => error,
            more => error.note(format!("{more} more blocks are open")),
        }
    }

    pub(crate) fn bad_text(&mut self, token: Token) -> Diagnostic {
        let is_unknown = matches!(token.kind, Kind::UnknownCharacter | Kind::UnknownWord | Kind::UnknownNumber);
        let error = self.plain_bad_text(token);
        let Some(miss) = is_unknown.then(|| self.miss_at(token, |_| true)).flatten() else { return error };
        let account = format!("this {}", self.account_of(&miss));
        match token.kind {
            Kind::UnknownCharacter if !miss.is_refused => {
                let error = Diagnostic::error(Code::UnknownCharacter, account).showing(self.vm.excerpt(token.range()));
                self.with_miss(error, &miss)
            }
            _ if miss.at > token.range().end && !miss.is_refused => self.with_miss(error.note(account), &miss),
            _ => error.note(account),
        }
    }

    fn plain_bad_text(&mut self, token: Token) -> Diagnostic {
        let (text, settings) = (self.abridged_text(token), self.vm.settings());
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
                    .filter(|(opener, _)| self.vm.scanner.text(token).starts_with(opener.as_bytes()));
                let closer = comments.max_by_key(|(opener, _)| opener.len()).map_or("", |(_, closer)| closer);
                (Code::NotClosed, "this comment is not closed".into(), format!("end it with `{closer}`"))
            }
            Kind::OpenPattern => {
                let help = "end it with the text that its pattern has after `until`";
                (Code::NotClosed, "this is not closed".into(), help.into())
            }
            Kind::OpenSkipRule => return self.skip_rule_not_finished(token),
            Kind::Unexpected => {
                let help = "correct the text or, if it is right, the rules".into();
                (Code::UnexpectedInput, format!("{} cannot come here", text_name(&text)), help)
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
        Diagnostic::error(code, message).showing(self.vm.excerpt(token.range())).help(help)
    }

    /// A token's text, cut short if it is long.
    pub(crate) fn abridged_text(&self, token: Token) -> String {
        const ENOUGH: usize = 1 << 10;
        let text = self.vm.scanner.text(token);
        Text::from_bytes(&text[..boundary_before(text, text.len().min(ENOUGH))]).abridged()
    }

    pub(crate) fn block_not_closed(&mut self) -> Diagnostic {
        let (token, closer) = (self.vm.scanner.token, self.embeds.open.last().map_or("", |block| &block.embed.closer));
        let error = Diagnostic::error(Code::UnexpectedInput, "the input ends inside an embedded block")
            .help(format!("close the block with {}", quoted(closer)))
            .showing(self.vm.excerpt(token.range()));
        self.after_previous(error, token, self.vm.scanner.last())
    }
}

/// Text that is no token, as a message names it.
pub(super) fn text_name(text: &str) -> String {
    let name = if text.chars().nth(1).is_some() { format!("`{text}`") } else { character_name(text) };
    name.strip_prefix('(').and_then(|name| name.strip_suffix(')')).map_or(name.clone(), String::from)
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
