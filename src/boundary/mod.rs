//! Boundary conditions as plug-ins.
//!
//! A condition implements [`Condition`]: it describes its keys, and tells a [`Boundary`] what holds there. Once it
//! is in a [`Registry`], case files can use it like any built-in one, with every element and every solver.

mod applied;
mod claims;
mod condition;
mod conditions;
mod corners;
mod developed_flow;
mod layers;
mod motion;
mod opening;
mod patch;
mod periodicity;
mod registry;
mod section;
mod selection;
mod site;
mod surface;

pub(crate) use applied::{Context, DiscreteConditions};
pub(crate) use claims::SMOOTH_COSINE;
pub use condition::{Condition, Description, Equation, Strictness};
pub(crate) use layers::Layers;
pub use patch::Boundary;
pub use registry::Registry;
pub(crate) use selection::{BoundaryEntry, entries, select};
pub use site::Site;
pub(crate) use surface::Surface;

pub use crate::input::{Key, Kind, Range};

/// A position, direction, velocity or traction. In 2D its z is zero.
pub type Vector = nalgebra::Vector3<f64>;
/// A linear map of vectors.
pub type Tensor = nalgebra::Matrix3<f64>;
