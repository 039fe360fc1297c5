//! Variables that a rule reads, but that only other nonterminals set.

use foldhash::HashSet;

use super::prospects::Prospects;
use crate::definition::{
    ActionId, Definition, Expr, Instruction, Item, Name, NonterminalId, Opcode, Operand, Piece, Role, Step, abridged,
};
use crate::diagnostic::{Diagnostic, Site};
use crate::value::Value;

/// The most instructions that are followed for one language. Nonterminals past that are not judged.
const MOST_STEPS: usize = 10_000_000;

pub(super) fn foreign(definition: &Definition, prospects: &Prospects, most: usize) -> Vec<Diagnostic> {
    if prospects.may_run(&[Opcode::DefProd, Opcode::DefIns]) {
        return Vec::new();
    }
    let uses: Vec<_> = definition.nonterminals.declared().map(|(id, _)| (id, Uses::of(definition, id))).collect();
    let by_actions: HashSet<&Name> = definition.stream.iter().flat_map(|it| it.variables(true)).collect();
    // A variable that nothing sets has had its warning from the load, unless the language is extensible.
    let is_extensible = definition.settings.perm_extensible || definition.settings.loc_extensible;
    let mut anywhere = by_actions.clone();
    anywhere.extend(uses.iter().flat_map(|(_, uses)| &uses.set));
    let guards: Vec<ActionId> =
        definition.patterns.iter().filter_map(|pattern| Some(pattern.guard.as_ref()?.action()?.id)).collect();
    let (mut found, mut steps) = (Vec::new(), 0);
    for (id, mut uses) in uses {
        if uses.read.iter().any(|(name, _)| !uses.set.contains(name) && by_actions.contains(name)) {
            guards.iter().for_each(|&guard| uses.run(guard));
            steps += uses.follow_actions();
        }
        if steps > MOST_STEPS {
            break;
        }
        for (name, site) in uses.read {
            let may_be_set = uses.runs_anything && by_actions.contains(name);
            if found.len() < most && !may_be_set && (is_extensible || anywhere.contains(name)) && uses.set.insert(name)
            {
                let (name, owner) = (abridged(name), abridged(definition.nonterminals.name(id)));
                let warning = Diagnostic::warning(format!("the variable `${name}` is never set in `{owner}`"));
                let warning = warning.at(site, "always empty").note("each nonterminal has variables of its own");
                found.push(
                    warning.help("move this to the rule that sets it, or pass the value in a register or on the stack"),
                );
            }
        }
    }
    found
}

/// What the rules of one nonterminal do with variables.
struct Uses<'a> {
    definition: &'a Definition,
    set: HashSet<&'a Name>,
    read: Vec<(&'a Name, &'a Site)>,
    /// The instructions of the stream that are yet to be followed.
    open: Vec<usize>,
    /// Whether a call or a jump has a target that is only known at run time.
    runs_anything: bool,
}

impl<'a> Uses<'a> {
    fn of(definition: &'a Definition, nonterminal: NonterminalId) -> Uses<'a> {
        let mut uses =
            Uses { definition, set: HashSet::default(), read: Vec::new(), open: Vec::new(), runs_anything: false };
        for rule in definition.rules_of(nonterminal) {
            uses.set.extend(rule.variables.iter().map(|(name, _)| name));
            uses.expr(&rule.body);
        }
        uses
    }

    fn expr(&mut self, expr: &'a Expr) {
        let definition = self.definition;
        match expr {
            Expr::Sequence(parts) | Expr::Choice(parts) => parts.iter().for_each(|part| self.expr(part)),
            Expr::Repeat(inner, ..) => self.expr(inner),
            Expr::Capture(capture, inner, _) => {
                self.set.insert(&capture.variable);
                self.expr(inner);
            }
            Expr::Item(Item::Action(action), _) => self.run(action.id),
            Expr::Item(Item::Write(pieces), site) => self.pieces(pieces, Some(site)),
            // A shape may serve several nonterminals, and leave out what one of them lacks.
            Expr::Item(Item::Output(output), _) => {
                definition.out_shapes.get(&output.id).into_iter().for_each(|shape| self.pieces(&shape.pieces, None));
            }
            Expr::Item(Item::Program(program), _) => {
                for instruction in program.iter() {
                    self.read.extend(instruction.variables(false).map(|name| (name, &instruction.site)));
                    self.instruction(instruction);
                }
            }
            Expr::Item(..) | Expr::Note(..) | Expr::Ahead { .. } => {}
        }
    }

    fn pieces(&mut self, pieces: &'a [Piece], site: Option<&'a Site>) {
        for piece in pieces {
            let Piece::Variable(name, steps) = piece else { continue };
            self.read.extend(name.as_ref().zip(site));
            for step in steps {
                if let Step::Action(action) = step {
                    self.run(action.id);
                }
            }
        }
    }

    fn run(&mut self, action: ActionId) {
        self.open.extend(self.definition.programs.get(&action).map(|program| program.start));
    }

    fn instruction(&mut self, instruction: &'a Instruction) {
        self.set.extend(instruction.variables(true));
        if instruction.opcode == Opcode::Call {
            let name = if let Operand::Literal(name) = &instruction.operands[0] { name.text() } else { None };
            match name.and_then(|name| self.definition.actions.find(&Name::new(&name.as_str()))) {
                Some(action) => self.run(action),
                None => self.runs_anything = true,
            }
        }
    }

    /// Returns how many instructions the actions may run.
    fn follow_actions(&mut self) -> usize {
        let (stream, mut seen) = (&self.definition.stream, HashSet::default());
        while let Some(at) = self.open.pop() {
            let Some(instruction) = stream.get(at).filter(|_| seen.insert(at)) else { continue };
            self.instruction(instruction);
            match instruction.operands_with_roles().find(|(_, role)| *role == Role::Jump) {
                Some((Operand::Literal(Value::Int(distance)), _)) => {
                    self.open.extend(at.checked_add_signed(*distance as isize))
                }
                Some(_) => self.runs_anything = true,
                None => {}
            }
            if !matches!(instruction.opcode, Opcode::Return | Opcode::Jump | Opcode::Fail) {
                self.open.push(at + 1);
            }
        }
        seen.len()
    }
}
