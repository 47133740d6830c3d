//! A weak form as a sum of terms, R(u, p; v, q) = Σ (a(u, p; v, q) − l(v, q)), on all nodes.
//!
//! The system's matrix, its load and the forces on the walls all come from the same terms, so none can be forgotten
//! in one of them.

mod assembled;
mod cell_residual;
mod cell_tangent;
mod integrand;
mod jacobian;
mod nonlinear;
mod residual;
mod state;
mod sum;
mod tangent_assembly;
mod term;

pub(super) use assembled::AssembledTerm;
pub(crate) use cell_residual::CellResidual;
pub(super) use integrand::Integrand;
pub(super) use jacobian::{Jacobian, JacobianBlocks, Unpaired};
pub(super) use nonlinear::{Exactness, NonlinearTerm, Tangent};
pub(super) use residual::{Residual, Rows};
pub(crate) use state::{NodalVector, PointState, State};
pub(crate) use sum::WeakForm;
pub(super) use term::Term;
