//! The iterate of a primal-dual interior-point method (Mehrotra, 1992), whoever solves its linear systems.
//!
//! Each bound acts as a spring of stiffness force/gap, and a step solves with A plus those springs.

use super::ComplementaritySystem;
use crate::linalg::vector;

/// How much of the way to the nearest bound a step may go.
const REACH: f64 = 0.995;

/// Overwrites a load with its image under the inverse of A plus the springs, which is zero at prescribed unknowns.
pub(super) type Solve<'a> = &'a mut dyn FnMut(&mut [f64]);

/// Where the iteration starts: no gap is less than `gap`, and gap · force is the same for every bound.
#[derive(Clone, Copy)]
pub(super) struct Start {
    pub gap: f64,
    pub force: f64,
}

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

pub(super) struct Barrier<'a> {
    system: &'a ComplementaritySystem,
    constraints: Vec<Constraint>,
    /// It may cross the bounds.
    u: Vec<f64>,
}

impl<'a> Barrier<'a> {
    /// None if no bound can be touched.
    pub fn new(system: &'a ComplementaritySystem, u: &[f64], start: impl Fn(usize) -> Start) -> Option<Self> {
        let free = (0..u.len()).filter(|&i| system.can_move(i));
        let sides = free.flat_map(|i| [(i, 1.0, system.lower[i]), (i, -1.0, system.upper[i])]);
        let constraint = |(unknown, sign, height): (usize, f64, f64)| {
            let least = start(unknown);
            let gap = least.gap.max(sign * (u[unknown] - height));
            let force = least.force * least.gap / gap;
            Constraint { unknown, sign, height, gap, force, gap_step: 0.0, force_step: 0.0, target: 0.0 }
        };
        let constraints: Vec<_> = sides.filter(|(_, _, height)| height.is_finite()).map(constraint).collect();
        let is_posed = !constraints.is_empty() && constraints.iter().all(|own| own.gap * own.force > 0.0);
        is_posed.then(|| Self { system, constraints, u: u.to_vec() })
    }

    pub fn write_springs(&self, springs: &mut [f64]) {
        springs.fill(0.0);
        for own in &self.constraints {
            springs[own.unknown] += own.force / own.gap;
        }
    }

    /// Mehrotra's step. The further the predictor could go, the lower the corrector aims.
    pub fn predict_and_correct(&mut self, solve: Solve, step: &mut [f64]) {
        self.aim(|_| 0.0, solve, step);
        let length = self.longest_step();
        let now = self.mean_product(0.0);
        let level = now * (self.mean_product(length) / now).powi(3).min(1.0);
        self.aim(|own| level - length * own.gap_step * own.force_step, solve, step);
    }

    /// A plain step towards the point of the central path at this `share` of the present products.
    pub fn centre(&mut self, share: f64, solve: Solve, step: &mut [f64]) {
        let level = share * self.mean_product(0.0);
        self.aim(|_| level, solve, step);
    }

    /// Newton's step towards gap · force = `target`.
    fn aim(&mut self, target: impl Fn(&Constraint) -> f64, solve: Solve, step: &mut [f64]) {
        self.system.a.residual(&self.system.f, &self.u, step);
        for own in &mut self.constraints {
            own.target = target(own);
            step[own.unknown] += own.sign * (own.target - own.force * own.shortfall(&self.u)) / own.gap;
        }
        solve(step);
        for own in &mut self.constraints {
            own.gap_step = own.sign * step[own.unknown] + own.shortfall(&self.u);
            own.force_step = (own.target - own.force * (own.gap + own.gap_step)) / own.gap;
        }
    }

    pub fn longest_step(&self) -> f64 {
        let rates = self.constraints.iter().flat_map(|own| [-own.gap_step / own.gap, -own.force_step / own.force]);
        rates.fold(1.0, |length, rate| if rate * length > REACH { REACH / rate } else { length })
    }

    /// Of gap · force, after a step of this length.
    fn mean_product(&self, length: f64) -> f64 {
        let product = |own: &Constraint| (own.gap + length * own.gap_step) * (own.force + length * own.force_step);
        self.constraints.iter().map(product).sum::<f64>() / self.constraints.len() as f64
    }

    /// Takes the step, and writes a feasible point near the new iterate to `out`: an unknown is put on a bound whose
    /// spring exceeds its own `stiffness`.
    pub fn advance(&mut self, step: &[f64], stiffness: &[f64], out: &mut [f64]) {
        let length = self.longest_step();
        vector::add_scaled(&mut self.u, length, step);
        vector::copy(out, &self.u);
        self.system.project(out);
        for own in &mut self.constraints {
            own.gap += length * own.gap_step;
            own.force += length * own.force_step;
            if own.force > own.gap * stiffness[own.unknown] {
                out[own.unknown] = own.height;
            }
        }
    }
}
