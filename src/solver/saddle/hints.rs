//! Which hints a method needs with each of Newton's systems, so that no others are built.

use super::system::SaddleSystem;
use super::{auto, direct};
use crate::solver::chosen::ChosenMethod;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Hints {
    All,
    /// Those for multigrid only if the factors would cost too much.
    ForAuto,
    ForFactors,
}

impl Hints {
    pub fn of(method: &ChosenMethod<SaddleSystem>) -> Self {
        match method.name() {
            name if name == auto::METHOD.description.name => Self::ForAuto,
            name if name == direct::METHOD.description.name => Self::ForFactors,
            _ => Self::All,
        }
    }

    /// Whether they include multigrid's levels, and more of the Schur complement than the mass matrix.
    pub fn need_levels(self, system: &SaddleSystem) -> bool {
        match self {
            Self::All => true,
            Self::ForAuto => !system.is_cheap_to_factorise(),
            Self::ForFactors => false,
        }
    }
}
