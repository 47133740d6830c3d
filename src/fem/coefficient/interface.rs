//! What the assembler asks of a coefficient.

use crate::Result;
use crate::fem::cell_values::CellValues;
use crate::mesh::Point;

/// A scalar that can be evaluated cell by cell.
///
/// Only [`Coefficient::evaluate_cells`] is needed. The defaults promise nothing, so leaving one in costs time but never
/// gives a wrong matrix.
pub(crate) trait Coefficient: Sync {
    /// Fills `out` with the values at the quadrature `points` of some `cells`, one cell after another. All have the
    /// shape and the rule of `like`.
    fn evaluate_cells(&self, cells: &[usize], like: &CellValues, points: &[Point], out: &mut [f64]) -> Result<()>;

    /// The values at the points of one cell's rule, be it a facet rule.
    fn evaluate(&self, cell: &CellValues, out: &mut [f64]) -> Result<()> {
        self.evaluate_cells(&[cell.index], cell, &cell.points, out)
    }

    fn as_constant(&self) -> Option<f64> {
        None
    }

    fn is_constant_in_cells(&self) -> bool {
        false
    }

    /// Whether it is the same in each box of a grid as in its neighbours in x.
    fn is_uniform_along_x(&self) -> bool {
        false
    }

    fn is_zero(&self) -> bool {
        self.as_constant() == Some(0.0)
    }
}
