//! Functions that the library's user writes in Rust.

use std::sync::Arc;

type Closure = dyn Fn(&[serde_json::Value]) -> Result<serde_json::Value, String> + Send + Sync;

#[derive(Clone)]
pub(crate) struct HostFunction {
    pub name: Arc<str>,
    pub closure: Arc<Closure>,
}

impl std::fmt::Debug for HostFunction {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.name.fmt(formatter)
    }
}
