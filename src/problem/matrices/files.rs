//! Reads the files of a system and checks that their sizes fit together.

use nalgebra_sparse::CooMatrix;

use super::arrange::Whole;
use super::equations::Equations;
use super::precision::{Precision, Rounded};
use crate::config::FileSpec;
use crate::linalg::market;
use crate::{Error, Result};

/// A header may claim this many rows beyond those that its entries can fill.
const MOST_EMPTY_ROWS: usize = 100_000;

pub(super) struct MatrixFile<'a> {
    key: &'static str,
    spec: &'a FileSpec,
    entries: CooMatrix<f64>,
    pub precision: Precision,
}

impl<'a> MatrixFile<'a> {
    pub fn read(key: &'static str, spec: &'a FileSpec) -> Result<Self> {
        let entries = market::read(&spec.path).map_err(|error| error.at(&spec.place))?;
        Ok(Self { key, spec, precision: Precision::of(&entries), entries })
    }

    pub fn entries(&self) -> impl Iterator<Item = (usize, usize, Rounded)> {
        self.entries.triplet_iter().map(|(row, col, &value)| (row, col, self.precision.round(value)))
    }

    fn shape(&self) -> (usize, usize) {
        (self.entries.nrows(), self.entries.ncols())
    }

    fn misfit(&self, wanted: &str) -> Error {
        let ((rows, cols), key, path) = (self.shape(), self.key, self.spec.path.display());
        Error::input(format!("the sizes do not fit: `{key}` ({path}) is {rows} × {cols}, but {wanted}"))
            .at(&self.spec.place)
    }

    fn check_filled(&self, rows: usize, entries: usize) -> Result<()> {
        if rows == 0 || rows > entries + MOST_EMPTY_ROWS {
            return Err(self.misfit(&format!("has {entries} nonzero entries")).cure("check its line of sizes"));
        }
        Ok(())
    }

    pub fn square_size(&self) -> Result<usize> {
        let (rows, cols) = self.shape();
        if rows != cols {
            return Err(self.misfit("must be square"));
        }
        self.check_filled(rows, self.entries.nnz()).map(|()| rows)
    }

    /// One row or one column, of the `length` that `owner` calls for.
    pub fn vector(&self, length: usize, owner: &str) -> Result<Vec<Rounded>> {
        if self.shape() != (length, 1) && self.shape() != (1, length) {
            return Err(self.misfit(&format!("must be a vector of {length} entries to go with {owner}")));
        }
        let mut values = vec![Rounded::default(); length];
        for (row, col, value) in self.entries() {
            values[row + col] = values[row + col] + value;
        }
        Ok(values)
    }
}

pub(super) fn whole<'a>(matrix: &'a FileSpec, rhs: &'a FileSpec, split: Option<usize>) -> Result<Whole<'a>> {
    let file = MatrixFile::read("matrix", matrix)?;
    let size = file.square_size()?;
    if let Some(split) = split.filter(|&split| split >= size) {
        return Err(file.misfit(&format!("`split` is {split}")).cure("`split` is the size of A alone"));
    }
    let load_file = MatrixFile::read("rhs", rhs)?;
    let load = load_file.vector(size, "`matrix`")?;
    let equations =
        Equations::new(file.entries().collect(), load, file.precision).map_err(|error| error.at(&matrix.place))?;
    let is_rounded = !file.precision.coarser(load_file.precision).is_full();
    Ok(Whole { equations, split, is_rounded, place: &matrix.place, load_place: &rhs.place })
}

/// A square `b` is taken as B, not Bᵀ.
pub(super) fn blocks<'a>(
    a: &'a FileSpec,
    b: &'a FileSpec,
    c: Option<&'a FileSpec>,
    f: &'a FileSpec,
    g: Option<&'a FileSpec>,
) -> Result<Whole<'a>> {
    let place = &a.place;
    let load_place = &g.unwrap_or(f).place;
    let a = MatrixFile::read("a", a)?;
    let b = MatrixFile::read("b", b)?;
    let c = c.map(|c| MatrixFile::read("c", c)).transpose()?;
    let n = a.square_size()?;
    let (m, is_transposed) = match b.shape() {
        (rows, cols) if cols == n => (rows, false),
        (rows, cols) if rows == n => (cols, true),
        _ => return Err(b.misfit(&format!("must have {n} columns or {n} rows, as `a` is {n} × {n}"))),
    };
    if let Some(c) = c.as_ref().filter(|c| c.shape() != (m, m)) {
        return Err(c.misfit(&format!("must be {m} × {m} to go with `b`")));
    }
    b.check_filled(m, b.entries.nnz() + c.as_ref().map_or(0, |c| c.entries.nnz()))?;
    let mut load = MatrixFile::read("f", f)?.vector(n, "`a`")?;
    let g = g.map(|g| MatrixFile::read("g", g)).transpose()?;
    load.extend(g.as_ref().map_or_else(|| Ok(vec![Rounded::default(); m]), |g| g.vector(m, "`b`"))?);

    let mut entries: Vec<_> = a.entries().collect();
    for (row, col, value) in b.entries() {
        let (y, x) = if is_transposed { (col, row) } else { (row, col) };
        entries.extend([(n + y, x, value), (x, n + y, value)]);
    }
    entries.extend(c.iter().flat_map(MatrixFile::entries).map(|(row, col, value)| (n + row, n + col, value * -1.0)));
    let precision = c.iter().chain([&b]).fold(a.precision, |precision, file| precision.coarser(file.precision));
    let is_rounded = !precision.is_full() || g.is_some_and(|g| !g.precision.is_full());
    let equations = Equations::new(entries, load, precision).map_err(|error| error.at(place))?;
    Ok(Whole { equations, split: Some(n), is_rounded, place, load_place })
}
