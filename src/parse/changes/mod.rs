//! Changes of language while it runs.
//!
//! A change is made in place, at a cost that follows its size. A local one leaves the way back with [`locals`].
//!
//! The edits of local changes are noted in a trie. One that comes a second time is made on a copy instead, and that
//! [`Version`] is kept after its end. From then on the change is a walk down the trie and a swap of pointers.

mod locals;
mod texts;

use crate::compile::{self, NO_TABLE};
use crate::definition::{Definition, Edition, Instruction, Opcode, Operand};
use crate::diagnostic::{Code, Diagnostic, Excerpt, Result, Site};
use crate::dialect::Dialect;
use crate::langfile;
use crate::lexer::{Lexer, Lexicon};
use crate::limits::{Limit, Limits};
use crate::native::Native;
use crate::parse::Machine;
use crate::parse::kind::expect::Expectations;
use crate::value::{Text, Value};
use crate::vm::Current;

/// The most local languages, and the most edits, that are kept for use again.
const MOST_KEPT_VERSIONS: usize = 48;
const MOST_KEPT_EDITS: usize = 4096;
/// Steps charged for an edit and for checking a copy, and the bytes counted for an edit.
const EDIT_COST: usize = 400;
const USE_COST: usize = 4000;
const EDIT_WEIGHT: usize = 512;

/// A state of a language, with what this run has built for it.
pub(crate) struct Version {
    current: Box<Current>,
    built: Box<Built>,
}

/// The parser's half of a [`Version`]. While that is in force, the VM has the other.
pub(crate) struct Built {
    pub lexer: Lexer,
    pub expectations: Expectations,
    /// The driver holds it while it runs.
    pub code: Option<Box<compile::Bytecode>>,
    /// For that code. It is dropped with the code, with the lexer's sets, and when the language is put aside.
    pub native: Native,
    /// The driver holds these too, for the walk and for `lr`.
    pub steps: Option<Box<super::walk::Steps>>,
    pub lr: Option<Box<super::lr::Table>>,
    #[allow(clippy::vec_box, reason = "a kit is large, and is taken out at each turn")]
    pub peg: Vec<Box<super::peg::Kit>>,
    /// The trie of local changes that were made to it. Its root is the first.
    known: Vec<KnownEdit>,
}

#[derive(Default)]
struct KnownEdit {
    edit: Option<Edit>,
    parent: usize,
    children: Vec<usize>,
    /// A run of literal edits that has been followed from here: its first instruction, its length and its end.
    leap: Option<(Site, usize, usize)>,
    /// Whether a change has ended with this edit.
    was_used: bool,
    /// The language after the edits from the root to here, and the bytes that it does not share.
    result: Option<(Version, usize)>,
}

#[derive(Clone)]
struct Edit {
    kind: EditKind,
    operands: [Text; 2],
    added_at: Vec<Excerpt>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum EditKind {
    /// With the edition of the file that holds it.
    Instruction(Opcode, Edition),
    Langfile {
        is_local: bool,
    },
}

/// The changes in progress in one unit.
#[derive(Default)]
pub(crate) struct Changes {
    draft: Option<Draft>,
    /// The languages that `locend` goes back to, the outermost first.
    outer: Vec<locals::Outer>,
    /// How often another language has become current.
    pub switches: u64,
    kept_versions: usize,
    kept_edits: usize,
    kept_weight: usize,
}

struct Draft {
    is_local: bool,
    /// Its edits so far, as a place in the trie.
    known: Option<usize>,
    /// It is made only when an edit leaves the trie.
    copy: Option<Box<Definition>>,
    weight: isize,
}

impl Version {
    pub fn new(dialect: Dialect, limits: &Limits) -> Version {
        Version { built: Built::new(&dialect, limits), current: Current::new(dialect) }
    }
}

impl Built {
    pub fn new(dialect: &Dialect, limits: &Limits) -> Box<Built> {
        let (lexer, expectations) = (Lexer::new(&dialect.lexicon, limits), Expectations::default());
        let (code, native, steps, lr, peg, known) = Default::default();
        Box::new(Built { lexer, expectations, code, native, steps, lr, peg, known })
    }

    /// Drops all that the contextual lexer knows of what is expected where.
    pub fn forget_sets(&mut self, lexicon: &Lexicon) {
        self.native = Native::default();
        if lexicon.is_contextual() {
            self.expectations = Expectations::default();
            self.lr.iter_mut().for_each(|table| table.forget_sets());
            self.lexer.contextual.reset(lexicon);
        }
    }
}

impl Changes {
    pub fn depth(&self) -> usize {
        self.outer.len()
    }
}

fn out_of_order(message: &str, help: &str) -> Diagnostic {
    Diagnostic::error(Code::ChangeOrder, message).help(help)
}

impl Machine<'_> {
    /// Returns the version that was in force.
    pub(crate) fn put_in_force(&mut self, Version { current, built }: Version) -> Version {
        self.built.native = Native::default();
        Version {
            current: std::mem::replace(&mut self.vm.current, current),
            built: std::mem::replace(&mut self.built, built),
        }
    }

    pub(crate) fn open_draft(&mut self, is_local: bool) -> Result<()> {
        let (allowed, setting) = match is_local {
            true => (self.vm.settings().loc_extensible, "LocExtensible"),
            false => (self.vm.settings().perm_extensible, "PermExtensible"),
        };
        if !allowed {
            let kind = if is_local { "local" } else { "permanent" };
            return Err(Diagnostic::error(Code::NotExtensible, format!("the language allows no {kind} changes"))
                .help(format!("add `{setting} = Yes` to `[Language]`")));
        }
        self.check_no_draft()?;
        if !is_local && self.changes.depth() > 0 {
            return Err(out_of_order(
                "a permanent change inside a local language",
                "end that with `locend`, or use `locdef`",
            ));
        }
        self.begin_draft(is_local);
        Ok(())
    }

    fn begin_draft(&mut self, is_local: bool) {
        self.forget_if_many();
        if is_local && self.built.known.is_empty() {
            self.built.known.push(KnownEdit::default());
        }
        let known = (is_local && self.vm.options.optimise).then_some(0);
        self.changes.draft = Some(Draft { is_local, known, copy: None, weight: 0 });
    }

    /// Makes the edit that comes first, and those after it as far as they are known. Returns how many it made.
    #[inline]
    pub(crate) fn edit(&mut self, instructions: &[Instruction]) -> Result<usize> {
        let first = &instructions[0];
        let Some(draft) = &self.changes.draft else {
            let message = format!("`{}` with no change open", first.opcode.name());
            return Err(out_of_order(&message, "begin one with `permdef` or `locdef`"));
        };
        let (Some(from), None) = (draft.known, &draft.copy) else { return self.edit_by_instruction(first).map(|()| 1) };
        let (count, to) = match &self.built.known[from].leap {
            Some((site, count, to)) if site.is(&first.site) && *count <= instructions.len() => (*count, *to),
            _ => match self.known_edits(from, instructions) {
                Some(found) => found,
                None => return self.edit_by_instruction(first).map(|()| 1),
            },
        };
        self.changes.draft.iter_mut().for_each(|draft| draft.known = Some(to));
        Ok(count)
    }

    /// Follows the trie along the first instruction, or along all those with literal operands that it has.
    fn known_edits(&mut self, from: usize, instructions: &[Instruction]) -> Option<(usize, usize)> {
        let known = &self.built.known;
        let child = |place: usize, instruction: &Instruction| {
            let is_same =
                |child: &usize| known[*child].edit.as_ref().is_some_and(|edit| self.repeats(edit, instruction));
            known[place].children.iter().copied().find(is_same)
        };
        let is_literal =
            |it: &&Instruction| it.operands.iter().all(|it| matches!(it, Operand::Literal(_) | Operand::Absent));
        let places = instructions.iter().take_while(is_literal).scan(from, |place, instruction| {
            *place = child(*place, instruction)?;
            Some(*place)
        });
        let Some((count, to)) = (1..).zip(places).last() else { return Some((1, child(from, &instructions[0])?)) };
        self.built.known[from].leap = Some((instructions[0].site.clone(), count, to));
        Some((count, to))
    }

    #[inline]
    fn repeats(&self, edit: &Edit, instruction: &Instruction) -> bool {
        let is_same = |index: usize| match &instruction.operands[index] {
            Operand::Absent => true,
            Operand::Literal(Value::Str(text)) => *text == edit.operands[index],
            _ => self.edit_operand(instruction, index).is_ok_and(|text| text == edit.operands[index]),
        };
        edit.kind == EditKind::Instruction(instruction.opcode, instruction.edition) && is_same(0) && is_same(1)
    }

    fn edit_operand(&self, instruction: &Instruction, index: usize) -> Result<Text> {
        match (instruction.opcode, index, &instruction.operands[index]) {
            (_, _, Operand::Absent) => Ok(Text::EMPTY),
            (Opcode::UndefIns, _, operand) => self.vm.int(operand).and_then(|_| self.vm.written(operand)),
            (Opcode::SetLang, 1, operand) => self.vm.written(operand),
            (_, _, operand) => self.vm.text(operand),
        }
    }

    #[inline(never)]
    fn edit_by_instruction(&mut self, instruction: &Instruction) -> Result<()> {
        let operands = [self.edit_operand(instruction, 0)?, self.edit_operand(instruction, 1)?];
        let added_at = vec![
            self.vm.last_excerpt().labelled("added here"),
            instruction.site.excerpt().labelled("by this instruction"),
        ];
        self.edit_copy(Edit {
            kind: EditKind::Instruction(instruction.opcode, instruction.edition),
            operands,
            added_at,
        })
    }

    fn edit_copy(&mut self, edit: Edit) -> Result<()> {
        let len = edit.operands[0].len() + edit.operands[1].len();
        if len > self.vm.limits.langfile {
            return Err(self.vm.limits.passed(Limit::Langfile));
        }
        self.vm.spend(EDIT_COST + 8 * len)?;
        let Some(mut draft) = self.changes.draft.take() else { return Ok(()) };
        let mut copy = self.copy_of(&mut draft)?;
        draft.known =
            draft.known.filter(|_| self.changes.kept_edits < 2 * MOST_KEPT_EDITS && len < 1 << 10).map(|parent| {
                let (known, child) = (&mut self.built.known, self.changes.kept_edits);
                self.changes.kept_edits = child + 1;
                known.push(KnownEdit { edit: Some(edit.clone()), parent, ..KnownEdit::default() });
                let child = known.len() - 1;
                known[parent].children.push(child);
                child
            });
        // A script is kept as a tree and as code, with a node and an op for as little as two bytes.
        let per_byte = if matches!(edit.kind, EditKind::Langfile { .. }) { 80 } else { 16 };
        let weight = (EDIT_WEIGHT + per_byte * len) as isize;
        let removes = matches!(edit.kind, EditKind::Instruction(opcode, _) if !opcode.adds());
        let weight = if removes && !draft.is_local { -weight } else { weight };
        self.vm.meter.held_by_parser = self.vm.meter.held_by_parser.saturating_add_signed(weight);
        draft.weight += weight;
        let mut warnings = Vec::new();
        apply(&mut copy, edit, self.vm.limits, &mut warnings)?;
        warnings.iter().for_each(|warning| self.vm.report(warning));
        self.changes.draft = Some(Draft { copy: Some(copy), ..draft });
        Ok(())
    }

    /// The working copy, made by repeating the edits so far if they have all been found in the trie.
    fn copy_of(&mut self, draft: &mut Draft) -> Result<Box<Definition>> {
        if let Some(copy) = draft.copy.take() {
            return Ok(copy);
        }
        let known = &self.built.known;
        let path = std::iter::successors(draft.known, |&place| (place != 0).then(|| known[place].parent));
        let edits: Vec<&Edit> = path.filter_map(|place| known[place].edit.as_ref()).collect();
        let mut copy = Box::new(self.vm.current.dialect.definition.clone());
        edits.into_iter().rev().try_for_each(|edit| apply(&mut copy, edit.clone(), self.vm.limits, &mut Vec::new()))?;
        Ok(copy)
    }

    /// Checks that `permuse`, `locuse` or `locend` may come now.
    pub(crate) fn check_switch(&mut self, opcode: Opcode) -> Result<()> {
        match (opcode, self.changes.draft.as_ref().map(|draft| draft.is_local)) {
            (Opcode::LocEnd, Some(_)) => {
                Err(out_of_order("`locend` while a change is open", "end that with `locuse` first"))
            }
            (Opcode::LocEnd, None) if self.changes.depth() == 0 => {
                Err(out_of_order("`locend` with no local language", "each `locend` undoes one `locuse`"))
            }
            (Opcode::LocEnd, None) | (Opcode::PermUse, Some(false)) => Ok(()),
            (Opcode::LocUse, Some(true)) if self.changes.depth() >= self.vm.limits.nesting => {
                Err(self.vm.limits.passed(Limit::Nesting))
            }
            (Opcode::LocUse, Some(true)) => Ok(()),
            (_, None) => Err(out_of_order(
                &format!("`{}` with no change open", opcode.name()),
                "begin one with `permdef` or `locdef`",
            )),
            _ => Err(out_of_order(
                &format!("`{}` ends a change of the other kind", opcode.name()),
                "`permuse` goes with `permdef`, and `locuse` with `locdef`",
            )),
        }
    }

    /// Makes the switch that the waiting program has asked for. The parser's points may get new numbers.
    pub(crate) fn switch(&mut self) -> Result<()> {
        self.rewind();
        self.kind.asked.0 = NO_TABLE;
        self.changes.switches += 1;
        match self.changes.draft.take() {
            None => self.end_locals_above(self.changes.depth() - 1)?,
            Some(draft) => match draft.known.and_then(|place| self.built.known[place].result.take()) {
                Some((version, weight)) => {
                    self.changes.kept_versions -= 1;
                    self.changes.kept_weight -= weight;
                    self.begin_version(version, draft.known, weight);
                }
                None => {
                    self.adopt(draft).map_err(|error| self.vm.in_waiting_instruction(error))?;
                    self.collect_points();
                }
            },
        }
        self.allow_quick();
        Ok(())
    }

    #[inline(never)]
    fn adopt(&mut self, mut draft: Draft) -> Result<()> {
        let mut copy = self.copy_of(&mut draft)?;
        for diagnostic in copy.check() {
            if diagnostic.code().is_some() {
                return Err(diagnostic);
            }
            self.vm.report(&diagnostic);
        }
        let work = if draft.is_local { self.adopt_locally(*copy, &draft)? } else { self.adopt_for_good(*copy)? };
        self.vm.spend(USE_COST + work)
    }

    /// Returns the steps that it took.
    fn adopt_for_good(&mut self, copy: Definition) -> Result<usize> {
        debug_assert_eq!(self.changes.depth(), 0, "a local language could not go back past a permanent change");
        self.forget_kept();
        let (current, built) = (&mut *self.vm.current, &mut *self.built);
        // The code shares the stream, which could then not grow in place.
        built.code.take_if(|code| code.stream.len() < copy.stream.len());
        let (outdated, _) = current.dialect.update(copy, self.vm.limits)?;
        current.dialect.definition.file_keywords();
        built.code.take_if(|_| outdated.code);
        current.forget_names();
        if outdated.lexer {
            built.lexer = Lexer::new(&current.dialect.lexicon, self.vm.limits);
        }
        built.forget_sets(&current.dialect.lexicon);
        Ok(outdated.work)
    }
}

fn apply(copy: &mut Definition, edit: Edit, limits: &Limits, warnings: &mut Vec<Diagnostic>) -> Result<()> {
    let [first, second] = &edit.operands;
    let (first, second) = (first.as_str(), second.as_str());
    match edit.kind {
        EditKind::Instruction(opcode, edition) => {
            langfile::edit(copy, opcode, edition, [&first, &second], edit.added_at, limits, warnings)
        }
        EditKind::Langfile { is_local } => {
            langfile::extend(copy, if is_local { "enter" } else { "extend" }, &first, edit.added_at, limits, warnings)
        }
    }
}
