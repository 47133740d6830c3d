//! The default: `multigrid` on a mesh, and two methods in turn for a problem of which only the matrix is known.
//!
//! There the cheapest method that applies gets a few steps. Then the interior-point method takes over, and if that
//! does not finish either, the first carries on. The iteration loop sees the best iterate so far.

use super::factorized::FactorizedInteriorPoint;
use super::system::ComplementaritySystem;
use super::{active_set, contraction, multigrid};
use crate::Result;
use crate::linalg::vector;
use crate::solver::description::MethodDescription;
use crate::solver::method::{Algorithm, BuiltIn, Iteration, Prepared, Progress, Setup, SolveContext};
use crate::solver::system::{Structure, System};

/// Enough for its own rescue to finish.
const MULTIGRID_STEPS: usize = 100;
/// Enough where the contact set is nearly known, as in a time step.
const ACTIVE_SET_STEPS: usize = 8;
/// Several times what a semidefinite matrix takes.
const INTERIOR_STEPS: usize = 150;

const ON_A_MESH: MethodDescription = multigrid::description(
    "auto",
    "`multigrid`; for a matrix from a file, the cheapest method that applies and then an interior-point method",
)
.general();

const WITHOUT_A_MESH: MethodDescription =
    ON_A_MESH.max_iterations(100_000).patience(2 * (MULTIGRID_STEPS + INTERIOR_STEPS)).advice(
        "check that A is positive semidefinite or a P-matrix, and that the problem has a solution: a body that its \
         load lifts off has none",
    );

pub(super) const METHOD: BuiltIn<ComplementaritySystem> = BuiltIn::new(ON_A_MESH, prepare);

fn prepare(system: &ComplementaritySystem, setup: &mut Setup) -> Result<Box<dyn Prepared<ComplementaritySystem>>> {
    if system.is_from_mesh {
        return multigrid::prepare(system, setup);
    }

    let (first, trial_steps) = match system.structure {
        Structure::Symmetric => (&multigrid::METHOD, MULTIGRID_STEPS),
        Structure::Unsymmetric => (&active_set::METHOD, ACTIVE_SET_STEPS),
        Structure::General => (&contraction::METHOD, 0),
    };
    setup.description = WITHOUT_A_MESH;
    setup.report("first_method", first.description.name);
    setup.report("interior_point_after", trial_steps);
    Ok(Box::new(FirstMethod { prepared: first.prepare(system, setup)?, trial_steps }))
}

/// The interior-point method has no set-up to keep: it factorises in every step.
struct FirstMethod {
    prepared: Box<dyn Prepared<ComplementaritySystem>>,
    trial_steps: usize,
}

impl Prepared<ComplementaritySystem> for FirstMethod {
    fn start<'a>(
        &'a mut self,
        context: SolveContext<'a, ComplementaritySystem>,
        u: &[f64],
    ) -> Result<Box<dyn Iteration + 'a>> {
        let SolveContext { system, weights, is_warm } = context;
        Ok(Box::new(InTurn {
            system,
            weights,
            is_warm,
            first: Attempt { iteration: self.prepared.start(context, u)?, u: u.to_vec() },
            interior: None,
            trial_steps: self.trial_steps,
            steps: 0,
            best_residual: f64::INFINITY,
        }))
    }
}

/// A method with an iterate of its own.
struct Attempt<'a> {
    iteration: Box<dyn Iteration + 'a>,
    u: Vec<f64>,
}

struct InTurn<'a> {
    system: &'a ComplementaritySystem,
    weights: &'a [f64],
    is_warm: bool,
    first: Attempt<'a>,
    /// Present during its turn.
    interior: Option<Attempt<'a>>,
    trial_steps: usize,
    steps: usize,
    best_residual: f64,
}

impl Iteration for InTurn<'_> {
    fn step(&mut self, u: &mut [f64]) -> Result<Progress> {
        if self.steps == self.trial_steps {
            let method = FactorizedInteriorPoint::new(self.system, self.is_warm);
            self.interior = method.map(|method| Attempt { iteration: Box::new(method), u: u.to_vec() });
        } else if self.steps == self.trial_steps + INTERIOR_STEPS {
            self.interior = None;
        }
        self.steps += 1;

        let attempt = self.interior.as_mut().unwrap_or(&mut self.first);
        let result = attempt.iteration.step(&mut attempt.u);
        let residual = self.system.residual_norm(&attempt.u, self.weights, &mut Vec::new());
        if residual < self.best_residual {
            self.best_residual = residual;
            vector::copy(u, &attempt.u);
        }

        match &result {
            Ok(_) if residual.is_finite() => return Ok(Progress::Updated),
            Err(error) if error.is_bad_input() => return result,
            Ok(_) | Err(_) => {}
        }

        // One method may break down, or run out of memory, where the other does not.
        if self.interior.is_some() {
            self.interior = None;
        } else if self.steps <= self.trial_steps {
            self.steps = self.trial_steps;
        } else {
            return result;
        }
        Ok(Progress::Updated)
    }
}
