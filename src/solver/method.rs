//! What a method is, and how the `[solver]` table picks one.

use serde_json::{Map, Value};

use super::driver::{self, Criterion, Observer, Outcome, Stopping};
use crate::input::{self, Key, Kind, Range, RawTable, Settings};
use crate::{Error, Result};

/// The keys that every method takes.
pub(crate) const COMMON_KEYS: [Key; 4] = [
    Key::with_default("method", Kind::Text, "\"auto\"", "the iteration; `saddlefem list methods` shows them all"),
    Key::with_default("tolerance", Kind::Number(Range::Positive), "1e-8", "where the criterion stops the iteration"),
    Key::optional("max_iterations", Kind::Count { min: 1 }, "where to give up; the default depends on the method"),
    Key::with_default(
        "criterion",
        Kind::Choice(&["scaled", "residual", "step"]),
        "\"scaled\"",
        "a relative residual that units do not change, the plain relative residual, or the relative change in a step",
    ),
];

/// A kind of algebraic problem, with the methods that solve it.
pub(crate) trait System: Sync + Sized + 'static {
    const METHODS: &'static [Method<Self>];

    /// Where iterations start, and what residuals are relative to.
    fn origin(&self) -> Vec<f64>;

    /// A weight for each equation that frees its residual of units: one over the root of its stiffness.
    fn weights(&self) -> Vec<f64>;

    /// The weighted norm of the residual of `u`, computed afresh. `scratch` keeps its allocation between calls.
    fn residual_norm(&self, u: &[f64], weights: &[f64], scratch: &mut Vec<f64>) -> f64;

    /// How many leading unknowns the definite block acts on.
    fn primal_size(&self) -> usize;
}

/// A running iteration.
pub(crate) trait Iteration: Send {
    /// Takes one step from `u`, which is the system's origin at first and otherwise as the last call left it.
    fn step(&mut self, u: &mut [f64]) -> Result<Progress>;

    /// Brings `u` up to date, for methods whose steps return [`Progress::Estimated`].
    fn settle(&mut self, _u: &mut [f64]) {}

    /// Called after [`Iteration::settle`] when the estimate passed the test and the true residual did not.
    fn restart(&mut self) {}
}

pub(crate) enum Progress {
    /// `u` is the new iterate.
    Updated,
    /// `u` may lag behind; this is the method's own idea of the weighted residual norm.
    Estimated(f64),
}

/// Prepares a method's iteration on a system.
pub(crate) type Start<S> = for<'a> fn(&'a S, &mut Setup<'a>) -> Result<Box<dyn Iteration + 'a>>;

pub(crate) struct Method<S> {
    pub name: &'static str,
    pub help: &'static str,
    pub keys: &'static [Key],
    /// The default of `max_iterations`.
    pub max_iterations: usize,
    /// How many steps it may take without gaining on its best residual.
    pub patience: usize,
    /// What to try when it fails.
    pub advice: &'static str,
    pub start: Start<S>,
}

/// What a method is given, and what it reports of its own choices.
pub(crate) struct Setup<'a> {
    pub settings: &'a Settings,
    /// The weights of the norm that the driver measures.
    pub weights: &'a [f64],
    pub parameters: Map<String, Value>,
    pub warnings: Vec<String>,
}

impl Setup<'_> {
    /// Puts a parameter, as used, in the summary.
    pub fn report(&mut self, name: &str, value: impl Into<Value>) {
        self.parameters.insert(name.to_owned(), value.into());
    }
}

/// A method with its validated settings.
pub(crate) struct Choice<S: 'static> {
    pub method: &'static Method<S>,
    pub settings: Settings,
    pub stopping: Stopping,
}

impl<S: System> Choice<S> {
    pub fn new(table: &RawTable) -> Result<Self> {
        let name = table.text("method")?.unwrap_or("auto");
        let method = S::METHODS.iter().find(|method| input::same_name(method.name, name)).ok_or_else(|| {
            let names: Vec<&str> = S::METHODS.iter().map(|method| method.name).collect();
            Error::input(format!("there is no method `{name}` for this kind of problem"))
                .at(table.place("method"))
                .cure(input::suggest(name, names))
        })?;
        let settings =
            table.validate(&[&COMMON_KEYS, method.keys].concat(), &format!("the method `{}`", method.name))?;
        let criterion = match settings.choice("criterion") {
            Some("residual") => Criterion::Residual,
            Some("step") => Criterion::Step,
            _ => Criterion::Scaled,
        };
        let tolerance = settings.number("tolerance").filter(|&tolerance| tolerance < 1.0).ok_or_else(|| {
            Error::input("a `tolerance` of 1 or more accepts any answer")
                .at(settings.place("tolerance"))
                .cure("try 1e-8")
        })?;
        let max_iterations = settings.count("max_iterations").unwrap_or(method.max_iterations);
        Ok(Self { method, settings, stopping: Stopping { criterion, tolerance, max_iterations } })
    }

    pub fn solve(&self, system: &S, observer: Observer) -> Result<Outcome> {
        driver::drive(system, self, observer)
    }
}
