//! How a face, or a 2D cell, is cut so that it meets the nodes on its edges.
//!
//! The cut depends on those nodes alone, so the cells on both sides of a face agree on it.

use std::sync::LazyLock;

use arrayvec::ArrayVec;

use crate::mesh::{Degree, Shape};

/// A triangle or a quadrilateral, as local nodes of a quadratic cell, in the orientation of the polygon it is cut from.
pub(super) type Tile = ArrayVec<usize, 4>;
pub(super) type Tiles = ArrayVec<Tile, 5>;

/// The local nodes of a quadratic cell that lie on one polygon.
#[derive(Debug)]
pub(super) struct Polygon {
    corners: Vec<usize>,
    /// That of the edge from each corner to the next.
    middles: Vec<usize>,
    /// A quadrilateral has one.
    centre: Option<usize>,
}

impl Polygon {
    /// The faces of a solid, or a 2D cell itself.
    pub fn all_of(shape: Shape) -> &'static [Polygon] {
        static POLYGONS: LazyLock<[Vec<Polygon>; Shape::COUNT]> = LazyLock::new(|| Shape::ALL.map(Polygon::list));
        &POLYGONS[shape as usize]
    }

    fn list(shape: Shape) -> Vec<Self> {
        if shape.dimension() == 2 {
            let nodes: Vec<usize> = (0..shape.reference().nodes(Degree::Quadratic).count()).collect();
            return vec![Self::new(&nodes)];
        }
        (0..shape.facets().len()).map(|side| Self::new(&shape.facet_nodes(side))).collect()
    }

    fn new(nodes: &[usize]) -> Self {
        let count = nodes.len() / 2;
        let centre = nodes.get(2 * count).copied();
        Self { corners: nodes[..count].to_vec(), middles: nodes[count..2 * count].to_vec(), centre }
    }

    pub fn has_node(&self, node: usize) -> bool {
        self.corners.contains(&node) || self.middles.contains(&node) || self.centre == Some(node)
    }

    /// `rank` is `None` for a node that does not exist. Of two middles on a triangle, the one of higher rank is joined
    /// to the opposite corner.
    pub fn tiles<R: PartialOrd>(&self, rank: impl Fn(usize) -> Option<R>) -> Tiles {
        let count = self.corners.len();
        let is_split = |edge: usize| rank(self.middles[edge % count]).is_some();
        let split_count = (0..count).filter(|&edge| is_split(edge)).count();

        // The patterns start at a split edge that follows a whole one.
        let first = (0..count).find(|&edge| is_split(edge) && !is_split(edge + count - 1)).unwrap_or(0);
        let [a, b, c, d] = [0, 1, 2, 3].map(|step| self.corners[(first + step) % count]);
        let [ab, bc, cd, da] = [0, 1, 2, 3].map(|step| self.middles[(first + step) % count]);
        let centre = self.centre.filter(|&centre| rank(centre).is_some());

        let tiles: &[&[usize]] = match (count, split_count, centre) {
            (_, 0, _) => &[&self.corners],
            (3, 1, _) => &[&[a, ab, c], &[ab, b, c]],
            (3, 2, _) if rank(ab) > rank(bc) => &[&[a, ab, c], &[ab, b, bc], &[ab, bc, c]],
            (3, 2, _) => &[&[a, ab, bc], &[ab, b, bc], &[a, bc, c]],
            (3, _, _) => &[&[a, ab, cd], &[ab, b, bc], &[cd, bc, c], &[ab, bc, cd]],
            (_, 1, _) => &[&[a, ab, d], &[ab, b, c], &[ab, c, d]],
            (_, 2, _) if is_split(first + 1) => &[&[a, ab, d], &[ab, b, bc], &[bc, c, d], &[ab, bc, d]],
            (_, 2, _) => &[&[a, ab, cd, d], &[ab, b, c, cd]],
            (_, 3, _) => &[&[a, ab, cd, d], &[ab, b, bc], &[bc, c, cd], &[ab, bc, cd]],
            (_, _, None) => &[&[a, ab, da], &[ab, b, bc], &[bc, c, cd], &[cd, d, da], &[ab, bc, cd, da]],
            (_, _, Some(o)) => &[&[a, ab, o, da], &[ab, b, bc, o], &[o, bc, c, cd], &[da, o, cd, d]],
        };
        tiles.iter().map(|tile| tile.iter().copied().collect()).collect()
    }
}
