//! Which nodes touch a bound, and how much of the area around each does.
//!
//! A node on the edge of the contact set carries only a share of the force that full contact would need. Contouring
//! that share at one half places the free boundary well within a cell.

use std::sync::Mutex;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::Bound;
use super::flood::flood;
use crate::Result;
use crate::linalg::vector;
use crate::problem::Obstacle;
use crate::solver::ComplementaritySystem;

/// A gap, or the motion that a force would cause, of this share of the local value is rounding.
const LOCAL_ROUNDING: f64 = 1e-13;
/// So is one of this share of the largest value.
const ROUNDING: f64 = 4e-15;
/// A gap of this share of the solution's size is not the solver's error.
const CLEAR_GAP: f64 = 1e-4;
/// One of this share may be nothing else.
const SOLVER_ERROR: f64 = 1e-7;
/// A prescribed value this near to a bound, for the solution's size, is meant to lie on it.
const TOUCHING: f64 = 1e-10;

/// What it would take to keep a node on a bound.
#[derive(Clone, Copy, PartialEq)]
enum Need {
    Nothing,
    Pull,
}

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
        let (size, level) = (obstacle.base.communicator().max(vector::max_abs(u))?, obstacle.level.height);
        let mut contact = Self { system, u, size, level, forces: Vec::new(), touched: Vec::new() };
        let (mut forces, mut touched) = (vec![0.0; u.len()], vec![None; u.len()]);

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
            }
        });
        touched.par_iter_mut().zip(&mut forces).enumerate().with_min_len(4096).for_each(|(i, (touched, force))| {
            let (below, above) = (u[i] - system.lower[i], system.upper[i] - u[i]);
            let is_lower = below < above || below == above && *force >= 0.0;
            *touched = (!force.is_nan()).then_some(if is_lower { Bound::Lower } else { Bound::Upper });
            *force = if force.is_nan() { 0.0 } else { *force };
        });
        for &node in obstacle.base.applied.constraints.dirichlet.keys() {
            let unknown = obstacle.unknowns.unknown(node as usize);
            (forces[unknown], touched[unknown]) = (0.0, None);
        }
        (contact.forces, contact.touched) = (forces, touched);
        let has_supports = obstacle.base.communicator().any(!obstacle.base.applied.effects.bounds.is_empty())?;
        for (bound, field) in [(Bound::Lower, &obstacle.lower), (Bound::Upper, &obstacle.upper)] {
            if field.is_some() {
                contact.settle_idle_regions(obstacle, bound)?;
            }
            if has_supports {
                contact.release_idle_supports(obstacle, bound)?;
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

    fn clear_gap(&self) -> f64 {
        CLEAR_GAP * self.size + self.noise(0.0)
    }

    fn heights(&self, bound: Bound) -> &[f64] {
        if bound == Bound::Lower { &self.system.lower } else { &self.system.upper }
    }

    /// Where lying on the bound takes no force, the gap is positive all over a region or nowhere in it, by the strong
    /// maximum principle. The iterate cannot tell: the tail of an option's value is far below the solver's error, and
    /// on a plateau that error looks like a gap.
    fn settle_idle_regions(&mut self, obstacle: &Obstacle, bound: Bound) -> Result<()> {
        let (system, heights, clear) = (self.system, self.heights(bound), self.clear_gap());
        let sign = if bound == Bound::Lower { 1.0 } else { -1.0 };
        let gap = |i: usize| sign * (self.u[i] - heights[i]);
        // The unknowns whose gap is in doubt, and on which the bound would not have to push.
        let doubtful = Mutex::new(FxHashMap::default());
        system.a.relax(Some(heights), &system.f, &mut [], |chunk, _| {
            let mut found = Vec::new();
            for (i, (product, compliance)) in chunk.rows.zip(chunk.products.iter().zip(chunk.inverse_norms)) {
                let push = sign * (product - system.f[i]) * compliance;
                let noise = self.noise(heights[i]);
                let is_in_doubt = || gap(i) <= clear && (self.forces[i] * compliance).abs() <= clear;
                if push <= noise && push.is_finite() && is_in_doubt() && system.can_move(i) {
                    found.push((i, if push < -noise { Need::Pull } else { Need::Nothing }));
                }
            }
            if let Ok(mut doubtful) = doubtful.lock() {
                doubtful.extend(found);
            }
        });
        let needs: FxHashMap<usize, Need> = doubtful.into_inner().unwrap_or_default();
        let idle: Vec<usize> = needs.iter().filter(|&(_, &need)| need == Need::Nothing).map(|(&i, _)| i).collect();
        if obstacle.base.communicator().all(idle.is_empty())? {
            return Ok(());
        }
        let is_lifted = |i: usize| gap(i) > clear || self.touched[i].is_none() && needs.get(&i) == Some(&Need::Pull);
        let lifted = flood(&obstacle.base.elements, &system.a, is_lifted, |i| needs.contains_key(&i))?;
        for i in idle {
            self.touched[i].get_or_insert(bound);
        }
        self.release(lifted, bound);
        Ok(())
    }

    /// Likewise along a support: without a force, a gap neither closes nor opens.
    fn release_idle_supports(&mut self, obstacle: &Obstacle, bound: Bound) -> Result<()> {
        let (system, heights) = (self.system, self.heights(bound));
        let is_lifted = |i: usize| heights[i].is_finite() && (self.u[i] - heights[i]).abs() > self.clear_gap();
        let is_idle = |i: usize| {
            let row = || system.a.row(i).entries();
            let push = if bound == Bound::Lower { self.forces[i] } else { -self.forces[i] };
            heights[i].is_finite()
                && system.can_move(i)
                && row().any(|(j, _)| heights[j].is_infinite())
                && push <= self.noise(self.u[i]) * row().map(|(_, value)| value.abs()).sum::<f64>()
        };
        let lifted = flood(&obstacle.base.elements, &system.a, is_lifted, is_idle)?;
        let hovers = |&i: &usize| is_idle(i) && (self.u[i] - heights[i]).abs() <= SOLVER_ERROR * self.size;
        let supports = obstacle.base.applied.effects.bounds.iter();
        let hovering: Vec<usize> =
            supports.map(|support| obstacle.unknowns.unknown(support.node as usize)).filter(hovers).collect();
        for i in hovering {
            self.touched[i].get_or_insert(bound);
        }
        self.release(lifted, bound);
        Ok(())
    }

    fn release(&mut self, unknowns: Vec<usize>, bound: Bound) {
        for i in unknowns {
            if self.touched[i] == Some(bound) {
                (self.forces[i], self.touched[i]) = (0.0, None);
            }
        }
    }

    /// The share of full contact at each unknown. `prescribed` gives the bound's height where a value is prescribed.
    pub fn shares(&self, bound: Bound, prescribed: &FxHashMap<usize, f64>) -> Vec<f64> {
        let (system, heights) = (self.system, self.heights(bound));
        let share = |i: usize, product: f64, compliance: f64| {
            // Aψ − f. It says nothing next to an infinite bound, or where touching takes no force.
            let full = product - system.f[i];
            let is_telling = full.is_finite() && full.abs() * compliance > self.noise(heights[i]);
            if is_telling { (self.forces[i] / full).clamp(0.0, 1.0) } else { 1.0 }
        };
        let touches = |i: usize| self.touched[i] == Some(bound);
        let mut shares = vec![0.0; heights.len()];
        system.a.relax(Some(heights), &system.f, &mut shares, |chunk, shares| {
            let rows = chunk.rows.zip(shares).zip(chunk.products.iter().zip(chunk.inverse_norms));
            for ((i, own), (&product, &compliance)) in rows.filter(|((i, _), _)| touches(*i)) {
                *own = share(i, product, compliance);
            }
        });
        // The system has the prescribed values in place of the bound.
        let row = |i: usize| system.a.row(i).entries();
        for (i, _) in prescribed.keys().flat_map(|&held| row(held)).filter(|&(i, _)| touches(i)) {
            let product = row(i).map(|(j, value)| value * prescribed.get(&j).unwrap_or(&heights[j])).sum();
            shares[i] = share(i, product, row(i).map(|(_, value)| value.abs()).sum::<f64>().recip());
        }
        shares
    }
}
