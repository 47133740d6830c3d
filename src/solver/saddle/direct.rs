//! A sparse factorisation of the whole scaled matrix, with iterative refinement.
//!
//! A small shift of the pressure block makes a symmetric matrix quasi-definite, so that LDLᵀ needs no pivoting, and
//! makes a free pressure level harmless. Refinement removes the shift's error. Where it cannot, LU takes over.
//! A load that pushes along a null vector then shows as a drift.

use std::ops::Range;

use super::system::SaddleSystem;
use super::whole_matrix;
use crate::linalg::multifrontal::Precision;
use crate::linalg::{Ldlt, Lu, Matrix, Operator, require_memory, vector};
use crate::solver::description::MethodDescription;
use crate::solver::method::{BuiltIn, Iteration, Prepared, Progress, SolveContext};
use crate::solver::system::{Structure, System};
use crate::{Error, Result};

const DESCRIPTION: MethodDescription =
    MethodDescription::new("direct", "sparse LDLᵀ or LU factorisation with iterative refinement")
        .max_iterations(10)
        .patience(2)
        .advice("check that the system is not singular")
        .general();

pub(super) const METHOD: BuiltIn<SaddleSystem> =
    BuiltIn::new(DESCRIPTION, |system, _| Ok(Box::new(Factorization::new(system)?)));

/// Relative to the diagonal of the Schur complement. Without pivoting, rounding grows with one over the shift.
const LDLT_SHIFT: f64 = 1e-9;
/// With pivoting, the shift only has to keep a free level from giving a zero pivot.
const LU_SHIFT: f64 = 1e-14;
/// The same for a rigid motion that a matrix from a file leaves free.
const RIGID_SHIFT: f64 = 1e-14;
const MOST_REFINEMENTS: usize = 30;
/// Refinement stops at a correction that leaves this fraction of the residual or more.
const STALLED: f64 = 0.5;
/// The backward error that refinement should reach.
const REFINED: f64 = 1e-13;
/// A residual this far below the load needs no further look.
const SOLVED: f64 = 1e-11;
/// Factors with threshold pivoting are not to blame for a residual this far below the load.
const PIVOTED: f64 = 1e-6;
/// A correction of this fraction of the iterate, once refinement has stalled, lies along a null vector.
const DRIFTING: f64 = 0.1;

#[derive(Clone, Copy, PartialEq)]
enum Factors {
    Ldlt,
    /// For the systems of Newton's method.
    Multifrontal,
    Lu,
}

/// The inverse of W K W with a shifted diagonal, where K is the whole matrix and W holds the weights.
pub(super) struct Factorization {
    weights: Vec<f64>,
    factors: Factors,
    /// `None` if the change to LU has failed.
    inverse: Option<Box<dyn Operator>>,
}

impl Factorization {
    pub fn new(system: &SaddleSystem) -> Result<Self> {
        let weights = system.weights();
        let factors = match system.structure {
            _ if system.multifrontal.is_some() => Factors::Multifrontal,
            Structure::Symmetric => Factors::Ldlt,
            Structure::Unsymmetric | Structure::General => Factors::Lu,
        };
        let inverse = Some(factorize(system, &weights, factors)?);
        Ok(Self { weights, factors, inverse })
    }

    fn change_to_lu(&mut self, system: &SaddleSystem) -> Result<()> {
        // The old factors make room for the new.
        self.inverse = None;
        self.inverse = Some(factorize(system, &self.weights, Factors::Lu)?);
        self.factors = Factors::Lu;
        Ok(())
    }
}

impl Prepared<SaddleSystem> for Factorization {
    fn start<'a>(&'a mut self, context: SolveContext<'a, SaddleSystem>, _: &[f64]) -> Result<Box<dyn Iteration + 'a>> {
        Ok(Box::new(IterativeRefinement::new(context.system, self)))
    }
}

fn factorize(system: &SaddleSystem, weights: &[f64], factors: Factors) -> Result<Box<dyn Operator>> {
    Ok(match factors {
        Factors::Ldlt => Box::new(Ldlt::new(&scaled_matrix(system, weights, LDLT_SHIFT)?, |_, _| 0.0)?),
        Factors::Multifrontal => {
            let inverse = whole_matrix::inverse(system, Precision::Double)?;
            between(weights.iter().map(|weight| weight.recip()).collect(), inverse)
        }
        Factors::Lu => Box::new(Lu::new(&scaled_matrix(system, weights, LU_SHIFT)?)?),
    })
}

/// The inverse of the whole matrix, by LU with partial pivoting.
pub(super) fn pivoted_inverse(system: &SaddleSystem) -> Result<Box<dyn Operator>> {
    let weights = system.weights();
    let inverse = factorize(system, &weights, Factors::Lu)?;
    Ok(between(weights, inverse))
}

/// D · `operator` · D, for this `diagonal` D.
fn between(diagonal: Vec<f64>, mut operator: Box<dyn Operator>) -> Box<dyn Operator> {
    let mut scaled = vec![0.0; diagonal.len()];
    Box::new(move |x: &[f64], y: &mut [f64]| {
        vector::copy(&mut scaled, x);
        vector::zip(&mut scaled, &diagonal, |value, factor| *value *= factor);
        operator.apply(&scaled, y);
        vector::zip(y, &diagonal, |value, factor| *value *= factor);
    })
}

/// W K W, less `dual_shift` on the diagonal of its second block.
fn scaled_matrix(system: &SaddleSystem, weights: &[f64], dual_shift: f64) -> Result<Matrix> {
    let n = system.a.rows();
    let components = system.a.copies();
    let nodes = n / components;
    let primal_shift = if system.schur_hint.is_none() { RIGID_SHIFT } else { 0.0 };

    let entries = components * system.a.entry_count() + 2 * system.b.entry_count() + system.c.entry_count();
    require_memory(entries * (size_of::<u32>() + size_of::<f64>()))?;

    Ok(Matrix::from_rows(weights.len(), weights.len(), |row, writer| {
        let is_primal = row < n;
        let left = if is_primal { system.a.row(row) } else { system.b.row(row - n) };
        let right = if is_primal { system.b_transposed.row(row) } else { system.c.row(row - n) };
        let right_sign = if is_primal { 1.0 } else { -1.0 };

        for (col, value) in left.entries() {
            writer.add(col, weights[row] * value * weights[col]);
        }
        for (col, value) in right.entries() {
            writer.add(n + col, weights[row] * (right_sign * value) * weights[n + col]);
        }
        // Zeros give a node's components one pattern. Without them the ordering can leave several times the fill.
        for (col, _) in left.entries() {
            for component in 0..components {
                writer.add(col % nodes + component * nodes, 0.0);
            }
        }
        writer.add(row, if is_primal { primal_shift } else { -dual_shift });
    }))
}

/// Iterative refinement. One step of the iteration loop takes as many corrections as gain anything.
pub(super) struct IterativeRefinement<'a> {
    system: &'a SaddleSystem,
    factorization: &'a mut Factorization,
    /// The factor by which the iteration loop wants the residual to fall.
    reduction: f64,
    /// The norm that it asked for first, which is that of the tolerance.
    tolerated_norm: Option<f64>,
    residual: Vec<f64>,
    /// The last correction, over the weights.
    correction: Vec<f64>,
    trial: Vec<f64>,
}

#[derive(PartialEq)]
enum RefinementEnd {
    /// Only rounding errors are left.
    Complete,
    Stalled,
    /// The corrections are as large as the iterate, and do not change the residual.
    Drifting,
}

impl<'a> IterativeRefinement<'a> {
    pub fn new(system: &'a SaddleSystem, factorization: &'a mut Factorization) -> Self {
        Self {
            system,
            factorization,
            reduction: 0.0,
            tolerated_norm: None,
            residual: vec![0.0; system.size()],
            correction: vec![0.0; system.size()],
            trial: vec![0.0; system.size()],
        }
    }

    fn residual_norm(&mut self, u: &[f64]) -> f64 {
        self.system.residual_norm(u, &self.factorization.weights, &mut self.residual)
    }

    fn load_norm(&self) -> f64 {
        vector::weighted_norm(&self.system.load, &self.factorization.weights)
    }

    /// Corrects `u` for as long as that gains.
    fn refine(&mut self, u: &mut [f64]) -> RefinementEnd {
        let load_norm = self.load_norm();
        let mut norm = self.residual_norm(u);
        let Self { system, factorization, residual, correction, trial, .. } = self;
        let Factorization { weights, inverse: Some(inverse), .. } = factorization else {
            return RefinementEnd::Stalled;
        };

        for count in 0..MOST_REFINEMENTS {
            vector::zip(residual, weights, |r, weight| *r *= weight);
            inverse.apply(residual, correction);
            vector::update(trial, |chunk, trial| {
                for (i, trial) in chunk.zip(trial) {
                    *trial = u[i] + weights[i] * correction[i];
                }
            });

            let before = norm;
            let after = system.residual_norm(trial, weights, residual);
            // The first solution is kept even if it gains nothing, so that the next correction can show why.
            let is_first_solution = count == 0 && before >= load_norm && after.is_finite();
            if after < before || is_first_solution {
                vector::copy(u, trial);
                norm = after;
            }
            if norm >= STALLED * before && !is_first_solution {
                break;
            }
        }

        let size_of_u = |unknowns: Range<usize>| unknowns.map(|i| (u[i] / weights[i]).powi(2)).sum::<f64>().sqrt();
        let correction_norm = vector::dot(correction, correction).sqrt();
        if norm > SOLVED * load_norm && correction_norm > DRIFTING * size_of_u(0..u.len()) {
            RefinementEnd::Drifting
        } else if norm <= REFINED * (size_of_u(0..system.a.rows()) + load_norm) {
            RefinementEnd::Complete
        } else {
            RefinementEnd::Stalled
        }
    }

    /// Takes from `u` its part along the last correction.
    fn remove_drift(&self, u: &mut [f64]) {
        let weights = &self.factorization.weights;
        let correction = &self.correction;
        let overlap: f64 = (0..u.len()).map(|i| u[i] / weights[i] * correction[i]).sum();
        let drift = overlap / vector::dot(correction, correction);
        for (i, u) in u.iter_mut().enumerate() {
            *u -= drift * weights[i] * correction[i];
        }
    }
}

impl Iteration for IterativeRefinement<'_> {
    fn aim(&mut self, reduction: f64, _: usize) {
        self.reduction = reduction;
    }

    fn step(&mut self, u: &mut [f64]) -> Result<Progress> {
        let tolerated_norm = self.tolerated_norm.unwrap_or_else(|| self.reduction * self.residual_norm(u));
        self.tolerated_norm = Some(tolerated_norm);

        let mut end = self.refine(u);
        let may_do_better = match self.factorization.factors {
            Factors::Ldlt => true,
            Factors::Multifrontal => self.residual_norm(u) > tolerated_norm.max(PIVOTED * self.load_norm()),
            Factors::Lu => false,
        };
        if end != RefinementEnd::Complete && may_do_better {
            self.factorization.change_to_lu(self.system)?;
            u.fill(0.0);
            end = self.refine(u);
        }

        // Systems from a mesh have had their null spaces looked into already.
        if end == RefinementEnd::Drifting && self.system.schur_hint.is_none() {
            self.remove_drift(u);
            let unbalanced = self.residual_norm(u);
            if unbalanced > tolerated_norm {
                return Err(inconsistent(unbalanced / self.load_norm()));
            }
        }
        Ok(Progress::Updated)
    }
}

fn inconsistent(unbalanced_fraction: f64) -> Error {
    Error::input(format!(
        "the system is singular and inconsistent, so it has no solution: nothing balances {unbalanced_fraction:.1e} of \
         its right side"
    ))
    .cure(
        "hold any body that is free to move, and make what flows in flow out; if so little is only rounding, set \
         `tolerance` above it",
    )
}
