//! What `auto` means for the systems of Newton's method: GMRES around factors that are kept from one system to the
//! next, or around multigrid where those would cost too much.

mod iteration;
mod kept_factors;

use super::block::{BlockInverses, SaddlePreconditioner};
use super::system::{Route, SaddleSystem};
use super::whole_matrix;
use crate::Result;
use crate::linalg::multifrontal::Multifrontal;
use crate::linalg::multigrid::Multigrid;
use crate::solver::method::{Iteration, Prepared, Setup, SolveContext};
use crate::solver::system::Structure;
use iteration::{MULTIGRID_TRIAL_STEPS, RefreshingGmres};
use kept_factors::KeptFactors;

/// With factors, GMRES has met rounding errors if so many steps gain nothing.
const PATIENCE: usize = 25;
const ADVICE_WITH_FACTORS: &str = "refine the mesh, or reduce the contrast between the coefficients";
const ADVICE_WITHOUT: &str = "allow more memory or use fewer unknowns, so that `auto` can factorise the system";

pub(super) fn prepare(
    system: &SaddleSystem,
    multifrontal: &Multifrontal,
    setup: &mut Setup,
) -> Result<Box<dyn Prepared<SaddleSystem>>> {
    if takes_factors(system) {
        setup.report("preconditioner", "lu");
        setup.description = setup.description.patience(PATIENCE).advice(ADVICE_WITH_FACTORS);
        let factors = Some(KeptFactors::default());
        return Ok(Box::new(Linearized { preconditioner: SaddlePreconditioner::none(), factors }));
    }

    setup.description = setup.description.advice(ADVICE_WITHOUT);
    setup.report("lu_if_slow_after", MULTIGRID_TRIAL_STEPS);
    let preconditioner = with_multigrid(system, multifrontal, setup)?;
    Ok(Box::new(Linearized { preconditioner, factors: None }))
}

fn takes_factors(system: &SaddleSystem) -> bool {
    match system.route {
        Route::Factors => true,
        Route::Multigrid => false,
        // Multigrid is the quicker for the creeping flow that a run starts from, whose factors would not serve again.
        Route::Open => system.structure != Structure::Symmetric && system.is_cheap_to_factorise(),
    }
}

fn with_multigrid(
    system: &SaddleSystem,
    multifrontal: &Multifrontal,
    setup: &mut Setup,
) -> Result<SaddlePreconditioner> {
    let hint = system.schur_hint.as_ref().ok_or_else(whole_matrix::no_mesh)?;
    let q_inverse = hint.inverse(&system.free_levels)?;
    let levels = system.a_levels();
    setup.report("levels", levels.matrices.len());
    let cycle = match system.structure {
        Structure::Symmetric => Multigrid::new(&levels)?,
        Structure::Unsymmetric | Structure::General => Multigrid::unsymmetric(&levels, &multifrontal.sites)?,
    };
    BlockInverses { p_inverse: Box::new(cycle), q_inverse }.triangular(system)
}

struct Linearized {
    preconditioner: SaddlePreconditioner,
    /// `None` while the preconditioner is multigrid.
    factors: Option<KeptFactors>,
}

impl Prepared<SaddleSystem> for Linearized {
    fn start<'a>(&'a mut self, context: SolveContext<'a, SaddleSystem>, _: &[f64]) -> Result<Box<dyn Iteration + 'a>> {
        Ok(Box::new(RefreshingGmres::new(context, &mut self.preconditioner, &mut self.factors)))
    }

    fn outlasts_system(&self) -> bool {
        self.factors.is_some()
    }

    fn carry_over(&mut self, system: &SaddleSystem) -> bool {
        self.factors.as_mut().is_some_and(|factors| factors.carry_over(system))
    }
}
