//! A solution as values on nodes and cells, ready to be written or drawn.

use std::ops::Range;
use std::sync::Arc;

use crate::mesh::{Corners, Lists, Nodes, Point};

#[derive(Clone, Debug)]
pub(crate) struct Fields {
    /// Linear or quadratic, by the cells' node counts.
    pub nodes: Arc<Nodes>,
    pub arrays: Vec<Array>,
    /// Present, though possibly empty, for an obstacle problem and for a fluid with a yield stress.
    pub free_boundary: Option<Contour>,
    /// The facets of the thin walls, which the cells alone do not show.
    pub thin_walls: Vec<Corners>,
    /// Whether the mesh is a result itself, and worth drawing.
    pub is_adapted: bool,
}

impl Fields {
    /// The same on some of the cells.
    pub fn restricted(mut self, cells: Range<usize>) -> Self {
        let (nodes, kept_nodes) = self.nodes.restricted(cells.clone());
        for array in &mut self.arrays {
            array.values = match array.centering {
                Centering::Node => array.values_of(kept_nodes.iter().copied()),
                Centering::Cell => array.values_of(cells.clone()),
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

impl Array {
    pub(super) fn on_nodes(name: &'static str, components: usize, values: Vec<f64>) -> Self {
        Self { name, centering: Centering::Node, components, values }
    }

    /// The values of some nodes or cells.
    fn values_of(&self, items: impl Iterator<Item = usize>) -> Vec<f64> {
        items.flat_map(|item| &self.values[item * self.components..][..self.components]).copied().collect()
    }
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

/// The edge of the contact set, or the yield surface.
#[derive(Clone, Debug, Default)]
pub(crate) struct Contour {
    pub points: Vec<Point>,
    /// By dimension: single points; polylines, where a closed one repeats its first point; and triangles.
    pub cells: [ContourCells; 3],
}

/// The cells of one dimension that a contour has.
#[derive(Clone, Debug, Default)]
pub(crate) struct ContourCells {
    /// Each cell's indices into [`Contour::points`].
    pub points: Lists,
    /// The bound that is touched beside each cell. A yield stress is an upper bound, on the stress of a rigid zone.
    pub bounds: Vec<Bound>,
}

/// Which of an obstacle problem's two bounds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Bound {
    Lower,
    Upper,
}

impl Bound {
    pub(super) const BOTH: [Self; 2] = [Self::Lower, Self::Upper];

    /// The direction in which it pushes, upward positive.
    pub(super) fn push_direction(self) -> f64 {
        match self {
            Self::Lower => 1.0,
            Self::Upper => -1.0,
        }
    }
}
