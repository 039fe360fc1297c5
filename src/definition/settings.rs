//! The settings of `[Language]`.

use std::sync::{Arc, OnceLock};

use regex_automata::meta::Regex;

use super::{Named, NonterminalId, TerminalId};
use crate::text::Locale;

/// A kind of value that the classic lexer can read.
#[derive(Clone, Debug, Default)]
pub(crate) struct ValueKind {
    pub name: Option<Named<TerminalId>>,
    pub used: bool,
}

impl ValueKind {
    pub fn terminal(&self) -> Option<super::TerminalId> {
        self.name.as_ref().filter(|_| self.used).map(|named| named.id)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) enum Edition {
    #[default]
    First,
    Second,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum LexerKind {
    /// Only the terminals that the parser can match next compete.
    Contextual,
    Longest,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ParserKind {
    Auto,
    Kind,
    Lr,
    Peg,
}

impl ParserKind {
    /// As the setting `Parser` names it.
    pub fn word(self) -> &'static str {
        match self {
            ParserKind::Auto => "auto",
            ParserKind::Kind => "kind",
            ParserKind::Lr => "lr",
            ParserKind::Peg => "peg",
        }
    }
}

/// What `lr` does with the conflicts that nothing else settles.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Conflicts {
    Error,
    Yacc,
}

/// What becomes of text where the start rule does not match. Any but `Error` makes the parse a search.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Unmatched {
    Error,
    Copy,
    Drop,
}

/// Matches where a record may begin.
#[derive(Clone, Debug)]
pub(crate) struct RecordStart {
    /// With its slashes.
    pub written: String,
    /// Only threads need it, so one that is sure to compile waits for them.
    pub(super) compiled: Arc<OnceLock<Option<Regex>>>,
}

impl RecordStart {
    pub(super) fn source(&self) -> String {
        format!("(?m){}", &self.written[1..self.written.len() - 1])
    }

    pub fn regex(&self) -> Option<&Regex> {
        self.compiled.get_or_init(|| Regex::new(&self.source()).ok()).as_ref()
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Settings {
    /// That of the deepest base, which gives the defaults.
    pub edition: Edition,
    pub lexer: LexerKind,
    /// `Peg` in a search.
    pub parser: ParserKind,
    pub conflicts: Conflicts,
    pub unmatched: Unmatched,
    pub passes: usize,
    /// The rule whose uses are independent, so that threads may share them.
    pub records: Option<Named<NonterminalId>>,
    pub record_start: Option<RecordStart>,
    pub start: Option<Named<NonterminalId>>,
    pub name: String,
    pub description: String,
    pub out_extension: Option<String>,
    pub lookahead: usize,
    pub ids: ValueKind,
    pub ints: ValueKind,
    pub reals: ValueKind,
    pub strings: ValueKind,
    pub chars: ValueKind,
    pub eof: Option<Named<TerminalId>>,
    pub new_line: Option<Named<TerminalId>>,
    pub space: Option<Named<TerminalId>>,
    pub tab: Option<Named<TerminalId>>,
    pub indent: Option<Named<TerminalId>>,
    pub dedent: Option<Named<TerminalId>>,
    /// Opening and closing characters, in pairs.
    pub brackets: Vec<(char, char)>,
    pub skip_white: bool,
    pub keep_line_ends: bool,
    pub decimal_point: char,
    pub str_delim: char,
    pub char_delim: char,
    pub out_str_delim: String,
    pub out_char_delim: String,
    pub out_indent: String,
    /// The openers and closers of the two block comments. An empty one switches its comment off.
    pub comments: [(String, String); 2],
    pub comment_line: String,
    pub case_sensitive: bool,
    pub underline_char: bool,
    pub use_locale: bool,
    pub locale_name: String,
    /// What `use_locale` and `locale_name` come to.
    pub locale: Locale,
    pub extended: bool,
    pub perm_extensible: bool,
    pub loc_extensible: bool,
    pub error_recovery: bool,
    pub put_bad_char: bool,
    pub ignore_values: bool,
    pub ignore_actions: bool,
    pub ignore_out_terms: bool,
    pub all_aheads: bool,
    pub allow_trailing: bool,
}

impl Default for Settings {
    fn default() -> Settings {
        Settings {
            edition: Edition::First,
            lexer: LexerKind::Longest,
            parser: ParserKind::Kind,
            conflicts: Conflicts::Error,
            unmatched: Unmatched::Error,
            passes: 1,
            records: None,
            record_start: None,
            start: None,
            name: "DefaultName".into(),
            description: String::new(),
            out_extension: None,
            lookahead: 1,
            ids: ValueKind::default(),
            ints: ValueKind::default(),
            reals: ValueKind::default(),
            strings: ValueKind::default(),
            chars: ValueKind::default(),
            eof: None,
            new_line: None,
            space: None,
            tab: None,
            indent: None,
            dedent: None,
            brackets: Vec::new(),
            skip_white: true,
            keep_line_ends: false,
            decimal_point: '.',
            str_delim: '"',
            char_delim: '\'',
            out_str_delim: "\"".into(),
            out_char_delim: "'".into(),
            out_indent: "  ".into(),
            comments: Default::default(),
            comment_line: String::new(),
            case_sensitive: false,
            underline_char: false,
            use_locale: false,
            locale_name: "C".into(),
            locale: Locale::C,
            extended: false,
            perm_extensible: false,
            loc_extensible: false,
            error_recovery: false,
            put_bad_char: true,
            ignore_values: false,
            ignore_actions: false,
            ignore_out_terms: false,
            all_aheads: false,
            allow_trailing: false,
        }
    }
}

impl Settings {
    pub const MAX_LOOKAHEAD: usize = 8;
    pub const MAX_PASSES: usize = 100;

    /// Whether a word can begin with this character.
    pub fn begins_word(&self, character: char) -> bool {
        character.is_ascii_alphabetic()
            || (character == '_' && self.underline_char)
            || (!character.is_ascii() && self.locale.unicode_letters && character.is_alphabetic())
    }

    pub fn continues_word(&self, character: char) -> bool {
        self.begins_word(character)
            || character.is_ascii_digit()
            || (self.locale.unicode_letters && crate::text::is_combining_mark(character))
    }

    /// Whether the text has the form of an identifier.
    pub fn is_word(&self, text: &str) -> bool {
        text.starts_with(|first| self.begins_word(first)) && text.chars().all(|next| self.continues_word(next))
    }
}
