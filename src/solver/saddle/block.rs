//! The block-triangular preconditioner [P Bᵀ; 0 −Q], with P for A and Q for the Schur complement.

use super::SaddleSystem;
use crate::linalg::{Operator, vector};

pub(super) struct BlockTriangular<'a> {
    system: &'a SaddleSystem,
    p_inverse: Box<dyn Operator>,
    q_inverse: Box<dyn Operator>,
    momentum: Vec<f64>,
}

impl<'a> BlockTriangular<'a> {
    pub fn new(system: &'a SaddleSystem, p_inverse: Box<dyn Operator>, q_inverse: Box<dyn Operator>) -> Self {
        Self { system, p_inverse, q_inverse, momentum: vec![0.0; system.a.rows()] }
    }
}

impl Operator for BlockTriangular<'_> {
    fn apply(&mut self, r: &[f64], u: &mut [f64]) {
        let ((r_x, r_y), (x, y)) = (r.split_at(self.momentum.len()), u.split_at_mut(self.momentum.len()));
        self.q_inverse.apply(r_y, y);
        vector::update(y, |_, y| y.iter_mut().for_each(|y| *y = -*y));
        self.system.b_transposed.residual(r_x, y, &mut self.momentum);
        self.p_inverse.apply(&self.momentum, x);
    }
}
