//! Quick access to the rows of a matrix in which none repeats, as on a mesh that is no grid.

use super::chunk::{CHUNK_ROWS, Chunk};
use super::storage::Matrix;

/// A single block whose chunks are all plain and, but for the last, full.
pub(super) struct PlainRows(Matrix);

/// The one entry, or none, of each row of a matrix that has no column twice. It renumbers, scales and drops columns.
pub(super) struct Selection(Vec<(u32, f64)>);

impl PlainRows {
    /// Shares the storage of `matrix` if that has the form. Otherwise writes it out, unless that makes more than
    /// `most_entries`.
    pub fn new(matrix: &Matrix, most_entries: usize) -> Option<Self> {
        let block = &*matrix.block;
        let is_in_place =
            |(index, chunk): (usize, &Chunk)| chunk.is_plain() && block.chunk_starts[index] == index * CHUNK_ROWS;
        if matrix.copies() == 1 && block.chunks.iter().map(|chunk| &**chunk).enumerate().all(is_in_place) {
            return Some(Self(matrix.clone()));
        }
        let write_out = || {
            Matrix::from_rows(matrix.rows(), matrix.cols(), |row, writer| {
                for (col, value) in matrix.row(row).entries() {
                    writer.push(col, value);
                }
            })
        };
        (matrix.entry_count().max(matrix.rows()) <= most_entries).then(|| Self(write_out()))
    }

    /// The columns and the values of a row.
    #[inline(always)]
    pub fn row(&self, row: usize) -> (&[u32], &[f64]) {
        let chunk = &*self.0.block.chunks[row / CHUNK_ROWS];
        let entries = chunk.entry_range(row % CHUNK_ROWS);
        (&chunk.columns[entries.clone()], &chunk.values[entries])
    }

    /// Some if each row has at most one entry, and their columns rise.
    pub fn as_selection(&self) -> Option<Selection> {
        let mut entries = Vec::with_capacity(self.0.rows());
        let mut first_unused = 0;
        for row in 0..self.0.rows() {
            entries.push(match self.row(row) {
                ([], _) => (Selection::DROPPED, 0.0),
                (&[column], &[value]) if column >= first_unused => {
                    first_unused = column + 1;
                    (column, value)
                }
                _ => return None,
            });
        }
        Some(Selection(entries))
    }
}

impl Selection {
    pub const DROPPED: u32 = u32::MAX;

    #[inline(always)]
    pub fn of(&self, row: usize) -> (u32, f64) {
        self.0[row]
    }
}
