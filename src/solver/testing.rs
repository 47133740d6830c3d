//! What the tests of all methods share.

use nalgebra::DMatrix;
use nalgebra_sparse::CsrMatrix;

use super::{ChosenMethod, Outcome, System};
use crate::Result;
use crate::input::RawTable;
use crate::linalg::Matrix;
use crate::parallel::Communicator;

/// A `[solver]` table from words like `method=gsor omega=0.3`.
pub(crate) fn table(words: &str) -> RawTable {
    let pairs = words.split_whitespace().filter_map(|word| word.split_once('='));
    pairs.fold(RawTable::default(), |table, (key, value)| table.with_text(key, value))
}

pub(crate) fn try_solve<S: System>(system: &S, words: &str) -> Result<Outcome> {
    ChosenMethod::new(&table(words), &Default::default(), Communicator::SERIAL)?.solve_once(system, &|_, _| ())
}

/// Panics unless the method converges.
pub(crate) fn solve<S: System>(system: &S, words: &str) -> Outcome {
    let outcome = try_solve(system, words).unwrap_or_else(|error| panic!("{words}: {error}"));
    outcome.failure().inspect(|error| panic!("{words}: {error}\n{:?}", outcome.parameters));
    outcome
}

pub(crate) fn sparse(matrix: &DMatrix<f64>) -> Matrix {
    Matrix::from(&CsrMatrix::from(matrix))
}

/// Entries between −1 and 1, about four to a row.
pub(crate) fn scattered(rows: usize, cols: usize, rng: &mut fastrand::Rng) -> DMatrix<f64> {
    DMatrix::from_fn(rows, cols, |_, _| if rng.usize(..cols) < 4 { 2.0 * rng.f64() - 1.0 } else { 0.0 })
}

/// Positive definite with entries of both signs, and with a skew part of about the size `skew`.
pub(crate) fn definite(size: usize, skew: f64, rng: &mut fastrand::Rng) -> DMatrix<f64> {
    let (root, other) = (scattered(size, size, rng), scattered(size, size, rng));
    &root * root.transpose() + DMatrix::identity(size, size) + (&other - other.transpose()) * skew
}
