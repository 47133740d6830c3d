//! Errors against an exact solution.

use crate::Result;
use crate::config::ExactSpec;
use crate::fem::{CellValues, Elements, Rule, Space};
use crate::input::Field;
use crate::linalg::vector;
use crate::mesh::Point;
use crate::problem::Discretization;

/// The step of the central differences that give the exact gradient, as a share of the cell's shortest edge.
const STEP: f64 = 1e-3;
/// How many cells [`check_exact`] tries.
const SPOT_CHECKS: usize = 2000;

/// The squared errors of one scalar field.
pub(super) struct Squares {
    pub value: f64,
    pub gradient: f64,
}

/// Tries the formulas on cells all over the mesh, so that most mistakes in them show before the solve.
pub(crate) fn check_exact(exact: &ExactSpec, elements: &Elements) -> Result<()> {
    let velocity = exact.velocity.as_deref().map(|fields| elements.mesh.components(fields)).transpose()?;
    let (cells, mut cell) = (elements.mesh.vertices.cell_count(), CellValues::new(elements.highest()));
    for field in velocity.into_iter().flatten().chain(&exact.pressure).chain(&exact.u) {
        for index in (0..cells).step_by((cells / SPOT_CHECKS) | 1) {
            cell.visit(index, rule(elements));
            field.evaluate(&cell.points, &mut vec![0.0; cell.points.len()])?;
        }
    }
    Ok(())
}

fn rule(elements: &Elements) -> Rule {
    Rule::Cell { degree: elements.degree() + 2 }
}

/// The L² error and the H¹ seminorm of the error, squared.
pub(super) fn with_gradient(elements: &Elements, values: &[f64], exact: &Field) -> Result<Squares> {
    let (space, dimension) = (elements.highest(), elements.dimension());
    let integrate = |cells: std::ops::Range<usize>| {
        let (mut cell, mut sums) = (CellValues::new(space), Squares { value: 0.0, gradient: 0.0 });
        let (mut points, mut truth) = (Vec::new(), Vec::new());
        for index in cells {
            cell.visit(index, rule(elements));
            let step = STEP * cell.offsets[1..].iter().map(Point::norm_squared).fold(f64::INFINITY, f64::min).sqrt();
            points.clear();
            for point in &cell.points {
                points.push(*point);
                points.extend(
                    (0..dimension).flat_map(|axis| [point + Point::ith(axis, step), point - Point::ith(axis, step)]),
                );
            }
            truth.resize(points.len(), 0.0);
            exact.evaluate(&points, &mut truth)?;
            for (point, (weight, truth)) in cell.weights.iter().zip(truth.chunks(1 + 2 * dimension)).enumerate() {
                let (value, gradient) = cell.interpolate(space.order, point, &cell.nodes, values);
                // Far from the origin the step that the coordinates took is not quite the one asked for.
                let taken = |axis: usize| (cell.points[point][axis] + step) - (cell.points[point][axis] - step);
                let slopes = truth[1..].chunks(2).enumerate().map(|(axis, pair)| (pair[0] - pair[1]) / taken(axis));
                sums.value += weight * (value - truth[0]).powi(2);
                sums.gradient += weight * slopes.zip(&gradient).map(|(exact, own)| (own - exact).powi(2)).sum::<f64>();
            }
        }
        Ok(sums)
    };
    let own = vector::reduce(elements.mesh.owned_cells(), &integrate, &|a: Result<Squares>, b| {
        let (a, b) = (a?, b?);
        Ok(Squares { value: a.value + b.value, gradient: a.gradient + b.gradient })
    })?;
    Ok(Squares { value: elements.communicator().sum(own.value)?, gradient: elements.communicator().sum(own.gradient)? })
}

/// The L² error, up to a constant in each part that `is_level_free`.
pub(super) fn up_to_levels(
    base: &Discretization,
    space: Space,
    values: &[f64],
    exact: &Field,
    is_level_free: &[bool],
) -> Result<f64> {
    // For each part, ∫ 1, ∫ e and ∫ e².
    let moments = |levels: &[f64]| -> Result<Vec<Point>> {
        let integrate = |cells: std::ops::Range<usize>| {
            let (mut cell, mut truth) = (CellValues::new(base.elements.highest()), Vec::new());
            let mut sums = vec![Point::zeros(); levels.len()];
            for index in cells {
                cell.visit(index, rule(&base.elements));
                truth.resize(cell.points.len(), 0.0);
                exact.evaluate(&cell.points, &mut truth)?;
                let (part, nodes) = (base.parts.of_cell(index), space.cell(index));
                for (point, (weight, truth)) in cell.weights.iter().zip(&truth).enumerate() {
                    let error = cell.interpolate(space.order, point, &nodes, values).0 - truth - levels[part];
                    sums[part] += Point::new(1.0, error, error * error) * *weight;
                }
            }
            Ok(sums)
        };
        let mut sums = vector::reduce(base.mesh().owned_cells(), &integrate, &|a: Result<Vec<Point>>, b| {
            Ok(a?.iter().zip(b?).map(|(a, b)| a + b).collect())
        })?;
        base.communicator().all_reduce(sums[0].as_mut_slice(), |a, b| a + b).map(|()| sums)
    };
    let mut sums = moments(&vec![0.0; is_level_free.len()])?;
    if is_level_free.contains(&true) {
        let levels = sums.iter().zip(is_level_free).map(|(sums, &is_free)| if is_free { sums.y / sums.x } else { 0.0 });
        sums = moments(&levels.collect::<Vec<_>>())?;
    }
    Ok(sums.iter().map(|sums| sums.z).sum::<f64>().sqrt())
}
