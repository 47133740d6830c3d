//! A sparse factorisation of the whole scaled matrix, with iterative refinement.
//!
//! A small shift of the pressure block makes a symmetric matrix quasi-definite, so that LDLᵀ needs no pivoting, and
//! makes a free pressure level harmless. Refinement removes the shift's error. Where it cannot, LU takes over.

use super::SaddleSystem;
use crate::Result;
use crate::linalg::{Ldlt, Lu, Matrix, Operator, vector};
use crate::solver::method::{Form, Iteration, Method, Progress, System};

pub(super) const METHOD: Method<SaddleSystem> = Method {
    name: "direct",
    help: "sparse LDLᵀ or LU factorisation with iterative refinement",
    keys: &[],
    max_iterations: 10,
    patience: 2,
    advice: "check that the system is not singular",
    accepts: Form::General,
    check: |_| Ok(()),
    start: |system, _| Ok(Box::new(Direct::new(system)?)),
};

/// Relative to the diagonal of the Schur complement. Without pivoting, rounding grows with one over the shift.
const LDLT_SHIFT: f64 = 1e-9;
const LU_SHIFT: f64 = 1e-14;
const MOST_REFINEMENTS: usize = 30;
/// The backward error that refinement should reach.
const REFINED: f64 = 1e-13;

pub(super) struct Direct<'a> {
    system: &'a SaddleSystem,
    weights: Vec<f64>,
    inverse: Box<dyn Operator>,
    has_pivoted: bool,
    residual: Vec<f64>,
    trial: Vec<f64>,
}

impl<'a> Direct<'a> {
    pub fn new(system: &'a SaddleSystem) -> Result<Self> {
        let (weights, has_pivoted) = (system.weights(), system.form != Form::Symmetric);
        let inverse = factorise(system, &weights, has_pivoted)?;
        Ok(Self { system, weights, inverse, has_pivoted, residual: system.origin(), trial: system.origin() })
    }

    /// Corrects `u` for as long as that gains, and tells whether only rounding errors are left.
    fn refine(&mut self, u: &mut [f64]) -> bool {
        let Self { system, weights, inverse, residual, trial, .. } = self;
        let mut norm = system.residual_norm(u, weights, residual);
        for _ in 0..MOST_REFINEMENTS {
            vector::zip(residual, weights, |r, weight| *r *= weight);
            inverse.apply(residual, trial);
            vector::update(trial, |range, trial| range.zip(trial).for_each(|(i, t)| *t = u[i] + weights[i] * *t));
            let (before, after) = (norm, system.residual_norm(trial, weights, residual));
            if after < before {
                vector::copy(u, trial);
                norm = after;
            }
            if norm >= 0.5 * before {
                break;
            }
        }
        let size =
            u[..system.a.rows()].iter().zip(&*weights).map(|(u, weight)| (u / weight).powi(2)).sum::<f64>().sqrt();
        norm <= REFINED * (size + vector::weighted_norm(&system.load, weights))
    }
}

impl Iteration for Direct<'_> {
    fn step(&mut self, u: &mut [f64]) -> Result<Progress> {
        if !self.refine(u) && !std::mem::replace(&mut self.has_pivoted, true) {
            self.inverse = factorise(self.system, &self.weights, true)?;
            self.refine(u);
        }
        Ok(Progress::Updated)
    }
}

/// The inverse of W K W with its pressure block shifted, where W holds the `weights`.
fn factorise(system: &SaddleSystem, weights: &[f64], pivots: bool) -> Result<Box<dyn Operator>> {
    let (n, shift) = (system.a.rows(), if pivots { LU_SHIFT } else { LDLT_SHIFT });
    let copies = system.a.copies();
    let whole = Matrix::from_rows(weights.len(), weights.len(), |row, writer| {
        let (left, right, sign) = match row.checked_sub(n) {
            None => (system.a.row(row), system.b_transposed.row(row), 1.0),
            Some(row) => (system.b.row(row), system.c.row(row), -1.0),
        };
        let entries = left.entries().chain(right.entries().map(|(col, value)| (n + col, sign * value)));
        entries.for_each(|(col, value)| writer.add(col, weights[row] * value * weights[col]));
        // Zeros give a node's components one pattern. Without them the ordering can leave several times the fill.
        for (col, _) in left.entries() {
            (0..copies).for_each(|copy| writer.add(col % (n / copies) + copy * (n / copies), 0.0));
        }
        writer.add(row, if row < n { 0.0 } else { -shift });
    });
    Ok(if pivots { Box::new(Lu::new(&whole)?) } else { Box::new(Ldlt::new(&whole, |_, _| 0.0)?) })
}
