//! The weak forms of Stokes flow, on all nodes.

use super::Discretization;
use crate::Result;
use crate::fem::{Material, Order, Reduction};
use crate::linalg::Matrix;
use crate::mesh::Point;

/// ∫ ν ∇u:∇v, or ∫ 2ν ε(u):ε(v), with the facets' resistance.
pub(super) fn viscous(base: &Discretization) -> Result<Matrix> {
    let (elements, order) = (&base.elements, base.elements.highest().order);
    let form = elements.form(order, order, [&base.diffusivity]).differentiated(2);
    let matrix = if base.is_stress_form {
        let rows_of_component = |c: usize| {
            let axis = Point::ith(c, 1.0);
            form.vector_matrix(|v, u, at| {
                (axis * v.gradient.dot(&u.gradient) + v.gradient * u.gradient.dot(&axis)) * at.values[0]
            })
        };
        Matrix::stack(&(0..elements.dimension()).map(rows_of_component).collect::<Result<Vec<_>>>()?)
    } else {
        form.matrix(|v, u, at| at.values[0] * v.gradient.dot(&u.gradient))?.with_copies(elements.dimension())
    };
    Ok(base.applied.add_resistance(matrix))
}

/// −∫ q div u.
pub(super) fn divergence(base: &Discretization, pressure: Order) -> Result<Matrix> {
    let form = base.elements.form(pressure, base.elements.highest().order, []).differentiated(1);
    form.vector_matrix(|q, u, _| u.gradient * -q.value)
}

/// ∫ force·v, with the facets' loads.
pub(super) fn force(base: &Discretization, force: &[Material]) -> Result<Vec<f64>> {
    let space = base.elements.highest();
    let mut load = vec![0.0; force.len() * space.len()];
    for (load, density) in load.chunks_mut(space.len()).zip(force) {
        base.elements.add_load(space.order, density, load)?;
    }
    base.applied.add_loads(&mut load);
    Ok(load)
}

/// ∫ p q / ν, with the cell's mean viscosity since that is what the viscous form sees in a cell that a jump cuts.
pub(super) fn pressure_mass(base: &Discretization, order: Order) -> Result<Matrix> {
    let form = base.elements.form(order, order, [&base.diffusivity]);
    form.matrix(|q, p, at| q.value * p.value / at.means[0])
}

/// The largest viscosity around a pressure unknown over the smallest.
pub(super) fn viscosity_contrast(
    base: &Discretization,
    mass: &Matrix,
    pressures: &Reduction,
    order: Order,
) -> Result<f64> {
    if base.diffusivity.as_constant().is_some() {
        return Ok(1.0);
    }
    let volumes = pressures.load(base.elements.volumes(order)?);
    let viscosities =
        mass.times(&vec![1.0; volumes.len()]).into_iter().zip(volumes).map(|(fluidity, volume)| volume / fluidity);
    let (least, most) = viscosities.fold((f64::INFINITY, 0.0f64), |(least, most), own| (least.min(own), most.max(own)));
    Ok(most / least)
}

/// Wathen's (1987) bound on the eigenvalues of a mass matrix over its row sums.
pub(super) fn least_mass_eigenvalue(base: &Discretization, order: Order) -> f64 {
    if order == Order::Constant {
        return 1.0;
    }
    base.mesh().vertices.shapes().map(|shape| shape.reference().least_mass_eigenvalue).fold(1.0, f64::min)
}
