//! The blocks of a saddle-point system, and what is known about them.

use std::sync::Arc;

use super::schur::{Darcy, SchurHint};
use crate::Result;
use crate::linalg::multifrontal::Multifrontal;
use crate::linalg::multigrid::{Coarsening, Hierarchy};
use crate::linalg::{Matrix, vector};
use crate::solver::layout::ParallelLayout;
use crate::solver::system::{Structure, System};

/// Multigrid factorises a level with this many unknowns or fewer, which costs less than coarsening it further.
pub(crate) const COARSEST_UNKNOWNS: usize = 500;

/// How `auto` is to solve one of Newton's systems.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Route {
    /// It has the hints for either way.
    Open,
    /// Of the hints, it has only the mass matrix.
    Factors,
    Multigrid,
}

/// [A Bᵀ; B −C][x; y] = [f; g]. A vector of unknowns holds x, then y.
#[derive(Clone, Debug)]
pub(crate) struct SaddleSystem {
    pub a: Matrix,
    pub b: Matrix,
    pub b_transposed: Matrix,
    pub c: Matrix,
    /// f, then g.
    pub load: Vec<f64>,
    /// Disjoint sets of entries of y, to each of which a constant may be added. g sums to zero over each.
    pub free_levels: Vec<Vec<u32>>,
    pub structure: Structure,
    /// Whether it is one of the systems of a nonlinear problem, which differ little from one to the next.
    pub is_linearization: bool,
    /// Shared by the linearisations on one mesh, in one process.
    pub multifrontal: Option<Arc<Multifrontal>>,
    pub route: Route,
    pub coarsening: Coarsening,
    /// Multigrid for A factorises a level with this many unknowns or fewer.
    pub coarsest_unknowns: usize,
    /// Present exactly if the system comes from a mesh.
    pub schur_hint: Option<SchurHint>,
    pub layout: Option<ParallelLayout>,
    /// What [`SaddleSystem::build_a_levels`] made. It is used only while `a` is still its finest matrix.
    built_levels: Option<Hierarchy>,
}

impl SaddleSystem {
    /// A symmetric system without hints. Set the other fields for what else is known.
    pub fn new(a: Matrix, b: Matrix, c: Matrix, load: Vec<f64>) -> Self {
        let b_transposed = b.transpose();
        Self { load, ..Self::with_transpose(a, b, b_transposed, c) }
    }

    /// The same without a load.
    pub fn with_transpose(a: Matrix, b: Matrix, b_transposed: Matrix, c: Matrix) -> Self {
        Self {
            a,
            b,
            b_transposed,
            c,
            load: Vec::new(),
            free_levels: Vec::new(),
            structure: Structure::Symmetric,
            is_linearization: false,
            multifrontal: None,
            route: Route::Open,
            coarsening: Coarsening::default(),
            coarsest_unknowns: COARSEST_UNKNOWNS,
            schur_hint: None,
            layout: None,
            built_levels: None,
        }
    }

    /// The multigrid levels of A, for an assembler that needs them too. The solver does not build them again.
    pub fn build_a_levels(&mut self) -> Result<Hierarchy> {
        let levels = self.a_levels().factorised()?;
        self.built_levels = Some(levels.clone());
        Ok(levels)
    }

    /// The multigrid levels of A: the assembler's, or else new ones.
    pub(super) fn a_levels(&self) -> Hierarchy {
        match &self.built_levels {
            Some(levels) if levels.matrices[0].is_clone_of(&self.a) => levels.clone(),
            Some(_) | None => self.levels_of(&self.a),
        }
    }

    /// The multigrid levels of a matrix like A.
    pub(super) fn levels_of(&self, matrix: &Matrix) -> Hierarchy {
        Hierarchy::new(matrix, &self.coarsening, self.coarsest_unknowns)
    }

    /// The system of the transposed matrix, with the same hints and load.
    pub fn transposed(&self) -> Self {
        Self {
            a: self.a.transpose(),
            b: self.b_transposed.transpose(),
            b_transposed: self.b.transpose(),
            c: self.c.transpose(),
            built_levels: None,
            ..self.clone()
        }
    }

    /// Of all four blocks.
    pub(super) fn entry_count(&self) -> usize {
        [&self.a, &self.b_transposed, &self.b, &self.c].into_iter().map(Matrix::entry_count).sum()
    }

    /// B k Bᵀ + C, where `mobility` is k for each unknown of x.
    pub fn darcy_matrix(&self, mobility: &[f64]) -> Matrix {
        let mobility = Matrix::from_varying_diagonal(mobility);
        let diffusion = self.b.product(&mobility).product(&self.b_transposed);
        Matrix::sum(&[(1.0, &diffusion), (1.0, &self.c)])
    }

    /// The same, factorised.
    pub fn discrete_darcy(&self, mobility: &[f64]) -> Result<Darcy> {
        Darcy::factorized(&self.darcy_matrix(mobility), &self.free_levels)
    }

    /// image ← K·u, where K is the whole matrix.
    pub fn multiply(&self, u: &[f64], image: &mut [f64]) {
        let (x, y) = u.split_at(self.a.rows());
        let (image_x, image_y) = image.split_at_mut(self.a.rows());

        self.a.multiply(x, image_x);
        self.b_transposed.multiply_add(1.0, y, image_x);
        self.b.multiply(x, image_y);
        self.c.multiply_add(-1.0, y, image_y);
    }

    /// r ← [f; g] − K·u.
    pub fn residual(&self, u: &[f64], r: &mut [f64]) {
        let (x, y) = u.split_at(self.a.rows());
        let (f, g) = self.load.split_at(self.a.rows());
        let (r_x, r_y) = r.split_at_mut(self.a.rows());

        self.a.residual(f, x, r_x);
        self.b_transposed.multiply_add(-1.0, y, r_x);
        self.b.residual(g, x, r_y);
        self.c.multiply_add(1.0, y, r_y);
    }

    /// The diagonal of B diag(A)⁻¹ Bᵀ + C.
    pub fn schur_diagonal(&self) -> Vec<f64> {
        let a_diagonal = self.a.diagonal();
        let mut diagonal = self.c.diagonal();
        vector::update(&mut diagonal, |rows, diagonal| {
            for (row, entry) in rows.zip(diagonal) {
                *entry += self.b.row(row).entries().map(|(col, value)| value * value / a_diagonal[col]).sum::<f64>();
            }
        });
        diagonal
    }

    /// A diagonal of the size of the Schur complement: the hint's, if there is one.
    pub(super) fn dual_stiffness(&self) -> Vec<f64> {
        match &self.schur_hint {
            Some(hint) => hint.mass.diagonal(),
            None => self.schur_diagonal(),
        }
    }
}

impl System for SaddleSystem {
    fn structure(&self) -> Structure {
        self.structure
    }

    fn size(&self) -> usize {
        self.load.len()
    }

    fn primal_size(&self) -> usize {
        self.a.rows()
    }

    fn make_feasible(&self, _: &mut [f64]) {}

    fn weights(&self) -> Vec<f64> {
        let set_weight = |weight: &mut f64, stiffness: f64| {
            *weight = if stiffness != 0.0 { stiffness.abs().sqrt().recip() } else { 1.0 };
        };
        let mut weights = vec![0.0; self.size()];
        let (of_x, of_y) = weights.split_at_mut(self.a.rows());
        vector::zip(of_x, &self.a.diagonal(), set_weight);
        vector::zip(of_y, &self.dual_stiffness(), set_weight);
        weights
    }

    fn weighted_residual(&self, u: &[f64], weights: &[f64]) -> Vec<f64> {
        let mut residual = vec![0.0; self.size()];
        self.residual(u, &mut residual);
        vector::zip(&mut residual, weights, |r, weight| *r *= weight);
        residual
    }

    fn residual_norm(&self, u: &[f64], weights: &[f64], residual: &mut Vec<f64>) -> f64 {
        if residual.len() != u.len() {
            *residual = vec![0.0; u.len()];
        }
        self.residual(u, residual);
        vector::weighted_norm(residual, weights)
    }

    fn layout(&self) -> Option<&ParallelLayout> {
        self.layout.as_ref()
    }
}
