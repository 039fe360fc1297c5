//! The lines of `[Precedence]`.

use std::collections::HashMap;

use super::cursor::{is_word_character, malformed};
use super::editor::{Editor, Purpose};
use crate::definition::{Edition, Fixity, Level, Space, abridged, defined_twice};
use crate::diagnostic::{Result, Site, did_you_mean};

const FIXITIES: [(&str, Fixity); 4] =
    [("left", Fixity::Left), ("right", Fixity::Right), ("none", Fixity::None), ("prefix", Fixity::Prefix)];

const FORM: &str = r#"a line is `left`, `right`, `none` or `prefix`, a level, and terminals: `left 10 "+" (minus)`"#;

impl Editor<'_> {
    pub fn precedence(&mut self, line: &Site) -> Result<()> {
        let mut cursor = self.cursor(line);
        let word = cursor.skip_while(char::is_alphabetic);
        let Some((_, fixity)) = FIXITIES.into_iter().find(|(name, _)| *name == word) else {
            cursor.at = 0;
            let guess = did_you_mean(word, FIXITIES.map(|(name, _)| name));
            return Err(cursor
                .expected("`left`, `right`, `none` or `prefix`")
                .help(guess.unwrap_or_else(|| FORM.into())));
        };
        cursor.skip_blank();
        let number = cursor.take_while(|character| is_word_character(character) || character == '-');
        let Ok(level) = number.text().parse() else {
            let place = if number.range.is_empty() { cursor.here() } else { number };
            return Err(malformed("the level is not a whole number of at most nine digits")
                .at(&place, "expected a level")
                .help(FORM));
        };
        let mut levels: HashMap<_, Level> = HashMap::new();
        cursor.skip_blank();
        while levels.is_empty() || !cursor.is_done() {
            let start = cursor.at;
            let terminal = match cursor.peek() {
                _ if self.edition == Edition::Second => self.ranked_terminal(&mut cursor)?,
                Some('"') => self.literal(&mut cursor)?,
                Some('(') => self.bracketed(&mut cursor, Space::Terminal, ")")?,
                _ => return Err(cursor.expected("a terminal").help(FORM)),
            };
            let site = cursor.since(start);
            let known = if fixity == Fixity::Prefix { &self.definition.prefix } else { &self.definition.infix };
            let in_this_file = |first: &&Level| self.purpose == Purpose::Load && !self.replaces(&first.site, &site);
            if let Some(first) = levels.get(&terminal.id).or(known.get(&terminal.id).filter(in_this_file)) {
                return Err(defined_twice(
                    &format!("the level of `{}`", abridged(site.text())),
                    &site,
                    Some(&first.site),
                ));
            }
            levels.insert(terminal.id, Level { fixity, level, site });
            cursor.skip_blank();
        }
        if !self.spoiled {
            levels.into_iter().for_each(|(terminal, level)| self.definition.set_level(terminal, level));
        }
        Ok(())
    }
}
