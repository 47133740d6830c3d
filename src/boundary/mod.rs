//! Boundary conditions as plug-ins.
//!
//! A condition implements [`Condition`]: it describes its keys, and tells a [`Boundary`] what holds there. Once it
//! is in a [`Registry`], case files can use it like any built-in one, with every element and every solver.

// Each group of modules imports only from the groups above it.

// The vocabulary: what is known of the problem, and of each facet.
mod context;
mod equation;
mod facet_effect;
mod law;
mod surface;
mod vector;

// From what conditions prescribe to constraints.
mod dirichlet;
mod effects;
mod periodic;

// The plug-in interface, and the conditions that are built on it.
mod conditions;
mod interface;
mod registry;

// Which entry of a case governs which facet.
mod selection;

// The small problems on inlets and outlets.
mod openings;

// All of the above, run for one mesh.
mod discrete;

#[cfg(test)]
mod tests;

pub(crate) use context::Context;
pub(crate) use dirichlet::SMOOTH_COSINE;
pub(crate) use discrete::DiscreteConditions;
pub use equation::Equation;
pub use interface::{Boundary, Condition, Description, Site, Strictness};
pub(crate) use law::NodalLaw;
pub use law::{WallResponse, WallState};
pub(crate) use openings::{Layers, rim_weights};
pub use registry::Registry;
pub(crate) use selection::{BoundaryEntry, entries, select, ties, ties_depend_on_where};
pub(crate) use surface::{FacetNode, Surface};
pub use vector::{Tensor, Vector};

pub use crate::input::{Key, Kind, Range};
