//! The one table of settings: their names, and how each is read and shown.

use std::sync::Arc;

use super::{
    Change, Conflicts, Definition, Edition, LexerKind, NameId, NameIndex, Named, NonterminalId, ParserKind,
    RecordStart, Settings, Space, TerminalId, Unmatched, ValueKind, abridged, checked_name, decode_shape,
};
use crate::diagnostic::{Code, Diagnostic, Result, Site, did_you_mean};
use crate::text::Locale;
use crate::value::is_usual;

type Access<T> = fn(&mut Settings) -> &mut T;

/// The kind of a setting's value, and where it is kept.
#[derive(Clone, Copy)]
enum Field {
    Flag(Access<bool>),
    Character(Access<char>),
    Text(Access<String>),
    Start,
    Terminal(Access<Option<Named<TerminalId>>>),
    /// The terminal of a kind of value, which also puts that kind in use.
    KindName(Access<ValueKind>),
    Lookahead,
    Brackets,
    OutIndent,
    OutExtension,
    Extensible,
    Passes,
    Records,
    RecordStart,
    /// One of these words, by its place among them.
    Word(&'static [&'static str], fn(&Settings) -> usize, fn(&mut Settings, usize)),
}

/// A setting that holds one variant of an enum.
macro_rules! word {
    ($field:ident: $($word:literal => $variant:expr),+) => {
        Field::Word(
            &[$($word),+],
            |settings| [$($variant),+].iter().position(|variant| *variant == settings.$field).unwrap_or(0),
            |settings, at| settings.$field = [$($variant),+][at],
        )
    };
}

use Field::{Character, Flag, KindName, Terminal, Text};

const SETTINGS: &[(&str, Field)] = &[
    ("Name", Text(|s| &mut s.name)),
    ("Description", Text(|s| &mut s.description)),
    ("OutExtension", Field::OutExtension),
    ("StartingSymbol", Field::Start),
    ("Lookahead", Field::Lookahead),
    ("IdName", KindName(|s| &mut s.ids)),
    ("IntName", KindName(|s| &mut s.ints)),
    ("RealName", KindName(|s| &mut s.reals)),
    ("StrName", KindName(|s| &mut s.strings)),
    ("CharName", KindName(|s| &mut s.chars)),
    ("UseIds", Flag(|s| &mut s.ids.used)),
    ("UseInts", Flag(|s| &mut s.ints.used)),
    ("UseReals", Flag(|s| &mut s.reals.used)),
    ("UseStrings", Flag(|s| &mut s.strings.used)),
    ("UseChars", Flag(|s| &mut s.chars.used)),
    ("EofName", Terminal(|s| &mut s.eof)),
    ("NewLineName", Terminal(|s| &mut s.new_line)),
    ("SpaceName", Terminal(|s| &mut s.space)),
    ("TabName", Terminal(|s| &mut s.tab)),
    ("IndentName", Terminal(|s| &mut s.indent)),
    ("DedentName", Terminal(|s| &mut s.dedent)),
    ("Brackets", Field::Brackets),
    ("SkipWhiteChars", Flag(|s| &mut s.skip_white)),
    ("KeepLineEnds", Flag(|s| &mut s.keep_line_ends)),
    ("DecimalPoint", Character(|s| &mut s.decimal_point)),
    ("StrDelim", Character(|s| &mut s.str_delim)),
    ("CharDelim", Character(|s| &mut s.char_delim)),
    ("OutStrDelim", Text(|s| &mut s.out_str_delim)),
    ("OutCharDelim", Text(|s| &mut s.out_char_delim)),
    ("OutIndent", Field::OutIndent),
    ("CommentStart1", Text(|s| &mut s.comments[0].0)),
    ("CommentEnd1", Text(|s| &mut s.comments[0].1)),
    ("CommentStart2", Text(|s| &mut s.comments[1].0)),
    ("CommentEnd2", Text(|s| &mut s.comments[1].1)),
    ("CommentLine", Text(|s| &mut s.comment_line)),
    ("CaseSensitive", Flag(|s| &mut s.case_sensitive)),
    ("UnderlineChar", Flag(|s| &mut s.underline_char)),
    ("UseLocale", Flag(|s| &mut s.use_locale)),
    ("Locale", Text(|s| &mut s.locale_name)),
    ("Extended", Flag(|s| &mut s.extended)),
    ("PermExtensible", Flag(|s| &mut s.perm_extensible)),
    ("LocExtensible", Flag(|s| &mut s.loc_extensible)),
    ("Extensible", Field::Extensible),
    ("ErrorRecovery", Flag(|s| &mut s.error_recovery)),
    ("PutBadChar", Flag(|s| &mut s.put_bad_char)),
    ("IgnoreValues", Flag(|s| &mut s.ignore_values)),
    ("IgnoreActions", Flag(|s| &mut s.ignore_actions)),
    ("IgnoreOutTerms", Flag(|s| &mut s.ignore_out_terms)),
    ("AllAheads", Flag(|s| &mut s.all_aheads)),
    ("AllowTrailing", Flag(|s| &mut s.allow_trailing)),
    ("Lexer", word!(lexer: "contextual" => LexerKind::Contextual, "longest" => LexerKind::Longest)),
    (
        "Parser",
        word!(parser: "auto" => ParserKind::Auto, "kind" => ParserKind::Kind, "lr" => ParserKind::Lr, "peg" => ParserKind::Peg),
    ),
    ("Conflicts", word!(conflicts: "error" => Conflicts::Error, "yacc" => Conflicts::Yacc)),
    ("Unmatched", word!(unmatched: "error" => Unmatched::Error, "copy" => Unmatched::Copy, "drop" => Unmatched::Drop)),
    ("Passes", Field::Passes),
    ("Records", Field::Records),
    ("RecordStart", Field::RecordStart),
];

/// The settings of edition 2. They choose how a run is set up, so none can change during it.
const OF_THE_RUN: [&str; 7] = ["Lexer", "Parser", "Conflicts", "Unmatched", "Passes", "Records", "RecordStart"];
/// These tell how to read a file, and are no part of the language.
const OF_THE_FILE: [&str; 2] = ["Extends", "Edition"];

/// Tables grow here, so these only have to be numbers.
const TABLE_SIZES: [&str; 16] = [
    "Terminals",
    "Nonterminals",
    "OutTerms",
    "Actions",
    "Productions",
    "Keywords",
    "SymbNodes",
    "SemInsts",
    "Edges",
    "Views",
    "Nodes",
    "SemStackSize",
    "LangStackSize",
    "CallStackSize",
    "StackSize",
    "Symbols",
];

pub(crate) fn is_setting(name: &str) -> bool {
    is_fixed_at_load(name) || SETTINGS.iter().any(|(known, _)| known.eq_ignore_ascii_case(name))
}

/// Whether `#` and `;` can be part of its value.
pub(crate) fn takes_any_text(name: &str) -> bool {
    matches!(field_of(name), Some(Text(_) | Character(_) | Field::Brackets | Field::OutIndent))
}

#[cfg(feature = "cli")]
pub(crate) fn setting_names() -> impl Iterator<Item = &'static str> {
    OF_THE_FILE.into_iter().chain(SETTINGS.iter().map(|(name, _)| *name))
}

/// The values that it can have, if they are few.
#[cfg(feature = "cli")]
pub(crate) fn setting_words(name: &str) -> &'static [&'static str] {
    match field_of(name) {
        Some(Flag(_) | Field::Extensible) => &["Yes", "No"],
        Some(Field::Word(words, ..)) => words,
        _ => &[],
    }
}

#[cfg(feature = "cli")]
pub(crate) fn names_terminal(name: &str) -> bool {
    matches!(field_of(name), Some(Terminal(_) | KindName(_)))
}

#[cfg(feature = "cli")]
pub(crate) fn names_rule(name: &str) -> bool {
    matches!(field_of(name), Some(Field::Start | Field::Records))
}

fn field_of(name: &str) -> Option<Field> {
    SETTINGS.iter().find(|(known, _)| known.eq_ignore_ascii_case(name)).map(|(_, field)| *field)
}

/// Whether only a langfile can set it, and no change of language.
pub(crate) fn is_fixed_at_load(name: &str) -> bool {
    is_table_size(name) || OF_THE_RUN.iter().chain(&OF_THE_FILE).any(|known| known.eq_ignore_ascii_case(name))
}

fn is_table_size(name: &str) -> bool {
    TABLE_SIZES.iter().any(|size| size.eq_ignore_ascii_case(name))
}

pub(crate) fn yes_or_no(value: &str) -> Option<bool> {
    [("Yes", true), ("No", false)].into_iter().find(|(word, _)| word.eq_ignore_ascii_case(value)).map(|(_, flag)| flag)
}

impl Settings {
    /// Every setting's name and value. One that is not set has an empty value.
    pub fn listed(&self) -> Vec<(&'static str, String)> {
        // The table reaches its fields by `&mut`.
        let settings = &mut self.clone();
        let name_of =
            |named: &Option<Named<TerminalId>>| named.as_ref().map_or_else(String::new, |named| named.name.to_string());
        let flag = |flag| if flag { "Yes" } else { "No" }.to_string();
        let mut value = |field| match field {
            Flag(access) => flag(*access(settings)),
            Character(access) => access(settings).to_string(),
            Text(access) => access(settings).clone(),
            Field::Start => self.start.as_ref().map_or_else(String::new, |start| start.name.to_string()),
            Terminal(access) => name_of(access(settings)),
            KindName(access) => name_of(&access(settings).name),
            Field::Lookahead => self.lookahead.to_string(),
            Field::Brackets => self.brackets.iter().flat_map(|&(open, close)| [open, close]).collect(),
            Field::OutIndent => self.out_indent.replace(' ', "A32").replace('\t', "A9"),
            Field::OutExtension => self.out_extension.clone().unwrap_or_default(),
            Field::Extensible => flag(self.perm_extensible && self.loc_extensible),
            Field::Passes => self.passes.to_string(),
            Field::Records => self.records.as_ref().map_or_else(String::new, |record| record.name.to_string()),
            Field::RecordStart => self.record_start.as_ref().map_or_else(String::new, |start| start.written.clone()),
            Field::Word(words, chosen, _) => words[chosen(self)].into(),
        };
        let is_classic = self.edition == Edition::First
            && (self.lexer, self.parser, self.passes) == (LexerKind::Longest, ParserKind::Kind, 1);
        let shown = SETTINGS.iter().filter(|(name, _)| !is_classic || !OF_THE_RUN.contains(name));
        let edition = (self.edition == Edition::Second).then(|| ("Edition", "2".into()));
        edition.into_iter().chain(shown.map(|&(name, field)| (name, value(field)))).collect()
    }
}

impl Definition {
    /// Takes the defaults of edition 2. It comes before any setting is read.
    pub fn begin_second_edition(&mut self) {
        let settings = Arc::make_mut(&mut self.settings);
        (settings.edition, settings.lexer, settings.parser) =
            (Edition::Second, LexerKind::Contextual, ParserKind::Auto);
        (settings.case_sensitive, settings.underline_char) = (true, true);
        self.derive_settings();
        self.pending.settings = true;
    }

    /// Makes this the start symbol, unless there is one.
    pub fn start_by_default(&mut self, start: Named<NonterminalId>) {
        if self.settings.start.is_none() {
            Arc::make_mut(&mut self.settings).start = Some(start);
        }
    }

    /// Works out the settings that follow from others.
    fn derive_settings(&mut self) {
        let settings = Arc::make_mut(&mut self.settings);
        let named = Locale::named(settings.locale_name.trim());
        settings.locale = if settings.use_locale { named.unwrap_or(Locale::UNKNOWN) } else { Locale::C };
        settings.locale.unicode_letters |= settings.edition == Edition::Second;
        let is_chosen = self.index.settings.contains_key("Parser") && settings.parser != ParserKind::Auto;
        if settings.unmatched != Unmatched::Error && !is_chosen {
            settings.parser = ParserKind::Peg;
        }
        if !self.index.settings.contains_key("Lookahead") {
            settings.lookahead = if settings.parser == ParserKind::Auto { Settings::MAX_LOOKAHEAD } else { 1 };
        }
    }

    /// Where the setting of this name was last given its value.
    pub fn setting_site(&self, name: &str) -> Option<&Site> {
        self.index.settings.get(name)
    }

    /// Gives the setting named at `name` the text at `value`. Returns a warning, if there is cause for one.
    pub fn set(&mut self, name: &Site, value: &Site) -> Result<Option<Diagnostic>> {
        if is_table_size(name.text()) {
            let is_number = !value.text().is_empty() && value.text().bytes().all(|byte| byte.is_ascii_digit());
            return if is_number { Ok(None) } else { Err(bad_value(name.text(), value, "a number")) };
        }
        let wanted = if name.text().eq_ignore_ascii_case("NumName") { "IntName" } else { name.text() };
        let &(name, field) = SETTINGS
            .iter()
            .find(|(known, _)| known.eq_ignore_ascii_case(wanted))
            .ok_or_else(|| unknown_setting(name))?;
        let words =
            |settings: &Settings| (settings.case_sensitive, settings.underline_char, settings.locale.unicode_letters);
        let words_before = words(&self.settings);
        self.store(name, field, value)?;
        self.index.settings.insert(name, value.clone());
        self.derive_settings();

        let locale = Locale::named(self.settings.locale_name.trim());
        self.pending.words |= words(&self.settings) != words_before;
        self.pending.settings = true;
        self.journal.push(Change::Settings);
        Ok((name == "Locale" && locale.is_none()).then(|| {
            Diagnostic::warning(format!("unknown locale `{}`", abridged(value.text())))
                .at(value, "gives Unicode letters, but no decimal mark or code page")
                .help("name it as on Windows (`czech`) or as in POSIX (`cs_CZ.UTF-8`)")
        }))
    }

    fn store(&mut self, name: &str, field: Field, value: &Site) -> Result<()> {
        let (text, word) = (value.text(), value.trimmed());
        let bad = |wanted| bad_value(name, value, wanted);
        let flag = || yes_or_no(word.text()).ok_or_else(|| bad("`Yes` or `No`"));
        let named = match field {
            Terminal(_) | KindName(_) => self.name_in_setting(Space::Terminal, &word)?,
            _ => None,
        };
        let start = if let Field::Start | Field::Records = field {
            self.name_in_setting(Space::Nonterminal, &word)?
        } else {
            None
        };
        let settings = Arc::make_mut(&mut self.settings);
        match field {
            Flag(access) => *access(settings) = flag()?,
            Character(access) => *access(settings) = text.parse().map_err(|_| bad("one character, with no quotes"))?,
            Text(access) => *access(settings) = text.into(),
            Field::Start => settings.start = Some(start.ok_or_else(|| bad("the name of a nonterminal"))?),
            Terminal(access) => *access(settings) = named,
            KindName(access) => *access(settings) = ValueKind { used: named.is_some(), name: named },
            Field::Lookahead => {
                let lookahead = word.text().parse().ok().filter(|k| (1..=Settings::MAX_LOOKAHEAD).contains(k));
                settings.lookahead = lookahead.ok_or_else(|| {
                    bad_value(name, value, &format!("a number from 1 to {}", Settings::MAX_LOOKAHEAD))
                })?;
            }
            Field::Brackets => {
                let characters: Vec<char> = text.chars().filter(|character| !character.is_whitespace()).collect();
                let (pairs, []) = characters.as_chunks() else {
                    return Err(bad("pairs of an opening and a closing character, such as `()[]{}`"));
                };
                settings.brackets = pairs.iter().map(|&[open, close]| (open, close)).collect();
            }
            Field::OutIndent => {
                settings.out_indent = match text.parse::<u8>() {
                    Ok(spaces) => " ".repeat(spaces.into()),
                    Err(_) => decode_shape(text, &settings.locale),
                };
            }
            Field::OutExtension => {
                // It becomes part of a path, and must not lead out of the target's folder.
                let extension = word.text().trim_start_matches('.');
                if !extension.chars().all(|character| character.is_alphanumeric() || "._-+".contains(character)) {
                    return Err(bad("a file name's extension, such as `tex`"));
                }
                settings.out_extension = (!extension.is_empty()).then(|| extension.into());
            }
            Field::Extensible => (settings.perm_extensible, settings.loc_extensible) = (flag()?, flag()?),
            Field::Passes => {
                let passes = word.text().parse().ok().filter(|passes| (1..=Settings::MAX_PASSES).contains(passes));
                settings.passes = passes
                    .ok_or_else(|| bad_value(name, value, &format!("a number from 1 to {}", Settings::MAX_PASSES)))?;
            }
            Field::Records => settings.records = start,
            Field::RecordStart => {
                settings.record_start = (!word.range.is_empty()).then(|| record_start(&word)).transpose()?
            }
            Field::Word(words, _, choose) => {
                let chosen = words.iter().position(|known| known.eq_ignore_ascii_case(word.text()));
                let wanted = || format!("one of `{}`", words.join("`, `"));
                choose(settings, chosen.ok_or_else(|| bad_value(name, value, &wanted()))?);
            }
        }
        Ok(())
    }

    fn name_in_setting<I: NameIndex>(&mut self, space: Space, site: &Site) -> Result<Option<Named<I>>> {
        if site.range.is_empty() {
            return Ok(None);
        }
        let name = checked_name(site)?;
        let defines = space == Space::Terminal && self.terminals.implicit;
        Ok(Some(if defines { self.define(space, name, site) } else { self.mention(space, name, site) }))
    }

    /// The names that the settings hold, each with its place.
    pub(super) fn named_by_settings(&self) -> Vec<(Space, Named<NameId>, &Site)> {
        let settings = &mut Settings::clone(&self.settings);
        let named = SETTINGS.iter().filter_map(|&(name, field)| {
            let (space, named) = match field {
                Field::Start => (Space::Nonterminal, settings.start.take()?.untyped()),
                Field::Records => (Space::Nonterminal, settings.records.take()?.untyped()),
                Terminal(access) => (Space::Terminal, access(settings).take()?.untyped()),
                KindName(access) => (Space::Terminal, access(settings).name.take()?.untyped()),
                _ => return None,
            };
            Some((space, named, self.index.settings.get(name)?))
        });
        named.collect()
    }

    pub(super) fn drop_settings_with_missing_names(&mut self) {
        let settings = &mut Settings::clone(&self.settings);
        let is_missing = |named: &Option<Named<TerminalId>>| {
            named.as_ref().is_some_and(|named| !self.terminals.is_declared(named.id))
        };
        let lacks = |start: &Named<NonterminalId>| !self.nonterminals.is_declared(start.id);
        let mut dropped = false;
        for &(_, field) in SETTINGS {
            match field {
                Field::Start if settings.start.as_ref().is_some_and(lacks) => settings.start = None,
                Field::Records if settings.records.as_ref().is_some_and(lacks) => settings.records = None,
                Terminal(access) if is_missing(access(settings)) => *access(settings) = None,
                KindName(access) if is_missing(&access(settings).name) => *access(settings) = ValueKind::default(),
                _ => continue,
            }
            dropped = true;
        }
        if dropped {
            self.settings = Arc::new(settings.clone());
        }
    }

    /// The settings that need one another.
    pub(super) fn check_settings(&self, found: &mut Vec<Diagnostic>) {
        let settings = &self.settings;
        let unnamed = |kind: &ValueKind| kind.used && kind.name.is_none();
        let needs = [
            ("UseIds", "IdName", unnamed(&settings.ids)),
            ("UseInts", "IntName", unnamed(&settings.ints)),
            ("UseReals", "RealName", unnamed(&settings.reals)),
            ("UseStrings", "StrName", unnamed(&settings.strings)),
            ("UseChars", "CharName", unnamed(&settings.chars)),
            ("IndentName", "DedentName", settings.indent.is_some() && settings.dedent.is_none()),
            ("DedentName", "IndentName", settings.dedent.is_some() && settings.indent.is_none()),
            ("IndentName", "NewLineName", settings.indent.is_some() && settings.new_line.is_none()),
        ];
        for (name, needed, _) in needs.into_iter().filter(|(.., is_unmet)| *is_unmet) {
            let error = Diagnostic::error(Code::Setting, format!("`{name}` needs the setting `{needed}`"));
            let error = self.index.settings.get(name).into_iter().fold(error, |error, site| error.at(site, "set here"));
            found.push(error.help(format!("name the terminal: `{needed} = …`")));
        }
    }
}

fn record_start(value: &Site) -> Result<RecordStart> {
    /// The bytes of an expression that cannot be too large, unless it has a count.
    const SURELY_SMALL: usize = 100;
    let bad = || bad_value("RecordStart", value, "a regular expression between slashes, such as `/<page>/`");
    let source = value.text().strip_prefix('/').and_then(|rest| rest.strip_suffix('/')).ok_or_else(bad)?;
    let start = RecordStart { written: value.text().into(), compiled: Default::default() };
    if source.len() <= SURELY_SMALL && !source.contains('{') && is_usual(source) {
        return Ok(start);
    }
    let regex = regex_automata::meta::Regex::new(&start.source()).map_err(|error| match error.syntax_error() {
        Some(regex_syntax::Error::Parse(cause)) => bad().note(cause.kind().to_string()),
        Some(regex_syntax::Error::Translate(cause)) => bad().note(cause.kind().to_string()),
        _ => bad().note("it is too large"),
    })?;
    _ = start.compiled.set(Some(regex));
    Ok(start)
}

fn bad_value(name: &str, value: &Site, wanted: &str) -> Diagnostic {
    let error =
        Diagnostic::error(Code::Setting, format!("bad value for `{name}`")).at(value, format!("expected {wanted}"));
    if value.text().contains(" ;") || value.text().contains(" #") {
        error.help("in [Language] a comment needs a line of its own")
    } else {
        error.help(format!("`{name}` takes {wanted}"))
    }
}

fn unknown_setting(name: &Site) -> Diagnostic {
    let known = SETTINGS.iter().map(|(name, _)| *name).chain(TABLE_SIZES).chain(OF_THE_FILE);
    Diagnostic::error(Code::Setting, format!("unknown setting `{}`", abridged(name.text())))
        .at(name, "not a setting")
        .help(
            did_you_mean(name.text(), known)
                .unwrap_or_else(|| "`-d` lists the settings of any langfile that loads".into()),
        )
}
