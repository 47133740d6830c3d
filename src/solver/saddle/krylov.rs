//! `gmres`, `bicgstab` and `minres`, with the preconditioner that the user names.

use super::a_approx::{self, ApproximateA, DROP_TOLERANCE, INEXACT_A};
use super::bicgstab::Bicgstab;
use super::block::{BlockInverses, SaddlePreconditioner};
use super::gmres::{Gmres, LowMemoryGmres};
use super::minres::Minres;
use super::schur_approx::SCHUR_APPROX;
use super::stationary::{Role, aor, gmlhss, ncsor, sor, ssor, uzawa};
use super::system::SaddleSystem;
use crate::Result;
use crate::input::{Choice, Key, spellings};
use crate::solver::description::MethodDescription;
use crate::solver::method::{BuiltIn, Iteration, Prepared, Setup, SolveContext};

/// The values of the key `preconditioner`: a block form, or one step of a stationary method whose step is linear.
#[derive(Clone, Copy, Debug)]
pub(super) enum Preconditioner {
    BlockTriangular,
    BlockDiagonal,
    Uzawa,
    Gpiu,
    Nsor,
    Ncsor,
    Gmlhss,
    SorLike,
    Gsor,
    Msor,
    Maor,
    Miaor,
    Gssor,
    Ussor,
}

spellings!(Preconditioner {
    BlockTriangular => "block-triangular",
    BlockDiagonal => "block-diagonal",
    Uzawa => "uzawa",
    Gpiu => "gpiu",
    Nsor => "nsor",
    Ncsor => "ncsor",
    Gmlhss => "gmlhss",
    SorLike => "sor-like",
    Gsor => "gsor",
    Msor => "msor",
    Maor => "maor",
    Miaor => "miaor",
    Gssor => "gssor",
    Ussor => "ussor",
});

const PRECONDITIONER: Key = Key::with_default(
    "preconditioner",
    Preconditioner::KIND,
    "block-triangular",
    "a block form, or one step of a linear method, whose keys then apply too",
);

pub(super) const GMRES: BuiltIn<SaddleSystem> = BuiltIn::new(
    with_any_preconditioner("gmres", "restarted GMRES around a preconditioner of your choice"),
    |system, setup| Ok(KrylovMethod::Gmres.around(chosen_preconditioner(system, setup)?)),
)
.checked_by(a_approx::check);

pub(super) const BICGSTAB: BuiltIn<SaddleSystem> = BuiltIn::new(
    with_any_preconditioner("bicgstab", "BiCGSTAB around a preconditioner of your choice; each step applies it twice"),
    |system, setup| Ok(KrylovMethod::Bicgstab.around(chosen_preconditioner(system, setup)?)),
)
.checked_by(a_approx::check);

pub(super) const MINRES: BuiltIn<SaddleSystem> = BuiltIn::new(
    description("minres", "MINRES with the block-diagonal preconditioner diag(P, Q)")
        .keys(&[INEXACT_A, DROP_TOLERANCE, SCHUR_APPROX])
        .advice("pick a better `a_approx` or `schur_approx`, or use method = \"auto\""),
    |system, setup| Ok(KrylovMethod::Minres.around(block_inverses(system, setup)?.diagonal(system))),
)
.checked_by(a_approx::check);

const fn description(name: &'static str, help: &'static str) -> MethodDescription {
    MethodDescription::new(name, help).max_iterations(20_000).patience(500)
}

const fn with_any_preconditioner(name: &'static str, help: &'static str) -> MethodDescription {
    description(name, help)
        .keys(&[PRECONDITIONER, INEXACT_A, DROP_TOLERANCE, SCHUR_APPROX])
        .with_inner_method()
        .advice("pick a better `preconditioner`, `a_approx` or `schur_approx`, or use method = \"auto\"")
        .general()
}

fn chosen_preconditioner(system: &SaddleSystem, setup: &mut Setup) -> Result<SaddlePreconditioner> {
    let kind = setup.settings.chosen("preconditioner").unwrap_or(Preconditioner::BlockTriangular);
    setup.report("preconditioner", kind.word());

    let role = Role::Preconditioner;
    Ok(match kind {
        Preconditioner::BlockTriangular => block_inverses(system, setup)?.triangular(system)?,
        Preconditioner::BlockDiagonal => block_inverses(system, setup)?.diagonal(system),
        Preconditioner::Uzawa => SaddlePreconditioner::other(uzawa::build(system, setup, role)?),
        Preconditioner::Gpiu => SaddlePreconditioner::other(sor::GPIU.build(system, setup, role)?),
        Preconditioner::Nsor => SaddlePreconditioner::other(sor::NSOR.build(system, setup, role)?),
        Preconditioner::Ncsor => SaddlePreconditioner::other(ncsor::build(system, setup)?),
        Preconditioner::Gmlhss => SaddlePreconditioner::other(gmlhss::build(system, setup)?),
        Preconditioner::SorLike => SaddlePreconditioner::other(sor::SOR_LIKE.build(system, setup, role)?),
        Preconditioner::Gsor => SaddlePreconditioner::other(sor::GSOR.build(system, setup, role)?),
        Preconditioner::Msor => SaddlePreconditioner::other(aor::MSOR.build(system, setup, role)?),
        Preconditioner::Maor | Preconditioner::Miaor => {
            SaddlePreconditioner::other(aor::MAOR.build(system, setup, role)?)
        }
        Preconditioner::Gssor => SaddlePreconditioner::other(ssor::GSSOR.build(system, setup, role)?),
        Preconditioner::Ussor => SaddlePreconditioner::other(ssor::USSOR.build(system, setup, role)?),
    })
}

fn block_inverses(system: &SaddleSystem, setup: &mut Setup) -> Result<BlockInverses> {
    let p = ApproximateA::new(system, setup)?;
    BlockInverses::new(system, p, setup)
}

#[derive(Clone, Copy)]
pub(super) enum KrylovMethod {
    Gmres,
    LowMemoryGmres,
    Bicgstab,
    Minres,
}

impl KrylovMethod {
    pub fn around(self, preconditioner: SaddlePreconditioner) -> Box<dyn Prepared<SaddleSystem>> {
        Box::new(Preconditioned { method: self, preconditioner })
    }
}

struct Preconditioned {
    method: KrylovMethod,
    preconditioner: SaddlePreconditioner,
}

impl Prepared<SaddleSystem> for Preconditioned {
    fn start<'a>(&'a mut self, context: SolveContext<'a, SaddleSystem>, _: &[f64]) -> Result<Box<dyn Iteration + 'a>> {
        let SolveContext { system, weights, .. } = context;
        let preconditioner = &mut self.preconditioner;
        Ok(match self.method {
            KrylovMethod::Gmres => Box::new(Gmres::<f64>::new(system, preconditioner, weights)),
            KrylovMethod::LowMemoryGmres => Box::new(LowMemoryGmres::new(system, preconditioner, weights)),
            KrylovMethod::Bicgstab => Box::new(Bicgstab::new(system, preconditioner, weights)),
            KrylovMethod::Minres => Box::new(Minres::new(system, preconditioner)),
        })
    }
}
