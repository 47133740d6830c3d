//! Cells that span a channel or a layer alone. Their derivatives have no neighbour to jump to, so recovery is blind
//! across them, and the residual of the equation stands in for it.

use nalgebra::Matrix3;
use rayon::prelude::*;

use super::total::CellErrors;
use crate::Result;
use crate::fem::{CellValues, Heights, InverseRadius, Rule};
use crate::mesh::{Mesh, Point};
use crate::post::strain::{apparent_viscosity, velocity_gradient};
use crate::problem::{Discretization, shear_rate};

/// Terms that cancel down to this fraction of their size balance each other.
const BALANCED: f64 = 1e-6;
/// By degree, ∫ e′² over h² ∫ e″² for the error of an element on an interval.
const SLOPE_PER_CURVATURE: [f64; 2] = [1.0 / 12.0, 1.0 / 60.0];
/// A gradient at a node that is this many times any inside the cell comes from a degenerate corner.
const DEGENERATE: f64 = 20.0;

/// The terms that diffusion has to balance, at one point of a cell's rule.
pub(super) type Loads<'a> = dyn Fn(&CellValues, usize) -> Result<[Point; 3]> + Sync + 'a;

/// Raises the errors of such cells to what their residual causes across their shortest height. The components of
/// `values` follow one another.
pub(super) fn add_residuals(base: &Discretization, values: &[f64], loads: &Loads, errors: &mut CellErrors) {
    let cells = lone_cells(base.mesh(), &errors.interface);
    let new_cell = || CellValues::new(base.elements.highest());
    // The solution has not needed the formulas at these very points, so they may be undefined there.
    let error_of =
        |cell: &mut CellValues, &index: &usize| squared_error(base, cell, index, values, loads).unwrap_or(0.0);
    let found: Vec<f64> = cells.par_iter().map_init(new_cell, error_of).collect();
    for (cell, error) in cells.into_iter().zip(found) {
        errors.of_cells[cell] = errors.of_cells[cell].max(error);
    }
}

fn squared_error(
    base: &Discretization,
    cell: &mut CellValues,
    index: usize,
    values: &[f64],
    loads: &Loads,
) -> Result<f64> {
    let order = base.elements.highest().order;
    let diffusivity = |point: &Point| base.diffusivity.inside(base.mesh(), index, point);
    let at_own_rate = |cell: &CellValues, point: usize| {
        let rate = shear_rate(&velocity_gradient(base.elements.coordinates, cell, point, values));
        apparent_viscosity(base, index, &cell.points[point], rate)
    };
    let stress = |cell: &CellValues, point: usize| -> Result<Matrix3<f64>> {
        let (_, gradient) = cell.interpolate_vector(point, values);
        let strain = if base.is_stress_form { gradient + gradient.transpose() } else { gradient };
        Ok(strain * at_own_rate(cell, point)?)
    };
    cell.visit(index, Rule::Nodes(order));
    let at_nodes: Vec<Matrix3<f64>> = (0..cell.points.len()).map(|node| stress(cell, node)).collect::<Result<_>>()?;

    cell.evaluate(Rule::Cell { degree: 2 * order.degree() - 1 });
    let mut integral = 0.0;
    let mut largest_inside = 0.0f64;
    for (point, position) in cell.points.iter().enumerate() {
        let own = stress(cell, point)?;
        largest_inside = largest_inside.max(own.amax());
        let mut force: Point =
            at_nodes.iter().zip(cell.functions(order, point)).map(|(stress, phi)| stress * phi.gradient).sum();
        if let Some(inverse) = InverseRadius::new(base.elements.coordinates) {
            force += own.column(inverse.radial) * inverse.at(position);
            if values.len() > base.elements.highest().len() {
                let hoop_strain = cell.interpolate_vector(point, values).0[inverse.radial] * inverse.at(position);
                let hoop_stress =
                    at_own_rate(cell, point)? * if base.is_stress_form { 2.0 * hoop_strain } else { hoop_strain };
                force[inverse.radial] -= hoop_stress * inverse.at(position);
            }
        }

        let loads = loads(cell, point)?;
        let residual = (force + loads.iter().sum::<Point>()).norm();
        if residual > BALANCED * loads.iter().map(Point::norm).sum::<f64>() {
            integral += cell.weights[point] * (residual / diffusivity(position)?).powi(2);
        }
    }

    let is_sound = at_nodes.iter().all(|stress| stress.amax() <= DEGENERATE * largest_inside);
    let factor = SLOPE_PER_CURVATURE[order.degree() - 1] * Heights::of(cell).shortest.powi(2);
    Ok(if is_sound { factor * integral } else { 0.0 })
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
