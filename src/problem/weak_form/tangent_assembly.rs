//! Assembles the derivative of the nonlinear terms: the matrix of each cell first, and then each row from those.

use std::ops::Range;

use rayon::prelude::*;

use super::jacobian::{JacobianBlocks, Unpaired};
use super::nonlinear::{NonlinearTerm, Tangent};
use super::state::{PointState, State};
use crate::Result;
use crate::fem::{CellValues, Rule, Space};
use crate::linalg::Matrix;

/// The matrices of this many cells are made by one thread.
const CELLS_PER_BATCH: usize = 512;

/// Adds the terms' derivative at `state` to `blocks`.
pub(super) fn add_derivative(
    terms: &[Box<dyn NonlinearTerm>],
    state: State,
    blocks: &mut JacobianBlocks,
) -> Result<()> {
    if terms.is_empty() {
        return Ok(());
    }
    let matrices = CellMatrices::new(terms, state)?;
    let velocity = 0..state.elements.dimension();
    let pressure = velocity.end..matrices.fields;

    blocks.a = Some(matrices.block(velocity.clone(), velocity.clone(), 1.0, blocks.a.take()));
    if !pressure.is_empty() {
        blocks.c = Some(matrices.block(pressure.clone(), pressure.clone(), -1.0, blocks.c.take()));
        blocks.unpaired = Some(Unpaired {
            b: matrices.block(pressure.clone(), velocity.clone(), 1.0, None),
            b_transposed: matrices.block(velocity, pressure, 1.0, None),
        });
    }
    Ok(())
}

struct CellMatrices<'a> {
    space: Space<'a>,
    /// The velocity's components, and the pressure if a term involves it.
    fields: usize,
    batches: Vec<Batch>,
}

#[derive(Default)]
struct Batch {
    /// Where each cell's matrix begins.
    starts: Vec<usize>,
    /// By tested field, varied field, test function and trial function.
    entries: Vec<f64>,
}

impl<'a> CellMatrices<'a> {
    fn new(terms: &[Box<dyn NonlinearTerm>], state: State<'a>) -> Result<Self> {
        let space = state.elements.highest();
        let zero = Tangent::zero(state.elements.dimension(), terms.iter().any(|term| term.involves_pressure()));
        let cell_count = space.nodes.cell_count();

        let integrate_batch = |batch: usize| {
            let mut integrator = Integrator::new(state, zero.clone());
            let mut matrices = Batch::default();
            for cell in batch * CELLS_PER_BATCH..cell_count.min((batch + 1) * CELLS_PER_BATCH) {
                integrator.differentiate(terms, cell)?;
                matrices.starts.push(matrices.entries.len());
                integrator.append_matrix(&mut matrices.entries);
            }
            matrices.entries.shrink_to_fit();
            Ok(matrices)
        };
        let batches: Vec<Result<Batch>> =
            (0..cell_count.div_ceil(CELLS_PER_BATCH)).into_par_iter().map(integrate_batch).collect();
        // The first error, whichever thread is quickest.
        let batches = batches.into_iter().collect::<Result<_>>()?;
        Ok(Self { space, fields: zero.fields().count(), batches })
    }

    /// `earlier` plus `sign` times the block of the `tested` and the `varied` fields.
    fn block(&self, tested: Range<usize>, varied: Range<usize>, sign: f64, earlier: Option<Matrix>) -> Matrix {
        let node_count = self.space.len();
        Matrix::from_rows(tested.len() * node_count, varied.len() * node_count, |row, writer| {
            for (col, value) in earlier.iter().flat_map(|matrix| matrix.row(row).entries()) {
                writer.add(col, value);
            }
            let field = tested.start + row / node_count;
            let node = row % node_count;
            self.space.for_cells_around(node, |cell| {
                let nodes = self.space.cell(cell);
                let batch = &self.batches[cell / CELLS_PER_BATCH];
                let matrix = &batch.entries[batch.starts[cell % CELLS_PER_BATCH]..];
                let local = nodes.iter().position(|&other| other as usize == node).unwrap_or(0);
                for (index, other) in varied.clone().enumerate() {
                    let first = ((field * self.fields + other) * nodes.len() + local) * nodes.len();
                    let values = &matrix[first..][..nodes.len()];
                    if values.iter().any(|&value| value != 0.0) {
                        writer.add_row(index * node_count, &nodes, values.iter().map(|value| sign * value));
                    }
                }
            });
        })
    }
}

/// Reused from cell to cell.
struct Integrator<'a> {
    state: State<'a>,
    zero: Tangent,
    cell: CellValues<'a>,
    states: Vec<PointState>,
    tangents: Vec<Tangent>,
    /// At one point, each part of all shape functions.
    parts: [Vec<f64>; 4],
    /// What the trial functions make of one part of the integrand.
    images: Vec<f64>,
}

impl<'a> Integrator<'a> {
    fn new(state: State<'a>, zero: Tangent) -> Self {
        let cell = CellValues::new(state.elements.highest());
        Self {
            state,
            zero,
            cell,
            states: Vec::new(),
            tangents: Vec::new(),
            parts: Default::default(),
            images: Vec::new(),
        }
    }

    fn differentiate(&mut self, terms: &[Box<dyn NonlinearTerm>], cell: usize) -> Result<()> {
        self.cell.visit(cell, Rule::Cell { degree: self.state.elements.degree() });
        self.state.interpolate(&self.cell, &mut self.states);
        self.tangents.resize_with(self.states.len(), || self.zero.clone());
        for (tangent, point) in self.tangents.iter_mut().zip(&self.cell.points) {
            tangent.reset(self.state.inverse_radius(), point);
        }
        for term in terms {
            term.add_tangents(&self.cell, &self.states, &mut self.tangents)?;
        }
        Ok(())
    }

    fn append_matrix(&mut self, entries: &mut Vec<f64>) {
        let count = self.cell.nodes.len();
        let fields = self.zero.fields();
        let first = entries.len();
        entries.resize(first + (fields.clone().count() * count).pow(2), 0.0);

        for point in 0..self.states.len() {
            self.tabulate_parts(point);
            let pairs = fields.clone().flat_map(|tested| fields.clone().map(move |varied| (tested, varied)));
            for (pair, matrix) in pairs.zip(entries[first..].chunks_mut(count * count)) {
                self.add_block(point, pair, matrix);
            }
        }
    }

    fn tabulate_parts(&mut self, point: usize) {
        for part in &mut self.parts {
            part.clear();
        }
        for function in self.cell.functions(self.state.order(), point) {
            self.parts[0].push(function.value);
            for (part, derivative) in self.parts[1..].iter_mut().zip(&function.gradient) {
                part.push(*derivative);
            }
        }
    }

    #[inline]
    fn add_block(&mut self, point: usize, (tested, varied): (usize, usize), matrix: &mut [f64]) {
        let block = &self.tangents[point].blocks[tested][varied];
        let [values, along_x, along_y, along_z] = &self.parts;
        for (part, of_tests) in self.parts.iter().enumerate().take(1 + self.state.elements.dimension()) {
            let factors = [0, 1, 2, 3].map(|column| block[(part, column)] * self.cell.weights[point]);
            if factors == [0.0; 4] {
                continue;
            }
            let image = |trial: usize| {
                factors[0] * values[trial]
                    + factors[1] * along_x[trial]
                    + factors[2] * along_y[trial]
                    + factors[3] * along_z[trial]
            };
            self.images.clear();
            self.images.extend((0..values.len()).map(image));
            for (row, of_test) in matrix.chunks_exact_mut(values.len()).zip(of_tests) {
                for (entry, image) in row.iter_mut().zip(&self.images) {
                    *entry += of_test * image;
                }
            }
        }
    }
}
