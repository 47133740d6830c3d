//! The modes that cost almost no energy, which every coarse level must be able to represent.

/// The constant for a scalar field, and the rigid motions for a vector field.
#[derive(Clone, Debug)]
pub(crate) struct NearNullSpace {
    /// The node of each unknown. A node's unknowns are coarsened together.
    pub nodes: Vec<u32>,
    /// For each unknown, its value in each mode: translations first, then rotations.
    pub values: Vec<f64>,
    /// How many of the modes are translations.
    pub translations: usize,
    /// How many modes there are.
    pub count: usize,
}

impl NearNullSpace {
    /// The rigid motions of space.
    pub(super) const MAX_MODES: usize = 6;

    /// For a scalar field with `size` unknowns.
    pub(super) fn constant(size: usize) -> Self {
        Self { nodes: (0..size as u32).collect(), values: vec![1.0; size], translations: 1, count: 1 }
    }

    pub(super) fn node_count(&self) -> usize {
        self.nodes.iter().max().map_or(0, |&last| last as usize + 1)
    }

    /// An unknown's value in each mode.
    pub(super) fn at(&self, unknown: usize) -> &[f64] {
        &self.values[unknown * self.count..][..self.count]
    }

    /// Σ tᵢ tⱼ over the translations t. For two components of a vector, it is the cosine between their directions.
    pub(super) fn alignment(&self, i: usize, j: usize) -> f64 {
        self.at(i)[..self.translations].iter().zip(self.at(j)).map(|(a, b)| a * b).sum()
    }
}
