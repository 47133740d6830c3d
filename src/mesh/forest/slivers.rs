//! Keeps hanging nodes off the long edges of stretched leaves.
//!
//! Closing such a leaf leaves a piece with a nearly straight angle, which locks the solution and stalls the solver.
//! Splitting it instead carries the refinement across a thin channel or a boundary layer. A quadrilateral is just
//! halved, which makes it less stretched. Any other shape doubles the cells across with each generation, so around a
//! singular point that must stop somewhere.

use super::tree::{Forest, TreeCell};

impl Forest {
    /// Splits such leaves, in as many generations as leave no more than `most_leaves`.
    pub fn avoid_slivers(&mut self, most_leaves: usize) {
        let leaves = self.leaves_where(|leaf| self.makes_sliver(leaf));
        let depths = || leaves.iter().map(|&leaf| self.cells[leaf as usize].depth);
        let Some((least, greatest)) = depths().min().zip(depths().max()) else { return };

        for depth in least..=greatest {
            let mut trial = self.clone();
            let is_due = |forest: &Forest, leaf: &TreeCell| leaf.depth <= depth && forest.makes_sliver(leaf);
            if !trial.settle(None, &is_due, most_leaves) {
                return;
            }
            *self = trial;
        }
    }

    fn makes_sliver(&self, leaf: &TreeCell) -> bool {
        let is_hanging = || self.present_nodes(leaf).into_iter().skip(leaf.vertices.len()).map(|node| node.is_some());
        self.long_edges(leaf).any(|is_long| is_long)
            && self.long_edges(leaf).zip(is_hanging()).any(|(is_long, is_hanging)| is_long && is_hanging)
    }
}
