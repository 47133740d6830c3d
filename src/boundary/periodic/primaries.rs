//! Gives each set of nodes that the pairings connect one primary node. The others are its secondaries.

use std::collections::BTreeMap;

use super::motion::rotation_axis;
use super::pairing::Pairing;
use crate::boundary::dirichlet::{NodalConstraint, Prescription, complement};
use crate::boundary::vector::Tensor;
use crate::fem::{Constraints, Space};

/// A chain of rotations that adds up to less than this, in radians, leads back to where it started.
const NO_ROTATION: f64 = 1e-5;

pub(crate) struct Periodicity {
    pub constraints: Constraints,
    /// A node that a rotation takes onto itself lies on the axis. These keep its vector along that.
    pub on_axes: Vec<NodalConstraint>,
}

/// The step from a node to one of its counterparts.
struct Counterpart {
    node: u32,
    rotation: Tensor,
    entry: usize,
}

/// The periodic constraints of a continuous space with this many components.
pub(crate) fn constraints(pairings: &[Pairing], space: Space, components: usize) -> Periodicity {
    let graph = counterparts(pairings, space, components);
    let mut constraints = Constraints::none(space.len(), components);
    let mut on_axes = Vec::new();

    // The lowest node is the primary. But ranks number their nodes differently, and agree only on the cells' order.
    let mut candidates: Vec<u32> = graph.keys().copied().collect();
    if pairings.iter().any(|pairing| pairing.is_partial) {
        candidates.sort_by_cached_key(|&node| space.first_occurrence(node as usize));
    }

    for primary in candidates {
        let is_secondary = constraints.primaries.contains_key(&primary);
        if is_secondary {
            continue;
        }
        for (node, rotation) in secondaries(&graph, primary, &mut on_axes) {
            constraints.primaries.insert(node, primary);
            if is_rotation(&rotation) {
                constraints.rotations.insert(node, rotation);
            }
        }
    }
    Periodicity { constraints, on_axes }
}

/// The counterparts of each node, both ways.
fn counterparts(pairings: &[Pairing], space: Space, components: usize) -> BTreeMap<u32, Vec<Counterpart>> {
    let mut graph: BTreeMap<u32, Vec<Counterpart>> = BTreeMap::new();
    for pairing in pairings {
        let entry = pairing.entry;
        let rotation = match pairing.rotation() {
            Some(rotation) if components > 1 => rotation,
            _ => Tensor::identity(),
        };
        for (own, other) in pairing.node_pairs(space) {
            graph.entry(own).or_default().push(Counterpart { node: other, rotation, entry });
            graph.entry(other).or_default().push(Counterpart { node: own, rotation: rotation.transpose(), entry });
        }
    }
    graph
}

/// The other nodes that `primary` is connected with, each with the rotation that leads there.
fn secondaries(
    graph: &BTreeMap<u32, Vec<Counterpart>>,
    primary: u32,
    on_axes: &mut Vec<NodalConstraint>,
) -> BTreeMap<u32, Tensor> {
    let mut reached = BTreeMap::from([(primary, Tensor::identity())]);
    let mut pending = vec![primary];
    while let Some(node) = pending.pop() {
        for counterpart in &graph[&node] {
            let rotation = counterpart.rotation * reached[&node];
            let Some(known) = reached.get(&counterpart.node) else {
                reached.insert(counterpart.node, rotation);
                pending.push(counterpart.node);
                continue;
            };

            let round_trip = known.tr_mul(&rotation);
            if is_rotation(&round_trip) {
                for direction in complement(3, &[rotation_axis(&round_trip)]) {
                    let prescription = Prescription::Along { direction, value: 0.0 };
                    on_axes.push(NodalConstraint { node: primary, entry: counterpart.entry, prescription });
                }
            }
        }
    }
    reached.remove(&primary);
    reached
}

fn is_rotation(rotation: &Tensor) -> bool {
    (rotation - Tensor::identity()).norm() > NO_ROTATION
}
