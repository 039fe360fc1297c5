//! The functions on one text.

use super::Call;
use crate::diagnostic::Result;
use crate::text::{boundary_before, first_char};
use crate::value::{Text, Value, find_bytes, ops};

impl Call<'_> {
    #[inline]
    pub fn len(&self) -> Result<Value> {
        let len = match &self.arguments[0] {
            Value::Str(text) | Value::Id(text) => self.allowance.char_count(text)?,
            Value::Char(_) => 1,
            Value::List(list) => list.len(),
            Value::Map(map) => map.len(),
            _ => return Err(self.needs(0, "text, a list or a map")),
        };
        Ok(Value::Int(len as i64))
    }

    /// With the characters to take off. Without them it is the filter.
    pub fn trim(&self) -> Result<Value> {
        let (text, unwanted) = (self.text(0)?, self.text(1)?);
        let (bytes, unwanted) = (self.allowance.bytes(&text)?, self.allowance.bytes(&unwanted)?);
        let is_unwanted = |character: &[u8]| {
            self.allowance.spend(1)?;
            find_bytes(unwanted, character, &self.allowance).map(|found| found.is_some())
        };
        let mut kept = 0..bytes.len();
        while let Some(first) = first_char(&bytes[kept.clone()])
            && is_unwanted(&bytes[kept.start..][..first.len_utf8()])?
        {
            kept.start += first.len_utf8();
        }
        while let Some(last) = kept.clone().next_back().map(|last| boundary_before(bytes, last))
            && is_unwanted(&bytes[last..kept.end])?
        {
            kept.end = last;
        }
        Ok(text.part(kept).into())
    }

    /// `starts` and `ends`
    #[inline]
    pub fn has_end(&self, has: impl Fn(&[u8], &[u8]) -> bool) -> Result<Value> {
        let (text, end) = (self.text(0)?, self.text(1)?);
        self.allowance.spend_on_bytes(end.len().min(text.len()))?;
        Ok(Value::Bool(has(self.allowance.bytes(&text)?, self.allowance.bytes(&end)?)))
    }

    /// The byte at which a search begins, by the third argument. `None` if that is past the end.
    #[inline]
    pub fn start_of_search(&self, text: &Text) -> Result<Option<usize>> {
        if self.arguments.len() < 3 {
            return Ok(Some(0));
        }
        let (from, len) = (self.int(2)?, text.char_count() as i64);
        Ok((from <= len).then(|| text.offset_of(if from < 0 { (from + len).max(0) } else { from } as usize)))
    }

    pub fn find(&self) -> Result<Value> {
        let text = self.text(0)?;
        let bytes = self.allowance.bytes(&text)?;
        let found = match (&self.arguments[1], self.start_of_search(&text)?) {
            (Value::Regex(regex), Some(from)) => {
                regex.search(bytes, from, &self.allowance)?.next(&self.allowance)?.map(|found| found.start)
            }
            (Value::Regex(_), None) => None,
            (_, from) => {
                let part = self.text_or_regex(1)?;
                let Some(from) = from else { return Ok(Value::Empty) };
                find_bytes(&bytes[from..], self.allowance.bytes(&part)?, &self.allowance)?.map(|at| from + at)
            }
        };
        Ok(found.map_or(Value::Empty, |offset| Value::Int(text.position_of(offset) as i64)))
    }

    pub fn repeat(&self) -> Result<Value> {
        let (text, times) = (self.text(0)?, usize::try_from(self.int(1)?.max(0)).unwrap_or(usize::MAX));
        self.allowance.make_text(text.len().saturating_mul(times))?;
        let times = if text.is_empty() { 0 } else { times };
        Ok(Text::from_vec(self.allowance.bytes(&text)?.repeat(times)).into())
    }

    pub fn pad(&self) -> Result<Value> {
        let (text, width) = (self.as_text(&self.arguments[0])?, self.int(1)?);
        let wanted = usize::try_from(width.unsigned_abs()).unwrap_or(usize::MAX);
        let (filler, missing) = (self.filler()?, wanted.saturating_sub(self.allowance.char_count(&text)?));
        if missing == 0 {
            return Ok(text.into());
        }
        self.allowance.make_text(text.len().saturating_add(missing.saturating_mul(filler.len_utf8())))?;
        let bytes = self.allowance.bytes(&text)?;
        // Zeros go between a sign and its digits.
        let is_signed = filler == '0' && matches!(bytes, [b'-' | b'+', b'0'..=b'9', ..]);
        let (before, after) = bytes.split_at(if width < 0 { bytes.len() } else { usize::from(is_signed) });
        let filling = filler.encode_utf8(&mut [0; 4]).repeat(missing);
        Ok(Text::from_vec([before, filling.as_bytes(), after].concat()).into())
    }

    /// The third argument of `pad`.
    fn filler(&self) -> Result<char> {
        let Some(argument) = self.arguments.get(2) else { return Ok(' ') };
        let text = self.as_text(argument)?;
        let only = first_char(self.allowance.bytes(&text)?).filter(|first| first.len_utf8() == text.len());
        only.ok_or_else(|| {
            let message = format!("`pad` fills with one character, but got {}", argument.described());
            ops::wrong_type(message, r#"write one, as in `pad(x, 2, "0")`"#)
        })
    }

    pub fn chr(&self) -> Result<Value> {
        let code = self.int(0)?;
        let character = u32::try_from(code).ok().and_then(char::from_u32).ok_or_else(|| {
            let cure = "the codes go from 0 to 1114111, without 55296 to 57343";
            ops::wrong_type(format!("no character has the code {code}"), cure)
        })?;
        Ok(Text::from(character).into())
    }

    pub fn ord(&self) -> Result<Value> {
        let first = first_char(self.allowance.bytes(&*self.text(0)?)?);
        let empty = || ops::wrong_type("`ord` needs a character, but got empty text", "test for empty text first");
        first.map(|first| Value::Int(u32::from(first).into())).ok_or_else(empty)
    }
}
