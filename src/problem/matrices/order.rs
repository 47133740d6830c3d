//! The way back from a system's unknowns to those of its files.

use crate::linalg::vector;

#[derive(Clone, Debug)]
pub(crate) struct InputOrder {
    /// For each unknown of the system, its position in the input.
    pub(super) positions: Vec<usize>,
    /// In the input's order: the values of the unknowns that their own rows prescribe, and zero elsewhere.
    pub(super) prescribed: Vec<f64>,
    /// Sets of positions in the input that are determined only up to a constant.
    pub(super) free_levels: Vec<Vec<u32>>,
}

impl InputOrder {
    pub(super) fn unchanged(size: usize) -> Self {
        Self { positions: (0..size).collect(), prescribed: vec![0.0; size], free_levels: Vec::new() }
    }

    /// How many unknowns the input has, prescribed ones included.
    pub fn unknowns(&self) -> usize {
        self.prescribed.len()
    }

    /// The solution of the system as it was given. Each free level has zero mean, whichever method found it.
    pub fn restore(&self, solution: &[f64]) -> Vec<f64> {
        let mut restored = self.prescribed.clone();
        self.positions.iter().zip(solution).for_each(|(&position, &value)| restored[position] = value);
        vector::remove_means(&mut restored, &self.free_levels);
        restored
    }
}
