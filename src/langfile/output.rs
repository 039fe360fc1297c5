//! The output form: `<"text" $x|tex \n>`.

use std::sync::Arc;

use super::cursor::{Cursor, is_word_character, malformed};
use super::editor::{Editor, ITEM_COST, split_pair};
use crate::definition::{Edition, Name, OutShape, Piece, Space, Step, as_pieces, is_name_character};
use crate::diagnostic::{Result, Site};
use crate::script::{Snippet, read_output};
use crate::value::Filter;

const PIECES: &str = r#"output is made of `"text"`, `\n`, `\t`, `$` and `$name`, each variable with any `|filter`"#;

impl Editor<'_> {
    /// A line of `[OutShapes]`.
    pub fn out_shape_line(&mut self, line: &Site) -> Result<()> {
        let (name, shape) = split_pair(line, "name = shape")?;
        let Some(plain_name) = name.text().strip_suffix(':') else { return self.plain_out_shape(&name, &shape) };
        let shape = self.whole_shape(&mut self.cursor(&shape))?;
        self.out_shape(&name.part(0..plain_name.len()).trimmed(), shape)
    }

    /// Reads all that follows a `:=`.
    pub fn whole_shape(&mut self, cursor: &mut Cursor) -> Result<OutShape> {
        let start = cursor.at;
        if cursor.eat("<<") {
            return block(cursor, start);
        }
        if !cursor.sees("<") {
            return Err(cursor.expected("`<`").help(r#"write `name := <"text" $x>`, or `name = text` for plain text"#));
        }
        let (pieces, script) = match self.edition {
            Edition::First => (self.output_form(cursor)?, None),
            Edition::Second => self.shape_as_script(cursor)?,
        };
        let site = cursor.since(start);
        cursor.skip_blank();
        if !cursor.is_done() {
            return Err(cursor.expected("the end of the line").help("put the whole shape between one `<` and `>`"));
        }
        Ok(OutShape { pieces, script, site })
    }

    /// Reads output of edition 2, and keeps the script only if pieces cannot say it.
    fn shape_as_script(&mut self, cursor: &mut Cursor) -> Result<(Arc<[Piece]>, Option<Snippet>)> {
        let snippet = cursor.read(read_output)?;
        self.spend(snippet.site.range.len(), &snippet.site)?;
        for (name, site) in snippet.names() {
            if !self.definition.is_global(&Name::new(&name)) {
                self.read_variable(&Name::new(&name), &site);
            }
        }
        Ok(as_pieces(&snippet, self.definition).map_or((Arc::default(), Some(snippet)), |pieces| (pieces.into(), None)))
    }

    /// Reads from the `<` that is next through its `>`.
    pub fn output_form(&mut self, cursor: &mut Cursor) -> Result<Arc<[Piece]>> {
        let start = cursor.at;
        cursor.bump();
        let (mut pieces, mut text) = (Vec::new(), String::new());
        loop {
            cursor.skip_blank();
            if matches!(cursor.peek(), Some('$' | '>')) && !text.is_empty() {
                pieces.push(Piece::Text(std::mem::take(&mut text).into()));
            }
            match cursor.peek() {
                Some('"') => text += &cursor.quoted()?,
                Some('$') => pieces.push(self.filtered_variable(cursor)?),
                _ if cursor.eat(r"\n") => text.push('\n'),
                _ if cursor.eat(r"\t") => text.push('\t'),
                _ if cursor.eat(">") => return Ok(pieces.into()),
                _ => return Err(cursor.not_closed(start, "<", ">").help(PIECES)),
            }
        }
    }

    fn filtered_variable(&mut self, cursor: &mut Cursor) -> Result<Piece> {
        let start = cursor.at;
        cursor.bump();
        let variable = Some(cursor.skip_while(is_word_character)).filter(|name| !name.is_empty()).map(Name::new);
        let site = cursor.since(start);
        if let Some(name) = &variable {
            self.read_variable(name, &site);
        }
        let mut steps = Vec::new();
        loop {
            self.spend(ITEM_COST, &site)?;
            cursor.skip_blank();
            if !cursor.eat("|") {
                return Ok(Piece::Variable(variable, steps));
            }
            cursor.skip_blank();
            let name = cursor.take_while(|character| is_name_character(character) && !"|\"$\\".contains(character));
            if name.range.is_empty() {
                return Err(cursor.expected("a filter").help("write a filter's name after `|`, as in `$|tex`"));
            }
            let is_action = || self.definition.actions.find(&Name::new(name.text())).is_some();
            steps.push(match Filter::named(name.text()) {
                Some(filter) if !is_action() => Step::Filter(filter),
                _ => {
                    Step::Action(self.refer_or(Space::Action, &name, |definition, filter| {
                        definition.unknown_filter(filter, &name)
                    })?)
                }
            });
        }
    }
}

/// Reads the word after `<<`, and the lines between this one and the last, which repeats the word.
fn block(cursor: &mut Cursor, start: usize) -> Result<OutShape> {
    let closer = cursor.skip_while(is_word_character);
    let site = cursor.since(start);
    let Some((_, lines)) = cursor.rest().split_once('\n') else {
        let closer = if closer.is_empty() { "END" } else { closer };
        return Err(malformed("the block of text is not closed")
            .at(&site, "opened here")
            .help(format!("end this line with `<<{closer}`, and the text with a line that holds only `{closer}`")));
    };
    // White space at the end of a line cannot be seen, and editors add or drop it.
    let lines = lines[..lines.rfind('\n').map_or(0, |last| last + 1)].lines();
    let text: String = lines.flat_map(|line| [line.trim_ascii_end(), "\n"]).collect();
    Ok(OutShape {
        pieces: (!text.is_empty()).then(|| Piece::Text(text.into())).into_iter().collect(),
        script: None,
        site,
    })
}
