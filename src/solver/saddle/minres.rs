//! MINRES (Paige and Saunders, 1975) with a symmetric positive definite preconditioner.

use super::SaddleSystem;
use crate::Result;
use crate::linalg::{Operator, vector};
use crate::solver::method::{Iteration, Progress};

/// The recurrence starts afresh once its own residual has fallen this far, since the true one no longer follows.
const REACH: f64 = 1e-12;

pub(super) struct Minres<'a> {
    system: &'a SaddleSystem,
    preconditioner: Box<dyn Operator>,
    /// None at a start.
    scalars: Option<Scalars>,
    /// The last two Lanczos vectors, not normalised, and the last two directions; the latest first.
    v: [Vec<f64>; 2],
    w: [Vec<f64>; 2],
    /// The latest Lanczos vector, preconditioned.
    z: Vec<f64>,
    image: Vec<f64>,
}

/// Each pair has the latest first.
#[derive(Clone, Copy)]
struct Scalars {
    lengths: [f64; 2],
    cos: [f64; 2],
    sin: [f64; 2],
    /// The residual in the preconditioner's norm, with a sign.
    eta: f64,
    first_eta: f64,
}

impl<'a> Minres<'a> {
    pub fn new(system: &'a SaddleSystem, preconditioner: Box<dyn Operator>) -> Self {
        let [v0, v1, w0, w1, z, image] = std::array::from_fn(|_| vec![0.0; system.load.len()]);
        Self { system, preconditioner, scalars: None, v: [v0, v1], w: [w0, w1], z, image }
    }

    fn begin(&mut self, u: &[f64]) -> Scalars {
        self.system.residual(u, &mut self.v[0]);
        self.w.iter_mut().chain([&mut self.v[1]]).for_each(|vector| vector.fill(0.0));
        self.preconditioner.apply(&self.v[0], &mut self.z);
        let eta = vector::dot(&self.v[0], &self.z).sqrt();
        Scalars { lengths: [eta; 2], cos: [1.0; 2], sin: [0.0; 2], eta, first_eta: eta }
    }
}

impl Iteration for Minres<'_> {
    fn step(&mut self, u: &mut [f64]) -> Result<Progress> {
        let Scalars { lengths, cos, sin, eta, first_eta } = self.scalars.take().unwrap_or_else(|| self.begin(u));
        let Self { v: [v, older_v], w: [w, older_w], z, image, .. } = self;
        let length = lengths[0];
        if !length.is_normal() {
            return Ok(Progress::Updated);
        }
        self.system.multiply(z, image);
        let delta = vector::dot(z, image) / (length * length);
        vector::update(older_v, |range, next| {
            range
                .zip(next)
                .for_each(|(i, next)| *next = (image[i] - delta * v[i]) / length - length / lengths[1] * *next);
        });
        self.preconditioner.apply(older_v, image);
        let next_length = vector::dot(older_v, image).max(0.0).sqrt();

        // The first column has no entries above its diagonal, but there they multiply zero directions.
        let rotated = cos[0] * delta - cos[1] * sin[0] * length;
        let (pivot, above, top) =
            (rotated.hypot(next_length), sin[0] * delta + cos[1] * cos[0] * length, sin[1] * length);
        if !pivot.is_normal() {
            return Ok(Progress::Updated);
        }
        vector::update(older_w, |range, next| {
            range.zip(next).for_each(|(i, next)| *next = (z[i] / length - top * *next - above * w[i]) / pivot);
        });
        let (cos, sin) = ([rotated / pivot, cos[0]], [next_length / pivot, sin[0]]);
        vector::add_scaled(u, cos[0] * eta, older_w);
        [(v, older_v), (w, older_w), (z, image)].into_iter().for_each(|(a, b)| std::mem::swap(a, b));
        let next = Scalars { lengths: [next_length, length], cos, sin, eta: -sin[0] * eta, first_eta };
        self.scalars = (next.eta.abs() > REACH * first_eta).then_some(next);
        Ok(Progress::Updated)
    }
}
