//! The kinds of problem that have boundary conditions.

/// Which problems a condition is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Equation {
    /// `[stokes]`.
    Stokes,
    /// `[obstacle]`.
    Obstacle,
    /// Both.
    Any,
}
