//! The interior-point method with sparse factorisations, for a matrix of which nothing is known.
//!
//! It converges for any positive semidefinite matrix, symmetric or not, and in practice for P-matrices. Once the same
//! unknowns stay on their bounds, one more solve makes the answer exact. Where there is none, its steps prove that.

use super::barrier::{Barrier, FirstSpring};
use super::system::ComplementaritySystem;
use crate::linalg::{Ldlt, Lu, Matrix, Operator, vector};
use crate::solver::method::{Iteration, Progress};
use crate::solver::system::{Structure, System};
use crate::{Error, Result};

/// The first gaps are this many times the largest step that one equation asks for: too low a start costs more.
const FIRST_GAP: f64 = 10.0;
/// Mehrotra's corrector can jam. After a step this short, one towards the central path is taken instead.
const JAMMED: f64 = 0.1;
/// That step aims at this fraction of the present products of gap and force.
const CENTERING: f64 = 0.5;
/// Fractions of the stiffness that are added to the diagonal, so that a singular matrix can be factorised.
const STEP_SHIFT: f64 = 1e-14;
const FINISH_SHIFT: f64 = 1e-10;
/// The solves that remove the error of that shift.
const REFINEMENTS: usize = 4;
/// A solution this many times larger than its load suggests would be mostly rounding errors.
const LARGEST_SOLUTION: f64 = 1e12;
/// A sum below this fraction of its terms counts as zero.
const CANCELLED: f64 = 1e-14;

pub(super) struct FactorizedInteriorPoint<'a> {
    system: &'a ComplementaritySystem,
    barrier: Barrier<'a>,
    transpose: Matrix,
    weights: Vec<f64>,
    stiffness: Vec<f64>,
    origin: Vec<f64>,
    /// f − A · origin.
    origin_forces: Vec<f64>,
    origin_residual: f64,
    /// Which unknowns were off their bounds after the last step.
    was_free: Vec<bool>,
    /// The barrier cannot start from a guess, so the first step tries the guess's contact set instead.
    has_untried_guess: bool,
}

impl<'a> FactorizedInteriorPoint<'a> {
    /// `None` if no bound can be touched.
    pub fn new(system: &'a ComplementaritySystem, is_warm: bool) -> Option<Self> {
        let origin = system.origin();
        let weights = system.weights();
        let residual = system.weighted_residual(&origin, &weights);
        let origin_forces = system.forces(&origin);

        let movable = (0..origin.len()).filter(|&i| system.can_move(i));
        let size = FIRST_GAP * movable.map(|i| (origin_forces[i] * weights[i]).abs()).fold(0.0, f64::max);
        let first_spring = |i: usize| FirstSpring { gap: size * weights[i], force: size / weights[i] };
        Some(Self {
            system,
            barrier: Barrier::new(system, &origin, first_spring)?,
            transpose: system.a.transpose(),
            stiffness: weights.iter().map(|weight| weight.powi(-2)).collect(),
            weights,
            origin,
            origin_forces,
            origin_residual: vector::dot(&residual, &residual).sqrt(),
            was_free: Vec::new(),
            has_untried_guess: is_warm,
        })
    }

    /// Solves with the free rows and columns of A plus `springs`, and leaves the other unknowns zero.
    fn inverse(&self, is_free: &[bool], springs: &[f64]) -> Result<impl FnMut(&mut [f64]) + use<>> {
        // Pivots are chosen by size, so they must not depend on units or on the springs.
        let scale = |i: usize| if is_free[i] { (self.stiffness[i] + springs[i]).sqrt().recip() } else { 0.0 };
        let scales: Vec<f64> = (0..springs.len()).map(scale).collect();
        let matrix = Matrix::from_rows(scales.len(), scales.len(), |i, writer| {
            if !is_free[i] {
                return writer.add(i, 1.0);
            }
            for (j, value) in self.system.a.row(i).entries().filter(|&(j, _)| is_free[j]) {
                writer.add(j, scales[i] * value * scales[j]);
            }
            writer.add(i, scales[i] * springs[i] * scales[i]);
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

    /// The next step of the barrier's iterate, which is not yet taken.
    fn barrier_step(&mut self) -> Result<Vec<f64>> {
        let size = self.system.size();
        let mut springs = vec![0.0; size];
        self.barrier.write_springs(&mut springs);
        vector::add_scaled(&mut springs, STEP_SHIFT, &self.stiffness);
        let can_move: Vec<bool> = (0..size).map(|i| self.system.can_move(i)).collect();
        let mut solve = self.inverse(&can_move, &springs)?;

        let mut step = vec![0.0; size];
        self.barrier.predict_and_correct(&mut solve, &mut step);
        if self.barrier.longest_step() < JAMMED {
            self.barrier.center(CENTERING, &mut solve, &mut step);
        }
        Ok(step)
    }

    fn free_unknowns(&self, u: &[f64]) -> Vec<bool> {
        (0..u.len()).map(|i| self.system.is_between_bounds(i, u[i])).collect()
    }

    /// Replaces `u` by the exact solution for its contact set, if that is better.
    fn solve_for_contact_set(&self, u: &mut [f64]) -> Result<()> {
        let system = self.system;
        let shifts: Vec<f64> = self.stiffness.iter().map(|stiffness| FINISH_SHIFT * stiffness).collect();
        let mut solve = self.inverse(&self.free_unknowns(u), &shifts)?;

        let mut trial = u.to_vec();
        for _ in 0..REFINEMENTS {
            let mut correction = system.forces(&trial);
            solve(&mut correction);
            vector::add_scaled(&mut trial, 1.0, &correction);
        }
        system.make_feasible(&mut trial);

        let residual = |u: &[f64]| system.residual_norm(u, &self.weights, &mut Vec::new());
        if residual(&trial) < residual(u) {
            vector::copy(u, &trial);
        }
        Ok(())
    }

    /// Farkas's lemma: any solution u has vᵀ(Au − f) ≥ 0 for a direction v that no bound stops. If the load does work
    /// along v, the forces Aᵀv must take it up, and the less of them can, the further u must be from the origin.
    fn refuse_if_unbounded(&self, step: &[f64]) -> Result<()> {
        let unstopped_part = |i: usize| {
            let bound_ahead = if step[i] > 0.0 { self.system.upper[i] } else { self.system.lower[i] };
            if bound_ahead.is_infinite() { step[i] } else { 0.0 }
        };
        let direction: Vec<f64> = (0..step.len()).map(unstopped_part).collect();
        let resistances: Vec<f64> = (0..step.len()).map(|i| self.resistance(i, &direction)).collect();

        let work_terms = direction.iter().zip(&self.origin_forces).map(|(step, force)| step * force);
        let uncertainty = work_terms.clone().map(f64::abs).sum::<f64>() / LARGEST_SOLUTION.sqrt();
        let work = work_terms.sum::<f64>() - uncertainty;
        if work > LARGEST_SOLUTION * self.origin_residual * vector::weighted_norm(&resistances, &self.weights) {
            return Err(Error::input(
                "the problem has no solution: its load drives u without end in a direction that neither A nor a bound \
                 resists",
            )
            .cure(
                "hold any body that can lift off; for a linear or quadratic program, check that it is feasible and \
                 bounded",
            ));
        }
        Ok(())
    }

    /// The size of (Aᵀ · direction)ᵢ beyond rounding, if the unknown can leave the origin the way that takes up work.
    fn resistance(&self, i: usize, direction: &[f64]) -> f64 {
        let terms = self.transpose.row(i).entries().map(|(j, value)| value * direction[j]);
        let sum: f64 = terms.clone().sum();
        let origin = self.origin[i];
        let has_room = if sum > 0.0 { origin < self.system.upper[i] } else { origin > self.system.lower[i] };
        if !has_room {
            return 0.0;
        }
        let rounding = CANCELLED * terms.map(f64::abs).sum::<f64>();
        (sum.abs() - rounding).max(0.0)
    }
}

impl Iteration for FactorizedInteriorPoint<'_> {
    fn step(&mut self, u: &mut [f64]) -> Result<Progress> {
        if self.has_untried_guess {
            self.has_untried_guess = false;
            self.solve_for_contact_set(u)?;
            return Ok(Progress::Updated);
        }

        let step = self.barrier_step()?;
        self.refuse_if_unbounded(&step)?;
        self.barrier.advance(&step, &self.stiffness, u);

        let is_free = self.free_unknowns(u);
        if is_free == self.was_free {
            self.solve_for_contact_set(u)?;
        }
        self.was_free = is_free;
        Ok(Progress::Updated)
    }
}
