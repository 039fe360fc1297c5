//! The statements for instructions. A short program with no jump stands where it is used, and all others in `perform`.

use std::collections::BTreeSet;

use indexmap::IndexSet;

use super::items::filter_term;
use crate::definition::{ActionId, Effects, Instruction, Item, Name, Opcode, Operand};
use crate::diagnostic::Result;
use crate::dialect::Dialect;
use crate::emit::model::{Data, Label, Model, Part, Statement, Term, call};
use crate::emit::{refusal, symbols};
use crate::value::{Filter, Value};

/// A program that only returns. The label 0 stands for none, and the instructions of the stream come next.
const NOTHING: Label = 1;
const STREAM: Label = 2;
const LONGEST_INLINED: usize = 8;

/// The operands that variables come to.
type Variables = [(Name, Term)];

struct InPlace<'d> {
    first: Label,
    instructions: &'d [Instruction],
    variables: Vec<(Name, Term)>,
}

pub(in crate::emit) struct Programs<'d> {
    dialect: &'d Dialect,
    /// The variables of the stream.
    pub(super) shared: IndexSet<Name>,
    pub(super) indents: bool,
    in_place: Vec<InPlace<'d>>,
    /// The instructions of the stream that rules and guards begin at, and those that were copied into rules.
    entries: BTreeSet<usize>,
    inlined: Vec<&'d Instruction>,
    labels: usize,
}

fn literal_distance(instruction: &Instruction) -> Option<i64> {
    if let Some(&Operand::Literal(Value::Int(distance))) = instruction.target() { Some(distance) } else { None }
}

fn literal_name(operand: &Operand) -> Option<String> {
    if let Operand::Literal(Value::Str(text)) = operand { Some(text.as_str().into()) } else { None }
}

fn is_jump(instruction: &Instruction) -> bool {
    matches!(instruction.opcode.effects(), Effects::Jumps | Effects::Branches)
}

/// Where it jumps to, if that is known and in range.
fn jump_target(instructions: &[Instruction], own: usize) -> Option<usize> {
    own.checked_add_signed(literal_distance(&instructions[own])? as isize).filter(|&to| to <= instructions.len())
}

impl<'d> Programs<'d> {
    pub fn new(dialect: &'d Dialect, model: &mut Model) -> Programs<'d> {
        let (definition, mut all) = (&dialect.definition, Vec::from_iter(dialect.stream.iter()));
        for rule in definition.rules.values().flatten() {
            rule.body.items(&mut |item, _| {
                if let Item::Program(program) = item {
                    all.extend(program.iter());
                }
            });
        }
        let has = |opcodes: &[Opcode]| all.iter().any(|instruction| opcodes.contains(&instruction.opcode));
        let register = |operand: &Operand| if let Operand::Register(number) = *operand { number + 1 } else { 1 };
        let has_modes = definition.patterns.iter().any(|pattern| pattern.then.is_some());
        let guards =
            definition.patterns.iter().filter_map(|it| definition.programs.get(&it.guard.as_ref()?.action()?.id));
        let entries: BTreeSet<usize> = guards.map(|program| program.start).collect();
        let shared: IndexSet<Name> =
            dialect.stream.iter().flat_map(|it| it.variables(true).chain(it.variables(false))).cloned().collect();
        model.number("REGISTERS", all.iter().flat_map(|it| &it.operands).map(register).max().unwrap_or(1));
        model.number("SHARED_VARIABLES", shared.len());
        model.number("HAS_GUARDS", !entries.is_empty());
        model.number("HAS_MODES", has_modes || has(&[Opcode::PushMode, Opcode::SetMode, Opcode::PopMode]));
        model.number("HAS_UNREAD_TEXT", has(&[Opcode::Unread]));
        model.number("HAS_INDENT", has(&[Opcode::Indent]));
        model.number("FETCH_DEPTH", if definition.settings.ignore_values { 0 } else { definition.settings.lookahead });
        let (indents, labels) = (has(&[Opcode::Indent]), STREAM + dialect.stream.len() + 1);
        Programs { dialect, shared, indents, in_place: Vec::new(), entries, inlined: Vec::new(), labels }
    }

    pub(super) fn shares_variables(&self) -> bool {
        !self.shared.is_empty()
    }

    fn start_of(&self, action: ActionId) -> Option<usize> {
        self.dialect.definition.programs.get(&action).map(|program| program.start)
    }

    pub fn label_of(&self, action: ActionId) -> Option<Label> {
        self.start_of(action).map(|start| STREAM + start)
    }

    fn stream_variables(&self) -> Vec<(Name, Term)> {
        self.shared.iter().cloned().zip((0..).map(|index| Term::numbered("variable", index))).collect()
    }

    /// False if the program is too long or too crooked for it.
    fn inline(
        &mut self,
        program: &'d [Instruction],
        variables: &Variables,
        model: &mut Model,
        out: &mut Vec<Statement>,
    ) -> bool {
        let length = program.iter().take(LONGEST_INLINED + 1).take_while(|it| it.opcode != Opcode::Return).count();
        let is_straight = |it: &Instruction| it.opcode.effects().is_plain() || it.opcode.effects() == Effects::Steers;
        let fits = length <= LONGEST_INLINED && program[..length].iter().all(is_straight);
        for instruction in program[..length].iter().filter(|_| fits) {
            out.extend(Programs::plain(instruction, variables, model));
            self.inlined.push(instruction);
        }
        fits
    }

    pub(super) fn run_action(&mut self, action: ActionId, model: &mut Model, out: &mut Vec<Statement>) {
        let Some(start) = self.start_of(action) else { return };
        if !self.inline(&self.dialect.stream[start..], &self.stream_variables(), model, out) {
            self.entries.insert(start);
            out.push(call("perform", [Term::index(STREAM + start)]));
        }
    }

    pub(super) fn run_in_place(
        &mut self,
        instructions: &'d [Instruction],
        variables: &Variables,
        model: &mut Model,
        out: &mut Vec<Statement>,
    ) {
        if !self.inline(instructions, variables, model, out) {
            out.push(call("perform", [Term::index(self.labels)]));
            self.in_place.push(InPlace { first: self.labels, instructions, variables: variables.to_vec() });
            self.labels += instructions.len() + 1;
        }
    }

    pub(super) fn filter_by(&mut self, action: ActionId, target: &Term, out: &mut Vec<Statement>) {
        let Some(start) = self.start_of(action) else { return };
        self.entries.insert(start);
        let run = call("perform", [Term::index(STREAM + start)]);
        out.extend([call("begin_filter", [target.clone()]), run, call("end_filter", [target.clone()])]);
    }

    fn operands(instruction: &Instruction, variables: &Variables, model: &mut Model) -> Vec<Term> {
        let operand = |(place, operand): (usize, &Operand)| match operand {
            Operand::Register(number) => Term::numbered("reg", (*number).into()),
            Operand::Slot(depth) => Term::numbered("top", (*depth).into()),
            Operand::Literal(value) => Term::numbered("constant", model.constant(value)),
            Operand::Token => Term::numbered("token_value", place),
            Operand::Variable(name) => {
                variables.iter().find(|(own, _)| own == name).map_or(Term::spare("NOWHERE"), |(_, term)| term.clone())
            }
            Operand::Absent | Operand::Generator | Operand::Label(_) => Term::spare("NOWHERE"),
        };
        instruction.operands[..instruction.opcode.roles().len()].iter().enumerate().map(operand).collect()
    }

    /// For an instruction after which the next always comes.
    fn plain(instruction: &Instruction, variables: &Variables, model: &mut Model) -> Option<Statement> {
        let is_literal = |place: usize| matches!(instruction.operands[place], Operand::Literal(_));
        let opcode = match instruction.opcode {
            Opcode::Nop | Opcode::NoReturn => return None,
            Opcode::Callback(index) => return Some(call("call_host", [Term::Callback(index as usize)])),
            Opcode::Move if is_literal(1) => Opcode::Copy,
            Opcode::PushMove if is_literal(0) => Opcode::Push,
            Opcode::PutMove if is_literal(0) => Opcode::Put,
            opcode => opcode,
        };
        let function = format!("do_{}", opcode.name());
        Some(Statement::Do(Term::Call(function.into(), Programs::operands(instruction, variables, model))))
    }

    /// What a `call` or a `filter` runs, if its name is a literal and means anything.
    fn callee(&self, instruction: &Instruction) -> Option<Result<Label, Filter>> {
        let name = literal_name(instruction.target()?)?;
        match self.dialect.definition.actions.find(&Name::new(&name)) {
            Some(action) => Some(Ok(self.label_of(action).unwrap_or(NOTHING))),
            None => Filter::named(&name).filter(|_| instruction.opcode == Opcode::Filter).map(Err),
        }
    }

    /// The instructions of the stream that a `call` or a `filter` may begin at.
    fn called(&self, instruction: &Instruction) -> Vec<usize> {
        match self.callee(instruction) {
            _ if instruction.opcode.effects() != Effects::Calls => Vec::new(),
            Some(callee) => callee.ok().and_then(|label| label.checked_sub(STREAM)).into_iter().collect(),
            None => self.dialect.definition.programs.values().map(|program| program.start).collect(),
        }
    }

    /// The instructions of the stream that can run from those on.
    fn reach(&self, mut pending: Vec<usize>) -> BTreeSet<usize> {
        let (stream, mut reached) = (&self.dialect.stream, BTreeSet::new());
        while let Some(own) = pending.pop() {
            let Some(instruction) = stream.get(own).filter(|_| !reached.contains(&own)) else {
                reached.insert(own);
                continue;
            };
            reached.insert(own);
            pending.extend(self.called(instruction));
            if is_jump(instruction) && literal_distance(instruction).is_none() && reached.len() <= stream.len() {
                pending.extend(0..=stream.len());
            }
            pending.extend(is_jump(instruction).then(|| jump_target(stream, own)).flatten());
            pending.extend((!matches!(instruction.opcode, Opcode::Jump | Opcode::Return)).then_some(own + 1));
        }
        reached
    }

    pub fn describe(mut self, model: &mut Model) -> Result<()> {
        let (definition, stream) = (&self.dialect.definition, &self.dialect.stream[..]);
        let in_place = std::mem::take(&mut self.in_place);
        let called = in_place.iter().flat_map(|program| program.instructions).flat_map(|it| self.called(it));
        let reached = self.reach(self.entries.iter().copied().chain(called).collect());
        let guards = definition.patterns.iter().filter_map(|it| self.start_of(it.guard.as_ref()?.action()?.id));
        let guarded = self.reach(guards.collect());
        let used = reached.iter().filter_map(|&own| stream.get(own)).chain(self.inlined.iter().copied());
        used.filter_map(refusal::unfit).next().map_or(Ok(()), Err)?;

        let actions: Vec<_> = definition.actions.declared().collect();
        model.number("ACTIONS", actions.len());
        model.table(
            "action_names",
            "The actions.",
            Data::Texts(actions.iter().map(|it| it.1.name.to_string()).collect()),
        );
        let labels = actions.iter().map(|&(id, _)| self.label_of(id).unwrap_or(NOTHING));
        model.table("action_labels", "Where each begins.", Data::indices(labels, 0));
        if reached.is_empty() && in_place.is_empty() {
            return Ok(());
        }
        let blocks = vec![(NOTHING, vec![Statement::Jump(Term::call("pop_caller", []))])];
        model.programs.push(Part {
            name: "nothing".into(),
            comments: vec!["An action with no program.".into()],
            blocks,
        });
        let names =
            actions.iter().filter_map(|&(id, entry)| Some((self.start_of(id)?, entry.name.to_string()))).collect();
        let variables = self.stream_variables();
        self.add_parts(&InPlace { first: STREAM, instructions: stream, variables }, &reached, &guarded, &names, model);
        for program in &in_place {
            let all = (0..=program.instructions.len()).collect();
            self.add_parts(program, &all, &BTreeSet::new(), &Default::default(), model);
        }
        Ok(())
    }

    /// A part begins at each of the `names`, and a block wherever the program can come from elsewhere.
    fn add_parts(
        &mut self,
        program: &InPlace<'_>,
        reached: &BTreeSet<usize>,
        guarded: &BTreeSet<usize>,
        names: &std::collections::BTreeMap<usize, String>,
        model: &mut Model,
    ) {
        let InPlace { first, instructions, .. } = *program;
        let jumps = || (0..instructions.len()).filter(|own| reached.contains(own) && is_jump(&instructions[*own]));
        let jumps_anywhere = jumps().any(|own| literal_distance(&instructions[own]).is_none());
        let targets: BTreeSet<usize> = jumps().filter_map(|own| jump_target(instructions, own)).collect();
        let mut is_open = false;
        for &own in reached {
            let begins_part = names.contains_key(&own) || reached.first() == Some(&own);
            if begins_part || jumps_anywhere || targets.contains(&own) || !is_open {
                last_block(model).extend(is_open.then_some(Statement::Goto(first + own)));
                if begins_part {
                    let name = names.range(..=own).next_back().map_or("in place", |(_, name)| name);
                    model.programs.push(Part {
                        name: symbols::plain(name),
                        comments: vec![format!("#{name}")],
                        blocks: Vec::new(),
                    });
                }
                begin_block(model, first + own);
            }
            let Some(instruction) = instructions.get(own) else {
                return last_block(model).push(Statement::Jump(Term::call("pop_caller", [])));
            };
            last_block(model).push(Statement::Comment(instruction.site.text().into()));
            if guarded.contains(&own) && !instruction.may_run_in_guard() {
                last_block(model).push(call("forbid_in_guard", []));
            }
            self.add_instruction(program, own, model);
            is_open = !matches!(instruction.opcode, Opcode::Jump | Opcode::Return);
        }
    }

    fn add_instruction(&mut self, program: &InPlace<'_>, own: usize, model: &mut Model) {
        let (instruction, variables) = (&program.instructions[own], &program.variables);
        let statements = match instruction.opcode.effects() {
            Effects::Returns => vec![Statement::Jump(Term::call("pop_caller", []))],
            Effects::Jumps | Effects::Branches => jump(program, own, model),
            Effects::Calls => {
                return self.add_call(instruction, Programs::operands(instruction, variables, model), model);
            }
            _ => Programs::plain(instruction, variables, model).into_iter().collect(),
        };
        last_block(model).extend(statements);
    }

    fn add_call(&mut self, instruction: &Instruction, operands: Vec<Term>, model: &mut Model) {
        let (is_filter, target, name) =
            (instruction.opcode == Opcode::Filter, &operands[0], &operands[operands.len() - 1]);
        let (back, after) = (self.labels, self.labels + 1);
        let jump = match self.callee(instruction) {
            Some(Ok(label)) => Statement::Goto(label),
            Some(Err(filter)) => {
                return last_block(model).push(call("apply_filter", [target.clone(), filter_term(filter)]));
            }
            None => Statement::Jump(Term::call(
                "action_named",
                [name.clone(), Term::Number(if is_filter { 11 } else { 46 })],
            )),
        };
        let tries_built_in = is_filter && matches!(jump, Statement::Jump(_));
        self.labels += 2;
        if tries_built_in {
            let applied = Term::call("apply_named_filter", [target.clone(), name.clone()]);
            last_block(model).push(Statement::If(applied, vec![Statement::Goto(after)], Vec::new()));
        }
        // The name is read first, as it may stand in the register that a filter's text goes to.
        let jump = match jump {
            Statement::Jump(named) if is_filter => {
                last_block(model).extend([call("push_caller", [Term::index(back)]), call("push_caller", [named])]);
                Statement::Jump(Term::call("pop_caller", []))
            }
            jump => {
                last_block(model).push(call("push_caller", [Term::index(back)]));
                jump
            }
        };
        last_block(model).extend(is_filter.then(|| call("begin_filter", [target.clone()])).into_iter().chain([jump]));
        begin_block(model, back);
        last_block(model).extend(is_filter.then(|| call("end_filter", [target.clone()])));
        if tries_built_in {
            last_block(model).push(Statement::Goto(after));
            begin_block(model, after);
        }
    }
}

fn jump(program: &InPlace<'_>, own: usize, model: &mut Model) -> Vec<Statement> {
    let InPlace { first, instructions, variables } = program;
    let mut operands = Programs::operands(&instructions[own], variables, model);
    let (distance, label) = (operands.pop(), [*first, own, instructions.len()].map(Term::index));
    let jump = match jump_target(instructions, own) {
        Some(to) if to > own => vec![Statement::Goto(first + to)],
        Some(to) => vec![call("spend", [Term::index(own - to + 1)]), Statement::Goto(first + to)],
        None => vec![Statement::Jump(Term::Call("jump_target".into(), distance.into_iter().chain(label).collect()))],
    };
    // The orders for which it jumps: 1 for less, 2 for equal, 4 for greater.
    operands.push(Term::Number(match instructions[own].opcode {
        Opcode::IfLess => 1,
        Opcode::IfEqual => 2,
        Opcode::IfAtMost => 3,
        Opcode::IfGreater => 4,
        Opcode::IfUnequal => 5,
        Opcode::IfAtLeast => 6,
        _ => return jump,
    }));
    vec![Statement::If(Term::Call("compare".into(), operands), jump, Vec::new())]
}

fn begin_block(model: &mut Model, label: Label) {
    model.programs.last_mut().into_iter().for_each(|part| part.blocks.push((label, Vec::new())));
}

fn last_block(model: &mut Model) -> &mut Vec<Statement> {
    let block = model.programs.iter_mut().rev().find_map(|part| part.blocks.last_mut());
    &mut block.expect("the program that only returns comes first").1
}
