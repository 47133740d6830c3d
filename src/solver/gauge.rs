//! How near an iterate is to the solution, whatever the units and however the equations differ in size.

use std::ops::Range;

use super::driver::Criterion;
use super::method::System;
use crate::Result;
use crate::linalg::vector;

/// The `scaled` residual is relative to at least this share of the solution's own terms, since rounding in those
/// would otherwise bar fine meshes and stiff inclusions from a tight tolerance.
const ROUNDING_SHARE: f64 = 1e-4;
/// The same for the pressure, which can be huge in a wide tank behind a narrow channel.
const ROUNDING_SHARE_OF_DUAL: f64 = 1e-6;
/// However large the iterate grows, converging takes a residual this far below the first.
const LEAST_REDUCTION: f64 = 1e-2;
/// Rounding errors do next to no work on the iterate. A residual that does this share of the load's work is a true
/// force, as on an iterate that runs away because there is no solution.
const IDLE_WORK: f64 = 1e-4;
/// The other measures of the residual may exceed the tolerance by this factor.
const SLACK: f64 = 30.0;
/// No residual can be had below this share of the first.
const FLOOR: f64 = 1e-14;
/// Weights that differ by more than this let the stiffest equations hide the softest.
const WIDE_SPREAD: f64 = 100.0;
/// Corrections of this share of the solution that no iteration removes are worth a warning.
const NOTICEABLE: f64 = 1e-5;

pub(super) struct Gauge<'a, S> {
    system: &'a S,
    weights: &'a [f64],
    criterion: Criterion,
    tolerance: f64,
    has_wide_spread: bool,
    scratch: Vec<f64>,
    /// What residuals are relative to at the origin, and at the last iterate measured.
    first_reference: f64,
    reference: f64,
    /// The norm of that iterate's own terms.
    size: f64,
    /// Its relative corrections, where they were looked at.
    corrections: f64,
}

impl<'a, S: System> Gauge<'a, S> {
    pub fn new(system: &'a S, weights: &'a [f64], criterion: Criterion, tolerance: f64) -> Result<Self> {
        let primal = &weights[..system.primal_size()];
        let extremes = |range: Range<usize>| {
            primal[range].iter().fold([f64::INFINITY, 0.0], |[low, high], &weight| [low.min(weight), high.max(weight)])
        };
        let [low, high] = vector::reduce(0..primal.len(), &extremes, &|a, b| [a[0].min(b[0]), a[1].max(b[1])]);
        Ok(Self {
            system,
            weights,
            criterion,
            tolerance,
            has_wide_spread: system.communicator().max(high)? > WIDE_SPREAD * -system.communicator().max(-low)?,
            scratch: Vec::new(),
            first_reference: 0.0,
            reference: 0.0,
            size: 0.0,
            corrections: 0.0,
        })
    }

    /// The relative residual of `u`, computed afresh.
    pub fn measure(&mut self, u: &[f64]) -> Result<f64> {
        let residual = match self.system.layout() {
            None => self.system.residual_norm(u, self.weights, &mut self.scratch),
            Some(_) => {
                let misses = self.system.misses(u, self.weights);
                self.sum(0..u.len(), |i| misses[i].powi(2))?.sqrt()
            }
        };
        let mut dual_size = 0.0;
        if self.criterion != Criterion::Residual {
            let square = |i: usize| (u[i] / self.weights[i]).powi(2);
            dual_size = self.sum(self.primal().end..u.len(), square)?.sqrt();
            self.size = self.sum(self.primal(), square)?.sqrt();
        }
        if self.first_reference == 0.0 {
            self.first_reference = residual.max(ROUNDING_SHARE * self.size);
        }
        let most = self.first_reference * LEAST_REDUCTION / self.tolerance.max(1e-8);
        let rounding = (ROUNDING_SHARE * self.size).max(ROUNDING_SHARE_OF_DUAL * dual_size);
        self.reference = rounding.min(most).max(self.first_reference);
        let passes_as_rounding =
            residual > self.tolerance * self.first_reference && residual <= self.tolerance * self.reference;
        if passes_as_rounding && self.does_work(u)? {
            self.reference = self.first_reference;
        }
        Ok(if residual == 0.0 { 0.0 } else { self.relative(residual) })
    }

    /// A residual's norm, on the scale of the last iterate measured.
    pub fn relative(&self, norm: f64) -> f64 {
        norm / self.reference
    }

    /// By what factor the residual of the last iterate measured, which meets the tolerance, has yet to fall.
    ///
    /// The first residual is too lax a scale where the pressure carries nearly all the load, so that the flow comes
    /// from a small remainder, and where a few very stiff equations make it up.
    pub fn shortfall(&mut self, u: &[f64], residual: f64) -> Result<f64> {
        if self.criterion != Criterion::Scaled || residual == 0.0 {
            return Ok(0.0);
        }
        let allowed = SLACK * self.tolerance;
        let of_flow = residual * self.reference / (allowed * self.size).max(FLOOR * self.first_reference);
        if self.has_wide_spread {
            self.corrections = self.relative_corrections(u)?;
        }
        Ok(of_flow.max(self.corrections / allowed.max(FLOOR)))
    }

    /// Of an iterate that meets the tolerance, but whose soft equations rounding has left unsolved.
    pub fn warning(&self) -> Option<String> {
        (self.corrections > NOTICEABLE.max(SLACK * self.tolerance)).then(|| {
            format!(
                "the stiffest equations hide the softest, which hold only to {:.0e}: reduce the contrast between the \
                 coefficients, or replace a very stiff boundary by a prescribed value",
                self.corrections
            )
        })
    }

    /// The steps that would each solve one equation alone, against those from the origin.
    fn relative_corrections(&self, u: &[f64]) -> Result<f64> {
        let corrections = |u: &[f64]| {
            let misses = self.system.misses(u, self.weights);
            self.sum(self.primal(), |i| (misses[i] * self.weights[i]).powi(2)).map(f64::sqrt)
        };
        let size = self.sum(self.primal(), |i| u[i] * u[i])?.sqrt();
        let scale = corrections(&self.system.origin())?.max(ROUNDING_SHARE * size);
        Ok(if scale > 0.0 { corrections(u)? / scale } else { 0.0 })
    }

    /// Whether the residual works on the way from the origin to `u`, as the first residual does.
    fn does_work(&self, u: &[f64]) -> Result<bool> {
        let origin = self.system.origin();
        let work = |at: &[f64]| -> Result<f64> {
            let misses = self.system.misses(at, self.weights);
            let term = |i: usize| misses[i] * (u[i] - origin[i]) / self.weights[i];
            Ok(self.sum(self.primal(), term)?.abs() + self.sum(self.primal().end..u.len(), term)?.abs())
        };
        Ok(work(u)? > IDLE_WORK.max(self.tolerance) * work(&origin)?)
    }

    fn primal(&self) -> Range<usize> {
        0..self.system.primal_size()
    }

    /// Over these unknowns, on all ranks.
    fn sum(&self, unknowns: Range<usize>, term: impl Fn(usize) -> f64 + Sync) -> Result<f64> {
        match self.system.layout() {
            Some(layout) => layout.communicator().sum(layout.owned().filter(|i| unknowns.contains(i)).map(term).sum()),
            None => Ok(vector::sum(unknowns.len(), |range| {
                vector::sum_terms(range.len(), |i| term(unknowns.start + range.start + i))
            })),
        }
    }
}
