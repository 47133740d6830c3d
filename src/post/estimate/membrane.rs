//! The estimate of the error of an obstacle problem's solution.

use super::total::{CellErrors, Estimate};
use super::{contact, lone_cells};
use crate::Result;
use crate::fem::{CellValues, Order};
use crate::linalg::vector;
use crate::mesh::Point;
use crate::post::membrane::Contact;
use crate::problem::Obstacle;
use crate::solver::ComplementaritySystem;

/// `solution` is that of the `system`.
pub(crate) fn estimate_membrane(
    obstacle: &Obstacle,
    system: &ComplementaritySystem,
    solution: &[f64],
) -> Result<Estimate> {
    let base = &obstacle.base;
    let u = obstacle.unknowns.expand(solution);
    let mut errors = CellErrors::recover(base, &[], &u);

    let has_bounds = obstacle.lower.is_some() || obstacle.upper.is_some();
    let contact = has_bounds.then(|| Contact::new(obstacle, system, solution)).transpose()?;
    let loads = |cell: &CellValues, point: usize| {
        let source = obstacle.source.inside(base.mesh(), cell.index, &cell.points[point])?;
        let reaction = obstacle.reaction.inside(base.mesh(), cell.index, &cell.points[point])?;
        let height = cell.interpolate(Order::Linear, point, &cell.nodes, &u).0 + obstacle.level.height;
        let load = source - reaction * height;
        let carried = contact.as_ref().map_or(0.0, |contact| contact::carried(contact, &cell.nodes, load));
        Ok([source, -reaction * height, -carried].map(|term| Point::x() * term))
    };
    if let Some(contact) = &contact {
        contact::spare_kinks(contact, &u, &mut errors.of_cells)?;
    }
    lone_cells::add_residuals(base, &u, &loads, &mut errors);
    Estimate::new(base, errors, vector::max_abs(solution))
}

/// The squared error in each cell of any function on all nodes, without regard to the bounds.
pub(crate) fn membrane_errors(obstacle: &Obstacle, u: &[f64]) -> Vec<f64> {
    CellErrors::recover(&obstacle.base, &[], u).of_cells
}
