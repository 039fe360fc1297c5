//! The one table of error codes.

macro_rules! codes {
    ($($name:ident = $number:literal, $title:literal;)*) => {
        /// The kind of an error. Its number is the exit status of the command.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Code {
            $(#[doc = $title] $name = $number,)*
        }

        impl Code {
            /// Every code, by rising number.
            pub const ALL: &'static [Code] = &[$(Code::$name),*];

            /// The fixed sentence that the classic report prints for this code.
            pub fn title(self) -> &'static str {
                match self {
                    $(Code::$name => $title,)*
                }
            }
        }
    };
}

codes! {
    Recovered = 1, "Finished with errors that were recovered.";
    CommandLine = 2, "Bad command line.";
    CannotOpen = 5, "Cannot open file.";
    CannotWrite = 6, "Cannot write file.";
    Encoding = 7, "Bad text encoding.";
    Section = 10, "Section unknown, repeated, missing or out of order.";
    MalformedLine = 11, "Malformed line.";
    Setting = 12, "Setting unknown, missing or with a bad value.";
    ForbiddenCharacter = 13, "Forbidden character in a name.";
    DefinedTwice = 14, "Defined twice.";
    UnknownCharacter = 20, "Unknown character.";
    UnknownWord = 21, "Unknown word or number.";
    NotClosed = 22, "String, character or comment not closed.";
    NumberRange = 23, "Number out of range.";
    BadDedent = 24, "Bad dedent.";
    UnexpectedInput = 30, "Unexpected input.";
    NoRules = 31, "Reached a nonterminal with no rules.";
    RuleRemoved = 32, "The rule in progress was removed.";
    UnknownTerminal = 43, "Unknown terminal name.";
    UnknownNonterminal = 44, "Unknown nonterminal name.";
    UnknownOutput = 45, "Unknown output terminal name.";
    UnknownAction = 46, "Unknown action name.";
    NothingToRemove = 47, "No such item to remove.";
    Conflict = 50, "Grammar is not kind.";
    LeftRecursion = 51, "Left recursion or repetition that cannot be parsed.";
    EmptyDecides = 52, "A nonterminal with no rules decides a branch.";
    NotExtensible = 60, "Language is not extensible in this way.";
    ChangeOrder = 61, "Change instructions out of order.";
    StillInUse = 62, "Removed item is still in use.";
    UnknownInstruction = 73, "Unknown instruction.";
    TooFewOperands = 74, "Too few instruction operands.";
    TooManyOperands = 75, "Too many instruction operands.";
    BadOperand = 76, "Bad instruction operand.";
    StackEmpty = 80, "Too few values on the stack.";
    WrongType = 81, "Value empty or of the wrong type.";
    Arithmetic = 82, "Arithmetic error.";
    NothingToFetch = 83, "Nothing to fetch.";
    JumpRange = 84, "Jump out of range.";
    ProgramFailed = 85, "External program failed.";
    ProgramNotAllowed = 86, "External program not allowed.";
    Failed = 87, "The language refused the input.";
    Limit = 90, "A limit was passed.";
    CannotGenerate = 91, "A generated parser cannot do this.";
}

impl Code {
    /// The section of the manual for this code, in Markdown, without its heading.
    pub fn explanation(self) -> &'static str {
        const PAGES: [&str; 2] = [include_str!("../../docs/errors.md"), include_str!("../../docs/edition1/errors.md")];
        let heading = format!("{self}:");
        let section = PAGES.iter().flat_map(|page| page.split("\n## ")).find(|section| section.starts_with(&heading));
        section.and_then(|section| section.split_once('\n')).map_or(self.title(), |(_, text)| text.trim())
    }

    /// The number after the `E`.
    pub fn number(self) -> u8 {
        self as u8
    }
}

impl std::fmt::Display for Code {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "E{}", self.number())
    }
}
