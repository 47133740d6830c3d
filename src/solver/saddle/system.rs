//! The blocks of a saddle-point system, and what is known about them.

use std::sync::OnceLock;

use super::SchurHint;
use crate::linalg::multigrid::{Coarsening, Hierarchy};
use crate::linalg::{Matrix, vector};
use crate::solver::method::{Method, Structure, System};
use crate::solver::{ParallelLayout, petsc};

/// A level of A with this many unknowns or fewer is solved directly.
pub(crate) const COARSEST_UNKNOWNS: usize = 500;

/// [A Bᵀ; B −C][x; y] = [f; g]. A vector of unknowns holds x, then y.
#[derive(Debug)]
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
    pub coarsening: Coarsening,
    pub schur_hint: Option<SchurHint>,
    pub layout: Option<ParallelLayout>,
    a_levels: OnceLock<Hierarchy>,
}

impl SaddleSystem {
    pub fn new(a: Matrix, b: Matrix, c: Matrix, load: Vec<f64>) -> Self {
        let b_transposed = b.transpose();
        let (free_levels, structure, coarsening, a_levels) = Default::default();
        Self {
            a,
            b,
            b_transposed,
            c,
            load,
            free_levels,
            structure,
            coarsening,
            schur_hint: None,
            layout: None,
            a_levels,
        }
    }

    /// The multigrid levels of A, for an assembler that needs them too. The solver does not build them again.
    pub fn build_a_levels(&mut self) -> Hierarchy {
        self.a_levels().clone()
    }

    pub(super) fn a_levels(&self) -> &Hierarchy {
        self.a_levels.get_or_init(|| self.levels_of(&self.a))
    }

    /// The multigrid levels of a matrix like A.
    pub(super) fn levels_of(&self, matrix: &Matrix) -> Hierarchy {
        Hierarchy::new(matrix, &self.coarsening, COARSEST_UNKNOWNS)
    }

    /// image ← K·u, where K is the whole matrix.
    pub fn multiply(&self, u: &[f64], image: &mut [f64]) {
        let ((x, y), (top, bottom)) = (u.split_at(self.a.rows()), image.split_at_mut(self.a.rows()));
        self.a.multiply(x, top);
        self.b_transposed.multiply_add(1.0, y, top);
        self.b.multiply(x, bottom);
        self.c.multiply_add(-1.0, y, bottom);
    }

    /// r ← [f; g] − K·u.
    pub fn residual(&self, u: &[f64], r: &mut [f64]) {
        let ((x, y), (top, bottom)) = (u.split_at(self.a.rows()), r.split_at_mut(self.a.rows()));
        let (f, g) = self.load.split_at(self.a.rows());
        self.a.residual(f, x, top);
        self.b_transposed.multiply_add(-1.0, y, top);
        self.b.residual(g, x, bottom);
        self.c.multiply_add(1.0, y, bottom);
    }

    /// The diagonal of B diag(A)⁻¹ Bᵀ + C.
    pub fn schur_diagonal(&self) -> Vec<f64> {
        let (a, mut diagonal) = (self.a.diagonal(), self.c.diagonal());
        vector::update(&mut diagonal, |rows, diagonal| {
            for (row, entry) in rows.zip(diagonal) {
                *entry += self.b.row(row).entries().map(|(col, value)| value * value / a[col]).sum::<f64>();
            }
        });
        diagonal
    }
}

impl System for SaddleSystem {
    const METHODS: &'static [Method<Self>] = super::METHODS;
    const PETSC: &'static Method<Self> = &petsc::SADDLE_METHOD;

    fn origin(&self) -> Vec<f64> {
        vec![0.0; self.load.len()]
    }

    fn weights(&self) -> Vec<f64> {
        let schur = self.schur_hint.as_ref().map_or_else(|| self.schur_diagonal(), |hint| hint.mass.diagonal());
        let mut weights = self.origin();
        let (top, bottom) = weights.split_at_mut(self.a.rows());
        for (weights, stiffness) in [(top, self.a.diagonal()), (bottom, schur)] {
            vector::zip(weights, &stiffness, |weight, k| *weight = if k != 0.0 { k.abs().sqrt().recip() } else { 1.0 });
        }
        weights
    }

    fn residual_norm(&self, u: &[f64], weights: &[f64], scratch: &mut Vec<f64>) -> f64 {
        if scratch.len() != u.len() {
            *scratch = self.origin();
        }
        self.residual(u, scratch);
        vector::weighted_norm(scratch, weights)
    }

    fn misses(&self, u: &[f64], weights: &[f64]) -> Vec<f64> {
        let mut misses = self.origin();
        self.residual(u, &mut misses);
        vector::zip(&mut misses, weights, |miss, weight| *miss *= weight);
        misses
    }

    fn layout(&self) -> Option<&ParallelLayout> {
        self.layout.as_ref()
    }

    fn instead_of_auto(&self) -> Option<&'static Method<Self>> {
        (self.schur_hint.is_none() && super::unhinted::calls_for_direct(self)).then_some(&super::direct::METHOD)
    }

    fn form(&self) -> Structure {
        self.structure
    }

    fn primal_size(&self) -> usize {
        self.a.rows()
    }
}
