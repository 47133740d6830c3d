//! The two kinds of problem as other programs see them, in nalgebra's types.

use nalgebra::DVector;
use nalgebra_sparse::CsrMatrix;

/// The saddle-point system [A Bᵀ; B −C][x; y] = [f; g].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SaddleProblem {
    /// n × n and definite.
    pub a: CsrMatrix<f64>,
    /// m × n.
    pub b: CsrMatrix<f64>,
    /// m × m and positive semidefinite.
    pub c: CsrMatrix<f64>,
    /// Of length n.
    pub f: DVector<f64>,
    /// Of length m.
    pub g: DVector<f64>,
}

impl SaddleProblem {
    /// The system with C = 0 and g = 0. Set those fields for any other.
    pub fn new(a: CsrMatrix<f64>, b: CsrMatrix<f64>, f: DVector<f64>) -> Self {
        let m = b.nrows();
        Self { a, b, c: CsrMatrix::zeros(m, m), f, g: DVector::zeros(m) }
    }
}

/// lower ≤ x ≤ upper, where (Ax + b)ᵢ is zero between the bounds, ≥ 0 on the lower and ≤ 0 on the upper.
///
/// For a symmetric A, x minimises ½ xᵀAx + bᵀx within the bounds. A bound may be infinite, and an unknown whose bounds
/// are equal is prescribed.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ComplementarityProblem {
    /// n × n and positive semidefinite.
    pub a: CsrMatrix<f64>,
    /// Of length n.
    pub b: DVector<f64>,
    /// Of length n.
    pub lower: DVector<f64>,
    /// Of length n.
    pub upper: DVector<f64>,
}

impl ComplementarityProblem {
    /// The linear complementarity problem x ≥ 0, Ax + b ≥ 0, xᵀ(Ax + b) = 0. Set the bounds for any other.
    pub fn new(a: CsrMatrix<f64>, b: DVector<f64>) -> Self {
        let n = a.nrows();
        Self { a, b, lower: DVector::zeros(n), upper: DVector::from_element(n, f64::INFINITY) }
    }
}
