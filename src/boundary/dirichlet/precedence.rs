//! Groups the constraints by node, and decides which of them count.

use std::collections::BTreeMap;

use rayon::prelude::*;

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
    constraints.par_sort_by_cached_key(|constraint| (constraint.node, constraint.entry));

    let priority = |constraint: &NodalConstraint| precedence.priorities[constraint.entry];
    let resolve_node = |of_node: &[NodalConstraint]| {
        let node = of_node[0].node;
        let least_priority = precedence.least_priorities.get(&node).copied().unwrap_or(f64::NEG_INFINITY);
        let counting = &of_node[..of_node.partition_point(|constraint| priority(constraint) >= least_priority)];
        let highest = counting.chunk_by(|a, b| priority(a) == priority(b)).next()?;

        let radial = axis.nodes.contains(&node).then_some(axis.radial);
        let mut combined = combine(counting, radial, periodic.components);
        if let Some(velocity) = corners::velocity(highest, facets, periodic.components) {
            combined.dirichlet.value = radial.map_or(velocity, |radial| velocity - radial * radial.dot(&velocity));
        }
        Some((node, combined))
    };
    let mut resolved: Vec<_> = constraints.par_chunk_by(|a, b| a.node == b.node).filter_map(resolve_node).collect();

    let is_unresolved = |node: &u32| resolved.binary_search_by_key(node, |&(node, _)| node).is_err();
    let only_on_axis: Vec<u32> = axis.nodes.iter().copied().filter(is_unresolved).collect();
    resolved.extend(only_on_axis.into_iter().map(|node| (node, combine(&[], Some(axis.radial), periodic.components))));
    resolved
}
