//! The `[solver]` table, from a program's values.

use crate::builder::Value;
use crate::input::Choice;
use crate::parallel::Communicator;
use crate::solver::{ChosenMethod, Criterion, Methods, Solvable};
use crate::{Result, builder};

/// The method and when it stops: what the `[solver]` table of a case says. A solver checks it when it is made.
///
/// ```
/// use saddlefem::algebra::{Criterion, SolverOptions};
///
/// let options = SolverOptions::new().method("gsor").with("omega", 0.9).criterion(Criterion::Residual);
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct SolverOptions {
    keys: Vec<(String, Value)>,
    methods: Methods,
}

impl SolverOptions {
    /// The method `auto`, with a tolerance of 10⁻⁸.
    pub fn new() -> Self {
        Self::default()
    }

    /// The method, by its name in `saddlefem list methods`.
    pub fn method(self, name: &str) -> Self {
        self.with("method", name)
    }

    /// Where the criterion stops the iteration.
    pub fn tolerance(self, tolerance: f64) -> Self {
        self.with("tolerance", tolerance)
    }

    /// Where to give up. The default depends on the method.
    pub fn max_iterations(self, count: usize) -> Self {
        self.with("max_iterations", count)
    }

    /// What the tolerance applies to.
    pub fn criterion(self, criterion: Criterion) -> Self {
        self.with("criterion", criterion.word())
    }

    /// Sets one of the method's own keys, such as `omega` or `a_approx`.
    pub fn with(mut self, key: &str, value: impl Into<Value>) -> Self {
        self.keys.push((key.to_owned(), value.into()));
        self
    }

    /// Lets [`method`](Self::method) name these methods, in place of the built-in set.
    pub fn methods(self, methods: Methods) -> Self {
        Self { methods, ..self }
    }

    pub(super) fn choose<S: Solvable>(&self) -> Result<ChosenMethod<S>> {
        let table = builder::table_of("solver", self.keys.clone())?;
        ChosenMethod::new(&table, &self.methods, Communicator::SERIAL)
    }
}
