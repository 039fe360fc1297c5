//! The code so far, with its labels, constants and tables to jump by, and the rare paths that come last.

use dynasmrt::x64::X64Relocation;
use dynasmrt::{DynamicLabel, DynasmApi, DynasmLabelApi, VecAssembler};
use foldhash::HashMap;
use indexmap::IndexMap;

use super::layout::*;
use crate::native::plan::{Plan, ResumeId, SwitchId};

pub(super) type Label = DynamicLabel;
/// Emits a rare path.
type Cold<'p> = Box<dyn FnOnce(&mut Emitter<'p>) + 'p>;

pub(super) struct Emitter<'p> {
    pub code: VecAssembler<X64Relocation>,
    pub plan: &'p Plan,
    /// By the plan's numbers.
    pub states: Vec<Label>,
    pub blocks: Vec<Label>,
    pub nodes: Vec<Label>,
    pub switches: HashMap<SwitchId, i64>,
    /// The exits: with the reason in `eax`, where a scan has failed, and where a token has no block.
    pub leave: Label,
    pub no_token: Label,
    pub no_block: Label,
    pub release: Label,
    /// How many there are in all the tables.
    pub addresses: usize,
    cold: Vec<Cold<'p>>,
    exits: HashMap<ResumeId, Label>,
    constants: IndexMap<Vec<u8>, Label>,
    tables: Tables,
}

#[derive(Default)]
pub(super) struct Tables {
    /// Until the code has its place, each member is one more than the number of a label, or zero for none.
    members: Vec<Vec<usize>>,
    /// By label.
    offsets: Vec<Option<usize>>,
}

impl Tables {
    /// The tables for code at that address. A member that has no label stays zero.
    pub fn at(mut self, code: usize) -> Vec<Vec<usize>> {
        for member in self.members.iter_mut().flatten() {
            *member = member.checked_sub(1).and_then(|label| self.offsets[label]).map_or(0, |offset| code + offset);
        }
        self.members
    }
}

impl<'p> Emitter<'p> {
    pub fn new(plan: &'p Plan) -> Emitter<'p> {
        let mut code = VecAssembler::new(0);
        let [leave, no_token, no_block, release] = [(); 4].map(|()| code.new_dynamic_label());
        let counts = [plan.states.len(), plan.blocks.len(), plan.automata.nodes.len()];
        let [states, blocks, nodes] = counts.map(|count| (0..count).map(|_| code.new_dynamic_label()).collect());
        let (switches, addresses, cold, exits, constants, tables) = Default::default();
        Emitter {
            code,
            plan,
            states,
            blocks,
            nodes,
            switches,
            leave,
            no_token,
            no_block,
            release,
            addresses,
            cold,
            exits,
            constants,
            tables,
        }
    }

    pub fn label(&mut self) -> Label {
        self.code.new_dynamic_label()
    }

    pub fn place(&mut self, label: Label) {
        let offsets = &mut self.tables.offsets;
        offsets.resize(offsets.len().max(label.get_id() + 1), None);
        offsets[label.get_id()] = Some(self.code.offset().0);
        emit!(self; =>label);
    }

    pub fn is_placed(&self, label: Label) -> bool {
        matches!(self.tables.offsets.get(label.get_id()), Some(Some(_)))
    }

    /// The label of a path that is emitted out of the way.
    pub fn cold(&mut self, path: impl FnOnce(&mut Emitter<'p>) + 'p) -> Label {
        let label = self.label();
        self.cold.push(Box::new(move |emitter| {
            emitter.place(label);
            path(emitter);
        }));
        label
    }

    /// Leaves the rest to the parser.
    pub fn exit(&mut self, place: ResumeId) -> Label {
        let (known, leave) = (self.exits.get(&place).copied(), self.leave);
        let label = known.unwrap_or_else(|| self.cold(move |it| emit!(it; mov eax, place.index() as i32; jmp =>leave)));
        *self.exits.entry(place).or_insert(label)
    }

    /// Bytes that are aligned, and padded with zeros, to a multiple of sixteen.
    pub fn constant(&mut self, bytes: &[u8]) -> Label {
        *self.constants.entry(bytes.into()).or_insert_with(|| self.code.new_dynamic_label())
    }

    pub fn word(&mut self, word: u64) -> Label {
        self.constant(&word.to_le_bytes())
    }

    /// The address of a table of the labels' addresses.
    pub fn table(&mut self, labels: impl Iterator<Item = Option<Label>>) -> i64 {
        let members: Vec<usize> = labels.map(|label| label.map_or(0, |label| label.get_id() + 1)).collect();
        let address = members.as_ptr().expose_provenance() as i64;
        self.addresses += members.len();
        self.tables.members.push(members);
        address
    }

    /// Calls one of [`super::calls`], which may change any register that holds nothing between actions.
    pub fn call(&mut self, function: *const ()) {
        emit!(self
            ; mov [context + ENTRIES + TOP], top
            ; mov rax, QWORD function.expose_provenance() as i64
            ; call rax
            ; mov top, [context + ENTRIES + TOP]
        );
    }

    pub fn cold_parts(&mut self) {
        while let Some(path) = self.cold.pop() {
            path(self);
        }
        for (bytes, label) in std::mem::take(&mut self.constants) {
            self.code.align(16, 0);
            self.place(label);
            self.code.extend(bytes);
        }
        self.code.align(16, 0);
    }

    pub fn finish(self) -> Option<(Vec<u8>, Tables)> {
        let bytes = self.code.finalize();
        debug_assert!(bytes.is_ok(), "each label is placed once");
        Some((bytes.ok()?, self.tables))
    }
}
