//! The step that all stationary methods share, as an iteration and as a preconditioner.

use crate::Result;
use crate::linalg::{Operator, vector};
use crate::solver::method::{Iteration, Progress};
use crate::solver::saddle::SaddleSystem;

/// The step in y.
pub(super) trait Dual: Send {
    /// Whether it uses r_y at the old x.
    fn lags(&self) -> bool {
        false
    }

    /// Corrects `y` from r_y at the `old` and the `new` x, and may overwrite both.
    fn correct(&mut self, p_inverse: &mut dyn Operator, old: &mut [f64], new: &mut [f64], y: &mut [f64]);
}

/// y ← y + Q⁻¹(τ_old r_y(x) + τ_new r_y(x⁺)).
pub(super) struct Richardson {
    pub q_inverse: Box<dyn Operator>,
    pub tau_old: f64,
    pub tau_new: f64,
}

impl Dual for Richardson {
    fn lags(&self) -> bool {
        self.tau_old != 0.0
    }

    fn correct(&mut self, _: &mut dyn Operator, old: &mut [f64], new: &mut [f64], y: &mut [f64]) {
        let Self { tau_old, tau_new, .. } = *self;
        vector::zip(new, old, |new, old| *new = tau_new * *new + if tau_old == 0.0 { 0.0 } else { tau_old * old });
        self.q_inverse.apply(new, old);
        vector::add_scaled(y, 1.0, old);
    }
}

pub(in crate::solver::saddle) struct Splitting<'a> {
    system: &'a SaddleSystem,
    p_inverse: Box<dyn Operator>,
    omega: f64,
    dual: Box<dyn Dual + 'a>,
    /// The factor of a second step in x, after that in y.
    omega_back: f64,
    /// With P = A, the backward step's solve is also the next forward step's.
    reuses_solve: bool,
    has_solved: bool,
    r_x: Vec<f64>,
    /// P⁻¹rₓ.
    solved: Vec<f64>,
    old: Vec<f64>,
    new: Vec<f64>,
}

impl<'a> Splitting<'a> {
    /// x ← x + ω P⁻¹rₓ, then `dual`.
    pub(super) fn new(
        system: &'a SaddleSystem,
        p_inverse: Box<dyn Operator>,
        omega: f64,
        dual: impl Dual + 'a,
    ) -> Self {
        let (n, m) = (system.a.rows(), system.b.rows());
        let [r_x, solved, old, new] = [n, n, m, m].map(|size| vec![0.0; size]);
        let (dual, omega_back, reuses_solve, has_solved) = (Box::new(dual), 0.0, false, false);
        Self { system, p_inverse, omega, dual, omega_back, reuses_solve, has_solved, r_x, solved, old, new }
    }

    pub(super) fn with_backward_step(self, omega_back: f64, p_is_exact: bool) -> Self {
        Self { omega_back, reuses_solve: p_is_exact && omega_back != 0.0, ..self }
    }

    fn solve(&mut self, f: &[f64], x: &[f64], y: &[f64]) {
        self.system.a.residual(f, x, &mut self.r_x);
        self.system.b_transposed.multiply_add(-1.0, y, &mut self.r_x);
        self.p_inverse.apply(&self.r_x, &mut self.solved);
    }

    /// The rest of a step, once `share` times `solved` is P⁻¹rₓ.
    fn advance(&mut self, share: f64, load: &[f64], u: &mut [f64]) {
        let SaddleSystem { a, b, c, .. } = self.system;
        let ((f, g), (x, y)) = (load.split_at(a.rows()), u.split_at_mut(a.rows()));
        let r_y = |x: &[f64], out: &mut [f64]| {
            b.sweep(x, out, |chunk, out| {
                out.iter_mut().zip(chunk.products).zip(&g[chunk.rows]).for_each(|((out, bx), g)| *out = bx - g);
            });
            c.multiply_add(-1.0, y, out);
        };
        if self.dual.lags() {
            r_y(x, &mut self.old);
        }
        vector::add_scaled(x, share * self.omega, &self.solved);
        r_y(x, &mut self.new);
        self.dual.correct(&mut *self.p_inverse, &mut self.old, &mut self.new, y);
        if self.omega_back != 0.0 {
            self.solve(f, x, y);
            vector::add_scaled(x, self.omega_back, &self.solved);
        }
    }
}

impl Iteration for Splitting<'_> {
    fn step(&mut self, u: &mut [f64]) -> Result<Progress> {
        let (load, n) = (&self.system.load, self.r_x.len());
        if !self.has_solved {
            self.solve(&load[..n], &u[..n], &u[n..]);
        }
        self.advance(if self.has_solved { 1.0 - self.omega_back } else { 1.0 }, load, u);
        self.has_solved = self.reuses_solve;
        Ok(Progress::Updated)
    }
}

impl Operator for Splitting<'_> {
    /// One step from zero.
    fn apply(&mut self, load: &[f64], u: &mut [f64]) {
        u.fill(0.0);
        self.p_inverse.apply(&load[..self.r_x.len()], &mut self.solved);
        self.advance(1.0, load, u);
    }
}
