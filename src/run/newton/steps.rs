//! The linear solves of one nonlinear run, on one solver, and their record.

use std::time::Instant;

use crate::linalg::vector;
use crate::problem::{Pairing, Stokes};
use crate::run::watcher::Watcher;
use crate::solver::{
    ChosenMethod, Criterion, Ending, Hints, IterationRecord, NewtonMeter, NonlinearOutcome, Outcome, SaddleSystem,
    Solver, Structure,
};
use crate::{Error, Result};

/// A linear solve that has stagnated still gives a step if it leaves no more than this fraction of the residual.
const USABLE: f64 = 0.1;
/// A smaller residual is rounding, which a system with a free level may have no solution for. The step is then zero.
const ROUNDING: f64 = 1e-14;
/// So it is for one up to this, if that meets the tolerance and the linear solver can make nothing of it.
const NEGLIGIBLE: f64 = 1e-9;

/// The exact Jacobian, if the method can take it.
pub(in crate::run) fn pairing_for(method: &ChosenMethod<SaddleSystem>) -> Pairing {
    if method.applies_to(Structure::General) { Pairing::Exact } else { Pairing::Transposed }
}

pub(super) struct Newton<'a> {
    pub stokes: &'a mut Stokes,
    pub watcher: &'a dyn Watcher,
    pub tolerance: f64,
    pub state: Vec<f64>,
    /// The sizes of the flow that the run started from. Nothing far below them matters.
    pub first_speed: f64,
    pub first_rate: f64,
    pub count: usize,

    criterion: Criterion,
    pairing: Pairing,
    hints: Hints,
    /// Until the first system is there to prepare it for.
    method: Option<ChosenMethod<SaddleSystem>>,
    solver: Option<Solver<SaddleSystem>>,
    /// Of the last linear solve.
    linear: Option<Outcome>,
    history: Vec<IterationRecord>,
    started: Instant,
}

/// The solution of one linear system.
pub(super) struct Step {
    pub change: Vec<f64>,
    pub meter: NewtonMeter,
}

/// Why steps have not led to a solution.
pub(super) enum Setback {
    /// An easier problem may do better.
    Diverged,
    /// So may it here, where the linear solver has stagnated.
    Stagnated(Error),
    /// The linear solver has failed in a way that the user must mend.
    Unsolved(Error),
}

impl<'a> Newton<'a> {
    pub fn new(stokes: &'a mut Stokes, method: ChosenMethod<SaddleSystem>, watcher: &'a dyn Watcher) -> Self {
        Self {
            stokes,
            watcher,
            tolerance: method.stopping.tolerance,
            state: Vec::new(),
            first_speed: 0.0,
            first_rate: 0.0,
            count: 0,
            criterion: method.stopping.criterion,
            pairing: pairing_for(&method),
            hints: Hints::of(&method),
            method: Some(method),
            solver: None,
            linear: None,
            history: Vec::new(),
            started: Instant::now(),
        }
    }

    /// The system for the step from the present state, which has this `residual`.
    pub fn system(&self, residual: Vec<f64>) -> Result<SaddleSystem> {
        self.stokes.correction_system(&self.state, residual, self.pairing, self.hints)
    }

    /// The same, in the memory of the last one. [`Newton::solve`] must follow.
    pub fn next_system(&mut self, residual: Vec<f64>) -> Result<SaddleSystem> {
        if let Some(solver) = &mut self.solver {
            solver.clear_system()?;
        }
        self.system(residual)
    }

    /// Solves it to the relative tolerance that `forcing` makes of its residual.
    pub fn solve(
        &mut self,
        mut system: SaddleSystem,
        forcing: impl FnOnce(f64) -> f64,
    ) -> Result<std::result::Result<Step, Setback>> {
        self.count += 1;
        self.watcher
            .nonlinear_step(self.count, self.stokes.base.density.as_ref().map(|_| self.stokes.base.inertia_share));
        let meter = NewtonMeter::new(&system, &self.state, self.criterion)?;
        let residual = meter.relative(&system.load)?;
        if self.history.is_empty() {
            self.history.push(IterationRecord { residual, seconds: 0.0 });
        }
        if residual <= ROUNDING {
            system.load.fill(0.0);
        }

        let begun = self.started.elapsed().as_secs_f64();
        let Self { watcher, tolerance, .. } = *self;
        let solver = self.solver_for(system)?;
        solver.set_tolerance(forcing(residual));
        let mut outcome =
            solver.solve(None, &|count, reduction| watcher.iteration(count, residual * reduction, tolerance))?;
        solver.set_tolerance(tolerance);

        for record in &outcome.history[1..] {
            self.history
                .push(IterationRecord { residual: residual * record.residual, seconds: begun + record.seconds });
        }
        let change = std::mem::take(&mut outcome.solution);
        let is_finite = self.stokes.base.communicator().all(vector::dot(&change, &change).is_finite())?;
        let place = || format!("in nonlinear step {}, which has a tolerance of its own", self.count);
        let step = match (outcome.failure().map(|error| error.within(&place())), outcome.ending) {
            _ if !residual.is_finite() => Err(Setback::Diverged),
            (None, _) => Ok(Step { change, meter }),
            (Some(_), Ending::Stagnated) if is_finite && outcome.residual() <= USABLE => Ok(Step { change, meter }),
            (Some(_), Ending::Stagnated | Ending::Diverged) if residual <= tolerance.min(NEGLIGIBLE) => {
                Ok(Step { change: vec![0.0; change.len()], meter })
            }
            (Some(error), Ending::Stagnated) => Err(Setback::Stagnated(error)),
            (Some(error), _) => Err(Setback::Unsolved(error)),
        };
        self.linear = Some(outcome);
        Ok(step)
    }

    fn solver_for(&mut self, system: SaddleSystem) -> Result<&mut Solver<SaddleSystem>> {
        match (self.method.take(), &mut self.solver) {
            (Some(method), solver) => Ok(solver.insert(Solver::prepare(system, method)?)),
            (None, Some(solver)) => solver.update_system(system).map(|()| solver),
            (None, None) => Err(no_step()),
        }
    }

    /// Puts the residual of the present state, computed afresh, in the place of the linear solver's last.
    pub fn record(&mut self, residual: f64) {
        if let Some(last) = self.history.last_mut() {
            last.residual = residual;
        }
    }

    pub fn finish(self, failure: Option<Error>, is_partial: bool) -> Result<(Outcome, Solver<SaddleSystem>)> {
        let (mut outcome, solver) = self.linear.zip(self.solver).ok_or_else(no_step)?;
        outcome.solution = self.state;
        outcome.history = self.history;
        outcome.tolerance = self.tolerance;
        outcome.ending = if failure.is_none() { Ending::Converged } else { Ending::Stagnated };
        outcome.nonlinear = Some(NonlinearOutcome { steps: self.count, failure, is_partial });
        Ok((outcome, solver))
    }
}

fn no_step() -> Error {
    Error::failure("the nonlinear run has not solved any system")
}
