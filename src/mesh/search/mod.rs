//! Geometric searches: the cell that contains a point, the nearest point of the boundary, and the trees behind them.

mod box_tree;
mod cells;
mod facet_tree;
mod point_tree;
mod projection;

pub(super) use box_tree::BoxTree;
pub(crate) use cells::{CellPoint, Geometry};
pub(crate) use facet_tree::FacetTree;
pub(crate) use point_tree::PointTree;
