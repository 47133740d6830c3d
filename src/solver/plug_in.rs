//! Methods from other crates, and the adapter that lets the iteration loop run them like its own.

use nalgebra::DVector;

use super::complementarity::ComplementaritySystem;
use super::description::MethodDescription;
use super::method::{Algorithm, Iteration, Prepared, Progress, Setup, SolveContext};
use super::problems::{ComplementarityProblem, SaddleProblem};
use super::saddle::SaddleSystem;
use super::system::System;
use crate::input::Settings;
use crate::{Error, Result};

/// An iterative method for a [`SaddleProblem`] or a [`ComplementarityProblem`].
///
/// The problem that it sees is in the solver's standard form, so it may be a scaled version of the user's.
/// `examples/own_method.rs` is a whole one.
pub trait Method<P>: Send + Sync {
    /// Its name, keys and help text.
    fn description(&self) -> MethodDescription;

    /// Does the work that depends on the matrices alone. The result serves for any load and any bounds.
    ///
    /// # Errors
    /// Keys or matrices that the method cannot work with.
    fn prepare(&self, problem: &P, setup: &mut Setup) -> Result<Box<dyn Stepper<P>>>;
}

/// A method that is prepared for some matrices. It only steps: the library computes the residual and decides when to stop.
pub trait Stepper<P>: Send {
    /// Improves the iterate `u`. For a saddle-point system it holds x, then y. For a complementarity problem it arrives
    /// within the bounds, and is projected onto them afterwards.
    ///
    /// # Errors
    /// Any error ends the solve.
    fn step(&mut self, problem: &P, u: &mut DVector<f64>) -> Result<()>;

    /// Called before the first step of each solve. A method that remembers earlier steps forgets them here.
    fn restart(&mut self) {}
}

/// A system that can be shown to a plug-in.
pub(super) trait Exposed: System {
    type Problem: Send + Sync;

    fn to_problem(&self) -> Self::Problem;

    /// Copies what may change between solves.
    fn copy_vectors_to(&self, problem: &mut Self::Problem);
}

impl Exposed for SaddleSystem {
    type Problem = SaddleProblem;

    fn to_problem(&self) -> SaddleProblem {
        let mut problem = SaddleProblem::new(self.a.to_csr(), self.b.to_csr(), DVector::zeros(0));
        problem.c = self.c.to_csr();
        self.copy_vectors_to(&mut problem);
        problem
    }

    fn copy_vectors_to(&self, problem: &mut SaddleProblem) {
        let (f, g) = self.load.split_at(self.a.rows());
        problem.f = DVector::from_column_slice(f);
        problem.g = DVector::from_column_slice(g);
    }
}

impl Exposed for ComplementaritySystem {
    type Problem = ComplementarityProblem;

    fn to_problem(&self) -> ComplementarityProblem {
        let mut problem = ComplementarityProblem::new(self.a.to_csr(), DVector::zeros(0));
        self.copy_vectors_to(&mut problem);
        problem
    }

    fn copy_vectors_to(&self, problem: &mut ComplementarityProblem) {
        problem.b = -DVector::from_column_slice(&self.f);
        problem.lower = DVector::from_column_slice(&self.lower);
        problem.upper = DVector::from_column_slice(&self.upper);
    }
}

pub(super) struct PlugIn<M>(pub M);

impl<S: Exposed, M: Method<S::Problem>> Algorithm<S> for PlugIn<M> {
    fn description(&self) -> MethodDescription {
        self.0.description()
    }

    fn check(&self, _: &Settings) -> Result<()> {
        Ok(())
    }

    fn prepare(&self, system: &S, setup: &mut Setup) -> Result<Box<dyn Prepared<S>>> {
        let problem = system.to_problem();
        let stepper = self.0.prepare(&problem, setup)?;
        Ok(Box::new(PreparedPlugIn::<S> { name: setup.description.name, problem, stepper }))
    }
}

struct PreparedPlugIn<S: Exposed> {
    name: &'static str,
    problem: S::Problem,
    stepper: Box<dyn Stepper<S::Problem>>,
}

impl<S: Exposed> Prepared<S> for PreparedPlugIn<S> {
    fn start<'a>(&'a mut self, context: SolveContext<'a, S>, u: &[f64]) -> Result<Box<dyn Iteration + 'a>> {
        context.system.copy_vectors_to(&mut self.problem);
        self.stepper.restart();
        Ok(Box::new(PlugInIteration { plug_in: self, system: context.system, iterate: DVector::zeros(u.len()) }))
    }
}

struct PlugInIteration<'a, S: Exposed> {
    plug_in: &'a mut PreparedPlugIn<S>,
    system: &'a S,
    iterate: DVector<f64>,
}

impl<S: Exposed> Iteration for PlugInIteration<'_, S> {
    fn step(&mut self, u: &mut [f64]) -> Result<Progress> {
        let PreparedPlugIn { name, problem, stepper } = self.plug_in;
        self.iterate.copy_from_slice(u);
        stepper.step(problem, &mut self.iterate)?;
        if self.iterate.len() != u.len() {
            return Err(Error::failure(format!(
                "the method `{name}` changed the length of the iterate from {} to {}",
                u.len(),
                self.iterate.len()
            )));
        }

        u.copy_from_slice(self.iterate.as_slice());
        self.system.make_feasible(u);
        Ok(Progress::Updated)
    }
}
