//! The state of a run, laid out for machine code. It is taken from the VM at each entry, and put back at each exit.

use std::marker::PhantomData;

use super::plan::StateId;
use crate::definition::TerminalId;
use crate::lexer::{Kind, Lexicon, Token};
use crate::text::{Input, PADDING, SENTINEL};
use crate::value::Value;
use crate::vm::{Output, Vm};

/// The lexer's quick way, from that index on.
pub(crate) type Ask<'a> = dyn Fn(StateId, &Input<'_>, &Lexicon, usize) -> Result<Token, usize> + 'a;

/// Bits for what keeps some actions from their common case. None changes while machine code runs.
pub(super) mod hindrance {
    pub const QUEUE: u8 = 1;
    pub const SPANS: u8 = 2;
}

/// An entry of a parser's stack.
///
/// # Safety
/// It must be sixteen bytes for which any bits are valid. The first four are its number, and the next its repeats.
pub(crate) unsafe trait Entry: Copy {}

/// The parser's stack. It grows only within `entries`.
pub(crate) struct Stack<'a, E> {
    pub entries: &'a mut [E],
    pub depth: usize,
    /// What a new entry is, but for its number.
    pub blank: E,
}

#[derive(Clone, Copy)]
#[repr(C)]
pub(super) struct RawToken {
    pub terminal: TerminalId,
    pub kind: Kind,
    pub start: *const u8,
    pub end: *const u8,
}

/// The members are in `bottom..top`, and there is room up to `end`.
#[repr(C)]
pub(super) struct Pile<T> {
    pub top: *mut T,
    pub end: *mut T,
    pub bottom: *mut T,
}

#[repr(C)]
pub(super) struct Context<'c, 'v> {
    /// Its end is the place of the scan.
    pub token: RawToken,
    pub previous: RawToken,
    /// The state and the top of the parser's stack at the last scan.
    pub asked: StateId,
    pub hindrances: u8,
    pub asked_top: *mut [u32; 4],
    pub tokens: usize,
    pub entries: Pile<[u32; 4]>,
    pub blank: [u32; 4],
    pub written: Pile<u8>,
    /// The top of `written` before a write of several pieces.
    pub mark: *mut u8,
    pub slots: Pile<Value>,
    pub first_slot: *mut Value,
    pub outer_slots: Pile<usize>,
    pub values: Pile<Value>,
    pub registers: *mut Value,
    pub result: *mut Value,
    pub input: *const Input<'v>,
    pub lexicon: *const Lexicon,
    pub output: *mut Output<'v>,
    pub ask: &'c Ask<'c>,
    pub vm: PhantomData<&'c mut Vm<'v>>,
}

impl RawToken {
    #[inline(always)]
    pub fn new(token: Token, bytes: *const u8) -> RawToken {
        let [start, end] = [token.start, token.end].map(|at| bytes.wrapping_add(at as usize));
        RawToken { terminal: token.terminal, kind: token.kind, start, end }
    }

    #[inline(always)]
    fn within(self, bytes: *const u8) -> Token {
        Token::new(self.terminal, self.kind, self.start.addr() - bytes.addr()..self.end.addr() - bytes.addr())
    }
}

impl<T> Pile<T> {
    #[inline(always)]
    fn new(bottom: *mut T, len: usize, room: usize) -> Pile<T> {
        Pile { bottom, top: bottom.wrapping_add(len), end: bottom.wrapping_add(room) }
    }

    #[inline(always)]
    fn of(members: &mut Vec<T>, most: usize) -> Pile<T> {
        Pile::new(members.as_mut_ptr(), members.len(), members.capacity().min(most))
    }

    #[inline(always)]
    pub fn index_of(&self, place: *mut T) -> usize {
        (place.addr() - self.bottom.addr()) / size_of::<T>()
    }

    #[inline(always)]
    fn len(&self) -> usize {
        self.index_of(self.top)
    }
}

impl<'c, 'v> Context<'c, 'v> {
    /// For a scan in that state. Machine code checks no index into the input, so this refuses any that is out of place.
    #[inline(always)]
    pub fn new<E: Entry>(vm: &mut Vm<'v>, stack: &mut Stack<'_, E>, state: StateId, ask: &'c Ask<'c>) -> Option<Self> {
        const { assert!(size_of::<E>() == size_of::<[u32; 4]>()) };
        let (input, last, at) = (&vm.scanner.input, vm.scanner.token, vm.scanner.at);
        let is_padded = input.bytes.get(input.end..input.end + PADDING).is_some_and(|padding| padding[0] == SENTINEL);
        let is_inside = last.start <= last.end && last.end as usize <= at && at <= input.end;
        (is_padded && is_inside && stack.depth <= stack.entries.len()).then_some(())?;
        let hindrances =
            (u8::from(!vm.queue.is_empty()) * hindrance::QUEUE) | (u8::from(vm.has_spans()) * hindrance::SPANS);
        let entries = Pile::new(stack.entries.as_mut_ptr().cast(), stack.depth, stack.entries.len());
        let ((slots, first, outer), (buffer, len, room)) = (vm.slots.parts(), vm.output.room());
        let (bytes, slots) = (input.bytes.as_ptr(), Pile::of(slots, usize::MAX));
        Some(Context {
            token: RawToken::new(Token { end: at as u32, ..last }, bytes),
            previous: RawToken::new(last, bytes),
            asked: state,
            hindrances,
            asked_top: entries.top,
            tokens: 0,
            entries,
            // SAFETY: an entry is sixteen bytes with no padding.
            blank: unsafe { std::mem::transmute_copy(&stack.blank) },
            written: Pile::new(buffer, *len, room),
            mark: buffer,
            first_slot: slots.bottom.wrapping_add(*first),
            slots,
            outer_slots: Pile::of(outer, usize::MAX),
            values: Pile::of(&mut vm.stack, vm.limits.stack),
            registers: vm.registers.as_mut_ptr(),
            result: &raw mut vm.result,
            input,
            lexicon: &raw const vm.current.dialect.lexicon,
            output: &raw mut vm.output,
            ask,
            vm: PhantomData,
        })
    }

    /// A scan that `has_failed` leaves the last token as it was.
    ///
    /// # Safety
    /// It must have been made of that VM, which only machine code has changed since.
    #[inline(always)]
    pub unsafe fn put_back(&self, vm: &mut Vm<'v>, has_failed: bool) -> usize {
        let (scanner, (slots, first, outer)) = (&mut vm.scanner, vm.slots.parts());
        let bytes = scanner.input.bytes.as_ptr();
        scanner.previous = self.previous.within(bytes);
        scanner.token = if has_failed { self.previous } else { self.token }.within(bytes);
        scanner.at = self.token.end.addr() - bytes.addr();
        (*vm.output.room().1, *first) = (self.written.len(), self.slots.index_of(self.first_slot));
        // SAFETY: machine code writes each member that it adds, within the room, and drops each that it takes off.
        unsafe {
            slots.set_len(self.slots.len());
            outer.set_len(self.outer_slots.len());
            vm.stack.set_len(self.values.len());
        }
        self.entries.len()
    }
}
