//! A linear complementarity problem with two bounds.

use std::sync::Arc;

use crate::linalg::multigrid::{Coarsening, Hierarchy};
use crate::linalg::{Matrix, vector};
use crate::solver::layout::ParallelLayout;
use crate::solver::system::{Structure, System};

/// The coarsest level is tiny because its contact set is found one layer of unknowns at a time.
const COARSEST_CONTACT_UNKNOWNS: usize = 30;
/// The lengths of a pair of ℓ¹ Jacobi steps. The long one damps the smoother modes, and the short one the roughest.
/// Both are below 2, so neither can raise the energy.
const LONG_SMOOTHING_STEP: f64 = 1.95;
const SHORT_SMOOTHING_STEP: f64 = 1.25;

type Shared = Arc<Vec<f64>>;

/// lower ≤ u ≤ upper, where (Au − f)ᵢ is zero between the bounds, ≥ 0 on the lower and ≤ 0 on the upper.
///
/// An unknown whose bounds are equal is prescribed: that is how Dirichlet constraints arrive, on every level alike.
#[derive(Clone, Debug)]
pub(crate) struct ComplementaritySystem {
    pub a: Matrix,
    /// Shared with the problem, which keeps them for its next system.
    pub f: Shared,
    pub lower: Shared,
    pub upper: Shared,
    pub structure: Structure,
    /// If so, it is known to be symmetric and to have a solution.
    pub is_from_mesh: bool,
    pub coarsening: Coarsening,
    pub layout: Option<ParallelLayout>,
}

/// The nearest value within the bounds. Unlike `f64::clamp` it cannot panic, and it vectorises.
#[inline(always)]
pub(super) fn project(value: f64, lower: f64, upper: f64) -> f64 {
    let value = if value < lower { lower } else { value };
    if value > upper { upper } else { value }
}

/// One entry of the weighted natural residual: the projected Jacobi step that `force` asks of `u`, over the weight.
#[inline(always)]
fn natural_residual(u: f64, force: f64, weight: f64, lower: f64, upper: f64) -> f64 {
    project(weight * weight * force, lower - u, upper - u) / weight
}

impl ComplementaritySystem {
    /// A symmetric system from a mesh, without hints. Set the other fields for what else is known.
    pub fn new(a: Matrix, f: impl Into<Shared>, lower: impl Into<Shared>, upper: impl Into<Shared>) -> Self {
        Self {
            a,
            f: f.into(),
            lower: lower.into(),
            upper: upper.into(),
            structure: Structure::Symmetric,
            is_from_mesh: true,
            coarsening: Coarsening::default(),
            layout: None,
        }
    }

    /// Builds the multigrid levels of A.
    pub(super) fn build_levels(&self) -> Hierarchy {
        Hierarchy::new(&self.a, &self.coarsening, COARSEST_CONTACT_UNKNOWNS)
    }

    /// Whether an unknown is not prescribed.
    pub fn can_move(&self, unknown: usize) -> bool {
        self.lower[unknown] < self.upper[unknown]
    }

    /// Whether an unknown with this value touches neither bound.
    pub(super) fn is_between_bounds(&self, unknown: usize, value: f64) -> bool {
        self.lower[unknown] < value && value < self.upper[unknown]
    }

    /// f − Au.
    pub(super) fn forces(&self, u: &[f64]) -> Vec<f64> {
        let mut forces = vec![0.0; u.len()];
        self.a.residual(&self.f, u, &mut forces);
        forces
    }

    /// ½ uᵀAu − fᵀu.
    pub fn energy(&self, u: &[f64]) -> f64 {
        self.a.sweep_and_sum(u, &mut [], |chunk, _| {
            let u = &u[chunk.rows.clone()];
            let elastic = vector::sum_pairs(u, chunk.products, |u, au| 0.5 * u * au);
            let work = vector::sum_pairs(u, &self.f[chunk.rows], |u, f| u * f);
            elastic - work
        })
    }

    /// Pairs of projected Jacobi steps, scaled by the rows' ℓ¹ norms.
    pub(super) fn smooth(&self, u: &mut [f64], spare: &mut [f64], pairs: usize) {
        for _ in 0..pairs {
            self.jacobi_step(LONG_SMOOTHING_STEP, u, spare);
            self.jacobi_step(SHORT_SMOOTHING_STEP, spare, u);
        }
    }

    fn jacobi_step(&self, length: f64, from: &[f64], to: &mut [f64]) {
        self.a.relax(Some(from), &self.f, to, |chunk, to| {
            // Slices of one known length let the loop vectorise.
            let count = to.len();
            let products = &chunk.products[..count];
            let scales = &chunk.inverse_norms[..count];
            let [u, f, lower, upper] =
                [from, &self.f, &self.lower, &self.upper].map(|all| &all[chunk.rows.start..][..count]);
            for i in 0..count {
                to[i] = project(u[i] + length * scales[i] * (f[i] - products[i]), lower[i], upper[i]);
            }
        });
    }
}

impl System for ComplementaritySystem {
    fn structure(&self) -> Structure {
        self.structure
    }

    fn size(&self) -> usize {
        self.f.len()
    }

    fn primal_size(&self) -> usize {
        self.f.len()
    }

    fn make_feasible(&self, u: &mut [f64]) {
        vector::update(u, |chunk, u| {
            let bounds = self.lower[chunk.clone()].iter().zip(&self.upper[chunk]);
            for (u, (&lower, &upper)) in u.iter_mut().zip(bounds) {
                *u = project(*u, lower, upper);
            }
        });
    }

    fn weights(&self) -> Vec<f64> {
        let mut weights = self.a.diagonal();
        vector::update(&mut weights, |_, chunk| {
            for entry in chunk {
                *entry = if *entry > 0.0 { entry.sqrt().recip() } else { 1.0 };
            }
        });
        weights
    }

    fn weighted_residual(&self, u: &[f64], weights: &[f64]) -> Vec<f64> {
        let Self { a, f, lower, upper, .. } = self;
        let products = a.times(u);
        (0..u.len()).map(|i| natural_residual(u[i], f[i] - products[i], weights[i], lower[i], upper[i])).collect()
    }

    fn residual_norm(&self, u: &[f64], weights: &[f64], _: &mut Vec<f64>) -> f64 {
        let squared = self.a.sweep_and_sum(u, &mut [], |chunk, _| {
            let products = chunk.products;
            let [u, weights, f, lower, upper] =
                [u, weights, &self.f, &self.lower, &self.upper].map(|all| &all[chunk.rows.start..][..products.len()]);
            vector::sum_terms(products.len(), |i| {
                natural_residual(u[i], f[i] - products[i], weights[i], lower[i], upper[i]).powi(2)
            })
        });
        squared.sqrt()
    }

    fn layout(&self) -> Option<&ParallelLayout> {
        self.layout.as_ref()
    }
}
