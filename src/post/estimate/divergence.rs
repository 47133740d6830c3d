//! How far a velocity is from its prescribed divergence. That is a part of its error, and known exactly.

use rayon::prelude::*;

use crate::Result;
use crate::fem::{CellValues, Coefficient, Elements, InverseRadius, Rule};

const CELLS_PER_TASK: usize = 1024;

/// ∫ (div u − `divergence`)² over each of some cells.
pub(in crate::post) fn squared_defects(
    elements: &Elements,
    velocity: &[f64],
    divergence: &dyn Coefficient,
    cells: &[u32],
) -> Result<Vec<f64>> {
    let inverse_radius = InverseRadius::new(elements.coordinates);
    let of_chunk = |cells: &[u32]| {
        let mut cell = CellValues::new(elements.highest());
        let mut wanted = Vec::new();
        let mut defects = Vec::with_capacity(cells.len());
        for &index in cells {
            cell.visit(index as usize, Rule::Cell { degree: elements.degree() });
            wanted.resize(cell.points.len(), 0.0);
            divergence.evaluate(&cell, &mut wanted)?;

            let mut defect = 0.0;
            for (point, (weight, position)) in cell.weights.iter().zip(&cell.points).enumerate() {
                let (u, gradient) = cell.interpolate_vector(point, velocity);
                let hoop = inverse_radius.map_or(0.0, |inverse| u[inverse.radial] * inverse.at(position));
                defect += weight * (gradient.trace() + hoop - wanted[point]).powi(2);
            }
            defects.push(defect);
        }
        Ok(defects)
    };
    let chunks: Vec<Result<Vec<f64>>> = cells.par_chunks(CELLS_PER_TASK).map(of_chunk).collect();
    // The first error, whichever thread is quickest.
    Ok(chunks.into_iter().collect::<Result<Vec<_>>>()?.concat())
}
