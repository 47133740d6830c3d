//! The way back from a system's unknowns to those of its files.

use super::equations::{Block, Equations};
use super::precision::Precision;
use super::prescribed::SWEEPS;

/// A penalised row, which gives its unknown once the others are known. Times the penalty, the little that they
/// move it is a reaction force.
#[derive(Clone, Debug)]
pub(super) struct EliminatedRow {
    pub unknown: usize,
    /// Without the unknowns that have a row with only a diagonal entry, whose terms are in `load`.
    pub entries: Vec<(usize, f64)>,
    pub load: f64,
}

/// A null vector, by its entries' positions in the input.
pub(super) type NullVector = Vec<(usize, f64)>;

/// A system in the form that the solvers take, and the way back to the form in which it was given.
pub(crate) struct Imported<S> {
    pub system: S,
    pub warnings: Vec<String>,
    pub order: InputOrder,
}

#[derive(Clone, Debug)]
pub(crate) struct InputOrder {
    /// For each unknown of the system, its position in the input.
    positions: Vec<usize>,
    /// As in [`Equations`].
    offsets: Vec<f64>,
    scales: Vec<f64>,
    floor: f64,
    pub(super) precision: Precision,
    eliminated: Vec<EliminatedRow>,
    null_vectors: Vec<NullVector>,
}

impl InputOrder {
    pub(super) fn new(equations: Equations, eliminated: Vec<EliminatedRow>, null_vectors: Vec<NullVector>) -> Self {
        let positions = [Block::Primal, Block::Dual].map(|block| equations.members(block)).concat();
        let Equations { offsets, scales, floor, precision, .. } = equations;
        Self { positions, offsets, scales, floor, precision, eliminated, null_vectors }
    }

    pub(super) fn unchanged(size: usize) -> Self {
        Self {
            positions: (0..size).collect(),
            offsets: vec![0.0; size],
            scales: vec![1.0; size],
            floor: f64::NEG_INFINITY,
            precision: Precision::FULL,
            eliminated: Vec::new(),
            null_vectors: Vec::new(),
        }
    }

    /// How many unknowns the input has, prescribed ones included.
    pub fn unknowns(&self) -> usize {
        self.offsets.len()
    }

    /// A guess in the input's numbering and units, as the system's unknowns. It must have [`Self::unknowns`] entries.
    pub fn arrange_guess(&self, guess: &[f64]) -> Vec<f64> {
        self.positions.iter().map(|&i| (guess[i] - self.offsets[i]) / self.scales[i]).collect()
    }

    /// The solution of the system as it was given. Each free level has zero mean, whichever method found it.
    pub fn restore(&self, solution: &[f64]) -> Vec<f64> {
        let mut restored = self.offsets.clone();
        for (&i, value) in self.positions.iter().zip(solution) {
            restored[i] = (restored[i] + self.scales[i] * value).max(self.floor);
        }
        for vector in &self.null_vectors {
            let along: f64 = vector.iter().map(|&(i, entry)| entry * restored[i]).sum();
            let share = along / vector.iter().map(|(_, entry)| entry * entry).sum::<f64>();
            for &(i, entry) in vector {
                restored[i] -= share * entry;
            }
        }
        for _ in 0..SWEEPS {
            for EliminatedRow { unknown, entries, load } in &self.eliminated {
                let others: f64 =
                    entries.iter().filter(|(j, _)| j != unknown).map(|&(j, entry)| entry * restored[j]).sum();
                let own = entries.iter().find(|(j, _)| j == unknown).map_or(1.0, |&(_, entry)| entry);
                restored[*unknown] = ((load - others) / own).max(self.floor);
            }
        }
        restored
    }
}
