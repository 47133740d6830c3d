//! The stabilisation of a continuous linear pressure.

use super::cells::{self, Heights};
use super::kinks;
use crate::Result;
use crate::fem::{Material, Order};
use crate::linalg::Matrix;
use crate::problem::Discretization;

/// ∫ τ (∇p − force)·∇q with τ = factor · h²/(12ν) and h the cell's shortest height (Hughes, Franca and Balestra,
/// 1986), and the penalty on kinks along stretched cells.
pub(super) fn consistent(base: &Discretization, force: &[Material], factor: f64, g: &mut [f64]) -> Result<Matrix> {
    let elements = &base.elements;
    let heights = cells::heights(elements);
    let permeability = Material::ByCell(heights.map(|Heights { shortest, .. }| factor * shortest * shortest / 12.0));
    for (axis, force) in force.iter().enumerate().filter(|(_, force)| !force.is_zero()) {
        let form = elements.form(Order::Linear, Order::Global, [&permeability, &base.diffusivity, force]);
        form.add_load(|q, at| -at.means[0] / at.means[1] * at.values[2] * q.gradient[axis], g)?;
    }
    let form = elements.form(Order::Linear, Order::Linear, [&permeability, &base.diffusivity]).differentiated(2);
    let c = form.matrix(|q, p, at| at.means[0] / at.means[1] * q.gradient.dot(&p.gradient))?;
    Ok(match kinks::of_gradient(base, force, &heights, factor)? {
        Some(penalty) => penalty.added_to(&c, g),
        None => c,
    })
}

/// (factor / ν) ∫ (p − p̄)(q − q̄), with p̄ the cell's mean (Dohrmann and Bochev, 2004).
pub(super) fn classical(base: &Discretization, factor: f64) -> Result<Matrix> {
    let form = base.elements.form(Order::Linear, Order::Linear, [&base.diffusivity]);
    form.matrix(|q, p, at| factor * (q.value - q.mean) * (p.value - p.mean) / at.means[0])
}
