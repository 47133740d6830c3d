//! What the iteration loop needs to know of a system, whatever its kind.

use super::layout::ParallelLayout;
use crate::parallel::Communicator;

/// How far a system departs from what most methods assume. Each variant includes those before it.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd)]
pub(crate) enum Structure {
    #[default]
    Symmetric,
    /// Only A is not symmetric.
    Unsymmetric,
    /// Not even the signs or the pairing of the blocks can be relied on.
    General,
}

/// A saddle-point or a complementarity system.
pub(crate) trait System: Sync + Sized + 'static {
    fn structure(&self) -> Structure;

    /// The number of unknowns.
    fn size(&self) -> usize;

    /// How many leading unknowns the definite block acts on.
    fn primal_size(&self) -> usize;

    /// Moves `u` to the nearest point within the bounds, if there are any.
    fn make_feasible(&self, u: &mut [f64]);

    /// The feasible point nearest to zero. A cold start begins there, and all residuals are relative to its residual.
    fn origin(&self) -> Vec<f64> {
        let mut u = vec![0.0; self.size()];
        self.make_feasible(&mut u);
        u
    }

    /// A weight for each equation that frees its residual of units: one over the root of its stiffness.
    fn weights(&self) -> Vec<f64>;

    /// The residual of `u`, times the weights.
    fn weighted_residual(&self, u: &[f64], weights: &[f64]) -> Vec<f64>;

    /// The norm of [`System::weighted_residual`] in one process. A system that has to form the residual for it
    /// leaves that in `residual`, without the weights. Any other leaves `residual` empty.
    fn residual_norm(&self, u: &[f64], weights: &[f64], residual: &mut Vec<f64>) -> f64;

    /// Present if the system was assembled for PETSc.
    fn layout(&self) -> Option<&ParallelLayout>;

    fn communicator(&self) -> Communicator {
        self.layout().map_or(Communicator::SERIAL, ParallelLayout::communicator)
    }
}
