//! Products with the inexact Schur complement.

use super::system::SaddleSystem;
use crate::linalg::{Matrix, Operator, vector};

pub(super) struct SchurComplement {
    b: Matrix,
    b_transposed: Matrix,
    c: Matrix,
    free_levels: Vec<Vec<u32>>,
    /// Bᵀy.
    force: Vec<f64>,
    /// P⁻¹Bᵀy.
    flow: Vec<f64>,
}

impl SchurComplement {
    pub fn new(system: &SaddleSystem) -> Self {
        Self {
            b: system.b.clone(),
            b_transposed: system.b_transposed.clone(),
            c: system.c.clone(),
            free_levels: system.free_levels.clone(),
            force: vec![0.0; system.a.rows()],
            flow: vec![0.0; system.a.rows()],
        }
    }

    /// image ← (BP⁻¹Bᵀ + `c_factor` · C) y, without what rounding leaves on the free levels.
    pub fn multiply(&mut self, p_inverse: &mut dyn Operator, c_factor: f64, y: &[f64], image: &mut [f64]) {
        self.b_transposed.multiply(y, &mut self.force);
        p_inverse.apply(&self.force, &mut self.flow);
        self.b.multiply(&self.flow, image);
        self.c.multiply_add(c_factor, y, image);
        self.remove_free_levels(image);
    }

    pub fn remove_free_levels(&self, y: &mut [f64]) {
        vector::remove_means(y, &self.free_levels);
    }
}
