//! The sum of several coefficients.

use super::interface::Coefficient;
use super::material::Material;
use crate::Result;
use crate::fem::cell_values::CellValues;
use crate::mesh::{Mesh, Point};

/// Zero if there are none.
#[derive(Clone, Debug, Default)]
pub(crate) struct MaterialSum(pub Vec<Material>);

impl MaterialSum {
    /// As [`Material::inside`].
    pub fn inside(&self, mesh: &Mesh, cell: usize, point: &Point) -> Result<f64> {
        self.0.iter().map(|material| material.inside(mesh, cell, point)).sum()
    }
}

impl Coefficient for MaterialSum {
    fn evaluate_cells(&self, cells: &[usize], like: &CellValues, points: &[Point], out: &mut [f64]) -> Result<()> {
        out.fill(0.0);
        for material in &self.0 {
            let mut values = vec![0.0; out.len()];
            material.evaluate_cells(cells, like, points, &mut values)?;
            for (sum, value) in out.iter_mut().zip(values) {
                *sum += value;
            }
        }
        Ok(())
    }

    fn as_constant(&self) -> Option<f64> {
        self.0.iter().map(Material::as_constant).sum()
    }

    fn is_constant_in_cells(&self) -> bool {
        self.0.iter().all(Material::is_constant_in_cells)
    }

    fn is_uniform_along_x(&self) -> bool {
        self.0.iter().all(Material::is_uniform_along_x)
    }
}
