//! The block preconditioners, with P for A and Q for the Schur complement.

use super::a_approx::ApproximateA;
use super::schur::SchurHint;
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
    pub fn diagonal(self, system: &SaddleSystem) -> SaddlePreconditioner {
        SaddlePreconditioner::other(BlockDiagonal { inverses: self, primal_size: system.a.rows() })
    }

    /// The inverse of [P Bᵀ; 0 −Q].
    pub fn triangular(mut self, system: &SaddleSystem) -> Result<SaddlePreconditioner> {
        if let Some(hint) = &system.schur_hint {
            self.q_inverse = hint.with_convection(self.q_inverse, &system.free_levels)?;
        }
        Ok(SaddlePreconditioner::Triangular(BlockTriangular {
            inverses: self,
            b_transposed: system.b_transposed.clone(),
            scale: system.schur_hint.as_ref().map_or(1.0, SchurHint::centring),
            momentum: vec![0.0; system.a.rows()],
        }))
    }
}

/// An approximate inverse of the whole matrix K.
pub(super) enum SaddlePreconditioner {
    Triangular(BlockTriangular),
    /// Their rounding errors make them no linear map, so they need flexible GMRES.
    Factors(Box<dyn Operator>),
    Other(Box<dyn Operator>),
}

impl SaddlePreconditioner {
    pub fn other(operator: impl Operator + 'static) -> Self {
        Self::Other(Box::new(operator))
    }

    /// The identity.
    pub fn none() -> Self {
        Self::other(|r: &[f64], u: &mut [f64]| u.copy_from_slice(r))
    }

    /// Sets `z` to the image of `v`, and then `v` to K·z.
    pub fn apply_and_multiply(&mut self, system: &SaddleSystem, v: &mut [f64], z: &mut [f64]) {
        self.apply(v, z);
        let momentum = match self {
            Self::Triangular(own) if own.b_transposed.is_clone_of(&system.b_transposed) => &own.momentum,
            Self::Triangular(_) | Self::Factors(_) | Self::Other(_) => return system.multiply(z, v),
        };

        // The preconditioner has just taken Bᵀy off vₓ, which spares that product.
        let (x, y) = z.split_at(momentum.len());
        let (v_x, v_y) = v.split_at_mut(momentum.len());
        system.a.sweep(x, v_x, |chunk, v_x| {
            for ((v, momentum), product) in v_x.iter_mut().zip(&momentum[chunk.rows]).zip(chunk.products) {
                *v = (*v - momentum) + product;
            }
        });
        system.b.multiply(x, v_y);
        system.c.multiply_add(-1.0, y, v_y);
    }
}

impl Operator for SaddlePreconditioner {
    fn apply(&mut self, r: &[f64], u: &mut [f64]) {
        match self {
            Self::Triangular(operator) => operator.apply(r, u),
            Self::Factors(operator) | Self::Other(operator) => operator.apply(r, u),
        }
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

pub(super) struct BlockTriangular {
    inverses: BlockInverses,
    b_transposed: Matrix,
    /// The factor on Q⁻¹.
    scale: f64,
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
                *y *= -self.scale;
            }
        });

        self.b_transposed.residual(r_x, y, &mut self.momentum);
        self.inverses.p_inverse.apply(&self.momentum, x);
    }
}
