//! The options that print something about the program, and translate nothing.

use std::io::{self, Write};

use clap::CommandFactory;
use clap_mangen::roff::{Roff, bold, roman};
use extra::{Code, Diagnostic, Error};

use crate::args::{Args, EXAMPLES, Information};
use crate::console::{Console, Stream};
use crate::failure::Failure;
use crate::plan::Location;

/// Whether anything was asked for.
pub fn print(asked: &Information, console: &Console) -> Result<bool, Failure> {
    let mut bytes = Vec::new();
    let text = match asked {
        Information { list: true, .. } => list(),
        Information { show: Some(name), .. } => show(name)?.to_owned(),
        Information { explain: Some(code), .. } => {
            format!("{code}: {}\n\n{}\n", code.title(), code.explanation().trim())
        }
        Information { completions: Some(shell), .. } => {
            clap_complete::generate(*shell, &mut Args::command(), "extra", &mut bytes);
            String::from_utf8_lossy(&bytes).into_owned()
        }
        Information { man: true, .. } => {
            man_page(&mut bytes).map_err(|error| Failure::cannot_write(&Location::Stdout, &error))?;
            String::from_utf8_lossy(&bytes).into_owned()
        }
        _ => return Ok(false),
    };
    console.write(Stream::Out, &text);
    Ok(true)
}

/// The files that are only for others to extend come last.
fn list() -> String {
    let width = extra::bundled_languages().map(|(name, _)| name.len()).max().unwrap_or(0);
    let mut rows: Vec<_> = extra::bundled_languages().map(|(name, text)| (name, description(text))).collect();
    rows.sort_by_key(|&(name, description)| (description.starts_with("Part of "), name));
    rows.iter().map(|(name, description)| format!("{name:width$}  {description}\n")).collect()
}

/// Read from the text, which is much quicker than loading every language.
fn description(langfile: &str) -> &str {
    let mut settings = langfile.lines().filter_map(|line| line.split_once('='));
    settings.find(|(name, _)| name.trim().eq_ignore_ascii_case("Description")).map_or("", |(_, value)| value.trim())
}

fn show(wanted: &str) -> Result<&'static str, Failure> {
    let wanted = wanted.strip_suffix(".lng").unwrap_or(wanted);
    extra::bundled_text(wanted).ok_or_else(|| {
        let names: Vec<_> = extra::bundled_languages().map(|(name, _)| name).collect();
        let diagnostic = Diagnostic::error(Code::CannotOpen, format!("no bundled language is named `{wanted}`"));
        Error::from(diagnostic.help(format!("there are {}", names.join(", ")))).into()
    })
}

fn man_page(out: &mut dyn Write) -> io::Result<()> {
    let page = clap_mangen::Man::new(Args::command());
    page.render_title(out)?;
    page.render_name_section(out)?;

    let mut synopsis = Roff::new();
    synopsis.control("SH", ["SYNOPSIS"]);
    for line in crate::args::USAGE.lines() {
        synopsis.text([roman(line.trim())]).control("br", []);
    }
    synopsis.to_writer(out)?;
    page.render_options_section(out)?;

    let mut rest = Roff::new();
    rest.control("SH", ["EXAMPLES"]);
    for (command, what) in EXAMPLES {
        rest.control("TP", []).text([bold(command)]).text([roman(what)]);
    }
    rest.control("SH", ["EXIT STATUS"]).text([roman(crate::args::EXIT_STATUS)]);
    for code in Code::ALL {
        rest.control("TP", []).text([bold(code.number().to_string())]).text([roman(code.title())]);
    }
    rest.to_writer(out)
}
