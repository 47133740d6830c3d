//! Keeps hanging nodes off the long edges of stretched leaves.
//!
//! Closing such a leaf leaves a piece with a nearly straight angle, which locks the solution and stalls the solver.
//! Splitting it instead carries the refinement across a thin channel or a boundary layer. A quadrilateral is just
//! halved, which makes it less stretched. Any other shape doubles the cells across with each generation, so around a
//! singular point that must stop somewhere.

use super::tree::{Forest, TreeCell, edges};
use crate::mesh::lists::NONE;
use crate::mesh::reference::Child;
use crate::mesh::{Entity, Shape};

/// An edge is long from this many times its cell's shortest. Closing it then makes an angle of about 130°.
const LONG: f64 = 4.1;

impl Forest {
    /// Does so for as many generations as leave no more than `most_leaves`.
    pub fn avoid_slivers(&mut self, most_leaves: usize) {
        let mut depths: Vec<u8> = self
            .leaves_where(|leaf| self.makes_sliver(leaf))
            .into_iter()
            .map(|leaf| self.cells[leaf as usize].depth)
            .collect();
        depths.sort_unstable();
        let Some((&least, &greatest)) = depths.first().zip(depths.last()) else { return };

        for depth in least..=greatest {
            let mut trial = self.clone();
            let is_due = |forest: &Forest, leaf: &TreeCell| leaf.depth <= depth && forest.makes_sliver(leaf);
            if !trial.settle(None, &is_due, most_leaves) {
                return;
            }
            *self = trial;
        }
    }

    /// Whether a leaf can be refined many times around one of its vertices without slivers.
    pub fn can_focus(&self, leaf: u32) -> bool {
        let cell = &self.cells[leaf as usize];
        cell.shape == Shape::Quad || !self.long_edges(cell).any(|is_long| is_long)
    }

    /// The children of a stretched quadrilateral, if only its long edges need to be split.
    pub(super) fn halves(&self, cell: &TreeCell) -> Option<[Child; 2]> {
        let long_edge = self.long_edges(cell).position(|is_long| is_long).filter(|_| cell.shape == Shape::Quad)?;
        let nodes = self.present_nodes(cell);
        let has_split_half = |edge: usize| {
            let mut halves = edges(cell.shape)[edge]
                .iter()
                .map(|&end| Entity::new([cell.vertices[end], nodes[4 + edge].unwrap_or(NONE)]));
            halves.any(|half| self.middles.find(half.into()).is_some())
        };
        let are_short_edges_fine = !has_split_half(1 - long_edge % 2) && !has_split_half(3 - long_edge % 2);
        let halves: [&[usize]; 2] = match long_edge % 2 {
            0 => [&[0, 4, 6, 3], &[4, 1, 2, 6]],
            _ => [&[0, 1, 5, 7], &[7, 5, 2, 3]],
        };
        are_short_edges_fine.then(|| halves.map(|corners| Child { shape: Shape::Quad, corners }))
    }

    fn makes_sliver(&self, leaf: &TreeCell) -> bool {
        let is_hanging = || self.present_nodes(leaf).into_iter().skip(leaf.vertices.len()).map(|node| node.is_some());
        self.long_edges(leaf).any(|is_long| is_long)
            && self.long_edges(leaf).zip(is_hanging()).any(|(is_long, is_hanging)| is_long && is_hanging)
    }

    /// For each edge, whether it is long.
    fn long_edges(&self, cell: &TreeCell) -> impl Iterator<Item = bool> {
        let point = |corner: usize| self.middles.points[cell.vertices[corner] as usize];
        let squares = edges(cell.shape).iter().map(move |ends| (point(ends[0]) - point(ends[1])).norm_squared());
        let least = squares.clone().fold(f64::INFINITY, f64::min);
        squares.map(move |square| square > LONG * LONG * least)
    }
}
