//! The interior-point method with multigrid, for the problems on which Newton's steps make no headway.
//!
//! Where a stiff region rests on a curved bound, projecting a step costs more energy than the step gains. This method
//! never projects, so it takes about as many steps on any problem, but each costs many multigrid cycles.

use super::ComplementaritySystem;
use super::barrier::{Barrier, Start};
use crate::Result;
use crate::linalg::multigrid::{Hierarchy, Multigrid, Transfer};
use crate::linalg::{ConjugateGradient, Matrix, vector};

/// The first gaps are at least this share of the solution's range.
const FIRST_GAP: f64 = 0.02;
/// A solution that is constant has no range, and this share of its size stands in.
const LEAST_RANGE: f64 = 1e-6;
const INNER_STEPS: usize = 100;
const INNER_REDUCTION: f64 = 1e-3;

pub(super) struct InteriorPoint<'a> {
    system: &'a ComplementaritySystem,
    transfers: &'a [Transfer],
    barrier: Barrier<'a>,
    diagonal: Vec<f64>,
    conjugate_gradient: ConjugateGradient,
}

impl<'a> InteriorPoint<'a> {
    /// `residual` is f − Au. None if no bound can be touched.
    pub fn new(
        system: &'a ComplementaritySystem,
        transfers: &'a [Transfer],
        u: &[f64],
        residual: &[f64],
    ) -> Option<Self> {
        let ComplementaritySystem { a, f, lower, upper, .. } = system;
        let free = (0..u.len()).filter(|&i| lower[i] < upper[i]);
        let (least, most) =
            u.iter().fold((f64::INFINITY, f64::NEG_INFINITY), |(least, most), &u| (least.min(u), most.max(u)));
        let gap = FIRST_GAP * (most - least).max(LEAST_RANGE * vector::max_abs(u));
        // Contact forces can gather on lines and points, and starting too low costs more steps than too high.
        let force = free.clone().map(|i| residual[i].abs() + f[i].abs()).sum::<f64>() / (u.len() as f64).sqrt();
        let barrier = Barrier::new(system, u, |_| Start { gap, force })?;
        let conjugate_gradient = ConjugateGradient::new(u.len());
        Some(Self { system, transfers, barrier, diagonal: a.diagonal(), conjugate_gradient })
    }

    /// Takes a step, and writes a feasible point near the new iterate to `out`. Uses the `spare` vectors up.
    pub fn step(&mut self, out: &mut [f64], [step, load]: [&mut [f64]; 2]) -> Result<()> {
        let ComplementaritySystem { a, lower, upper, .. } = self.system;
        let (springs, diagonal) = (&mut *step, &self.diagonal);
        self.barrier.write_springs(springs);
        // Scaling the unknowns that stiff springs hold down truncates the coarse functions there, gradually.
        let scale = |i: usize| if lower[i] < upper[i] { diagonal[i] / (diagonal[i] + springs[i]) } else { 0.0 };
        let scaling = Matrix::from_rows(out.len(), out.len(), |i, writer| writer.push(i, scale(i)));
        let mut matrix = Matrix::from_rows(out.len(), out.len(), |i, writer| {
            for (j, value) in a.row(i).entries().filter(|&(j, _)| scale(i) * scale(j) > 0.0) {
                writer.push(j, scale(i) * scale(j) * (value + if i == j { springs[i] } else { 0.0 }));
            }
        });
        let mut cycle = Multigrid::new(&Hierarchy::with_transfers(&matrix, self.transfers))?;
        let mut solve = |step: &mut [f64]| {
            scaling.multiply(step, load);
            out.fill(0.0);
            self.conjugate_gradient.improve(&mut matrix, &mut cycle, load, out, INNER_STEPS, INNER_REDUCTION);
            scaling.multiply(out, step);
        };
        self.barrier.predict_and_correct(&mut solve, step);
        self.barrier.advance(step, &self.diagonal, out);
        Ok(())
    }
}
