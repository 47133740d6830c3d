//! The convection of the pressure, which the Schur complement of a flow with inertia depends on.

use super::darcy::{potential_levels, vertex_stiffness};
use super::problem::Stokes;
use crate::Result;
use crate::fem::{Function, Order};
use crate::mesh::Point;
use crate::solver::saddle::PressureConvection;

/// For the flow of this `state`, if it has inertia.
pub(super) fn pressure_convection(stokes: &Stokes, state: &[f64]) -> Result<Option<PressureConvection>> {
    let base = &stokes.base;
    let Some(density) = base.density.as_ref().filter(|_| base.inertia_share > 0.0) else { return Ok(None) };
    let elements = &base.elements;
    let space = elements.highest();

    let mut velocity = stokes.distribute(state).u;
    velocity.resize(3 * space.len(), 0.0);
    let [x, y, z] = [0, 1, 2].map(|axis| Function { space, values: &velocity[axis * space.len()..][..space.len()] });
    // Integrating by parts gives the Robin condition that an inlet needs, and lets the pressure be discontinuous.
    let form = elements.form(Order::Linear, stokes.pressure_order, [&x, &y, &z, density, &base.diffusivity]);
    let transport = form.matrix(|q, p, [x, y, z, density, viscosity]| {
        let carrier = Point::new(x.value, y.value, z.value) * (base.inertia_share * density.value / viscosity.mean);
        -p.value * carrier.dot(&q.gradient)
    })?;

    let potentials = potential_levels(stokes, vertex_stiffness(base, &vec![1.0; space.nodes.cell_count()])?);
    Ok(Some(PressureConvection {
        transport: potentials.reduction.rows(stokes.pressures.columns(transport)),
        laplacian: potentials.levels,
        to_pressure: potentials.to_pressure,
    }))
}
