//! A square matrix in compressed rows whose entries carry their rounding errors.

use std::iter::Peekable;

use nalgebra_sparse::CsrMatrix;

use super::precision::Rounded;
use crate::{Error, Result};

pub(super) type RoundedCsr = CsrMatrix<Rounded>;

/// Adds up the entries at each position, and drops the zeros.
pub(super) fn from_triplets(size: usize, mut triplets: Vec<(usize, usize, Rounded)>) -> Result<RoundedCsr> {
    let position = |&(row, col, _): &(usize, usize, Rounded)| (row, col);
    triplets.sort_by_key(position);

    let mut offsets = vec![0; size + 1];
    let mut cols = Vec::new();
    let mut values = Vec::new();
    for duplicates in triplets.chunk_by(|a, b| position(a) == position(b)) {
        let (row, col) = position(&duplicates[0]);
        let sum: Rounded = duplicates.iter().map(|&(_, _, value)| value).sum();
        if sum.value != 0.0 {
            offsets[row + 1] += 1;
            cols.push(col);
            values.push(sum);
        }
    }
    for row in 0..size {
        offsets[row + 1] += offsets[row];
    }
    CsrMatrix::try_from_csr_data(size, size, offsets, cols, values).map_err(|error| Error::input(error.to_string()))
}

/// The columns and entries of row `i`, columns rising.
pub(super) fn row(matrix: &RoundedCsr, i: usize) -> impl Iterator<Item = (usize, Rounded)> + Clone {
    let range = matrix.row_offsets()[i]..matrix.row_offsets()[i + 1];
    let cols = &matrix.col_indices()[range.clone()];
    cols.iter().copied().zip(matrix.values()[range].iter().copied())
}

/// The entry (i, j), or zero.
pub(super) fn entry(matrix: &RoundedCsr, i: usize, j: usize) -> Rounded {
    let start = matrix.row_offsets()[i];
    let end = matrix.row_offsets()[i + 1];
    match matrix.col_indices()[start..end].binary_search(&j) {
        Ok(k) => matrix.values()[start + k],
        Err(_) => Rounded::default(),
    }
}

/// Two entries that face each other across the diagonal. One of them may be zero.
#[derive(Clone, Copy)]
pub(super) struct EntryPair {
    pub i: usize,
    pub j: usize,
    /// The entry (i, j).
    pub own: Rounded,
    /// The entry (j, i).
    pub mirror: Rounded,
}

/// The pairs that couple the unknown `i` to the others, with j rising.
pub(super) fn pairs(matrix: &RoundedCsr, transpose: &RoundedCsr, i: usize) -> impl Iterator<Item = EntryPair> {
    let mut in_row = row(matrix, i).peekable();
    let mut in_column = row(transpose, i).peekable();
    let merged = std::iter::from_fn(move || {
        let j = in_row.peek().into_iter().chain(in_column.peek()).map(|&(j, _)| j).min()?;
        Some(EntryPair { i, j, own: take_at(&mut in_row, j), mirror: take_at(&mut in_column, j) })
    });
    merged.filter(move |pair| pair.j != i)
}

/// The next entry if its index is `j`, and otherwise zero.
fn take_at(entries: &mut Peekable<impl Iterator<Item = (usize, Rounded)>>, j: usize) -> Rounded {
    entries.next_if(|&(index, _)| index == j).map_or_else(Rounded::default, |(_, entry)| entry)
}
