//! Which hints a method needs with each of Newton's systems, so that no others are built.

use super::system::{Route, SaddleSystem};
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

    pub fn route(self, system: &SaddleSystem) -> Route {
        match self {
            Self::All => Route::Open,
            Self::ForAuto if !system.is_cheap_to_factorise() => Route::Multigrid,
            Self::ForAuto | Self::ForFactors => Route::Factors,
        }
    }
}
