//! Local refinement, for cells of any shape: red refinement with a green closure (Bank, Sherman and Weiser, 1983).
//!
//! Each cell of the first mesh is the root of a tree, whose cells split as in uniform refinement. A leaf beside finer
//! ones has hanging nodes, and is cut into pieces that meet them. So the mesh that the solver sees is conforming. The
//! pieces are never refined themselves, so no angle degenerates.

mod balance;
mod closure;
mod conforming;
mod middles;
mod polygon;
mod slivers;
mod stretched;
#[cfg(test)]
mod tests;
mod tree;

pub(crate) use balance::Mark;
pub(crate) use conforming::Origins;
pub(crate) use middles::PeriodicVertices;
pub(crate) use tree::Forest;
