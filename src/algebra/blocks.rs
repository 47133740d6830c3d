//! A case's matrices and loads.

use crate::solver::{ComplementarityProblem, SaddleProblem};

/// What [`Simulation::assemble`](crate::Simulation::assemble) gives: the blocks that `saddlefem export` writes.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Blocks {
    /// From `[stokes]` or `[saddle]`. For a flow, x holds the velocities that are not prescribed, and y the pressures.
    Saddle(Box<SaddleProblem>),
    /// From `[obstacle]` or `[lcp]`. x ≥ 0 is the gap above the lower bound, at the DoFs that are not prescribed.
    Complementarity(Box<ComplementarityProblem>),
}
