//! The default: GMRES around the block-triangular preconditioner, with one multigrid cycle for A. Newton's systems and
//! those without a mesh have their own files.

use super::block::BlockInverses;
use super::krylov::KrylovMethod;
use super::system::SaddleSystem;
use super::{linearized, unhinted};
use crate::Result;
use crate::linalg::multigrid::Multigrid;
use crate::solver::description::MethodDescription;
use crate::solver::method::{BuiltIn, Prepared, Setup};

const DESCRIPTION: MethodDescription =
    MethodDescription::new("auto", "block-triangular GMRES with one multigrid cycle a step; needs no tuning")
        .max_iterations(1000)
        .patience(100)
        .advice("try method = \"direct\"")
        .general();

pub(super) const METHOD: BuiltIn<SaddleSystem> = BuiltIn::new(DESCRIPTION, prepare);

fn prepare(system: &SaddleSystem, setup: &mut Setup) -> Result<Box<dyn Prepared<SaddleSystem>>> {
    if let Some(multifrontal) = &system.multifrontal {
        return linearized::prepare(system, multifrontal, setup);
    }
    let Some(hint) = &system.schur_hint else {
        return unhinted::prepare(system, setup);
    };

    let q_inverse = hint.inverse(&system.free_levels)?;
    let levels = system.a_levels();
    setup.report("levels", levels.matrices.len());
    let p_inverse = Box::new(Multigrid::new(&levels)?);
    let preconditioner = BlockInverses { p_inverse, q_inverse }.triangular(system)?;

    let method = if hint.has_high_contrast { KrylovMethod::Gmres } else { KrylovMethod::LowMemoryGmres };
    Ok(method.around(preconditioner))
}
