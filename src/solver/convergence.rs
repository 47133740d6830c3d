//! How near an iterate is to the solution, whatever the units and however the equations differ in size.

use std::ops::Range;

use super::layout::sum_over;
use super::stopping::Criterion;
use super::system::System;
use crate::Result;
use crate::linalg::vector;

/// The `scaled` residual is relative to at least this fraction of the solution's own terms, since rounding in those
/// would otherwise bar fine meshes and stiff inclusions from a tight tolerance.
pub(super) const ROUNDING_FRACTION: f64 = 1e-4;
/// The same for the pressure, which can be huge in a wide tank behind a narrow channel.
pub(super) const DUAL_ROUNDING_FRACTION: f64 = 1e-6;
/// However large the iterate grows, converging takes a residual this far below the origin's.
const LEAST_REDUCTION: f64 = 1e-2;
/// A tolerance tighter than this, the default, does not widen the allowance for rounding any further.
const USUAL_TOLERANCE: f64 = 1e-8;
/// Rounding errors do next to no work on the iterate. A residual that does this fraction of the load's work is a true
/// force, as on an iterate that runs away because there is no solution.
const NEGLIGIBLE_WORK: f64 = 1e-4;
/// The other measures of the residual may exceed the tolerance by this factor.
const SLACK: f64 = 30.0;
/// No residual can be had below this fraction of the origin's.
const ATTAINABLE: f64 = 1e-14;
/// Weights that differ by more than this factor let the stiffest equations hide the softest.
const HIGH_CONTRAST: f64 = 100.0;
/// Corrections of this fraction of the solution that no iteration removes are worth a warning.
const NOTICEABLE: f64 = 1e-5;
/// A flow whose residual exceeds this fraction of its own terms may be nothing but error, in a fluid at rest.
const AT_REST: f64 = 1e-5;

/// Computes relative residuals. The first point that it measures must be the system's origin.
pub(super) struct ResidualMeter<'a, S> {
    system: &'a S,
    weights: &'a [f64],
    criterion: Criterion,
    tolerance: f64,
    has_high_contrast: bool,
    /// That of the last point measured, if the system has formed it.
    residual: Vec<f64>,
    is_residual_fresh: bool,
    /// The norm that residuals are relative to at the origin.
    origin_reference: f64,
    /// The same at the last point measured, where the allowance for rounding may have raised it.
    reference: f64,
    /// The norm of that point's own terms, in the primal unknowns.
    primal_norm: f64,
    /// Its Jacobi corrections over their scale, if they were looked at.
    corrections: f64,
}

impl<'a, S: System> ResidualMeter<'a, S> {
    pub fn new(system: &'a S, weights: &'a [f64], criterion: Criterion, tolerance: f64) -> Result<Self> {
        let primal = &weights[..system.primal_size()];
        let least_in = |range: Range<usize>| primal[range].iter().copied().fold(f64::INFINITY, f64::min);
        let least_owned = vector::reduce(0..primal.len(), &least_in, &f64::min);
        let largest = system.communicator().max(vector::max_abs(primal))?;
        let least = -system.communicator().max(-least_owned)?;

        Ok(Self {
            system,
            weights,
            criterion,
            tolerance,
            has_high_contrast: largest > HIGH_CONTRAST * least,
            residual: Vec::new(),
            is_residual_fresh: false,
            origin_reference: 0.0,
            reference: 0.0,
            primal_norm: 0.0,
            corrections: 0.0,
        })
    }

    /// The relative residual of `u`, computed afresh.
    pub fn measure(&mut self, u: &[f64]) -> Result<f64> {
        let norm = self.residual_norm(u)?;
        let mut dual_norm = 0.0;
        if self.criterion != Criterion::Residual {
            let square = |i: usize| (u[i] / self.weights[i]).powi(2);
            dual_norm = self.sum(self.dual(), square)?.sqrt();
            self.primal_norm = self.sum(self.primal(), square)?.sqrt();
        }
        if self.origin_reference == 0.0 {
            self.origin_reference = norm.max(ROUNDING_FRACTION * self.primal_norm);
        }

        let rounding = (ROUNDING_FRACTION * self.primal_norm).max(DUAL_ROUNDING_FRACTION * dual_norm);
        let ceiling = self.origin_reference * LEAST_REDUCTION / self.tolerance.max(USUAL_TOLERANCE);
        self.reference = rounding.min(ceiling).max(self.origin_reference);

        let passes_as_rounding =
            norm > self.tolerance * self.origin_reference && norm <= self.tolerance * self.reference;
        if passes_as_rounding && self.residual_does_work(u)? {
            self.reference = self.origin_reference;
        }
        Ok(if norm == 0.0 { 0.0 } else { self.relative(norm) })
    }

    /// Gives the residual of the last point measured away, once.
    pub fn take_residual(&mut self) -> Option<&mut Vec<f64>> {
        std::mem::take(&mut self.is_residual_fresh).then_some(&mut self.residual)
    }

    /// A residual's norm, on the scale of the last point measured.
    pub fn relative(&self, norm: f64) -> f64 {
        norm / self.reference
    }

    /// The relative residual of the last point measured, without the allowance for rounding.
    pub fn relative_to_origin(&self, residual: f64) -> f64 {
        residual * self.reference / self.origin_reference
    }

    /// By what factor the residual of the last point measured, which meets the tolerance, has yet to fall.
    ///
    /// The origin's residual is too lax a scale where the pressure carries nearly all the load, so that the flow comes
    /// from a small remainder, and where a few very stiff equations make it up.
    pub fn shortfall(&mut self, u: &[f64], residual: f64) -> Result<f64> {
        if self.criterion != Criterion::Scaled || residual == 0.0 {
            return Ok(0.0);
        }

        let norm = residual * self.reference;
        let allowed = SLACK * self.tolerance;
        let of_flow = norm / (allowed * self.primal_norm).max(ATTAINABLE * self.origin_reference);
        if !self.has_high_contrast {
            return Ok(of_flow);
        }
        Ok(of_flow.max(self.shortfall_of_soft_equations(u, norm)?))
    }

    /// Judges the Jacobi corrections at `u`, whose residual has this `norm`, against those at the origin.
    ///
    /// Behind a nearly tight plug, the pressure takes up those at the origin, and the free fluid moves far less than
    /// they would have it. Its own speed is the scale then.
    fn shortfall_of_soft_equations(&mut self, u: &[f64], norm: f64) -> Result<f64> {
        let size = self.sum(self.primal(), |i| u[i] * u[i])?.sqrt();
        let initial_scale = self.correction_norm(&self.system.origin())?.max(ROUNDING_FRACTION * size);
        if initial_scale == 0.0 {
            self.corrections = 0.0;
            return Ok(0.0);
        }
        let scale = if self.dual().is_empty() { initial_scale } else { initial_scale.min(size) };

        let corrections = self.correction_norm(u)?;
        let may_be_at_rest = norm >= AT_REST * self.primal_norm;
        self.corrections = corrections / if may_be_at_rest { initial_scale } else { scale };
        Ok(corrections / (SLACK * self.tolerance * scale).max(ATTAINABLE * initial_scale))
    }

    /// For an iterate that meets the tolerance, but whose soft equations rounding has left unsolved.
    pub fn warning(&self) -> Option<String> {
        let is_noticeable = self.corrections > NOTICEABLE.max(SLACK * self.tolerance);
        is_noticeable.then(|| {
            format!(
                "the stiffest equations hide the softest, which hold only to {:.0e}: reduce the contrast between the \
                 coefficients, or replace a very stiff boundary by a prescribed value",
                self.corrections
            )
        })
    }

    fn residual_norm(&mut self, u: &[f64]) -> Result<f64> {
        if self.system.layout().is_none() {
            let norm = self.system.residual_norm(u, self.weights, &mut self.residual);
            self.is_residual_fresh = !self.residual.is_empty();
            return Ok(norm);
        }
        let residual = self.system.weighted_residual(u, self.weights);
        Ok(self.sum(0..u.len(), |i| residual[i].powi(2))?.sqrt())
    }

    /// The norm of the steps that would each solve one primal equation alone.
    fn correction_norm(&self, u: &[f64]) -> Result<f64> {
        let residual = self.system.weighted_residual(u, self.weights);
        Ok(self.sum(self.primal(), |i| (residual[i] * self.weights[i]).powi(2))?.sqrt())
    }

    /// Whether the residual of `u` does work on the way from the origin to `u`, as the origin's residual does.
    fn residual_does_work(&self, u: &[f64]) -> Result<bool> {
        let origin = self.system.origin();
        let work_of_residual_at = |point: &[f64]| -> Result<f64> {
            let residual = self.system.weighted_residual(point, self.weights);
            let term = |i: usize| residual[i] * (u[i] - origin[i]) / self.weights[i];
            Ok(self.sum(self.primal(), term)?.abs() + self.sum(self.dual(), term)?.abs())
        };
        let work = work_of_residual_at(u)?;
        let work_of_load = work_of_residual_at(&origin)?;
        Ok(work > NEGLIGIBLE_WORK.max(self.tolerance) * work_of_load)
    }

    fn primal(&self) -> Range<usize> {
        0..self.system.primal_size()
    }

    fn dual(&self) -> Range<usize> {
        self.system.primal_size()..self.system.size()
    }

    /// Σ term(i) over these unknowns, on all ranks.
    fn sum(&self, unknowns: Range<usize>, term: impl Fn(usize) -> f64 + Sync) -> Result<f64> {
        sum_over(self.system.layout(), unknowns, term)
    }
}
