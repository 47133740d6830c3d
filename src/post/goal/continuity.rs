//! What a continuous pressure's error adds to that of a goal: it works on the other flow's divergence.
//!
//! Beside the viscous part this is small, except where the true pressure jumps, as it does with the viscosity.

use rayon::prelude::*;

use crate::Result;
use crate::fem::{CellValues, Coefficient, InverseRadius, Norm, Order, Recovery, Rule};
use crate::problem::{Flow, Stokes};

const CELLS_PER_CHUNK: usize = 1024;

/// Adds ‖p − pₕ‖ ‖div uₕ − `divergence`‖ to each cell's error, with the pressure of one flow and the velocity of another.
pub(super) fn add_work(
    stokes: &Stokes,
    pressure: &[f64],
    other: &Flow,
    divergence: &dyn Coefficient,
    errors: &mut [f64],
) -> Result<()> {
    let elements = &stokes.base.elements;
    if stokes.pressure_order != Order::Linear {
        return Ok(());
    }
    let mut of_pressure = vec![0.0; errors.len()];
    Recovery { elements, order: Order::Linear, norm: Norm::L2 }.add_squared_errors(pressure, 0..0, &mut of_pressure);

    let inverse_radius = InverseRadius::new(elements.coordinates);
    let add_chunk = |(chunk, errors): (usize, &mut [f64])| {
        let mut cell = CellValues::new(elements.highest());
        let mut wanted = Vec::new();
        for (index, error) in (chunk * CELLS_PER_CHUNK..).zip(errors) {
            cell.visit(index, Rule::Cell { degree: elements.degree() });
            wanted.resize(cell.points.len(), 0.0);
            divergence.evaluate(&cell, &mut wanted)?;

            let mut squared_defect = 0.0;
            for (point, (weight, position)) in cell.weights.iter().zip(&cell.points).enumerate() {
                let (velocity, gradient) = cell.interpolate_vector(point, &other.velocity);
                let hoop = inverse_radius.map_or(0.0, |inverse| velocity[inverse.radial] * inverse.at(position));
                squared_defect += weight * (gradient.trace() + hoop - wanted[point]).powi(2);
            }
            *error += squared_defect.sqrt() * of_pressure[index].sqrt();
        }
        Ok(())
    };
    // The first error, whichever thread is quickest.
    errors.par_chunks_mut(CELLS_PER_CHUNK).enumerate().map(add_chunk).find_first(Result::is_err).unwrap_or(Ok(()))
}
