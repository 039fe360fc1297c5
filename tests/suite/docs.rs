//! Runs the examples in `README.md` and in every page under `docs/`.
//!
//! Each page gets a scratch folder that holds copies of `langfiles/` and `samples/`. Its fenced blocks count in order:
//!
//! - A block with `file=NAME` in its info string, such as `ini file=sum.lng`, is written to that file.
//! - In a `console` block, each line that begins with `$ ` is run. The lines below it are its exact output: standard
//!   output, then standard error. A line `…` stands for any number of lines. White space at the end of a line or of
//!   the output does not count.
//! - Any other block, such as `sh`, is left alone.
//!
//! There is no shell. A command line is a pipeline of `extra`, `echo`, `printf` (with `\n`, `\r`, `\t` and `\\`),
//! `cat FILE` and `ls FOLDER`, and may end in `> FILE`. Words may be quoted with `'` or `"`. `echo $?` prints the last
//! exit status. Set `EXTRA_DOCS=tutorial` to run only the pages with that in their name.

use std::fs;
use std::path::{Path, PathBuf};

use crate::support::project;
use crate::workspace::{Printed, Workspace};

#[test]
fn examples_give_the_output_that_they_show() {
    let wanted = std::env::var("EXTRA_DOCS").unwrap_or_default();
    let pages =
        files_under(&project("docs")).into_iter().chain(Some(project("README.md")).filter(|path| path.exists()));
    let (mut commands, mut faults) = (0, Vec::new());
    for page in pages.filter(|page| page.extension().is_some_and(|extension| extension == "md")) {
        let name = page.strip_prefix(project("")).unwrap().display().to_string();
        if name.contains(&wanted) {
            let outcome = run_page(&fs::read_to_string(&page).unwrap());
            commands += outcome.commands;
            faults.extend(outcome.faults.iter().map(|fault| format!("{name}:{fault}")));
        }
    }
    assert!(faults.is_empty(), "\n{}", faults.join("\n\n"));
    assert!(commands > 0);
}

#[test]
fn a_wrong_example_is_found() {
    let page = |output| format!("```text file=a\none\ntwo\nthree\n```\n```console\n$ cat a\n{output}\n```\n");
    for right in ["one\ntwo\nthree", "…\nthree", "one\n…\ntwo\n…"] {
        assert_eq!(run_page(&page(right)).faults, [""; 0]);
    }
    for wrong in ["", "one\ntwo", "…\ntwo", "one\ntwo\nthree\nfour", "…\n$ rm a", "…\n$ cat b"] {
        assert_eq!(run_page(&page(wrong)).faults.len(), 1, "{wrong}");
    }
}

pub fn files_under(folder: &Path) -> Vec<PathBuf> {
    let mut paths: Vec<_> = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    paths.into_iter().flat_map(|path| if path.is_dir() { files_under(&path) } else { vec![path] }).collect()
}

#[derive(Default)]
pub struct Outcome {
    /// The status and the output of the last command that failed.
    pub failure: Option<(i32, String)>,
    commands: usize,
    /// Each begins with its line number.
    faults: Vec<String>,
}

pub fn run_page(page: &str) -> Outcome {
    let mut terminal = Terminal { workspace: Workspace::new(), status: 0, failure: None };
    for file in [files_under(&project("langfiles")), files_under(&project("samples"))].concat() {
        terminal.workspace.write(file.strip_prefix(project("")).unwrap().to_str().unwrap(), fs::read(&file).unwrap());
    }
    let mut outcome = Outcome::default();
    for Block { info, lines } in blocks(page) {
        if let Some(name) = info.split_whitespace().find_map(|word| word.strip_prefix("file=")) {
            terminal.workspace.write(name, lines.iter().flat_map(|(_, line)| [line, "\n"]).collect::<String>());
        } else if info == "console" {
            for example in lines.chunk_by(|_, (_, next)| !next.starts_with("$ ")) {
                outcome.commands += 1;
                let (number, command) = example[0];
                let shown: Vec<&str> = example[1..].iter().map(|(_, line)| *line).collect();
                let fault = terminal.check(command, &shown.join("\n")).err();
                outcome.faults.extend(fault.map(|fault| format!("{number}: {command}\n{fault}")));
            }
        }
    }
    Outcome { failure: terminal.failure, ..outcome }
}

struct Block<'a> {
    info: &'a str,
    /// With their numbers in the page.
    lines: Vec<(usize, &'a str)>,
}

fn blocks(page: &str) -> Vec<Block<'_>> {
    let (mut blocks, mut lines) = (Vec::new(), (1..).zip(page.lines()));
    while let Some((_, opener)) = lines.find(|(_, line)| line.trim_start().starts_with("```")) {
        let (indent, marked) = opener.split_at(opener.len() - opener.trim_start().len());
        let (fence, info) = marked.split_at(marked.len() - marked.trim_start_matches('`').len());
        let inside = lines.by_ref().take_while(|(_, line)| line.trim() != fence);
        let lines = inside.map(|(number, line)| (number, line.strip_prefix(indent).unwrap_or(line))).collect();
        blocks.push(Block { info: info.trim(), lines });
    }
    blocks
}

struct Terminal {
    workspace: Workspace,
    status: i32,
    failure: Option<(i32, String)>,
}

impl Terminal {
    fn check(&mut self, line: &str, shown: &str) -> Result<(), String> {
        let printed = self.run(line.strip_prefix("$ ").ok_or("a console block must begin with a command")?)?;
        if self.status != 0 {
            self.failure = Some((self.status, printed.clone()));
        }
        let lines = |text: &'_ str| text.trim_end().lines().map(|line| line.trim_end().to_string()).collect::<Vec<_>>();
        if fits(&lines(shown), &lines(&printed)) {
            Ok(())
        } else {
            Err(format!("--- the page shows\n{shown}\n--- it prints\n{printed}"))
        }
    }

    fn run(&mut self, line: &str) -> Result<String, String> {
        let words = words(line)?;
        let (pipeline, target) = match &words[..] {
            [pipeline @ .., Word::Redirect, Word::Text(target)] => (pipeline, Some(target)),
            pipeline => (pipeline, None),
        };
        let (mut output, mut errors) = (String::new(), String::new());
        for command in pipeline.split(|word| matches!(word, Word::Pipe)) {
            let command: Option<Vec<&str>> = command.iter().map(Word::text).collect();
            output = self.command(&command.ok_or("only `> FILE` at the end is understood")?, &output, &mut errors)?;
        }
        if let Some(target) = target {
            self.workspace.write(target, std::mem::take(&mut output));
        }
        Ok(output + &errors)
    }

    fn command(&mut self, command: &[&str], input: &str, errors: &mut String) -> Result<String, String> {
        let last_status = std::mem::take(&mut self.status);
        Ok(match command {
            ["extra", args @ ..] => {
                let run = self.workspace.pipe(args, input);
                self.status = run.get_output().status.code().ok_or("it was killed")?;
                errors.push_str(&run.err());
                run.out()
            }
            ["echo", "$?"] => format!("{last_status}\n"),
            ["echo", words @ ..] => words.join(" ") + "\n",
            ["printf", format] => {
                let unescaped = |part: &str| part.replace(r"\n", "\n").replace(r"\r", "\r").replace(r"\t", "\t");
                format.split(r"\\").map(unescaped).collect::<Vec<_>>().join(r"\")
            }
            ["cat", file] => fs::read_to_string(self.workspace.path(file)).map_err(|error| error.to_string())?,
            ["ls", folder] => self.workspace.names(folder).join("\n") + "\n",
            _ => return Err("this command cannot be run without a shell: put it in an `sh` block".into()),
        })
    }
}

enum Word {
    Text(String),
    Pipe,
    Redirect,
}

impl Word {
    fn text(&self) -> Option<&str> {
        if let Word::Text(text) = self { Some(text) } else { None }
    }
}

fn words(line: &str) -> Result<Vec<Word>, String> {
    let (mut words, mut rest) = (Vec::new(), line.trim());
    while !rest.is_empty() && !rest.starts_with('#') {
        let (whole, mut text) = (rest, String::new());
        while let Some(first) = rest.chars().next().filter(|&first| first != ' ') {
            let (part, after) = match first {
                '\'' | '"' => rest[1..].split_once(first).ok_or("a quote is not closed")?,
                _ => rest.split_at(first.len_utf8()),
            };
            text.push_str(part);
            rest = after;
        }
        words.push(match &whole[..whole.len() - rest.len()] {
            "|" => Word::Pipe,
            ">" => Word::Redirect,
            _ => Word::Text(text),
        });
        rest = rest.trim_start();
    }
    Ok(words)
}

fn fits(shown: &[String], printed: &[String]) -> bool {
    match shown {
        [] => printed.is_empty(),
        [gap, rest @ ..] if gap.trim() == "…" => (0..=printed.len()).any(|skipped| fits(rest, &printed[skipped..])),
        [line, rest @ ..] => printed.first() == Some(line) && fits(rest, &printed[1..]),
    }
}
