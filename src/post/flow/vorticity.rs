//! The curl of the velocity, as a nodal field.

use std::ops::Range;

use nalgebra::Matrix3;
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use crate::fem::{CellValues, Elements, Rule, Space};
use crate::mesh::Point;

/// The nodes of one task: so many that few cells are visited by two tasks.
const CHUNK_NODES: usize = 16384;

/// At each node, the mean of the curl that the cells around it have there: its z in 2D, and all three components in 3D.
pub(super) fn vorticity(elements: &Elements, velocity: &[f64]) -> Vec<f64> {
    let space = elements.highest();
    let components = if elements.dimension() == 2 { 1 } else { 3 };
    let mut vorticity = vec![0.0; components * space.len()];
    vorticity.par_chunks_mut(components * CHUNK_NODES).enumerate().for_each(|(chunk, out)| {
        let first = chunk * CHUNK_NODES;
        average_curl(space, velocity, first..first + out.len() / components, out);
    });
    vorticity
}

/// Fills `out`, which starts as zero, for a range of nodes.
fn average_curl(space: Space, velocity: &[f64], nodes: Range<usize>, out: &mut [f64]) {
    let components = out.len() / nodes.len();
    let mut cell = CellValues::new(space);
    let mut counts = vec![0.0f64; nodes.len()];

    for index in cells_around(space, nodes.clone()) {
        cell.visit(index as usize, Rule::Nodes(space.order));
        for (point, &node) in cell.nodes.iter().enumerate() {
            if !nodes.contains(&(node as usize)) {
                continue;
            }
            let (_, gradient) = cell.interpolate_vector(point, velocity);
            let curl = curl(&gradient);
            // A cell with a straight angle has no gradient at that corner. On an axis, symmetry leaves no curl.
            if curl.sum().is_finite() && !space.coordinates.is_on_axis(&space.nodes.point(node as usize)) {
                let slot = node as usize - nodes.start;
                for (sum, value) in out[slot * components..].iter_mut().zip(&curl.as_slice()[3 - components..]) {
                    *sum += value;
                }
                counts[slot] += 1.0;
            }
        }
    }

    for (sums, count) in out.chunks_mut(components).zip(counts) {
        for sum in sums {
            *sum /= count.max(1.0);
        }
    }
}

/// Each cell that has one of the nodes, once.
fn cells_around(space: Space, nodes: Range<usize>) -> Vec<u32> {
    let mut cells = Vec::new();
    let mut seen = FxHashSet::default();
    for node in nodes {
        space.for_cells_around(node, |cell| {
            if seen.insert(cell as u32) {
                cells.push(cell as u32);
            }
        });
    }
    cells
}

/// Row i of `gradient` is ∇uᵢ.
#[inline]
fn curl(gradient: &Matrix3<f64>) -> Point {
    Point::new(gradient.m32 - gradient.m23, gradient.m13 - gradient.m31, gradient.m21 - gradient.m12)
}
