//! Stretched cells, and the halving of those that are quadrilaterals.

use super::tree::{Forest, TreeCell, edges};
use crate::mesh::reference::Child;
use crate::mesh::{Entity, Shape};

/// An edge is long from this many times its cell's shortest. Closing it then makes an angle of about 130°.
const LONG: f64 = 4.1;
/// A quadrilateral's two halves as its local nodes, if its edges 0 and 2 are split, or else 1 and 3.
const HALVES: [[&[usize]; 2]; 2] = [[&[0, 4, 6, 3], &[4, 1, 2, 6]], [&[0, 1, 5, 7], &[7, 5, 2, 3]]];

impl Forest {
    /// For each edge, whether it is long.
    pub(super) fn long_edges(&self, cell: &TreeCell) -> impl Iterator<Item = bool> {
        let point = |corner: usize| self.middles.points[cell.vertices[corner] as usize];
        let squares = edges(cell.shape).iter().map(move |ends| (point(ends[0]) - point(ends[1])).norm_squared());
        let least = squares.clone().fold(f64::INFINITY, f64::min);
        squares.map(move |square| square > LONG * LONG * least)
    }

    /// Whether a leaf can be refined many times around one of its vertices without slivers.
    pub fn can_focus(&self, leaf: u32) -> bool {
        let cell = &self.cells[leaf as usize];
        cell.shape == Shape::Quad || !self.long_edges(cell).any(|is_long| is_long)
    }

    /// The children of a stretched quadrilateral, if only its long edges need to be split.
    pub(super) fn halves(&self, cell: &TreeCell) -> Option<[Child; 2]> {
        let long_edge = self.long_edges(cell).position(|is_long| is_long).filter(|_| cell.shape == Shape::Quad)?;
        let long_pair = long_edge % 2;

        let nodes = self.present_nodes(cell);
        let has_split_half = |edge: usize| {
            let Some(middle) = nodes[cell.vertices.len() + edge] else { return false };
            let half = |&end: &usize| Entity::new([cell.vertices[end], middle]);
            edges(cell.shape)[edge].iter().any(|end| self.middles.find(half(end).into()).is_some())
        };
        let short_edges = [1 - long_pair, 3 - long_pair];
        let is_enough = !short_edges.into_iter().any(has_split_half);
        is_enough.then(|| HALVES[long_pair].map(|corners| Child { shape: Shape::Quad, corners }))
    }
}
