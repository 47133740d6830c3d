//! Groups the constraints by node, and decides which of them count.

use std::collections::BTreeMap;

use super::axis::AxisNodes;
use super::combine::{CombinedConstraint, combine};
use super::corners;
use super::nodal::NodalConstraint;
use crate::boundary::facet_effect::FacetEffect;
use crate::fem::Constraints;

pub(crate) struct Precedence {
    /// The `priority` of each entry, so in falling order.
    pub priorities: Vec<f64>,
    /// At these primary nodes, entries of a lower priority than the given one are ignored.
    pub least_priorities: BTreeMap<u32, f64>,
}

/// The Dirichlet constraint of each primary node that has one. `constraints` are moved onto the primary nodes of
/// `periodic`, and sorted.
pub(crate) fn resolve(
    constraints: &mut [NodalConstraint],
    precedence: &Precedence,
    facets: &[FacetEffect],
    periodic: &Constraints,
    axis: &AxisNodes,
) -> Vec<(u32, CombinedConstraint)> {
    for constraint in constraints.iter_mut() {
        if let Some(rotation) = periodic.rotations.get(&constraint.node) {
            constraint.prescription = constraint.prescription.rotated(&rotation.transpose());
        }
        constraint.node = periodic.primary(constraint.node);
    }
    constraints.sort_by_key(|constraint| (constraint.node, constraint.entry));

    let priority = |constraint: &NodalConstraint| precedence.priorities[constraint.entry];
    let mut resolved = Vec::new();
    let mut only_on_axis = axis.nodes.clone();
    for of_node in constraints.chunk_by(|a, b| a.node == b.node) {
        let node = of_node[0].node;
        let least_priority = precedence.least_priorities.get(&node).copied().unwrap_or(f64::NEG_INFINITY);
        let counting = &of_node[..of_node.partition_point(|constraint| priority(constraint) >= least_priority)];
        let Some(highest) = counting.chunk_by(|a, b| priority(a) == priority(b)).next() else { continue };

        let radial = only_on_axis.remove(&node).then_some(axis.radial);
        let mut combined = combine(counting, radial, periodic.components);
        if let Some(velocity) = corners::velocity(highest, facets, periodic.components) {
            combined.dirichlet.value = radial.map_or(velocity, |radial| velocity - radial * radial.dot(&velocity));
        }
        resolved.push((node, combined));
    }
    resolved.extend(only_on_axis.into_iter().map(|node| (node, combine(&[], Some(axis.radial), periodic.components))));
    resolved
}
