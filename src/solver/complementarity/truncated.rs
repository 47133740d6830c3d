//! Newton's equation for a complementarity problem: A·c = r on the free unknowns, and c = 0 on the active ones.

use std::sync::atomic::{AtomicBool, Ordering};

use super::truncation::TruncatedLevels;
use crate::Result;
use crate::linalg::multigrid::{Hierarchy, Multigrid, Transfer};
use crate::linalg::{ConjugateGradient, Matrix, vector};

/// The longest step of conjugate gradients that is trusted while some unknown is active. Only a separate connected
/// component of the matrix can then be singular.
const LONGEST_STEP_IN_CONTACT: f64 = 1e3;
/// The same with no active unknown, where the matrix may well be singular.
const LONGEST_STEP_WITHOUT_CONTACT: f64 = 1.9;

/// Solves it by conjugate gradients, with multigrid on the matrix truncated to the free unknowns.
pub(super) struct TruncatedSolver<'a> {
    a: Matrix,
    transfers: &'a [Transfer],
    is_free: Vec<bool>,
    /// These two are from the last solve.
    truncated: Option<TruncatedLevels>,
    cycle: Option<Multigrid>,
    /// Whether `is_free` has changed since then.
    is_outdated: bool,
    conjugate_gradient: ConjugateGradient,
}

impl<'a> TruncatedSolver<'a> {
    pub fn new(a: &Matrix, transfers: &'a [Transfer]) -> Self {
        Self {
            a: a.clone(),
            transfers,
            is_free: vec![false; a.rows()],
            truncated: None,
            cycle: None,
            is_outdated: false,
            conjugate_gradient: ConjugateGradient::new(a.rows()),
        }
    }

    /// The same, where the matrices below each of the `transfers` are known.
    pub fn with_levels(a: &Matrix, transfers: &'a [Transfer], coarse_matrices: &[Matrix]) -> Self {
        let matrices = std::iter::once(a).chain(coarse_matrices).cloned().collect();
        let whole = TruncatedLevels::whole(Hierarchy::from_levels(matrices, transfers.to_vec()));
        Self { truncated: Some(whole), ..Self::new(a, transfers) }
    }

    pub fn set_free(&mut self, is_free: impl Fn(usize) -> bool + Sync) {
        let has_changed = AtomicBool::new(false);
        vector::update(&mut self.is_free, |chunk, flags| {
            let mut has_chunk_changed = false;
            for (i, flag) in chunk.zip(flags) {
                let new = is_free(i);
                has_chunk_changed |= new != *flag;
                *flag = new;
            }
            has_changed.fetch_or(has_chunk_changed, Ordering::Relaxed);
        });
        self.is_outdated |= has_changed.into_inner();
    }

    /// Overwrites `correction`. `spare` is work space. `steps` and `reduction` are as in [`ConjugateGradient::improve`].
    pub fn solve(
        &mut self,
        residual: &[f64],
        correction: &mut [f64],
        spare: &mut [f64],
        steps: usize,
        reduction: f64,
    ) -> Result<()> {
        let (truncated, mut cycle) = match (self.truncated.take(), self.cycle.take()) {
            (Some(truncated), Some(cycle)) if !self.is_outdated => (truncated, cycle),
            (truncated, cycle) => {
                // The new cycle takes over the work space of the old one.
                let work_space = cycle.map(Multigrid::into_vectors).unwrap_or_default();
                let truncated = self.truncate(truncated);
                let cycle = Multigrid::reusing(&truncated.levels, work_space)?;
                (truncated, cycle)
            }
        };

        vector::update(spare, |chunk, spare| {
            let entries = residual[chunk.clone()].iter().zip(&self.is_free[chunk]);
            for (spare, (&r, &is_free)) in spare.iter_mut().zip(entries) {
                *spare = if is_free { r } else { 0.0 };
            }
        });
        vector::update(correction, |_, correction| correction.fill(0.0));

        let is_in_contact = self.is_free.contains(&false);
        self.conjugate_gradient.longest_step =
            if is_in_contact { LONGEST_STEP_IN_CONTACT } else { LONGEST_STEP_WITHOUT_CONTACT };
        let mut matrix = truncated.levels.matrices[0].clone();
        self.conjugate_gradient.improve(&mut matrix, &mut cycle, spare, correction, steps, reduction);

        // The coarse corrections also reach the active unknowns.
        vector::update(correction, |chunk, correction| {
            for (correction, &is_free) in correction.iter_mut().zip(&self.is_free[chunk]) {
                *correction = if is_free { *correction } else { 0.0 };
            }
        });
        self.truncated = Some(truncated);
        self.cycle = Some(cycle);
        self.is_outdated = false;
        Ok(())
    }

    /// On a grid, where rows repeat, whole products cost less than single rows.
    fn truncate(&self, outdated: Option<TruncatedLevels>) -> TruncatedLevels {
        let Some(mut truncated) = outdated.filter(|_| self.a.is_mostly_plain()) else {
            return TruncatedLevels::new(&self.a, self.transfers, &self.is_free);
        };
        truncated.update(&self.a, &self.is_free);
        truncated
    }
}
