//! The nodal fields that follow from the velocity's gradient.

use std::ops::Range;

use nalgebra::Matrix3;
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use crate::fem::{CellValues, Elements, Rule, Space};
use crate::mesh::Point;
use crate::post::strain::velocity_gradient;
use crate::problem::shear_rate;

/// The nodes of one task: so many that few cells are visited by two tasks.
const CHUNK_NODES: usize = 16384;

/// At each node, of the mean of the gradients that the cells around it have there.
pub(super) struct GradientFields {
    /// Its z in 2D, and all three components in 3D.
    pub vorticity: Vec<f64>,
    pub shear_rate: Vec<f64>,
}

impl GradientFields {
    pub fn new(elements: &Elements, velocity: &[f64]) -> Self {
        let space = elements.highest();
        let components = if elements.dimension() == 2 { 1 } else { 3 };
        let mut fields = Self { vorticity: vec![0.0; components * space.len()], shear_rate: vec![0.0; space.len()] };

        let curls = fields.vorticity.par_chunks_mut(components * CHUNK_NODES);
        curls.zip(fields.shear_rate.par_chunks_mut(CHUNK_NODES)).enumerate().for_each(|(chunk, (curls, rates))| {
            let first = chunk * CHUNK_NODES;
            let gradients = mean_gradients(space, velocity, first..first + rates.len());
            for ((out, rate), gradient) in curls.chunks_mut(components).zip(rates).zip(gradients) {
                out.copy_from_slice(&curl(&gradient).as_slice()[3 - components..]);
                *rate = shear_rate(&gradient);
            }
        });
        fields
    }
}

fn mean_gradients(space: Space, velocity: &[f64], nodes: Range<usize>) -> impl Iterator<Item = Matrix3<f64>> {
    let mut cell = CellValues::new(space);
    let mut sums = vec![Matrix3::zeros(); nodes.len()];
    let mut counts = vec![0.0f64; nodes.len()];

    for index in cells_around(space, nodes.clone()) {
        cell.visit(index as usize, Rule::Nodes(space.order));
        for (point, &node) in cell.nodes.iter().enumerate() {
            if !nodes.contains(&(node as usize)) {
                continue;
            }
            let gradient = velocity_gradient(space.coordinates, &cell, point, velocity);
            // A cell with a straight angle has no gradient at that corner.
            if gradient.sum().is_finite() {
                sums[node as usize - nodes.start] += gradient;
                counts[node as usize - nodes.start] += 1.0;
            }
        }
    }
    sums.into_iter().zip(counts).map(|(sum, count)| sum * count.max(1.0).recip())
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
