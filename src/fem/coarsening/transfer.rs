//! The transfer between two levels, on their nodes and on their unknowns.

use crate::fem::constraints::{Constraints, DofMap};
use crate::linalg::Matrix;
use crate::linalg::multigrid::Transfer;

/// Interpolation to all nodes of a level from all nodes of the next coarser one.
pub(super) struct NodeTransfer {
    pub prolongation: Matrix,
    /// The fine number of each coarse node, rising.
    pub injection: Vec<u32>,
}

impl NodeTransfer {
    pub fn between_unknowns(&self, fine: &Constraints, coarse: &Constraints) -> Transfer {
        if fine.components == 1 && fine.is_empty() {
            return Transfer::geometric(self.prolongation.clone(), self.injection.clone());
        }
        let fine_dofs = DofMap::new(fine);
        let coarse_dofs = DofMap::new(coarse);
        let between_nodes = self.prolongation.with_copies(fine.components);
        let to_fine_dofs = fine_dofs.expansion_to_primaries().transpose();
        let prolongation = to_fine_dofs.triple_product(between_nodes, &coarse_dofs.expansion());

        let mut injection = Vec::new();
        for axis in 0..fine.components {
            let fine_nodes = coarse_dofs.nodes(axis).map(|node| fine.primary(self.injection[node as usize]));
            injection.extend(fine_nodes.map(|node| fine_dofs.unknown(axis, node) as u32));
        }
        Transfer::geometric(prolongation, injection)
    }
}
