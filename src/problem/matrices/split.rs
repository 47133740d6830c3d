//! Decides which unknowns of a whole matrix belong to x and which to y.

use super::equations::{BlockKind, Equations};
use super::row_factors::{self, Guide};
use super::symmetry::Symmetry;
use crate::{Error, Result};

/// Moves the unknowns of y into their block: those from `split` on, or else those without a positive diagonal entry.
pub(super) fn assign_blocks(equations: &mut Equations, split: Option<usize>) -> Result<()> {
    let unknowns = equations.members(BlockKind::Primal);
    let diagonal = equations.diagonal();
    let (x, y): (Vec<usize>, Vec<usize>) = match split {
        Some(split) => unknowns.iter().partition(|&&i| i < split),
        None => {
            let signed = signed_diagonal(equations, &unknowns);
            unknowns.iter().partition(|&&i| signed[i] > 0.0)
        }
    };

    if split.is_none() && y.iter().all(|&i| diagonal[i] != 0.0) {
        require_interleaved(&x, &y)?;
    }
    if let Some(row) = x.iter().find(|&&i| diagonal[i] == 0.0) {
        return Err(Error::input(format!("A has a zero on its diagonal, in row {}", row + 1))
            .cure("A must be definite; with one whole `matrix`, check `split`"));
    }
    if x.is_empty() || y.is_empty() {
        return Err(Error::input("this is not a saddle-point system: no entry of B couples x and y"));
    }

    for i in y {
        equations.blocks[i] = BlockKind::Dual;
    }
    Ok(())
}

/// Signs alone are trusted only with interleaved unknowns, which `split` cannot describe.
fn require_interleaved(x: &[usize], y: &[usize]) -> Result<()> {
    let cure = match y.first() {
        None => "add `split`, the size of A".to_owned(),
        Some(first) if x.last() < Some(first) => {
            format!("add `split = {first}` if A ends where the diagonal changes sign")
        }
        Some(_) => return Ok(()),
    };
    Err(Error::input("no zero on the diagonal of `matrix` shows where A ends").cure(cure))
}

/// The diagonal with the signs that it has in the standard form: positive in A, and negative or zero in −C.
fn signed_diagonal(equations: &Equations, unknowns: &[usize]) -> Vec<f64> {
    let diagonal = equations.diagonal();
    let nonzero = unknowns.iter().map(|&i| diagonal[i]).filter(|&entry| entry != 0.0);
    let signs: Vec<f64> = nonzero.map(f64::signum).collect();

    if signs.contains(&1.0) && signs.contains(&-1.0) {
        // Single rows may have been negated, which the factors that restore symmetry reveal.
        let symmetry = Symmetry::new(equations);
        if let Some(factors) = row_factors::find(&symmetry, Guide::AllPairs)
            && symmetry.has_matching_signs(&factors)
        {
            return diagonal.iter().zip(factors).map(|(entry, factor)| entry * factor.signum()).collect();
        }

        // One zero may be the multiplier of a mean pressure. More show that C is zero.
        let zero_count = unknowns.len() - signs.len();
        if zero_count <= 1 {
            let sign_of_a = row_factors::majority_sign(signs.into_iter());
            return diagonal.iter().map(|entry| entry * sign_of_a).collect();
        }
    }
    diagonal.into_iter().map(f64::abs).collect()
}

/// Programs add a penalty with one sign to any block. Its unknown moves to the block whose diagonal has that sign,
/// unless that would leave a block empty.
pub(super) fn reassign_penalised(equations: &mut Equations, is_penalised: &[bool]) {
    let diagonal = equations.diagonal();
    for (block, sign, other) in [(BlockKind::Primal, 1.0, BlockKind::Dual), (BlockKind::Dual, -1.0, BlockKind::Primal)]
    {
        let members = equations.members(block);
        let has_other_sign = |&i: &usize| is_penalised[i] && sign * diagonal[i] < 0.0;
        let misplaced: Vec<usize> = members.iter().copied().filter(has_other_sign).collect();
        if misplaced.len() < members.len() {
            for i in misplaced {
                equations.blocks[i] = other;
            }
        }
    }
}
