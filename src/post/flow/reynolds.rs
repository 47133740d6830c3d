//! The Reynolds number of a flow with inertia.

use std::ops::Range;

use super::scales::Scales;
use crate::Result;
use crate::fem::{CellValues, Coefficient, Material, Rule};
use crate::linalg::vector;
use crate::post::findings::Reynolds;
use crate::post::strain::velocity_gradient;
use crate::problem::{Discretization, shear_rate};

/// None without a density.
pub(super) fn reynolds(base: &Discretization, velocity: &[f64]) -> Result<Option<Reynolds>> {
    let Some(density) = &base.density else { return Ok(None) };
    let Scales { speed, speed_is, length, length_is } = Scales::find(base, velocity)?;
    let (density, viscosity) = match (density.as_constant(), base.diffusivity.as_constant()) {
        (Some(density), Some(viscosity)) => (density, viscosity),
        _ => mean_properties(base, density, velocity)?,
    };
    // Where continuation has stopped short, the flow is that of a lighter fluid.
    let density = density * base.inertia_share;
    let number = density * speed * length / viscosity;
    Ok(Some(Reynolds { number, density, speed, length, viscosity, speed_is, length_is }))
}

/// The mean density, and the one viscosity with which this flow would dissipate as much as it does. A plain mean would
/// be that of the fluid at rest, which may be infinite.
fn mean_properties(base: &Discretization, density: &Material, velocity: &[f64]) -> Result<(f64, f64)> {
    let elements = &base.elements;
    let integrate = |cells: Range<usize>| -> Result<[f64; 5]> {
        let mut cell = CellValues::new(elements.highest());
        let mut densities = Vec::new();
        let mut viscosities = Vec::new();
        let mut integrals = [0.0; 5];
        for index in cells {
            cell.visit(index, Rule::Cell { degree: elements.degree() });
            densities.resize(cell.points.len(), 0.0);
            viscosities.resize(cell.points.len(), 0.0);
            density.evaluate(&cell, &mut densities)?;
            base.diffusivity.evaluate(&cell, &mut viscosities)?;

            for (point, weight) in cell.weights.iter().enumerate() {
                let rate = shear_rate(&velocity_gradient(elements.coordinates, &cell, point, velocity));
                let viscosity = match &base.rheology {
                    Some(rheology) => rheology.value_at(index, &cell.points[point], rate)?,
                    None => viscosities[point],
                };
                let integrands = [1.0, densities[point], viscosity, rate * rate, viscosity * rate * rate];
                for (integral, integrand) in integrals.iter_mut().zip(integrands) {
                    *integral += weight * integrand;
                }
            }
        }
        Ok(integrals)
    };
    let add = |first: Result<[f64; 5]>, second: Result<[f64; 5]>| {
        let (first, second) = (first?, second?);
        Ok(std::array::from_fn(|index| first[index] + second[index]))
    };
    let owned = vector::reduce(elements.mesh.owned_cells(), &integrate, &add)?;
    let [measure, mass, of_viscosity, of_squared_rate, dissipation] = base.communicator().sums(owned)?;
    let viscosity = if of_squared_rate > 0.0 { dissipation / of_squared_rate } else { of_viscosity / measure };
    Ok((mass / measure, viscosity))
}
