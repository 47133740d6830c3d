//! density · u·∇u − div σ + drag · u = force and div u = divergence, as the system [A Bᵀ; B −C][x; y] = [f; g].

mod adjoint;
mod at_walls;
mod darcy;
mod fluid;
mod hints;
mod hydrostatic;
mod idle_corners;
mod linearization;
mod pressure_convection;
mod pressure_level;
mod problem;
mod rigid_motion;
mod schur_hint;
#[cfg(test)]
mod solver_tests;
#[cfg(test)]
mod tests;
mod walls;
mod warnings;

pub(crate) use adjoint::{AdjointFlow, FlowFunctional};
pub(crate) use fluid::Stage;
pub(crate) use linearization::Pairing;
pub(crate) use problem::{Flow, Stokes};
