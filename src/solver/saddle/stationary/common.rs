//! The keys and the advice that the stationary methods have in common.

use crate::input::{Key, Kind, Range};
use crate::solver::description::MethodDescription;
use crate::solver::method::{BuiltIn, Prepare};
use crate::solver::saddle::a_approx;
use crate::solver::saddle::system::SaddleSystem;

pub(super) const OMEGA: Key = parameter("omega", Range::Positive, "ω, the relaxation of the step in x");
pub(super) const TAU: Key = parameter("tau", Range::Positive, "τ, the relaxation of the step in y");
pub(super) const ALPHA: Key = parameter("alpha", Range::Finite, "α, the share of Q in the splitting's lower part");

const ADVICE: &str = "leave its parameters out so that they are chosen, pick a better `a_approx` or `schur_approx`, \
                      or use method = \"auto\"";

/// What the parameters that are left out are chosen for.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::solver::saddle) enum Role {
    Solver,
    Preconditioner,
}

pub(super) const fn stationary(
    description: MethodDescription,
    prepare: Prepare<SaddleSystem>,
) -> BuiltIn<SaddleSystem> {
    BuiltIn::new(description.advice(ADVICE), prepare).checked_by(a_approx::check)
}

/// A number that is chosen if it is left out.
pub(super) const fn parameter(name: &'static str, range: Range, help: &'static str) -> Key {
    Key::optional(name, Kind::Number(range), help)
}
