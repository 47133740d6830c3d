//! Newton's equation for a complementarity problem: A·c = r on the free unknowns, c = 0 on the held ones.

use crate::Result;
use crate::linalg::multigrid::{Hierarchy, Multigrid, Transfer};
use crate::linalg::{ConjugateGradient, Matrix, vector};

/// The longest steps of conjugate gradients that are trusted, with and without an unknown that is held.
const LONGEST_HELD_STEP: f64 = 1e3;
const LONGEST_FREE_STEP: f64 = 1.9;

/// Solves it by conjugate gradients, with multigrid on the matrix truncated to the free unknowns.
pub(super) struct TruncatedSolver<'a> {
    a: Matrix,
    transfers: &'a [Transfer],
    is_free: Vec<bool>,
    /// For `is_free`, unless that has changed.
    truncated: Option<Matrix>,
    cycle: Option<Multigrid>,
    conjugate_gradient: ConjugateGradient,
}

impl<'a> TruncatedSolver<'a> {
    pub fn new(a: &Matrix, transfers: &'a [Transfer]) -> Self {
        let (is_free, conjugate_gradient) = (vec![false; a.rows()], ConjugateGradient::new(a.rows()));
        Self { a: a.clone(), transfers, is_free, truncated: None, cycle: None, conjugate_gradient }
    }

    /// Chooses the free unknowns, and returns how many changed sides.
    pub fn choose(&mut self, is_free: impl Fn(usize) -> bool + Sync) -> usize {
        let changes = std::sync::atomic::AtomicUsize::new(0);
        vector::update(&mut self.is_free, |range, flags| {
            let changed = range.zip(flags).map(|(i, flag)| usize::from(std::mem::replace(flag, is_free(i)) != *flag));
            changes.fetch_add(changed.sum(), std::sync::atomic::Ordering::Relaxed);
        });
        let changes = changes.into_inner();
        if changes > 0 {
            self.truncated = None;
        }
        changes
    }

    /// Overwrites `correction`, and uses `spare` up. `steps` and `reduction` are as in [`ConjugateGradient::improve`].
    pub fn solve(
        &mut self,
        r: &[f64],
        correction: &mut [f64],
        spare: &mut [f64],
        steps: usize,
        reduction: f64,
    ) -> Result<()> {
        let (mut truncated, mut cycle) = match (self.truncated.take(), self.cycle.take()) {
            (Some(truncated), Some(cycle)) => (truncated, cycle),
            (_, outdated) => {
                let vectors = outdated.map(Multigrid::into_vectors).unwrap_or_default();
                let mask = Matrix::from_diagonal(r.len(), |i| f64::from(self.is_free[i]));
                let truncated = mask.product(&self.a).product(&mask);
                let cycle = Multigrid::reusing(&Hierarchy::with_transfers(&truncated, self.transfers), vectors)?;
                (truncated, cycle)
            }
        };
        vector::update(spare, |range, spare| {
            let kept = r[range.clone()].iter().zip(&self.is_free[range]);
            spare.iter_mut().zip(kept).for_each(|(spare, (&r, &is_free))| *spare = if is_free { r } else { 0.0 });
        });
        vector::update(correction, |_, correction| correction.fill(0.0));
        // With no unknown held the matrix may well be singular. Otherwise only a separate piece of it can be.
        self.conjugate_gradient.longest_step =
            if self.is_free.contains(&false) { LONGEST_HELD_STEP } else { LONGEST_FREE_STEP };
        self.conjugate_gradient.improve(&mut truncated, &mut cycle, spare, correction, steps, reduction);
        vector::update(correction, |range, correction| {
            correction
                .iter_mut()
                .zip(&self.is_free[range])
                .for_each(|(c, &is_free)| *c = if is_free { *c } else { 0.0 });
        });
        (self.truncated, self.cycle) = (Some(truncated), Some(cycle));
        Ok(())
    }
}
