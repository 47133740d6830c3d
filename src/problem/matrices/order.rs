//! The map between the unknowns of an arranged system and those of its input.

use super::bounds::Bounds;
use super::dirichlet::PENALTY_SWEEPS;
use super::equations::Equations;
use super::penalties::EliminatedRow;
use super::precision::Precision;
use super::pressure_null_space::NullVector;

/// A system in the form that the solvers take, and the way back to the form in which it was given.
pub(crate) struct Imported<S> {
    pub system: S,
    pub warnings: Vec<String>,
    pub order: InputOrder,
}

/// The system's unknown k stands for the input's unknown i = `positions[k]`, which is `offsets[i] + scales[i] * v[k]`.
#[derive(Clone, Debug)]
pub(crate) struct InputOrder {
    positions: Vec<usize>,
    offsets: Vec<f64>,
    scales: Vec<f64>,
    /// Those of the input's unknowns.
    bounds: Bounds,
    pub(super) precision: Precision,
    eliminated: Vec<EliminatedRow>,
    null_vectors: Vec<NullVector>,
}

impl InputOrder {
    pub(super) fn new(equations: Equations, eliminated: Vec<EliminatedRow>, null_vectors: Vec<NullVector>) -> Self {
        let positions = equations.solver_order();
        let Equations { offsets, scales, bounds, precision, .. } = equations;
        Self { positions, offsets, scales, bounds, precision, eliminated, null_vectors }
    }

    /// For a system that needed no arranging.
    pub(super) fn unchanged(size: usize) -> Self {
        Self {
            positions: (0..size).collect(),
            offsets: vec![0.0; size],
            scales: vec![1.0; size],
            bounds: Bounds::none(size),
            precision: Precision::FULL,
            eliminated: Vec::new(),
            null_vectors: Vec::new(),
        }
    }

    /// How many unknowns the input has, eliminated ones included.
    pub fn unknowns(&self) -> usize {
        self.offsets.len()
    }

    /// A guess in the input's numbering and units, as the system's unknowns. It must have [`Self::unknowns`] entries.
    pub fn arrange_guess(&self, guess: &[f64]) -> Vec<f64> {
        self.positions.iter().map(|&i| (guess[i] - self.offsets[i]) / self.scales[i]).collect()
    }

    /// The solution of the system as it was given. It is orthogonal to the null vectors, whichever method found it.
    pub fn restore(&self, solution: &[f64]) -> Vec<f64> {
        let mut restored = self.offsets.clone();
        for (&i, value) in self.positions.iter().zip(solution) {
            restored[i] = self.bounds.clamp(i, self.offsets[i] + self.scales[i] * value);
        }
        for vector in &self.null_vectors {
            project_out(vector, &mut restored);
        }
        for _ in 0..PENALTY_SWEEPS {
            for row in &self.eliminated {
                restored[row.unknown] = self.bounds.clamp(row.unknown, row.solve(&restored));
            }
        }
        restored
    }
}

fn project_out(vector: &NullVector, solution: &mut [f64]) {
    let inner_product: f64 = vector.iter().map(|&(i, entry)| entry * solution[i]).sum();
    let squared_norm: f64 = vector.iter().map(|&(_, entry)| entry * entry).sum();
    let coefficient = inner_product / squared_norm;
    for &(i, entry) in vector {
        solution[i] -= coefficient * entry;
    }
}
