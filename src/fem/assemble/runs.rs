//! The grid's fast path: which rows of a form's matrix repeat along a line of cells.

use std::ops::Range;

use super::form::Form;
use crate::fem::basis::Order;
use crate::fem::space::Space;
use crate::linalg::Repeat;
use crate::mesh::{Coordinates, Grid};

/// Consecutive rows, of which the first `repeat.period` give the columns of all.
pub(super) struct AlikeRows {
    pub rows: Range<usize>,
    pub repeat: Repeat,
    /// Whether they give the values too.
    pub is_stencil: bool,
}

impl AlikeRows {
    /// The rows that stand for the rest.
    pub fn leading_rows(&self) -> Range<usize> {
        self.rows.start..self.rows.end.min(self.rows.start + self.repeat.period)
    }

    pub fn repetitions(&self) -> usize {
        self.rows.len() / self.repeat.period
    }
}

/// Cuts `range` into runs that repeat, and single rows.
pub(super) fn row_runs<const K: usize>(form: &Form<K>, range: Range<usize>) -> Vec<AlikeRows> {
    let Some(grid) = form.test.nodes.as_grid() else {
        let repeat = Repeat { period: range.len(), step: 0 };
        return vec![AlikeRows { rows: range, repeat, is_stencil: true }];
    };
    let has_like_weights = grid.is_even_in_x() && form.test.coordinates != Coordinates::AboutY;
    let are_cells_alike =
        has_like_weights && form.coefficients.iter().all(|coefficient| coefficient.is_uniform_along_x());
    let repeat = Repeat { period: dofs_per_box(grid, form.test), step: dofs_per_box(grid, form.trial) };

    // A continuous space has a node with fewer cells at each end of a line.
    let end_rows = usize::from(form.test.order != Order::Constant);
    let rows_per_line = grid.boxes()[0] * repeat.period + end_rows;

    let mut runs = Vec::new();
    let mut first = range.start;
    while first < range.end {
        let place_in_line = first % rows_per_line;
        let inner_rows = if place_in_line < end_rows { 0 } else { rows_per_line - end_rows - place_in_line };
        let repetitions = inner_rows.min(range.end - first) / repeat.period;
        let length = if repetitions >= Repeat::WORTHWHILE { repetitions * repeat.period } else { 1 };
        runs.push(AlikeRows { rows: first..first + length, repeat, is_stencil: are_cells_alike || length == 1 });
        first += length;
    }
    runs
}

/// How far a space's numbers advance from one box to its neighbour in x.
fn dofs_per_box(grid: &Grid, space: Space) -> usize {
    match space.order {
        Order::Constant => grid.cells_per_box(),
        Order::Global | Order::Linear | Order::Quadratic => space.order.degree(),
    }
}
