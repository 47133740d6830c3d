//! Pressure levels: connected sets of y to which a constant may be added, or nearly, and what they ask of g.
//!
//! Rounded entries turn a free level into a tiny eigenvalue, and the solution into noise. So sums that are zero to the
//! digits of the files are made zero.

use super::equations::{Block, Entries, Equations, row};
use super::order::NullVector;
use super::precision::{Rounded, is_lost_in_rounding};
use crate::input::show_number;
use crate::linalg::{Ldlt, Matrix, Operator, lanczos};
use crate::mesh::connected_sets;
use crate::solver::Structure;
use crate::{Error, Result, machine};

/// Even with all digits a sum counts as zero at this share of the entries around it: meshes far from the origin
/// lose that much.
const CANCELLED: f64 = 1e-11;
/// An imbalance of this share of g is put down to how g was computed.
const COMPUTED: f64 = 1e-7;
/// Null vectors and row factors that come from rounded entries have errors of their own, so sums with them may be this
/// many times those of rounding.
const COMPUTED_SLACK: f64 = 4.0;
const SEARCH_STEPS: usize = 6;
/// Lets a singular matrix be factorised, far below its smooth modes.
const SEARCH_SHIFT: f64 = 1e-12;
const BYTES_PER_PRODUCT: f64 = 50.0;

#[derive(Default)]
pub(super) struct Levels {
    pub free: Vec<NullVector>,
    pub warnings: Vec<String>,
}

/// How the rows take a set's level.
#[derive(Clone, Default)]
struct Response {
    cancelling: usize,
    /// Rows of Bᵀ that do not cancel and have no penalty.
    resisting: usize,
    /// Whether penalised rows or C resist it.
    is_held: bool,
}

struct Candidates<'a> {
    sets: Vec<Vec<usize>>,
    set_of: Vec<Option<usize>>,
    /// The entry of each unknown in its set's candidate for a null vector.
    shape: Vec<f64>,
    is_searched: Vec<bool>,
    is_penalised: &'a [bool],
    blocks: Vec<Block>,
    stiffness: Vec<f64>,
    noise: f64,
}

/// Finds the levels, makes the free ones exactly so, and makes g fit them or refuses it.
pub(super) fn settle(
    equations: &mut Equations,
    form: Structure,
    is_penalised: &[bool],
    is_rounded: bool,
) -> Result<Levels> {
    // The equations must add up to nothing too, which is a separate matter where the matrix is not symmetric.
    let mut transpose = equations.matrix.transpose();
    let mut candidates = Candidates::new(equations, &transpose, is_penalised);
    let mut responses = candidates.responses([&equations.matrix, &transpose]);
    let is_unlike = |response: &Response| response.resisting > response.cancelling;
    if is_rounded && form != Structure::General && responses.iter().any(is_unlike) {
        candidates.search(equations, responses.iter().map(is_unlike).collect());
        responses = candidates.responses([&equations.matrix, &transpose]);
    }
    let defects = candidates.cancel(&mut transpose, &responses);
    equations.matrix = transpose.transpose();
    candidates.cancel(&mut equations.matrix, &responses);

    let mut levels = Levels::default();
    for (index, response) in responses.iter().enumerate() {
        let set = &candidates.sets[index];
        let is_free = response.resisting == 0 && !response.is_held;
        if response.resisting == 0 {
            levels.warnings.extend(candidates.balance(equations, set, is_free, defects[index])?);
        }
        if is_free {
            levels.free.push(set.iter().map(|&i| (i, candidates.shape[i])).collect());
        }
    }
    Ok(levels)
}

impl<'a> Candidates<'a> {
    fn new(equations: &Equations, transpose: &Entries, is_penalised: &'a [bool]) -> Self {
        let size = equations.size();
        let is_member = |i: usize| equations.blocks[i] == Block::Dual && !is_penalised[i];
        let links = [&equations.matrix, transpose].into_iter().flat_map(|matrix| {
            (0..size).flat_map(move |i| {
                let members = row(matrix, i).map(|(j, _)| j).filter(move |&j| is_member(j));
                members.clone().zip(members.skip(1).chain(is_member(i).then_some(i)))
            })
        });
        let sets = connected_sets(size, &(0..size).filter(|&i| is_member(i)).collect::<Vec<_>>(), links);
        let mut set_of = vec![None; size];
        for (index, set) in sets.iter().enumerate() {
            for &i in set {
                set_of[i] = Some(index);
            }
        }
        Self {
            is_searched: vec![false; sets.len()],
            sets,
            set_of,
            shape: vec![1.0; size],
            is_penalised,
            blocks: equations.blocks.clone(),
            stiffness: equations.stiffness(),
            noise: CANCELLED.max(equations.precision.arithmetic),
        }
    }

    /// The terms of row `i` times the candidates. They all belong to one set.
    fn terms(&self, matrix: &Entries, i: usize) -> impl Iterator<Item = (usize, Rounded)> + Clone {
        row(matrix, i).filter(|&(j, _)| self.set_of[j].is_some()).map(|(j, entry)| (j, entry * self.shape[j]))
    }

    /// The set that row `i` meets, the sum of its terms, and whether that is zero to their digits.
    fn sum(&self, matrix: &Entries, i: usize) -> Option<(usize, f64, bool)> {
        let terms = self.terms(matrix, i);
        let set = self.set_of[terms.clone().next()?.0]?;
        let sum = terms.clone().fold(Rounded::default(), |sum, (_, term)| sum + term);
        // A whole row of Bᵀ may be what cancellation left, so it is compared with its neighbours. A small C is meant.
        let around = |(j, term): (usize, Rounded)| match self.blocks[i] {
            Block::Primal if !self.is_penalised[i] => {
                self.noise * self.stiffness[i].sqrt() * self.stiffness[j].sqrt() * self.shape[j].abs()
            }
            _ => CANCELLED * term.value.abs(),
        };
        let slack = if self.is_searched[set] { COMPUTED_SLACK } else { 1.0 };
        Some((set, sum.value, sum.value.abs() <= slack * (sum.error + terms.map(around).sum::<f64>())))
    }

    fn responses(&self, matrices: [&Entries; 2]) -> Vec<Response> {
        let mut responses = vec![Response::default(); self.sets.len()];
        for matrix in matrices {
            for i in 0..self.shape.len() {
                let Some((set, _, cancels)) = self.sum(matrix, i) else { continue };
                if self.is_penalised[i] || self.blocks[i] == Block::Dual {
                    responses[set].is_held |= !cancels;
                } else if cancels {
                    responses[set].cancelling += 1;
                } else {
                    responses[set].resisting += 1;
                }
            }
        }
        // A mass matrix in C may be below the digits of each row, and still show in the sum of all.
        for (set, response) in self.sets.iter().zip(&mut responses) {
            let widen = |term: Rounded| Rounded { error: term.error + CANCELLED * term.value.abs(), ..term };
            let terms = |&i: &usize| self.terms(matrices[0], i).map(move |(_, term)| (widen(term), self.shape[i]));
            response.is_held |= !is_lost_in_rounding(set.iter().flat_map(terms));
        }
        responses
    }

    /// Looks for a null vector that is not constant, as in a modal basis or with scaled pressures: by inverse
    /// iteration on B diag(A)⁻¹ Bᵀ + C.
    fn search(&mut self, equations: &Equations, is_wanted: Vec<bool>) {
        let above = equations.block(Block::Primal, Block::Dual, 1.0);
        let products: f64 = (0..above.rows()).map(|k| (above.row(k).entries().len() as f64).powi(2)).sum();
        if BYTES_PER_PRODUCT * products > machine::memory_limit() {
            return;
        }
        let primal = equations.members(Block::Primal);
        let compliance = Matrix::from_diagonal(primal.len(), |k| self.stiffness[primal[k]].recip());
        let c = equations.block(Block::Dual, Block::Dual, -1.0);
        let schur = Matrix::sum(&[(1.0, &above.transpose().product(&compliance).product(&above)), (1.0, &c)]);
        let Ok(mut inverse) = Ldlt::semidefinite(&schur, SEARCH_SHIFT) else { return };
        let diagonal = schur.diagonal();
        let ranks = equations.ranks();
        let mut vector =
            lanczos::noise(diagonal.len(), |k| if diagonal[k] > 0.0 { diagonal[k].sqrt().recip() } else { 0.0 });
        for _ in 0..SEARCH_STEPS {
            let load: Vec<f64> = vector.iter().zip(&diagonal).map(|(value, entry)| value * entry).collect();
            inverse.apply(&load, &mut vector);
        }
        for (index, set) in self.sets.iter().enumerate().filter(|&(index, _)| is_wanted[index]) {
            let largest = set.iter().map(|&i| vector[ranks[i]].abs()).fold(0.0, f64::max);
            if largest.is_normal() {
                self.is_searched[index] = true;
                for &i in set {
                    self.shape[i] = vector[ranks[i]] / largest;
                }
            }
        }
    }

    /// Makes the sums zero that are so to their digits, in the sets that no ordinary row resists. Returns for each
    /// set the norm of what that took, over the roots of the diagonal of A.
    fn cancel(&self, matrix: &mut Entries, responses: &[Response]) -> Vec<f64> {
        let mut defects = vec![0.0_f64; self.sets.len()];
        for i in 0..self.shape.len() {
            let Some((set, sum, true)) = self.sum(matrix, i) else { continue };
            let is_in_c = self.blocks[i] == Block::Dual;
            if responses[set].resisting > 0 || is_in_c && responses[set].is_held {
                continue;
            }
            // C stays symmetric if its diagonal takes all. In Bᵀ each entry changes by the same share.
            let takes_part = |j: usize| self.set_of[j].is_some() && self.shape[j] != 0.0 && (!is_in_c || j == i);
            let total: f64 =
                self.terms(matrix, i).filter(|&(j, _)| takes_part(j)).map(|(_, term)| term.value.abs()).sum();
            let mut entries = matrix.row_mut(i);
            let (cols, entries) = entries.cols_and_values_mut();
            for (&j, entry) in cols.iter().zip(entries).filter(|&(&j, _)| takes_part(j) && total > 0.0) {
                entry.value -= sum / total * entry.value.abs() * self.shape[j].signum();
            }
            if !is_in_c {
                defects[set] = defects[set].hypot(sum / self.stiffness[i].sqrt());
            }
        }
        defects
    }

    /// Takes from g what its sum over `set` owes to rounding. A larger sum is refused if the level `is_free`.
    fn balance(&self, equations: &mut Equations, set: &[usize], is_free: bool, defect: f64) -> Result<Option<String>> {
        let sum = set.iter().fold(Rounded::default(), |sum, &i| sum + equations.load[i] * self.shape[i]);
        let mut own = 0.0;
        // The flow that f drives through the cells, of which g may be the rounding error.
        let mut flow = 0.0;
        // About the most that x can be, times the root of the diagonal of A.
        let mut reach = 0.0;
        for &i in set {
            own += (equations.load[i].value * self.shape[i]).abs();
            for (j, entry) in row(&equations.matrix, i).filter(|&(j, _)| self.blocks[j] == Block::Primal) {
                let push = equations.load[j].value.abs() / self.stiffness[j];
                flow += (entry.value * self.shape[i]).abs() * push;
                reach += entry.value.powi(2) / self.stiffness[i] * push / self.stiffness[j].sqrt();
            }
        }
        let share = CANCELLED.max(equations.precision.relative());
        let rounding = sum.error + share * flow + COMPUTED.max(COMPUTED_SLACK * share) * own;
        let mut warning = None;
        if sum.value.abs() > rounding {
            if !is_free {
                return Ok(None);
            }
            let imbalance = format!(
                "{} of the constraints, from row {} of the whole matrix on, add up to zero on the left but to {} on \
                 the right",
                set.len(),
                set[0] + 1,
                show_number(sum.value)
            );
            let cure = "with a free pressure level, g must sum to zero: what flows in must flow out";
            if sum.value.abs() > rounding + COMPUTED * flow + defect * reach {
                let cause = format!("the system is singular and inconsistent, so it has no solution: {imbalance}");
                return Err(Error::input(cause).cure(cure));
            }
            warning = Some(format!("{imbalance}. So little was taken off g, but {cure}"));
        }
        let weight = |i: usize| if set.len() > 1 { self.stiffness[i] * self.shape[i] } else { self.shape[i] };
        let total: f64 = set.iter().map(|&i| weight(i) * self.shape[i]).sum();
        for &i in set.iter().filter(|_| total > 0.0) {
            equations.load[i].value -= sum.value * (weight(i) / total);
        }
        Ok(warning)
    }
}
