//! Fields, meshes and series of runs in the formats that ParaView opens.

mod data_set;
mod legacy;
mod mesh;
mod pieces;
mod series;
mod solution;
#[cfg(test)]
mod tests;
mod xml;

pub(crate) use mesh::write_mesh_vtu;
pub(crate) use pieces::{INDEX_FILE, write_pieces};
pub(crate) use series::{SeriesEntry, write_pvd};
pub(super) use solution::FREE_BOUNDARY_FILE;
pub(crate) use solution::{solution_file, write_fields};
