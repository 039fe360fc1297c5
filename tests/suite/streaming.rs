//! The result does not depend on how the input arrives, and output does not wait for its end.

use std::cell::RefCell;
use std::fs;
use std::io::{Read, Write};

use extra::Options;
use fastrand::Rng;

use crate::support::{Trickle, language, outcome, project, shipped, unoptimised};

#[test]
fn samples_and_damaged_samples_give_the_same_in_chunks_of_any_size_and_without_the_optimiser() {
    let (mut rng, mut compared) = (Rng::with_seed(1), 0);
    let mut folders: Vec<_> = fs::read_dir(project("samples")).unwrap().map(|entry| entry.unwrap().path()).collect();
    folders.sort();
    folders.retain(|folder| !["exelib", "generated", "spark", "three-parsers"].iter().any(|it| folder.ends_with(it)));
    for folder in &folders {
        let language = shipped(folder.file_name().unwrap().to_str().unwrap());
        let mut files: Vec<_> = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
        files.sort();
        for path in files.iter().filter(|path| path.extension().is_some_and(|extension| extension == "in")) {
            let mut text: Vec<char> = fs::read_to_string(path).unwrap().chars().collect();
            for size in [1, 2, 3, 7, 64, 1000] {
                let input = String::from_iter(&text).replace('\n', if size % 2 == 0 { "\r\n" } else { "\n" });
                let whole = outcome(&language, input.as_bytes(), &Options::default());
                assert_eq!(
                    outcome(&language, Trickle(input.as_bytes(), size), &Options::default()),
                    whole,
                    "{path:?}, {size}"
                );
                assert_eq!(outcome(&language, input.as_bytes(), &unoptimised()), whole, "{path:?}, unoptimised");
                let (from, to) = (rng.usize(..text.len()), rng.usize(..text.len()));
                text.swap(from, to);
                compared += 1;
            }
        }
    }
    assert!(compared > 0);
}

/// Gives one line a read, and notes what had been written before each.
struct Dialogue<'a> {
    lines: std::slice::Iter<'a, &'a str>,
    written: &'a RefCell<Vec<u8>>,
    heard: Vec<String>,
}

impl Read for Dialogue<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        self.heard.push(String::from_utf8(self.written.take()).unwrap());
        self.lines.next().unwrap_or(&"").as_bytes().read(buffer)
    }
}

struct Shared<'a>(&'a RefCell<Vec<u8>>);

impl Write for Shared<'_> {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        self.0.borrow_mut().write(bytes)
    }

    fn flush(&mut self) -> std::io::Result<()> {
        Ok(())
    }
}

#[test]
fn each_line_is_answered_before_the_next_is_asked_for() {
    let language = language("IdName = id\n[Productions]\nS ::= ((id) <$|upper> \";\" <\"!\">)*");
    let written = RefCell::default();
    let mut dialogue = Dialogue { lines: ["first;\n", "second;\n"].iter(), written: &written, heard: Vec::new() };
    language.translate(&mut dialogue, Shared(&written)).unwrap();
    assert_eq!(dialogue.heard, ["", "FIRST!", "SECOND!"]);
}
