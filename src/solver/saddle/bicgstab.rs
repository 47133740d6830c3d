//! BiCGSTAB (van der Vorst, 1992), preconditioned on the right, in the norm that the iteration loop measures.

use super::system::SaddleSystem;
use crate::Result;
use crate::linalg::{Operator, lanczos, vector};
use crate::solver::method::{Iteration, Progress};

/// The cosine between the shadow residual and another vector below which the recurrence has broken down.
const BREAKDOWN: f64 = 1e-13;
/// The second half of a step is as long as if its direction had at least this cosine with the residual.
const LEAST_COSINE: f64 = 0.7;
/// That can double the steps of a run that is in no trouble, so it begins only after this many.
const UNGUARDED_STEPS: usize = 50;

pub(super) struct Bicgstab<'a> {
    system: &'a SaddleSystem,
    preconditioner: &'a mut dyn Operator,
    weights: &'a [f64],
    /// ρ of the last step, times ω/α. `None` at a restart.
    last_rho: Option<f64>,
    has_broken_down: bool,
    steps: usize,
    noise: Vec<f64>,
    /// Of unit length. It is the first residual, or after a breakdown noise, which nothing is orthogonal to.
    shadow: Vec<f64>,
    residual: Vec<f64>,
    direction: Vec<f64>,
    preconditioned: Vec<f64>,
    /// The matrix times `preconditioned`.
    image: Vec<f64>,
    /// The image from a step's first half, which the next direction needs once ω is known.
    first_image: Vec<f64>,
}

impl<'a> Bicgstab<'a> {
    pub fn new(system: &'a SaddleSystem, preconditioner: &'a mut dyn Operator, weights: &'a [f64]) -> Self {
        let size = weights.len();
        Self {
            system,
            preconditioner,
            weights,
            last_rho: None,
            has_broken_down: false,
            steps: 0,
            noise: lanczos::noise(size, |i| weights[i].recip()),
            shadow: vec![0.0; size],
            residual: vec![0.0; size],
            direction: vec![0.0; size],
            preconditioned: vec![0.0; size],
            image: vec![0.0; size],
            first_image: vec![0.0; size],
        }
    }

    fn dot(&self, a: &[f64], b: &[f64]) -> f64 {
        let weights = self.weights;
        vector::sum(a.len(), |chunk| chunk.map(|i| (a[i] * weights[i]) * (b[i] * weights[i])).sum())
    }

    fn norm(&self, v: &[f64]) -> f64 {
        vector::weighted_norm(v, self.weights)
    }

    /// The product of `v` with the shadow residual, unless it is lost in rounding.
    fn dot_shadow(&self, v: &[f64]) -> Option<f64> {
        let product = self.dot(&self.shadow, v);
        if product.abs() <= BREAKDOWN * self.norm(v) { None } else { Some(product) }
    }

    /// Computes the residual of `u`, and chooses the shadow residual.
    fn begin(&mut self, u: &[f64]) {
        self.system.residual(u, &mut self.residual);
        let source = if self.has_broken_down { &self.noise } else { &self.residual };
        let norm = self.norm(source).max(f64::MIN_POSITIVE);
        vector::zip(&mut self.shadow, source, |shadow, source| *shadow = source / norm);
    }

    /// Moves `u` by `length` times `preconditioned`.
    fn advance(&mut self, u: &mut [f64], length: f64) {
        vector::add_scaled(u, length, &self.preconditioned);
        vector::add_scaled(&mut self.residual, -length, &self.image);
    }

    /// The step along `image` that minimises the residual, unless the two are nearly orthogonal. So short a step would
    /// cost BiCG's coefficients their digits and stall the run (Sleijpen and van der Vorst, 1995).
    fn stabilising_length(&self) -> f64 {
        let residual_norm = self.norm(&self.residual);
        let image_norm = self.norm(&self.image);
        if residual_norm == 0.0 || image_norm == 0.0 {
            return 0.0;
        }
        let cosine = self.dot(&self.image, &self.residual) / (image_norm * residual_norm);
        let least = if self.steps > UNGUARDED_STEPS { LEAST_COSINE } else { 0.0 };
        cosine.abs().max(least).copysign(cosine) * residual_norm / image_norm
    }

    /// One step. `None` if the recurrence breaks down, which it does before `u` moves.
    fn try_step(&mut self, u: &mut [f64]) -> Option<()> {
        if self.last_rho.is_none() {
            self.begin(u);
        }

        // A step of BiCG.
        let rho = self.dot_shadow(&self.residual)?;
        match self.last_rho {
            Some(last_rho) => {
                let beta = rho / last_rho;
                vector::zip(&mut self.direction, &self.residual, |p, r| *p = r + beta * *p);
            }
            None => vector::copy(&mut self.direction, &self.residual),
        }
        self.preconditioner.apply(&self.direction, &mut self.preconditioned);
        self.system.multiply(&self.preconditioned, &mut self.image);
        let alpha = rho / self.dot_shadow(&self.image)?;
        self.advance(u, alpha);

        // A step that lessens the residual.
        std::mem::swap(&mut self.image, &mut self.first_image);
        self.preconditioner.apply(&self.residual, &mut self.preconditioned);
        self.system.multiply(&self.preconditioned, &mut self.image);
        let omega = self.stabilising_length();
        self.advance(u, omega);

        vector::add_scaled(&mut self.direction, -omega, &self.first_image);
        self.last_rho = Some(rho * omega / alpha).filter(|rho| rho.is_normal());
        Some(())
    }
}

impl Iteration for Bicgstab<'_> {
    fn step(&mut self, u: &mut [f64]) -> Result<Progress> {
        self.steps += 1;
        // After a breakdown the step is tried once more, with noise for the shadow residual.
        for _ in 0..2 {
            if self.try_step(u).is_some() {
                break;
            }
            self.has_broken_down = true;
            self.restart();
        }
        Ok(Progress::Estimated(self.norm(&self.residual)))
    }

    fn restart(&mut self) {
        self.last_rho = None;
    }
}
