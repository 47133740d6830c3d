//! Condenses matrices and loads from all nodes to the unknowns, and distributes solutions back.

use std::borrow::Cow;

use rayon::prelude::*;

use super::dof_map::DofMap;
use super::set::Constraints;
use crate::linalg::{Matrix, Repeat};

/// With fewer stored entries a row, a product with a matrix costs little more than those with T and Tᵀ.
const DEAR_ROW: usize = 6;

#[derive(Clone, Debug)]
pub(crate) enum Reduction {
    /// Nothing is constrained.
    Identity,
    Constrained {
        /// T.
        expansion: Matrix,
        transpose: Matrix,
    },
}

impl Reduction {
    /// Stands for the unknown of a degree of freedom that has none.
    pub const FIXED: u32 = u32::MAX;

    pub fn new(constraints: &Constraints) -> Self {
        if constraints.is_empty() {
            return Self::Identity;
        }
        let expansion = match constraints.is_isotropic() {
            true => DofMap::new(&constraints.scalar()).expansion().with_copies(constraints.components),
            false => DofMap::new(constraints).expansion(),
        };
        Self::Constrained { transpose: expansion.transpose(), expansion }
    }

    /// How many unknowns remain of `dofs`.
    pub fn unknown_count(&self, dofs: usize) -> usize {
        match self {
            Self::Identity => dofs,
            Self::Constrained { expansion, .. } => expansion.cols(),
        }
    }

    /// The unknown of each degree of freedom, if the unknowns are just some of those, in their order.
    pub fn as_selection(&self) -> Option<Vec<u32>> {
        let Self::Constrained { expansion, transpose } = self else { return None };
        if expansion.entry_count() != expansion.cols() {
            return None;
        }
        let mut unknowns = vec![Self::FIXED; expansion.rows()];
        let mut least_dof = 0;
        for unknown in 0..transpose.rows() {
            let (dof, _) =
                transpose.row(unknown).entries().next().filter(|&(dof, factor)| dof >= least_dof && factor == 1.0)?;
            unknowns[dof] = unknown as u32;
            least_dof = dof + 1;
        }
        Some(unknowns)
    }

    /// M·T.
    pub fn columns(&self, matrix: Matrix) -> Matrix {
        match self {
            Self::Identity => matrix,
            Self::Constrained { expansion, .. } => matrix.product(expansion),
        }
    }

    /// Tᵀ·M.
    pub fn rows(&self, matrix: Matrix) -> Matrix {
        match self {
            Self::Identity => matrix,
            Self::Constrained { transpose, .. } => transpose.product(&matrix),
        }
    }

    /// Tᵀ·M·T.
    pub fn matrix(&self, matrix: Matrix) -> Matrix {
        match self {
            Self::Constrained { expansion, .. } if loses_dear_copies(&matrix, expansion) => {
                through_moving_nodes(matrix, expansion)
            }
            Self::Constrained { expansion, transpose } => transpose.triple_product(matrix, expansion),
            Self::Identity => matrix,
        }
    }

    /// Tᵀ·f.
    pub fn load(&self, load: Vec<f64>) -> Vec<f64> {
        match self {
            Self::Identity => load,
            Self::Constrained { transpose, .. } => transpose.times(&load),
        }
    }

    /// T·x.
    pub fn expand<'a>(&self, unknowns: impl Into<Cow<'a, [f64]>>) -> Cow<'a, [f64]> {
        match self {
            Self::Identity => unknowns.into(),
            Self::Constrained { expansion, .. } => expansion.times(&unknowns.into()).into(),
        }
    }

    /// The unknown of a node, in a scalar space without Dirichlet constraints.
    pub fn unknown(&self, node: usize) -> usize {
        match self {
            Self::Identity => node,
            Self::Constrained { expansion, .. } => {
                expansion.row(node).entries().next().map_or(node, |(unknown, _)| unknown)
            }
        }
    }
}

fn loses_dear_copies(matrix: &Matrix, expansion: &Matrix) -> bool {
    let nodes = matrix.rows() / matrix.copies();
    matrix.copies() > expansion.copies() && matrix.stored_entry_count() > DEAR_ROW * nodes
}

/// Tᵀ·M·T in two steps. Dropping the nodes that are wholly fixed keeps the copies, and leaves little to the second.
fn through_moving_nodes(matrix: Matrix, expansion: &Matrix) -> Matrix {
    let components = matrix.copies();
    let nodes = matrix.rows() / components;
    let can_move = |&node: &usize| (0..components).any(|component| !expansion.row(component * nodes + node).is_empty());
    let moving: Vec<usize> = (0..nodes).into_par_iter().filter(can_move).collect();

    let selection = Matrix::build(moving.len(), nodes, |range, writer| {
        for neighbours in moving[range].chunk_by(|a, b| a + 1 == *b) {
            writer.run(Repeat::DIAGONAL, neighbours.len(), |row, writer| writer.push(moving[row], 1.0));
        }
    });
    let selection = selection.with_copies(components);
    let of_moving = selection.triple_product(matrix, &selection.transpose());
    of_moving.congruent(&selection.product(expansion).with_longest_runs())
}
