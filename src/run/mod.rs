//! The way from a case to its results, and the commands that go that way several times.

mod compare;
mod export;
mod model;
mod simulation;
mod solution;
mod study;
mod summary;

pub(crate) use compare::{Comparison, Entrant};
pub(crate) use export::{export, write_mesh};
pub(crate) use model::{Model, Watcher};
pub use simulation::Simulation;
pub use solution::Solution;
pub(crate) use study::{Series, Study};
pub(crate) use summary::{Overview, Summary, write_json};
