//! Sparse LDLᵀ with a fill-reducing order, by faer.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::linalg::amd;
use faer::sparse::linalg::cholesky::{LdltRef, SymbolicCholesky, SymmetricOrdering, factorize_symbolic_cholesky};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};
use faer::{Conj, MatMut, Par, Side};
use std::sync::Arc;

use super::memory::{allocation_failed, require_memory, require_memory_and_kernel};
use super::{Matrix, Operator};
use crate::{Error, Result};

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
        let size = block.rows();
        let upper_count = block.entry_count() / 2 + size;
        let copy_bytes = upper_count * size_of::<(usize, f64)>() + size * size_of::<usize>();
        require_memory(copy_bytes + amd::order_maybe_unsorted_scratch::<usize>(size, upper_count).size_bytes())?;
        let mut starts = vec![0];
        let mut indices = Vec::with_capacity(upper_count);
        let mut entries = Vec::with_capacity(upper_count);
        let mut upper = Vec::new();
        for (index, diagonal) in block.diagonal().into_iter().enumerate() {
            upper.extend(block.row(index).entries().filter(|&(col, _)| col < index));
            upper.sort_unstable_by_key(|&(col, _)| col);
            for (col, value) in upper.drain(..).chain([(index, diagonal + shift(index, diagonal))]) {
                indices.push(col);
                entries.push(value);
            }
            starts.push(indices.len());
        }
        let pattern = SymbolicSparseColMatRef::new_checked(size, size, &starts, None, &indices);
        let symbolic = factorize_symbolic_cholesky(pattern, Side::Upper, SymmetricOrdering::Amd, Default::default())
            .map_err(|_| allocation_failed())?;
        let needed = symbolic.factorize_numeric_ldlt_scratch::<f64>(Par::Seq, Default::default());
        require_memory_and_kernel(symbolic.len_val() * size_of::<f64>() + needed.size_bytes())?;
        let mut values = vec![0.0; symbolic.len_val()];
        let mut scratch = MemBuffer::try_new(needed).map_err(|_| allocation_failed())?;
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
        drop((scratch, indices, entries));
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
