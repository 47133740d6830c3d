//! A coefficient's values at the quadrature points of all cells, for a formula too dear to evaluate for every form.

use rayon::prelude::*;

use super::interface::Coefficient;
use crate::Result;
use crate::fem::cell_values::{CellValues, Rule};
use crate::fem::space::Elements;

/// Cells whose points are evaluated together.
const CELLS_PER_BATCH: usize = 256;

#[derive(Debug)]
pub(crate) struct Table {
    rule: Rule,
    /// The most points of any cell.
    stride: usize,
    values: Vec<f64>,
}

impl Table {
    /// For the rule that assembly uses.
    pub(super) fn new(coefficient: &dyn Coefficient, elements: &Elements) -> Result<Self> {
        let degree = elements.degree();
        let vertices = &elements.mesh.vertices;
        let stride = vertices.shapes().map(|shape| shape.quadrature(degree).len()).fold(1, usize::max);
        let rule = Rule::Cell { degree };

        let fill_batch = |(batch, values): (usize, &mut [f64])| {
            let cells: Vec<usize> = (batch * CELLS_PER_BATCH..).take(values.len() / stride).collect();
            let mut cell = CellValues::new(elements.highest());
            let mut slots = values.chunks_mut(stride);
            for alike in cells.chunk_by(|&a, &b| vertices.shape(a) == vertices.shape(b)) {
                let mut points = Vec::new();
                for &index in alike {
                    cell.visit(index, rule);
                    points.extend(&cell.points);
                }
                let mut packed = vec![0.0; points.len()];
                coefficient.evaluate_cells(alike, &cell, &points, &mut packed)?;
                for (of_cell, slot) in packed.chunks(cell.points.len()).zip(&mut slots) {
                    slot[..of_cell.len()].copy_from_slice(of_cell);
                }
            }
            Ok(())
        };
        let mut values = vec![0.0; stride * vertices.cell_count()];
        let results = values.par_chunks_mut(stride * CELLS_PER_BATCH).enumerate().map(fill_batch);
        // The first error, whichever thread is quickest.
        results.find_first(Result::is_err).unwrap_or(Ok(()))?;
        Ok(Self { rule, stride, values })
    }

    /// As [`Coefficient::evaluate_cells`]. Returns false if the table is for another rule.
    pub(super) fn look_up(&self, cells: &[usize], like: &CellValues, out: &mut [f64]) -> bool {
        if like.rule != self.rule {
            return false;
        }
        for (&cell, out) in cells.iter().zip(out.chunks_mut(like.weights.len())) {
            out.copy_from_slice(&self.values[cell * self.stride..][..out.len()]);
        }
        true
    }
}
