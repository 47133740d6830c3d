//! What approximates the Schur complement: the pressure's mass matrix over the viscosity, and Darcy's operator.

use super::darcy;
use super::pressure_convection::pressure_convection;
use super::problem::Stokes;
use crate::Result;
use crate::fem::{self, Coefficient, Order};
use crate::linalg::Matrix;
use crate::problem::terms::stabilization::{cell_permeability, effective_viscosity};
use crate::solver::saddle::SchurHint;
use crate::solver::{COARSEST_UNKNOWNS, SaddleSystem};

/// The ratio of the largest viscosity to the smallest from which the solver needs more care.
const HIGH_CONTRAST: f64 = 300.0;
/// The factors of this many velocity unknowns cost little beside a large solve.
const MOST_FACTORISED_IN_2D: usize = 30_000;
const MOST_FACTORISED_IN_3D: usize = 12_000;
/// A grid's first coarse level has at most a quarter of the unknowns.
const LEAST_COARSENING: usize = 3;
/// The weight r lowers the least eigenvalue of a cell's mass matrix by this factor at the axis.
const AT_AXIS: f64 = 0.75;

/// For the `system` that is linearised at this `state`.
pub(super) fn schur_hint(stokes: &Stokes, system: &mut SaddleSystem, state: &[f64]) -> Result<SchurHint> {
    let mut hint = mass_hint(stokes)?;
    hint.has_high_contrast = viscosity_contrast(stokes, &hint.mass)? > HIGH_CONTRAST;
    let has_inertia = stokes.base.inertia_share > 0.0;
    if hint.has_high_contrast || has_inertia {
        // A level too coarse for a stiff inclusion cannot move it rigidly, and one too coarse for convection oscillates.
        let most = if stokes.base.elements.dimension() == 2 { MOST_FACTORISED_IN_2D } else { MOST_FACTORISED_IN_3D };
        system.coarsest_unknowns = (system.a.rows() / LEAST_COARSENING).clamp(COARSEST_UNKNOWNS, most);
    }
    if stokes.traits.is_for_petsc {
        return Ok(hint);
    }

    hint.convection = pressure_convection(stokes, state)?;
    if hint.has_high_contrast || darcy::pays(stokes)? {
        hint.darcy = Some(match has_inertia {
            true => darcy::by_wall_distance(stokes)?,
            false => darcy::operator(stokes, system, hint.has_high_contrast)?,
        });
    }
    Ok(hint)
}

/// The mass matrix alone, which gives the equations their weights.
pub(super) fn mass_hint(stokes: &Stokes) -> Result<SchurHint> {
    Ok(SchurHint {
        mass: stokes.pressures.matrix(pressure_mass(stokes)?),
        least_eigenvalue: least_mass_eigenvalue(stokes),
        has_high_contrast: false,
        stiffens_rough_pressures: stokes.traits.has_gradient_stabilization,
        is_stabilized: stokes.base.elements.quadratic.is_none(),
        darcy: None,
        convection: None,
    })
}

/// ∫ p q / ν, with the cell's mean viscosity since that is what the viscous term sees in a cell that a jump cuts.
///
/// A drag adds what it amounts to on the scale of a cell, so that the pressure's equations keep their due weight in
/// the residual's norm.
fn pressure_mass(stokes: &Stokes) -> Result<Matrix> {
    let elements = &stokes.base.elements;
    let order = stokes.pressure_order;
    let viscosity = &stokes.base.diffusivity;
    let drag = &stokes.base.drag;
    if drag.is_zero() {
        return elements.form(order, order, [viscosity]).matrix(|q, p, [viscosity]| q.value * p.value / viscosity.mean);
    }
    let permeability = cell_permeability(&fem::cell_heights(elements), 1.0);
    let form = elements.form(order, order, [viscosity, drag, &permeability]);
    form.matrix(|q, p, [viscosity, drag, k]| q.value * p.value / effective_viscosity(viscosity.mean, drag.mean, k.mean))
}

/// The largest viscosity around a pressure unknown over the smallest.
fn viscosity_contrast(stokes: &Stokes, mass: &Matrix) -> Result<f64> {
    if stokes.base.diffusivity.as_constant().is_some() && stokes.base.drag.as_constant().is_some() {
        return Ok(1.0);
    }
    let volumes = stokes.pressures.load(stokes.base.elements.volumes(stokes.pressure_order)?);
    let fluidities = mass.times(&vec![1.0; volumes.len()]);
    let viscosities = volumes.iter().zip(&fluidities).map(|(volume, fluidity)| volume / fluidity);
    Ok(viscosities.clone().fold(0.0, f64::max) / viscosities.fold(f64::INFINITY, f64::min))
}

/// Wathen's (1987) bound on the eigenvalues of a mass matrix over its row sums.
fn least_mass_eigenvalue(stokes: &Stokes) -> f64 {
    if stokes.pressure_order == Order::Constant {
        return 1.0;
    }
    let shapes = stokes.base.mesh().vertices.shapes();
    let least = shapes.map(|shape| shape.reference().least_mass_eigenvalue).fold(1.0, f64::min);
    if stokes.base.elements.coordinates.is_revolved() { AT_AXIS * least } else { least }
}
