//! Degenerate contact: unknowns that are idle, in that lying on a bound takes no force.
//!
//! By the strong maximum principle, the gap is positive all over a connected idle region or nowhere in it. The iterate
//! cannot tell which: the tail of an option's value is far below the solver's error, and on a plateau that error looks
//! like a gap. So a region is in contact unless it adjoins an unknown that is clearly lifted.

use std::sync::Mutex;

use rustc_hash::FxHashMap;

use super::contact::{Contact, bound_field, has_supports};
use super::flood::flood;
use crate::Result;
use crate::post::fields::Bound;

/// A gap of this fraction of the solution's size is not the solver's error.
const CLEAR_GAP: f64 = 1e-4;
/// One of this fraction may be nothing else.
const SOLVER_ERROR: f64 = 1e-7;

/// Decides the contact of the idle regions of both bounds, in the domain and on the supports.
pub(super) fn settle(contact: &mut Contact) -> Result<()> {
    let obstacle = contact.obstacle;
    let has_supports = has_supports(obstacle)?;

    for bound in Bound::BOTH {
        if bound_field(obstacle, bound).is_some() {
            let in_domain = IdleInDomain::new(contact, bound);
            if obstacle.base.communicator().any(in_domain.has_resting())? {
                ContactChange::new(contact, &in_domain)?.apply(contact, bound);
            }
        }
        if has_supports {
            ContactChange::new(contact, &IdleOnSupports { contact, bound })?.apply(contact, bound);
        }
    }
    Ok(())
}

/// The idle unknowns of one bound.
trait IdleSet: Sync {
    /// Whether a gap spreads through this unknown.
    fn is_idle(&self, unknown: usize) -> bool;

    /// Whether this unknown is surely off the bound.
    fn is_lifted(&self, unknown: usize) -> bool;

    /// The idle unknowns that lie on the bound unless a gap spreads to them.
    fn resting(&self) -> Vec<usize>;
}

struct ContactChange {
    resting: Vec<usize>,
    lifted: Vec<usize>,
}

impl ContactChange {
    fn new(contact: &Contact, set: &impl IdleSet) -> Result<Self> {
        let lifted = flood(contact, |i| set.is_lifted(i), |i| set.is_idle(i))?;
        Ok(Self { resting: set.resting(), lifted })
    }

    fn apply(self, contact: &mut Contact, bound: Bound) {
        for unknown in self.resting {
            contact.touched[unknown].get_or_insert(bound);
        }
        for unknown in self.lifted {
            if contact.touches(unknown, bound) {
                contact.release(unknown);
            }
        }
    }
}

fn clear_gap(contact: &Contact) -> f64 {
    CLEAR_GAP * contact.size + contact.noise(0.0)
}

/// What it would take to keep an unknown on a bound, if that is not a push.
#[derive(Clone, Copy, PartialEq)]
enum NeededForce {
    Zero,
    Pull,
}

/// Under a bound on the whole domain.
struct IdleInDomain<'a> {
    contact: &'a Contact<'a>,
    bound: Bound,
    /// The unknowns whose gap is in doubt, and on which the bound would not have to push.
    doubtful: FxHashMap<usize, NeededForce>,
}

impl<'a> IdleInDomain<'a> {
    fn new(contact: &'a Contact, bound: Bound) -> Self {
        let system = contact.system;
        let heights = contact.heights(bound);
        let direction = bound.push_direction();
        let clear_gap = clear_gap(contact);
        let is_in_doubt = |i: usize, compliance: f64| {
            let gap = direction * (contact.u[i] - heights[i]);
            gap <= clear_gap && (contact.forces[i] * compliance).abs() <= clear_gap && system.can_move(i)
        };

        let doubtful = Mutex::new(FxHashMap::default());
        system.a.relax(Some(heights), &system.f, &mut [], |chunk, _| {
            let mut found = Vec::new();
            for (i, (product, &compliance)) in chunk.rows.zip(chunk.products.iter().zip(chunk.inverse_norms)) {
                // The force of full contact, as the displacement that it would cause.
                let push = direction * (product - system.f[i]) * compliance;
                let noise = contact.noise(heights[i]);
                if push <= noise && push.is_finite() && is_in_doubt(i, compliance) {
                    found.push((i, if push < -noise { NeededForce::Pull } else { NeededForce::Zero }));
                }
            }
            if let Ok(mut doubtful) = doubtful.lock() {
                doubtful.extend(found);
            }
        });
        Self { contact, bound, doubtful: doubtful.into_inner().unwrap_or_default() }
    }

    fn has_resting(&self) -> bool {
        self.doubtful.values().any(|&needed| needed == NeededForce::Zero)
    }
}

impl IdleSet for IdleInDomain<'_> {
    fn is_idle(&self, unknown: usize) -> bool {
        self.doubtful.contains_key(&unknown)
    }

    fn is_lifted(&self, unknown: usize) -> bool {
        let Self { contact, bound, doubtful } = self;
        let gap = bound.push_direction() * (contact.u[unknown] - contact.heights(*bound)[unknown]);
        if gap > clear_gap(contact) {
            return true;
        }
        contact.touched[unknown].is_none() && doubtful.get(&unknown) == Some(&NeededForce::Pull)
    }

    fn resting(&self) -> Vec<usize> {
        let without_force = self.doubtful.iter().filter(|&(_, &needed)| needed == NeededForce::Zero);
        without_force.map(|(&unknown, _)| unknown).collect()
    }
}

/// Along the supports on the boundary, where without a force a gap neither closes nor opens.
struct IdleOnSupports<'a> {
    contact: &'a Contact<'a>,
    bound: Bound,
}

impl IdleOnSupports<'_> {
    fn gap(&self, unknown: usize) -> f64 {
        (self.contact.u[unknown] - self.contact.heights(self.bound)[unknown]).abs()
    }
}

impl IdleSet for IdleOnSupports<'_> {
    fn is_idle(&self, unknown: usize) -> bool {
        let contact = self.contact;
        let heights = contact.heights(self.bound);
        if !heights[unknown].is_finite() || !contact.system.can_move(unknown) {
            return false;
        }
        let row = || contact.system.a.row(unknown).entries();
        let has_unbounded_neighbour = row().any(|(j, _)| heights[j].is_infinite());
        if !has_unbounded_neighbour {
            return false;
        }
        let row_norm: f64 = row().map(|(_, value)| value.abs()).sum();
        let push = self.bound.push_direction() * contact.forces[unknown];
        push <= contact.noise(contact.u[unknown]) * row_norm
    }

    fn is_lifted(&self, unknown: usize) -> bool {
        self.contact.heights(self.bound)[unknown].is_finite() && self.gap(unknown) > clear_gap(self.contact)
    }

    fn resting(&self) -> Vec<usize> {
        let obstacle = self.contact.obstacle;
        let supports = obstacle.base.applied.effects.bounds.iter();
        let unknowns = supports.map(|support| obstacle.unknowns.unknown(support.node as usize));
        unknowns.filter(|&i| self.is_idle(i) && self.gap(i) <= SOLVER_ERROR * self.contact.size).collect()
    }
}
