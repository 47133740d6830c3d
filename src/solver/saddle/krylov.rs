//! `gmres`, `bicgstab` and `minres` with the preconditioner that the user names.

use super::SaddleSystem;
use super::a_approx::{self, ApproximateA, DROP_TOLERANCE, INEXACT_A};
use super::bicgstab::Bicgstab;
use super::block::BlockTriangular;
use super::gmres::Gmres;
use super::minres::Minres;
use super::schur_approx::{ApproximateSchur, SCHUR_APPROX};
use super::spectrum::{FEW_STEPS, schur_extremes};
use super::stationary::{LINEAR, Role};
use crate::Result;
use crate::input::{Key, Kind};
use crate::linalg::{Operator, vector};
use crate::solver::method::{Method, Setup, Structure};

const NAMES: [&str; LINEAR.len() + 2] = {
    let mut names = ["block-triangular"; LINEAR.len() + 2];
    names[1] = "block-diagonal";
    let mut index = 0;
    while index < LINEAR.len() {
        names[index + 2] = LINEAR[index].0;
        index += 1;
    }
    names
};

const PRECONDITIONER: Key = Key::with_default(
    "preconditioner",
    Kind::Choice(&NAMES),
    "block-triangular",
    "a block form, or one step of a linear method, whose keys then apply too",
);

pub(super) const GMRES: Method<SaddleSystem> = Method {
    name: "gmres",
    help: "restarted GMRES around a preconditioner of your choice",
    keys: &[PRECONDITIONER, INEXACT_A, DROP_TOLERANCE, SCHUR_APPROX],
    max_iterations: 20_000,
    patience: 500,
    advice: "pick a better `preconditioner`, `a_approx` or `schur_approx`, or use method = \"auto\"",
    accepts: Structure::General,
    check: a_approx::check,
    start: |system, setup| Ok(Box::new(Gmres::new(system, preconditioner(system, setup)?, setup.weights))),
};

pub(super) const BICGSTAB: Method<SaddleSystem> = Method {
    name: "bicgstab",
    help: "BiCGSTAB around a preconditioner of your choice; each step applies it twice",
    start: |system, setup| Ok(Box::new(Bicgstab::new(system, preconditioner(system, setup)?, setup.weights))),
    ..GMRES
};

pub(super) const MINRES: Method<SaddleSystem> = Method {
    name: "minres",
    help: "MINRES with the block-diagonal preconditioner diag(P, Q)",
    keys: &[INEXACT_A, DROP_TOLERANCE, SCHUR_APPROX],
    advice: "pick a better `a_approx` or `schur_approx`, or use method = \"auto\"",
    accepts: Structure::Symmetric,
    start: |system, setup| Ok(Box::new(Minres::new(system, block_diagonal(system, setup)?))),
    ..GMRES
};

pub(super) fn preconditioner<'a>(system: &'a SaddleSystem, setup: &mut Setup) -> Result<Box<dyn Operator + 'a>> {
    let name = setup.settings.choice("preconditioner").unwrap_or(NAMES[0]);
    setup.report("preconditioner", name);
    match LINEAR.iter().find(|(linear, _)| *linear == name) {
        Some((_, build)) => Ok(Box::new(build(system, setup, Role::Preconditioner)?)),
        None if name == "block-diagonal" => block_diagonal(system, setup),
        None => {
            let [p_inverse, q_inverse] = inverses(system, setup)?;
            Ok(Box::new(BlockTriangular::new(system, p_inverse, q_inverse)))
        }
    }
}

fn block_diagonal(system: &SaddleSystem, setup: &mut Setup) -> Result<Box<dyn Operator>> {
    let ([mut p_inverse, mut q_inverse], n) = (inverses(system, setup)?, system.a.rows());
    Ok(Box::new(move |r: &[f64], u: &mut [f64]| {
        p_inverse.apply(&r[..n], &mut u[..n]);
        q_inverse.apply(&r[n..], &mut u[n..]);
    }))
}

/// P⁻¹ and Q⁻¹. A Q with units of its own is scaled to the Schur complement.
fn inverses(system: &SaddleSystem, setup: &mut Setup) -> Result<[Box<dyn Operator>; 2]> {
    let mut p = ApproximateA::new(system, setup)?;
    let mut q = ApproximateSchur::new(system, &mut p, setup)?;
    if q.is_commensurate {
        return Ok([p.inverse, q.inverse]);
    }
    let size = schur_extremes(system, &mut p, &mut *q.inverse, FEW_STEPS).map_or(1.0, |ends| ends.high);
    let scaled = move |r: &[f64], y: &mut [f64]| {
        q.inverse.apply(r, y);
        vector::update(y, |_, y| y.iter_mut().for_each(|y| *y /= size));
    };
    Ok([p.inverse, Box::new(scaled)])
}
