//! A value for each cell, stored once for the cells of a grid that are alike.

use rayon::prelude::*;

use super::interface::Coefficient;
use crate::Result;
use crate::fem::cell_values::{CellValues, Rule};
use crate::fem::space::Elements;
use crate::mesh::Point;

/// Fewer cells than this are not worth a task of their own.
const CELLS_PER_TASK: usize = 1024;

#[derive(Clone, Debug)]
pub(crate) struct PerCell<T> {
    values: Vec<T>,
    /// The values repeat with this period within each line of `line_length` cells.
    period: usize,
    line_length: usize,
}

impl<T: Copy + Send> PerCell<T> {
    /// `measure` sees each cell at its centre, and must not depend on where the cell lies.
    pub(super) fn of_geometry(elements: &Elements, measure: impl Fn(&CellValues) -> T + Sync) -> Self {
        let vertices = &elements.mesh.vertices;
        let even_grid = vertices.as_grid().filter(|grid| grid.is_even_in_x());
        let period = even_grid.map_or(1, |grid| grid.cells_per_box());
        let line_length = even_grid.map_or(1, |grid| grid.cells_per_line());

        let stored = 0..vertices.cell_count() / line_length * period;
        let values = stored.into_par_iter().with_min_len(CELLS_PER_TASK).map_init(
            || CellValues::new(elements.highest()),
            |cell, index| {
                cell.visit(index / period * line_length + index % period, Rule::Cell { degree: 0 });
                measure(cell)
            },
        );
        Self { values: values.collect(), period, line_length }
    }

    #[inline]
    pub fn at(&self, cell: usize) -> T {
        match self.line_length {
            1 => self.values[cell],
            length => self.values[cell / length * self.period + cell % self.period],
        }
    }

    /// Every value at least once.
    pub fn values(&self) -> &[T] {
        &self.values
    }

    pub fn map<U>(&self, change: impl Fn(T) -> U) -> PerCell<U> {
        let values = self.values.iter().map(|&value| change(value)).collect();
        PerCell { values, period: self.period, line_length: self.line_length }
    }

    /// The cells in each box of an even grid, and otherwise 1.
    pub fn period(&self) -> usize {
        self.period
    }
}

impl Coefficient for PerCell<f64> {
    fn evaluate_cells(&self, cells: &[usize], like: &CellValues, _: &[Point], out: &mut [f64]) -> Result<()> {
        for (&cell, out) in cells.iter().zip(out.chunks_mut(like.weights.len())) {
            out.fill(self.at(cell));
        }
        Ok(())
    }

    fn is_constant_in_cells(&self) -> bool {
        true
    }

    fn is_uniform_along_x(&self) -> bool {
        self.line_length > self.period
    }
}
