//! The lines of `[Tables]`.

use std::sync::Arc;

use super::cursor::{Cursor, malformed};
use super::editor::{Editor, ITEM_COST};
use super::instruction::header_name;
use crate::definition::{Name, Piece, TableRow, abridged, checked_name, defined_twice};
use crate::diagnostic::{Result, Site};

impl Editor<'_> {
    /// A header, which sets `table`, or a row of that table.
    pub fn table_line(&mut self, line: &Site, table: &mut Option<Name>) -> Result<()> {
        if let Some(name) = header_name(line) {
            *table = Some(Name::new(name.text()));
            return checked_name(&name).map(drop);
        }
        let Some(table) = table else {
            return Err(malformed("the row belongs to no table")
                .at(line, "no header above it")
                .help("begin a table with `#` and its name"));
        };
        let mut cursor = self.cursor(line);
        let mut keys = vec![key(&mut cursor)?];
        while cursor.eat(",") {
            keys.push(key(&mut cursor)?);
        }
        let value = self.row_value(&mut cursor)?;
        self.spend(ITEM_COST * keys.len(), line)?;
        for (key, site) in keys {
            let row = TableRow { value: value.clone(), site: site.clone() };
            let first = Arc::make_mut(&mut self.definition.tables).insert((table.clone(), key), row);
            if let Some(first) = first.filter(|first| !self.replaces(&first.site, &site)) {
                return Err(defined_twice(&format!("the key `{}`", abridged(site.text())), &site, Some(&first.site)));
            }
        }
        Ok(())
    }

    fn row_value(&mut self, cursor: &mut Cursor) -> Result<Arc<str>> {
        if cursor.eat("=") {
            return Ok(cursor.rest().trim_ascii().into());
        }
        if !cursor.eat(":=") {
            return Err(cursor.expected("`=`").help("write `key = text`, with quotes around a key that holds `, = :`"));
        }
        cursor.skip_white();
        let shape = self.whole_shape(cursor)?;
        match &*shape.pieces {
            [] if shape.script.is_none() => Ok("".into()),
            [Piece::Text(text)] => Ok((**text).into()),
            _ => Err(malformed("a table's text cannot hold a variable")
                .at(&shape.site, "not plain text")
                .help("put a `$` between quotes")),
        }
    }
}

fn key(cursor: &mut Cursor) -> Result<(Box<str>, Site)> {
    cursor.skip_white();
    let start = cursor.at;
    let key = match cursor.peek() {
        Some('"') => cursor.quoted()?.into(),
        None | Some(',' | '=' | ':') => return Err(cursor.expected("a key").help(r#"write the empty key as `""`"#)),
        Some(_) => cursor.skip_while(|character| !",=:".contains(character)).trim_ascii_end().into(),
    };
    let site = cursor.since(start).trimmed();
    cursor.skip_white();
    Ok((key, site))
}
