//! How cells are joined: their edges and facets, their neighbours, and the cells around a node.

mod entity;
mod facet;
mod neighbours;

pub(crate) use entity::Entity;
pub(super) use entity::EntityTable;
pub(crate) use facet::{Facet, FacetVertices};
pub(super) use facet::{exterior_facets, find_facet};
