//! A value for each cell, stored once for the cells of a grid that are alike.

use rayon::prelude::*;

use super::{CellValues, Elements, Rule};
use crate::mesh::Nodes;

#[derive(Clone, Debug)]
pub(crate) struct PerCell<T> {
    values: Vec<T>,
    /// The values repeat with this period within each line of `line_length` cells.
    period: usize,
    line_length: usize,
}

impl<T: Copy + Send> PerCell<T> {
    /// `measure` sees each cell at its centre, and must not depend on where the cell lies.
    pub fn of_geometry(elements: &Elements, measure: impl Fn(&CellValues) -> T + Sync) -> Self {
        let cell_count = elements.mesh.vertices.cell_count();
        let mut period = 1;
        let mut line_length = 1;
        if let Nodes::Grid(grid) = &elements.mesh.vertices
            && grid.is_even_in_x()
        {
            period = grid.cells_per_box();
            line_length = grid.cells_per_line();
        }
        let stored = (0..cell_count / line_length * period).into_par_iter().with_min_len(1024);
        let values = stored.map_init(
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

    pub fn varies_in_x(&self) -> bool {
        self.line_length == self.period
    }
}

impl<T> From<Vec<T>> for PerCell<T> {
    fn from(values: Vec<T>) -> Self {
        Self { values, period: 1, line_length: 1 }
    }
}
