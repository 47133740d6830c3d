//! The Kronecker model of Stokes flow (Zhang, Jia, Cai and Han, section 4), whose solution is all ones.
//!
//! With h = 1/(p + 1), T = tridiag(−1, 2, −1)/h² and F = tridiag(−1, 1, 0)/h: A is two copies of I⊗T + T⊗I,
//! Bᵀ = [I⊗F; F⊗I], and C is a multiple of BBᵀ.

use nalgebra::{DMatrix, DVector};
use nalgebra_sparse::{CooMatrix, CsrMatrix};

use crate::linalg::Matrix;
use crate::solver::SaddleSystem;
use crate::{Error, Result, machine};

/// With `c_null`, C is a dense matrix of size⁴ entries.
const LARGEST_DENSE: usize = 50;
const BYTES_PER_POINT: f64 = 1500.0;

pub(super) fn system(p: usize, c_factor: f64, c_null: usize, seed: u64) -> Result<SaddleSystem> {
    let (needed, limit) = (BYTES_PER_POINT * (p as f64).powi(2) / 1e9, machine::memory_limit() / 1e9);
    if needed > limit {
        let cause = format!("`size` = {p} needs about {needed:.0} GB of memory, and there are {limit:.1} GB");
        return Err(Error::input(cause).cure("lower `size`"));
    }
    if c_null > 0 && p > LARGEST_DENSE {
        return Err(Error::input(format!("`c_null` makes C dense, so `size` may be at most {LARGEST_DENSE}")));
    }
    let h = ((p + 1) as f64).recip();
    let (t, f) = (tridiagonal(p, [-1.0, 2.0, -1.0]) / (h * h), tridiagonal(p, [-1.0, 1.0, 0.0]) / h);
    let identity = CsrMatrix::identity(p);
    let both_ways = |factor: &CsrMatrix<f64>| [kronecker(&identity, factor), kronecker(factor, &identity)];
    let sum = |[left, right]: [CsrMatrix<f64>; 2]| left + right;

    let a = Matrix::from(&sum(both_ways(&t))).with_copies(2);
    let b = Matrix::stack(&both_ways(&f).map(|part| Matrix::from(&part))).transpose();
    let line = (f.transpose() * &f * c_factor).filter(|_, _, &value| value != 0.0);
    let mut c = sum(both_ways(&line));
    if c_null > 0 && c_factor > 0.0 {
        c = CsrMatrix::from(&(DMatrix::from(&c) - drawn_part(&line, c_null, seed)));
    }
    let mut system = SaddleSystem::new(a, b, Matrix::from(&c), Vec::new());
    let mut load = vec![0.0; 3 * p * p];
    system.multiply(&vec![1.0; load.len()], &mut load);
    system.load = load;
    Ok(system)
}

fn tridiagonal(size: usize, stencil: [f64; 3]) -> CsrMatrix<f64> {
    let mut entries = CooMatrix::new(size, size);
    for row in 0..size {
        let inside = (row..).zip(stencil).filter(|&(next, value)| (1..=size).contains(&next) && value != 0.0);
        inside.for_each(|(next, value)| entries.push(row, next - 1, value));
    }
    CsrMatrix::from(&entries)
}

fn kronecker(left: &CsrMatrix<f64>, right: &CsrMatrix<f64>) -> CsrMatrix<f64> {
    let (rows, cols) = (right.nrows(), right.ncols());
    let mut entries = CooMatrix::new(left.nrows() * rows, left.ncols() * cols);
    for (i, j, outer) in left.triplet_iter() {
        right.triplet_iter().for_each(|(k, l, inner)| entries.push(i * rows + k, j * cols + l, outer * inner));
    }
    CsrMatrix::from(&entries)
}

/// Σ λ v vᵀ over `count` random eigenpairs of I⊗L + L⊗I, which come from pairs of those of L.
fn drawn_part(line: &CsrMatrix<f64>, count: usize, seed: u64) -> DMatrix<f64> {
    let (p, eigen) = (line.nrows(), DMatrix::from(line).symmetric_eigen());
    let mut pairs: Vec<(usize, usize)> = (0..p * p).map(|k| (k / p, k % p)).collect();
    fastrand::Rng::with_seed(seed).shuffle(&mut pairs);
    let scaled = |&(i, j): &(usize, usize)| -> DVector<f64> {
        let vector = eigen.eigenvectors.column(i).kronecker(&eigen.eigenvectors.column(j));
        vector * (eigen.eigenvalues[i] + eigen.eigenvalues[j]).sqrt()
    };
    let vectors = DMatrix::from_columns(&pairs.iter().take(count).map(scaled).collect::<Vec<_>>());
    &vectors * vectors.transpose()
}
