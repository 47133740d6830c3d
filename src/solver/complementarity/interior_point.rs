//! A primal-dual interior-point method (Mehrotra, 1992), for the problems on which Newton's steps make no headway.
//!
//! Where a stiff region rests on a curved bound, projecting a step costs more energy than the step gains. This method
//! never projects, so it takes about as many steps on any problem, but each costs many multigrid cycles.

use super::ComplementaritySystem;
use crate::Result;
use crate::linalg::multigrid::{Levels, Multigrid, Transfer};
use crate::linalg::{ConjugateGradient, Matrix, vector};

/// How much of the way to the nearest bound a step may go.
const REACH: f64 = 0.995;
/// The first gaps are at least this share of the solution's range.
const FIRST_GAP: f64 = 0.02;
const INNER_STEPS: usize = 100;
const INNER_REDUCTION: f64 = 1e-3;

/// One finite bound: sign · (u − height) ≥ 0.
struct Constraint {
    unknown: usize,
    sign: f64,
    height: f64,
    /// Both positive. The gap equals sign · (u − height) only in the limit.
    gap: f64,
    force: f64,
    gap_step: f64,
    force_step: f64,
    /// What gap · force should become.
    target: f64,
}

impl Constraint {
    fn shortfall(&self, u: &[f64]) -> f64 {
        self.sign * (u[self.unknown] - self.height) - self.gap
    }
}

pub(super) struct InteriorPoint<'a> {
    system: &'a ComplementaritySystem,
    transfers: &'a [Transfer],
    constraints: Vec<Constraint>,
    diagonal: Vec<f64>,
    /// It may cross the bounds.
    u: Vec<f64>,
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
        let gap = FIRST_GAP * (most - least).max(1e-6 * vector::max_abs(u));
        // Contact forces can gather on lines and points, and starting too low costs more steps than too high.
        let force = free.clone().map(|i| residual[i].abs() + f[i].abs()).sum::<f64>() / (u.len() as f64).sqrt();
        let sides =
            free.flat_map(|i| [(i, 1.0, lower[i]), (i, -1.0, upper[i])]).filter(|(_, _, height)| height.is_finite());
        let constraint = |(unknown, sign, height): (usize, f64, f64)| {
            let own = gap.max(sign * (u[unknown] - height));
            Constraint {
                unknown,
                sign,
                height,
                gap: own,
                force: force * gap / own,
                gap_step: 0.0,
                force_step: 0.0,
                target: 0.0,
            }
        };
        let (constraints, conjugate_gradient): (Vec<_>, _) =
            (sides.map(constraint).collect(), ConjugateGradient::new(u.len()));
        let is_posed = !constraints.is_empty() && gap * force > 0.0;
        is_posed.then(|| Self {
            system,
            transfers,
            constraints,
            diagonal: a.diagonal(),
            u: u.to_vec(),
            conjugate_gradient,
        })
    }

    /// Takes a step, and writes a feasible point near the new iterate to `out`. Uses the `spare` vectors up.
    pub fn step(&mut self, out: &mut [f64], [step, load]: [&mut [f64]; 2]) -> Result<()> {
        let ComplementaritySystem { a, f, lower, upper, .. } = self.system;
        let (springs, diagonal) = (&mut *step, &self.diagonal);
        springs.fill(0.0);
        self.constraints.iter().for_each(|own| springs[own.unknown] += own.force / own.gap);
        // Scaling the unknowns that stiff springs hold down truncates the coarse functions there, gradually.
        let scale = |i: usize| if lower[i] < upper[i] { diagonal[i] / (diagonal[i] + springs[i]) } else { 0.0 };
        let scaling = Matrix::from_rows(out.len(), out.len(), |i, writer| writer.push(i, scale(i)));
        let mut matrix = Matrix::from_rows(out.len(), out.len(), |i, writer| {
            for (j, value) in a.row(i).entries().filter(|&(j, _)| scale(i) * scale(j) > 0.0) {
                writer.push(j, scale(i) * scale(j) * (value + if i == j { springs[i] } else { 0.0 }));
            }
        });
        let mut cycle = Multigrid::new(&Levels::with_transfers(&matrix, self.transfers))?;
        self.constraints.iter_mut().for_each(|own| own.target = 0.0);
        for is_predictor in [true, false] {
            a.residual(f, &self.u, step);
            for own in &self.constraints {
                step[own.unknown] += own.sign * (own.target - own.force * own.shortfall(&self.u)) / own.gap;
            }
            scaling.multiply(step, load);
            out.fill(0.0);
            self.conjugate_gradient.improve(&mut matrix, &mut cycle, load, out, INNER_STEPS, INNER_REDUCTION);
            scaling.multiply(out, step);
            for own in &mut self.constraints {
                own.gap_step = own.sign * step[own.unknown] + own.shortfall(&self.u);
                own.force_step = (own.target - own.force * (own.gap + own.gap_step)) / own.gap;
            }
            if is_predictor {
                self.aim();
            }
        }
        self.advance(step, out);
        Ok(())
    }

    fn longest_step(&self) -> f64 {
        let rates = self.constraints.iter().flat_map(|own| [-own.gap_step / own.gap, -own.force_step / own.force]);
        rates.fold(1.0, |length, rate| if rate * length > REACH { REACH / rate } else { length })
    }

    /// The further the predictor could go, the lower the corrector aims.
    fn aim(&mut self) {
        let mean = |length: f64| {
            let products = self
                .constraints
                .iter()
                .map(|own| (own.gap + length * own.gap_step) * (own.force + length * own.force_step));
            products.sum::<f64>() / self.constraints.len() as f64
        };
        let length = self.longest_step();
        let (now, predicted) = (mean(0.0), mean(length));
        let level = now * (predicted / now).powi(3).min(1.0);
        self.constraints.iter_mut().for_each(|own| own.target = level - length * own.gap_step * own.force_step);
    }

    fn advance(&mut self, step: &[f64], out: &mut [f64]) {
        let length = self.longest_step();
        vector::add_scaled(&mut self.u, length, step);
        vector::copy(out, &self.u);
        self.system.project(out);
        for own in &mut self.constraints {
            (own.gap, own.force) = (own.gap + length * own.gap_step, own.force + length * own.force_step);
            if own.force > own.gap * self.diagonal[own.unknown] {
                out[own.unknown] = own.height;
            }
        }
    }
}
