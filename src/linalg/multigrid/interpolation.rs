//! Interpolation from aggregates: a smoothed partition of unity times each aggregate's own copy of the modes.
//!
//! For a scalar field this is smoothed aggregation. For a vector field it keeps the rigid motions exact however
//! many weak couplings the smoothing leaves out.

use arrayvec::ArrayVec;
use rayon::prelude::*;

use super::aggregation::{Aggregates, NO_AGGREGATE};
use super::{NearNullSpace, Transfer};
use crate::linalg::Matrix;

/// The weight of the Jacobi step that smooths the aggregates' indicator functions.
const SMOOTHING: f64 = 0.75;

type Combination = [f64; NearNullSpace::MAX];

/// One coarse unknown of an aggregate.
struct CoarseUnknown {
    /// Its basis function as a combination of the modes.
    shape: Combination,
    /// Its value in each mode.
    values: Combination,
}

/// The transfer to the aggregates of `a`, and the modes there; none if aggregation gains too little.
pub(super) fn aggregated(a: &Matrix, modes: &NearNullSpace) -> Option<(Transfer, NearNullSpace)> {
    let node_count = modes.nodes.iter().max().map_or(0, |&last| last as usize + 1);
    let unknowns = members(&modes.nodes, node_count);
    let Aggregates { couplings, of_node, roots } = Aggregates::new(a, modes, &unknowns);
    let inside = members(&of_node, roots.len()).product(&unknowns);
    let bases: Vec<_> = (0..roots.len()).into_par_iter().map(|aggregate| basis(modes, &inside, aggregate)).collect();

    let mut coarse = NearNullSpace { nodes: Vec::new(), values: Vec::new(), ..*modes };
    let (mut firsts, mut injection) = (Vec::new(), Vec::new());
    for (aggregate, basis) in bases.iter().enumerate() {
        firsts.push(coarse.nodes.len());
        for unknown in basis {
            coarse.nodes.push(aggregate as u32);
            coarse.values.extend(&unknown.values[..modes.count]);
            injection.extend(unknowns.row(roots[aggregate] as usize).entries().next().map(|(twin, _)| twin as u32));
        }
    }
    if 10 * coarse.nodes.len() > 9 * a.rows() {
        return None;
    }
    let prolong = Matrix::from_rows(a.rows(), coarse.nodes.len(), |i, writer| {
        let node = modes.nodes[i] as usize;
        let neighbours = couplings.row(node).entries();
        let total: f64 = neighbours.clone().map(|(_, weight)| weight).sum();
        let shares = neighbours.map(|(other, weight)| (other, SMOOTHING * weight / total));
        let height = 1.0 - SMOOTHING * anchoring(a, modes, i);
        for (node, share) in shares.chain([(node, 1.0 - SMOOTHING)]).filter(|&(node, _)| of_node[node] != NO_AGGREGATE)
        {
            let aggregate = of_node[node] as usize;
            for (k, unknown) in bases[aggregate].iter().enumerate() {
                let value = inner(&unknown.shape, modes.at(i));
                if value != 0.0 {
                    writer.add(firsts[aggregate] + k, height * share * value);
                }
            }
        }
    });
    Some((Transfer { is_algebraic: true, ..Transfer::geometric(prolong, injection) }, coarse))
}

/// A row for each group, with an entry for each of its members.
fn members(group_of: &[u32], groups: usize) -> Matrix {
    let membership = Matrix::from_rows(group_of.len(), groups, |member, writer| {
        if group_of[member] != NO_AGGREGATE {
            writer.push(group_of[member] as usize, 1.0);
        }
    });
    membership.transpose()
}

/// The share of an unknown's stiffness that resists translation: zero inside, positive next to a fixed boundary.
fn anchoring(a: &Matrix, modes: &NearNullSpace, i: usize) -> f64 {
    let (mut resistance, mut own) = (0.0, 0.0);
    for (j, value) in a.row(i).entries() {
        let aligned = value * modes.alignment(i, j);
        resistance += aligned;
        own += if j == i { aligned } else { 0.0 };
    }
    if own > 0.0 { (resistance / own).clamp(0.0, 1.0) } else { 0.0 }
}

fn inner(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// Makes the modes orthonormal in the mean over an aggregate, leaving out those that it cannot tell apart.
fn basis(modes: &NearNullSpace, inside: &Matrix, aggregate: usize) -> Vec<CoarseUnknown> {
    let members = inside.row(aggregate).entries().map(|(i, _)| modes.at(i));
    let mean = |a: &Combination, b: &Combination| {
        members.clone().map(|at| inner(a, at) * inner(b, at)).sum::<f64>() / members.len() as f64
    };
    let mut basis = ArrayVec::<CoarseUnknown, { NearNullSpace::MAX }>::new();
    for mode in 0..modes.count {
        let mut shape = [0.0; NearNullSpace::MAX];
        shape[mode] = 1.0;
        let whole = mean(&shape, &shape);
        for earlier in &mut basis {
            earlier.values[mode] = mean(&earlier.shape, &shape);
            shape.iter_mut().zip(earlier.shape).for_each(|(own, other)| *own -= earlier.values[mode] * other);
        }
        let new = mean(&shape, &shape);
        if new > 1e-16 * whole {
            let mut values = [0.0; NearNullSpace::MAX];
            values[mode] = new.sqrt();
            basis.push(CoarseUnknown { shape: shape.map(|factor| factor / new.sqrt()), values });
        }
    }
    basis.into_iter().collect()
}
