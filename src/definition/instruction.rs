//! The one list of instructions, with their names and operands.

use super::Name;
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

macro_rules! opcodes {
    ($($opcode:ident $($name:literal)|+ ($($role:ident),*);)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub(crate) enum Opcode {
            $($opcode,)*
            /// One that the library's user added, by its place in [`super::Definition::custom`].
            Custom(u16),
        }

        /// Every spelling of every built-in instruction.
        pub(crate) const OPCODES: &[(&[&str], Opcode, &[Role])] =
            &[$((&[$($name),+], Opcode::$opcode, &[$(Role::$role),*]),)*];
    };
}

opcodes! {
    Push "push" | "pushc" (Src);
    PushMove "pushm" (Src);
    Pop "pop" | "popc" | "popm" (Dst);
    Copy "copy" (Dst, Src);
    Move "move" (Dst, Src);
    Delete "del" (Dst);
    Fetch "fetch" (Dst);
    Put "put" | "putc" (Src);
    PutMove "putm" (Src);
    WriteLine "writeln" ();
    Spaces "spaces" (Src);
    Add "add" (Acc, Src);
    Subtract "sub" (Acc, Src);
    Multiply "mul" (Acc, Src);
    Divide "div" (Acc, Src);
    Remainder "mod" (Acc, Src);
    Increment "inc" (Acc);
    Decrement "dec" (Acc);
    RealAdd "radd" (Acc, Src);
    RealSubtract "rsub" (Acc, Src);
    RealMultiply "rmul" (Acc, Src);
    RealDivide "rdiv" (Acc, Src);
    And "and" (Acc, Src);
    Or "or" (Acc, Src);
    Xor "xor" (Acc, Src);
    ShiftLeft "shl" (Acc, Src);
    ShiftRight "shr" (Acc, Src);
    Not "not" (Acc);
    RealToInt "convrtoi" (Dst, Src);
    IntToReal "convitor" (Dst, Src);
    IdToStr "convidtostr" (Dst, Src);
    StrToId "convstrtoid" (Dst, Src);
    Jump "jmp" (Jump);
    IfEqual "eqt" | "nef" (Src, Src, Jump);
    IfUnequal "net" | "eqf" (Src, Src, Jump);
    IfGreater "gtt" | "lef" (Src, Src, Jump);
    IfAtLeast "get" | "ltf" (Src, Src, Jump);
    IfLess "ltt" | "gef" (Src, Src, Jump);
    IfAtMost "let" | "gtf" (Src, Src, Jump);
    Call "call" (Src);
    Return "return" ();
    Nop "nop" ();
    Exe "exe" (Src);
    NoReturn "pragma-noreturn" ();
    DumpLanguage "pragma-dump" (Src);
    DumpRegisters "pragma-reg" (Src);
    DumpStack "pragma-stack" (Src);
    Breakpoint "pragma-breakpoint" (Src);

    PermDef "permdef" ();
    PermUse "permuse" ();
    LocDef "locdef" ();
    LocUse "locuse" ();
    LocEnd "locend" ();
    DefTerm "defterm" (Src);
    DefNont "defnont" (Src);
    DefOutTerm "defoutterm" (Src);
    DefAct "defact" (Src);
    DefProd "defprod" (Src);
    DefKwd "defkwd" (Src, Src);
    DefSymb "defsymb" (Src, Src);
    DefOutShp "defoutshp" (Src, Src);
    DefIns "defins" (Src);
    DefTermKwd "deftermkwd" (Src);
    DefPrec "defprec" (Src);
    DefPat "defpat" (Src);
    UndefTerm "undefterm" (Src);
    UndefNont "undefnont" (Src);
    UndefOutTerm "undefoutterm" (Src);
    UndefAct "undefact" (Src);
    UndefProd "undefprod" (Src);
    UndefKwd "undefkwd" (Src);
    UndefSymb "undefsymb" (Src);
    UndefOutShp "undefoutshp" (Src);
    UndefIns "undefins" (Src);
    UndefPat "undefpat" (Src);
    SetLang "setlang" (Src, Src);

    PushMode "pushmode" (Src);
    PopMode "popmode" ();
    SetMode "setmode" (Src);
    Write "write" (Src);
    Concat "concat" (Acc, Src);
    Length "len" (Dst, Src);
    Substring "substr" (Acc, Src, Src);
    Split "split" (Acc, Dst, Src);
    Replace "replace" (Acc, Src, Src);
    Filter "filter" (Acc, Src);
    ToInt "toint" (Dst, Src);
    ToReal "toreal" (Dst, Src);
    Chr "chr" (Dst, Src);
    Ord "ord" (Dst, Src);
    Store "store" (Src, Src, Src);
    Load "load" (Dst, Src, Src);
    Has "has" (Dst, Src, Src);
    Forget "forget" (Src, Src);
    Clear "clear" (Src);
    Line "line" (Dst);
    Column "column" (Dst);
    Indent "indent" ();
    Dedent "dedent" ();
    Unread "unread" (Src);
    Warn "warn" (Src);
    Fail "fail" (Src);
}

impl Opcode {
    /// The first of its spellings.
    pub fn name(self) -> &'static str {
        OPCODES.iter().find(|(_, opcode, _)| *opcode == self).map_or("custom", |(names, ..)| names[0])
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
}

impl Instruction {
    pub fn uses_variables(&self) -> bool {
        self.operands.iter().any(|operand| matches!(operand, Operand::Variable(_)))
    }
}
