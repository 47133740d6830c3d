//! What the free velocities on the boundary can carry through it.

use std::collections::BTreeMap;

use crate::mesh::Point;
use crate::problem::discretization::Discretization;

/// A node is open if fluid can leave through this fraction of the wall around it.
const OPEN: f64 = 0.05;

/// The wall around a primary node and its secondary ones.
#[derive(Default)]
pub(crate) struct Leak {
    /// The flux of a unit velocity along each axis, as far as the node is free to move that way.
    pub flux: Point,
    measure: f64,
    /// One of its facets.
    pub facet: usize,
}

impl Leak {
    pub fn is_open(&self) -> bool {
        self.exceeds(OPEN)
    }

    /// Whether fluid can pass through more than this fraction of the wall.
    pub fn exceeds(&self, fraction: f64) -> bool {
        self.flux.norm() > fraction * self.measure
    }
}

/// By primary node, for those on the boundary that are not fixed.
pub(crate) fn leaks(base: &Discretization) -> BTreeMap<u32, Leak> {
    let constraints = base.constraints();
    let mut leaks: BTreeMap<u32, Leak> = BTreeMap::new();
    for (facet, nodes) in base.surface.facets.iter().enumerate() {
        for at in nodes.iter().filter(|at| !constraints.is_fixed(at.node)) {
            let leak = leaks.entry(constraints.primary(at.node)).or_default();
            leak.flux += constraints.to_primary(at.node, at.flux);
            leak.measure += at.measure;
            leak.facet = facet;
        }
    }
    for (&node, leak) in &mut leaks {
        leak.flux = constraints.free_part(node, leak.flux);
    }
    leaks
}
