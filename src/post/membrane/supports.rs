//! The contact with supports: bounds that a boundary condition sets, such as `signorini`.

use std::collections::BTreeMap;

use super::contact::{Contact, has_supports};
use crate::Result;
use crate::post::fields::Bound;

pub(super) struct Supports {
    /// Whether the case has any, touched or not.
    pub exist: bool,
    /// The unknowns that rest on one, with the measure of boundary that each stands for.
    pub measures: BTreeMap<usize, f64>,
}

impl Supports {
    pub fn new(contact: &Contact) -> Result<Self> {
        let obstacle = contact.obstacle;
        let mut measures = BTreeMap::new();
        for support in &obstacle.base.applied.effects.bounds {
            let unknown = obstacle.unknowns.unknown(support.node as usize);
            let Some(bound) = contact.touched[unknown] else { continue };
            let height = match bound {
                Bound::Lower => support.lower,
                Bound::Upper => support.upper,
            };
            // Otherwise it is a tighter bound that the unknown touches.
            if contact.heights(bound)[unknown] == height - obstacle.level.height {
                *measures.entry(unknown).or_default() += support.measure;
            }
        }
        Ok(Self { exist: has_supports(obstacle)?, measures })
    }

    pub fn carry(&self, unknown: usize) -> bool {
        self.measures.contains_key(&unknown)
    }

    /// The measure of the boundary that rests on them, over all ranks.
    pub fn total_measure(&self, contact: &Contact) -> Result<f64> {
        let mut total = 0.0;
        for (&unknown, measure) in &self.measures {
            if contact.owns(unknown) {
                total += measure;
            }
        }
        contact.obstacle.base.communicator().sum(total)
    }
}
