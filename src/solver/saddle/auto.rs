//! The default: GMRES around the block-triangular preconditioner, with one multigrid cycle for A.

use super::SaddleSystem;
use super::block::BlockTriangular;
use super::gmres::{Gmres, Thrifty};
use crate::Result;
use crate::linalg::multigrid::Multigrid;
use crate::solver::method::{Iteration, Method, Setup, Structure};

pub(super) const METHOD: Method<SaddleSystem> = Method {
    name: "auto",
    help: "block-triangular GMRES with one multigrid cycle a step; needs no tuning",
    keys: &[],
    max_iterations: 1000,
    patience: 100,
    advice: "try method = \"direct\"",
    accepts: Structure::General,
    check: |_| Ok(()),
    start,
};

fn start<'a>(system: &'a SaddleSystem, setup: &mut Setup<'a>) -> Result<Box<dyn Iteration + 'a>> {
    let Some(hint) = &system.schur_hint else { return super::unhinted::start(system, setup) };
    let q_inverse = hint.inverse(&system.free_levels)?;
    setup.report("levels", system.a_levels().matrices.len());
    let preconditioner = BlockTriangular::new(system, Box::new(Multigrid::new(system.a_levels())?), q_inverse);
    Ok(match hint.has_high_contrast {
        true => Box::new(Gmres::new(system, Box::new(preconditioner), setup.weights)),
        false => Box::new(Thrifty::new(system, Box::new(preconditioner), setup.weights)),
    })
}
