//! Puts the linearised laws into Newton's system.

use nalgebra_sparse::CooMatrix;

use super::laws::Laws;
use super::tangent::Tangent;
use crate::boundary::{Tensor, Vector};
use crate::fem::Reduction;
use crate::linalg::{Matrix, vector};
use crate::solver::SaddleSystem;

/// The matrix on the unknowns that has these blocks at the wall's nodes. None if they are all zero.
pub(super) fn block_diagonal(laws: &Laws, velocities: &Reduction, block: impl Fn(usize) -> Tensor) -> Option<Matrix> {
    let elements = &laws.base.elements;
    let (node_count, dimension) = (elements.highest().len(), elements.dimension());
    let mut entries = CooMatrix::new(dimension * node_count, dimension * node_count);
    for (index, wall) in laws.nodes.iter().enumerate() {
        let block = block(index);
        for i in 0..dimension {
            for j in (0..dimension).filter(|&j| block[(i, j)] != 0.0) {
                entries.push(i * node_count + wall.node as usize, j * node_count + wall.node as usize, block[(i, j)]);
            }
        }
    }
    (entries.nnz() > 0).then(|| velocities.matrix(Matrix::from(&entries)))
}

/// The vector on the unknowns that has these values at the wall's nodes.
pub(super) fn on_unknowns(laws: &Laws, velocities: &Reduction, value: impl Fn(usize) -> Vector) -> Vec<f64> {
    let elements = &laws.base.elements;
    let mut values = vec![0.0; elements.dimension() * elements.highest().len()];
    add_at_nodes(laws, &mut values, value);
    velocities.load(values)
}

pub(super) fn add_at_nodes(laws: &Laws, rows: &mut [f64], value: impl Fn(usize) -> Vector) {
    let node_count = laws.base.elements.highest().len();
    for (index, wall) in laws.nodes.iter().enumerate() {
        for (component, value) in rows.chunks_mut(node_count).zip(&value(index)) {
            component[wall.node as usize] += value;
        }
    }
}

/// Prescribes the step along the directions in which the fluid sticks. Their unknowns stay, with equations of their own
/// that are as stiff as the others, so the system keeps its size, its symmetry and its scale.
pub(super) fn hold(laws: &Laws, velocities: &Reduction, tangents: &[Tangent], system: &mut SaddleSystem) {
    let Some(held) = block_diagonal(laws, velocities, |index| tangents[index].held) else { return };
    let count = held.rows();
    let free = Matrix::sum(&[(1.0, &Matrix::identity(count)), (-1.0, &held)]);
    let diagonal: Vec<f64> = system.a.diagonal().into_iter().map(f64::abs).collect();
    let springs = held.product(&Matrix::from_varying_diagonal(&diagonal)).product(&held);

    let motion = on_unknowns(laws, velocities, |index| tangents[index].motion);
    let (f, g) = system.load.split_at_mut(count);
    system.a.multiply_add(-1.0, &motion, f);
    system.b.multiply_add(-1.0, &motion, g);
    let of_free = free.times(f);
    vector::copy(f, &of_free);
    springs.multiply_add(1.0, &motion, f);

    system.a = Matrix::sum(&[(1.0, &free.triple_product(system.a.clone(), &free)), (1.0, &springs)]);
    system.b = system.b.product(&free);
    system.b_transposed = free.product(&system.b_transposed);
}
