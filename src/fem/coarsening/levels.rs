//! Puts the levels together. Each takes the constraints of its own nodes, so multigrid works under any condition.

use super::near_null_space::{Unknowns, near_null_space};
use super::nested::NestedLevels;
use super::{close_nodes, grid, nested};
use crate::fem::basis::Order;
use crate::fem::constraints::Constraints;
use crate::fem::space::Elements;
use crate::linalg::multigrid::{Blocks, Coarsening};

pub(crate) fn coarsening(
    elements: &Elements,
    order: Order,
    constraints: &Constraints,
    unknowns: Unknowns,
) -> Coarsening {
    let nodes = elements.space(order).nodes;
    let NestedLevels { transfers: node_transfers, block_steps } = match nodes.as_grid() {
        Some(grid) => NestedLevels { transfers: grid::transfers(grid.lattice()), block_steps: None },
        None => nested::levels(elements, order),
    };

    let mut constraints = if unknowns == Unknowns::Scalar { constraints.scalar() } else { constraints.clone() };
    let blocks = block_steps.map(|steps| {
        let of_nodes = close_nodes::blocks(nodes);
        let labels = constraints.unknowns().into_iter().map(|(node, _)| of_nodes[node as usize]).collect();
        Blocks { labels, steps }
    });
    let mut transfers = Vec::new();
    for transfer in &node_transfers {
        let coarse = constraints.restricted(&transfer.injection);
        transfers.push(transfer.between_unknowns(&constraints, &coarse));
        constraints = coarse;
    }
    if unknowns == Unknowns::Scalar {
        return Coarsening { transfers, modes: None, blocks };
    }

    // Aggregation carries on from the coarsest of these levels.
    let bounds = nodes.bounds();
    let centre = bounds.centre();
    let diameter = bounds.diagonal().norm();
    let scaled_position = |coarsest: u32| {
        let finest = node_transfers.iter().rev().fold(coarsest, |node, transfer| transfer.injection[node as usize]);
        (nodes.point(finest as usize) - centre) / diameter
    };
    Coarsening { transfers, modes: Some(near_null_space(&constraints, unknowns, scaled_position)), blocks }
}
