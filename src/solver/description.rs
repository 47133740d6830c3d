//! A method's name, keys and limits.

use super::system::Structure;
use crate::input::Key;

/// What the `[solver]` table, `saddlefem list methods`, the schema and the iteration loop know of a method.
#[derive(Clone, Copy, Debug)]
pub struct MethodDescription {
    pub(crate) name: &'static str,
    pub(crate) help: &'static str,
    pub(crate) keys: &'static [Key],
    pub(super) max_iterations: usize,
    pub(super) patience: usize,
    pub(super) advice: &'static str,
    /// The most general structure that it solves.
    pub(super) accepts: Structure,
    /// Whether its first key may name another method as a preconditioner.
    pub(super) has_inner_method: bool,
}

impl MethodDescription {
    /// A method for symmetric matrices, without keys. `help` is one line.
    pub const fn new(name: &'static str, help: &'static str) -> Self {
        Self {
            name,
            help,
            keys: &[],
            max_iterations: 50_000,
            patience: 1000,
            advice: "use method = \"auto\"",
            accepts: Structure::Symmetric,
            has_inner_method: false,
        }
    }

    /// The keys that it takes, beside `method`, `tolerance`, `max_iterations` and `criterion`.
    #[must_use]
    pub const fn keys(self, keys: &'static [Key]) -> Self {
        Self { keys, ..self }
    }

    /// The default of the key `max_iterations`. Without this call it is 50,000.
    #[must_use]
    pub const fn max_iterations(self, max_iterations: usize) -> Self {
        Self { max_iterations, ..self }
    }

    /// The run has stagnated if its residual gains nothing in this many steps, nor in as many as it took to get there.
    /// Without this call it is 1000.
    #[must_use]
    pub const fn patience(self, patience: usize) -> Self {
        Self { patience, ..self }
    }

    /// What users should try when it does not converge.
    #[must_use]
    pub const fn advice(self, advice: &'static str) -> Self {
        Self { advice, ..self }
    }

    /// It also solves systems whose A is not symmetric.
    #[must_use]
    pub const fn unsymmetric(self) -> Self {
        Self { accepts: Structure::Unsymmetric, ..self }
    }

    /// It also solves systems that are not in the standard form.
    pub(super) const fn general(self) -> Self {
        Self { accepts: Structure::General, ..self }
    }

    pub(super) const fn with_inner_method(self) -> Self {
        Self { has_inner_method: true, ..self }
    }

    pub(super) fn applies_to(&self, structure: Structure) -> bool {
        structure <= self.accepts
    }
}
