//! The surface Laplacian of a cross-section: its assembly over all ranks, and its inverse.

use nalgebra_sparse::CooMatrix;

use super::cross_section::{CrossSection, SectionPoint};
use crate::Result;
use crate::boundary::vector::Tensor;
use crate::linalg::{Ldlt, Matrix, Operator};

/// This rank's contributions to the matrix.
#[derive(Default)]
pub(super) struct LaplacianAssembly {
    /// Row, column and value, as plain numbers that ranks can exchange.
    triplets: Vec<[f64; 3]>,
}

impl LaplacianAssembly {
    pub fn add(&mut self, row: usize, col: usize, value: f64) {
        self.triplets.push([row as f64, col as f64, value]);
    }

    /// Adds one quadrature point's part of ∫ diffusivity ∇u·∇v + reaction u v.
    pub fn add_point(&mut self, point: &SectionPoint, diffusivity: f64, reaction: f64) {
        for v in &point.functions {
            for u in &point.functions {
                let of_diffusion = point.weight * diffusivity * v.gradient.dot(&u.gradient);
                let of_reaction = point.weight * reaction * v.value * u.value;
                self.add(v.dof, u.dof, of_diffusion + of_reaction);
            }
        }
    }

    /// The same with a diffusivity that depends on the direction.
    pub fn add_anisotropic_point(&mut self, point: &SectionPoint, diffusivity: &Tensor, reaction: f64) {
        for u in &point.functions {
            let flux = diffusivity * u.gradient;
            for v in &point.functions {
                self.add(v.dof, u.dof, point.weight * (flux.dot(&v.gradient) + reaction * v.value * u.value));
            }
        }
    }

    /// The sum of all ranks' contributions.
    pub fn finish(self, section: &CrossSection) -> Result<Matrix> {
        let mut matrix = CooMatrix::new(section.dof_count, section.dof_count);
        for [row, col, value] in section.communicator().all_gather(self.triplets)?.into_iter().flatten() {
            matrix.push(row as usize, col as usize, value);
        }
        Ok(Matrix::from(&matrix))
    }
}

/// The inverse of a matrix under homogeneous Dirichlet constraints.
pub(super) struct ConstrainedInverse {
    /// One on the diagonal at the free DoFs.
    mask: Matrix,
    factorization: Ldlt,
}

impl ConstrainedInverse {
    /// `shift` is that of [`Ldlt::semidefinite`].
    pub fn new(matrix: &Matrix, is_constrained: &[bool], shift: f64) -> Result<Self> {
        let mask = Matrix::from_diagonal(is_constrained.len(), |dof| f64::from(!is_constrained[dof]));
        let factorization = Ldlt::semidefinite(&mask.product(matrix).product(&mask), shift)?;
        Ok(Self { mask, factorization })
    }

    pub fn solve(&mut self, load: &[f64]) -> Vec<f64> {
        let mut solution = vec![0.0; load.len()];
        self.factorization.apply(&self.mask.times(load), &mut solution);
        solution
    }
}
