//! The primal-dual active-set method (Hintermüller, Ito and Kunisch, 2002).
//!
//! Hold the active unknowns at their bounds and solve Au = f for the rest. Then hold those that crossed a bound, and
//! free those that their bound pulls on. If a set comes round again, only the first such unknown changes sides until
//! there are fewer of them than ever: Murty's rule, which ends for every positive definite A.

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashSet};

use super::ComplementaritySystem;
use super::newton::TruncatedSolver;
use crate::Result;
use crate::linalg::{Lu, Matrix, Operator, vector};
use crate::solver::method::{Iteration, Method, Progress, Setup, Structure, System};

pub(super) const METHOD: Method<ComplementaritySystem> = Method {
    name: "active-set",
    help: "primal-dual active sets: one linear solve a step, guarded against cycling",
    keys: &[],
    max_iterations: 10_000,
    patience: 1000,
    advice: "check that the problem has a solution, or use method = \"auto\"",
    accepts: Structure::Unsymmetric,
    check: |_| Ok(()),
    start,
};

/// Added to the diagonal, in proportion, so that a body that nothing holds yet moves until it meets its bound.
const SHIFT: f64 = 1e-12;
const INNER_STEPS: usize = 200;
const INNER_REDUCTION: f64 = 1e-9;

#[derive(Clone, Copy, Hash, PartialEq)]
enum Side {
    Lower,
    Free,
    Upper,
}

fn start<'a>(system: &'a ComplementaritySystem, _: &mut Setup<'a>) -> Result<Box<dyn Iteration + 'a>> {
    let (v, diagonal) = (system.origin(), system.a.diagonal());
    let shifted = Matrix::sum(&[(1.0, &system.a), (SHIFT, &Matrix::from_diagonal(v.len(), |i| diagonal[i]))]);
    let solver = match system.structure {
        Structure::Symmetric => Solver::Multigrid(Box::new(TruncatedSolver::new(&shifted, &system.levels().transfers))),
        _ => Solver::Lu(shifted),
    };
    let side = |i: usize| match v[i] {
        value if value == system.lower[i] => Side::Lower,
        value if value == system.upper[i] => Side::Upper,
        _ => Side::Free,
    };
    let [r, correction, spare] = std::array::from_fn(|_| vec![0.0; v.len()]);
    let (sides, seen) = ((0..v.len()).map(side).collect(), FxHashSet::default());
    let (fewest, is_careful) = (usize::MAX, false);
    Ok(Box::new(ActiveSet { system, solver, sides, seen, fewest, is_careful, v, r, correction, spare }))
}

enum Solver<'a> {
    Multigrid(Box<TruncatedSolver<'a>>),
    Lu(Matrix),
}

struct ActiveSet<'a> {
    system: &'a ComplementaritySystem,
    solver: Solver<'a>,
    sides: Vec<Side>,
    /// The hashes of the sets so far.
    seen: FxHashSet<u64>,
    /// The fewest unknowns that have been on the wrong side.
    fewest: usize,
    is_careful: bool,
    /// The last linear solution, which may cross the bounds.
    v: Vec<f64>,
    r: Vec<f64>,
    correction: Vec<f64>,
    spare: Vec<f64>,
}

impl ActiveSet<'_> {
    /// Where the unknown belongs and its value there, if it is on the wrong side.
    fn change(&self, i: usize) -> Option<(Side, f64)> {
        let (value, r, lower, upper) = (self.v[i], self.r[i], self.system.lower[i], self.system.upper[i]);
        match self.sides[i] {
            Side::Free if value < lower => Some((Side::Lower, lower)),
            Side::Free if value > upper => Some((Side::Upper, upper)),
            Side::Lower if r > 0.0 && lower < upper => Some((Side::Free, value)),
            Side::Upper if r < 0.0 => Some((Side::Free, value)),
            _ => None,
        }
    }

    fn change_sides(&mut self) {
        let wrong = (0..self.v.len()).filter(|&i| self.change(i).is_some()).count();
        let is_repeat = !self.seen.insert(FxBuildHasher.hash_one(&self.sides));
        self.is_careful = (self.is_careful || is_repeat) && wrong >= self.fewest;
        // The first count is of a guess, not of a solution.
        self.fewest = if self.seen.len() > 1 { self.fewest.min(wrong) } else { self.fewest };
        for i in 0..self.v.len() {
            if let Some(change) = self.change(i) {
                (self.sides[i], self.v[i]) = change;
                if self.is_careful {
                    break;
                }
            }
        }
    }
}

impl Iteration for ActiveSet<'_> {
    fn step(&mut self, u: &mut [f64]) -> Result<Progress> {
        let ComplementaritySystem { a, f, .. } = self.system;
        a.residual(f, &self.v, &mut self.r);
        self.change_sides();
        let Self { solver, sides, v, r, correction, spare, .. } = self;
        a.residual(f, v, r);
        let is_free = |i: usize| sides[i] == Side::Free;
        match solver {
            Solver::Multigrid(solver) => {
                solver.choose(is_free);
                solver.solve(r, correction, spare, INNER_STEPS, INNER_REDUCTION)?;
            }
            Solver::Lu(a) => {
                let truncated = Matrix::from_rows(v.len(), v.len(), |i, writer| match is_free(i) {
                    true => {
                        a.row(i).entries().filter(|&(j, _)| is_free(j)).for_each(|(j, value)| writer.push(j, value))
                    }
                    false => writer.push(i, 1.0),
                });
                (0..r.len()).filter(|&i| !is_free(i)).for_each(|i| r[i] = 0.0);
                Lu::new(&truncated)?.apply(r, correction);
            }
        }
        vector::add_scaled(v, 1.0, correction);
        vector::copy(u, v);
        self.system.project(u);
        Ok(Progress::Updated)
    }
}
