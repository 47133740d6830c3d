//! Sparse LU with partial pivoting, by faer.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::linalg::LuError;
use faer::sparse::linalg::lu::{LuRef, NumericLu, SymbolicLu, factorize_symbolic_lu};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};
use faer::{Conj, MatMut, Par};

use super::matrix::Matrix;
use super::memory::{allocation_failed, require_memory_and_kernel};
use super::operator::Operator;
use crate::{Error, Result};

/// Sorting a matrix into compressed columns goes through triplets and two compressed copies.
const SORTING_BYTES_PER_ENTRY: usize = 56;

/// The inverse of any square matrix, on one thread. A matrix that is singular only by its values gives NaN.
pub(crate) struct Lu {
    symbolic: SymbolicLu<usize>,
    numeric: NumericLu<usize, f64>,
    scratch: MemBuffer,
}

impl Lu {
    /// The size of the factors depends on the pivots, so faer allocates them as it goes.
    pub fn new(matrix: &Matrix) -> Result<Self> {
        require_memory_and_kernel(SORTING_BYTES_PER_ENTRY * matrix.entry_count())?;

        // faer takes compressed columns, which are the compressed rows of the transpose.
        let size = matrix.rows();
        let columns = matrix.transpose().to_csr();
        let pattern =
            SymbolicSparseColMatRef::new_checked(size, size, columns.row_offsets(), None, columns.col_indices());
        let symbolic = factorize_symbolic_lu(pattern, Default::default()).map_err(|_| allocation_failed())?;

        let numeric = factorise(&symbolic, SparseColMatRef::new(pattern, columns.values()))?;
        let scratch = MemBuffer::new(symbolic.solve_in_place_scratch::<f64>(1, Par::Seq));
        Ok(Self { symbolic, numeric, scratch })
    }
}

fn factorise(symbolic: &SymbolicLu<usize>, matrix: SparseColMatRef<usize, f64>) -> Result<NumericLu<usize, f64>> {
    let scratch_size = symbolic.factorize_numeric_lu_scratch::<f64>(Par::Seq, Default::default());
    let mut scratch = MemBuffer::try_new(scratch_size).map_err(|_| allocation_failed())?;
    let stack = MemStack::new(&mut scratch);

    let mut numeric = NumericLu::new();
    match symbolic.factorize_numeric_lu(&mut numeric, matrix, Par::Seq, stack, Default::default()) {
        Ok(_) => Ok(numeric),
        Err(LuError::SymbolicSingular { .. }) => Err(Error::failure("the matrix is singular")),
        Err(LuError::Generic(_)) => Err(allocation_failed()),
    }
}

impl Operator for Lu {
    fn apply(&mut self, b: &[f64], x: &mut [f64]) {
        x.copy_from_slice(b);
        let side = MatMut::from_column_major_slice_mut(x, b.len(), 1);
        let stack = MemStack::new(&mut self.scratch);
        LuRef::new_unchecked(&self.symbolic, &self.numeric).solve_in_place_with_conj(Conj::No, side, Par::Seq, stack);
    }
}
