//! Writes new expected values into a langfile. Every other byte stays, whatever its encoding and its line ends.

use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

use super::{Outcome, Test};
use crate::definition::Settings;
use crate::diagnostic::{Code, Diagnostic, Result};
use crate::load::File;

pub(super) fn updated<'a>(
    file: &'a File,
    settings: &Settings,
    changes: &[(Test, Outcome)],
) -> Result<(&'a Path, Vec<u8>)> {
    let cannot = format!("cannot update `{}`", file.name);
    let refusal = |why: &str| Diagnostic::error(Code::CannotWrite, format!("{cannot}: {why}"));
    let path = file.path.as_deref().ok_or_else(|| {
        refusal("it is no file").help("save the langfile first; `extra --show NAME > my.lng` copies a bundled one")
    })?;
    let bytes = std::fs::read(path).map_err(|error| Diagnostic::io(Code::CannotOpen, &cannot, &error))?;
    let (mark, body) = bytes.split_at(Encoding::for_bom(&bytes).map_or(0, |(_, length)| length));
    let (encoding, mut text) = decoded(body, &file.text, settings).ok_or_else(|| {
        refusal("it has changed since it was read, or its encoding is unusual").help("save it as UTF-8, and try again")
    })?;

    let line_end = ["\r\n", "\n", "\r"].into_iter().min_by_key(|end| text.find(end).unwrap_or(usize::MAX));
    let line_starts: Vec<usize> = [0].into_iter().chain(file.text.match_indices('\n').map(|(at, _)| at + 1)).collect();
    // The loaded text has one byte for each of these, and these are their offsets in it.
    let pairs: Vec<usize> = text.match_indices("\r\n").enumerate().map(|(before, (at, _))| at - before).collect();
    let is_unicode = [UTF_8, UTF_16LE, UTF_16BE].contains(&encoding);
    for (Test(case), outcome) in changes.iter().rev() {
        let line_start = line_starts[case.value.origin.line as usize - 1];
        let in_file = |at: usize| line_start + at + pairs.partition_point(|&pair| pair < line_start + at);
        let value = match outcome {
            Outcome::Output(output) => literal(output, case.value.text().starts_with('`'), is_unicode),
            Outcome::Error(code) => code.to_string(),
        };
        let space = if case.expected.is_none() { " " } else { "" };
        let range = in_file(case.value.range.start)..in_file(case.value.range.end);
        text.replace_range(range, &format!("{space}{}", value.replace('\n', line_end.unwrap_or("\n"))));
    }
    Ok((path, [mark, &encoded(&text, encoding)].concat()))
}

/// An encoding that turns the bytes into the loaded text and back, and that text with the file's own line ends.
fn decoded(bytes: &[u8], loaded: &str, settings: &Settings) -> Option<(&'static Encoding, String)> {
    let guessed = ["cp1250", "cp1251", "cp1252", "cp1253", "cp1254", "cp1257", "latin2", "koi8-r", "sjis", "gbk"];
    let guessed = guessed.into_iter().filter_map(|label| Encoding::for_label(label.as_bytes()));
    [UTF_8, UTF_16LE, UTF_16BE].into_iter().chain(settings.locale.code_page).chain(guessed).find_map(|encoding| {
        let text = encoding.decode_without_bom_handling_and_without_replacement(bytes)?;
        let is_it = text.replace("\r\n", "\n").replace('\r', "\n") == loaded && encoded(&text, encoding) == bytes;
        is_it.then(|| (encoding, text.into_owned()))
    })
}

fn encoded(text: &str, encoding: &'static Encoding) -> Vec<u8> {
    if encoding == UTF_16LE {
        text.encode_utf16().flat_map(u16::to_le_bytes).collect()
    } else if encoding == UTF_16BE {
        text.encode_utf16().flat_map(u16::to_be_bytes).collect()
    } else {
        encoding.encode(text).0.into_owned()
    }
}

/// The text as a string of a script. Backticks are for what they make easier to read, and an editor would not spoil.
fn literal(text: &str, had_backticks: bool, is_unicode: bool) -> String {
    let needs_code = |it: char| (it.is_control() && !matches!(it, '\n' | '\t')) || !(is_unicode || it.is_ascii());
    let fits_backticks = !text.contains(needs_code) && ["`", "${", " \n", "\t\n"].iter().all(|it| !text.contains(it));
    let has_lines = text.trim_end_matches('\n').contains('\n');
    if fits_backticks && (had_backticks || has_lines || text.contains(['"', '\\'])) {
        return format!("`{text}`");
    }
    let escaped = text.chars().map(|next| match next {
        '"' | '\\' | '\n' | '\t' | '\r' => next.escape_default().to_string(),
        _ if needs_code(next) => next.escape_unicode().to_string(),
        _ => next.to_string(),
    });
    format!("\"{}\"", escaped.collect::<String>().replace("${", r"\${"))
}
