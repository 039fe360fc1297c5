//! The language of scripts: text to a syntax tree (`read`), and that to register code (`compile`).

mod builtin;
mod effects;
mod module;
mod read;
mod routine;
mod tree;

pub(crate) use builtin::{Builtin, Effect};
#[allow(unused_imports)]
pub(crate) use {
    effects::{Effects, GlobalSet},
    module::{Module, Scope},
    read::{read_arguments, read_block, read_guard, read_literal, read_output, read_result, read_section},
    routine::Routine,
    tree::{Body, Call, Declaration, Expression, Form, Snippet},
};

#[cfg(test)]
pub(crate) fn site_of(text: &str) -> crate::diagnostic::Site {
    let origin =
        crate::diagnostic::Origin { file: "test.lng".into(), line: 1, text: text.into(), added_at: Vec::new() };
    crate::diagnostic::Site { origin: origin.into(), range: 0..text.len() }
}
