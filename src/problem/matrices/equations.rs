//! The equations of the files, in the files' numbering, while they are brought into a solver's form.

use std::iter::Peekable;

use nalgebra_sparse::CsrMatrix;

use super::precision::{DOUBLE_ERROR, Precision, Rounded};
use crate::linalg::Matrix;
use crate::solver::Structure;
use crate::{Error, Result};

pub(super) type Entries = CsrMatrix<Rounded>;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Block {
    /// x, or any unknown of a complementarity problem.
    Primal,
    /// y.
    Dual,
    /// Its row and its column are empty.
    Eliminated,
}

/// matrix · v = load, where the files' unknown i is offsets[i] + scales[i] · v[i].
pub(super) struct Equations {
    pub matrix: Entries,
    pub load: Vec<Rounded>,
    pub blocks: Vec<Block>,
    pub offsets: Vec<f64>,
    pub scales: Vec<f64>,
    /// The least value that the files' unknowns may take.
    pub floor: f64,
    /// That of the coarsest matrix file.
    pub precision: Precision,
}

impl Equations {
    pub fn new(entries: Vec<(usize, usize, Rounded)>, load: Vec<Rounded>, precision: Precision) -> Result<Self> {
        let size = load.len();
        let matrix = compress(size, entries)?;
        if !matrix.values().iter().chain(&load).all(|entry| entry.value.is_finite()) {
            return Err(Error::input("entries given for the same position add up to infinity"));
        }
        Ok(Self {
            matrix,
            load,
            blocks: vec![Block::Primal; size],
            offsets: vec![0.0; size],
            scales: vec![1.0; size],
            floor: f64::NEG_INFINITY,
            precision: precision.coarser(Precision::FULL),
        })
    }

    pub fn size(&self) -> usize {
        self.load.len()
    }

    pub fn members(&self, block: Block) -> Vec<usize> {
        (0..self.size()).filter(|&i| self.blocks[i] == block).collect()
    }

    pub fn diagonal(&self) -> Vec<f64> {
        (0..self.size()).map(|i| entry(&self.matrix, i, i).value).collect()
    }

    /// The size of each diagonal entry, plus, for y and where there is none, that of the Schur complement.
    /// It changes with the scale of a row or of an unknown as a diagonal entry does.
    pub fn stiffness(&self) -> Vec<f64> {
        let diagonal = self.diagonal();
        let is_pivot = |i: usize| self.blocks[i] == Block::Primal && diagonal[i] != 0.0;
        let schur = |i: usize| -> f64 {
            let pivots = row(&self.matrix, i).filter(|&(j, _)| is_pivot(j));
            pivots.map(|(j, own)| (own.value / diagonal[j] * entry(&self.matrix, j, i).value).abs()).sum()
        };
        (0..self.size()).map(|i| diagonal[i].abs() + if is_pivot(i) { 0.0 } else { schur(i) }).collect()
    }

    pub fn scale_rows(&mut self, factors: &[f64]) {
        for (i, _, entry) in self.matrix.triplet_iter_mut() {
            *entry = *entry * factors[i];
        }
        for (load, &factor) in self.load.iter_mut().zip(factors) {
            *load = *load * factor;
        }
    }

    /// Changes the unit of each unknown, and scales its row alike so that symmetry is kept.
    pub fn scale_unknowns(&mut self, factors: &[f64]) {
        self.scale_rows(factors);
        for (_, j, entry) in self.matrix.triplet_iter_mut() {
            *entry = *entry * factors[j];
        }
        for (scale, factor) in self.scales.iter_mut().zip(factors) {
            *scale *= factor;
        }
    }

    /// Makes the unknowns the differences from `values`.
    pub fn shift(&mut self, values: &[Rounded]) {
        for (i, load) in self.load.iter_mut().enumerate() {
            let mut largest = load.value.abs();
            for (j, entry) in row(&self.matrix, i) {
                let term = entry * values[j] * -1.0;
                largest = largest.max(term.value.abs());
                *load = *load + term;
            }
            // What large terms leave of themselves would hide the loads of the other rows.
            if load.value.abs() <= DOUBLE_ERROR * largest {
                load.value = 0.0;
            }
            self.offsets[i] += self.scales[i] * values[i].value;
        }
    }

    /// Takes these unknowns out, at their offsets.
    pub fn eliminate(&mut self, unknowns: &[usize]) {
        for &i in unknowns {
            self.blocks[i] = Block::Eliminated;
            self.load[i] = Rounded::default();
        }
        if !unknowns.is_empty() {
            let remains = |i: usize| self.blocks[i] != Block::Eliminated;
            self.matrix = self.matrix.filter(|i, j, _| remains(i) && remains(j));
        }
    }

    /// Makes the pairs equal that `form` says agree to their digits. What that changes counts as an error.
    pub fn symmetrise(&mut self, form: Structure) -> Result<()> {
        if form == Structure::General {
            return Ok(());
        }
        let transpose = self.matrix.transpose();
        let is_primal = |i: usize| self.blocks[i] == Block::Primal;
        let mut entries = Vec::with_capacity(self.matrix.nnz());
        for i in 0..self.size() {
            entries.push((i, i, entry(&self.matrix, i, i)));
            for Pair { j, own, mirror, .. } in pairs(&self.matrix, &transpose, i) {
                let mean = Rounded {
                    value: 0.5 * own.value + 0.5 * mirror.value,
                    error: own.error.max(mirror.error) + 0.5 * (own.value - mirror.value).abs(),
                };
                let is_kept = form == Structure::Unsymmetric && is_primal(i) && is_primal(j);
                entries.push((i, j, if is_kept { own } else { mean }));
            }
        }
        self.matrix = compress(self.size(), entries)?;
        Ok(())
    }

    /// The rows and columns of two blocks, times `sign`.
    pub fn block(&self, rows: Block, cols: Block, sign: f64) -> Matrix {
        let members = self.members(rows);
        let ranks = self.ranks();
        Matrix::from_rows(members.len(), self.members(cols).len(), |k, writer| {
            for (j, entry) in row(&self.matrix, members[k]).filter(|&(j, _)| self.blocks[j] == cols) {
                writer.push(ranks[j], sign * entry.value);
            }
        })
    }

    /// Each unknown's number within its block.
    pub fn ranks(&self) -> Vec<usize> {
        let mut counts = [0; 3];
        let next = |&block: &Block| {
            counts[block as usize] += 1;
            counts[block as usize] - 1
        };
        self.blocks.iter().map(next).collect()
    }
}

/// Adds up the entries at each place, and drops the zeros.
fn compress(size: usize, mut entries: Vec<(usize, usize, Rounded)>) -> Result<Entries> {
    entries.sort_by_key(|&(row, col, _)| (row, col));
    let mut offsets = vec![0; size + 1];
    let mut cols = Vec::new();
    let mut values = Vec::new();
    for group in entries.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)) {
        let (row, col, _) = group[0];
        let sum = group.iter().fold(Rounded::default(), |sum, entry| sum + entry.2);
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

pub(super) fn row(matrix: &Entries, i: usize) -> impl Iterator<Item = (usize, Rounded)> + Clone {
    let range = matrix.row_offsets()[i]..matrix.row_offsets()[i + 1];
    matrix.col_indices()[range.clone()].iter().copied().zip(matrix.values()[range].iter().copied())
}

fn entry(matrix: &Entries, i: usize, j: usize) -> Rounded {
    let start = matrix.row_offsets()[i];
    let found = matrix.col_indices()[start..matrix.row_offsets()[i + 1]].binary_search(&j);
    found.map_or_else(|_| Rounded::default(), |k| matrix.values()[start + k])
}

/// The entries (i, j) and (j, i), of which one may be zero.
#[derive(Clone, Copy)]
pub(super) struct Pair {
    pub i: usize,
    pub j: usize,
    pub own: Rounded,
    pub mirror: Rounded,
}

/// The pairs of the unknown `i` with all others.
pub(super) fn pairs(matrix: &Entries, transpose: &Entries, i: usize) -> impl Iterator<Item = Pair> {
    fn take(entries: &mut Peekable<impl Iterator<Item = (usize, Rounded)>>, j: usize) -> Rounded {
        entries.next_if(|entry| entry.0 == j).unwrap_or_default().1
    }
    let mut own = row(matrix, i).peekable();
    let mut mirror = row(transpose, i).peekable();
    let next = move || {
        let j = own.peek().into_iter().chain(mirror.peek()).map(|entry| entry.0).min()?;
        Some(Pair { i, j, own: take(&mut own, j), mirror: take(&mut mirror, j) })
    };
    std::iter::from_fn(next).filter(move |pair| pair.j != i)
}
