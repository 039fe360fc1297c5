//! The language of scripts: text to a syntax tree (`read`), and that to register code (`compile`).

mod builtin;
mod compile;
mod deferred;
pub(crate) mod digest;
mod effects;
mod host;
mod idiom;
mod module;
pub(crate) mod op;
mod outline;
mod read;
mod routine;
mod tree;
mod unused;

pub(crate) use builtin::{Builtin, Effect};
pub(crate) use effects::{Effects, GlobalSet};
pub(crate) use host::HostFunction;
pub(crate) use idiom::Idiom;
pub(crate) use module::{Module, Scope};
#[cfg(feature = "cli")]
pub(crate) use read::KEYWORDS;
pub(crate) use read::{read_arguments, read_block, read_guard, read_literal, read_output, read_result, read_section};
pub(crate) use routine::{GlobalUse, Routine};
pub(crate) use tree::{Arithmetic, Body, Declaration, Expression, Form, Lifetime, Snippet, Span};

/// The message for a call with the wrong number of arguments.
pub(crate) fn wrong_arity(name: &str, arity: &std::ops::RangeInclusive<usize>, given: usize) -> String {
    let wanted = match (*arity.start(), *arity.end()) {
        (0, 0) => "no arguments".into(),
        (1, 1) => "1 argument".into(),
        (1, usize::MAX) => "at least 1 argument".into(),
        (least, usize::MAX) => format!("at least {least} arguments"),
        (least, most) if least == most => format!("{least} arguments"),
        (least, most) => format!("{least} or {most} arguments"),
    };
    format!("`{name}` takes {wanted}, and gets {given}")
}

#[cfg(test)]
pub(crate) fn site_of(text: &str) -> crate::diagnostic::Site {
    let origin = crate::diagnostic::Origin {
        file: "test.lng".into(),
        line: 1,
        text: text.to_owned().into(),
        added_at: Vec::new(),
    };
    crate::diagnostic::Site { origin: origin.into(), range: 0..text.len() }
}
