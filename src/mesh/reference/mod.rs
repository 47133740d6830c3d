//! The reference cells: one file for each cell shape, holding all that is known of it.
//!
//! No code outside this folder matches on a shape. It asks the [`Shape`] for the property that it needs.

mod cell;
mod hexahedron;
mod prism;
mod pyramid;
mod quadrature;
mod quadrilateral;
mod shape;
mod simplex;
mod tensor_product;
#[cfg(test)]
mod tests;
mod tetrahedron;
mod triangle;

pub(crate) use cell::{CellNodes, Degree, MAX_CHILDREN, MAX_FACETS, MAX_NODES, MAX_VERTICES};
pub(crate) use quadrature::WeightedPoint;
pub(super) use shape::Child;
pub(crate) use shape::Shape;
