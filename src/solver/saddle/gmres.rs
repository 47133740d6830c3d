//! Restarted GMRES (Saad and Schultz, 1986), preconditioned on the right, in the norm that the iteration loop measures.

use nalgebra::{DMatrix, DVector};

use super::block::SaddlePreconditioner;
use super::system::SaddleSystem;
use crate::Result;
use crate::linalg::{BasisScalar, KrylovBasis, Operator, vector};
use crate::solver::method::{Iteration, Progress};

/// The most basis vectors kept.
const RESTART: usize = 100;
/// A run that reduces the residual by this much in so few steps owes little to its basis. A restart then costs about
/// one step, and halves the basis and the time spent on it.
const BRISK_REDUCTION: f64 = 1e-4;
const BRISK_STEPS: usize = 18;
/// That pays only where the basis does not fit in the cache.
const MOST_CACHED_UNKNOWNS: usize = 200_000;
/// A problem that takes more steps than this is hard, and single precision loses the eigenvalues that make it so.
const SINGLE_PRECISION_STEPS: usize = 45;

/// `T` is the precision in which the basis is stored.
pub(super) struct Gmres<'a, T> {
    system: &'a SaddleSystem,
    preconditioner: &'a mut SaddlePreconditioner,
    basis: KrylovBasis<'a, T>,
    /// The Hessenberg matrix, made triangular by `rotations`.
    triangle: DMatrix<f64>,
    rotations: Vec<GivensRotation>,
    /// The residual at the restart, in the rotated basis. Its last entry is what the basis cannot remove.
    rotated_residual: Vec<f64>,
    restart_norm: f64,
    /// The combination of the basis that the iterate already holds.
    applied: Vec<f64>,
    /// Between steps, the latest basis vector.
    latest: Vec<f64>,
    preconditioned: Vec<f64>,
    /// Flexible GMRES (Saad, 1993) keeps the image of each basis vector under the preconditioner.
    images: Vec<Vec<f64>>,
    has_broken_down: bool,
}

#[derive(Clone, Copy)]
struct GivensRotation {
    cos: f64,
    sin: f64,
}

impl GivensRotation {
    /// Rotates the entries `index` and `index + 1`.
    fn apply(self, values: &mut [f64], index: usize) {
        let upper = values[index];
        let lower = values[index + 1];
        values[index] = self.cos * upper + self.sin * lower;
        values[index + 1] = self.cos * lower - self.sin * upper;
    }
}

impl<'a, T: BasisScalar> Gmres<'a, T> {
    pub fn new(system: &'a SaddleSystem, preconditioner: &'a mut SaddlePreconditioner, weights: &'a [f64]) -> Self {
        Self {
            system,
            preconditioner,
            basis: KrylovBasis::new(weights),
            triangle: DMatrix::zeros(RESTART, RESTART),
            rotations: Vec::with_capacity(RESTART),
            rotated_residual: Vec::with_capacity(RESTART + 1),
            restart_norm: 0.0,
            applied: Vec::with_capacity(RESTART),
            latest: vec![0.0; weights.len()],
            preconditioned: Vec::new(),
            images: Vec::new(),
            has_broken_down: false,
        }
    }

    /// The steps since the last restart, and the factor by which they have reduced the residual.
    pub fn progress(&self) -> (usize, f64) {
        let remaining = self.rotated_residual.last().map_or(1.0, |last| last.abs() / self.restart_norm);
        (self.rotations.len(), remaining)
    }

    /// Whether the last step has.
    pub fn has_broken_down(&self) -> bool {
        self.has_broken_down
    }

    /// Brings `u` up to date and restarts. The old preconditioner and the basis make room for the new one.
    pub fn change_preconditioner(
        &mut self,
        u: &mut [f64],
        new: impl FnOnce() -> Result<SaddlePreconditioner>,
    ) -> Result<()> {
        self.update_iterate(u);
        self.restart();
        self.basis.release();
        *self.preconditioner = SaddlePreconditioner::none();
        *self.preconditioner = new()?;
        Ok(())
    }

    fn is_at_restart(&self) -> bool {
        self.rotated_residual.is_empty()
    }

    /// Makes the residual, which is in `latest`, the first basis vector.
    fn begin(&mut self) {
        self.restart_norm = self.basis.extend(&mut self.latest)[0];
        self.rotated_residual.push(self.restart_norm);
    }

    /// One step of Arnoldi's process. Returns false if it has broken down.
    fn extend_basis(&mut self) -> bool {
        self.preconditioned.resize(self.latest.len(), 0.0);
        self.preconditioner.apply_and_multiply(self.system, &mut self.latest, &mut self.preconditioned);
        if let SaddlePreconditioner::Factors(_) = self.preconditioner {
            self.images.push(std::mem::take(&mut self.preconditioned));
        }
        let column = self.basis.extend(&mut self.latest);
        for (index, rotation) in self.rotations.iter().enumerate() {
            rotation.apply(column, index);
        }

        let last = self.rotations.len();
        let pivot = column[last].hypot(column[last + 1]);
        if pivot == 0.0 || pivot.is_nan() {
            return false;
        }
        let rotation = GivensRotation { cos: column[last] / pivot, sin: column[last + 1] / pivot };
        rotation.apply(column, last);
        self.triangle.view_mut((0, last), (last + 1, 1)).copy_from_slice(&column[..=last]);
        self.rotations.push(rotation);

        self.rotated_residual.push(0.0);
        rotation.apply(&mut self.rotated_residual, last);
        true
    }
}

impl<T: BasisScalar> Iteration for Gmres<'_, T> {
    fn step(&mut self, u: &mut [f64]) -> Result<Progress> {
        if self.is_at_restart() {
            self.system.residual(u, &mut self.latest);
            self.begin();
        }
        let has_grown = self.extend_basis();
        self.has_broken_down = !has_grown;

        let estimate = self.rotated_residual[self.rotations.len()].abs();
        let is_within_precision = estimate > T::REACH * self.restart_norm;
        let is_brisk = self.rotations.len() <= BRISK_STEPS && estimate < BRISK_REDUCTION * self.restart_norm;
        let is_worth_keeping = !is_brisk || u.len() < MOST_CACHED_UNKNOWNS;
        if has_grown && self.rotations.len() < RESTART && is_within_precision && is_worth_keeping {
            return Ok(Progress::Estimated(estimate));
        }
        self.update_iterate(u);
        self.restart();
        Ok(Progress::Updated)
    }

    fn update_iterate(&mut self, u: &mut [f64]) {
        let size = self.rotations.len();
        if size == 0 {
            return;
        }
        let mut combination = DVector::from_column_slice(&self.rotated_residual[..size]);
        self.triangle.view((0, 0), (size, size)).solve_upper_triangular_mut(&mut combination);

        // `u` gets only what it lacks of the combination.
        self.applied.resize(size, 0.0);
        for (applied, wanted) in self.applied.iter_mut().zip(&combination) {
            *applied = wanted - *applied;
        }
        for (image, &factor) in self.images.iter().zip(&self.applied) {
            vector::add_scaled(u, factor, image);
        }
        if self.images.is_empty() {
            self.basis.combine(&self.applied, &mut self.latest);
            self.preconditioner.apply(&self.latest, &mut self.preconditioned);
            vector::add_scaled(u, 1.0, &self.preconditioned);
            self.basis.latest(&mut self.latest);
        }
        self.applied.copy_from_slice(combination.as_slice());
    }

    fn restart(&mut self) {
        self.basis.clear();
        self.rotations.clear();
        self.rotated_residual.clear();
        self.applied.clear();
        self.images.clear();
    }

    fn adopt_residual(&mut self, residual: &mut Vec<f64>) {
        if self.is_at_restart() {
            std::mem::swap(&mut self.latest, residual);
            self.begin();
        }
    }
}

/// Starts with a basis in single precision, and changes to double if the problem turns out hard.
pub(super) struct LowMemoryGmres<'a> {
    /// Exactly one of the two is present.
    single: Option<Gmres<'a, f32>>,
    double: Option<Gmres<'a, f64>>,
    weights: &'a [f64],
    steps: usize,
}

impl<'a> LowMemoryGmres<'a> {
    pub fn new(system: &'a SaddleSystem, preconditioner: &'a mut SaddlePreconditioner, weights: &'a [f64]) -> Self {
        Self { single: Some(Gmres::new(system, preconditioner, weights)), double: None, weights, steps: 0 }
    }

    fn current(&mut self) -> Option<&mut dyn Iteration> {
        if let Some(single) = &mut self.single {
            return Some(single);
        }
        Some(self.double.as_mut()?)
    }
}

impl Iteration for LowMemoryGmres<'_> {
    fn step(&mut self, u: &mut [f64]) -> Result<Progress> {
        self.steps += 1;
        if self.steps > SINGLE_PRECISION_STEPS
            && let Some(mut single) = self.single.take()
        {
            single.update_iterate(u);
            self.double = Some(Gmres::new(single.system, single.preconditioner, self.weights));
        }
        self.current().map_or(Ok(Progress::Updated), |gmres| gmres.step(u))
    }

    fn update_iterate(&mut self, u: &mut [f64]) {
        if let Some(gmres) = self.current() {
            gmres.update_iterate(u);
        }
    }

    fn restart(&mut self) {
        if let Some(gmres) = self.current() {
            gmres.restart();
        }
    }

    fn adopt_residual(&mut self, residual: &mut Vec<f64>) {
        if let Some(gmres) = self.current() {
            gmres.adopt_residual(residual);
        }
    }
}
