//! Cells that span a channel or a layer alone. Their derivatives have no neighbour to jump to, so recovery is blind
//! across them, and the residual of the equation stands in for it.

use super::total::CellErrors;
use crate::Result;
use crate::fem::{CellValues, Heights, Order, Rule};
use crate::mesh::{Mesh, Point};
use crate::problem::Discretization;

/// Terms that cancel down to this fraction of their size balance each other.
const BALANCED: f64 = 1e-6;
/// That of a position along the unit interval.
const VARIANCE: f64 = 1.0 / 12.0;

/// The terms that the diffusion of a linear element would have to balance, at the one point of a cell's rule.
pub(super) type Loads<'a> = dyn Fn(&CellValues) -> Result<[Point; 3]> + 'a;

/// Raises the squared `errors` of such cells to that of a parabola across their shortest height.
pub(super) fn add_residuals(base: &Discretization, loads: &Loads, errors: &mut CellErrors) {
    let mesh = base.mesh();
    let mut cell = CellValues::new(base.elements.space(Order::Linear));
    for index in lone_cells(mesh, &errors.interface) {
        cell.visit(index, Rule::Cell { degree: 0 });
        // The solution has not needed the formulas at this very point, so they may be undefined there.
        let (Ok(loads), Ok(diffusivity)) = (loads(&cell), base.diffusivity.inside(mesh, index, &cell.points[0])) else {
            continue;
        };
        let residual = loads.iter().sum::<Point>().norm();
        if residual > BALANCED * loads.iter().map(Point::norm).sum::<f64>() {
            let height = Heights::of(&cell).shortest;
            let error = &mut errors.of_cells[index];
            *error = error.max(cell.measure() * (height * residual / diffusivity).powi(2) * VARIANCE);
        }
    }
}

/// Those whose vertices all lie on the boundary or on an `interface`.
fn lone_cells(mesh: &Mesh, interface: &[u32]) -> Vec<usize> {
    let mut is_one_sided = vec![false; mesh.vertices.len()];
    for vertex in mesh.exterior.iter().flat_map(|&facet| mesh.facet_vertices(facet)) {
        is_one_sided[vertex as usize] = true;
    }
    let mut cells: Vec<usize> = mesh.exterior.iter().map(|facet| facet.cell as usize).collect();
    for &vertex in interface {
        if !std::mem::replace(&mut is_one_sided[vertex as usize], true) {
            mesh.vertices.for_cells_around(vertex as usize, |cell| cells.push(cell));
        }
    }
    cells.sort_unstable();
    cells.dedup();
    cells.retain(|&cell| mesh.vertices.cell(cell).1.iter().all(|&vertex| is_one_sided[vertex as usize]));
    cells
}
