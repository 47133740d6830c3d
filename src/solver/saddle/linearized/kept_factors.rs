//! When factors of an earlier matrix are worth keeping, and what replaces them.
//!
//! Costs are counted in steps of GMRES and never by the clock, so that a run repeats to the last digit.

use std::ops::Range;

use crate::linalg::multifrontal::Precision;
use crate::linalg::{Operator, vector};
use crate::solver::saddle::system::SaddleSystem;
use crate::solver::saddle::{direct, whole_matrix};
use crate::solver::system::System;
use crate::{Result, machine};

/// A factorisation costs this many steps, and one more for each so many multiplications that an entry takes.
const LEAST_WORTH: f64 = 8.0;
const OPERATIONS_PER_STEP: f64 = 20.0;
/// New factors would need about so many steps for each system too.
const USUAL_STEPS: f64 = 2.0;
/// New factors are taken to serve this many systems.
const SYSTEMS_AHEAD: f64 = 2.5;
/// An equation whose weight has changed by this factor costs the old factors a step.
const CHANGED: f64 = 3.0;
/// GMRES keeps two vectors a step. They may take a number for each so many entries of the factors, or that many numbers.
const ENTRIES_PER_KEPT_NUMBER: usize = 32;
const FEW_NUMBERS: usize = 1 << 20;
/// Partial pivoting takes too long on more unknowns than this, and is not tried within fewer steps than that.
const MOST_PIVOTED_UNKNOWNS: usize = 50_000;
const STEPS_BEFORE_PIVOTING: f64 = 15.0;
/// From here on, the pages that assembly has freed are worth giving back: they are 3 % of the peak.
const LEAST_RELEASING_UNKNOWNS: usize = 100_000;

/// Each is tried once new factors of the one before have failed.
#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Multifrontal(Precision),
    /// With partial pivoting over whole columns.
    Pivoted,
}

/// The record of the factors, which the preconditioner holds.
pub(super) struct KeptFactors {
    kind: Kind,
    /// Those of the system that was factorised. Empty before the first.
    weights: Vec<f64>,
    entries: usize,
    is_stale: bool,
    /// What a factorisation costs, and what stale factors have cost so far.
    worth: f64,
    wasted: f64,
    /// The factor by which a step with stale factors has lately reduced the residual.
    pace: Option<f64>,
}

impl Default for KeptFactors {
    fn default() -> Self {
        Self {
            kind: Kind::Multifrontal(Precision::Half),
            weights: Vec::new(),
            entries: 0,
            is_stale: true,
            worth: 0.0,
            wasted: 0.0,
            pace: None,
        }
    }
}

impl KeptFactors {
    /// Whether they can go on to this system.
    pub fn carry_over(&mut self, system: &SaddleSystem) -> bool {
        self.is_stale = true;
        system.multifrontal.is_some() && system.size() == self.weights.len()
    }

    /// Whether they are not worth a trial on a system with these `weights`, whose residual is to fall by `reduction`.
    pub fn are_useless(&self, weights: &[f64], reduction: f64) -> bool {
        if self.weights.is_empty() || !self.is_stale {
            return self.weights.is_empty();
        }
        let is_changed = |old: f64, new: f64| f64::from(old > CHANGED * new || new > CHANGED * old);
        let changed =
            |range: Range<usize>| vector::sum_pairs(&self.weights[range.clone()], &weights[range], is_changed);
        let excess = self.pace.map_or(0.0, |pace| (steps_for(reduction, pace) - USUAL_STEPS).max(0.0));
        self.wasted + SYSTEMS_AHEAD * excess + vector::sum(weights.len(), changed) > self.worth
    }

    /// Notes a step that brings those for one system to this `count`, at this `pace`.
    pub fn count_step(&mut self, count: usize, pace: Option<f64>) {
        if self.is_stale && count as f64 > USUAL_STEPS {
            self.wasted += 1.0;
            self.pace = pace.or(self.pace);
        }
    }

    /// Whether other factors are cheaper, for a solve that has taken some steps with these and expects some more.
    pub fn should_be_replaced(&self, size: usize, taken: usize, expected: f64) -> bool {
        if self.is_stale {
            return self.wasted + expected > self.worth && expected > USUAL_STEPS;
        }
        match self.next_kind() {
            Some(Kind::Multifrontal(_)) => taken as f64 + expected > self.worth,
            Some(Kind::Pivoted) => size <= MOST_PIVOTED_UNKNOWNS && expected.min(taken as f64) > STEPS_BEFORE_PIVOTING,
            None => false,
        }
    }

    /// The steps after which GMRES restarts to save memory, unless the system has proved hard.
    pub fn restart_length(&self) -> usize {
        match self.kind {
            Kind::Multifrontal(Precision::Half) => {
                (self.entries / ENTRIES_PER_KEPT_NUMBER).max(FEW_NUMBERS) / (2 * self.weights.len().max(1))
            }
            Kind::Multifrontal(_) | Kind::Pivoted => usize::MAX,
        }
    }

    fn next_kind(&self) -> Option<Kind> {
        match self.kind {
            Kind::Multifrontal(Precision::Half) => Some(Kind::Multifrontal(Precision::Single)),
            Kind::Multifrontal(Precision::Single) => Some(Kind::Multifrontal(Precision::Double)),
            Kind::Multifrontal(Precision::Double) => Some(Kind::Pivoted),
            Kind::Pivoted => None,
        }
    }

    /// Factorises the system: as before if the factors are stale, and otherwise more accurately.
    pub fn renew(&mut self, system: &SaddleSystem, weights: &[f64]) -> Result<Box<dyn Operator>> {
        if !self.is_stale {
            self.kind = self.next_kind().unwrap_or(self.kind);
        }
        // Should it fail, there are no factors.
        self.weights.clear();
        self.is_stale = true;
        if weights.len() >= LEAST_RELEASING_UNKNOWNS {
            machine::release_freed_pages();
        }
        let inverse = match self.kind {
            Kind::Multifrontal(precision) => whole_matrix::inverse(system, precision)?,
            Kind::Pivoted => direct::pivoted_inverse(system)?,
        };

        let analysis = whole_matrix::analysis(system)?;
        self.worth = LEAST_WORTH + analysis.operations() / (OPERATIONS_PER_STEP * analysis.entries() as f64);
        self.entries = analysis.entries();
        self.wasted = 0.0;
        self.pace = None;
        self.weights.extend(weights);
        self.is_stale = false;
        Ok(inverse)
    }
}

/// The steps that reduce a residual by `reduction`, if each does by `pace`.
pub(super) fn steps_for(reduction: f64, pace: f64) -> f64 {
    if pace < 1.0 { reduction.ln() / pace.ln() } else { f64::INFINITY }
}
