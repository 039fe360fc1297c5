//! The one table of built-in functions: each one's name, its number of arguments and its effect.

use std::ops::RangeInclusive;

use crate::value::Filter;

/// What a built-in function does, besides giving a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Effect {
    /// Nothing: its value follows from its arguments.
    Pure,
    /// Nothing, unless its last argument is a function, which it then calls.
    CallsBack,
    /// Its first argument must be assignable, and is changed in place.
    ChangesArgument,
    /// Nothing, but its value depends on the place in the source.
    ReadsPlace,
    /// Nothing, but its value depends on the options, the pass or the clock.
    ReadsRun,
    Writes,
    Indents,
    /// It gives a warning or an error.
    Reports,
    ReadsFile,
    /// It changes where the output goes.
    OpensFile,
    /// It changes what the lexer reads next.
    Steers,
    ChangesLanguage,
    /// Its first argument is the bare name of a nonterminal.
    Parses,
    CallsAction,
}

const ANY: usize = usize::MAX;

macro_rules! builtins {
    ($($variant:ident = $name:literal, $arity:expr, $effect:ident;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[repr(u8)]
        pub(crate) enum Builtin {
            $($variant,)*
        }

        impl Builtin {
            /// In the order of their numbers.
            pub const ALL: &[Builtin] = &[$(Builtin::$variant),*];

            pub fn named(name: &str) -> Option<Builtin> {
                match name {
                    $($name => Some(Builtin::$variant),)*
                    _ => None,
                }
            }

            pub fn name(self) -> &'static str {
                match self {
                    $(Builtin::$variant => $name,)*
                }
            }

            /// How many arguments it takes. The end is `usize::MAX` if there is no most.
            pub fn arity(self) -> RangeInclusive<usize> {
                match self {
                    $(Builtin::$variant => $arity,)*
                }
            }

            pub fn effect(self) -> Effect {
                match self {
                    $(Builtin::$variant => Effect::$effect,)*
                }
            }
        }
    };
}

builtins! {
    Write = "write", 1..=ANY, Writes;
    Print = "print", 0..=ANY, Writes;
    Indent = "indent", 0..=0, Indents;
    Dedent = "dedent", 0..=0, Indents;

    Len = "len", 1..=1, Pure;
    Upper = "upper", 1..=1, Pure;
    Lower = "lower", 1..=1, Pure;
    Trim = "trim", 1..=2, Pure;
    Starts = "starts", 2..=2, Pure;
    Ends = "ends", 2..=2, Pure;
    Find = "find", 2..=3, Pure;
    Repeat = "repeat", 2..=2, Pure;
    Pad = "pad", 2..=3, Pure;
    Chr = "chr", 1..=1, Pure;
    Ord = "ord", 1..=1, Pure;

    Split = "split", 2..=2, Pure;
    Join = "join", 2..=2, Pure;
    Replace = "replace", 3..=3, CallsBack;
    Match = "match", 2..=3, Pure;
    Matches = "matches", 2..=2, Pure;
    Test = "test", 2..=3, Pure;
    Regex = "regex", 1..=1, Pure;
    IsRegex = "isregex", 1..=1, Pure;

    Int = "int", 1..=2, Pure;
    Real = "real", 1..=1, Pure;
    Text = "text", 1..=2, Pure;
    Fixed = "fixed", 2..=2, Pure;
    Abs = "abs", 1..=1, Pure;
    Min = "min", 2..=2, Pure;
    Max = "max", 2..=2, Pure;
    Pow = "pow", 2..=2, Pure;
    Sqrt = "sqrt", 1..=1, Pure;
    Exp = "exp", 1..=1, Pure;
    Ln = "ln", 1..=1, Pure;
    Sin = "sin", 1..=1, Pure;
    Cos = "cos", 1..=1, Pure;
    Tan = "tan", 1..=1, Pure;
    Asin = "asin", 1..=1, Pure;
    Acos = "acos", 1..=1, Pure;
    Atan = "atan", 1..=1, Pure;
    Floor = "floor", 1..=1, Pure;
    Round = "round", 1..=1, Pure;

    Keys = "keys", 1..=1, Pure;
    Values = "values", 1..=1, Pure;
    Reverse = "reverse", 1..=1, Pure;
    Sort = "sort", 1..=2, CallsBack;
    Push = "push", 2..=2, ChangesArgument;
    Pop = "pop", 1..=1, ChangesArgument;
    Remove = "remove", 2..=2, ChangesArgument;

    Type = "type", 1..=1, Pure;
    ToJson = "tojson", 1..=1, Pure;
    FromJson = "fromjson", 1..=1, Pure;

    Xml = "xml", 1..=1, Pure;
    Html = "html", 1..=1, Pure;
    Tex = "tex", 1..=1, Pure;
    Json = "json", 1..=1, Pure;
    Url = "url", 1..=1, Pure;
    Csv = "csv", 1..=1, Pure;
    Shell = "shell", 1..=1, Pure;
    Attr = "attr", 1..=1, Pure;
    Field = "field", 1..=1, Pure;
    Literal = "literal", 1..=1, Pure;

    Line = "line", 0..=0, ReadsPlace;
    Column = "column", 0..=0, ReadsPlace;
    Offset = "offset", 0..=0, ReadsPlace;
    LastPass = "lastpass", 0..=0, ReadsRun;
    EndPasses = "endpasses", 0..=0, OpensFile;
    Time = "time", 0..=0, ReadsRun;
    Warn = "warn", 1..=1, Reports;
    Fail = "fail", 1..=2, Reports;
    Unread = "unread", 1..=1, Steers;
    PushMode = "pushmode", 1..=1, Steers;
    PopMode = "popmode", 0..=0, Steers;
    SetMode = "setmode", 1..=1, Steers;
    Call = "call", 1..=1, CallsAction;
    Parse = "parse", 2..=ANY, Parses;
    Extend = "extend", 1..=1, ChangesLanguage;
    Enter = "enter", 1..=1, ChangesLanguage;
    Leave = "leave", 0..=0, ChangesLanguage;

    Read = "read", 1..=1, ReadsFile;
    Locate = "locate", 1..=1, ReadsFile;
    Open = "open", 1..=1, OpensFile;
    SplitPath = "splitpath", 0..=0, ReadsRun;
}

impl Builtin {
    /// Whether the interpreter must hand it to the parser as a request.
    pub fn needs_parser(self) -> bool {
        matches!(self.effect(), Effect::Steers | Effect::ChangesLanguage | Effect::Parses | Effect::CallsAction)
    }

    /// The most arguments of a function that [`Builtin::only_reads`].
    pub const MOST_READ: usize = 3;

    /// Whether it is one of the common functions that need nothing but a look at their arguments.
    pub fn only_reads(self) -> bool {
        use Builtin::*;
        let of_text = matches!(self, Starts | Ends | Find | Test | Match | Matches | Split | Repeat | Pad | Ord);
        let is_common =
            of_text || self.filter().is_some() || matches!(self, Join | Text | Chr | Abs | Min | Max | Keys);
        is_common && *self.arity().end() <= Builtin::MOST_READ
    }

    /// The filter of the same name, which takes any value as text.
    #[inline]
    pub fn filter(self) -> Option<Filter> {
        Some(match self {
            Builtin::Upper => Filter::Upper,
            Builtin::Lower => Filter::Lower,
            Builtin::Trim => Filter::Trim,
            Builtin::Xml => Filter::Xml,
            Builtin::Html => Filter::Html,
            Builtin::Tex => Filter::Tex,
            Builtin::Json => Filter::Json,
            Builtin::Url => Filter::Url,
            Builtin::Csv => Filter::Csv,
            Builtin::Shell => Filter::Shell,
            Builtin::Attr => Filter::Attr,
            Builtin::Field => Filter::Field,
            Builtin::Literal => Filter::Literal,
            _ => return None,
        })
    }

    /// The function that a [`crate::value::Callee::Builtin`] means.
    #[inline]
    pub fn numbered(number: u8) -> Builtin {
        Builtin::ALL[usize::from(number)]
    }
}

#[cfg(test)]
mod tests {
    use super::Builtin;

    #[test]
    fn the_manual_lists_every_function_and_no_other() {
        let page = std::fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/docs/scripts.md")).unwrap();
        let page = page.split_once("\n## Functions\n").unwrap().1;
        let first_cells = page.lines().filter_map(|line| line.strip_prefix("| `")?.split(" | ").next());
        let listed: Vec<&str> = first_cells.filter_map(|cell| Some(cell.split_once('(')?.0)).collect();
        for function in Builtin::ALL {
            let rows = listed.iter().filter(|name| **name == function.name()).count();
            assert_eq!(rows, 1, "the rows of `{}` in docs/scripts.md", function.name());
        }
        for name in listed {
            assert!(Builtin::named(name).is_some(), "`{name}` is no function");
        }
    }
}
