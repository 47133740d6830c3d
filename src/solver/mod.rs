//! Iterations for saddle-point and complementarity systems. Nothing here knows of meshes or files.
//!
//! The `[solver]` table gives a [`ChosenMethod`], and a [`Solver`] prepares it for a system and solves any number of
//! times. A method supplies its set-up and one step. The iteration loop owns stopping, history and divergence.

mod chosen;
mod complementarity;
mod convergence;
mod description;
mod iteration_loop;
mod layout;
mod method;
mod newton_meter;
mod outcome;
mod petsc;
mod plug_in;
mod polishing;
mod prepared;
mod problems;
mod registry;
mod reusable;
pub(crate) mod saddle;
mod stopping;
mod system;
#[cfg(test)]
pub(crate) mod testing;

pub(crate) use chosen::{ChosenMethod, is_petsc};
pub(crate) use complementarity::ComplementaritySystem;
pub use description::MethodDescription;
pub(crate) use layout::{DistributedDarcy, ParallelLayout};
pub use method::Setup;
pub(crate) use newton_meter::NewtonMeter;
pub(crate) use outcome::{Ending, IterationRecord, NonlinearOutcome, Outcome};
pub use plug_in::{Method, Stepper};
pub use problems::{ComplementarityProblem, SaddleProblem};
pub use registry::Methods;
pub(crate) use registry::Solvable;
pub(crate) use reusable::Solver;
pub(crate) use saddle::{COARSEST_UNKNOWNS, Hints, Route, SaddleSystem};
pub(crate) use stopping::COMMON_KEYS;
pub use stopping::Criterion;
pub(crate) use system::Structure;
