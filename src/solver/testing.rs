//! What the tests of all methods have in common.

use nalgebra::DMatrix;
use nalgebra_sparse::CsrMatrix;

use super::chosen::ChosenMethod;
use super::outcome::Outcome;
use super::registry::{Methods, Solvable};
use super::reusable::Solver;
use crate::Result;
use crate::input::RawTable;
use crate::linalg::Matrix;
use crate::parallel::Communicator;

/// A `[solver]` table from words like `method=gsor omega=0.3`.
pub(crate) fn table(words: &str) -> RawTable {
    let pairs = words.split_whitespace().filter_map(|word| word.split_once('='));
    pairs.fold(RawTable::default(), |table, (key, value)| table.with_text(key, value))
}

pub(crate) fn choose<S: Solvable>(words: &str) -> Result<ChosenMethod<S>> {
    ChosenMethod::new(&table(words), &Methods::default(), Communicator::SERIAL)
}

/// The names of the built-in methods.
pub(crate) fn method_names<S: Solvable>() -> impl Iterator<Item = &'static str> {
    S::BUILT_IN.iter().map(|method| method.description.name)
}

pub(crate) fn try_solve<S: Solvable>(system: &S, words: &str) -> Result<Outcome> {
    choose(words)?.solve_once(system, &|_, _| ())
}

/// Panics unless the method converges.
pub(crate) fn solve<S: Solvable>(system: &S, words: &str) -> Outcome {
    converged(try_solve(system, words), words)
}

pub(crate) fn prepare<S: Solvable>(system: S, words: &str) -> Solver<S> {
    Solver::prepare(system, choose(words).unwrap()).unwrap_or_else(|error| panic!("{words}: {error}"))
}

/// Panics unless the method converges.
pub(crate) fn solve_from<S: Solvable>(solver: &mut Solver<S>, guess: &[f64]) -> Outcome {
    converged(solver.solve(Some(guess.to_vec()), &|_, _| ()), "from a guess")
}

fn converged(result: Result<Outcome>, label: &str) -> Outcome {
    let outcome = result.unwrap_or_else(|error| panic!("{label}: {error}"));
    if let Some(error) = outcome.failure() {
        panic!("{label}: {error}\n{:?}", outcome.parameters);
    }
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
    let root = scattered(size, size, rng);
    let other = scattered(size, size, rng);
    &root * root.transpose() + DMatrix::identity(size, size) + (&other - other.transpose()) * skew
}

/// Lower and upper bounds of every kind: either, both, equal ones and none.
pub(crate) fn random_bounds(size: usize, rng: &mut fastrand::Rng) -> (Vec<f64>, Vec<f64>) {
    const INF: f64 = f64::INFINITY;
    let mut bounds = |_| {
        let at = rng.f64() - 0.5;
        [(at, INF), (-INF, at), (at, at + 0.3), (at, at), (-INF, INF)][rng.usize(..5)]
    };
    (0..size).map(&mut bounds).unzip()
}
