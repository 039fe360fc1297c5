//! Terminals as messages name them.

use super::{Definition, Edition, NonterminalId, Space, TerminalId, abridged, terminal};

/// A terminal with more shapes than this goes by its name.
const MOST_SHAPES: usize = 3;

/// Begins the name of a terminal that stands only for a level, so that no rule can match it.
pub(super) const LEVEL: &str = "%";

impl Definition {
    /// Whether it only names a line of `[Precedence]`, for `%prec`.
    pub fn is_level(&self, id: TerminalId) -> bool {
        self.second.levels.contains(&id)
    }

    /// The keywords and symbols of a terminal, sorted.
    pub fn shapes_of(&self, terminal: TerminalId) -> impl Iterator<Item = &str> {
        let from_terminal = self.index.shapes.range((terminal, "".into())..);
        from_terminal.take_while(move |(owner, _)| *owner == terminal).map(|(_, shape)| &**shape)
    }

    /// A terminal as it is written in a rule.
    pub fn terminal_item(&self, id: TerminalId) -> String {
        let name = self.terminals.name(id);
        match self.settings.edition {
            _ if self.is_level(id) => abridged(&name[LEVEL.len()..]),
            Edition::Second if self.is_literal(id) => {
                abridged(&self.shapes_of(id).next().map_or_else(|| name.to_string(), script_string))
            }
            _ if self.is_named_as_written(id) => abridged(name),
            Edition::Second if self.nonterminals.find(name).is_none() => abridged(name),
            _ => Space::Terminal.item(name),
        }
    }

    /// A nonterminal as it is written in a rule.
    pub fn nonterminal_item(&self, id: NonterminalId) -> String {
        let name = self.nonterminals.name(id);
        if self.settings.edition == Edition::Second { abridged(name) } else { Space::Nonterminal.item(name) }
    }

    /// A terminal as the author of a source knows it: by its shape or its kind, and else by its name.
    pub fn describe_terminal(&self, id: TerminalId) -> String {
        match self.canonical(id) {
            terminal::END => return "the end of input".into(),
            terminal::BAD => return "text that cannot be scanned".into(),
            terminal::ERROR => return "a bad record".into(),
            terminal::HOLE => return "a nonterminal with no rules".into(),
            _ => {}
        }
        let settings = &self.settings;
        let number = |alone, beside_other| if settings.ints.used && settings.reals.used { beside_other } else { alone };
        let id_of = |named: &Option<super::Named<TerminalId>>| named.as_ref().map(|named| named.id);
        let kinds = [
            (settings.ids.terminal(), "an identifier"),
            (settings.ints.terminal(), number("a number", "an integer")),
            (settings.reals.terminal(), number("a number", "a real number")),
            (settings.strings.terminal(), "a string"),
            (settings.chars.terminal(), "a character"),
            (id_of(&settings.new_line), "a line end"),
            (id_of(&settings.space), "a space"),
            (id_of(&settings.tab), "a tab"),
            (id_of(&settings.indent), "an indent"),
            (id_of(&settings.dedent), "a dedent"),
        ];
        if let Some((_, kind)) = kinds.into_iter().find(|(terminal, _)| *terminal == Some(id)) {
            return kind.into();
        }
        let shapes: Vec<String> = self.shapes_of(id).take(MOST_SHAPES + 1).map(describe_shape).collect();
        match shapes.len() {
            1..=MOST_SHAPES => shapes.join(" or "),
            _ => self.terminal_item(id),
        }
    }
}

fn describe_shape(shape: &str) -> String {
    match shape {
        "\n" => "a line end".into(),
        "\t" => "a tab".into(),
        " " => "a space".into(),
        _ if shape.contains(['\n', '\r']) => abridged(&script_string(shape)),
        _ => quoted(&abridged(shape)),
    }
}

/// Text as a literal of edition 2.
pub(super) fn script_string(text: &str) -> String {
    if text.contains(['"', '\\']) && !text.contains(['`', '\n', '\r', '\t']) && !text.contains("${") {
        return format!("`{text}`");
    }
    let escapes = [("\\", r"\\"), ("\"", "\\\""), ("\n", r"\n"), ("\t", r"\t"), ("\r", r"\r"), ("${", r"\${")];
    format!("\"{}\"", escapes.into_iter().fold(text.to_string(), |text, (plain, escaped)| text.replace(plain, escaped)))
}

/// Text as a literal, with no more backslashes than it takes to read it back.
pub(crate) fn quoted(text: &str) -> String {
    let mut literal = String::from('"');
    let mut characters = text.chars().peekable();
    while let Some(character) = characters.next() {
        if character == '"' || (character == '\\' && matches!(characters.peek(), None | Some('"' | '\'' | '\\'))) {
            literal.push('\\');
        }
        literal.push(character);
    }
    literal + "\""
}
