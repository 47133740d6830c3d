//! The rate of strain, and the viscosity that goes with it.

use nalgebra::Matrix3;

use crate::Result;
use crate::fem::{CellValues, InverseRadius};
use crate::mesh::{Coordinates, Point};
use crate::problem::Discretization;

/// ∇u at one point of a cell's rule, whose row c is ∇uᶜ. On a revolved mesh the last entry is the hoop strain.
#[inline]
pub(super) fn velocity_gradient(
    coordinates: Coordinates,
    cell: &CellValues,
    point: usize,
    velocity: &[f64],
) -> Matrix3<f64> {
    let (value, mut gradient) = cell.interpolate_vector(point, velocity);
    let Some(inverse_radius) = InverseRadius::new(coordinates) else { return gradient };
    let radial = inverse_radius.radial;
    if coordinates.is_on_axis(&cell.points[point]) {
        // Symmetry leaves no shear there, and u/r tends to ∂u/∂r.
        return Matrix3::from_diagonal(&Point::new(gradient.m11, gradient.m22, gradient[(radial, radial)]));
    }
    gradient.m33 = value[radial] * inverse_radius.at(&cell.points[point]);
    gradient
}

/// At a point in a cell or on its side.
pub(super) fn apparent_viscosity(base: &Discretization, cell: usize, point: &Point, shear_rate: f64) -> Result<f64> {
    match &base.rheology {
        Some(rheology) => Ok(rheology.inside(base.mesh(), cell, point, shear_rate)?.value),
        None => base.diffusivity.inside(base.mesh(), cell, point),
    }
}
