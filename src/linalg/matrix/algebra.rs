//! Diagonal matrices, stacks and sums, all with their repeating rows stored once.

use std::sync::{Arc, Mutex};

use super::row::Repeat;
use super::storage::{Factors, Matrix};

impl Matrix {
    pub fn identity(size: usize) -> Matrix {
        Matrix::from_diagonal(size, |_| 1.0)
    }

    /// A diagonal matrix whose zeros are left out and whose equal neighbours are stored once.
    pub fn from_diagonal(size: usize, entry: impl Fn(usize) -> f64 + Sync) -> Matrix {
        Matrix::build(size, size, |range, writer| {
            while writer.row() < range.end {
                let value = entry(writer.row());
                let later_rows = writer.row() + 1..range.end;
                let equal_rows = 1 + later_rows.take_while(|&row| entry(row) == value).count();
                writer.run(Repeat::DIAGONAL, equal_rows, |row, writer| {
                    if value != 0.0 {
                        writer.push(row, value);
                    }
                });
            }
        })
    }

    /// A diagonal matrix stored as a band, so that its products keep their runs whatever the entries.
    pub fn from_varying_diagonal(entries: &[f64]) -> Matrix {
        Matrix::build(entries.len(), entries.len(), |range, writer| {
            if range.len() < Repeat::WORTHWHILE {
                for row in range {
                    writer.push(row, entries[row]);
                    writer.end_row();
                }
                return;
            }
            writer.open_band(range.len());
            writer.run(Repeat::DIAGONAL, range.len(), |row, writer| {
                writer.entry_mut(row).copy_from_slice(&entries[range.clone()]);
            });
        })
    }

    /// The matrices one under another. They must have the same columns.
    pub fn stack(parts: &[Matrix]) -> Matrix {
        let mut chunks = Vec::new();
        for part in parts {
            let single_block = if part.copies() == 1 { part.clone() } else { part.expanded() };
            chunks.extend_from_slice(&single_block.block.chunks);
        }
        Matrix::from_chunks(parts.first().map_or(0, Matrix::cols), chunks)
    }

    /// The same entries as a single block.
    pub fn expanded(&self) -> Matrix {
        self.product(&Matrix::identity(self.cols()))
    }

    /// The same single block, with each row that is the one before, moved one column on, stored once.
    pub fn with_longest_runs(&self) -> Matrix {
        let continues = |&row: &usize| {
            let moved = self.row(row - 1).entries().map(|(col, value)| (col + 1, value));
            moved.eq(self.row(row).entries())
        };
        Matrix::build(self.rows(), self.cols(), |range, writer| {
            while writer.row() < range.end {
                let length = 1 + (writer.row() + 1..range.end).take_while(continues).count();
                writer.run(Repeat::DIAGONAL, length, |row, writer| {
                    for (col, value) in self.row(row).entries() {
                        writer.push(col, value);
                    }
                });
            }
        })
    }

    /// Tᵀ M T, for an M of several copies and a T that mixes or drops a few of their unknowns.
    ///
    /// The result is a single block. Its products with vectors go through the factors, and so still read each entry of
    /// M's block once for all copies.
    pub fn congruent(&self, right: &Matrix) -> Matrix {
        let transpose = right.transpose();
        let mut whole = transpose.triple_product(self.clone(), right);
        let images = Mutex::default();
        whole.factors = Some(Arc::new(Factors { transpose, middle: self.clone(), right: right.clone(), images }));
        whole
    }

    /// Σ factor · matrix, over matrices of one size.
    pub fn sum(terms: &[(f64, &Matrix)]) -> Matrix {
        // αA + βB = [αI βI] · [A; B], and a product keeps the runs.
        let rows = terms.first().map_or(0, |(_, matrix)| matrix.rows());
        let factors = Matrix::build(rows, rows * terms.len(), |range, writer| {
            writer.run(Repeat::DIAGONAL, range.len(), |row, writer| {
                for (term, &(factor, _)) in terms.iter().enumerate() {
                    writer.push(term * rows + row, factor);
                }
            });
        });
        let matrices: Vec<Matrix> = terms.iter().map(|&(_, matrix)| matrix.clone()).collect();
        factors.product(&Matrix::stack(&matrices))
    }
}
