//! The stabilisation of a continuous linear pressure.

use super::inputs::{Stabilization, cell_permeability, effective_viscosity};
use super::kinks;
use crate::Result;
use crate::fem::{Order, Sample};
use crate::problem::weak_form::{AssembledTerm, JacobianBlocks};

/// τ = h²/(12ν) where there is no drag.
#[inline]
pub(super) fn tau(permeability: Sample, viscosity: Sample, drag: Sample) -> f64 {
    permeability.mean / effective_viscosity(viscosity.mean, drag.value, permeability.mean)
}

/// −∫ τ (∇p − force)·∇q, as in PSPG (Hughes, Franca and Balestra, 1986), and the penalty on kinks along stretched
/// cells.
pub(super) fn consistent(inputs: &Stabilization, factor: f64) -> Result<AssembledTerm> {
    let elements = &inputs.base.elements;
    let viscosity = &inputs.base.diffusivity;
    let drag = &inputs.base.drag;
    let permeability = cell_permeability(inputs.heights, factor);

    let mut pressure_load = vec![0.0; elements.space(Order::Linear).len()];
    for (axis, force) in inputs.acting_force() {
        elements.add_load(
            Order::Linear,
            [&permeability, viscosity, drag, force],
            |q, [k, viscosity, drag, force]| -tau(k, viscosity, drag) * force.value * q.gradient[axis],
            &mut pressure_load,
        )?;
    }

    let form = elements.form(Order::Linear, Order::Linear, [&permeability, viscosity, drag]);
    let mut c = form.matrix(|q, p, [k, viscosity, drag]| tau(k, viscosity, drag) * q.gradient.dot(&p.gradient))?;
    if let Some(penalty) = kinks::of_linear_pressure(inputs, factor)? {
        c = penalty.added_to(&c, &mut pressure_load);
    }
    Ok(AssembledTerm::on_pressure(c, pressure_load))
}

/// −(factor / ν) ∫ (p − p̄)(q − q̄), with p̄ the cell's mean (Dohrmann and Bochev, 2004).
pub(super) fn classical(inputs: &Stabilization, factor: f64) -> Result<AssembledTerm> {
    let form = inputs.base.elements.form(Order::Linear, Order::Linear, [&inputs.base.diffusivity]);
    let c = form.matrix(|q, p, [viscosity]| factor * (q.value - q.mean) * (p.value - p.mean) / viscosity.mean)?;
    Ok(JacobianBlocks::only_c(c).into())
}
