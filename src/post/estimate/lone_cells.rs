//! Cells that span a channel or a layer alone. Their derivatives have no neighbour to jump to, so recovery is blind
//! across them, and the residual of the equation stands in for it.

use crate::Result;
use crate::fem::{CellValues, Order, Patches, Rule};
use crate::mesh::Point;
use crate::problem::Discretization;

/// Terms that cancel down to this fraction of their size balance each other.
const BALANCED: f64 = 1e-6;

/// The terms that the diffusion of a linear element would have to balance, at the one point of a cell's rule.
pub(super) type Loads<'a> = dyn Fn(&CellValues) -> Result<[Point; 3]> + 'a;

/// Raises the squared `errors` of such cells to that of a parabola across their shortest height.
pub(super) fn add_residuals(base: &Discretization, patches: &Patches, loads: &Loads, errors: &mut [f64]) {
    let mesh = base.mesh();
    let mut cell = CellValues::new(base.elements.space(Order::Linear));
    for index in patches.lone_cells(mesh) {
        cell.visit(index, Rule::Cell { degree: 0 });
        // The solution has not needed the formulas at this very point, so they may be undefined there.
        let (Ok(loads), Ok(diffusivity)) = (loads(&cell), base.diffusivity.inside(mesh, index, &cell.points[0])) else {
            continue;
        };
        let residual = loads.iter().sum::<Point>().norm();
        if residual > BALANCED * loads.iter().map(Point::norm).sum::<f64>() {
            let sides = 0..cell.shape.facets().len() as u8;
            let height = sides.map(|side| cell.height(side, 0)).fold(f64::INFINITY, f64::min);
            errors[index] = errors[index].max(cell.measure() * (height * residual / diffusivity).powi(2) / 12.0);
        }
    }
}
