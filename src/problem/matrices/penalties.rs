//! Finds the unknowns that a large diagonal entry prescribes, and keeps such penalties from harming the solvers.
//!
//! A penalty is told by its unknown's *coupling*, about Σⱼ kᵢⱼ² / (kᵢᵢ kⱼⱼ). That is of order one in an ordinary row
//! and one over the penalty in a penalised row, in any units.

use super::csr::{self, RoundedCsr};
use super::dirichlet;
use super::equations::{BlockKind, Equations};
use super::scaling::power_of_two;

/// Below this coupling a row counts as penalised. Above, its load costs the others' tolerance a factor of 30 at most.
const PENALISED_COUPLING: f64 = 1e-3;
/// Below this coupling no other unknown can tell a penalty from an exact Dirichlet value.
const ELIMINATED_COUPLING: f64 = 1e-16;
/// A penalised diagonal entry is at least this fraction of its ordinary neighbour's divided by the coupling.
const LEAST_JUMP: f64 = 1e-2;
/// Diagonal entries within this factor belong to one penalised region.
const SAME_PENALTY: f64 = 1e6;

pub(super) struct Penalties {
    /// For each unknown, whether it is penalised and still in the system.
    pub is_penalised: Vec<bool>,
    pub eliminated: Vec<EliminatedRow>,
}

/// The equation of an eliminated unknown, which gives it once the others are known. They move it very little, but
/// that little times the penalty is a reaction force.
#[derive(Clone, Debug)]
pub(super) struct EliminatedRow {
    pub unknown: usize,
    /// Without the columns of exact Dirichlet values, whose terms are in `load`.
    entries: Vec<(usize, f64)>,
    load: f64,
}

impl EliminatedRow {
    fn new(equations: &Equations, unknown: usize) -> Self {
        let entries = csr::row(&equations.matrix, unknown).map(|(j, entry)| (j, entry.value)).collect();
        Self { unknown, entries, load: equations.load[unknown].value }
    }

    /// The value of its unknown, with the others as in `solution`.
    pub fn solve(&self, solution: &[f64]) -> f64 {
        let off_diagonal = self.entries.iter().filter(|&&(j, _)| j != self.unknown);
        let others: f64 = off_diagonal.map(|&(j, entry)| entry * solution[j]).sum();
        let diagonal = self.entries.iter().find(|&&(j, _)| j == self.unknown).map_or(1.0, |&(_, entry)| entry);
        (self.load - others) / diagonal
    }
}

/// Lifts all penalised values, and eliminates those that are exact to rounding.
///
/// The rows must have been scaled, and the unknowns not yet.
pub(super) fn lift_and_eliminate(equations: &mut Equations) -> Penalties {
    let couplings = Couplings::new(equations);
    let penalised = couplings.below(PENALISED_COUPLING);
    let mut exact = couplings.below(ELIMINATED_COUPLING);

    // No block may be left empty.
    for block in [BlockKind::Primal, BlockKind::Dual] {
        let exact_count = exact.iter().filter(|&&i| equations.blocks[i] == block).count();
        if exact_count == equations.members(block).len() {
            exact.retain(|&i| equations.blocks[i] != block);
        }
    }
    let eliminated = exact.iter().map(|&i| EliminatedRow::new(equations, i)).collect();

    let mut is_penalised = vec![false; equations.size()];
    for &i in penalised.iter().chain(&exact) {
        is_penalised[i] = true;
    }
    let lifted: Vec<usize> = (0..equations.size()).filter(|&i| is_penalised[i]).collect();
    dirichlet::lift(equations, &lifted);

    equations.eliminate(&exact);
    for &i in &exact {
        is_penalised[i] = false;
    }
    Penalties { is_penalised, eliminated }
}

/// Gives the penalised unknowns of A the units in which their diagonal is like the others'. Multigrid then leaves
/// them to the smoother, and the plain residual does not see their rounding errors magnified.
pub(super) fn rescale(equations: &mut Equations, is_penalised: &[bool]) {
    let diagonal = equations.diagonal();
    let (penalised, ordinary): (Vec<usize>, Vec<usize>) =
        equations.members(BlockKind::Primal).into_iter().partition(|&i| is_penalised[i]);

    let mut ordinary_diagonal: Vec<f64> = ordinary.into_iter().map(|i| diagonal[i]).collect();
    ordinary_diagonal.sort_by(f64::total_cmp);
    let Some(median) = ordinary_diagonal.get(ordinary_diagonal.len() / 2) else { return };

    let mut units = vec![1.0; equations.size()];
    for i in penalised {
        units[i] = power_of_two((median / diagonal[i]).sqrt()).min(1.0);
    }
    equations.scale_unknowns(&units);
}

/// The coupling of every unknown, in two measures.
struct Couplings<'a> {
    equations: &'a Equations,
    transpose: RoundedCsr,
    /// In absolute value.
    diagonal: Vec<f64>,
    stiffness: Vec<f64>,
    to_all: Vec<f64>,
    /// Within a penalised body the constraints couple the unknowns as strongly as ever, so only this shows them.
    within_a: Vec<f64>,
}

impl<'a> Couplings<'a> {
    fn new(equations: &'a Equations) -> Self {
        let mut couplings = Self {
            equations,
            transpose: equations.matrix.transpose(),
            diagonal: equations.diagonal().into_iter().map(f64::abs).collect(),
            stiffness: equations.stiffness(),
            to_all: Vec::new(),
            within_a: vec![f64::INFINITY; equations.size()],
        };
        couplings.to_all = (0..equations.size()).map(|i| couplings.measure(i, |_| true)).collect();
        for i in equations.members(BlockKind::Primal) {
            couplings.within_a[i] = couplings.measure(i, |j| equations.is_primal(j));
        }
        couplings
    }

    /// The coupling of `i` to those of its neighbours that are counted.
    fn measure(&self, i: usize, is_counted: impl Fn(usize) -> bool) -> f64 {
        let diagonal = self.diagonal[i];
        if diagonal == 0.0 {
            return f64::INFINITY;
        }
        let mut in_row: f64 = 0.0;
        let mut in_column = 0.0;
        for pair in csr::pairs(&self.equations.matrix, &self.transpose, i).filter(|pair| is_counted(pair.j)) {
            let stiffness = self.stiffness[pair.j];
            if stiffness == 0.0 {
                return f64::INFINITY;
            }
            in_row += pair.own.value / diagonal * (pair.own.value / stiffness);
            in_column += pair.mirror.value / diagonal * (pair.mirror.value / stiffness);
        }
        in_row.sqrt() * in_row.max(in_column).sqrt()
    }

    fn primal_neighbours(&self, i: usize) -> impl Iterator<Item = usize> {
        let neighbours = csr::pairs(&self.equations.matrix, &self.transpose, i).map(|pair| pair.j);
        neighbours.filter(|&j| self.equations.is_primal(j))
    }

    /// Whether `i` lies on the rim of a penalised body, where the diagonal jumps.
    fn is_on_rim(&self, i: usize, limit: f64) -> bool {
        let is_much_softer = |j: usize| LEAST_JUMP * self.diagonal[j] <= limit * self.diagonal[i];
        self.within_a[i] <= limit && self.primal_neighbours(i).any(is_much_softer)
    }

    /// The unknowns whose coupling is at most `limit`. A body is filled from its rim, so that a matrix that is nearly
    /// diagonal throughout, as in Darcy flow, has none.
    fn below(&self, limit: f64) -> Vec<usize> {
        let size = self.equations.size();
        let mut is_found: Vec<bool> = (0..size).map(|i| self.to_all[i] <= limit || self.is_on_rim(i, limit)).collect();

        let mut front: Vec<usize> = (0..size).filter(|&i| is_found[i] && self.within_a[i] <= limit).collect();
        while let Some(i) = front.pop() {
            for j in self.primal_neighbours(i) {
                let has_same_penalty = self.within_a[j] <= limit && SAME_PENALTY * self.diagonal[j] > self.diagonal[i];
                if has_same_penalty && !is_found[j] {
                    is_found[j] = true;
                    front.push(j);
                }
            }
        }
        (0..size).filter(|&i| is_found[i]).collect()
    }
}
