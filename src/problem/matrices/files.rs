//! Reads the files of a system and checks that their sizes fit together.

use nalgebra_sparse::{CooMatrix, CsrMatrix};

use super::arrange::Whole;
use crate::config::FileSpec;
use crate::linalg::market;
use crate::{Error, Result};

/// A header may claim this many rows beyond those that its entries can fill.
const MOST_EMPTY_ROWS: usize = 100_000;

pub(super) struct MatrixFile<'a> {
    key: &'static str,
    spec: &'a FileSpec,
    pub entries: CooMatrix<f64>,
}

impl<'a> MatrixFile<'a> {
    pub fn read(key: &'static str, spec: &'a FileSpec) -> Result<Self> {
        Ok(Self { key, spec, entries: market::read(&spec.path).map_err(|error| error.at(&spec.place))? })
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
    pub fn vector(&self, length: usize, owner: &str) -> Result<Vec<f64>> {
        if self.shape() != (length, 1) && self.shape() != (1, length) {
            return Err(self.misfit(&format!("must be a vector of {length} entries to go with {owner}")));
        }
        let mut values = vec![0.0; length];
        self.entries.triplet_iter().for_each(|(row, col, value)| values[row + col] += value);
        Ok(values)
    }
}

pub(super) fn whole<'a>(matrix: &'a FileSpec, rhs: &'a FileSpec, split: Option<usize>) -> Result<Whole<'a>> {
    let file = MatrixFile::read("matrix", matrix)?;
    let size = file.square_size()?;
    if let Some(split) = split.filter(|&split| split >= size) {
        return Err(file.misfit(&format!("`split` is {split}")).cure("`split` is the size of A alone"));
    }
    let load = MatrixFile::read("rhs", rhs)?.vector(size, "`matrix`")?;
    Ok(Whole { matrix: CsrMatrix::from(&file.entries), load, split, place: &matrix.place, load_place: &rhs.place })
}

/// A square `b` is taken as B, not Bᵀ.
pub(super) fn blocks<'a>(
    a: &'a FileSpec,
    b: &'a FileSpec,
    c: Option<&'a FileSpec>,
    f: &'a FileSpec,
    g: Option<&'a FileSpec>,
) -> Result<Whole<'a>> {
    let (place, load_place) = (&a.place, &g.unwrap_or(f).place);
    let (a, b) = (MatrixFile::read("a", a)?, MatrixFile::read("b", b)?);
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
    load.extend(g.map_or_else(|| Ok(vec![0.0; m]), |g| MatrixFile::read("g", g)?.vector(m, "`b`"))?);

    let mut whole = CooMatrix::new(n + m, n + m);
    a.entries.triplet_iter().for_each(|(row, col, &value)| whole.push(row, col, value));
    for (row, col, &value) in b.entries.triplet_iter() {
        let (y, x) = if is_transposed { (col, row) } else { (row, col) };
        whole.push(n + y, x, value);
        whole.push(x, n + y, value);
    }
    c.iter().flat_map(|c| c.entries.triplet_iter()).for_each(|(row, col, value)| whole.push(n + row, n + col, -value));
    Ok(Whole { matrix: CsrMatrix::from(&whole), load, split: Some(n), place, load_place })
}
