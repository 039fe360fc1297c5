//! Ordered choice: from rules to the code of a matcher.
//!
//! A load makes a `plan`, in which left recursion and precedence have become loops. Each start and purpose gets a
//! `program` of its own when a run first needs it.

mod alphabet;
mod emit;
mod faults;
mod firsts;
mod levels;
mod lints;
mod node;
mod plan;
mod program;
mod simplify;

use std::sync::{Arc, Mutex, PoisonError};

use foldhash::HashMap;

use alphabet::Alphabet;
pub(crate) use firsts::{END_SIGN, LAYOUT_SIGN, MISTAKE_SIGN, Signs};
pub(crate) use program::{Address, ForkId, Literal, Op, Program, Purpose, Read, StepsId};

use crate::definition::{Definition, NonterminalId};
use crate::diagnostic::{Diagnostic, Result};
use crate::lexer::Lexicon;
use crate::limits::{Budget, Limits};
use plan::Plan;

pub(crate) struct Peg {
    plan: Plan,
    /// Runs share them.
    programs: Mutex<HashMap<Purpose, Arc<Program>>>,
}

impl Peg {
    pub fn new(definition: &Definition, budget: &mut Budget<'_>) -> Result<Peg> {
        Ok(Peg { plan: Plan::new(definition, budget)?, programs: Mutex::default() })
    }

    /// Only a grammar that has none has programs.
    pub fn faults(&self) -> &[Diagnostic] {
        &self.plan.faults
    }

    pub fn reached(&self) -> impl Iterator<Item = NonterminalId> {
        self.plan.goals.iter().map(|goal| goal.after.unwrap_or(goal.nonterminal))
    }

    pub fn can_begin_at(&self, start: NonterminalId) -> bool {
        self.plan.indices.contains_key(&node::Goal::whole(start))
    }

    pub fn program(
        &self,
        language: (&Definition, &Lexicon),
        purpose: &Purpose,
        limits: &Limits,
    ) -> Result<Arc<Program>> {
        let mut programs = self.programs.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(known) = programs.get(purpose) {
            return Ok(known.clone());
        }
        let program = Arc::new(emit::program(language, &self.plan, purpose, &mut Budget::new(limits))?);
        programs.insert(*purpose, program.clone());
        Ok(program)
    }
}
