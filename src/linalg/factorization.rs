//! Sparse LDLᵀ with a fill-reducing order, by faer.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::linalg::cholesky::{LdltRef, SymbolicCholesky, SymmetricOrdering, factorize_symbolic_cholesky};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};
use faer::{Conj, MatMut, Par, Side};
use std::sync::Arc;

use super::{Matrix, Operator};
use crate::{Error, Result, machine};

/// The inverse of a symmetric matrix that needs no pivoting: a definite or a quasi-definite one.
///
/// It runs on one thread, since faer's sums depend on the number of threads. Cloning shares the factors.
pub(crate) struct Ldlt {
    factors: Arc<Factors>,
    scratch: MemBuffer,
}

struct Factors {
    symbolic: SymbolicCholesky<usize>,
    values: Vec<f64>,
}

impl Ldlt {
    /// Factorises one block of `matrix` with `shift(row, diagonal entry)` added to its diagonal.
    pub fn new(matrix: &Matrix, shift: impl Fn(usize, f64) -> f64) -> Result<Self> {
        let block = matrix.with_copies(1);
        let (mut starts, mut indices, mut entries, mut upper) = (vec![0], Vec::new(), Vec::new(), Vec::new());
        for (index, diagonal) in block.diagonal().into_iter().enumerate() {
            upper.extend(block.row(index).entries().filter(|&(col, _)| col < index));
            upper.sort_unstable_by_key(|&(col, _)| col);
            for (col, value) in upper.drain(..).chain([(index, diagonal + shift(index, diagonal))]) {
                indices.push(col);
                entries.push(value);
            }
            starts.push(indices.len());
        }
        let pattern = SymbolicSparseColMatRef::new_checked(block.rows(), block.rows(), &starts, None, &indices);
        let too_large =
            || Error::failure("the sparse factorisation does not fit in memory").cure("use method = \"auto\"");
        let symbolic = factorize_symbolic_cholesky(pattern, Side::Upper, SymmetricOrdering::Amd, Default::default())
            .map_err(|_| too_large())?;
        if 8.0 * symbolic.len_val() as f64 > 0.8 * machine::memory_limit() {
            return Err(too_large());
        }
        let mut values = vec![0.0; symbolic.len_val()];
        let needed = symbolic.factorize_numeric_ldlt_scratch::<f64>(Par::Seq, Default::default());
        let mut scratch = MemBuffer::try_new(needed).map_err(|_| too_large())?;
        let (matrix, stack) = (SparseColMatRef::new(pattern, &entries), MemStack::new(&mut scratch));
        symbolic
            .factorize_numeric_ldlt(
                &mut values,
                matrix,
                Side::Upper,
                Default::default(),
                Par::Seq,
                stack,
                Default::default(),
            )
            .map_err(|_| Error::failure("the sparse factorisation met a zero pivot: the matrix is singular"))?;
        Ok(Self::sharing(Arc::new(Factors { symbolic, values })))
    }

    /// For a positive semidefinite matrix: each diagonal entry grows by the fraction `shift`, and an empty row
    /// becomes the identity's.
    pub fn semidefinite(matrix: &Matrix, shift: f64) -> Result<Self> {
        Self::new(matrix, |_, diagonal| if diagonal > 0.0 { shift * diagonal } else { 1.0 })
    }

    fn sharing(factors: Arc<Factors>) -> Self {
        let scratch = MemBuffer::new(factors.symbolic.solve_in_place_scratch::<f64>(Matrix::MAX_COPIES, Par::Seq));
        Self { factors, scratch }
    }
}

impl Clone for Ldlt {
    fn clone(&self) -> Self {
        Self::sharing(self.factors.clone())
    }
}

impl Operator for Ldlt {
    /// Solves with each copy of the block.
    fn apply(&mut self, b: &[f64], x: &mut [f64]) {
        let Factors { symbolic, values } = &*self.factors;
        x.copy_from_slice(b);
        if let Some(copies) = x.len().checked_div(symbolic.nrows()) {
            let sides = MatMut::from_column_major_slice_mut(x, symbolic.nrows(), copies);
            LdltRef::new(symbolic, values).solve_in_place_with_conj(
                Conj::No,
                sides,
                Par::Seq,
                MemStack::new(&mut self.scratch),
            );
        }
    }
}
