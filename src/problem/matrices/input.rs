//! One matrix or vector as the user gave it, in a file or in memory, and the checks of its size.

use nalgebra_sparse::CooMatrix;

use super::precision::{Precision, Rounded};
use crate::config::FileSpec;
use crate::linalg::{Matrix, market};
use crate::{Error, Result};

/// A matrix may have this many rows beyond those that its entries can fill. More point to a damaged header.
const MOST_EMPTY_ROWS: usize = 100_000;

/// What messages call a matrix: its key, and its file if it has one.
#[derive(Clone, Copy)]
pub(super) struct InputName<'a> {
    key: &'static str,
    file: Option<&'a FileSpec>,
}

impl InputName<'_> {
    /// Points `error` at the line of the case that names the file, if there is one.
    pub fn locate(self, error: Error) -> Error {
        match self.file {
            Some(file) => error.at(&file.place),
            None => error,
        }
    }
}

/// The nonzero entries of a matrix or a vector, and how many digits they have.
pub(super) struct InputMatrix<'a> {
    pub name: InputName<'a>,
    pub precision: Precision,
    entries: CooMatrix<f64>,
}

impl<'a> InputMatrix<'a> {
    pub fn read(key: &'static str, file: &'a FileSpec) -> Result<Self> {
        let name = InputName { key, file: Some(file) };
        let entries = market::read(&file.path).map_err(|error| name.locate(error))?;
        Ok(Self { name, precision: Precision::of(&entries), entries })
    }

    pub fn from_matrix(key: &'static str, matrix: &Matrix) -> Result<Self> {
        let entries_of = |row| matrix.row(row).entries().map(move |(col, value)| (row, col, value));
        Self::from_triplets(key, matrix.rows(), matrix.cols(), (0..matrix.rows()).flat_map(entries_of))
    }

    pub fn from_vector(key: &'static str, values: &[f64]) -> Result<Self> {
        let triplets = values.iter().enumerate().map(|(row, &value)| (row, 0, value));
        Self::from_triplets(key, values.len(), 1, triplets)
    }

    fn from_triplets(
        key: &'static str,
        rows: usize,
        cols: usize,
        triplets: impl Iterator<Item = (usize, usize, f64)>,
    ) -> Result<Self> {
        let mut entries = CooMatrix::new(rows, cols);
        for (row, col, value) in triplets {
            if !value.is_finite() {
                return Err(Error::input(format!("`{key}` has {value} in row {}: it is not a finite number", row + 1)));
            }
            if value != 0.0 {
                entries.push(row, col, value);
            }
        }
        Ok(Self { name: InputName { key, file: None }, precision: Precision::of(&entries), entries })
    }

    /// The row, column and value of each entry.
    pub fn triplets(&self) -> impl Iterator<Item = (usize, usize, Rounded)> {
        self.entries.triplet_iter().map(|(row, col, &value)| (row, col, self.precision.round(value)))
    }

    pub fn entry_count(&self) -> usize {
        self.entries.nnz()
    }

    /// Its rows and columns.
    pub fn shape(&self) -> (usize, usize) {
        (self.entries.nrows(), self.entries.ncols())
    }

    /// The size of a matrix that must be square.
    pub fn square_size(&self) -> Result<usize> {
        let (rows, cols) = self.shape();
        if rows != cols {
            return Err(self.size_error("must be square"));
        }
        self.check_filled(rows, self.entry_count())?;
        Ok(rows)
    }

    /// The values of one row or one column, which must have the `length` that the matrix `partner` calls for.
    pub fn to_vector(&self, length: usize, partner: &str) -> Result<Vec<Rounded>> {
        if self.shape() != (length, 1) && self.shape() != (1, length) {
            return Err(self.size_error(&format!("must be a vector of {length} entries to go with `{partner}`")));
        }
        let mut values = vec![Rounded::default(); length];
        for (row, col, value) in self.triplets() {
            // One of the two is zero.
            let index = row + col;
            values[index] = values[index] + value;
        }
        Ok(values)
    }

    /// Refuses a number of `rows` that is zero, or far more than `entries` can fill.
    pub fn check_filled(&self, rows: usize, entries: usize) -> Result<()> {
        if rows > 0 && rows <= entries + MOST_EMPTY_ROWS {
            return Ok(());
        }
        let error = self.size_error(&format!("has {entries} nonzero entries"));
        Err(if self.name.file.is_some() { error.cure("check its line of sizes") } else { error })
    }

    /// `objection` completes the sentence "it is m × n, but …".
    pub fn size_error(&self, objection: &str) -> Error {
        let InputName { key, file } = self.name;
        let path = file.map(|file| format!(" ({})", file.path.display())).unwrap_or_default();
        let (rows, cols) = self.shape();
        let cause = format!("the sizes do not fit: `{key}`{path} is {rows} × {cols}, but {objection}");
        self.name.locate(Error::input(cause))
    }
}
