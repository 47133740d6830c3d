//! A penalty ½ |D p − e|² on differences of the pressure, assembled from the rows of D.

use arrayvec::ArrayVec;
use rayon::prelude::*;

use crate::fem::{CellValues, Elements, Order};
use crate::linalg::{Matrix, Repeat, RowWriter};

/// Cells whose differences are kept in memory at once.
const CELLS_PER_BATCH: usize = 1 << 16;

pub(super) struct Penalty {
    /// The rows of D, in batches.
    differences: Vec<Matrix>,
    /// e: what the force explains of each difference.
    explained: Vec<f64>,
}

/// One row of D, weighted.
#[derive(Default)]
pub(super) struct Difference {
    /// Differences of one kind are put together, so that their rows repeat along a grid's lines.
    pub kind: usize,
    pub entries: ArrayVec<(u32, f64), 16>,
    pub explained: f64,
}

impl Difference {
    pub fn add(&mut self, dof: u32, value: f64) {
        match self.entries.iter_mut().find(|(known, _)| *known == dof) {
            Some((_, sum)) => *sum += value,
            None => self.entries.push((dof, value)),
        }
    }

    pub fn scale(&mut self, factor: f64) {
        for (_, value) in &mut self.entries {
            *value *= factor;
        }
        self.explained *= factor;
    }

    /// Whether `next` has the same columns one degree of freedom further on.
    fn continues_as(&self, next: &Self) -> bool {
        self.entries.iter().map(|&(dof, _)| dof + 1).eq(next.entries.iter().map(|&(dof, _)| dof))
    }

    /// Whether `next` is the same one degree of freedom further on.
    fn repeats_as(&self, next: &Self) -> bool {
        self.entries.iter().map(|&(dof, value)| (dof + 1, value)).eq(next.entries.iter().copied())
    }
}

impl Penalty {
    /// `write` appends a cell's differences. It gets scratch values for the cell and for a neighbour.
    pub fn new(
        elements: &Elements,
        order: Order,
        write: impl Fn(usize, &mut [CellValues; 2], &mut Vec<Difference>) + Sync,
    ) -> Self {
        let cell_count = elements.mesh.vertices.cell_count();
        let batch = |index: usize| {
            let mut values = std::array::from_fn(|_| CellValues::new(elements.highest()));
            let mut rows = Vec::new();
            for cell in index * CELLS_PER_BATCH..cell_count.min((index + 1) * CELLS_PER_BATCH) {
                write(cell, &mut values, &mut rows);
            }
            rows.sort_by_cached_key(|row| row.kind);
            let explained: Vec<f64> = rows.iter().map(|row| row.explained).collect();
            (to_matrix(&rows, elements.space(order).len()), explained)
        };
        let batches = (0..cell_count.div_ceil(CELLS_PER_BATCH)).into_par_iter().map(batch);
        let (differences, explained): (Vec<Matrix>, Vec<Vec<f64>>) = batches.unzip();
        Self { differences, explained: explained.concat() }
    }

    /// C + DᵀD. The load −Dᵀe goes into `g`.
    pub fn added_to(self, c: &Matrix, g: &mut [f64]) -> Matrix {
        if self.explained.is_empty() {
            return c.clone();
        }
        let differences = Matrix::stack(&self.differences);
        let transpose = differences.transpose();
        transpose.multiply_add(-1.0, &self.explained, g);
        Matrix::sum(&[(1.0, c), (1.0, &transpose.product(&differences))])
    }
}

fn to_matrix(rows: &[Difference], columns: usize) -> Matrix {
    Matrix::build(rows.len(), columns, |range, writer| {
        for line in rows[range].chunk_by(Difference::continues_as) {
            let stencils = line.chunk_by(Difference::repeats_as);
            if line.len() >= Repeat::WORTHWHILE && Repeat::WORTHWHILE * stencils.clone().count() > line.len() {
                write_band(line, writer);
                continue;
            }
            for stencil in stencils {
                writer.run(Repeat::DIAGONAL, stencil.len(), |row, writer| {
                    for &(dof, value) in &rows[row].entries {
                        writer.push(dof as usize, value);
                    }
                });
            }
        }
    })
}

fn write_band(line: &[Difference], writer: &mut RowWriter) {
    writer.open_band(line.len());
    writer.run(Repeat::DIAGONAL, line.len(), |_, writer| {
        for (entry, &(dof, _)) in line[0].entries.iter().enumerate() {
            for (value, row) in writer.entry_mut(dof as usize).iter_mut().zip(line) {
                *value = row.entries[entry].1;
            }
        }
    });
}
