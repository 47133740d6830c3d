//! From a case file and its `--set` options to a validated [`Case`].

mod adapt;
mod boundary;
mod case;
mod checked;
mod document;
mod extrusion;
mod file;
mod mesh;
mod overrides;
mod problem;
mod report;
mod revolution;
mod schema;
mod syntax;
mod system;
#[cfg(test)]
mod tests;

pub(crate) use adapt::AdaptSpec;
pub(crate) use boundary::{BOUNDARY_KEYS, BoundarySpec};
pub(crate) use case::{Case, ProblemSpec};
pub(crate) use document::Document;
pub(crate) use file::FileSpec;
pub(crate) use mesh::{MeshSource, MeshSpec};
pub(crate) use overrides::Override;
pub use problem::Element;
pub(crate) use problem::{ObstacleSpec, STOKES_KEYS, StabilizationForm, StokesSpec, ViscousForm};
pub(crate) use report::{ExactSpec, FieldFormat, OutputSpec};
pub(crate) use schema::{PluginKeys, schema};
pub(crate) use system::{LcpSpec, SaddleSpec};
