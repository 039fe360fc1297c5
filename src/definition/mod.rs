//! A language as plain data, and the edits to it. A copy costs little, as it shares all that it does not change.

mod check;
mod codes;
mod declare;
mod describe;
mod edit;
mod instruction;
mod lower;
mod names;
mod note;
mod pattern;
mod profile;
mod records;
mod rule;
mod second;
mod setting_table;
mod settings;
mod steering;
mod written;

use std::path::PathBuf;
use std::sync::Arc;

pub(crate) use check::unknown_label;
pub(crate) use codes::decode_shape;
pub(crate) use declare::{abridged, checked_name, defined_twice, is_name_character};
pub(crate) use describe::quoted;
pub(crate) use edit::label_twice;
pub(crate) use instruction::{Effects, Instruction, OPCODES, Opcode, Operand, REGISTERS, Role};
pub(crate) use lower::as_pieces;
pub(crate) use names::{
    ActionId, Entry, Name, NameId, NameIndex, NameTable, Named, Names, NonterminalId, OutputId, Space, Standing,
    TerminalId, terminal,
};
pub(crate) use note::{Frame, How, Note, Script, ScriptRole, Slot, Sort, Source, Spacing};
pub(crate) use pattern::{Embed, Guard, MAIN_MODE, Mode, ModeChange, Pattern};
pub(crate) use rule::{Capture, Expr, Fixity, Item, Level, Piece, Repetition, Rule, Step, Takes};
pub(crate) use setting_table::{is_fixed_at_load, is_setting, takes_any_text, yes_or_no};
#[cfg(feature = "cli")]
pub(crate) use setting_table::{names_rule, names_terminal, setting_names, setting_words};
pub(crate) use settings::{Conflicts, Edition, LexerKind, ParserKind, RecordStart, Settings, Unmatched, ValueKind};
pub(crate) use steering::SteeringActions;
pub(crate) use written::{Alternative, Keeps, Part, PartKind, Written};

use crate::diagnostic::Site;
use crate::persistent;
use crate::script::{Module, Snippet};

#[derive(Clone, Debug, Default)]
pub(crate) struct Definition {
    pub settings: Arc<Settings>,
    pub terminals: Names<TerminalId>,
    pub nonterminals: Names<NonterminalId>,
    pub outputs: Names<OutputId>,
    pub actions: Names<ActionId>,
    /// By nonterminal, in the order of the text.
    pub rules: persistent::HashMap<NonterminalId, imbl::Vector<Arc<Rule>>>,
    /// By their shape in folded case, so that `CaseSensitive` can change.
    pub keywords: persistent::HashMap<Name, Arc<[Shape]>>,
    pub symbols: imbl::OrdMap<Arc<str>, Shape>,
    pub out_shapes: persistent::HashMap<OutputId, OutShape>,
    pub patterns: imbl::Vector<Arc<Pattern>>,
    /// `main`, then each mode as it was first named.
    pub modes: imbl::Vector<Name>,
    pub embeds: Arc<Vec<Embed>>,
    /// Where a parse may begin besides the start: at the `start` of an embed, by `parse`, and at the `skip` rules.
    pub entries: Vec<Named<NonterminalId>>,
    /// The `left`, `right` and `none` lines, by terminal.
    pub infix: persistent::HashMap<TerminalId, Level>,
    pub prefix: persistent::HashMap<TerminalId, Level>,
    pub stream: imbl::Vector<Instruction>,
    /// By action.
    pub programs: persistent::HashMap<ActionId, Program>,
    /// The globals and the functions of `[Script]`.
    pub scripts: Module,
    /// What the tables hold when a run begins, by table and key.
    pub tables: Arc<foldhash::HashMap<(Name, Box<str>), TableRow>>,
    /// The names of the instructions that the library's user added.
    pub custom: Arc<[Name]>,
    /// The names in `[Callbacks]`, and what the library's user has supplied for any names.
    pub callbacks: imbl::Vector<Name>,
    pub supplied: persistent::HashMap<Name, Callback>,
    /// For each langfile's name, the folder where `exe` looks first. The file that was asked for comes first.
    pub folders: Arc<Vec<(Arc<str>, PathBuf)>>,
    /// Whether it has, or has had, an alternative that begins with `error`.
    pub catches: bool,
    /// Whether it is known to have no mistake, and so needs no check. That ends when it becomes a dialect.
    pub is_trusted: bool,
    /// What changed since it was last taken, so that a change of language costs only what it touches.
    pub journal: Vec<Change>,
    second: second::SecondIndex,
    lowering: lower::Lowering,
    profiles: persistent::HashMap<NonterminalId, profile::Profile>,
    index: edit::Index,
    pending: check::Pending,
}

/// It gets the token's text. As a guard, it refuses with false.
#[derive(Clone)]
pub(crate) struct Callback(pub Arc<dyn Fn(&str) -> bool + Send + Sync>);

impl std::fmt::Debug for Callback {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str("Callback")
    }
}

/// A keyword or a symbol.
#[derive(Clone, Debug)]
pub(crate) struct Shape {
    pub text: Arc<str>,
    pub terminal: Named<TerminalId>,
    pub site: Site,
}

#[derive(Clone, Debug)]
pub(crate) struct OutShape {
    pub pieces: Arc<[Piece]>,
    /// In place of the pieces, if it needs a script. It is then lowered into each rule that has it.
    pub script: Option<Snippet>,
    pub site: Site,
}

#[derive(Clone, Debug)]
pub(crate) struct TableRow {
    pub value: Arc<str>,
    pub site: Site,
}

#[derive(Clone, Debug)]
pub(crate) struct Program {
    /// The number of its first instruction in the stream.
    pub start: usize,
    pub site: Site,
}

#[derive(Clone, Debug)]
pub(crate) enum Change {
    Settings,
    RuleAdded(Arc<Rule>),
    /// Of the nonterminal with this number.
    RuleRemoved(NonterminalId),
    KeywordAdded(Shape),
    KeywordRemoved(Arc<str>),
    /// This shape became a symbol of the terminal, or ceased to be one.
    Symbol(Arc<str>, Option<TerminalId>),
    Patterns,
    Precedence,
    OutShapes,
    /// Instructions were appended, or the entry of an action was added or dropped.
    Programs,
    /// The instruction with this number became `nop`.
    InstructionRemoved(usize),
}

impl Definition {
    pub fn rules_of(&self, nonterminal: NonterminalId) -> impl Iterator<Item = &Arc<Rule>> {
        self.rules.get(&nonterminal).into_iter().flatten()
    }

    pub fn all_keywords(&self) -> impl Iterator<Item = &Shape> {
        self.keywords.values().flat_map(|alike| alike.iter()).chain(self.index.unfiled.iter().map(|(_, shape)| shape))
    }

    /// The terminal as the parser sees it: the one that `EofName` names is the end of input.
    pub fn canonical(&self, terminal: TerminalId) -> TerminalId {
        if self.settings.eof.as_ref().is_some_and(|eof| eof.id == terminal) { terminal::END } else { terminal }
    }

    pub fn embed(&self, terminal: TerminalId) -> Option<usize> {
        self.embeds.iter().position(|embed| embed.terminal.id == terminal)
    }
}

/// The form in which keywords are compared when case does not matter.
pub(crate) fn fold_case(word: &str) -> String {
    if word.is_ascii() {
        return word.to_ascii_lowercase();
    }
    // By way of upper case, so that both Greek small sigmas come to one letter.
    word.chars().flat_map(char::to_uppercase).flat_map(char::to_lowercase).collect()
}
