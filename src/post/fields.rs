//! A solution as values on nodes and cells, ready to be written or drawn.

use std::sync::Arc;

use crate::mesh::{Lists, Nodes, Point};

#[derive(Clone, Debug)]
pub(crate) struct Fields {
    /// Linear or quadratic, by the cells' node counts.
    pub nodes: Arc<Nodes>,
    pub arrays: Vec<Array>,
    /// Present, though possibly empty, for an obstacle problem.
    pub free_boundary: Option<Contour>,
}

impl Fields {
    pub fn array(&self, name: &str) -> Option<&Array> {
        self.arrays.iter().find(|array| array.name == name)
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Array {
    pub name: &'static str,
    pub location: Location,
    /// 1 or 3, interleaved in `values`.
    pub components: usize,
    pub values: Vec<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Location {
    Node,
    Cell,
}

/// The edge of the contact set.
#[derive(Clone, Debug, Default)]
pub(crate) struct Contour {
    pub points: Vec<Point>,
    /// Polylines in 2D, where a closed one repeats its first point; triangles in 3D.
    pub pieces: Lists,
    /// One for each piece.
    pub bounds: Vec<Bound>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Bound {
    Lower,
    Upper,
}
