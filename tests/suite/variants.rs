//! Sources and langfiles give the same result however people have saved them.

use std::fs;
use std::path::{Path, PathBuf};

use crate::support::project;
use crate::workspace::{CAPITALS, Printed, Workspace, assert_holds};

const CZECH: &str = "Příliš žluťoučký kůň úpěl ďábelské ódy\n";

fn with_extension(folder: &Path, extension: &str) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).into_iter().flatten().map(|entry| entry.unwrap().path());
    let mut paths: Vec<_> = paths.filter(|path| path.extension().is_some_and(|found| found == extension)).collect();
    paths.sort();
    paths
}

fn name_of(path: &Path) -> &str {
    path.file_name().unwrap().to_str().unwrap()
}

/// The same characters in other bytes.
fn encodings(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let marked = format!("\u{feff}{}", text.trim_start_matches('\u{feff}'));
    vec![
        ("utf-8 with a mark", marked.clone().into()),
        ("utf-16le", marked.encode_utf16().flat_map(u16::to_le_bytes).collect()),
        ("utf-16be", marked.encode_utf16().flat_map(u16::to_be_bytes).collect()),
        ("utf-32le", marked.chars().map(u32::from).flat_map(u32::to_le_bytes).collect()),
        ("utf-32be", marked.chars().map(u32::from).flat_map(u32::to_be_bytes).collect()),
        ("dos end mark", format!("{}\x1a", text.trim_end_matches('\x1a')).into()),
    ]
}

fn line_ends(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let text = text.replace("\r\n", "\n");
    vec![("cr lf", text.replace('\n', "\r\n").into()), ("cr", text.replace('\n', "\r").into())]
}

fn langfile_variants(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let each_line = |change: fn(&str) -> String| text.lines().map(change).collect::<String>().into_bytes();
    let mut variants = [encodings(text), line_ends(text)].concat();
    variants.push(("no last line end", text.trim_end().into()));
    variants.push(("trailing white space", each_line(|line| format!("{line} \t\n"))));
    // Inside a block of text, indentation is part of the text.
    let mut in_block = false;
    let indent = |line: &str| {
        let indented = if in_block { format!("{line}\n") } else { format!("\t{}\n", line.trim_start()) };
        in_block = line.ends_with("<<END") || (in_block && line != "END");
        indented
    };
    variants.push(("tabs", text.lines().map(indent).collect::<String>().into_bytes()));
    variants
}

#[derive(Clone)]
struct Sample {
    /// With its extension.
    langfile: String,
    name: String,
    input: String,
    output: String,
}

/// Every sample of every bundled language, but those that need a program to be built first.
fn samples() -> Vec<Sample> {
    let mut samples = Vec::new();
    for (language, text) in extra::bundled() {
        if text.lines().any(|line| line.trim_start().starts_with("exe ")) {
            continue;
        }
        for path in with_extension(&project("samples").join(language), "in") {
            // A sample in a legacy encoding is a variant already.
            if let (Ok(input), Ok(output)) = (fs::read_to_string(&path), fs::read_to_string(path.with_extension("out")))
            {
                let (langfile, name) = (format!("{language}.lng"), name_of(&path).replace('.', "-"));
                samples.push(Sample { langfile, name, input, output });
            }
        }
    }
    assert!(!samples.is_empty());
    samples
}

/// Translates the inputs in one run, and gives the outputs.
fn translate_all(workspace: &Workspace, langfile: &str, inputs: &[(String, Vec<u8>)]) -> Vec<String> {
    let mut args = vec!["-s", langfile, "--out-dir", "výsledky zde", "--out-extension", "txt"];
    for (name, bytes) in inputs {
        workspace.write(name, bytes);
        args.push(name);
    }
    let run = workspace.run(&args);
    assert!(matches!(run.get_output().status.code(), Some(0 | 1)), "{langfile}: {}", run.err());
    inputs.iter().map(|(name, _)| workspace.read(&format!("výsledky zde/{name}.txt"))).collect()
}

fn samples_by_language() -> Vec<Vec<Sample>> {
    samples().chunk_by(|left, right| left.langfile == right.langfile).map(<[Sample]>::to_vec).collect()
}

#[test]
fn every_sample_gives_its_output_however_it_is_saved() {
    for samples in samples_by_language() {
        let (mut inputs, mut expected) = (Vec::new(), Vec::new());
        for sample in &samples {
            for (variant, bytes) in [encodings(&sample.input), line_ends(&sample.input)].concat() {
                inputs.push((format!("{} {variant}", sample.name), bytes));
                expected.push(&sample.output);
            }
        }
        let langfile = &samples[0].langfile;
        let outputs = translate_all(&Workspace::new(), langfile, &inputs);
        // A language with `KeepLineEnds` copies them.
        let unified = |text: &str| text.replace("\r\n", "\n").replace('\r', "\n");
        for (((name, _), output), expected) in inputs.iter().zip(outputs).zip(expected) {
            assert_eq!(unified(&output), unified(expected), "{langfile}: {name}");
        }
    }
}

#[test]
fn every_sample_does_without_its_last_line_end() {
    for samples in samples_by_language() {
        let ends_in_one = |sample: &&Sample| sample.input.ends_with('\n') && !sample.input.ends_with("\n\n");
        let chosen: Vec<_> = samples.iter().filter(ends_in_one).collect();
        let cut = |sample: &&Sample| (sample.name.clone(), sample.input.trim_end_matches(['\r', '\n']).into());
        let inputs: Vec<_> = chosen.iter().map(cut).collect();
        if inputs.is_empty() {
            continue;
        }
        for (sample, output) in chosen.iter().zip(translate_all(&Workspace::new(), &samples[0].langfile, &inputs)) {
            // A language that copies text copies the lack of a line end too.
            assert_eq!(output.trim_end(), sample.output.trim_end(), "{}: {}", sample.langfile, sample.name);
        }
    }
}

#[test]
fn every_langfile_works_however_it_is_saved() {
    let groups = samples_by_language();
    for index in 0..langfile_variants("").len() {
        let workspace = Workspace::new();
        let mut variant = "";
        for (name, text) in extra::bundled() {
            let bytes;
            (variant, bytes) = langfile_variants(text).swap_remove(index);
            workspace.write(&format!("mé jazyky/{name}.lng"), bytes);
        }
        for samples in &groups {
            let inputs: Vec<_> =
                samples.iter().map(|sample| (sample.name.clone(), sample.input.clone().into())).collect();
            let outputs = translate_all(&workspace, &format!("mé jazyky/{}", samples[0].langfile), &inputs);
            for (sample, output) in samples.iter().zip(outputs) {
                // These have strings of several lines, of which white space is a part.
                let is_loose =
                    sample.langfile.starts_with("wiki") && matches!(variant, "trailing white space" | "tabs");
                let seen = |text: &str| match is_loose {
                    true => text.lines().map(str::trim).collect::<Vec<_>>().join("\n"),
                    false => text.into(),
                };
                assert_eq!(
                    seen(&output),
                    seen(&sample.output),
                    "{} saved with {variant}: {}",
                    sample.langfile,
                    sample.name
                );
            }
        }
    }
}

#[test]
fn a_code_page_comes_from_the_flag_the_locale_or_a_guess_that_says_so() {
    let workspace = Workspace::new();
    let translate = |flags: &[&str]| {
        workspace.run(&[flags, &["lang.lng", "in.txt", "-"]].concat()).success().stdout(CZECH.to_uppercase()).err()
    };
    workspace.write("in.txt", encoding_rs::WINDOWS_1250.encode(CZECH).0);
    assert_holds(&translate(&[]), &["warning", "windows-1250", "--encoding"]);
    assert_eq!(translate(&["--encoding", "cp1250"]), "");
    workspace.write("lang.lng", CAPITALS.replace("OutExtension = up", "UseLocale = Yes\nLocale = czech"));
    assert_eq!(translate(&[]), "");
    workspace.write("in.txt", encoding_rs::ISO_8859_2.encode(CZECH).0);
    assert_eq!(translate(&["--encoding", "latin2"]), "");
}

#[test]
fn invalid_bytes_are_e7_with_their_place() {
    let workspace = Workspace::new();
    let run = workspace.write("in.txt", b"one\r\ntw\xf3").translate(&["--encoding", "utf-8"]).code(7);
    assert_holds(&run.err(), &["in.txt:2:3", "0xF3", "UTF-8", "--encoding"]);
}

#[test]
fn the_output_can_have_another_encoding_and_line_end() {
    let workspace = Workspace::new();
    workspace.write("in.txt", "ž\n");
    for (flags, bytes) in [
        (&["--crlf"][..], &b"\xc5\xbd\r\n"[..]),
        (&["--output-encoding", "cp1250"], b"\x8e\n"),
        (&["--output-encoding", "utf-16", "--crlf"], b"\xff\xfe\x7d\x01\r\0\n\0"),
    ] {
        workspace.translate(flags).success();
        assert_eq!(fs::read(workspace.path("out.txt")).unwrap(), bytes);
    }
}

#[test]
fn a_character_that_the_output_encoding_lacks_is_an_error() {
    let workspace = Workspace::new();
    let run = workspace.write("in.txt", "café\nkůň").translate(&["--output-encoding", "latin1"]).code(7);
    assert_holds(&run.err(), &["out.txt", "`Ů` (U+016E)", "line 2, column 2"]);
    assert!(!workspace.path("out.txt").exists());
}
