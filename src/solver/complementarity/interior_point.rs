//! The interior-point method with multigrid, for the problems on which Newton's steps make no headway.
//!
//! Where a stiff region rests on a curved bound, projecting a step costs more energy than the step gains. This method
//! never projects, so it takes about as many steps on any problem, but each costs many multigrid cycles.

use super::barrier::{Barrier, FirstSpring};
use super::system::ComplementaritySystem;
use crate::Result;
use crate::linalg::multigrid::{Hierarchy, Multigrid, Transfer};
use crate::linalg::{ConjugateGradient, Matrix, vector};

/// The first gaps are at least this fraction of the solution's range.
const FIRST_GAP: f64 = 0.02;
/// A solution that is constant has no range, and this fraction of its size stands in.
const LEAST_RANGE: f64 = 1e-6;
/// The linear solves can be rough, since each step starts from the true residual.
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
    /// `residual` is f − Au. `None` if no bound can be touched.
    pub fn new(
        system: &'a ComplementaritySystem,
        transfers: &'a [Transfer],
        u: &[f64],
        residual: &[f64],
    ) -> Option<Self> {
        let lowest = u.iter().copied().fold(f64::INFINITY, f64::min);
        let highest = u.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        let gap = FIRST_GAP * (highest - lowest).max(LEAST_RANGE * vector::max_abs(u));

        // Contact forces can gather on lines and points, and starting too low costs more steps than too high.
        let movable = (0..u.len()).filter(|&i| system.can_move(i));
        let total_force: f64 = movable.map(|i| residual[i].abs() + system.f[i].abs()).sum();
        let force = total_force / (u.len() as f64).sqrt();

        Some(Self {
            system,
            transfers,
            barrier: Barrier::new(system, u, |_| FirstSpring { gap, force })?,
            diagonal: system.a.diagonal(),
            conjugate_gradient: ConjugateGradient::new(u.len()),
        })
    }

    /// Takes a step, and writes a feasible point near the new iterate to `out`. `step` and `load` are work space.
    pub fn step(&mut self, out: &mut [f64], step: &mut [f64], load: &mut [f64]) -> Result<()> {
        let size = out.len();
        let Self { system, diagonal, .. } = &*self;
        let springs = &mut *step;
        self.barrier.write_springs(springs);

        // Scaling down the unknowns on stiff springs truncates the coarse functions there, gradually.
        let scale = |i: usize| if system.can_move(i) { diagonal[i] / (diagonal[i] + springs[i]) } else { 0.0 };
        let scaling = Matrix::from_rows(size, size, |i, writer| writer.push(i, scale(i)));
        let mut matrix = Matrix::from_rows(size, size, |i, writer| {
            for (j, value) in system.a.row(i).entries().filter(|&(j, _)| scale(i) * scale(j) > 0.0) {
                let spring = if i == j { springs[i] } else { 0.0 };
                writer.push(j, scale(i) * scale(j) * (value + spring));
            }
        });
        let mut cycle = Multigrid::new(&Hierarchy::with_transfers(&matrix, self.transfers))?;

        let mut solve = |values: &mut [f64]| {
            scaling.multiply(values, load);
            out.fill(0.0);
            self.conjugate_gradient.improve(&mut matrix, &mut cycle, load, out, INNER_STEPS, INNER_REDUCTION);
            scaling.multiply(out, values);
        };
        self.barrier.predict_and_correct(&mut solve, step);
        self.barrier.advance(step, &self.diagonal, out);
        Ok(())
    }
}
