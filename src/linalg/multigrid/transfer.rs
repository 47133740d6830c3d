//! The operators between a level and the next coarser one.

use std::sync::Arc;

use crate::linalg::matrix::Matrix;

/// It is for one copy of a matrix's block. Cloning shares the storage.
#[derive(Clone, Debug)]
pub(crate) struct Transfer {
    /// P, from the coarse level to the fine one.
    pub prolong: Matrix,
    /// Pᵀ.
    pub restrict: Matrix,
    /// For each coarse unknown, a fine one at the same place.
    pub injection: Arc<[u32]>,
    /// Aggregates interpolate less well than nested elements, so a cycle visits them twice where that is cheap.
    pub is_algebraic: bool,
}

impl Transfer {
    /// Between nested finite element spaces.
    pub fn geometric(prolong: Matrix, injection: Vec<u32>) -> Self {
        Self { restrict: prolong.transpose(), prolong, injection: injection.into(), is_algebraic: false }
    }

    /// To a level of aggregates.
    pub(super) fn algebraic(prolong: Matrix, injection: Vec<u32>) -> Self {
        Self { is_algebraic: true, ..Self::geometric(prolong, injection) }
    }

    /// Pᵀ A P, for each copy of A's block.
    pub(super) fn galerkin_product(&self, a: &Matrix) -> Matrix {
        let a_times_p = a.with_copies(1).product(&self.prolong);
        self.restrict.product(&a_times_p).with_copies(a.copies())
    }
}
