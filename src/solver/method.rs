//! The three stages of a method.
//!
//! | Stage | Lasts as long as | Holds |
//! |---|---|---|
//! | [`Algorithm`] | the program | its description |
//! | [`Prepared`] | the matrices | multigrid levels, factors, chosen parameters |
//! | [`Iteration`] | one solve | work vectors and recurrences |

use std::time::Instant;

use serde_json::{Map, Value};

use super::description::MethodDescription;
use crate::Result;
use crate::input::Settings;

/// A method for systems of the kind `S`: a [`BuiltIn`] or a plug-in.
pub(crate) trait Algorithm<S>: Send + Sync {
    fn description(&self) -> MethodDescription;

    /// Refuses values that the method cannot take, before any long work.
    fn check(&self, settings: &Settings) -> Result<()>;

    fn prepare(&self, system: &S, setup: &mut Setup) -> Result<Box<dyn Prepared<S>>>;
}

/// A method's costly set-up. It must stay correct when the system's load or bounds change.
pub(crate) trait Prepared<S>: Send {
    /// Begins a solve at `u`, which lies within the bounds.
    fn start<'a>(&'a mut self, context: SolveContext<'a, S>, u: &[f64]) -> Result<Box<dyn Iteration + 'a>>;

    /// Whether [`Prepared::carry_over`] may succeed.
    fn outlasts_system(&self) -> bool {
        false
    }

    /// Whether it also serves this system, which has other matrices. If not, the method is prepared afresh.
    fn carry_over(&mut self, _system: &S) -> bool {
        false
    }

    /// Frees what dropping cannot, because it takes all ranks.
    fn release(&mut self) -> Result<()> {
        Ok(())
    }
}

/// What an iteration may borrow for one solve.
pub(crate) struct SolveContext<'a, S> {
    /// It has the matrices that the method was prepared for, and the present load and bounds.
    pub system: &'a S,
    /// The weights of the norm that the iteration loop measures.
    pub weights: &'a [f64],
    /// Whether the solve begins at a guess, rather than at the system's origin.
    pub is_warm: bool,
}

/// A running iteration.
pub(crate) trait Iteration: Send {
    /// Takes one step from `u`, which is as the last call left it.
    fn step(&mut self, u: &mut [f64]) -> Result<Progress>;

    /// Brings `u` up to date, for methods whose steps return [`Progress::Estimated`].
    fn update_iterate(&mut self, _u: &mut [f64]) {}

    /// Called after [`Iteration::update_iterate`] when the estimate met the target and the true residual did not.
    fn restart(&mut self) {}

    /// Called before a step if the residual of `u` has just been computed. A method that would compute it again may
    /// swap it for any vector of the same length.
    fn adopt_residual(&mut self, _residual: &mut Vec<f64>) {}

    /// Called before each step, for methods that go in rounds: the factor by which the residual has yet to fall.
    fn aim(&mut self, _reduction: f64, _steps_left: usize) {}

    /// Called after the last step. Returns warnings.
    fn finish(&mut self) -> Result<Vec<String>> {
        Ok(Vec::new())
    }
}

/// What a step has done to `u`.
pub(crate) enum Progress {
    /// `u` is the new iterate.
    Updated,
    /// `u` may lag behind. This is the method's own estimate of the weighted residual norm.
    Estimated(f64),
    /// `u` is the iterate after several steps.
    Round(Vec<InnerStep>),
}

/// One step within a [`Progress::Round`].
pub(crate) struct InnerStep {
    /// The method's estimate of the residual, relative to that before the round.
    pub reduction: f64,
    pub ended: Instant,
}

pub(super) type Prepare<S> = fn(&S, &mut Setup) -> Result<Box<dyn Prepared<S>>>;
pub(super) type Check = fn(&Settings) -> Result<()>;

/// A method of this crate, as a constant.
pub(crate) struct BuiltIn<S> {
    pub description: MethodDescription,
    check: Check,
    prepare: Prepare<S>,
}

impl<S> BuiltIn<S> {
    pub(super) const fn new(description: MethodDescription, prepare: Prepare<S>) -> Self {
        Self { description, check: |_| Ok(()), prepare }
    }

    pub(super) const fn checked_by(self, check: Check) -> Self {
        Self { check, ..self }
    }
}

impl<S> Algorithm<S> for &BuiltIn<S> {
    fn description(&self) -> MethodDescription {
        self.description
    }

    fn check(&self, settings: &Settings) -> Result<()> {
        (self.check)(settings)
    }

    fn prepare(&self, system: &S, setup: &mut Setup) -> Result<Box<dyn Prepared<S>>> {
        (self.prepare)(system, setup)
    }
}

/// The values of a method's keys, and what it reports of its own choices.
///
/// A getter gives `None` for a key that was left out and has no default, or that is of another kind.
#[derive(Debug)]
pub struct Setup<'a> {
    pub(super) settings: &'a Settings,
    /// The name and the limits of the iteration. `auto` replaces them when it hands over to another method.
    pub(super) description: MethodDescription,
    pub(super) parameters: Map<String, Value>,
    pub(super) warnings: Vec<String>,
}

impl<'a> Setup<'a> {
    pub(super) fn new(settings: &'a Settings, description: MethodDescription) -> Self {
        Self { settings, description, parameters: Map::new(), warnings: Vec::new() }
    }

    /// The value of a [`Kind::Number`](crate::algebra::Kind::Number).
    pub fn number(&self, key: &str) -> Option<f64> {
        self.settings.number(key)
    }

    /// The value of a [`Kind::Count`](crate::algebra::Kind::Count).
    pub fn count(&self, key: &str) -> Option<usize> {
        self.settings.count(key)
    }

    /// The value of a [`Kind::Flag`](crate::algebra::Kind::Flag).
    pub fn flag(&self, key: &str) -> Option<bool> {
        self.settings.flag(key)
    }

    /// The value of a [`Kind::Choice`](crate::algebra::Kind::Choice) or a [`Kind::Text`](crate::algebra::Kind::Text).
    pub fn text(&self, key: &str) -> Option<&'a str> {
        self.settings.choice(key).or(self.settings.text(key))
    }

    /// Puts a parameter, as it is used, among the results.
    pub fn report(&mut self, name: &str, value: impl Into<Value>) {
        self.parameters.insert(name.to_owned(), value.into());
    }

    /// Puts a warning among the results.
    pub fn warn(&mut self, warning: impl Into<String>) {
        self.warnings.push(warning.into());
    }
}
