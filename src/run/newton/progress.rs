//! What the steps so far say: how far to solve the next, and whether to stop.
//!
//! Progress is judged by the size of the steps, relative to the velocity, which no scaling of the equations changes.
//! The residual's norm rises and falls on the way, as walls begin to slide and plugs form.

/// The velocity's estimated error may exceed the tolerance by this factor, as in a linear solve.
const SLACK: f64 = 30.0;
/// Steps that stall below this size, at a residual within the tolerance, are rounding.
const NOISE: f64 = 1e-5;
/// A step counts as progress if it is below this fraction of the least so far.
const PROGRESS: f64 = 0.8;
/// A step of this fraction of the one before is far from quadratic convergence.
const SLOW: f64 = 0.5;
/// With inertia, a step has left the region of convergence if it grows, and is larger than this.
const RUNAWAY: f64 = 0.1;

/// The tightest relative tolerance of a linear solve.
const TIGHTEST_FORCING: f64 = 1e-6;
/// A linear solve aims this far below what its step can gain, and below the tolerance.
const MARGIN: f64 = 0.1;

pub(super) struct Progress {
    tolerance: f64,
    /// Of the last step, the one before, and the least on the present equations.
    pub size: f64,
    size_before: f64,
    least_size: f64,
    /// The steps since that least one.
    pub stalls: usize,
    /// After the last step, and before it.
    residual: f64,
    residual_before: f64,
}

impl Progress {
    pub fn new(tolerance: f64) -> Self {
        let none = f64::INFINITY;
        Self {
            tolerance,
            size: none,
            size_before: none,
            least_size: none,
            stalls: 0,
            residual: 0.0,
            residual_before: 0.0,
        }
    }

    pub fn add_step(&mut self, size: f64) {
        self.stalls = if size < PROGRESS * self.least_size { 0 } else { self.stalls + 1 };
        self.least_size = self.least_size.min(size);
        self.size_before = std::mem::replace(&mut self.size, size);
    }

    pub fn add_residual(&mut self, residual: f64) {
        self.residual_before = std::mem::replace(&mut self.residual, residual);
    }

    /// Later steps are not to be compared with the earlier ones.
    pub fn change_equations(&mut self) {
        self.least_size = f64::INFINITY;
    }

    /// The relative tolerance for a system with this `residual` (Eisenstat and Walker, 1996).
    pub fn forcing(&self, residual: f64, loosest: f64) -> f64 {
        let of_nonlinearity = self.size * self.size;
        let of_tolerance = self.tolerance / residual.max(self.residual);
        (MARGIN * of_nonlinearity.max(of_tolerance)).clamp(TIGHTEST_FORCING, loosest)
    }

    pub fn is_solved(&self) -> bool {
        // The next step would be smaller than the last by about as much as the residual has fallen.
        let error = self.size * (self.residual / self.residual_before).min(1.0);
        let is_accurate = error <= SLACK * self.tolerance || (self.stalls > 0 && self.size <= NOISE);
        self.residual <= self.tolerance && is_accurate
    }

    pub fn is_slow(&self) -> bool {
        self.size > SLOW * self.size_before
    }

    pub fn is_running_away(&self) -> bool {
        self.size > RUNAWAY.max(self.size_before)
    }
}
