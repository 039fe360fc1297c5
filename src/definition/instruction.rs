//! The one list of instructions, with their names, operands and effects.

use super::{Edition, Name};
use crate::diagnostic::Site;
use crate::value::Value;

/// What an instruction allows in one operand's place.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Src,
    Dst,
    Acc,
    /// A `Src` that may also be a label.
    Jump,
}

/// What an instruction can do besides changing its `Dst` and `Acc` operands. The compiler, guards and changes of
/// language all go by this.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Effects {
    /// Nothing that lasts.
    Computes,
    /// It empties its source.
    Moves,
    /// To the stack, the output, the tables or the outside.
    Acts,
    /// It may change any register, and the stack.
    Custom,
    Fetches,
    /// Always, by its last operand.
    Jumps,
    /// By its last operand, or else to the next instruction.
    Branches,
    /// The action that its last operand names.
    Calls,
    Returns,
    /// The tokens that were looked at are scanned again.
    Steers,
    /// It opens a working copy of the language.
    Drafts,
    /// To the working copy.
    Adds,
    /// It adds a rule or an instruction, which may do anything.
    AddsCode,
    /// From the working copy, or it replaces something there.
    Removes,
    RemovesRule,
    /// It makes another language current.
    Switches,
}

impl Effects {
    /// Whether all that it changes is in its operands or in registers, as a guard must have it.
    pub fn stays_in_operands(self) -> bool {
        use Effects::*;
        matches!(self, Computes | Moves | Custom | Jumps | Branches | Calls | Returns)
    }

    /// Whether the next instruction always runs after it, with the same tokens in hand.
    pub fn is_plain(self) -> bool {
        use Effects::*;
        matches!(self, Computes | Moves | Acts | Custom | Fetches | Drafts)
    }
}

macro_rules! opcodes {
    ($($opcode:ident $($name:literal)|+ ($($role:ident),*) $effects:ident;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub(crate) enum Opcode {
            $($opcode,)*
            /// One that the library's user added, by its place in [`super::Definition::custom`].
            Custom(u16),
            /// By its place in [`super::Definition::callbacks`].
            Callback(u32),
        }

        /// Every spelling of every built-in instruction.
        pub(crate) const OPCODES: &[(&[&str], Opcode, &[Role])] =
            &[$((&[$($name),+], Opcode::$opcode, &[$(Role::$role),*]),)*];

        impl Opcode {
            pub fn roles(self) -> &'static [Role] {
                match self {
                    $(Opcode::$opcode => &[$(Role::$role),*],)*
                    Opcode::Custom(_) | Opcode::Callback(_) => &[],
                }
            }

            #[inline]
            pub fn effects(self) -> Effects {
                match self {
                    $(Opcode::$opcode => Effects::$effects,)*
                    Opcode::Custom(_) | Opcode::Callback(_) => Effects::Custom,
                }
            }
        }
    };
}

opcodes! {
    Push "push" | "pushc" (Src) Acts;
    PushMove "pushm" (Src) Acts;
    Pop "pop" | "popc" | "popm" (Dst) Acts;
    Copy "copy" (Dst, Src) Computes;
    Move "move" (Dst, Src) Moves;
    Delete "del" (Dst) Computes;
    Fetch "fetch" (Dst) Fetches;
    Put "put" | "putc" (Src) Acts;
    PutMove "putm" (Src) Acts;
    WriteLine "writeln" () Acts;
    Spaces "spaces" (Src) Acts;
    Add "add" (Acc, Src) Computes;
    Subtract "sub" (Acc, Src) Computes;
    Multiply "mul" (Acc, Src) Computes;
    Divide "div" (Acc, Src) Computes;
    Remainder "mod" (Acc, Src) Computes;
    Increment "inc" (Acc) Computes;
    Decrement "dec" (Acc) Computes;
    RealAdd "radd" (Acc, Src) Computes;
    RealSubtract "rsub" (Acc, Src) Computes;
    RealMultiply "rmul" (Acc, Src) Computes;
    RealDivide "rdiv" (Acc, Src) Computes;
    And "and" (Acc, Src) Computes;
    Or "or" (Acc, Src) Computes;
    Xor "xor" (Acc, Src) Computes;
    ShiftLeft "shl" (Acc, Src) Computes;
    ShiftRight "shr" (Acc, Src) Computes;
    Not "not" (Acc) Computes;
    RealToInt "convrtoi" (Dst, Src) Computes;
    IntToReal "convitor" (Dst, Src) Computes;
    IdToStr "convidtostr" (Dst, Src) Computes;
    StrToId "convstrtoid" (Dst, Src) Computes;
    Jump "jmp" (Jump) Jumps;
    IfEqual "eqt" | "nef" (Src, Src, Jump) Branches;
    IfUnequal "net" | "eqf" (Src, Src, Jump) Branches;
    IfGreater "gtt" | "lef" (Src, Src, Jump) Branches;
    IfAtLeast "get" | "ltf" (Src, Src, Jump) Branches;
    IfLess "ltt" | "gef" (Src, Src, Jump) Branches;
    IfAtMost "let" | "gtf" (Src, Src, Jump) Branches;
    Call "call" (Src) Calls;
    Return "return" () Returns;
    Nop "nop" () Computes;
    Exe "exe" (Src) Acts;
    NoReturn "pragma-noreturn" () Computes;
    DumpLanguage "pragma-dump" (Src) Computes;
    DumpRegisters "pragma-reg" (Src) Computes;
    DumpStack "pragma-stack" (Src) Computes;
    Breakpoint "pragma-breakpoint" (Src) Computes;

    PermDef "permdef" () Drafts;
    PermUse "permuse" () Switches;
    LocDef "locdef" () Drafts;
    LocUse "locuse" () Switches;
    LocEnd "locend" () Switches;
    DefTerm "defterm" (Src) Adds;
    DefNont "defnont" (Src) Adds;
    DefOutTerm "defoutterm" (Src) Adds;
    DefAct "defact" (Src) Adds;
    DefProd "defprod" (Src) AddsCode;
    DefKwd "defkwd" (Src, Src) Adds;
    DefSymb "defsymb" (Src, Src) Adds;
    DefOutShp "defoutshp" (Src, Src) Adds;
    DefIns "defins" (Src) AddsCode;
    DefTermKwd "deftermkwd" (Src) Adds;
    DefPrec "defprec" (Src) Adds;
    DefPat "defpat" (Src) Adds;
    UndefTerm "undefterm" (Src) Removes;
    UndefNont "undefnont" (Src) Removes;
    UndefOutTerm "undefoutterm" (Src) Removes;
    UndefAct "undefact" (Src) Removes;
    UndefProd "undefprod" (Src) RemovesRule;
    UndefKwd "undefkwd" (Src) Removes;
    UndefSymb "undefsymb" (Src) Removes;
    UndefOutShp "undefoutshp" (Src) Removes;
    UndefIns "undefins" (Src) Removes;
    UndefPat "undefpat" (Src) Removes;
    SetLang "setlang" (Src, Src) Removes;

    PushMode "pushmode" (Src) Steers;
    PopMode "popmode" () Steers;
    SetMode "setmode" (Src) Steers;
    Write "write" (Src) Acts;
    Concat "concat" (Acc, Src) Computes;
    Length "len" (Dst, Src) Computes;
    Substring "substr" (Acc, Src, Src) Computes;
    Split "split" (Acc, Dst, Src) Computes;
    Replace "replace" (Acc, Src, Src) Computes;
    Filter "filter" (Acc, Src) Calls;
    ToInt "toint" (Dst, Src) Computes;
    ToReal "toreal" (Dst, Src) Computes;
    Chr "chr" (Dst, Src) Computes;
    Ord "ord" (Dst, Src) Computes;
    Store "store" (Src, Src, Src) Acts;
    Load "load" (Dst, Src, Src) Computes;
    Has "has" (Dst, Src, Src) Computes;
    Forget "forget" (Src, Src) Acts;
    Clear "clear" (Src) Acts;
    Line "line" (Dst) Computes;
    Column "column" (Dst) Computes;
    Indent "indent" () Acts;
    Dedent "dedent" () Acts;
    Unread "unread" (Src) Steers;
    Warn "warn" (Src) Acts;
    Fail "fail" (Src) Computes;
}

impl Opcode {
    /// The first of its spellings.
    pub fn name(self) -> &'static str {
        OPCODES.iter().find(|(_, opcode, _)| *opcode == self).map_or("custom", |(names, ..)| names[0])
    }

    /// Whether the tokens that were looked at are scanned again after it.
    pub fn rescans(self) -> bool {
        matches!(self.effects(), Effects::Steers | Effects::Switches)
    }

    /// Whether it makes the working copy larger.
    pub fn adds(self) -> bool {
        matches!(self.effects(), Effects::Adds | Effects::AddsCode)
    }

    /// Whether it edits the working copy.
    pub fn edits(self) -> bool {
        self.adds() || matches!(self.effects(), Effects::Removes | Effects::RemovesRule)
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) enum Operand {
    #[default]
    Absent,
    Register(u8),
    Slot(u8),
    /// `g0` to `g3`.
    Generator,
    Literal(Value),
    /// `$`
    Token,
    Variable(Name),
    /// Becomes the literal distance of the jump when its program is checked.
    Label(Name),
}

pub(crate) const REGISTERS: usize = 16;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Instruction {
    pub opcode: Opcode,
    pub operands: [Operand; 3],
    /// Its origin also tells whether a langfile holds it, or it was added at run time.
    pub site: Site,
    /// That of the file that holds it, by which the text of an edit is read.
    pub edition: Edition,
}

impl Instruction {
    /// The operands with their roles. An instruction that the library's user added only reads.
    pub fn operands_with_roles(&self) -> impl Iterator<Item = (&Operand, Role)> {
        let built_in = OPCODES.iter().find(|(_, opcode, ..)| *opcode == self.opcode);
        let roles = built_in.map_or(&[Role::Src; 3][..], |row| row.2);
        self.operands.iter().zip(roles.iter().copied())
    }

    /// The variables that it sets, or else those that it only reads.
    pub fn variables(&self, set: bool) -> impl Iterator<Item = &Name> {
        self.operands_with_roles().filter_map(move |(operand, role)| match operand {
            Operand::Variable(name) if matches!(role, Role::Dst | Role::Acc) == set => Some(name),
            _ => None,
        })
    }

    /// Where it may jump, or what it calls.
    pub fn target(&self) -> Option<&Operand> {
        let has_one = matches!(self.opcode.effects(), Effects::Jumps | Effects::Branches | Effects::Calls);
        has_one.then(|| &self.operands[self.opcode.roles().len() - 1])
    }

    /// The operands that it may change.
    pub fn changed(&self) -> impl Iterator<Item = &Operand> {
        let (moves, roles) = (self.opcode.effects() == Effects::Moves, self.opcode.roles());
        let is_changed = move |index: usize| moves || matches!(roles.get(index), Some(Role::Dst | Role::Acc));
        self.operands.iter().enumerate().filter(move |(index, _)| is_changed(*index)).map(|(_, operand)| operand)
    }

    pub fn may_run_in_guard(&self) -> bool {
        self.opcode.effects().stays_in_operands() && !self.changed().any(|operand| matches!(operand, Operand::Slot(_)))
    }

    pub fn uses_variables(&self) -> bool {
        self.operands.iter().any(|operand| matches!(operand, Operand::Variable(_)))
    }
}
