//! Diagonal matrices, stacks and sums, all with their repeating rows stored once.

use super::row::Repeat;
use super::storage::Matrix;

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
