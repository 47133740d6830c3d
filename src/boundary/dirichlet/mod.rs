//! From what each facet prescribes at its nodes to one Dirichlet constraint a node.
//!
//! A node may lie on several facets of several entries. `precedence` decides which of them count, `combine` adds up the
//! directions that they fix, and `corners` settles the velocity where entries of equal priority disagree. `axis`
//! comes before all of them.

mod axis;
mod combine;
mod corners;
mod directions;
mod nodal;
mod normals;
mod precedence;

pub(super) use axis::AxisNodes;
pub(super) use directions::complement;
pub(super) use nodal::{IncidentFacet, NodalConstraint, Prescription};
pub(crate) use normals::SMOOTH_COSINE;
pub(super) use precedence::{Precedence, resolve};
