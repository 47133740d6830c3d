//! Which nodes touch a bound, and how much of the area around each does.
//!
//! A node on the edge of the contact set carries only a share of the force that full contact would need. Contouring
//! that share at one half places the free boundary well within a cell.

use std::sync::atomic::{AtomicBool, Ordering};

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::Bound;
use super::flood::flood;
use crate::linalg::vector;
use crate::problem::Obstacle;
use crate::solver::ComplementaritySystem;
use crate::{Result, team};

/// A gap, or the motion that a force would cause, of this share of the local value is rounding.
const LOCAL_ROUNDING: f64 = 1e-13;
/// So is one of this share of the largest value.
const ROUNDING: f64 = 4e-15;
/// A gap of this share of the solution's size is not the solver's error.
const CLEAR_GAP: f64 = 1e-6;
/// A prescribed value this near to a bound, for the solution's size, is meant to lie on it.
const TOUCHING: f64 = 1e-10;

/// A solution with its multipliers, on the unknowns.
pub(super) struct Contact<'a> {
    system: &'a ComplementaritySystem,
    u: &'a [f64],
    /// The largest |u|, and the level that u is relative to.
    size: f64,
    level: f64,
    /// Au − f where a bound is touched, else zero. Upward positive.
    pub forces: Vec<f64>,
    /// Prescribed values touch nothing.
    pub touched: Vec<Option<Bound>>,
}

impl<'a> Contact<'a> {
    pub fn new(obstacle: &Obstacle, system: &'a ComplementaritySystem, u: &'a [f64]) -> Result<Self> {
        let (size, level) = (team::max(vector::max_abs(u))?, obstacle.level.height);
        let mut contact = Self { system, u, size, level, forces: Vec::new(), touched: Vec::new() };
        let (mut forces, mut touched) = (vec![0.0; u.len()], vec![None; u.len()]);
        let has_idle_contact = AtomicBool::new(false);
        // An iterate may hover just off a bound that it presses on: compare the gap with what the force would close.
        system.a.relax(Some(u), &system.f, &mut forces, |chunk, forces| {
            for ((i, force), (product, compliance)) in
                chunk.rows.zip(forces).zip(chunk.products.iter().zip(chunk.inverse_norms))
            {
                let (own, reach) = (product - system.f[i], (product - system.f[i]) * compliance);
                let noise = contact.noise(u[i]);
                let presses = (u[i] - system.lower[i]) <= reach.max(0.0) + noise
                    || (system.upper[i] - u[i]) <= noise - reach.min(0.0);
                *force = if presses { own } else { f64::NAN };
                if presses && reach.abs() <= CLEAR_GAP * size && system.can_move(i) {
                    has_idle_contact.store(true, Ordering::Relaxed);
                }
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
        (contact.forces, contact.touched) = (forces, touched);
        if team::any(has_idle_contact.into_inner())? {
            for bound in [Bound::Lower, Bound::Upper] {
                contact.release_idle_regions(obstacle, bound)?;
            }
        }
        Ok(contact)
    }

    /// The rounding error of a value.
    pub fn noise(&self, value: f64) -> f64 {
        LOCAL_ROUNDING * value.abs() + ROUNDING * (self.size + self.level.abs())
    }

    /// Whether a gap can be told from none.
    pub fn is_open(&self, gap: f64) -> bool {
        gap.abs() > TOUCHING * self.size + self.noise(0.0)
    }

    fn heights(&self, bound: Bound) -> &[f64] {
        if bound == Bound::Lower { &self.system.lower } else { &self.system.upper }
    }

    /// Where lying on the bound takes no force, a gap anywhere in the region means a gap all over it, by the strong
    /// maximum principle. It may be far too small to compute, as in the tail of an option's value.
    fn release_idle_regions(&mut self, obstacle: &Obstacle, bound: Bound) -> Result<()> {
        let (system, heights, clear) = (self.system, self.heights(bound), CLEAR_GAP * self.size);
        let sign = if bound == Bound::Lower { 1.0 } else { -1.0 };
        let mut idleness = vec![0.0; heights.len()];
        system.a.relax(Some(heights), &system.f, &mut idleness, |chunk, idleness| {
            for ((i, idleness), (product, compliance)) in
                chunk.rows.zip(idleness).zip(chunk.products.iter().zip(chunk.inverse_norms))
            {
                let needed = sign * (product - system.f[i]) * compliance;
                let is_idle = needed.is_finite() && needed <= self.noise(heights[i]);
                *idleness = f64::from(is_idle && (self.forces[i] * compliance).abs() <= clear && system.can_move(i));
            }
        });
        let is_lifted = |i: usize| sign * (self.u[i] - heights[i]) > clear;
        let is_doubtful = |i: usize| idleness[i] > 0.0 && !is_lifted(i);
        for i in flood(&obstacle.base.elements, &system.a, is_lifted, is_doubtful)? {
            if self.touched[i] == Some(bound) {
                (self.forces[i], self.touched[i]) = (0.0, None);
            }
        }
        Ok(())
    }

    /// The share of full contact at each unknown. `prescribed` gives the bound's height where a value is prescribed.
    pub fn shares(&self, bound: Bound, prescribed: &FxHashMap<usize, f64>) -> Vec<f64> {
        let heights = self.heights(bound);
        let mut gaps = vec![0.0; self.u.len()];
        vector::update(&mut gaps, |range, gaps| {
            gaps.iter_mut().zip(range).for_each(|(gap, i)| *gap = self.u[i] - heights[i])
        });
        prescribed.iter().for_each(|(&i, height)| gaps[i] = self.u[i] - height);
        let mut shares = vec![0.0; gaps.len()];
        self.system.a.relax(Some(&gaps), &self.forces, &mut shares, |chunk, shares| {
            for ((i, share), (relief, compliance)) in
                chunk.rows.zip(shares).zip(chunk.products.iter().zip(chunk.inverse_norms))
            {
                if self.touched[i] == Some(bound) {
                    // Aψ − f. It says nothing next to an infinite bound, or where touching takes no force.
                    let full = self.forces[i] - relief;
                    let is_telling = full.is_finite() && full.abs() * compliance > self.noise(self.u[i]);
                    *share = if is_telling { (self.forces[i] / full).clamp(0.0, 1.0) } else { 1.0 };
                }
            }
        });
        shares
    }
}
