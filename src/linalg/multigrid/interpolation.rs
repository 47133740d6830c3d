//! Interpolation from aggregates: a smoothed partition of unity times each aggregate's own copy of the modes.
//!
//! For a scalar field this is smoothed aggregation. For a vector field it keeps the rigid motions exact however
//! many weak couplings the smoothing leaves out.

use arrayvec::ArrayVec;
use rayon::prelude::*;

use super::aggregation::{Aggregates, Members, NO_AGGREGATE};
use super::near_null_space::NearNullSpace;
use super::transfer::Transfer;
use crate::linalg::matrix::Matrix;

/// The weight of the Jacobi step that smooths the aggregates' indicator functions.
const JACOBI_WEIGHT: f64 = 0.75;
/// A level that keeps more than this percentage of the unknowns is not worth its cost.
const MOST_KEPT_PERCENT: usize = 90;
/// A mode is dependent on the earlier ones if they leave less than this fraction of its squared norm.
const DEPENDENT: f64 = 1e-16;

/// A number for each mode.
type PerMode = [f64; NearNullSpace::MAX_MODES];

/// One coarse unknown of an aggregate. With M = QR for the modes on the aggregate, it is a column of Q.
struct CoarseUnknown {
    /// Its basis function as a combination of the modes: a column of R⁻¹.
    coefficients: PerMode,
    /// Its value in each mode: a row of R.
    mode_values: PerMode,
}

/// The transfer to the aggregates of `a`, and the modes there; none if aggregation gains too little.
pub(super) fn smoothed_aggregation(a: &Matrix, modes: &NearNullSpace) -> Option<(Transfer, NearNullSpace)> {
    let node_unknowns = Members::new(modes.nodes.iter().copied(), modes.node_count());
    let aggregates = Aggregates::new(a, modes, &node_unknowns);
    let aggregate_count = aggregates.roots.len();
    let aggregate_of_unknown = modes.nodes.iter().map(|&node| aggregates.of_node[node as usize]);
    let aggregate_unknowns = Members::new(aggregate_of_unknown, aggregate_count);
    let bases: Vec<_> = (0..aggregate_count)
        .into_par_iter()
        .map(|aggregate| orthonormal_basis(modes, &aggregate_unknowns, aggregate))
        .collect();

    // Each aggregate becomes a node of the coarse level.
    let mut coarse_modes = NearNullSpace { nodes: Vec::new(), values: Vec::new(), ..*modes };
    let mut basis_starts = vec![0];
    let mut injection = Vec::new();
    for (aggregate, basis) in bases.iter().enumerate() {
        let root = aggregates.roots[aggregate] as usize;
        let first_at_root = node_unknowns.of(root).next().map(|unknown| unknown as u32);
        for unknown in basis {
            coarse_modes.nodes.push(aggregate as u32);
            coarse_modes.values.extend(&unknown.mode_values[..modes.count]);
            injection.extend(first_at_root);
        }
        basis_starts.push(coarse_modes.nodes.len());
    }
    if 100 * coarse_modes.nodes.len() > MOST_KEPT_PERCENT * a.rows() {
        return None;
    }

    let prolong = prolongation(a, modes, &aggregates, &bases, &basis_starts);
    Some((Transfer::algebraic(prolong, injection), coarse_modes))
}

/// `basis_starts` has the first coarse unknown of each aggregate, and then the number of them all.
fn prolongation(
    a: &Matrix,
    modes: &NearNullSpace,
    aggregates: &Aggregates,
    bases: &[Vec<CoarseUnknown>],
    basis_starts: &[usize],
) -> Matrix {
    Matrix::from_rows(a.rows(), basis_starts[bases.len()], |i, writer| {
        // The Jacobi step takes a weighted mean over the node and its strong neighbours.
        let own_node = modes.nodes[i] as usize;
        let couplings = aggregates.strong_couplings.row(own_node).entries();
        let total: f64 = couplings.clone().map(|(_, coupling)| coupling).sum();
        let neighbours = couplings.map(|(node, coupling)| (node, JACOBI_WEIGHT * coupling / total));
        let damping = 1.0 - JACOBI_WEIGHT * relative_row_sum(a, modes, i);

        for (node, weight) in neighbours.chain([(own_node, 1.0 - JACOBI_WEIGHT)]) {
            if aggregates.of_node[node] == NO_AGGREGATE {
                continue;
            }
            let aggregate = aggregates.of_node[node] as usize;
            for (k, unknown) in bases[aggregate].iter().enumerate() {
                let value = dot(&unknown.coefficients, modes.at(i));
                if value != 0.0 {
                    writer.add(basis_starts[aggregate] + k, damping * weight * value);
                }
            }
        }
    })
}

/// The sum of row `i` over its diagonal entry, as translations see them: zero inside the domain, and positive next to
/// a Dirichlet boundary.
fn relative_row_sum(a: &Matrix, modes: &NearNullSpace, i: usize) -> f64 {
    let mut sum = 0.0;
    let mut diagonal = 0.0;
    for (j, value) in a.row(i).entries() {
        let aligned = value * modes.alignment(i, j);
        sum += aligned;
        if j == i {
            diagonal = aligned;
        }
    }
    if diagonal > 0.0 { (sum / diagonal).clamp(0.0, 1.0) } else { 0.0 }
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// Makes the modes orthonormal in the mean over an aggregate, by modified Gram-Schmidt. Dependent ones are left out.
fn orthonormal_basis(modes: &NearNullSpace, aggregate_unknowns: &Members, aggregate: usize) -> Vec<CoarseUnknown> {
    let samples = aggregate_unknowns.of(aggregate).map(|i| modes.at(i));
    let inner_product = |u: &PerMode, v: &PerMode| {
        let sum: f64 = samples.clone().map(|sample| dot(u, sample) * dot(v, sample)).sum();
        sum / samples.len() as f64
    };

    let mut basis = ArrayVec::<CoarseUnknown, { NearNullSpace::MAX_MODES }>::new();
    for mode in 0..modes.count {
        let mut remainder = PerMode::default();
        remainder[mode] = 1.0;
        let squared_norm = inner_product(&remainder, &remainder);

        for earlier in &mut basis {
            let projection = inner_product(&earlier.coefficients, &remainder);
            earlier.mode_values[mode] = projection;
            for (own, other) in remainder.iter_mut().zip(earlier.coefficients) {
                *own -= projection * other;
            }
        }

        let squared_remainder = inner_product(&remainder, &remainder);
        if squared_remainder > DEPENDENT * squared_norm {
            let norm = squared_remainder.sqrt();
            let mut mode_values = PerMode::default();
            mode_values[mode] = norm;
            basis.push(CoarseUnknown { coefficients: remainder.map(|coefficient| coefficient / norm), mode_values });
        }
    }
    basis.into_iter().collect()
}
