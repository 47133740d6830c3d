//! The keys that every method takes, and the stopping rule that they give.

use crate::input::{Choice, Key, Kind, Range, Settings, spellings};
use crate::{Error, Result};

/// The keys that every method takes.
pub(crate) const COMMON_KEYS: [Key; 4] = [
    Key::with_default("method", Kind::Text, "\"auto\"", "the iteration; `saddlefem list methods` shows them all"),
    Key::with_default("tolerance", Kind::Number(Range::Positive), "1e-8", "where the criterion stops the iteration"),
    Key::optional("max_iterations", Kind::Count { min: 1 }, "where to give up; the default depends on the method"),
    Key::with_default(
        "criterion",
        Criterion::KIND,
        "\"scaled\"",
        "a relative residual that units do not change, the plain relative residual, or the relative change in a step",
    ),
];

/// What the tolerance applies to. Residuals are relative to that of a start from zero, even if a guess is given.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Criterion {
    /// The residual, with each equation divided by the root of its stiffness. Units do not change it.
    #[default]
    Scaled,
    /// The plain Euclidean norm of the residual.
    Residual,
    /// The largest change in a step, over the largest unknown. It stops slow methods early.
    Step,
}

spellings!(Criterion { Scaled => "scaled", Residual => "residual", Step => "step" });

#[derive(Clone, Copy, Debug)]
pub(crate) struct Stopping {
    pub criterion: Criterion,
    pub tolerance: f64,
    /// `None` leaves it to the method.
    pub max_iterations: Option<usize>,
    /// Whether a driver has set the tolerance, and judges the solution itself.
    pub is_inner: bool,
}

impl Stopping {
    pub(super) fn read(settings: &Settings) -> Result<Self> {
        let Some(tolerance) = settings.number("tolerance").filter(|&tolerance| tolerance < 1.0) else {
            return Err(Error::input("a `tolerance` of 1 or more accepts any answer")
                .at(settings.place("tolerance"))
                .cure("try 1e-8"));
        };
        Ok(Self {
            criterion: settings.chosen("criterion").unwrap_or_default(),
            tolerance,
            max_iterations: settings.count("max_iterations"),
            is_inner: false,
        })
    }
}
