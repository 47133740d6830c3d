//! What is derived from a solution.

mod fields;

pub(crate) use fields::{Array, Bound, Contour, Fields, Location};
