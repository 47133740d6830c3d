//! A linear complementarity problem with two bounds.

use std::sync::OnceLock;

use crate::linalg::multigrid::{Coarsening, Hierarchy};
use crate::linalg::{Matrix, vector};
use crate::solver::method::{Method, Structure, System};
use crate::solver::{ParallelLayout, petsc};

/// The coarsest level is tiny because its contact set is found one layer of unknowns at a time.
const COARSEST: usize = 30;

/// lower ≤ u ≤ upper, where (Au − f)ᵢ is zero between the bounds, ≥ 0 on the lower and ≤ 0 on the upper.
///
/// An unknown whose bounds are equal is prescribed: that is how Dirichlet values arrive, on every level alike.
#[derive(Debug)]
pub(crate) struct ComplementaritySystem {
    pub a: Matrix,
    pub f: Vec<f64>,
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
    pub structure: Structure,
    /// If so it is known to be symmetric and to have a solution.
    pub is_from_mesh: bool,
    pub coarsening: Coarsening,
    pub layout: Option<ParallelLayout>,
    levels: OnceLock<Hierarchy>,
}

/// The nearest value within the bounds. Unlike `f64::clamp` it cannot panic, and it vectorises.
#[inline(always)]
pub(super) fn project(value: f64, lower: f64, upper: f64) -> f64 {
    let value = if value < lower { lower } else { value };
    if value > upper { upper } else { value }
}

impl ComplementaritySystem {
    pub fn new(a: Matrix, f: Vec<f64>, lower: Vec<f64>, upper: Vec<f64>) -> Self {
        Self {
            a,
            f,
            lower,
            upper,
            structure: Structure::Symmetric,
            is_from_mesh: true,
            coarsening: Coarsening::default(),
            layout: None,
            levels: OnceLock::new(),
        }
    }

    /// The multigrid levels of A, built on first use.
    pub(super) fn levels(&self) -> &Hierarchy {
        self.levels.get_or_init(|| Hierarchy::new(&self.a, &self.coarsening, COARSEST))
    }

    /// Whether an unknown is not prescribed.
    pub fn can_move(&self, unknown: usize) -> bool {
        self.lower[unknown] < self.upper[unknown]
    }

    /// Moves `u` within the bounds.
    pub fn project(&self, u: &mut [f64]) {
        vector::update(u, |range, u| {
            let bounds = self.lower[range.clone()].iter().zip(&self.upper[range]);
            u.iter_mut().zip(bounds).for_each(|(u, (&lower, &upper))| *u = project(*u, lower, upper));
        });
    }

    /// ½ uᵀAu − fᵀu.
    pub fn energy(&self, u: &[f64]) -> f64 {
        self.a.sweep_and_sum(u, &mut [], |chunk, _| {
            let u = &u[chunk.rows.clone()];
            vector::sum_pairs(u, chunk.products, |u, au| 0.5 * u * au)
                - vector::sum_pairs(u, &self.f[chunk.rows], |u, f| u * f)
        })
    }

    /// Pairs of projected Jacobi steps. Scaled by the rows' ℓ¹ norms, none of them can raise the energy.
    pub(super) fn smooth(&self, u: &mut [f64], spare: &mut [f64], pairs: usize) {
        let step = |length: f64, from: &[f64], to: &mut [f64]| {
            self.a.relax(Some(from), &self.f, to, |chunk, to| {
                let (rows, count) = (chunk.rows, to.len());
                let (products, scales) = (&chunk.products[..count], &chunk.inverse_norms[..count]);
                let [u, f, lower, upper] =
                    [from, &self.f, &self.lower, &self.upper].map(|all| &all[rows.start..][..count]);
                for i in 0..count {
                    to[i] = project(u[i] + length * scales[i] * (f[i] - products[i]), lower[i], upper[i]);
                }
            });
        };
        for _ in 0..pairs {
            step(1.95, u, spare);
            step(1.25, spare, u);
        }
    }
}

impl System for ComplementaritySystem {
    const METHODS: &'static [Method<Self>] = super::METHODS;
    const PETSC: &'static Method<Self> = &petsc::BOUNDED_METHOD;

    fn origin(&self) -> Vec<f64> {
        let mut u = vec![0.0; self.f.len()];
        self.project(&mut u);
        u
    }

    fn weights(&self) -> Vec<f64> {
        let mut weights = self.a.diagonal();
        vector::update(&mut weights, |_, all| {
            all.iter_mut().for_each(|k| *k = if *k > 0.0 { k.sqrt().recip() } else { 1.0 })
        });
        weights
    }

    /// The norm of u − [u − w²(Au − f)], over w.
    fn residual_norm(&self, u: &[f64], weights: &[f64], _: &mut Vec<f64>) -> f64 {
        let squared = self.a.sweep_and_sum(u, &mut [], |chunk, _| {
            let (first, products) = (chunk.rows.start, chunk.products);
            let [u, w, f, lower, upper] =
                [u, weights, &self.f, &self.lower, &self.upper].map(|all| &all[first..][..products.len()]);
            let miss = |i: usize| project(w[i] * w[i] * (f[i] - products[i]), lower[i] - u[i], upper[i] - u[i]) / w[i];
            vector::sum_terms(products.len(), |i| miss(i).powi(2))
        });
        squared.sqrt()
    }

    fn misses(&self, u: &[f64], w: &[f64]) -> Vec<f64> {
        let (Self { f, lower, upper, .. }, products) = (self, self.a.times(u));
        let miss = |i: usize| project(w[i] * w[i] * (f[i] - products[i]), lower[i] - u[i], upper[i] - u[i]) / w[i];
        (0..u.len()).map(miss).collect()
    }

    fn layout(&self) -> Option<&ParallelLayout> {
        self.layout.as_ref()
    }

    fn instead_of_auto(&self) -> Option<&'static Method<Self>> {
        (!self.is_from_mesh).then_some(&super::unhinted::METHOD)
    }

    fn form(&self) -> Structure {
        self.structure
    }

    fn primal_size(&self) -> usize {
        self.f.len()
    }
}
