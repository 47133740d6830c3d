//! Sparse LDLᵀ with a fill-reducing order, by faer.

use std::fmt;
use std::sync::Arc;

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::linalg::amd;
use faer::sparse::linalg::cholesky::{LdltRef, SymbolicCholesky, SymmetricOrdering, factorize_symbolic_cholesky};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};
use faer::{Conj, MatMut, Par, Side};

use super::matrix::Matrix;
use super::memory::{allocation_failed, require_memory, require_memory_and_kernel};
use super::operator::Operator;
use crate::{Error, Result};

/// The inverse of a symmetric matrix that needs no pivoting: a definite or a quasi-definite one.
///
/// It runs on one thread, since faer's sums depend on the number of threads. Cloning shares the factors.
pub(crate) struct Ldlt {
    factors: Arc<LdltFactors>,
    scratch: MemBuffer,
}

impl Ldlt {
    /// Factorises one block of `matrix` with `shift(row, diagonal entry)` added to its diagonal.
    pub fn new(matrix: &Matrix, shift: impl Fn(usize, f64) -> f64) -> Result<Self> {
        Self::within(f64::INFINITY, matrix, shift)
    }

    /// The same, unless that takes more than about so many multiplications.
    pub fn within(most_operations: f64, matrix: &Matrix, shift: impl Fn(usize, f64) -> f64) -> Result<Self> {
        let upper = UpperTriangle::new(&matrix.with_copies(1), shift)?;
        let factors = upper.factorise(most_operations)?;
        Ok(Self::from_factors(Arc::new(factors)))
    }

    /// For a positive semidefinite matrix: each diagonal entry grows by the fraction `shift`, and an empty row
    /// becomes the identity's.
    pub fn semidefinite(matrix: &Matrix, shift: f64) -> Result<Self> {
        Self::new(matrix, |_, diagonal| if diagonal > 0.0 { shift * diagonal } else { 1.0 })
    }

    fn from_factors(factors: Arc<LdltFactors>) -> Self {
        let scratch = MemBuffer::new(factors.symbolic.solve_in_place_scratch::<f64>(Matrix::MAX_COPIES, Par::Seq));
        Self { factors, scratch }
    }
}

impl fmt::Debug for Ldlt {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str("Ldlt")
    }
}

impl Clone for Ldlt {
    fn clone(&self) -> Self {
        Self::from_factors(self.factors.clone())
    }
}

impl Operator for Ldlt {
    /// Solves for all copies of the block at once, as so many right-hand sides.
    fn apply(&mut self, b: &[f64], x: &mut [f64]) {
        let LdltFactors { symbolic, values } = &*self.factors;
        x.copy_from_slice(b);
        let Some(copies) = x.len().checked_div(symbolic.nrows()) else { return };

        let sides = MatMut::from_column_major_slice_mut(x, symbolic.nrows(), copies);
        let stack = MemStack::new(&mut self.scratch);
        LdltRef::new(symbolic, values).solve_in_place_with_conj(Conj::No, sides, Par::Seq, stack);
    }
}

struct LdltFactors {
    symbolic: SymbolicCholesky<usize>,
    values: Vec<f64>,
}

/// The upper triangle in compressed columns with rising rows, as faer takes it.
struct UpperTriangle {
    column_starts: Vec<usize>,
    rows: Vec<usize>,
    values: Vec<f64>,
}

impl UpperTriangle {
    /// Also makes sure of the memory for ordering it.
    fn new(block: &Matrix, shift: impl Fn(usize, f64) -> f64) -> Result<Self> {
        let size = block.rows();
        let entry_count = block.entry_count() / 2 + size;
        let own_bytes = entry_count * size_of::<(usize, f64)>() + size * size_of::<usize>();
        let ordering_bytes = amd::order_maybe_unsorted_scratch::<usize>(size, entry_count).size_bytes();
        require_memory(own_bytes + ordering_bytes)?;

        let mut column_starts = vec![0];
        let mut rows = Vec::with_capacity(entry_count);
        let mut values = Vec::with_capacity(entry_count);
        let mut column = Vec::new();
        for (j, diagonal) in block.diagonal().into_iter().enumerate() {
            // By symmetry, column j above the diagonal is row j left of it.
            column.extend(block.row(j).entries().filter(|&(i, _)| i < j));
            column.sort_unstable_by_key(|&(i, _)| i);
            column.push((j, diagonal + shift(j, diagonal)));
            for (i, value) in column.drain(..) {
                rows.push(i);
                values.push(value);
            }
            column_starts.push(rows.len());
        }
        Ok(Self { column_starts, rows, values })
    }

    fn factorise(self, most_operations: f64) -> Result<LdltFactors> {
        let size = self.column_starts.len() - 1;
        let pattern = SymbolicSparseColMatRef::new_checked(size, size, &self.column_starts, None, &self.rows);
        let symbolic = factorize_symbolic_cholesky(pattern, Side::Upper, SymmetricOrdering::Amd, Default::default())
            .map_err(|_| allocation_failed())?;

        // As if all columns of the factor were equally long.
        if (symbolic.len_val() as f64).powi(2) > most_operations * size as f64 {
            return Err(Error::failure("the sparse factorisation would take too long"));
        }
        let scratch_size = symbolic.factorize_numeric_ldlt_scratch::<f64>(Par::Seq, Default::default());
        require_memory_and_kernel(symbolic.len_val() * size_of::<f64>() + scratch_size.size_bytes())?;
        let mut values = vec![0.0; symbolic.len_val()];
        let mut scratch = MemBuffer::try_new(scratch_size).map_err(|_| allocation_failed())?;

        let matrix = SparseColMatRef::new(pattern, &self.values);
        let stack = MemStack::new(&mut scratch);
        let no_regularisation = Default::default();
        symbolic
            .factorize_numeric_ldlt(
                &mut values,
                matrix,
                Side::Upper,
                no_regularisation,
                Par::Seq,
                stack,
                Default::default(),
            )
            .map_err(|_| Error::failure("the sparse factorisation met a zero pivot: the matrix is singular"))?;
        Ok(LdltFactors { symbolic, values })
    }
}
