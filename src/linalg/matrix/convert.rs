//! To and from nalgebra's sparse matrices, the form in which matrices enter and leave the crate.

use nalgebra_sparse::{CooMatrix, CsrMatrix};

use super::Matrix;

impl From<&CsrMatrix<f64>> for Matrix {
    fn from(matrix: &CsrMatrix<f64>) -> Matrix {
        Matrix::from_rows(matrix.nrows(), matrix.ncols(), |index, writer| {
            let row = matrix.row(index);
            row.col_indices().iter().zip(row.values()).for_each(|(&col, &value)| writer.push(col, value));
        })
    }
}

impl From<&CooMatrix<f64>> for Matrix {
    /// Entries at one place are added up.
    fn from(matrix: &CooMatrix<f64>) -> Matrix {
        let mut entries: Vec<_> = matrix.triplet_iter().collect();
        entries.sort_by_key(|&(row, _, _)| row);
        Matrix::build(matrix.nrows(), matrix.ncols(), |range, writer| {
            let mut rest = &entries[entries.partition_point(|entry| entry.0 < range.start)..];
            while writer.row() < range.end {
                let empty = rest.first().map_or(range.end, |entry| entry.0.min(range.end)) - writer.row();
                writer.run(super::Repeat::DIAGONAL, empty.max(1), |row, writer| {
                    let (own, later) = rest.split_at(rest.iter().take_while(|entry| entry.0 == row).count());
                    own.iter().for_each(|&(_, col, &value)| writer.add(col, value));
                    rest = later;
                });
            }
        })
    }
}

impl Matrix {
    /// Every entry, with each row's columns in rising order.
    pub fn to_csr(&self) -> CsrMatrix<f64> {
        let mut entries = CooMatrix::new(self.rows(), self.cols());
        entries.reserve(self.entry_count());
        (0..self.rows()).for_each(|row| self.row(row).entries().for_each(|(col, value)| entries.push(row, col, value)));
        CsrMatrix::from(&entries)
    }
}
