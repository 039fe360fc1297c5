//! Scripts that are known to have no mistake, and so need not be read before they are used.
//!
//! The rules must know at load what each function can do. That is worked out here from the [`Digest`]s, and must come
//! to what the compiler would find. A test compares the two for each bundled langfile.

use std::sync::{Arc, OnceLock};

use super::compile::compile_declaration;
use super::digest::{Digest, Mention, Symbol};
use super::op::{FunctionId, GlobalId};
use super::tree::{Declared, Word};
use super::{Builtin, Declaration, Effect, Effects, GlobalSet, Module, Routine};
use crate::diagnostic::Site;
use crate::value::Callee;

/// What a module has in place of its routines. The lists are by function.
#[derive(Debug)]
pub(super) struct Deferred {
    routines: Box<[OnceLock<Arc<Routine>>]>,
    /// Through the functions that each calls by name.
    pub effects: Vec<Effects>,
    /// Whether it does no more than work out a value from its arguments.
    is_pure: Vec<bool>,
    /// The functions that are used as values.
    pub values: Vec<Callee>,
    /// As [`Routine::parsed`], of all.
    pub parsed: Vec<(Arc<str>, usize, Site)>,
    /// The globals that a script can see through `earlier`, unless it can see all.
    earlier: Option<GlobalSet>,
}

impl Digest {
    /// `section` is the text that it was made from.
    pub fn declarations(&'static self, section: &Site) -> impl Iterator<Item = Declaration> {
        self.entries.iter().map(|entry| Declaration {
            name: Word { text: entry.name.text(section).into(), span: entry.name.span },
            site: entry.span.site(&section.origin),
            declared: Declared::Unread {
                parameters: entry.parameters,
                mentions: &self.mentions[entry.mentions.start.into()..entry.mentions.end.into()],
            },
            lifetime: entry.lifetime,
        })
    }
}

impl Symbol {
    fn text(self, near: &Site) -> &str {
        &near.origin.text[self.span.start as usize..self.span.end as usize]
    }
}

impl Deferred {
    /// All functions of the module must be unread.
    pub fn of(module: &Module) -> Deferred {
        let count = module.functions().len();
        let deferred = Deferred {
            routines: (0..count).map(|_| OnceLock::new()).collect(),
            effects: vec![Effects::default(); count],
            is_pure: vec![true; count],
            values: Vec::new(),
            parsed: Vec::new(),
            earlier: Some(GlobalSet::default()),
        };
        let mut survey = Survey { module, deferred, meanings: Vec::new(), calls: Vec::new() };
        for (index, function) in module.functions().enumerate() {
            if let Some(Declaration { declared: Declared::Unread { mentions, .. }, site, .. }) =
                function.declaration.as_deref()
            {
                mentions.iter().for_each(|mention| survey.note(index, *mention, site));
            }
        }
        survey.spread()
    }

    pub fn routine(&self, module: &Module, id: FunctionId) -> &Arc<Routine> {
        self.routines[id.index()].get_or_init(|| {
            let declaration = module.function(id).declaration.as_ref().expect("no host function is deferred");
            let (routine, mistakes) = compile_declaration(module, declaration);
            assert!(mistakes.is_empty(), "a bundled langfile has a mistake: {}", mistakes[0]);
            Arc::new(routine)
        })
    }

    /// Whether it makes no difference when this first value is worked out, if that is before a script names the global.
    pub fn is_timeless(&self, global: GlobalId, first_value: FunctionId) -> bool {
        self.is_pure[first_value.index()]
            && self.effects[first_value.index()] == Effects::default()
            && self.earlier.is_some_and(|seen| !seen.meets(GlobalSet::of(global.index())))
    }
}

#[derive(Clone, Copy)]
struct Meaning {
    global: Option<GlobalId>,
    function: Option<Callee>,
}

struct Survey<'m> {
    module: &'m Module,
    deferred: Deferred,
    /// By [`Symbol::number`].
    meanings: Vec<Option<Meaning>>,
    /// Each caller with a function that it calls.
    calls: Vec<(u32, u32)>,
}

impl Survey<'_> {
    fn meaning(&mut self, name: Symbol, site: &Site) -> Meaning {
        let (module, number) = (self.module, usize::from(name.number));
        if self.meanings.len() <= number {
            self.meanings.resize(number + 1, None);
        }
        *self.meanings[number].get_or_insert_with(|| {
            let name = name.text(site);
            let own = module.function_named(name).map(|id| Callee::Script(id.index() as u32));
            let function = own.or_else(|| Builtin::named(name).map(|builtin| Callee::Builtin(builtin as u8)));
            Meaning { global: module.global_named(name), function }
        })
    }

    fn note(&mut self, user: usize, mention: Mention, site: &Site) {
        match mention {
            Mention::Token => self.deferred.effects[user].reads_token = true,
            Mention::Read(name) => match self.meaning(name, site) {
                Meaning { global: Some(global), .. } => self.read(user, global),
                Meaning { function, .. } => self.deferred.values.extend(function),
            },
            Mention::Change(name) => {
                if let Some(global) = self.meaning(name, site).global {
                    self.deferred.effects[user].changes |= GlobalSet::of(global.index());
                }
            }
            Mention::Call(name, count) => {
                let Meaning { global, function } = self.meaning(name, site);
                self.call(user, function, global.is_some());
                if let Some(global) = global {
                    self.read(user, global);
                    self.note(user, Mention::CallOfValue(count), site);
                }
            }
            Mention::CallOfValue(count) => self.deferred.effects[user].calls_values |= Effects::arity_bit(count.into()),
            Mention::Fallback(name) => {
                let function = self.meaning(name, site).function;
                self.call(user, function, true);
            }
            Mention::Callback(name, is_called) => match self.meaning(name, site) {
                Meaning { global: None, function } => self.call(user, function, true),
                Meaning { global: Some(global), .. } => {
                    self.read(user, global);
                    self.deferred.effects[user].calls_values |= if is_called { Effects::arity_bit(1) } else { 0 };
                }
            },
            Mention::Earlier(name) => {
                self.deferred.effects[user].reads |= GlobalSet::of(GlobalId::EARLIER.index());
                if let (Some(global), Some(seen)) = (self.meaning(name, site).global, &mut self.deferred.earlier) {
                    *seen |= GlobalSet::of(global.index());
                }
            }
            Mention::Parse(name, count) => {
                self.deferred.effects[user].parses = true;
                self.deferred.parsed.push((name.text(site).into(), count.into(), name.span.site(&site.origin)));
            }
        }
    }

    fn read(&mut self, user: usize, global: GlobalId) {
        self.deferred.effects[user].reads |= GlobalSet::of(global.index());
        self.deferred.earlier.take_if(|_| global == GlobalId::EARLIER);
    }

    fn call(&mut self, user: usize, function: Option<Callee>, as_value: bool) {
        match function {
            Some(Callee::Script(number)) => self.calls.push((user as u32, number)),
            Some(Callee::Builtin(number)) => {
                let builtin = Builtin::numbered(number);
                let effects = if as_value { Effects::of_builtin_value(builtin) } else { Effects::of_builtin(builtin) };
                self.deferred.effects[user].add(&effects);
                self.deferred.is_pure[user] &=
                    matches!(builtin.effect(), Effect::Pure | Effect::CallsBack | Effect::ChangesArgument);
            }
            None => {}
        }
    }

    /// Gives each function the effects of those that it calls.
    fn spread(self) -> Deferred {
        let Survey { mut deferred, mut calls, .. } = self;
        let Deferred { effects, is_pure, .. } = &mut deferred;
        // Functions mostly call those below them, so the last come first.
        calls.reverse();
        // By function, the last round that added to it.
        let mut changed_in = vec![0_u32; effects.len()];
        for round in 1.. {
            let mut is_settled = true;
            for &(caller, callee) in &calls {
                let (caller, callee) = (caller as usize, callee as usize);
                if changed_in[callee] + 1 < round {
                    continue;
                }
                let (theirs, is_spoiled) = (effects[callee], is_pure[caller] && !is_pure[callee]);
                if effects[caller].add(&theirs) || is_spoiled {
                    is_pure[caller] &= !is_spoiled;
                    (changed_in[caller], is_settled) = (round, false);
                }
            }
            if is_settled {
                break;
            }
        }
        deferred
    }
}
