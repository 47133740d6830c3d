//! The iterate of a primal-dual interior-point method (Mehrotra, 1992), whoever solves its linear systems.
//!
//! Each bound acts as a spring of stiffness force/gap, and a step solves with A plus those springs.

use super::system::ComplementaritySystem;
use crate::linalg::vector;
use crate::solver::system::System;

/// How much of the way to the nearest bound a step may go.
const FRACTION_TO_BOUNDARY: f64 = 0.995;

/// Overwrites a load with its image under the inverse of A plus the springs, which is zero at prescribed unknowns.
pub(super) type SolveWithSprings<'a> = &'a mut dyn FnMut(&mut [f64]);

/// Where the iteration starts: no gap is less than `gap`, and gap · force is the same for every bound.
#[derive(Clone, Copy)]
pub(super) struct FirstSpring {
    pub gap: f64,
    pub force: f64,
}

/// One finite bound: sign · (u − height) ≥ 0.
struct Inequality {
    unknown: usize,
    sign: f64,
    height: f64,
    /// Positive. It equals sign · (u − height) only in the limit.
    gap: f64,
    /// Positive.
    force: f64,
    gap_step: f64,
    force_step: f64,
    /// What gap · force should become.
    target: f64,
}

impl Inequality {
    fn new(unknown: usize, sign: f64, height: f64, u: &[f64], first: FirstSpring) -> Self {
        let gap = first.gap.max(sign * (u[unknown] - height));
        let force = first.force * first.gap / gap;
        Self { unknown, sign, height, gap, force, gap_step: 0.0, force_step: 0.0, target: 0.0 }
    }

    /// The true gap at `u`, less the iterate's.
    fn gap_error(&self, u: &[f64]) -> f64 {
        self.sign * (u[self.unknown] - self.height) - self.gap
    }

    /// gap · force, after a step of this length.
    fn product(&self, length: f64) -> f64 {
        (self.gap + length * self.gap_step) * (self.force + length * self.force_step)
    }
}

pub(super) struct Barrier<'a> {
    system: &'a ComplementaritySystem,
    inequalities: Vec<Inequality>,
    /// It may cross the bounds.
    u: Vec<f64>,
}

impl<'a> Barrier<'a> {
    /// `None` if no bound can be touched.
    pub fn new(system: &'a ComplementaritySystem, u: &[f64], first: impl Fn(usize) -> FirstSpring) -> Option<Self> {
        let mut inequalities = Vec::new();
        for i in (0..u.len()).filter(|&i| system.can_move(i)) {
            if system.lower[i].is_finite() {
                inequalities.push(Inequality::new(i, 1.0, system.lower[i], u, first(i)));
            }
            if system.upper[i].is_finite() {
                inequalities.push(Inequality::new(i, -1.0, system.upper[i], u, first(i)));
            }
        }

        let is_interior = inequalities.iter().all(|bound| bound.gap * bound.force > 0.0);
        (is_interior && !inequalities.is_empty()).then(|| Self { system, inequalities, u: u.to_vec() })
    }

    pub fn write_springs(&self, springs: &mut [f64]) {
        springs.fill(0.0);
        for bound in &self.inequalities {
            springs[bound.unknown] += bound.force / bound.gap;
        }
    }

    /// Mehrotra's step. The further the predictor could go, the lower the corrector aims.
    pub fn predict_and_correct(&mut self, solve: SolveWithSprings, step: &mut [f64]) {
        self.newton_step(|_| 0.0, solve, step);

        let length = self.longest_step();
        let product = self.mean_product(0.0);
        let centering = (self.mean_product(length) / product).powi(3).min(1.0);
        let target = product * centering;
        self.newton_step(|bound| target - length * bound.gap_step * bound.force_step, solve, step);
    }

    /// A plain step towards the point of the central path at this `fraction` of the present products.
    pub fn center(&mut self, fraction: f64, solve: SolveWithSprings, step: &mut [f64]) {
        let target = fraction * self.mean_product(0.0);
        self.newton_step(|_| target, solve, step);
    }

    /// The step towards gap · force = `target`.
    fn newton_step(&mut self, target: impl Fn(&Inequality) -> f64, solve: SolveWithSprings, step: &mut [f64]) {
        self.system.a.residual(&self.system.f, &self.u, step);
        for bound in &mut self.inequalities {
            bound.target = target(bound);
            step[bound.unknown] += bound.sign * (bound.target - bound.force * bound.gap_error(&self.u)) / bound.gap;
        }

        solve(step);

        for bound in &mut self.inequalities {
            bound.gap_step = bound.sign * step[bound.unknown] + bound.gap_error(&self.u);
            bound.force_step = (bound.target - bound.force * (bound.gap + bound.gap_step)) / bound.gap;
        }
    }

    /// The longest fraction of the step that leaves all gaps and forces positive.
    pub fn longest_step(&self) -> f64 {
        let mut length = 1.0;
        for bound in &self.inequalities {
            for shrinking in [-bound.gap_step / bound.gap, -bound.force_step / bound.force] {
                if shrinking * length > FRACTION_TO_BOUNDARY {
                    length = FRACTION_TO_BOUNDARY / shrinking;
                }
            }
        }
        length
    }

    fn mean_product(&self, length: f64) -> f64 {
        let total: f64 = self.inequalities.iter().map(|bound| bound.product(length)).sum();
        total / self.inequalities.len() as f64
    }

    /// Takes the step, and writes a feasible point near the new iterate to `out`: an unknown is put on a bound whose
    /// spring exceeds its own `stiffness`.
    pub fn advance(&mut self, step: &[f64], stiffness: &[f64], out: &mut [f64]) {
        let length = self.longest_step();
        vector::add_scaled(&mut self.u, length, step);
        vector::copy(out, &self.u);
        self.system.make_feasible(out);

        for bound in &mut self.inequalities {
            bound.gap += length * bound.gap_step;
            bound.force += length * bound.force_step;
            if bound.force > bound.gap * stiffness[bound.unknown] {
                out[bound.unknown] = bound.height;
            }
        }
    }
}
