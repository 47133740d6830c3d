//! The factor 1/r that makes a radial velocity a hoop strain.

use super::interface::Coefficient;
use crate::Result;
use crate::fem::cell_values::CellValues;
use crate::mesh::{Coordinates, Point};

/// One over the radial coordinate, with its sign: the hoop strain is u/r on either side of the axis.
#[derive(Clone, Copy)]
pub(crate) struct InverseRadius {
    /// The component that points away from the axis.
    pub radial: usize,
}

impl InverseRadius {
    /// None unless the mesh is revolved.
    pub fn new(coordinates: Coordinates) -> Option<Self> {
        coordinates.radial().map(|radial| Self { radial })
    }

    /// The unit vector of the radial component.
    #[inline]
    pub fn direction(self) -> Point {
        Point::ith(self.radial, 1.0)
    }

    #[inline]
    pub fn at(self, point: &Point) -> f64 {
        point[self.radial].recip()
    }
}

impl Coefficient for InverseRadius {
    fn evaluate_cells(&self, _: &[usize], _: &CellValues, points: &[Point], out: &mut [f64]) -> Result<()> {
        for (point, out) in points.iter().zip(out) {
            *out = self.at(point);
        }
        Ok(())
    }

    fn is_uniform_along_x(&self) -> bool {
        self.radial != 0
    }
}
