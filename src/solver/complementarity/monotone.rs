//! A monotone multigrid cycle (Mandel, 1984): each coarse correction is bounded so that the result is feasible.
//!
//! It converges slowly, but it can lift a wide region off its bound at once, where a Newton step frees one layer.

use std::sync::Arc;

use super::system::ComplementaritySystem;
use crate::linalg::multigrid::Transfer;
use crate::linalg::{Matrix, vector};
use crate::solver::system::System;

/// The pairs of smoothing steps that stand in for a solve on the tiny coarsest level.
const COARSEST_SMOOTHING_PAIRS: usize = 20;

pub(super) struct MonotoneCycle<'a> {
    transfers: &'a [Transfer],
    coarse_levels: Vec<CoarseLevel>,
}

/// The problem for the correction on one level.
struct CoarseLevel {
    system: ComplementaritySystem,
    correction: Vec<f64>,
    spare: Vec<f64>,
}

impl CoarseLevel {
    fn new(a: &Matrix) -> Self {
        let zeros = || vec![0.0; a.rows()];
        let system = ComplementaritySystem::new(a.clone(), zeros(), zeros(), zeros());
        Self { system, correction: zeros(), spare: zeros() }
    }
}

impl<'a> MonotoneCycle<'a> {
    /// `coarse_matrices` are those below each of the `transfers`.
    pub fn new(transfers: &'a [Transfer], coarse_matrices: &[Matrix]) -> Self {
        Self { transfers, coarse_levels: coarse_matrices.iter().map(CoarseLevel::new).collect() }
    }

    pub fn improve(&mut self, system: &ComplementaritySystem, u: &mut [f64], spare: &mut [f64]) {
        cycle(system, self.transfers, &mut self.coarse_levels, u, spare);
    }
}

fn cycle(
    system: &ComplementaritySystem,
    transfers: &[Transfer],
    coarse_levels: &mut [CoarseLevel],
    u: &mut [f64],
    spare: &mut [f64],
) {
    let ([transfer, lower_transfers @ ..], [coarse, lower_levels @ ..]) = (transfers, coarse_levels) else {
        return system.smooth(u, spare, COARSEST_SMOOTHING_PAIRS);
    };
    system.smooth(u, spare, 1);

    system.a.residual(&system.f, u, spare);
    // Nothing shares a coarse level's vectors, so they are not copied.
    let [f, lower, upper] =
        [&mut coarse.system.f, &mut coarse.system.lower, &mut coarse.system.upper].map(Arc::make_mut);
    transfer.restrict.multiply(spare, f);
    restrict_bound(transfer, u, &system.lower, -1.0, lower);
    restrict_bound(transfer, u, &system.upper, 1.0, upper);

    coarse.correction.fill(0.0);
    cycle(&coarse.system, lower_transfers, lower_levels, &mut coarse.correction, &mut coarse.spare);
    transfer.prolong.multiply_add(1.0, &coarse.correction, u);
    system.make_feasible(u);

    system.smooth(u, spare, 1);
}

/// Interpolation is a convex combination, so the tightest slack under a coarse function bounds it safely.
/// `sign` is −1 for a lower bound and 1 for an upper one.
fn restrict_bound(transfer: &Transfer, u: &[f64], fine_bound: &[f64], sign: f64, coarse_bound: &mut [f64]) {
    vector::update(coarse_bound, |rows, coarse_bound| {
        for (row, bound) in rows.zip(coarse_bound) {
            let slacks = transfer.restrict.row(row).entries().map(|(i, _)| sign * (fine_bound[i] - u[i]));
            *bound = sign * slacks.fold(f64::INFINITY, f64::min);
        }
    });
}
