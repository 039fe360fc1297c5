//! The functions that take a text apart or put one together: by a separator, or by the matches of a regex.

use std::borrow::Cow;
use std::ops::Range;

use super::Call;
use crate::diagnostic::Result;
use crate::text::is_continuation;
use crate::value::{List, Regex, Template, Text, Value, find_bytes, ops};

impl<'a> Call<'a> {
    #[inline]
    fn regex(&self, index: usize) -> Result<&'a Regex> {
        if let Value::Regex(regex) = &self.arguments[index] { Ok(regex) } else { Err(self.needs(index, "a regex")) }
    }

    /// An argument that could have been a regex, and is not.
    #[inline]
    pub fn text_or_regex(&self, index: usize) -> Result<Cow<'a, Text>> {
        self.arguments[index].any_text().ok_or_else(|| self.needs(index, "text or a regex"))
    }

    /// Visits each place in `bytes` where the second argument matches. Empty text is at each end of a character.
    #[inline]
    fn each_place(&self, bytes: &[u8], mut visit: impl FnMut(Range<usize>) -> Result<()>) -> Result<()> {
        if let Value::Regex(regex) = &self.arguments[1] {
            let mut search = regex.search(bytes, 0, &self.allowance)?;
            while let Some(found) = search.next(&self.allowance)? {
                visit(found)?;
            }
            return Ok(());
        }
        let part = self.text_or_regex(1)?;
        let (part, mut from) = (self.allowance.bytes(&part)?, 0);
        if part.is_empty() {
            let mut ends = (0..=bytes.len()).filter(|&at| !bytes.get(at).copied().is_some_and(is_continuation));
            return ends.try_for_each(|at| visit(at..at));
        }
        while let Some(at) = find_bytes(&bytes[from..], part, &self.allowance)? {
            visit(from + at..from + at + part.len())?;
            from += at + part.len();
        }
        Ok(())
    }

    /// Adds to a list whose length is not known beforehand.
    #[inline]
    fn collect(&self, list: &mut List, member: Value) -> Result<()> {
        list.push(member);
        self.allowance.make_members(1)
    }

    pub fn split(&self) -> Result<Value> {
        let text = self.text(0)?;
        let (mut pieces, mut from) = (List::EMPTY, 0);
        self.each_place(self.allowance.bytes(&text)?, |found| {
            // An empty separator parts two characters, and makes no empty piece.
            if found.is_empty() && (found.start == from || found.start == text.len()) {
                return Ok(());
            }
            self.collect(&mut pieces, text.part(std::mem::replace(&mut from, found.end)..found.start).into())
        })?;
        let has_no_characters = text.is_empty() && self.arguments[1].text().is_some_and(Text::is_empty);
        if !has_no_characters {
            pieces.push(text.part(from..text.len()).into());
        }
        Ok(Value::List(pieces))
    }

    #[inline]
    fn write(&self, out: &mut Vec<u8>, piece: &[u8]) -> Result<()> {
        self.allowance.check_text(out.len() + piece.len())?;
        out.extend_from_slice(piece);
        self.allowance.spend(1 + piece.len() / crate::value::BYTES_PER_STEP)
    }

    #[inline]
    fn write_as_text(&self, out: &mut Vec<u8>, value: &Value) -> Result<()> {
        match value.text() {
            Some(text) => self.write(out, &text.bytes()),
            None => self.write(out, &self.as_text(value)?.bytes()),
        }
    }

    pub fn join(&self, out: &mut Vec<u8>) -> Result<Value> {
        let Value::List(list) = &self.arguments[0] else { return Err(self.needs(0, "a list")) };
        let separator = self.as_text(&self.arguments[1])?;
        let separator = self.allowance.bytes(&separator)?;
        out.clear();
        for (index, member) in list.iter().enumerate() {
            if index > 0 {
                self.write(out, separator)?;
            }
            self.write_as_text(out, member).map_err(|error| match member {
                Value::Empty => error.note(format!("it is at index {index} of {}", self.arguments[0].described())),
                _ => error,
            })?;
        }
        Ok(Text::take(out).into())
    }

    pub fn replace(&self, out: &mut Vec<u8>) -> Result<Value> {
        let (text, with) = (self.text(0)?, self.text(2)?);
        let (bytes, mut copied) = (self.allowance.bytes(&text)?, None);
        let plain = self.allowance.bytes(&with)?;
        out.clear();
        if let Value::Regex(regex) = &self.arguments[1]
            && find_bytes(plain, b"$", &self.allowance)?.is_some()
        {
            self.allowance.make_members(plain.len() / 2)?;
            let (search, with) = (regex.search(bytes, 0, &self.allowance)?, with.as_str());
            let template = Template::new(&with, &search);
            if let Some(group) = template.unknown_group {
                let message = format!("{} has no group `{group}`", self.arguments[1].described());
                return Err(ops::wrong_type(
                    message,
                    r"write `$$` for a dollar, and `\${1}0` for a group before a digit",
                ));
            }
            let has_matched = template.replace_all(search, out, &self.allowance)?;
            return Ok(Value::Id(if has_matched { Text::take(out) } else { text.into_owned() }));
        }
        self.each_place(bytes, |found| {
            self.write(out, &bytes[copied.replace(found.end).unwrap_or(0)..found.start])?;
            self.write(out, plain)
        })?;
        let Some(copied) = copied else { return Ok(Value::Id(text.into_owned())) };
        self.write(out, &bytes[copied..])?;
        Ok(Text::take(out).into())
    }

    pub fn first_match(&self) -> Result<Value> {
        let (text, regex) = (self.text(0)?, self.regex(1)?);
        let bytes = self.allowance.bytes(&text)?;
        let Some(from) = self.start_of_search(&text)? else { return Ok(Value::Empty) };
        let mut search = regex.search(bytes, from, &self.allowance)?;
        search.keep_groups();
        match search.next(&self.allowance)? {
            Some(_) => search.groups(&text, &self.allowance).map(Value::Map),
            None => Ok(Value::Empty),
        }
    }

    pub fn test(&self) -> Result<Value> {
        let (text, regex) = (self.text(0)?, self.regex(1)?);
        let bytes = self.allowance.bytes(&text)?;
        let Some(from) = self.start_of_search(&text)? else { return Ok(Value::Bool(false)) };
        regex.search(bytes, from, &self.allowance)?.exists(&self.allowance).map(Value::Bool)
    }

    /// All the matches. `visit` gets the bytes of each.
    pub fn matches(&self, mut visit: impl FnMut(Range<usize>)) -> Result<List> {
        let (text, mut matches) = (self.text(0)?, List::EMPTY);
        let mut search = self.regex(1)?.search(self.allowance.bytes(&text)?, 0, &self.allowance)?;
        search.keep_groups();
        while let Some(found) = search.next(&self.allowance)? {
            self.collect(&mut matches, Value::Map(search.groups(&text, &self.allowance)?))?;
            visit(found);
        }
        Ok(matches)
    }

    pub fn gaps_and_matches(&self) -> Result<(List, List)> {
        let (text, mut gaps, mut from) = (self.text(0)?, List::EMPTY, 0);
        let matches =
            self.matches(|found| gaps.push(text.part(std::mem::replace(&mut from, found.end)..found.start).into()))?;
        gaps.push(text.part(from..text.len()).into());
        Ok((gaps, matches))
    }

    pub fn interleaved(&self, gaps: &[Value], replacements: &[Value]) -> Result<Value> {
        if let [whole] = gaps {
            return Ok(whole.clone());
        }
        if replacements.iter().any(|replacement| matches!(replacement, Value::Empty)) {
            let cure = "return a value on each way through it: `m[0]` leaves the match as it is";
            return Err(ops::wrong_type("the function that `replace` called gave null", cure));
        }
        let mut out = Vec::new();
        for (index, gap) in gaps.iter().enumerate() {
            [gap].into_iter().chain(replacements.get(index)).try_for_each(|it| self.write_as_text(&mut out, it))?;
        }
        Ok(Text::from_vec(out).into())
    }
}
