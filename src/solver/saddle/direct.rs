//! A sparse factorisation of the whole scaled matrix, with iterative refinement.
//!
//! A small shift of the pressure block makes a symmetric matrix quasi-definite, so that LDLᵀ needs no pivoting, and
//! makes a free pressure level harmless. Refinement removes the shift's error. Where it cannot, LU takes over.
//! A load that pushes along a null vector then shows as a drift.

use super::SaddleSystem;
use crate::linalg::{Ldlt, Lu, Matrix, Operator, require_memory, vector};
use crate::solver::method::{Iteration, Method, Progress, Structure, System};
use crate::{Error, Result};

pub(super) const METHOD: Method<SaddleSystem> = Method {
    name: "direct",
    help: "sparse LDLᵀ or LU factorisation with iterative refinement",
    keys: &[],
    max_iterations: 10,
    patience: 2,
    advice: "check that the system is not singular",
    accepts: Structure::General,
    check: |_| Ok(()),
    start: |system, _| Ok(Box::new(Direct::new(system)?)),
};

/// Relative to the diagonal of the Schur complement. Without pivoting, rounding grows with one over the shift.
const LDLT_SHIFT: f64 = 1e-9;
const LU_SHIFT: f64 = 1e-14;
/// Keeps a rigid motion that a matrix from a file leaves free from giving a zero pivot.
const RIGID_SHIFT: f64 = 1e-14;
const MOST_REFINEMENTS: usize = 30;
/// The backward error that refinement should reach.
const REFINED: f64 = 1e-13;
/// A residual this far below the load needs no further look.
const SOLVED: f64 = 1e-11;
/// A correction of this share of the iterate, once refinement has stopped gaining, lies along a null vector.
const ADRIFT: f64 = 0.1;

pub(super) struct Direct<'a> {
    system: &'a SaddleSystem,
    weights: Vec<f64>,
    inverse: Box<dyn Operator>,
    has_pivoted: bool,
    /// The factor by which the driver wants the residual to fall.
    reduction: f64,
    /// The norm that it asked for first, which is that of the tolerance.
    tolerated: Option<f64>,
    residual: Vec<f64>,
    /// The last correction, over the weights.
    correction: Vec<f64>,
    trial: Vec<f64>,
}

/// How refinement ended.
#[derive(PartialEq)]
enum Refinement {
    /// Only rounding errors are left.
    Complete,
    Stalled,
    /// The corrections are as large as the iterate, and do not change the residual.
    Adrift,
}

impl<'a> Direct<'a> {
    pub fn new(system: &'a SaddleSystem) -> Result<Self> {
        let weights = system.weights();
        let has_pivoted = system.structure != Structure::Symmetric;
        let inverse = factorise(system, &weights, has_pivoted)?;
        let [residual, correction, trial] = std::array::from_fn(|_| system.origin());
        Ok(Self { system, weights, inverse, has_pivoted, reduction: 0.0, tolerated: None, residual, correction, trial })
    }

    /// Corrects `u` for as long as that gains.
    fn refine(&mut self, u: &mut [f64]) -> Refinement {
        let Self { system, weights, inverse, residual, correction, trial, .. } = self;
        let load = vector::weighted_norm(&system.load, weights);
        let mut norm = system.residual_norm(u, weights, residual);
        for count in 0..MOST_REFINEMENTS {
            vector::zip(residual, weights, |r, weight| *r *= weight);
            inverse.apply(residual, correction);
            vector::update(trial, |range, trial| {
                for (i, trial) in range.zip(trial) {
                    *trial = u[i] + weights[i] * correction[i];
                }
            });
            let before = norm;
            let after = system.residual_norm(trial, weights, residual);
            // The solution itself is kept even if it gains nothing, so that the next correction can show why.
            let is_solution = count == 0 && before >= load && after.is_finite();
            if after < before || is_solution {
                vector::copy(u, trial);
                norm = after;
            }
            if norm >= 0.5 * before && !is_solution {
                break;
            }
        }
        let size = |range: std::ops::Range<usize>| range.map(|i| (u[i] / weights[i]).powi(2)).sum::<f64>().sqrt();
        if norm > SOLVED * load && vector::dot(correction, correction).sqrt() > ADRIFT * size(0..u.len()) {
            Refinement::Adrift
        } else if norm <= REFINED * (size(0..system.a.rows()) + load) {
            Refinement::Complete
        } else {
            Refinement::Stalled
        }
    }

    /// Takes from `u` its part along the last correction.
    fn remove_drift(&self, u: &mut [f64]) {
        let Self { weights, correction, .. } = self;
        let along: f64 = (0..u.len()).map(|i| u[i] / weights[i] * correction[i]).sum();
        let share = along / vector::dot(correction, correction);
        for (i, u) in u.iter_mut().enumerate() {
            *u -= share * weights[i] * correction[i];
        }
    }
}

impl Iteration for Direct<'_> {
    fn aim(&mut self, reduction: f64, _: usize) {
        self.reduction = reduction;
    }

    fn step(&mut self, u: &mut [f64]) -> Result<Progress> {
        let first_aim = || self.reduction * self.system.residual_norm(u, &self.weights, &mut self.residual);
        let tolerated = *self.tolerated.get_or_insert_with(first_aim);
        let mut refinement = self.refine(u);
        if refinement != Refinement::Complete && !std::mem::replace(&mut self.has_pivoted, true) {
            // The old factors make room for the new.
            self.inverse = Box::new(Matrix::identity(0));
            self.inverse = factorise(self.system, &self.weights, true)?;
            u.fill(0.0);
            refinement = self.refine(u);
        }
        // Systems from a mesh have had their null spaces looked into already.
        if refinement == Refinement::Adrift && self.system.schur_hint.is_none() {
            self.remove_drift(u);
            let unbalanced = self.system.residual_norm(u, &self.weights, &mut self.residual);
            if unbalanced > tolerated {
                let share = unbalanced / vector::weighted_norm(&self.system.load, &self.weights);
                return Err(Error::input(format!(
                    "the system is singular and inconsistent, so it has no solution: nothing balances {share:.1e} of \
                     its right side"
                ))
                .cure(
                    "hold any body that is free to move, and make what flows in flow out; if so little is only \
                     rounding, set `tolerance` above it",
                ));
            }
        }
        Ok(Progress::Updated)
    }
}

/// The inverse of W K W with its diagonal shifted, where W holds the `weights`.
fn factorise(system: &SaddleSystem, weights: &[f64], pivots: bool) -> Result<Box<dyn Operator>> {
    let (n, shift) = (system.a.rows(), if pivots { LU_SHIFT } else { LDLT_SHIFT });
    let shift_of_a = if system.schur_hint.is_none() { RIGID_SHIFT } else { 0.0 };
    let copies = system.a.copies();
    let entries = copies * system.a.entry_count() + 2 * system.b.entry_count() + system.c.entry_count();
    require_memory(entries * (size_of::<u32>() + size_of::<f64>()))?;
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
        writer.add(row, if row < n { shift_of_a } else { -shift });
    });
    Ok(if pivots { Box::new(Lu::new(&whole)?) } else { Box::new(Ldlt::new(&whole, |_, _| 0.0)?) })
}
