//! Methods for [A Bᵀ; B −C][x; y] = [f; g].

mod a_approx;
mod auto;
mod bicgstab;
mod block;
mod complement;
mod direct;
mod gmres;
mod hints;
mod krylov;
mod linearized;
mod minres;
mod schur;
mod schur_approx;
mod spectrum;
mod stationary;
mod system;
#[cfg(test)]
mod tests;
mod unhinted;
mod whole_matrix;

pub(crate) use hints::Hints;
pub(crate) use schur::{Darcy, PressureConvection, SchurHint};
pub(crate) use system::{COARSEST_UNKNOWNS, Route, SaddleSystem};

use super::method::BuiltIn;
use stationary::{aor, gmlhss, ncsor, sor, ssor, uzawa};

/// Every method, in the order in which `list` and `compare` show them.
pub(super) const METHODS: &[BuiltIn<SaddleSystem>] = &[
    auto::METHOD,
    uzawa::METHOD,
    uzawa::PCG_METHOD,
    uzawa::SCHUR_METHOD,
    ncsor::METHOD,
    sor::GPIU_METHOD,
    sor::NSOR_METHOD,
    gmlhss::METHOD,
    sor::SOR_LIKE_METHOD,
    sor::GSOR_METHOD,
    aor::MSOR_METHOD,
    aor::MAOR_METHOD,
    aor::MIAOR_METHOD,
    ssor::GSSOR_METHOD,
    ssor::USSOR_METHOD,
    krylov::BICGSTAB,
    krylov::GMRES,
    krylov::MINRES,
    direct::METHOD,
];
