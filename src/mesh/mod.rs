//! Meshes: their cells, named boundaries and regions, and the ways to make them.

mod curved;
mod cut;
mod disjoint_sets;
mod distribute;
mod domain;
mod draft;
mod faceting;
mod generate;
mod geometry;
mod gmsh;
mod grid;
mod grid_mesh;
mod group;
mod import;
mod lists;
mod nodes;
mod ordering;
mod overlap;
mod partition;
mod quadratic;
mod reference;
mod refine;
mod search;
#[cfg(test)]
mod tests;
mod tips;
mod topology;
mod triangulation;
mod values;

pub(crate) use disjoint_sets::{DisjointSets, connected_sets};
pub(crate) use domain::{Domain, Hole, Outline};
pub(crate) use geometry::{BoundingBox, Corners, MAX_COORDINATE, Point, centroid, rounding};
pub(crate) use gmsh::{read_gmsh, write_gmsh};
pub(crate) use grid::Grid;
pub(crate) use grid_mesh::Axis;
pub(crate) use group::{Group, find_groups, occupied};
pub(crate) use lists::Lists;
pub(crate) use nodes::{Listed, Nodes};
pub(crate) use overlap::Overlap;
pub(crate) use quadratic::Quadratic;
pub(crate) use reference::{CellNodes, Degree, MAX_FACETS, MAX_NODES, MAX_VERTICES, Shape, WeightedPoint};
pub(crate) use search::{CellPoint, FacetTree, Geometry, PointTree};
pub(crate) use topology::{Entity, Facet};
pub(crate) use triangulation::Mesh;
pub(crate) use values::MeshValues;
