//! A run of the playground: a langfile and a source as they are being typed, with no files and no programs.

mod shelf;

use std::io::{self, Cursor, Write};
use std::path::Path;

use serde::{Deserialize, Serialize};
pub use shelf::Shelf;

use super::Document;
use super::document::Units;
use crate::inspect::{Figure, figures, lints};
use crate::load::{Additions, Root, load};
use crate::{Code, Diagnostic, Encoding, Event, Exe, Language, Limits, Options, SyntaxNode, TreeFormat};

/// Bytes in the langfile, in the source and in the output.
const MOST_TEXT: usize = 1 << 20;
const MOST_MESSAGES: usize = 100;
const MOST_NODES: usize = 50_000;
/// Characters of a token in the tree.
const LONGEST_TOKEN: usize = 80;
/// Characters of a message.
const LONGEST_MESSAGE: usize = 10_000;

fn tight_limits() -> Limits {
    Limits {
        depth: 100_000,
        stack: 100_000,
        calls: 10_000,
        nesting: 200,
        steps: 5_000_000,
        text: 4 << 20,
        langfile: MOST_TEXT,
        work: 20_000_000,
        memory: 64 << 20,
    }
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct Draft {
    /// The names stand in messages. No file is opened by them.
    pub langfile_name: String,
    pub langfile: String,
    pub source_name: String,
    pub source: String,
    pub wants_diagrams: bool,
}

impl Default for Draft {
    fn default() -> Draft {
        let (langfile_name, source_name) = ("my.lng".into(), "<source>".into());
        Draft { langfile_name, langfile: String::new(), source_name, source: String::new(), wants_diagrams: false }
    }
}

/// All that the page shows of a run. Its offsets count UTF-16 units.
#[derive(Default, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Outcome {
    /// Whether the langfile could run.
    loaded: bool,
    /// Whether the run came to its end.
    finished: bool,
    parser: Option<&'static str>,
    output: String,
    messages: Vec<Message>,
    messages_left_out: usize,
    /// Each node comes before those under it.
    tree: Vec<Node>,
    nodes_left_out: usize,
    diagrams: Option<Vec<Figure>>,
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
enum Pane {
    Langfile,
    Source,
}

#[derive(Serialize)]
struct Message {
    /// `error`, `warning` or `print`.
    kind: &'static str,
    /// The text that was being read.
    pane: Pane,
    /// As the command prints it.
    text: String,
    marks: Vec<Mark>,
}

#[derive(Serialize)]
struct Mark {
    pane: Pane,
    start: u32,
    end: u32,
}

#[derive(Serialize)]
struct Node {
    depth: usize,
    name: String,
    /// Only a token has one.
    text: Option<String>,
    start: u32,
    end: u32,
}

/// The text of a pane.
struct Text<'a> {
    pane: Pane,
    name: &'a str,
    document: Document,
    units: Units,
}

impl<'a> Text<'a> {
    fn new(pane: Pane, name: &'a str, text: &str) -> Text<'a> {
        let document = Document::without_outline(text);
        Text { pane, name, units: Units::new(&document, text), document }
    }
}

struct Run<'a> {
    langfile: Text<'a>,
    source: Text<'a>,
    outcome: Outcome,
    depth: usize,
}

impl Draft {
    /// Loads and translates. The limits bound its memory but not its time, so the caller must be able to end it.
    pub fn run(&self, mut shelf: Shelf) -> Outcome {
        let source_name = if self.source_name == self.langfile_name { "<source>" } else { &self.source_name };
        let mut run = Run {
            langfile: Text::new(Pane::Langfile, &self.langfile_name, &self.langfile),
            source: Text::new(Pane::Source, source_name, &self.source),
            outcome: Outcome::default(),
            depth: 0,
        };
        let (path, limits) = (Path::new(&self.langfile_name), tight_limits());
        shelf.put(path, &run.langfile.document.text);
        let load = load(Root::Path(path), &shelf, &Additions::default(), &limits);
        load.diagnostics.iter().for_each(|diagnostic| run.report(Pane::Langfile, diagnostic));
        run.outcome.diagrams = (self.wants_diagrams && !load.units.is_empty()).then(|| figures(&load.units, &limits));
        if load.usable {
            (run.outcome.loaded, run.outcome.parser) = (true, Some(load.units[0].parser().word()));
            lints(&load.units, &load.files[0].name).iter().for_each(|lint| run.report(Pane::Langfile, lint));
            run.translate(&Language::new(load.units, Default::default(), Vec::new()));
        }
        run.outcome
    }
}

impl Run<'_> {
    fn translate(&mut self, language: &Language) {
        if self.source.document.text.len() > MOST_TEXT {
            return self.end_with(&too_long("the source"));
        }
        let options = Options {
            source_name: self.source.name.into(),
            encoding: Some(Encoding::UTF_8),
            exe: Exe::Never,
            data: None,
            split: None,
            syntax_tree: Some(TreeFormat::Events),
            limits: tight_limits(),
            ..Options::default()
        };
        // A source that can seek needs no temporary file for `Passes`.
        let (source, mut output) = (Cursor::new(self.source.document.text.clone()), BoundedOutput::default());
        let result = language.translate_seekable(source, &mut output, &options, |event| self.hear(event));
        self.outcome.output = String::from_utf8_lossy(&output.bytes).into();
        match result {
            Ok(_) => self.outcome.finished = true,
            Err(_) if output.is_full => self.end_with(&too_long("the output")),
            Err(error) => self.end_with(error.first()),
        }
    }

    fn hear(&mut self, event: Event<'_>) {
        match event {
            Event::Diagnostic(diagnostic) => self.report(Pane::Source, diagnostic),
            Event::Print(text) if self.has_room() => {
                let text = shortened(text.trim_end(), LONGEST_MESSAGE);
                self.outcome.messages.push(Message { kind: "print", pane: Pane::Source, text, marks: Vec::new() });
            }
            Event::Enter(node) => {
                self.add_node(&node, None);
                self.depth += 1;
            }
            Event::Token(node) => self.add_node(&node, Some(node.text)),
            Event::Leave => self.depth = self.depth.saturating_sub(1),
            _ => {}
        }
    }

    fn add_node(&mut self, node: &SyntaxNode<'_>, text: Option<&str>) {
        if self.outcome.tree.len() == MOST_NODES {
            self.outcome.nodes_left_out += 1;
            return;
        }
        let [start, end] = [node.range.start, node.range.end].map(|offset| self.source.units.at(offset as usize));
        let (name, text) = (shortened(node.name, LONGEST_TOKEN), text.map(|text| shortened(text, LONGEST_TOKEN)));
        self.outcome.tree.push(Node { depth: self.depth, name, text, start, end });
    }

    /// Whether one more message is shown. If not, it is counted.
    fn has_room(&mut self) -> bool {
        let has_room = self.outcome.messages.len() < MOST_MESSAGES;
        self.outcome.messages_left_out += usize::from(!has_room);
        has_room
    }

    fn report(&mut self, pane: Pane, diagnostic: &Diagnostic) {
        if self.has_room() {
            self.outcome.messages.push(self.message(pane, diagnostic));
        }
    }

    /// The error that ends the run is shown however many came before it.
    fn end_with(&mut self, error: &Diagnostic) {
        self.outcome.messages.push(self.message(Pane::Source, error));
    }

    fn message(&self, pane: Pane, diagnostic: &Diagnostic) -> Message {
        let mut diagnostic = diagnostic.clone();
        reword(&mut diagnostic);
        let marks = diagnostic.0.excerpts.iter().filter_map(|excerpt| {
            let text = [&self.langfile, &self.source].into_iter().find(|text| text.name == excerpt.place.file)?;
            let range = text.document.marked(excerpt);
            Some(Mark { pane: text.pane, start: text.units.at(range.start), end: text.units.at(range.end) })
        });
        let kind = if diagnostic.code().is_some() { "error" } else { "warning" };
        let text = shortened(diagnostic.render(false).trim_end(), LONGEST_MESSAGE);
        Message { kind, pane, text, marks: marks.collect() }
    }
}

/// Replaces the advice that would not work in the playground.
fn reword(diagnostic: &mut Diagnostic) {
    let code = diagnostic.code();
    for help in &mut diagnostic.0.helps {
        *help = match code {
            Some(Code::Limit) if help.contains("`--max-") => {
                "the playground's limits are tight; the command's are far higher"
            }
            Some(Code::ProgramNotAllowed) => "the playground starts no program; use the command for that",
            Some(Code::CannotOpen) if !help.starts_with("did you mean") => {
                "name it in your saved langfile, and start `extra --playground` again with that"
            }
            _ => continue,
        }
        .into();
    }
}

fn too_long(what: &str) -> Diagnostic {
    Diagnostic::error(Code::Limit, format!("{what} is longer than the playground's limit of {} MiB", MOST_TEXT >> 20))
}

fn shortened(text: &str, most: usize) -> String {
    text.char_indices().nth(most).map_or_else(|| text.into(), |(at, _)| format!("{}…", &text[..at]))
}

#[derive(Default)]
struct BoundedOutput {
    bytes: Vec<u8>,
    is_full: bool,
}

impl Write for BoundedOutput {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let room = MOST_TEXT - self.bytes.len();
        self.bytes.extend(&bytes[..bytes.len().min(room)]);
        self.is_full |= bytes.len() > room;
        if self.is_full { Err(io::ErrorKind::StorageFull.into()) } else { Ok(bytes.len()) }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
