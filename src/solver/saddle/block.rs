//! The block preconditioners, with P for A and Q for the Schur complement.

use super::a_approx::ApproximateA;
use super::schur_approx::ApproximateSchur;
use super::system::SaddleSystem;
use crate::Result;
use crate::linalg::{Matrix, Operator, vector};
use crate::solver::method::Setup;

pub(super) struct BlockInverses {
    pub p_inverse: Box<dyn Operator>,
    pub q_inverse: Box<dyn Operator>,
}

impl BlockInverses {
    /// With the Q that the keys ask for. One with units of its own is scaled to the Schur complement.
    pub fn new(system: &SaddleSystem, mut p: ApproximateA, setup: &mut Setup) -> Result<Self> {
        let mut q = ApproximateSchur::new(system, &mut p, setup)?;
        if q.has_schur_units {
            return Ok(Self { p_inverse: p.inverse, q_inverse: q.inverse });
        }

        let scale = q.largest_eigenvalue(system, &mut p);
        let mut unscaled = q.inverse;
        let scaled = move |r: &[f64], y: &mut [f64]| {
            unscaled.apply(r, y);
            vector::update(y, |_, chunk| {
                for y in chunk {
                    *y /= scale;
                }
            });
        };
        Ok(Self { p_inverse: p.inverse, q_inverse: Box::new(scaled) })
    }

    /// The inverse of diag(P, Q).
    pub fn diagonal(self, system: &SaddleSystem) -> Box<dyn Operator> {
        Box::new(BlockDiagonal { inverses: self, primal_size: system.a.rows() })
    }

    /// The inverse of [P Bᵀ; 0 −Q].
    pub fn triangular(self, system: &SaddleSystem) -> Box<dyn Operator> {
        Box::new(BlockTriangular {
            inverses: self,
            b_transposed: system.b_transposed.clone(),
            momentum: vec![0.0; system.a.rows()],
        })
    }
}

struct BlockDiagonal {
    inverses: BlockInverses,
    primal_size: usize,
}

impl Operator for BlockDiagonal {
    fn apply(&mut self, r: &[f64], u: &mut [f64]) {
        let (r_x, r_y) = r.split_at(self.primal_size);
        let (x, y) = u.split_at_mut(self.primal_size);
        self.inverses.p_inverse.apply(r_x, x);
        self.inverses.q_inverse.apply(r_y, y);
    }
}

struct BlockTriangular {
    inverses: BlockInverses,
    b_transposed: Matrix,
    /// rₓ − Bᵀy.
    momentum: Vec<f64>,
}

impl Operator for BlockTriangular {
    fn apply(&mut self, r: &[f64], u: &mut [f64]) {
        let (r_x, r_y) = r.split_at(self.momentum.len());
        let (x, y) = u.split_at_mut(self.momentum.len());

        self.inverses.q_inverse.apply(r_y, y);
        vector::update(y, |_, chunk| {
            for y in chunk {
                *y = -*y;
            }
        });

        self.b_transposed.residual(r_x, y, &mut self.momentum);
        self.inverses.p_inverse.apply(&self.momentum, x);
    }
}
