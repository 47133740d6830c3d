//! To and from nalgebra's sparse matrices, the form in which matrices enter and leave the crate.

use nalgebra_sparse::{CooMatrix, CsrMatrix};

use super::row::Repeat;
use super::storage::Matrix;
use super::writer::RowWriter;

impl From<&CsrMatrix<f64>> for Matrix {
    fn from(matrix: &CsrMatrix<f64>) -> Matrix {
        Matrix::from_rows(matrix.nrows(), matrix.ncols(), |index, writer| {
            let row = matrix.row(index);
            for (&col, &value) in row.col_indices().iter().zip(row.values()) {
                writer.push(col, value);
            }
        })
    }
}

impl From<&CooMatrix<f64>> for Matrix {
    /// Entries at one position are added up. Consecutive empty rows become a stencil, and so take no memory.
    fn from(matrix: &CooMatrix<f64>) -> Matrix {
        let mut triplets: Vec<_> = matrix.triplet_iter().collect();
        triplets.sort_by_key(|&(row, _, _)| row);

        Matrix::build(matrix.nrows(), matrix.ncols(), |range, writer| {
            let start = triplets.partition_point(|&(row, _, _)| row < range.start);
            let end = triplets.partition_point(|&(row, _, _)| row < range.end);
            for in_one_row in triplets[start..end].chunk_by(|a, b| a.0 == b.0) {
                let (row, _, _) = in_one_row[0];
                skip_to(row, writer);
                for &(_, col, &value) in in_one_row {
                    writer.add(col, value);
                }
                writer.end_row();
            }
            skip_to(range.end, writer);
        })
    }
}

/// Writes empty rows until `row` is the open one.
fn skip_to(row: usize, writer: &mut RowWriter) {
    if row > writer.row() {
        writer.run(Repeat::DIAGONAL, row - writer.row(), |_, _| {});
    }
}

impl Matrix {
    /// Every entry, with each row's columns in rising order.
    pub fn to_csr(&self) -> CsrMatrix<f64> {
        let mut triplets = CooMatrix::new(self.rows(), self.cols());
        triplets.reserve(self.entry_count());
        for row in 0..self.rows() {
            for (col, value) in self.row(row).entries() {
                triplets.push(row, col, value);
            }
        }
        CsrMatrix::from(&triplets)
    }
}
