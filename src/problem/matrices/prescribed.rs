//! Unknowns that their own rows prescribe: exactly, or by a penalty on the diagonal.
//!
//! The system is solved for the difference from the values that such rows give, so that their large loads cancel
//! and hide no others. That is exact for any penalty. An unknown that is prescribed to rounding is then eliminated.

use super::equations::{Block, Entries, Equations, pairs, row};
use super::order::EliminatedRow;
use super::precision::Rounded;
use super::scaling::power_of_two;

/// Below this coupling a row counts as penalised. Above, its load costs the others' tolerance a factor of 30 at most.
const PENALISED: f64 = 1e-3;
/// Below this coupling no other unknown can tell a penalty from a prescribed value.
const ELIMINATED: f64 = 1e-16;
/// A penalised diagonal entry is at least this share of its ordinary neighbour's over the coupling.
const LEAST_JUMP: f64 = 1e-2;
/// Diagonal entries within this factor belong to one penalised region.
const SAME_PENALTY: f64 = 1e6;
/// Sweeps over the penalised rows, each of which gains a factor of their coupling.
pub(super) const SWEEPS: usize = 3;

/// The unknowns whose rows have only a diagonal entry.
pub(super) fn diagonal_rows(equations: &Equations) -> Vec<usize> {
    (0..equations.size()).filter(|&i| row(&equations.matrix, i).map(|(j, _)| j).eq([i])).collect()
}

/// Shifts these unknowns by the values that their rows give them while all others are zero.
pub(super) fn shift_to_own_values(equations: &mut Equations, unknowns: &[usize]) {
    let mut values = vec![Rounded::default(); equations.size()];
    for _ in 0..SWEEPS {
        for &i in unknowns {
            let mut rest = equations.load[i];
            let mut inverse = Rounded::default();
            for (j, entry) in row(&equations.matrix, i) {
                if j == i {
                    inverse = Rounded { value: entry.value.recip(), error: entry.error / entry.value / entry.value };
                } else {
                    rest = rest + entry * values[j] * -1.0;
                }
            }
            let value = rest * inverse;
            values[i] = if value.value > equations.floor { value } else { Rounded::default() };
        }
    }
    equations.shift(&values);
}

pub(super) struct Penalties {
    /// For each unknown, whether it is penalised and still in the system.
    pub is_penalised: Vec<bool>,
    pub eliminated: Vec<EliminatedRow>,
}

/// The rows must have been scaled, and the unknowns not yet.
pub(super) fn take_out_penalties(equations: &mut Equations) -> Penalties {
    let couplings = Couplings::new(equations);
    let penalised = couplings.below(PENALISED);
    let mut prescribed = couplings.below(ELIMINATED);
    for block in [Block::Primal, Block::Dual] {
        let is_member = |i: &usize| equations.blocks[*i] == block;
        if prescribed.iter().copied().filter(is_member).count() == equations.members(block).len() {
            prescribed.retain(|i| !is_member(i));
        }
    }
    let keep = |&i: &usize| EliminatedRow {
        unknown: i,
        entries: row(&equations.matrix, i).map(|(j, entry)| (j, entry.value)).collect(),
        load: equations.load[i].value,
    };
    let eliminated = prescribed.iter().map(keep).collect();
    let mut is_penalised = vec![false; equations.size()];
    for &i in penalised.iter().chain(&prescribed) {
        is_penalised[i] = true;
    }
    let shifted: Vec<usize> = (0..equations.size()).filter(|&i| is_penalised[i]).collect();
    shift_to_own_values(equations, &shifted);
    equations.eliminate(&prescribed);
    for &i in &prescribed {
        is_penalised[i] = false;
    }
    Penalties { is_penalised, eliminated }
}

/// Gives the penalised unknowns of A the units in which their diagonal is like the others'. Multigrid then leaves
/// them to the smoother, and the plain residual does not see their rounding errors magnified.
pub(super) fn hide_penalties(equations: &mut Equations, is_penalised: &[bool]) {
    let diagonal = equations.diagonal();
    let (penalised, ordinary): (Vec<usize>, Vec<usize>) =
        equations.members(Block::Primal).into_iter().partition(|&i| is_penalised[i]);
    let mut ordinary: Vec<f64> = ordinary.into_iter().map(|i| diagonal[i]).collect();
    ordinary.sort_by(f64::total_cmp);
    let Some(typical) = ordinary.get(ordinary.len() / 2) else { return };
    let mut units = vec![1.0; equations.size()];
    for i in penalised {
        units[i] = power_of_two((typical / diagonal[i]).sqrt()).min(1.0);
    }
    equations.scale_unknowns(&units);
}

/// How much of a change in its neighbours an unknown hands back to them: about one over its penalty, in any units.
struct Couplings<'a> {
    equations: &'a Equations,
    transpose: Entries,
    diagonal: Vec<f64>,
    to_all: Vec<f64>,
    /// Within a penalised body the constraints couple the unknowns as strongly as ever, so only this shows them.
    within_a: Vec<f64>,
}

impl<'a> Couplings<'a> {
    fn new(equations: &'a Equations) -> Self {
        let transpose = equations.matrix.transpose();
        let diagonal: Vec<f64> = equations.diagonal().into_iter().map(f64::abs).collect();
        let stiffness = equations.stiffness();
        let coupling = |i: usize, is_within_a: bool| {
            let is_primal = |i: usize| equations.blocks[i] == Block::Primal;
            if diagonal[i] == 0.0 || is_within_a && !is_primal(i) {
                return f64::INFINITY;
            }
            let mut in_row: f64 = 0.0;
            let mut in_column = 0.0;
            for pair in pairs(&equations.matrix, &transpose, i).filter(|pair| !is_within_a || is_primal(pair.j)) {
                if stiffness[pair.j] == 0.0 {
                    return f64::INFINITY;
                }
                in_row += pair.own.value / diagonal[i] * (pair.own.value / stiffness[pair.j]);
                in_column += pair.mirror.value / diagonal[i] * (pair.mirror.value / stiffness[pair.j]);
            }
            in_row.sqrt() * in_row.max(in_column).sqrt()
        };
        let to_all = (0..equations.size()).map(|i| coupling(i, false)).collect();
        let within_a = (0..equations.size()).map(|i| coupling(i, true)).collect();
        Self { equations, transpose, diagonal, to_all, within_a }
    }

    /// The unknowns coupled by less than `limit`. A body is found from its rim, where the diagonal jumps: a matrix
    /// that is nearly diagonal throughout, as in Darcy flow, has none.
    fn below(&self, limit: f64) -> Vec<usize> {
        let Self { equations, transpose, diagonal, to_all, within_a } = self;
        let neighbours = |i: usize| {
            pairs(&equations.matrix, transpose, i).map(|pair| pair.j).filter(|&j| equations.blocks[j] == Block::Primal)
        };
        let is_on_rim =
            |i: usize| within_a[i] <= limit && neighbours(i).any(|j| LEAST_JUMP * diagonal[j] <= limit * diagonal[i]);
        let mut is_found: Vec<bool> = (0..diagonal.len()).map(|i| to_all[i] <= limit || is_on_rim(i)).collect();
        let mut front: Vec<usize> = (0..diagonal.len()).filter(|&i| is_found[i] && within_a[i] <= limit).collect();
        while let Some(i) = front.pop() {
            for j in neighbours(i) {
                if !is_found[j] && within_a[j] <= limit && SAME_PENALTY * diagonal[j] > diagonal[i] {
                    is_found[j] = true;
                    front.push(j);
                }
            }
        }
        (0..diagonal.len()).filter(|&i| is_found[i]).collect()
    }
}
