//! The levels of an unstructured mesh: from quadratic to linear elements, then back through the refinements.

use rayon::prelude::*;

use super::transfer::NodeTransfer;
use crate::fem::basis::Order;
use crate::fem::space::Elements;
use crate::linalg::Matrix;
use crate::mesh::{Lists, Nodes, Shape};

/// A cell is stretched if one edge is more than this many times as long as another.
const STRETCHED: f64 = 5.0;
/// Up to one cell in this many may be stretched without harm.
const CELLS_PER_STRAY: usize = 200;
const BLOCK_STEPS: usize = 2;
const BLOCK_STEPS_ON_TETRAHEDRA: usize = 4;

pub(super) struct NestedLevels {
    pub transfers: Vec<NodeTransfer>,
    /// The steps on lines and planes that the finest level needs, if a pointwise smoother will not do.
    pub block_steps: Option<usize>,
}

/// These coarsen all directions alike, which does not suit stretched cells. There aggregation does better on linear
/// elements. It fails on quadratic ones, whose step down to the linear ones is kept.
pub(super) fn levels(elements: &Elements, order: Order) -> NestedLevels {
    let quadratic = elements.quadratic.as_ref().filter(|_| order == Order::Quadratic);
    let mut generations: Vec<&Lists> = quadratic.iter().flat_map(|quadratic| &quadratic.parents).collect();
    let refinements = &elements.mesh.refinements;
    let is_stretched = has_many_stretched_cells(&elements.mesh.vertices, |_| true);
    if !is_stretched {
        generations.extend(refinements.iter().rev().map(|refinement| &refinement.parents));
    }

    let mut transfers = Vec::new();
    let mut node_count = elements.space(order).len();
    for parents in generations {
        node_count -= parents.len();
        transfers.push(transfer(node_count, parents));
    }
    let steps = || if has_stretched_tetrahedra(elements) { BLOCK_STEPS_ON_TETRAHEDRA } else { BLOCK_STEPS };
    NestedLevels { block_steps: is_stretched.then(steps), transfers }
}

/// Their diagonals lock many functions that vary along the cells, which makes them hard on any preconditioner.
pub(crate) fn has_stretched_tetrahedra(elements: &Elements) -> bool {
    has_many_stretched_cells(&elements.mesh.vertices, |shape| shape == Shape::Tet)
}

/// The coarse nodes keep their numbers. Each new node follows them, and takes the mean of its `parents`.
fn transfer(coarse_count: usize, parents: &Lists) -> NodeTransfer {
    let prolongation = Matrix::from_rows(coarse_count + parents.len(), coarse_count, |node, writer| {
        let Some(new_node) = node.checked_sub(coarse_count) else { return writer.push(node, 1.0) };
        let parents = &parents[new_node];
        for &parent in parents {
            writer.push(parent as usize, 1.0 / parents.len() as f64);
        }
    });
    NodeTransfer { prolongation, injection: (0..coarse_count as u32).collect() }
}

fn has_many_stretched_cells(vertices: &Nodes, counts: fn(Shape) -> bool) -> bool {
    let cells = (0..vertices.cell_count()).into_par_iter();
    let stretched = cells.filter(|&cell| counts(vertices.shape(cell)) && is_stretched(vertices, cell)).count();
    CELLS_PER_STRAY * stretched > vertices.cell_count()
}

fn is_stretched(vertices: &Nodes, cell: usize) -> bool {
    let (shape, nodes) = vertices.cell(cell);
    let corner = |local: usize| vertices.point(nodes[local] as usize);

    let mut least_square = f64::INFINITY;
    let mut greatest_square = 0.0f64;
    for edge in shape.middles().iter().filter(|corners| corners.len() == 2) {
        let square = (corner(edge[0]) - corner(edge[1])).norm_squared();
        least_square = least_square.min(square);
        greatest_square = greatest_square.max(square);
    }
    greatest_square > STRETCHED * STRETCHED * least_square
}
