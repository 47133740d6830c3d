//! The methods that a case may name.

use super::method::{Method, System};

/// A set of methods. The default holds the built-in ones.
#[derive(Clone, Debug, Default)]
pub(crate) struct Methods {}

impl Methods {
    /// In the order in which `list` and `compare` show them.
    pub(crate) fn descriptions<S: System>(&self) -> Vec<&'static Method<S>> {
        S::METHODS.iter().collect()
    }
}
