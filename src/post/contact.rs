//! Which nodes touch a bound, and how much of the area around each does.
//!
//! A node on the edge of the contact set carries only a share of the force that full contact would need. Contouring
//! that share at one half places the free boundary well within a cell.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::Bound;
use crate::linalg::vector;
use crate::problem::Obstacle;
use crate::solver::ComplementaritySystem;

/// A gap or a force of this share of the terms that make it up is rounding.
const ROUNDING: f64 = 1e-13;

/// A solution with its multipliers, on the unknowns.
pub(super) struct Contact<'a> {
    system: &'a ComplementaritySystem,
    u: &'a [f64],
    /// The largest |u|.
    pub size: f64,
    /// Au − f where a bound is touched, else zero. Upward positive.
    pub forces: Vec<f64>,
    /// Prescribed values touch nothing.
    pub touched: Vec<Option<Bound>>,
}

impl<'a> Contact<'a> {
    pub fn new(obstacle: &Obstacle, system: &'a ComplementaritySystem, u: &'a [f64], size: f64) -> Self {
        let (mut forces, mut touched) = (vec![0.0; u.len()], vec![None; u.len()]);
        let noise = ROUNDING * size;
        // An iterate may hover just off a bound that it presses on: compare the gap with what the force would close.
        system.a.relax(Some(u), &system.f, &mut forces, |chunk, forces| {
            for ((i, force), (product, compliance)) in
                chunk.rows.zip(forces).zip(chunk.products.iter().zip(chunk.inverse_norms))
            {
                let (own, reach) = (product - system.f[i], (product - system.f[i]) * compliance);
                let presses = (u[i] - system.lower[i]) <= reach.max(0.0) + noise
                    || (system.upper[i] - u[i]) <= noise - reach.min(0.0);
                *force = if presses { own } else { f64::NAN };
            }
        });
        touched.par_iter_mut().zip(&mut forces).enumerate().with_min_len(4096).for_each(|(i, (touched, force))| {
            let (below, above) = (u[i] - system.lower[i], system.upper[i] - u[i]);
            let is_lower = below < above || below == above && *force >= 0.0;
            *touched = (!force.is_nan()).then_some(if is_lower { Bound::Lower } else { Bound::Upper });
            *force = if force.is_nan() { 0.0 } else { *force };
        });
        for &node in obstacle.base.applied.constraints.holds.keys() {
            let unknown = obstacle.unknowns.unknown(node as usize);
            (forces[unknown], touched[unknown]) = (0.0, None);
        }
        Self { system, u, size, forces, touched }
    }

    /// The share of full contact at each unknown. `prescribed` gives the bound's height where a value is prescribed.
    pub fn shares(&self, bound: Bound, prescribed: &FxHashMap<usize, f64>) -> Vec<f64> {
        let heights = if bound == Bound::Lower { &self.system.lower } else { &self.system.upper };
        let mut gaps = vec![0.0; self.u.len()];
        vector::update(&mut gaps, |range, gaps| {
            gaps.iter_mut().zip(range).for_each(|(gap, i)| *gap = self.u[i] - heights[i])
        });
        prescribed.iter().for_each(|(&i, height)| gaps[i] = self.u[i] - height);
        let (mut shares, noise) = (vec![0.0; gaps.len()], ROUNDING * self.size);
        self.system.a.relax(Some(&gaps), &self.forces, &mut shares, |chunk, shares| {
            for ((i, share), (relief, compliance)) in
                chunk.rows.zip(shares).zip(chunk.products.iter().zip(chunk.inverse_norms))
            {
                if self.touched[i] == Some(bound) {
                    // Aψ − f. It says nothing next to an infinite bound, or where touching takes no force.
                    let full = self.forces[i] - relief;
                    let is_telling = full.is_finite() && full.abs() * compliance > noise;
                    *share = if is_telling { (self.forces[i] / full).clamp(0.0, 1.0) } else { 1.0 };
                }
            }
        });
        shares
    }
}
