//! Cuts a leaf into pieces that meet its hanging nodes.
//!
//! In 2D the pieces are its tiles. In 3D they are the tetrahedra and pyramids from one node to the tiles of the faces.

use arrayvec::ArrayVec;

use super::polygon::{Polygon, Tile, Tiles};
use super::tree::{Forest, PresentNodes, TreeCell};
use crate::mesh::curved::{CENTRE, CurvedCell};
use crate::mesh::{MAX_FACETS, Shape};

/// No corner of a piece may span less than this fraction of the largest volume. On a warped cell one might.
const LEAST_VOLUME: f64 = 0.1;

pub(super) struct Piece {
    pub shape: Shape,
    /// Local nodes of the quadratic leaf, or [`CENTRE`].
    pub corners: ArrayVec<usize, 5>,
}

/// Replaces the contents of `pieces`.
pub(super) fn close(forest: &Forest, leaf: &TreeCell, nodes: &PresentNodes, map: &CurvedCell, pieces: &mut Vec<Piece>) {
    let polygons = Polygon::all_of(leaf.shape);
    let tiles: ArrayVec<Tiles, MAX_FACETS> = polygons.iter().map(|polygon| forest.tiles(polygon, nodes)).collect();
    let faces = || polygons.iter().zip(&tiles);

    pieces.clear();
    if leaf.shape.dimension() == 2 {
        pieces.extend(tiles[0].iter().map(flat_piece));
        return;
    }

    // The cones cut the faces through their apex into fans of triangles, so those must be tiled just so.
    let is_fan = |tiles: &Tiles, apex: usize| tiles.iter().all(|tile| tile.len() == 3 && tile.contains(&apex));
    let suits = |&apex: &usize| {
        nodes[apex].is_some() && faces().all(|(polygon, tiles)| !polygon.has_node(apex) || is_fan(tiles, apex))
    };
    for apex in (0..nodes.len()).filter(suits).chain([CENTRE]) {
        pieces.clear();
        let bases = faces().filter(|(polygon, _)| !polygon.has_node(apex)).flat_map(|(_, tiles)| tiles);
        pieces.extend(bases.map(|base| cone(base, apex)));
        if apex != CENTRE && are_sound(pieces, map) {
            return;
        }
    }
}

fn flat_piece(tile: &Tile) -> Piece {
    let shape = if tile.len() == 3 { Shape::Triangle } else { Shape::Quad };
    Piece { shape, corners: tile.iter().copied().collect() }
}

fn cone(base: &Tile, apex: usize) -> Piece {
    let shape = if base.len() == 3 { Shape::Tet } else { Shape::Pyramid };
    // A face is anticlockwise from outside, and a base from its apex.
    Piece { shape, corners: base.iter().rev().copied().chain([apex]).collect() }
}

fn are_sound(pieces: &[Piece], map: &CurvedCell) -> bool {
    let mut least = f64::INFINITY;
    let mut greatest = 0.0f64;
    for piece in pieces {
        for frame in piece.shape.reference().corner_frames {
            let corner = |index: usize| map.points[piece.corners[frame[index]]];
            let [a, b, c] = [1, 2, 3].map(|end| corner(end) - corner(0));
            least = least.min(a.cross(&b).dot(&c));
            greatest = greatest.max(a.cross(&b).dot(&c));
        }
    }
    least > LEAST_VOLUME * greatest
}
