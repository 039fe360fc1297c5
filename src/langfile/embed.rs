//! The lines of `[Embeds]`.

use std::sync::Arc;

use super::cursor::{Cursor, is_word_character, malformed};
use super::editor::{Editor, split_pair};
use crate::definition::{Embed, Name, Shape, Space, abridged, checked_name, defined_twice, is_name_character};
use crate::diagnostic::{Result, Site, did_you_mean};

const FORM: &str = r#"terminal = file.lng from "opener" to "closer""#;

/// A nonterminal that an embed names in its inner language, which may not be loaded yet.
pub(crate) struct EmbedStart {
    pub unit: usize,
    pub name: Name,
    pub site: Site,
}

impl Editor<'_> {
    /// `unit_of` gives the number of the langfile that is so named at that place.
    pub fn embed(
        &mut self,
        line: &Site,
        unit_of: impl FnOnce(&str, &Site) -> Result<usize>,
    ) -> Result<Option<EmbedStart>> {
        let (name, value) = split_pair(line, FORM)?;
        let terminal = self.subject(Space::Terminal, &name)?;
        let mut cursor = self.cursor(&value);
        let file = file_name(&mut cursor)?;
        let file_site = cursor.since(0);
        let (opener, opener_site) = delimiter(&mut cursor, "from")?;
        let (closer, _) = delimiter(&mut cursor, "to")?;
        let (mut start, mut raw) = (None, false);
        while !cursor.is_done() {
            let option = cursor.here();
            let word = cursor.skip_while(is_word_character);
            cursor.skip_blank();
            match word {
                "raw" if !raw => raw = true,
                "start" if start.is_none() => {
                    let site = cursor.take_while(is_name_character);
                    start = Some((checked_name(&site)?, site));
                    cursor.skip_blank();
                }
                _ => {
                    let cure = did_you_mean(word, ["start", "raw"])
                        .unwrap_or_else(|| "an embed may have `start NAME` and `raw`, each once".into());
                    return Err(malformed(format!("unexpected `{}`", abridged(option.text())))
                        .at(&option, "expected an option")
                        .help(cure));
                }
            }
        }
        self.spend(self.definition.embeds.len(), line)?;
        if let Some(first) = self.definition.embed(terminal.id) {
            let what = format!("the embed `{}`", abridged(&terminal.name));
            return Err(defined_twice(&what, &name, Some(&self.definition.embeds[first].site)));
        }
        let unit = unit_of(&file, &file_site)?;
        if self.spoiled {
            return Ok(None);
        }
        self.definition.add_symbol(Shape { text: (*opener).into(), terminal: terminal.clone(), site: opener_site })?;
        let entry = start.as_ref().map(|(name, _)| name.clone());
        let embed = Embed { terminal, unit, opener, closer, start: entry, raw, gives: false, site: line.clone() };
        Arc::make_mut(&mut self.definition.embeds).push(embed);
        Ok(start.map(|(name, site)| EmbedStart { unit, name, site }))
    }
}

/// Reads a file's name, which needs no quotes even if it has spaces.
fn file_name(cursor: &mut Cursor) -> Result<String> {
    if cursor.sees("\"") {
        return cursor.quoted();
    }
    let rest = cursor.rest();
    let before_opener = rest.split('"').next().and_then(|before| before.trim_end().strip_suffix("from"));
    let name = before_opener.unwrap_or_else(|| rest.split_whitespace().next().unwrap_or("")).trim_end();
    if name.is_empty() {
        return Err(cursor.expected("the name of a langfile").help(format!("write it as `{FORM}`")));
    }
    cursor.at += name.len();
    Ok(name.into())
}

/// Reads `word "text"`.
fn delimiter(cursor: &mut Cursor, word: &str) -> Result<(Box<str>, Site)> {
    let form = || format!("write it as `{FORM}`");
    cursor.skip_blank();
    if cursor.here().text() != word {
        return Err(cursor.expected(&format!("`{word}`")).help(form()));
    }
    cursor.eat(word);
    cursor.skip_blank();
    if !cursor.sees("\"") || cursor.sees("\"\"") {
        return Err(cursor.expected("text between quotes").help(form()));
    }
    let start = cursor.at;
    let text = cursor.quoted()?;
    let site = cursor.since(start);
    cursor.skip_blank();
    Ok((text.into(), site))
}
