//! Condenses matrices and loads from all nodes to the unknowns, and distributes solutions back.

use std::borrow::Cow;

use super::dof_map::DofMap;
use super::set::Constraints;
use crate::linalg::Matrix;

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
        self.rows(self.columns(matrix))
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
