//! Sparse LU with partial pivoting, by faer.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::linalg::LuError;
use faer::sparse::linalg::lu::{LuRef, NumericLu, SymbolicLu, factorize_symbolic_lu};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};
use faer::{Conj, MatMut, Par};

use super::{Matrix, Operator};
use crate::{Error, Result};

/// The inverse of any square matrix, on one thread. A matrix that is singular only by its values gives NaN.
pub(crate) struct Lu {
    symbolic: SymbolicLu<usize>,
    numeric: NumericLu<usize, f64>,
    scratch: MemBuffer,
}

impl Lu {
    pub fn new(matrix: &Matrix) -> Result<Self> {
        let (size, columns) = (matrix.rows(), matrix.transpose().to_csr());
        let pattern =
            SymbolicSparseColMatRef::new_checked(size, size, columns.row_offsets(), None, columns.col_indices());
        let too_large = || Error::failure("the sparse LU factorisation does not fit in memory");
        let symbolic = factorize_symbolic_lu(pattern, Default::default()).map_err(|_| too_large())?;
        let needed = symbolic.factorize_numeric_lu_scratch::<f64>(Par::Seq, Default::default());
        let (mut numeric, mut scratch) = (NumericLu::new(), MemBuffer::try_new(needed).map_err(|_| too_large())?);
        let (entries, stack) = (SparseColMatRef::new(pattern, columns.values()), MemStack::new(&mut scratch));
        match symbolic.factorize_numeric_lu(&mut numeric, entries, Par::Seq, stack, Default::default()) {
            Err(LuError::SymbolicSingular { .. }) => return Err(Error::failure("the matrix is singular")),
            Err(LuError::Generic(_)) => return Err(too_large()),
            Ok(_) => {}
        }
        let scratch = MemBuffer::new(symbolic.solve_in_place_scratch::<f64>(1, Par::Seq));
        Ok(Self { symbolic, numeric, scratch })
    }
}

impl Operator for Lu {
    fn apply(&mut self, b: &[f64], x: &mut [f64]) {
        x.copy_from_slice(b);
        let (side, stack) = (MatMut::from_column_major_slice_mut(x, b.len(), 1), MemStack::new(&mut self.scratch));
        LuRef::new_unchecked(&self.symbolic, &self.numeric).solve_in_place_with_conj(Conj::No, side, Par::Seq, stack);
    }
}
