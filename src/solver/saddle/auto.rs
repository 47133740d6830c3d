//! The default: GMRES around the block-triangular preconditioner, with one multigrid cycle for A.

use super::SaddleSystem;
use super::block::BlockTriangular;
use super::gmres::Gmres;
use crate::Result;
use crate::linalg::Matrix;
use crate::linalg::multigrid::Multigrid;
use crate::solver::method::{Form, Iteration, Method, Setup};

pub(super) const METHOD: Method<SaddleSystem> = Method {
    name: "auto",
    help: "block-triangular GMRES with one multigrid cycle a step; needs no tuning",
    keys: &[],
    max_iterations: 1000,
    patience: 100,
    advice: "try method = \"direct\"",
    accepts: Form::Symmetric,
    check: |_| Ok(()),
    start,
};

fn start<'a>(system: &'a SaddleSystem, setup: &mut Setup<'a>) -> Result<Box<dyn Iteration + 'a>> {
    let q_inverse = match &system.schur_hint {
        Some(hint) => hint.inverse()?,
        None => {
            let diagonal = system.schur_diagonal();
            Box::new(Matrix::from_diagonal(diagonal.len(), |row| diagonal[row].recip()))
        }
    };
    setup.report("levels", system.a_levels().matrices.len());
    let preconditioner = BlockTriangular::new(system, Box::new(Multigrid::new(system.a_levels())?), q_inverse);
    Ok(Box::new(Gmres::new(system, Box::new(preconditioner), setup.weights)))
}
