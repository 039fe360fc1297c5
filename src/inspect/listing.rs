//! The listing: each line of the langfiles, with what the load had to say about it.

use std::collections::HashMap;

use crate::diagnostic::{Diagnostic, printable};
use crate::load::File;

pub(super) fn listing(files: &[File], diagnostics: &[&Diagnostic], loaded: bool) -> String {
    let mut by_line = HashMap::<(&str, u64), Vec<&Diagnostic>>::new();
    let mut unplaced = Vec::new();
    let line_counts: HashMap<&str, u64> = files.iter().map(|file| (&*file.name, line_count(file) as u64)).collect();
    for &diagnostic in diagnostics {
        let last_line = |file: &str| line_counts.get(file).copied().filter(|&count| count > 0);
        match diagnostic.place().and_then(|place| Some((&*place.file, place.line.min(last_line(&place.file)?)))) {
            Some(line) => by_line.entry(line).or_default().push(diagnostic),
            None => unplaced.push(diagnostic),
        }
    }

    let mut listing = String::new();
    for file in files {
        let width = line_count(file).to_string().len().max(4);
        listing += &format!("Listing of '{}'\n\n", printable(&file.name));
        for (number, line) in (1..).zip(file.text.lines()) {
            listing += format!("{number:width$}  {}", printable(line)).trim_ascii_end();
            listing.push('\n');
            listing.extend(by_line.get(&(&*file.name, number)).into_iter().flatten().map(|found| entry(found, width)));
        }
        listing.push('\n');
    }
    listing.extend(unplaced.iter().map(|found| entry(found, 4) + "\n"));

    let errors = diagnostics.iter().filter(|diagnostic| diagnostic.code().is_some()).count();
    listing += &format!(
        "{}, {}, {}. The language was {}.\n",
        counted(files.iter().map(line_count).sum(), "line"),
        counted(errors, "error"),
        counted(diagnostics.len() - errors, "warning"),
        if loaded { "loaded" } else { "not loaded" },
    );
    listing
}

fn line_count(file: &File) -> usize {
    file.text.lines().count()
}

fn entry(diagnostic: &Diagnostic, width: usize) -> String {
    let kind = diagnostic.code().map_or("Warning".into(), |code| format!("Error {code}"));
    let column = diagnostic.place().map_or(String::new(), |place| format!(", column {}", place.column));
    let mut entry = format!("{:*>width$}  {kind}{column}: {}\n", "", printable(diagnostic.message()));
    for (what, texts) in [("note", &diagnostic.0.notes), ("help", &diagnostic.0.helps)] {
        for (index, line) in texts.iter().flat_map(|text| text.split('\n').enumerate()) {
            let lead = if index == 0 { format!("{what}:") } else { String::new() };
            entry += &format!("{:width$}  {lead:5} {}\n", "", printable(line));
        }
    }
    entry
}

fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
