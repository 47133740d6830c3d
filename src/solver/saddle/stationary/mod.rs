//! The stationary methods. Each is a [`Splitting`]: a step in x with P, then a step in y with Q.
//!
//! Throughout, rₓ = f − Ax − Bᵀy and r_y(x) = Bx − Cy − g.

pub(super) mod aor;
pub(super) mod gmlhss;
pub(super) mod ncsor;
mod rate;
mod relaxation;
pub(super) mod sor;
mod splitting;
pub(super) mod ssor;
pub(super) mod uzawa;

use super::{SaddleSystem, a_approx};
use crate::Result;
use crate::input::{Key, Kind, Range};
use crate::solver::method::{Method, Setup, Start, Structure};
use splitting::Splitting;

/// What parameters that are left out are chosen for.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    Solver,
    Preconditioner,
}

type Build = for<'a> fn(&'a SaddleSystem, &mut Setup, Role) -> Result<Splitting<'a>>;

/// The methods whose step is linear, and so can precondition a Krylov method.
pub(super) const LINEAR: [(&str, Build); 12] = [
    ("uzawa", uzawa::build),
    ("gpiu", |system, setup, role| sor::GPIU.build(system, setup, role)),
    ("nsor", |system, setup, role| sor::NSOR.build(system, setup, role)),
    ("ncsor", |system, setup, _| ncsor::build(system, setup)),
    ("gmlhss", |system, setup, _| gmlhss::build(system, setup)),
    ("sor-like", |system, setup, role| sor::SOR_LIKE.build(system, setup, role)),
    ("gsor", |system, setup, role| sor::GSOR.build(system, setup, role)),
    ("msor", |system, setup, role| aor::MSOR.build(system, setup, role)),
    ("maor", |system, setup, role| aor::MAOR.build(system, setup, role)),
    ("miaor", |system, setup, role| aor::MAOR.build(system, setup, role)),
    ("gssor", |system, setup, role| ssor::GSSOR.build(system, setup, role)),
    ("ussor", |system, setup, role| ssor::USSOR.build(system, setup, role)),
];

const fn method(
    name: &'static str,
    help: &'static str,
    keys: &'static [Key],
    start: Start<SaddleSystem>,
) -> Method<SaddleSystem> {
    let advice = "leave its parameters out so that they are chosen, pick a better `a_approx` or `schur_approx`, \
                  or use method = \"auto\"";
    let (accepts, check) = (Structure::Symmetric, a_approx::check);
    Method { name, help, keys, max_iterations: 50_000, patience: 1000, advice, accepts, check, start }
}

const fn parameter(name: &'static str, range: Range, help: &'static str) -> Key {
    Key::optional(name, Kind::Number(range), help)
}
