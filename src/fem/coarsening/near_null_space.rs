//! The motions that cost no energy, which algebraic multigrid must keep on its coarse levels.

use crate::fem::constraints::{Constraints, DofMap};
use crate::linalg::multigrid::NearNullSpace;
use crate::mesh::Point;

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

/// The velocities at `position` of the translations, then of the rotations about the origin.
pub(crate) fn rigid_motions(dimension: usize, position: Point) -> impl Iterator<Item = Point> {
    let rotation_axes = if dimension == 2 { 2..3 } else { 0..3 };
    let translations = (0..dimension).map(|axis| Point::ith(axis, 1.0));
    let rotations = rotation_axes.map(move |axis| Point::ith(axis, 1.0).cross(&position));
    translations.chain(rotations)
}

pub(crate) fn near_null_space(
    constraints: &Constraints,
    unknowns: Unknowns,
    position: impl Fn(u32) -> Point,
) -> NearNullSpace {
    let dimension = constraints.components;
    let count = match unknowns {
        Unknowns::RigidVector => dimension * (dimension + 1) / 2,
        Unknowns::Scalar | Unknowns::Vector => dimension,
    };

    let dofs = DofMap::new(constraints);
    let mut modes = NearNullSpace { nodes: Vec::new(), values: Vec::new(), translations: dimension, count };
    for axis in 0..dimension {
        for node in dofs.nodes(axis) {
            let free = constraints.dirichlet.get(&node).and_then(|constraint| constraint.free[axis]);
            let direction = free.unwrap_or(Point::ith(axis, 1.0));
            let motions = rigid_motions(dimension, position(node)).take(count);
            modes.nodes.push(node);
            modes.values.extend(motions.map(|motion| motion.dot(&direction)));
        }
    }
    modes
}
