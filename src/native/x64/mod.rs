//! A plan as code for x86-64.
//!
//! The code is sound on these grounds. It checks each index into a stack, a frame, a table and the output. In the input
//! it never passes the sentinel, and reads at most 64 bytes beyond its place, which the padding covers. It never
//! writes over a value that holds heap without dropping it. Its pages are never writable and executable at once.
//!
//! | register | holds |
//! | --- | --- |
//! | `context`, `result` | the [`Context`], and the VM's result |
//! | `sort`, `start`, `at` | the newest token's terminal and kind, its start, and its end or the place of the scan |
//! | `out`, `top` | the tops of the output and of the parser's stack |
//!
//! `rax`, `rcx`, `rdx`, `rsi`, `rdi`, `r8` and the vector registers hold nothing from one action to the next.

/// Adds instructions to an [`Emitter`].
macro_rules! emit {
    ($emitter:expr; $($instructions:tt)*) => {{
        let code = &mut $emitter.code;
        dynasmrt::dynasm!(code
            ; .arch x64
            ; .alias context, rbx
            ; .alias result, rbp
            ; .alias sort, r12
            ; .alias at, r13
            ; .alias start, r14
            ; .alias out, r15
            ; .alias top, r11
            ; $($instructions)*
        );
    }};
}

mod automata;
mod blocks;
mod calls;
mod emitter;
mod layout;
mod scan;
mod values;
mod write;

use dynasmrt::mmap::MutableBuffer;
use dynasmrt::{DynasmApi, DynasmLabelApi, ExecutableBuffer};

use super::context::{Ask, Context, Entry, Stack};
use super::plan::{Plan, ResumeId, StateId};
use super::{Exit, Stop};
use crate::vm::Vm;
use emitter::Emitter;
use layout::*;

/// What the code returns, unless that is a [`ResumeId`].
const EXIT_SCAN: i32 = -1;
const EXIT_TOKEN: i32 = -2;
/// Of the tables to jump by. A plan that needs more is not worth its memory.
const MOST_ADDRESSES: usize = 1 << 19;

pub(super) struct Program {
    /// It begins with the entry from Rust.
    code: ExecutableBuffer,
    /// By state, the offset of its scan.
    scans: Vec<Option<u32>>,
    /// The first script under a language starts its globals, so that one must be interpreted.
    has_scripts: bool,
    /// The code holds their addresses.
    _tables: Vec<Vec<usize>>,
}

impl Program {
    pub fn is_possible() -> bool {
        std::arch::is_x86_feature_detected!("ssse3")
    }

    /// There is none if the system refuses to run code that a program has made.
    pub fn new(plan: &Plan) -> Option<Program> {
        let mut emitter = Emitter::new(plan);
        emitter.doorway();
        emitter.release_routine();
        let mut scans = vec![None; plan.states.len()];
        for (id, state) in StateId::all(plan.states.len()).zip(&plan.states) {
            scans[id.index()] = state.as_ref().map(|state| emitter.state(id, state));
            (emitter.addresses <= MOST_ADDRESSES).then_some(())?;
        }
        emitter.remaining_blocks();
        emitter.automata();
        emitter.cold_parts();
        (emitter.addresses <= MOST_ADDRESSES).then_some(())?;
        let (bytes, tables) = emitter.finish()?;
        let mut buffer = MutableBuffer::new(bytes.len()).ok()?;
        buffer.set_len(bytes.len());
        buffer.copy_from_slice(&bytes);
        let code = buffer.make_exec().ok()?;
        let has_scripts = plan.blocks.iter().flat_map(|block| &block.actions).any(|(action, _)| action.is_script());
        Some(Program { _tables: tables.at(code.as_ptr().addr()), code, scans, has_scripts })
    }

    /// Also gives the number of tokens that were scanned.
    #[inline(always)]
    pub fn run<E: Entry>(
        &self,
        vm: &mut Vm<'_>,
        stack: &mut Stack<'_, E>,
        state: StateId,
        ask: &Ask<'_>,
    ) -> Option<(Stop, usize)> {
        type Doorway = unsafe extern "sysv64" fn(&mut Context<'_, '_>, *const u8) -> i32;
        let scan = &raw const self.code[(*self.scans.get(state.index())?)? as usize];
        (!self.has_scripts || vm.is_linked()).then_some(())?;
        let mut context = Context::new(vm, stack, state, ask)?;
        // SAFETY: the code begins with such a function, and the top of this file says why it is sound.
        let exit = unsafe { std::mem::transmute::<*const u8, Doorway>(self.code.as_ptr())(&mut context, scan) };
        // SAFETY: it was made of this VM just now.
        stack.depth = unsafe { context.put_back(vm, exit == EXIT_SCAN) };
        let exit = match exit {
            EXIT_SCAN => Exit::Scan,
            EXIT_TOKEN => Exit::Token,
            place => Exit::At(ResumeId::new(place as usize)),
        };
        Some((Stop { exit, asked: (context.asked, context.entries.index_of(context.asked_top)) }, context.tokens))
    }
}

impl Emitter<'_> {
    /// The entry, which leaves the native stack aligned for calls, and the exit with its reason in `eax`.
    fn doorway(&mut self) {
        let (leave, no_token, no_block) = (self.leave, self.no_token, self.no_block);
        emit!(self
            ; push rbx; push rbp; push r12; push r13; push r14; push r15; push rax
            ; mov context, rdi
            ; mov result, [context + RESULT]
            ; mov at, [context + TOKEN + TOKEN_END]
            ; mov out, [context + WRITTEN + TOP]
            ; mov top, [context + ENTRIES + TOP]
            ; jmp rsi
        );
        self.place(no_token);
        emit!(self; mov eax, EXIT_SCAN; jmp =>leave);
        self.place(no_block);
        emit!(self; mov eax, EXIT_TOKEN);
        self.place(leave);
        emit!(self
            ; mov [context + TOKEN + TOKEN_END], at
            ; cmp eax, EXIT_SCAN
            ; je >tokenless
            ; mov [context + TOKEN], sort
            ; mov [context + TOKEN + TOKEN_START], start
            ; tokenless:
            ; mov [context + WRITTEN + TOP], out
            ; mov [context + ENTRIES + TOP], top
            ; pop rcx; pop r15; pop r14; pop r13; pop r12; pop rbp; pop rbx
            ; ret
        );
    }
}
