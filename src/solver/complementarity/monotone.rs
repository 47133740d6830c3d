//! A monotone multigrid cycle (Mandel, 1984): each coarse correction is bounded so that the result is feasible.
//!
//! It converges slowly, but it can lift a wide region off its bound at once, where a Newton step frees one layer.

use super::ComplementaritySystem;
use crate::linalg::multigrid::Transfer;
use crate::linalg::{Matrix, vector};

const COARSEST_STEP_PAIRS: usize = 20;

pub(super) struct MonotoneCycle<'a> {
    transfers: &'a [Transfer],
    coarse: Vec<CoarseLevel>,
}

struct CoarseLevel {
    system: ComplementaritySystem,
    correction: Vec<f64>,
    spare: Vec<f64>,
}

impl<'a> MonotoneCycle<'a> {
    /// `matrices` are those below each of the `transfers`.
    pub fn new(transfers: &'a [Transfer], matrices: &[Matrix]) -> Self {
        let level = |a: &Matrix| {
            let [f, lower, upper, correction, spare] = std::array::from_fn(|_| vec![0.0; a.rows()]);
            CoarseLevel { system: ComplementaritySystem::new(a.clone(), f, lower, upper), correction, spare }
        };
        Self { transfers, coarse: matrices.iter().map(level).collect() }
    }

    pub fn improve(&mut self, system: &ComplementaritySystem, u: &mut [f64], spare: &mut [f64]) {
        cycle(system, self.transfers, &mut self.coarse, u, spare);
    }
}

fn cycle(
    system: &ComplementaritySystem,
    transfers: &[Transfer],
    coarse: &mut [CoarseLevel],
    u: &mut [f64],
    spare: &mut [f64],
) {
    let (Some((transfer, transfers)), Some((next, coarse))) = (transfers.split_first(), coarse.split_first_mut())
    else {
        return system.smooth(u, spare, COARSEST_STEP_PAIRS);
    };
    system.smooth(u, spare, 1);
    system.a.residual(&system.f, u, spare);
    transfer.restrict.multiply(spare, &mut next.system.f);
    // Interpolation is a convex combination, so the tightest slack under a coarse function bounds it safely.
    let tighten = |coarse: &mut [f64], fine: &[f64], sign: f64| {
        vector::update(coarse, |rows, coarse| {
            for (row, bound) in rows.zip(coarse) {
                let slacks = transfer.restrict.row(row).entries().map(|(i, _)| sign * (fine[i] - u[i]));
                *bound = sign * slacks.fold(f64::INFINITY, f64::min);
            }
        });
    };
    tighten(&mut next.system.lower, &system.lower, -1.0);
    tighten(&mut next.system.upper, &system.upper, 1.0);
    next.correction.fill(0.0);
    cycle(&next.system, transfers, coarse, &mut next.correction, &mut next.spare);
    transfer.prolong.multiply_add(1.0, &next.correction, u);
    system.project(u);
    system.smooth(u, spare, 1);
}
