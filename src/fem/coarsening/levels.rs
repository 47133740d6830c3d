//! Puts the levels together. Each takes the constraints of its own nodes, so multigrid works under any condition.

use super::near_null_space::{Unknowns, near_null_space};
use super::{grid, nested};
use crate::fem::basis::Order;
use crate::fem::constraints::Constraints;
use crate::fem::space::Elements;
use crate::linalg::multigrid::Coarsening;

pub(crate) fn coarsening(
    elements: &Elements,
    order: Order,
    constraints: &Constraints,
    unknowns: Unknowns,
) -> Coarsening {
    let nodes = elements.space(order).nodes;
    let node_transfers = match nodes.as_grid() {
        Some(grid) => grid::transfers(grid.lattice()),
        None => nested::transfers(elements, order),
    };

    let mut constraints = if unknowns == Unknowns::Scalar { constraints.scalar() } else { constraints.clone() };
    let mut transfers = Vec::new();
    for transfer in &node_transfers {
        let coarse = constraints.restricted(&transfer.injection);
        transfers.push(transfer.between_unknowns(&constraints, &coarse));
        constraints = coarse;
    }
    if unknowns == Unknowns::Scalar {
        return Coarsening { transfers, modes: None };
    }

    // Aggregation carries on from the coarsest of these levels.
    let bounds = nodes.bounds();
    let centre = bounds.centre();
    let diameter = bounds.diagonal().norm();
    let scaled_position = |coarsest: u32| {
        let finest = node_transfers.iter().rev().fold(coarsest, |node, transfer| transfer.injection[node as usize]);
        (nodes.point(finest as usize) - centre) / diameter
    };
    Coarsening { transfers, modes: Some(near_null_space(&constraints, unknowns, scaled_position)) }
}
