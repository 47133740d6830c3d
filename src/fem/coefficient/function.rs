//! A finite element function.

use super::interface::Coefficient;
use crate::Result;
use crate::fem::cell_values::CellValues;
use crate::fem::space::Space;
use crate::mesh::Point;

/// A scalar function, given by its value at each degree of freedom of a space.
#[derive(Clone, Copy)]
pub(crate) struct Function<'a> {
    pub space: Space<'a>,
    pub values: &'a [f64],
}

impl Coefficient for Function<'_> {
    fn evaluate_cells(&self, cells: &[usize], like: &CellValues, _: &[Point], out: &mut [f64]) -> Result<()> {
        for (&cell, out) in cells.iter().zip(out.chunks_mut(like.weights.len())) {
            let dofs = self.space.cell(cell);
            for (point, out) in out.iter_mut().enumerate() {
                // Unlike the gradient, the value does not depend on the cell's geometry.
                *out = like.interpolate(self.space.order, point, &dofs, self.values).0;
            }
        }
        Ok(())
    }

    fn is_constant_in_cells(&self) -> bool {
        self.space.order.degree() == 0
    }
}
