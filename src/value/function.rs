//! The name of a function, as a value.

use std::sync::Arc;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct FunctionRef(Arc<(Callee, Box<str>)>);

/// Which function is meant. The numbers are those that `script` gives.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Callee {
    /// A function of the langfile's module.
    Script(u32),
    Builtin(u8),
}

impl FunctionRef {
    pub fn new(callee: Callee, name: &str) -> FunctionRef {
        FunctionRef(Arc::new((callee, name.into())))
    }

    #[inline]
    pub fn callee(&self) -> Callee {
        self.0.0
    }

    pub fn name(&self) -> &str {
        &self.0.1
    }
}
