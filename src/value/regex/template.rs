//! Text in which `$1`, `${12}` or `${name}` is that group of a match, and `$$` is a dollar.

use super::Search;
use crate::diagnostic::Result;
use crate::value::Allowance;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Piece<'t> {
    Plain(&'t str),
    /// A group's number or name, and how it was written.
    Group {
        name: &'t str,
        written: &'t str,
    },
}

pub(crate) fn template_pieces(mut rest: &str) -> impl Iterator<Item = Piece<'_>> {
    std::iter::from_fn(move || {
        let Some(after) = rest.strip_prefix('$') else {
            let plain;
            (plain, rest) = rest.split_at(rest.find('$').unwrap_or(rest.len()));
            return (!plain.is_empty()).then_some(Piece::Plain(plain));
        };
        let (name, tail) = match after.strip_prefix('{') {
            Some(inside) => {
                let tail = inside.trim_start_matches(|next: char| next.is_alphanumeric() || next == '_');
                tail.strip_prefix('}').map_or(("", after), |closed| (&inside[..inside.len() - tail.len()], closed))
            }
            None => after.split_at(after.bytes().take_while(u8::is_ascii_digit).count()),
        };
        if name.is_empty() {
            rest = after.strip_prefix('$').unwrap_or(after);
            return Some(Piece::Plain("$"));
        }
        let written = &rest[..rest.len() - tail.len()];
        rest = tail;
        Some(Piece::Group { name, written })
    })
}

/// What takes the place of each match of one expression.
pub(crate) struct Template<'t> {
    /// Each is text, and then perhaps a group.
    parts: Vec<(&'t str, Option<usize>)>,
    /// The first group that the expression lacks, as it was written. It stands for empty text.
    pub unknown_group: Option<&'t str>,
}

impl<'t> Template<'t> {
    pub fn new(text: &'t str, search: &Search) -> Template<'t> {
        let mut unknown_group = None;
        let parts = template_pieces(text).map(|piece| match piece {
            Piece::Plain(plain) => (plain, None),
            Piece::Group { name, written } => {
                let group = search.compiled.group(name);
                unknown_group = unknown_group.or(group.is_none().then_some(written));
                ("", group)
            }
        });
        Template { parts: parts.collect(), unknown_group }
    }

    /// Writes the searched text with each match replaced. If there is none, it writes nothing and gives false.
    pub fn replace_all(&self, mut search: Search, out: &mut Vec<u8>, allowance: &Allowance) -> Result<bool> {
        if self.parts.iter().any(|(_, group)| group.is_some_and(|group| group > 0)) {
            search.keep_groups();
        }
        let (bytes, mut copied) = (search.bytes, None);
        let mut write = |piece: &[u8]| {
            allowance.check_text(out.len() + piece.len())?;
            out.extend_from_slice(piece);
            allowance.spend_on_bytes(piece.len())
        };
        while let Some(found) = search.next(allowance)? {
            write(&bytes[copied.replace(found.end).unwrap_or(0)..found.start])?;
            allowance.spend(self.parts.len())?;
            for &(plain, group) in &self.parts {
                write(group.map_or(plain.as_bytes(), |group| &bytes[search.group(group)]))?;
            }
        }
        copied.map_or(Ok(false), |copied| write(&bytes[copied..]).map(|()| true))
    }
}
