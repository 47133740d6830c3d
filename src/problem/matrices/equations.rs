//! The working copy of a system while it is arranged. Its unknowns keep the input's numbering throughout.

use super::bounds::Bounds;
use super::csr::{self, EntryPair, RoundedCsr};
use super::precision::{DOUBLE_ERROR, Precision, Rounded};
use crate::linalg::Matrix;
use crate::mesh::connected_sets;
use crate::solver::Structure;
use crate::{Error, Result};

/// The block that an unknown and its equation belong to.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum BlockKind {
    /// x, or any unknown of a complementarity problem.
    Primal,
    /// y.
    Dual,
    /// Its value is known, and its row and column are empty.
    Eliminated,
}

/// `matrix` · v = `load`, where the input's unknown i is `offsets[i] + scales[i] * v[i]`.
pub(super) struct Equations {
    pub matrix: RoundedCsr,
    pub load: Vec<Rounded>,
    pub blocks: Vec<BlockKind>,
    pub offsets: Vec<f64>,
    pub scales: Vec<f64>,
    /// Those of the input's unknowns.
    pub bounds: Bounds,
    /// That of the input matrix with the fewest digits.
    pub precision: Precision,
}

impl Equations {
    /// All unknowns start as primal, unbounded ones.
    pub fn new(triplets: Vec<(usize, usize, Rounded)>, load: Vec<Rounded>, precision: Precision) -> Result<Self> {
        let size = load.len();
        let matrix = csr::from_triplets(size, triplets)?;
        if !matrix.values().iter().chain(&load).all(|entry| entry.value.is_finite()) {
            return Err(Error::input("entries given for the same position add up to infinity"));
        }
        Ok(Self {
            matrix,
            load,
            blocks: vec![BlockKind::Primal; size],
            offsets: vec![0.0; size],
            scales: vec![1.0; size],
            bounds: Bounds::none(size),
            precision: precision.coarser(Precision::FULL),
        })
    }

    pub fn size(&self) -> usize {
        self.load.len()
    }

    pub fn is_primal(&self, i: usize) -> bool {
        self.blocks[i] == BlockKind::Primal
    }

    /// The unknowns of a block, in rising order.
    pub fn members(&self, block: BlockKind) -> Vec<usize> {
        (0..self.size()).filter(|&i| self.blocks[i] == block).collect()
    }

    /// The unknowns in the order in which a solver sees them: x, then y.
    pub fn solver_order(&self) -> Vec<usize> {
        [self.members(BlockKind::Primal), self.members(BlockKind::Dual)].concat()
    }

    /// Each unknown's index within its block.
    pub fn block_indices(&self) -> Vec<usize> {
        let mut counts = [0; 3];
        let mut indices = Vec::with_capacity(self.size());
        for &block in &self.blocks {
            indices.push(counts[block as usize]);
            counts[block as usize] += 1;
        }
        indices
    }

    /// The connected components of the matrix's graph, among `unknowns`.
    pub fn connected_components(&self, unknowns: &[usize]) -> Vec<Vec<usize>> {
        let edges = self.matrix.triplet_iter().map(|(i, j, _)| (i, j));
        connected_sets(self.size(), unknowns, edges)
    }

    pub fn diagonal(&self) -> Vec<f64> {
        (0..self.size()).map(|i| csr::entry(&self.matrix, i, i).value).collect()
    }

    /// A positive stand-in for the diagonal, which changes with the scale of a row or of an unknown as that does.
    ///
    /// In A it is |aᵢᵢ|. For y, and where the diagonal is zero, the diagonal of |B| diag(A)⁻¹ |Bᵀ| is added.
    pub fn stiffness(&self) -> Vec<f64> {
        let diagonal = self.diagonal();
        let is_pivot = |i: usize| self.is_primal(i) && diagonal[i] != 0.0;

        let mut stiffness: Vec<f64> = diagonal.iter().map(|entry| entry.abs()).collect();
        for i in (0..self.size()).filter(|&i| !is_pivot(i)) {
            let mut schur = 0.0;
            for (j, own) in csr::row(&self.matrix, i).filter(|&(j, _)| is_pivot(j)) {
                let mirror = csr::entry(&self.matrix, j, i);
                schur += (own.value / diagonal[j] * mirror.value).abs();
            }
            stiffness[i] += schur;
        }
        stiffness
    }

    /// Multiplies each equation by its factor.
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

    /// Makes the unknowns the differences from `values`: load ← load − matrix · values.
    pub fn shift(&mut self, values: &[Rounded]) {
        for (i, load) in self.load.iter_mut().enumerate() {
            let mut largest_term = load.value.abs();
            for (j, entry) in csr::row(&self.matrix, i) {
                let term = entry * values[j];
                largest_term = largest_term.max(term.value.abs());
                *load = *load - term;
            }
            // What cancellation leaves of large terms would hide the loads of the other rows.
            if load.value.abs() <= DOUBLE_ERROR * largest_term {
                load.value = 0.0;
            }
            self.offsets[i] += self.scales[i] * values[i].value;
        }
    }

    /// Fixes these unknowns at their offsets, and empties their rows and columns.
    pub fn eliminate(&mut self, unknowns: &[usize]) {
        if unknowns.is_empty() {
            return;
        }
        for &i in unknowns {
            self.blocks[i] = BlockKind::Eliminated;
            self.load[i] = Rounded::default();
        }
        let remains = |i: usize| self.blocks[i] != BlockKind::Eliminated;
        self.matrix = self.matrix.filter(|i, j, _| remains(i) && remains(j));
    }

    /// Makes the matrix exactly as symmetric as `structure` says that it is to its digits.
    pub fn symmetrise(&mut self, structure: Structure) -> Result<()> {
        let keeps_a = match structure {
            Structure::Symmetric => false,
            Structure::Unsymmetric => true,
            Structure::General => return Ok(()),
        };
        let transpose = self.matrix.transpose();
        let mut triplets = Vec::with_capacity(self.matrix.nnz());
        for i in 0..self.size() {
            triplets.push((i, i, csr::entry(&self.matrix, i, i)));
            for EntryPair { j, own, mirror, .. } in csr::pairs(&self.matrix, &transpose, i) {
                let is_kept = keeps_a && self.is_primal(i) && self.is_primal(j);
                triplets.push((i, j, if is_kept { own } else { own.mean(mirror) }));
            }
        }
        self.matrix = csr::from_triplets(self.size(), triplets)?;
        Ok(())
    }

    /// The submatrix in the rows of one block and the columns of another, times `sign`.
    pub fn block(&self, rows: BlockKind, cols: BlockKind, sign: f64) -> Matrix {
        let row_members = self.members(rows);
        let block_indices = self.block_indices();
        Matrix::from_rows(row_members.len(), self.members(cols).len(), |row, writer| {
            for (j, entry) in csr::row(&self.matrix, row_members[row]) {
                if self.blocks[j] == cols {
                    writer.push(block_indices[j], sign * entry.value);
                }
            }
        })
    }
}
