//! The sizes of the cells.

use super::per_cell::PerCell;
use crate::fem::cell_values::CellValues;
use crate::fem::space::Elements;

/// The least and the greatest of a cell's heights over its sides.
#[derive(Clone, Copy)]
pub(crate) struct Heights {
    pub shortest: f64,
    pub longest: f64,
}

impl Heights {
    /// At the first point of the cell's rule.
    pub fn of(cell: &CellValues) -> Self {
        let mut heights = Self { shortest: f64::INFINITY, longest: 0.0 };
        for side in 0..cell.shape.facets().len() as u8 {
            let height = cell.height(side, 0);
            heights.shortest = heights.shortest.min(height);
            heights.longest = heights.longest.max(height);
        }
        heights
    }

    pub fn aspect_ratio(self) -> f64 {
        self.longest / self.shortest
    }
}

pub(crate) fn cell_heights(elements: &Elements) -> PerCell<Heights> {
    PerCell::of_geometry(elements, Heights::of)
}
