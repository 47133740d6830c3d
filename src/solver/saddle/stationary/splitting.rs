//! The step that all stationary methods have in common, as an iteration and as a preconditioner.

use crate::Result;
use crate::linalg::{Matrix, Operator, vector};
use crate::solver::method::{Iteration, Prepared, Progress, SolveContext};
use crate::solver::saddle::system::SaddleSystem;

/// The step in y.
pub(super) trait DualStep: Send {
    /// Whether it uses r_y at the old x.
    fn uses_old_residual(&self) -> bool {
        false
    }

    /// Corrects `y` from r_y at the `old` and at the `new` x, and may overwrite both.
    fn correct(&mut self, p_inverse: &mut dyn Operator, old: &mut [f64], new: &mut [f64], y: &mut [f64]);
}

/// y ← y + Q⁻¹(τ_old r_y(x) + τ_new r_y(x⁺)).
pub(super) struct Richardson {
    pub q_inverse: Box<dyn Operator>,
    pub tau_old: f64,
    pub tau_new: f64,
}

impl DualStep for Richardson {
    fn uses_old_residual(&self) -> bool {
        self.tau_old != 0.0
    }

    fn correct(&mut self, _: &mut dyn Operator, old: &mut [f64], new: &mut [f64], y: &mut [f64]) {
        let Self { tau_old, tau_new, .. } = *self;
        vector::zip(new, old, |new, old| {
            // An old residual that is not used has not been computed, and may hold anything.
            let old_term = if tau_old == 0.0 { 0.0 } else { tau_old * old };
            *new = tau_new * *new + old_term;
        });

        let correction = old;
        self.q_inverse.apply(new, correction);
        vector::add_scaled(y, 1.0, correction);
    }
}

pub(in crate::solver::saddle) struct Splitting {
    a: Matrix,
    b: Matrix,
    b_transposed: Matrix,
    c: Matrix,
    p_inverse: Box<dyn Operator>,
    omega: f64,
    dual_step: Box<dyn DualStep>,
    /// The length of a second step in x, after that in y.
    omega_back: f64,
    /// With P = A, the backward step's correction also gives the next forward step's.
    reuses_correction: bool,
    r_x: Vec<f64>,
    /// P⁻¹rₓ.
    correction: Vec<f64>,
    old_r_y: Vec<f64>,
    new_r_y: Vec<f64>,
}

impl Splitting {
    /// x ← x + ω P⁻¹rₓ, then `dual_step`.
    pub(super) fn new(
        system: &SaddleSystem,
        p_inverse: Box<dyn Operator>,
        omega: f64,
        dual_step: impl DualStep + 'static,
    ) -> Self {
        Self {
            a: system.a.clone(),
            b: system.b.clone(),
            b_transposed: system.b_transposed.clone(),
            c: system.c.clone(),
            p_inverse,
            omega,
            dual_step: Box::new(dual_step),
            omega_back: 0.0,
            reuses_correction: false,
            r_x: vec![0.0; system.a.rows()],
            correction: vec![0.0; system.a.rows()],
            old_r_y: vec![0.0; system.b.rows()],
            new_r_y: vec![0.0; system.b.rows()],
        }
    }

    pub(super) fn with_backward_step(self, omega_back: f64, is_p_exact: bool) -> Self {
        Self { omega_back, reuses_correction: is_p_exact && omega_back != 0.0, ..self }
    }

    fn compute_correction(&mut self, f: &[f64], x: &[f64], y: &[f64]) {
        self.a.residual(f, x, &mut self.r_x);
        self.b_transposed.multiply_add(-1.0, y, &mut self.r_x);
        self.p_inverse.apply(&self.r_x, &mut self.correction);
    }

    /// The rest of a step, once `factor` times `correction` is P⁻¹rₓ.
    fn advance(&mut self, factor: f64, load: &[f64], u: &mut [f64]) {
        let (f, g) = load.split_at(self.a.rows());
        let (x, y) = u.split_at_mut(self.a.rows());

        if self.dual_step.uses_old_residual() {
            dual_residual(&self.b, &self.c, g, x, y, &mut self.old_r_y);
        }
        vector::add_scaled(x, factor * self.omega, &self.correction);

        dual_residual(&self.b, &self.c, g, x, y, &mut self.new_r_y);
        self.dual_step.correct(&mut *self.p_inverse, &mut self.old_r_y, &mut self.new_r_y, y);

        if self.omega_back != 0.0 {
            self.compute_correction(f, x, y);
            vector::add_scaled(x, self.omega_back, &self.correction);
        }
    }
}

/// r_y ← Bx − Cy − g.
fn dual_residual(b: &Matrix, c: &Matrix, g: &[f64], x: &[f64], y: &[f64], r_y: &mut [f64]) {
    b.sweep(x, r_y, |chunk, r_y| {
        for ((r_y, bx), g) in r_y.iter_mut().zip(chunk.products).zip(&g[chunk.rows]) {
            *r_y = bx - g;
        }
    });
    c.multiply_add(-1.0, y, r_y);
}

impl Operator for Splitting {
    /// One step from zero.
    fn apply(&mut self, load: &[f64], u: &mut [f64]) {
        u.fill(0.0);
        self.p_inverse.apply(&load[..self.a.rows()], &mut self.correction);
        self.advance(1.0, load, u);
    }
}

impl Prepared<SaddleSystem> for Splitting {
    fn start<'a>(&'a mut self, context: SolveContext<'a, SaddleSystem>, _: &[f64]) -> Result<Box<dyn Iteration + 'a>> {
        Ok(Box::new(SplittingIteration { splitting: self, load: &context.system.load, has_correction: false }))
    }
}

struct SplittingIteration<'a> {
    splitting: &'a mut Splitting,
    load: &'a [f64],
    /// Whether the last step has left a correction that this one can use.
    has_correction: bool,
}

impl Iteration for SplittingIteration<'_> {
    fn step(&mut self, u: &mut [f64]) -> Result<Progress> {
        let splitting = &mut *self.splitting;
        if self.has_correction {
            // The backward step has taken its part of the correction already.
            splitting.advance(1.0 - splitting.omega_back, self.load, u);
        } else {
            let (x, y) = u.split_at(splitting.a.rows());
            splitting.compute_correction(&self.load[..x.len()], x, y);
            splitting.advance(1.0, self.load, u);
        }
        self.has_correction = splitting.reuses_correction;
        Ok(Progress::Updated)
    }
}
