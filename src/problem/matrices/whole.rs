//! Checks that the inputs of a saddle-point system fit together, and joins them into one matrix and one load.

use super::equations::Equations;
use super::input::{InputMatrix, InputName};
use super::precision::Rounded;
use crate::Result;

/// The inputs of [A Bᵀ; B −C][x; y] = [f; g]. `b` may be B or Bᵀ, and a square one is taken as B.
pub(super) struct SaddleBlocks<'a> {
    pub a: InputMatrix<'a>,
    pub b: InputMatrix<'a>,
    pub c: Option<InputMatrix<'a>>,
    pub f: InputMatrix<'a>,
    pub g: Option<InputMatrix<'a>>,
}

/// A saddle-point system in the user's order, signs and scales.
pub(super) struct WholeSystem<'a> {
    pub equations: Equations,
    /// The size of A, if it is known.
    pub split: Option<usize>,
    /// Whether a matrix or the load of the constraints has lost digits.
    pub is_rounded: bool,
    /// What an error in the matrix points at.
    pub matrix_name: InputName<'a>,
    /// What an error in the load points at.
    pub load_name: InputName<'a>,
}

impl<'a> WholeSystem<'a> {
    pub fn new(matrix: InputMatrix<'a>, rhs: InputMatrix<'a>, split: Option<usize>) -> Result<Self> {
        let size = matrix.square_size()?;
        if let Some(split) = split
            && split >= size
        {
            return Err(matrix.size_error(&format!("`split` is {split}")).cure("`split` is the size of A alone"));
        }
        let load = rhs.to_vector(size, "matrix")?;

        let equations = Equations::new(matrix.triplets().collect(), load, matrix.precision)
            .map_err(|error| matrix.name.locate(error))?;
        let is_rounded = !matrix.precision.coarser(rhs.precision).is_full();
        Ok(Self { equations, split, is_rounded, matrix_name: matrix.name, load_name: rhs.name })
    }

    pub fn from_blocks(blocks: SaddleBlocks<'a>) -> Result<Self> {
        let SaddleBlocks { a, b, c, f, g } = blocks;
        let n = a.square_size()?;
        let is_transposed = b.shape().1 != n;
        let m = constraint_count(&b, c.as_ref(), n)?;

        let mut load = f.to_vector(n, "a")?;
        match &g {
            Some(g) => load.extend(g.to_vector(m, "b")?),
            None => load.resize(n + m, Rounded::default()),
        }

        let mut triplets: Vec<_> = a.triplets().collect();
        for (row, col, value) in b.triplets() {
            let (y, x) = if is_transposed { (col, row) } else { (row, col) };
            triplets.push((n + y, x, value));
            triplets.push((x, n + y, value));
        }
        let mut precision = a.precision.coarser(b.precision);
        if let Some(c) = &c {
            triplets.extend(c.triplets().map(|(row, col, value)| (n + row, n + col, -value)));
            precision = precision.coarser(c.precision);
        }

        let equations = Equations::new(triplets, load, precision).map_err(|error| a.name.locate(error))?;
        let is_rounded = !precision.is_full() || g.as_ref().is_some_and(|g| !g.precision.is_full());
        let load_name = g.map_or(f.name, |g| g.name);
        Ok(Self { equations, split: Some(n), is_rounded, matrix_name: a.name, load_name })
    }
}

/// The size of y, once `b` and `c` are found to fit each other and an A of size `n`.
fn constraint_count(b: &InputMatrix, c: Option<&InputMatrix>, n: usize) -> Result<usize> {
    let m = match b.shape() {
        (rows, cols) if cols == n => rows,
        (rows, cols) if rows == n => cols,
        _ => return Err(b.size_error(&format!("must have {n} columns or {n} rows, as `a` is {n} × {n}"))),
    };
    if let Some(c) = c
        && c.shape() != (m, m)
    {
        return Err(c.size_error(&format!("must be {m} × {m} to go with `b`")));
    }
    b.check_filled(m, b.entry_count() + c.map_or(0, InputMatrix::entry_count))?;
    Ok(m)
}
