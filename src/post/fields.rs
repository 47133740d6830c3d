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
    /// The same on some of the cells.
    pub fn restricted(mut self, cells: std::ops::Range<usize>) -> Self {
        let (nodes, used) = self.nodes.restricted(cells.clone());
        for Array { centering, components, values, .. } in &mut self.arrays {
            let of = |item: usize| &values[item * *components..][..*components];
            *values = match centering {
                Centering::Node => used.iter().copied().flat_map(of).copied().collect(),
                Centering::Cell => cells.clone().flat_map(of).copied().collect(),
            };
        }
        Self { nodes: Arc::new(nodes), ..self }
    }

    pub fn array(&self, name: &str) -> Option<&Array> {
        self.arrays.iter().find(|array| array.name == name)
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Array {
    pub name: &'static str,
    pub centering: Centering,
    /// 1 or 3, interleaved in `values`.
    pub components: usize,
    pub values: Vec<f64>,
}

/// Where a field has its values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Centering {
    /// At each node.
    Node,
    /// In each cell, throughout which the field is constant.
    Cell,
}

/// The edge of the contact set.
#[derive(Clone, Debug, Default)]
pub(crate) struct Contour {
    pub points: Vec<Point>,
    /// By dimension: single points; polylines, where a closed one repeats its first point; and triangles.
    pub cells: [ContourCells; 3],
}

#[derive(Clone, Debug, Default)]
pub(crate) struct ContourCells {
    pub points: Lists,
    /// One for each piece.
    pub bounds: Vec<Bound>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Bound {
    Lower,
    Upper,
}
