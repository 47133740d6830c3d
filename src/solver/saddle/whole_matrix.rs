//! The multifrontal factors of a saddle-point system from a mesh.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::system::SaddleSystem;
use crate::linalg::multifrontal::{Analysis, BlockMatrix, Multifrontal, Precision, row_scales};
use crate::linalg::{Matrix, Operator, vector};
use crate::solver::system::System;
use crate::{Error, Result, machine};

/// With more multiplications than this for each entry of the matrix, the factors lose against multigrid.
const MOST_OPERATIONS_PER_ENTRY: f64 = 1e4;
/// The factors may take this fraction of the memory. Assembly and more accurate factors need the rest.
const MOST_MEMORY: f64 = 0.3;

impl SaddleSystem {
    /// Whether `auto` would rather factorise it than use multigrid. That analyses its pattern, once for a mesh.
    pub fn is_cheap_to_factorise(&self) -> bool {
        analysis(self).is_ok_and(|analysis| {
            analysis.operations() <= MOST_OPERATIONS_PER_ENTRY * self.entry_count() as f64
                && Precision::Half.bytes(&analysis) as f64 <= MOST_MEMORY * machine::memory_limit()
        })
    }
}

pub(super) fn analysis(system: &SaddleSystem) -> Result<Arc<Analysis>> {
    Ok(multifrontal(system)?.analysis(&blocks(system)))
}

/// An inverse of the whole matrix, for loads that push along no free level.
pub(super) fn inverse(system: &SaddleSystem, precision: Precision) -> Result<Box<dyn Operator>> {
    let scales = scales(system);
    let (of_x, of_y) = scales.split_at(system.a.rows());

    // A spring at one unknown fixes a level. It is the one that the flow depends on most.
    let stiffest = |level: &Vec<u32>| level.iter().map(|&y| y as usize).min_by(|&a, &b| of_y[a].total_cmp(&of_y[b]));
    let anchors: FxHashSet<usize> = system.free_levels.iter().filter_map(stiffest).collect();
    let mut matrix = blocks(system);
    if !anchors.is_empty() {
        let springs = Matrix::from_diagonal(of_y.len(), |y| if anchors.contains(&y) { of_y[y].powi(-2) } else { 0.0 });
        matrix = matrix.plus(-1.0, &springs, [of_x.len(); 2]);
    }
    multifrontal(system)?.inverse(&matrix, scales, precision)
}

/// They bring A's rows and the Schur complement's diagonal near 1. Unlike the system's weights, they see convection.
fn scales(system: &SaddleSystem) -> Vec<f64> {
    let mut scales = row_scales(&system.a);
    let mut of_y = system.c.diagonal();
    vector::update(&mut of_y, |rows, of_y| {
        for (row, entry) in rows.zip(of_y) {
            let through_x: f64 = system.b.row(row).entries().map(|(col, value)| (value * scales[col]).powi(2)).sum();
            let stiffness = entry.abs() + through_x;
            *entry = if stiffness > 0.0 { stiffness.sqrt().recip() } else { 1.0 };
        }
    });
    scales.extend(of_y);
    scales
}

fn blocks(system: &SaddleSystem) -> BlockMatrix {
    let n = system.a.rows();
    BlockMatrix::zero(system.size())
        .plus(1.0, &system.a, [0, 0])
        .plus(1.0, &system.b_transposed, [0, n])
        .plus(1.0, &system.b, [n, 0])
        .plus(-1.0, &system.c, [n, n])
}

fn multifrontal(system: &SaddleSystem) -> Result<&Multifrontal> {
    system.multifrontal.as_deref().ok_or_else(no_mesh)
}

pub(super) fn no_mesh() -> Error {
    Error::failure("the system does not come from a mesh")
}
