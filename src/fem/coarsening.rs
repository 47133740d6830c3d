//! The coarser levels that the mesh offers multigrid, in terms of the unknowns that constraints leave.

use rayon::prelude::*;

use super::constraints::{Constraints, Numbering};
use super::{Elements, Order, grid_transfer};
use crate::linalg::Matrix;
use crate::linalg::multigrid::{Coarsening, NearNullSpace, Transfer};
use crate::mesh::{Lists, Nodes, Point};

/// Interpolation to all nodes of a level from all nodes of the next.
pub(super) struct NodeTransfer {
    pub prolong: Matrix,
    /// The fine number of each coarse node, rising.
    pub twins: Vec<u32>,
}

/// What the unknowns of a matrix stand for.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Unknowns {
    /// A scalar, or the like components of a vector in copies of one block.
    Scalar,
    /// A vector whose translations cost no energy.
    Vector,
    /// A vector whose rotations cost none either.
    RigidVector,
}

pub(crate) fn coarsening(
    elements: &Elements,
    order: Order,
    constraints: &Constraints,
    unknowns: Unknowns,
) -> Coarsening {
    let nodes = elements.space(order).nodes;
    let mut constraints = if unknowns == Unknowns::Scalar { constraints.scalar() } else { constraints.clone() };
    let node_transfers = match nodes {
        Nodes::Grid(grid) => grid_transfer::transfers(grid.lattice()),
        Nodes::Listed(_) => nested_transfers(elements, order),
    };
    let mut transfers = Vec::new();
    for NodeTransfer { prolong, twins } in &node_transfers {
        let coarse = constraints.restricted(twins);
        transfers.push(reduced(prolong, twins, &constraints, &coarse));
        constraints = coarse;
    }
    let finest = |node: u32| node_transfers.iter().rev().fold(node, |node, transfer| transfer.twins[node as usize]);
    let modes = (unknowns != Unknowns::Scalar).then(|| {
        let [min, max] = nodes.bounds();
        let place = |node: u32| (nodes.point(finest(node) as usize) - (min + max) / 2.0) / (max - min).norm();
        rigid_modes(&constraints, unknowns, place)
    });
    Coarsening { transfers, modes }
}

fn reduced(prolong: &Matrix, twins: &[u32], fine: &Constraints, coarse: &Constraints) -> Transfer {
    if fine.components == 1 && fine.dirichlet.is_empty() && fine.primaries.is_empty() {
        return Transfer::geometric(prolong.clone(), twins.to_vec());
    }
    let (fine_numbers, coarse_numbers) = (Numbering::new(fine), Numbering::new(coarse));
    let to_nodes = prolong.with_copies(fine.components).product(&coarse_numbers.expansion(true));
    let twin = |axis: usize, node: u32| fine_numbers.index(axis, fine.primary(twins[node as usize])) as u32;
    let twins = (0..fine.components).flat_map(|axis| coarse_numbers.nodes(axis).map(move |node| twin(axis, node)));
    Transfer::geometric(fine_numbers.expansion(false).transpose().product(&to_nodes), twins.collect())
}

/// From quadratic to linear elements, then back through the refinements. These coarsen all directions alike, which
/// does not suit stretched cells: there aggregation does better from the start.
fn nested_transfers(elements: &Elements, order: Order) -> Vec<NodeTransfer> {
    let quadratic = elements.quadratic.iter().filter(|_| order == Order::Quadratic).flat_map(|nodes| &nodes.parents);
    let generations: Vec<&Lists> =
        quadratic.chain(elements.mesh.refinements.iter().rev().map(|refinement| &refinement.parents)).collect();
    if generations.is_empty() || is_stretched(&elements.mesh.vertices) {
        return Vec::new();
    }
    let mut count = elements.space(order).len();
    let transfer = |parents: &Lists| {
        let (fine, coarse) = (count, count - parents.len());
        count = coarse;
        let prolong = Matrix::from_rows(fine, coarse, |node, writer| match node.checked_sub(coarse) {
            None => writer.push(node, 1.0),
            Some(new) => {
                parents[new].iter().for_each(|&old| writer.push(old as usize, 1.0 / parents[new].len() as f64))
            }
        });
        NodeTransfer { prolong, twins: (0..coarse as u32).collect() }
    };
    generations.into_iter().map(transfer).collect()
}

/// Whether more than a stray few cells have one edge over five times as long as another.
fn is_stretched(vertices: &Nodes) -> bool {
    let stretched = (0..vertices.cell_count()).into_par_iter().filter(|&cell| {
        let (shape, nodes) = vertices.cell(cell);
        let edges = shape.middles().iter().filter(|ends| ends.len() == 2);
        let squares = edges.map(|ends| {
            (vertices.point(nodes[ends[0]] as usize) - vertices.point(nodes[ends[1]] as usize)).norm_squared()
        });
        let (shortest, longest) =
            squares.fold((f64::INFINITY, 0.0f64), |(min, max), square| (min.min(square), max.max(square)));
        longest > 25.0 * shortest
    });
    200 * stretched.count() > vertices.cell_count()
}

/// The translations, then the rotations, at `place`.
pub(crate) fn rigid_motions(dimension: usize, place: Point) -> impl Iterator<Item = Point> {
    let rotations = (if dimension == 2 { 2 } else { 0 }..3).map(move |axis| Point::ith(axis, 1.0).cross(&place));
    (0..dimension).map(|axis| Point::ith(axis, 1.0)).chain(rotations)
}

pub(crate) fn rigid_modes(
    constraints: &Constraints,
    unknowns: Unknowns,
    place: impl Fn(u32) -> Point,
) -> NearNullSpace {
    let translations = constraints.components;
    let count = if unknowns == Unknowns::RigidVector { translations * (translations + 1) / 2 } else { translations };
    let (numbering, mut modes) =
        (Numbering::new(constraints), NearNullSpace { nodes: Vec::new(), values: Vec::new(), translations, count });
    for axis in 0..translations {
        for node in numbering.nodes(axis) {
            let direction =
                constraints.dirichlet.get(&node).and_then(|hold| hold.free[axis]).unwrap_or(Point::ith(axis, 1.0));
            modes.nodes.push(node);
            modes
                .values
                .extend(rigid_motions(translations, place(node)).take(count).map(|motion| motion.dot(&direction)));
        }
    }
    modes
}
