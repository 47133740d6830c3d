//! The Kronecker model of Stokes flow (Zhang, Jia, Cai and Han, section 4), whose solution is all ones.
//!
//! With h = 1/(p + 1), T = tridiag(−1, 2, −1)/h² and F = tridiag(−1, 1, 0)/h: A is two copies of I⊗T + T⊗I,
//! Bᵀ = [I⊗F; F⊗I], and C is a multiple of BBᵀ.

use nalgebra::DMatrix;
use nalgebra_sparse::{CooMatrix, CsrMatrix};

use crate::linalg::Matrix;
use crate::solver::SaddleSystem;
use crate::{Error, Result, machine};

/// The largest p with `c_null`, which makes C a dense matrix of p⁴ entries.
const LARGEST_DENSE: usize = 50;
/// What building and solving the model takes for each of its p² grid points.
const BYTES_PER_POINT: f64 = 1500.0;

/// The model on p × p points, with C = `c_factor` · BBᵀ. `c_null` eigenvalues of C, drawn by `seed`, are set to zero.
pub(super) fn system(p: usize, c_factor: f64, c_null: usize, seed: u64) -> Result<SaddleSystem> {
    check_size(p, c_null)?;
    let h = ((p + 1) as f64).recip();
    let t = tridiagonal(p, -1.0, 2.0, -1.0) / (h * h);
    let f = tridiagonal(p, -1.0, 1.0, 0.0) / h;
    let identity = CsrMatrix::identity(p);

    let a = Matrix::from(&kronecker_sum(&t)).with_copies(2);
    let b =
        Matrix::stack(&[Matrix::from(&kronecker(&identity, &f)), Matrix::from(&kronecker(&f, &identity))]).transpose();

    // BBᵀ = I⊗FᵀF + FᵀF⊗I.
    let c_1d = (f.transpose() * &f * c_factor).filter(|_, _, &value| value != 0.0);
    let mut c = kronecker_sum(&c_1d);
    if c_null > 0 && c_factor > 0.0 {
        c = CsrMatrix::from(&(DMatrix::from(&c) - random_spectral_part(&c_1d, c_null, seed)));
    }

    let mut system = SaddleSystem::new(a, b, Matrix::from(&c), Vec::new());
    let solution = vec![1.0; 3 * p * p];
    let mut load = vec![0.0; solution.len()];
    system.multiply(&solution, &mut load);
    system.load = load;
    Ok(system)
}

fn check_size(p: usize, c_null: usize) -> Result<()> {
    let needed_gb = BYTES_PER_POINT * (p as f64).powi(2) / 1e9;
    let limit_gb = machine::memory_limit() / 1e9;
    if needed_gb > limit_gb {
        let cause = format!("`size` = {p} needs about {needed_gb:.0} GB of memory, and there are {limit_gb:.1} GB");
        return Err(Error::input(cause).cure("lower `size`"));
    }
    if c_null > 0 && p > LARGEST_DENSE {
        return Err(Error::input(format!("`c_null` makes C dense, so `size` may be at most {LARGEST_DENSE}")));
    }
    Ok(())
}

fn tridiagonal(size: usize, below: f64, diagonal: f64, above: f64) -> CsrMatrix<f64> {
    let mut entries = CooMatrix::new(size, size);
    for row in 0..size {
        entries.push(row, row, diagonal);
        if row > 0 {
            entries.push(row, row - 1, below);
            entries.push(row - 1, row, above);
        }
    }
    CsrMatrix::from(&entries).filter(|_, _, &value| value != 0.0)
}

/// left ⊗ right.
fn kronecker(left: &CsrMatrix<f64>, right: &CsrMatrix<f64>) -> CsrMatrix<f64> {
    let mut entries = CooMatrix::new(left.nrows() * right.nrows(), left.ncols() * right.ncols());
    for (i, j, outer) in left.triplet_iter() {
        for (k, l, inner) in right.triplet_iter() {
            entries.push(i * right.nrows() + k, j * right.ncols() + l, outer * inner);
        }
    }
    CsrMatrix::from(&entries)
}

/// I⊗L + L⊗I.
fn kronecker_sum(l: &CsrMatrix<f64>) -> CsrMatrix<f64> {
    let identity = CsrMatrix::identity(l.nrows());
    kronecker(&identity, l) + kronecker(l, &identity)
}

/// Σ λ v vᵀ over `count` random eigenpairs of I⊗L + L⊗I. Each is (λᵢ + λⱼ, vᵢ⊗vⱼ) for two eigenpairs of L.
fn random_spectral_part(l: &CsrMatrix<f64>, count: usize, seed: u64) -> DMatrix<f64> {
    let p = l.nrows();
    let eigen = DMatrix::from(l).symmetric_eigen();
    let mut pairs: Vec<(usize, usize)> = (0..p * p).map(|k| (k / p, k % p)).collect();
    fastrand::Rng::with_seed(seed).shuffle(&mut pairs);

    let mut columns = Vec::with_capacity(count);
    for &(i, j) in pairs.iter().take(count) {
        let eigenvector = eigen.eigenvectors.column(i).kronecker(&eigen.eigenvectors.column(j));
        let eigenvalue = eigen.eigenvalues[i] + eigen.eigenvalues[j];
        columns.push(eigenvector * eigenvalue.sqrt());
    }
    let factor = DMatrix::from_columns(&columns);
    &factor * factor.transpose()
}
