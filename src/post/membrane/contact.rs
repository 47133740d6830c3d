//! Which unknowns touch a bound, and with what force.

use rayon::prelude::*;

use crate::Result;
use crate::input::Field;
use crate::linalg::vector;
use crate::parallel::GlobalNumbering;
use crate::post::fields::Bound;
use crate::problem::Obstacle;
use crate::solver::ComplementaritySystem;

/// A gap, or the motion that a force would cause, of this fraction of the local value is rounding.
const LOCAL_ROUNDING: f64 = 1e-13;
/// So is one of this fraction of the largest value.
const ROUNDING: f64 = 4e-15;
/// A prescribed value this near to a bound, for the solution's size, is meant to lie on it.
const TOUCHING: f64 = 1e-10;
/// Fewer unknowns than this are not worth a task of their own.
const UNKNOWNS_PER_TASK: usize = 4096;

/// A solution with its active set and multipliers, on the unknowns.
pub(in crate::post) struct Contact<'a> {
    pub obstacle: &'a Obstacle,
    pub system: &'a ComplementaritySystem,
    pub u: &'a [f64],
    /// The largest |u|.
    pub size: f64,
    /// Au − f where a bound is touched, else zero. Upward positive.
    pub forces: Vec<f64>,
    /// Dirichlet nodes touch nothing.
    pub touched: Vec<Option<Bound>>,
}

impl<'a> Contact<'a> {
    pub fn new(obstacle: &'a Obstacle, system: &'a ComplementaritySystem, u: &'a [f64]) -> Result<Self> {
        let size = obstacle.base.communicator().max(vector::max_abs(u))?;
        let mut contact = Self { obstacle, system, u, size, forces: Vec::new(), touched: vec![None; u.len()] };
        contact.forces = contact.pressing_forces();
        contact.mark_touched();

        for &node in obstacle.base.applied.constraints.dirichlet.keys() {
            contact.release(obstacle.unknowns.unknown(node as usize));
        }
        Ok(contact)
    }

    /// The unknowns' numbering over all ranks. None in one process.
    pub fn numbering(&self) -> Option<&'a GlobalNumbering> {
        self.obstacle.base.mesh().partition.as_ref()?;
        self.system.layout.as_ref()?.fields.first()
    }

    pub fn owns(&self, unknown: usize) -> bool {
        self.numbering().is_none_or(|numbering| numbering.owned_range().contains(&numbering.numbers[unknown]))
    }

    /// The rounding error of a value.
    pub fn noise(&self, value: f64) -> f64 {
        LOCAL_ROUNDING * value.abs() + ROUNDING * (self.size + self.obstacle.level.height.abs())
    }

    /// Whether a gap can be told from none.
    pub fn is_open(&self, gap: f64) -> bool {
        gap.abs() > TOUCHING * self.size + self.noise(0.0)
    }

    /// A bound's value at each unknown.
    pub fn heights(&self, bound: Bound) -> &'a [f64] {
        match bound {
            Bound::Lower => &self.system.lower,
            Bound::Upper => &self.system.upper,
        }
    }

    pub fn touches(&self, unknown: usize, bound: Bound) -> bool {
        self.touched[unknown] == Some(bound)
    }

    /// Takes an unknown out of contact.
    pub fn release(&mut self, unknown: usize) {
        self.forces[unknown] = 0.0;
        self.touched[unknown] = None;
    }

    /// Au − f where an unknown presses on a bound, and NaN elsewhere.
    ///
    /// An iterate may hover just off a bound that it presses on, so the gap is compared with what the force would close.
    fn pressing_forces(&self) -> Vec<f64> {
        let Self { system, u, .. } = *self;
        let mut forces = vec![0.0; u.len()];
        system.a.relax(Some(u), &system.f, &mut forces, |chunk, forces| {
            let rows = chunk.rows.zip(chunk.products.iter().zip(chunk.inverse_norms));
            for (out, (i, (product, compliance))) in forces.iter_mut().zip(rows) {
                let force = product - system.f[i];
                let displacement = force * compliance;
                let noise = self.noise(u[i]);
                let presses_lower = u[i] - system.lower[i] <= displacement.max(0.0) + noise;
                let presses_upper = system.upper[i] - u[i] <= noise - displacement.min(0.0);
                *out = if presses_lower || presses_upper { force } else { f64::NAN };
            }
        });
        forces
    }

    /// Gives each unknown that has a force the nearer bound, and the others a force of zero.
    fn mark_touched(&mut self) {
        let Self { system, u, .. } = *self;
        let unknowns = self.touched.par_iter_mut().zip(&mut self.forces).enumerate();
        unknowns.with_min_len(UNKNOWNS_PER_TASK).for_each(|(i, (touched, force))| {
            if force.is_nan() {
                *force = 0.0;
                return;
            }
            let below = u[i] - system.lower[i];
            let above = system.upper[i] - u[i];
            let is_lower = below < above || (below == above && *force >= 0.0);
            *touched = Some(if is_lower { Bound::Lower } else { Bound::Upper });
        });
    }
}

/// The formula of a bound on the whole domain, if the case gives one.
pub(in crate::post) fn bound_field(obstacle: &Obstacle, bound: Bound) -> Option<&Field> {
    match bound {
        Bound::Lower => obstacle.lower.as_ref(),
        Bound::Upper => obstacle.upper.as_ref(),
    }
}

/// Whether any rank has bounds on the boundary, as `signorini` sets.
pub(super) fn has_supports(obstacle: &Obstacle) -> Result<bool> {
    obstacle.base.communicator().any(!obstacle.base.applied.effects.bounds.is_empty())
}
