//! BiCGSTAB (van der Vorst, 1992), preconditioned on the right, in the norm that the driver measures.

use super::SaddleSystem;
use crate::Result;
use crate::linalg::{Operator, lanczos, vector};
use crate::solver::method::{Iteration, Progress};

/// The cosine between the shadow and another vector below which the recurrence has broken down.
const BREAKDOWN: f64 = 1e-13;

pub(super) struct Bicgstab<'a> {
    system: &'a SaddleSystem,
    preconditioner: Box<dyn Operator + 'a>,
    weights: &'a [f64],
    /// ρ of the last step, times ω/α; none at a start.
    rho: Option<f64>,
    /// The shadow is the first residual, or after a breakdown noise, which nothing is orthogonal to.
    has_broken_down: bool,
    noise: Vec<f64>,
    shadow: Vec<f64>,
    r: Vec<f64>,
    p: Vec<f64>,
    /// A preconditioned vector, and its image.
    z: Vec<f64>,
    image: Vec<f64>,
    /// The image from a step's first half, which the next direction needs once ω is known.
    first_image: Vec<f64>,
}

impl<'a> Bicgstab<'a> {
    pub fn new(system: &'a SaddleSystem, preconditioner: Box<dyn Operator + 'a>, weights: &'a [f64]) -> Self {
        let [shadow, r, p, z, image, first_image] = std::array::from_fn(|_| vec![0.0; weights.len()]);
        let noise = lanczos::noise(weights.len(), |i| weights[i].recip());
        let (rho, has_broken_down) = (None, false);
        Self { system, preconditioner, weights, rho, has_broken_down, noise, shadow, r, p, z, image, first_image }
    }

    fn dot(&self, a: &[f64], b: &[f64]) -> f64 {
        let weights = self.weights;
        vector::sum(a.len(), |range| range.map(|i| (a[i] * weights[i]) * (b[i] * weights[i])).sum())
    }

    /// Passes on the `product` of the unit shadow with a vector of this `norm`, unless it is lost in rounding.
    fn against_shadow(&mut self, product: f64, norm: f64) -> Option<f64> {
        if product.abs() <= BREAKDOWN * norm {
            (self.has_broken_down, self.rho) = (true, None);
            return None;
        }
        Some(product)
    }

    /// Moves `u` by `length` along `z`.
    fn advance(&mut self, u: &mut [f64], length: f64) {
        vector::add_scaled(u, length, &self.z);
        vector::add_scaled(&mut self.r, -length, &self.image);
    }

    /// One step, unless the recurrence breaks down before `u` moves.
    fn try_step(&mut self, u: &mut [f64]) -> Option<()> {
        let (weights, last_rho) = (self.weights, self.rho);
        if last_rho.is_none() {
            self.system.residual(u, &mut self.r);
            let source = if self.has_broken_down { &self.noise } else { &self.r };
            let norm = vector::weighted_norm(source, weights).max(f64::MIN_POSITIVE);
            vector::zip(&mut self.shadow, source, |shadow, source| *shadow = source / norm);
        }
        let rho = self.against_shadow(self.dot(&self.shadow, &self.r), vector::weighted_norm(&self.r, weights))?;
        vector::zip(&mut self.p, &self.r, |p, r| *p = last_rho.map_or(r, |last| r + rho / last * *p));
        self.preconditioner.apply(&self.p, &mut self.z);
        self.system.multiply(&self.z, &mut self.image);
        let norm = vector::weighted_norm(&self.image, weights);
        let alpha = rho / self.against_shadow(self.dot(&self.shadow, &self.image), norm)?;
        self.advance(u, alpha);

        std::mem::swap(&mut self.image, &mut self.first_image);
        self.preconditioner.apply(&self.r, &mut self.z);
        self.system.multiply(&self.z, &mut self.image);
        let omega = self.dot(&self.image, &self.r) / self.dot(&self.image, &self.image).max(f64::MIN_POSITIVE);
        self.advance(u, omega);
        vector::add_scaled(&mut self.p, -omega, &self.first_image);
        self.rho = Some(rho * omega / alpha).filter(|rho| rho.is_normal());
        Some(())
    }
}

impl Iteration for Bicgstab<'_> {
    fn step(&mut self, u: &mut [f64]) -> Result<Progress> {
        self.try_step(u).or_else(|| self.try_step(u));
        Ok(Progress::Estimated(vector::weighted_norm(&self.r, self.weights)))
    }

    fn restart(&mut self) {
        self.rho = None;
    }
}
