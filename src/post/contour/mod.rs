//! The set where a nodal function exceeds one half: its measure, and its isocontour as points, lines or a surface.
//!
//! Every polygon, be it a 2D cell or a face of a 3D one, is cut the same way. The cuts on a 3D cell's faces close
//! into loops, so neighbouring cells agree and the surface has no cracks.

mod cells;
mod facets;
mod isocontour;
mod level_set;
#[cfg(test)]
mod tests;
mod triangles;

pub(super) use cells::{in_cells, where_positive};
pub(super) use facets::on_facets;
pub(super) use level_set::LEVEL;
