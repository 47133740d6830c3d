//! Newton's equation for a complementarity problem: A·c = r on the free unknowns, and c = 0 on the active ones.

use std::sync::atomic::{AtomicBool, Ordering};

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
    /// From the last solve.
    truncation: Option<Truncation>,
    /// Whether `is_free` has changed since then.
    is_outdated: bool,
    conjugate_gradient: ConjugateGradient,
}

struct Truncation {
    matrix: Matrix,
    cycle: Multigrid,
}

impl<'a> TruncatedSolver<'a> {
    pub fn new(a: &Matrix, transfers: &'a [Transfer]) -> Self {
        Self {
            a: a.clone(),
            transfers,
            is_free: vec![false; a.rows()],
            truncation: None,
            is_outdated: false,
            conjugate_gradient: ConjugateGradient::new(a.rows()),
        }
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
        let mut truncation = match self.truncation.take() {
            Some(truncation) if !self.is_outdated => truncation,
            outdated => self.truncate(outdated)?,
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
        let Truncation { matrix, cycle } = &mut truncation;
        self.conjugate_gradient.improve(matrix, cycle, spare, correction, steps, reduction);

        // The coarse corrections also reach the active unknowns.
        vector::update(correction, |chunk, correction| {
            for (correction, &is_free) in correction.iter_mut().zip(&self.is_free[chunk]) {
                *correction = if is_free { *correction } else { 0.0 };
            }
        });
        self.truncation = Some(truncation);
        self.is_outdated = false;
        Ok(())
    }

    /// The new cycle takes over the work space of the `outdated` one.
    fn truncate(&self, outdated: Option<Truncation>) -> Result<Truncation> {
        let work_space = outdated.map(|outdated| outdated.cycle.into_vectors()).unwrap_or_default();
        let mask = Matrix::from_diagonal(self.is_free.len(), |i| f64::from(self.is_free[i]));
        let matrix = mask.product(&self.a).product(&mask);
        let cycle = Multigrid::reusing(&Hierarchy::with_transfers(&matrix, self.transfers), work_space)?;
        Ok(Truncation { matrix, cycle })
    }
}
