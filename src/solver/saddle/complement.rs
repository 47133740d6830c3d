//! Products with the inexact Schur complement.

use super::SaddleSystem;
use crate::linalg::{Operator, vector};

pub(super) struct Complement<'a> {
    pub system: &'a SaddleSystem,
    force: Vec<f64>,
    flow: Vec<f64>,
}

impl<'a> Complement<'a> {
    pub fn new(system: &'a SaddleSystem) -> Self {
        Self { system, force: vec![0.0; system.a.rows()], flow: vec![0.0; system.a.rows()] }
    }

    /// image ← (BP⁻¹Bᵀ + `share` · C) y, without what rounding leaves on the free levels.
    pub fn multiply(&mut self, p_inverse: &mut dyn Operator, share: f64, y: &[f64], image: &mut [f64]) {
        self.system.b_transposed.multiply(y, &mut self.force);
        p_inverse.apply(&self.force, &mut self.flow);
        self.system.b.multiply(&self.flow, image);
        self.system.c.multiply_add(share, y, image);
        vector::remove_means(image, &self.system.free_levels);
    }
}
