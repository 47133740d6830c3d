//! Numbers points and cells so that neighbours in space are neighbours in memory.

use arrayvec::ArrayVec;
use rayon::prelude::*;

use super::geometry::BoundingBox;
use super::{MAX_VERTICES, Point};

/// Three coordinates of this many bits fill a 64-bit key.
const MORTON_BITS: u32 = 21;

pub(super) type CellVertices = ArrayVec<u32, MAX_VERTICES>;

/// The `chosen` points in their order along Morton's space-filling curve.
pub(super) fn morton_order(points: &[Point], chosen: &[usize]) -> Vec<usize> {
    let bounds = BoundingBox::around(chosen.iter().map(|&point| points[point]));
    let steps_per_length = f64::from((1 << MORTON_BITS) - 1) / bounds.diagonal().max();
    let key = |point: usize| {
        let steps = (points[point] - bounds.low) * steps_per_length;
        let bits = steps.map(|steps| every_third_bit(steps as u64));
        bits.x | bits.y << 1 | bits.z << 2
    };
    let mut keyed: Vec<(u64, usize)> = chosen.par_iter().map(|&point| (key(point), point)).collect();
    keyed.par_sort_unstable();
    keyed.into_iter().map(|(_, point)| point).collect()
}

/// Moves each of the lowest [`MORTON_BITS`] to three times its position.
fn every_third_bit(mut bits: u64) -> u64 {
    bits = (bits | bits << 32) & 0x001f_0000_0000_ffff;
    bits = (bits | bits << 16) & 0x001f_0000_ff00_00ff;
    bits = (bits | bits << 8) & 0x100f_00f0_0f00_f00f;
    bits = (bits | bits << 4) & 0x10c3_0c30_c30c_30c3;
    (bits | bits << 2) & 0x1249_2492_4924_9249
}

/// Cells in the order of their lowest vertices, without repeats.
pub(super) struct CellOrder {
    /// The old number of each new cell.
    pub old_cell: Vec<usize>,
    /// The new number of each old cell. Copies of a cell have the same.
    pub new_cell: Vec<u32>,
}

impl CellOrder {
    /// `vertices_of` gives each of `count` cells.
    pub fn new(count: usize, vertices_of: impl Fn(usize) -> CellVertices + Sync) -> Self {
        let vertices = |key: &CellKey| sorted(vertices_of(key.cell()));
        let key = |cell: usize| CellKey::new(&sorted(vertices_of(cell)), cell);
        let mut keys: Vec<CellKey> = (0..count).into_par_iter().map(key).collect();
        keys.par_sort_unstable();
        // The few cells that share their three lowest vertices are told apart by the rest.
        for alike in keys.chunk_by_mut(CellKey::has_same_lowest_vertices) {
            alike.sort_by_key(vertices);
        }

        let mut old_cell = Vec::with_capacity(count);
        let mut new_cell = vec![0; count];
        for copies in keys.chunk_by(|a, b| a.has_same_lowest_vertices(b) && vertices(a) == vertices(b)) {
            for copy in copies {
                new_cell[copy.cell()] = old_cell.len() as u32;
            }
            old_cell.push(copies[0].cell());
        }
        Self { old_cell, new_cell }
    }
}

/// A cell's three lowest vertices and its number, packed into one integer because that sorts fastest.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct CellKey(u128);

impl CellKey {
    fn new(sorted_vertices: &[u32], cell: usize) -> Self {
        let mut key = 0;
        for &vertex in sorted_vertices.iter().take(3) {
            key = key << u32::BITS | u128::from(vertex);
        }
        Self(key << u32::BITS | cell as u128)
    }

    fn cell(&self) -> usize {
        self.0 as u32 as usize
    }

    fn has_same_lowest_vertices(&self, other: &Self) -> bool {
        self.0 >> u32::BITS == other.0 >> u32::BITS
    }
}

#[inline]
fn sorted(mut vertices: CellVertices) -> CellVertices {
    vertices.sort_unstable();
    vertices
}
