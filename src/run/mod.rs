//! The way from a case to its results, and the commands that go that way several times.

mod adapt;
mod adapt_summary;
mod compare;
mod driver;
mod export;
mod extrapolation;
mod model;
mod newton;
mod publish;
mod sample;
mod series;
mod simulation;
mod solution;
mod steady;
mod study;
mod summary;
#[cfg(test)]
mod testing;
mod warm_start;
mod watcher;

pub(crate) use adapt_summary::AdaptSummary;
pub(crate) use compare::{Comparison, Entrant};
pub(crate) use driver::{LastModel, last_model, solve};
pub(crate) use export::{WrittenMesh, export, write_mesh};
pub(crate) use model::Model;
pub(crate) use series::Series;
pub use simulation::Simulation;
pub use solution::{Cell, FieldView, Solution};
pub(crate) use study::Study;
pub(crate) use summary::{Overview, Summary, write_json};
pub(crate) use watcher::Watcher;
