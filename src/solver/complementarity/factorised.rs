//! The interior-point method with sparse factorisations, for a matrix of which nothing is known.
//!
//! It converges for any positive semidefinite matrix, symmetric or not, and in practice for P-matrices. Once the same
//! unknowns stay on their bounds, one more solve makes the answer exact. Where there is none, its steps prove that.

use super::ComplementaritySystem;
use super::barrier::{Barrier, Start};
use crate::linalg::{Ldlt, Lu, Matrix, Operator, vector};
use crate::solver::method::{Iteration, Progress, Structure, System};
use crate::{Error, Result};

/// The first gaps are this many times the largest step that one equation asks for: too low a start costs more.
const FIRST_GAP: f64 = 10.0;
/// Mehrotra's corrector can jam. After a step this short, one towards the central path is taken instead.
const JAMMED: f64 = 0.1;
const CENTRING: f64 = 0.5;
/// Shares of the stiffness that are added to the diagonal, so that a singular matrix can be factorised.
const STEP_SHIFT: f64 = 1e-14;
const FINISH_SHIFT: f64 = 1e-10;
/// Solves that remove the error of that shift.
const REFINEMENTS: usize = 4;
/// A solution this many times larger than its load suggests would be mostly rounding errors.
const LARGEST_SOLUTION: f64 = 1e12;
/// A sum below this share of its terms counts as zero.
const CANCELLED: f64 = 1e-14;

pub(super) struct Factorised<'a> {
    system: &'a ComplementaritySystem,
    barrier: Barrier<'a>,
    transpose: Matrix,
    weights: Vec<f64>,
    stiffness: Vec<f64>,
    origin: Vec<f64>,
    first_residual: f64,
    /// Which unknowns were off their bounds after the last step.
    was_free: Vec<bool>,
}

impl<'a> Factorised<'a> {
    /// None if no bound can be touched.
    pub fn new(system: &'a ComplementaritySystem) -> Option<Self> {
        let origin = system.origin();
        let weights = system.weights();
        let misses = system.misses(&origin, &weights);
        let mut forces = vec![0.0; origin.len()];
        system.a.residual(&system.f, &origin, &mut forces);
        let movable = (0..origin.len()).filter(|&i| system.can_move(i));
        let size = FIRST_GAP * movable.map(|i| (forces[i] * weights[i]).abs()).fold(0.0, f64::max);
        Some(Self {
            system,
            barrier: Barrier::new(system, &origin, |i| Start { gap: size * weights[i], force: size / weights[i] })?,
            transpose: system.a.transpose(),
            stiffness: weights.iter().map(|weight| weight.powi(-2)).collect(),
            weights,
            origin,
            first_residual: vector::dot(&misses, &misses).sqrt(),
            was_free: Vec::new(),
        })
    }

    /// Solves with the free rows and columns of A plus `springs`, and leaves the other unknowns zero.
    fn inverse(&self, is_free: Vec<bool>, springs: &[f64]) -> Result<impl FnMut(&mut [f64]) + use<>> {
        // Pivots are chosen by size, so they must not depend on units or on the springs.
        let scale = |i: usize| if is_free[i] { (self.stiffness[i] + springs[i]).sqrt().recip() } else { 0.0 };
        let scales: Vec<f64> = (0..springs.len()).map(scale).collect();
        let matrix = Matrix::from_rows(scales.len(), scales.len(), |i, writer| {
            for (j, value) in self.system.a.row(i).entries().filter(|&(j, _)| is_free[i] && is_free[j]) {
                writer.add(j, scales[i] * value * scales[j]);
            }
            writer.add(i, if is_free[i] { scales[i] * springs[i] * scales[i] } else { 1.0 });
        });
        let mut factors: Box<dyn Operator> = match self.system.structure {
            Structure::Symmetric => Box::new(Ldlt::new(&matrix, |_, _| 0.0)?),
            Structure::Unsymmetric | Structure::General => Box::new(Lu::new(&matrix)?),
        };
        let mut load = vec![0.0; scales.len()];
        Ok(move |values: &mut [f64]| {
            load.copy_from_slice(values);
            vector::zip(&mut load, &scales, |load, scale| *load *= scale);
            factors.apply(&load, values);
            vector::zip(values, &scales, |value, scale| *value *= scale);
        })
    }

    /// Replaces `u` by the solution for its contact set, if that set has settled and the solution is better.
    fn finish_exactly(&mut self, u: &mut [f64]) -> Result<()> {
        let system = self.system;
        let is_free: Vec<bool> = (0..u.len()).map(|i| system.lower[i] < u[i] && u[i] < system.upper[i]).collect();
        if is_free != std::mem::replace(&mut self.was_free, is_free.clone()) {
            return Ok(());
        }
        let shifts: Vec<f64> = self.stiffness.iter().map(|stiffness| FINISH_SHIFT * stiffness).collect();
        let mut solve = self.inverse(is_free, &shifts)?;
        let mut trial = u.to_vec();
        let mut correction = vec![0.0; u.len()];
        for _ in 0..REFINEMENTS {
            system.a.residual(&system.f, &trial, &mut correction);
            solve(&mut correction);
            vector::add_scaled(&mut trial, 1.0, &correction);
        }
        system.project(&mut trial);
        let residual = |u: &[f64]| system.residual_norm(u, &self.weights, &mut Vec::new());
        if residual(&trial) < residual(u) {
            vector::copy(u, &trial);
        }
        Ok(())
    }

    /// Farkas's lemma: any solution u has vᵀ(Au − f) ≥ 0 for a direction v that no bound stops. If the load does work
    /// along v, the forces Aᵀv must take it up, and the less of them can, the further u must be from the origin.
    fn refuse_if_unbounded(&self, step: &[f64]) -> Result<()> {
        let Self { system, transpose, weights, origin, .. } = self;
        let is_open = |i: usize| if step[i] > 0.0 { system.upper[i] } else { system.lower[i] }.is_infinite();
        let direction: Vec<f64> = (0..step.len()).map(|i| if is_open(i) { step[i] } else { 0.0 }).collect();
        let mut forces = vec![0.0; step.len()];
        system.a.residual(&system.f, origin, &mut forces);
        let resistance = |i: usize| {
            let terms = transpose.row(i).entries().map(|(j, value)| value * direction[j]);
            let sum: f64 = terms.clone().sum();
            let has_room = if sum > 0.0 { origin[i] < system.upper[i] } else { origin[i] > system.lower[i] };
            if has_room { (sum.abs() - CANCELLED * terms.map(f64::abs).sum::<f64>()).max(0.0) } else { 0.0 }
        };
        let resistances: Vec<f64> = (0..step.len()).map(resistance).collect();
        let terms = || direction.iter().zip(&forces).map(|(step, force)| step * force);
        let work = terms().sum::<f64>() - terms().map(f64::abs).sum::<f64>() / LARGEST_SOLUTION.sqrt();
        if work > LARGEST_SOLUTION * self.first_residual * vector::weighted_norm(&resistances, weights) {
            return Err(Error::input(
                "the problem has no solution: its load drives u without end in a direction that neither A nor a bound \
                 resists",
            )
            .cure("hold any body that can lift off; for a linear or quadratic program, check that it is feasible and bounded"));
        }
        Ok(())
    }
}

impl Iteration for Factorised<'_> {
    fn step(&mut self, u: &mut [f64]) -> Result<Progress> {
        let mut step = vec![0.0; u.len()];
        self.barrier.write_springs(&mut step);
        vector::add_scaled(&mut step, STEP_SHIFT, &self.stiffness);
        let mut solve = self.inverse((0..u.len()).map(|i| self.system.can_move(i)).collect(), &step)?;
        self.barrier.predict_and_correct(&mut solve, &mut step);
        if self.barrier.longest_step() < JAMMED {
            self.barrier.centre(CENTRING, &mut solve, &mut step);
        }
        drop(solve);
        self.refuse_if_unbounded(&step)?;
        self.barrier.advance(&step, &self.stiffness, u);
        self.finish_exactly(u)?;
        Ok(Progress::Updated)
    }
}
