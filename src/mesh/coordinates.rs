//! Whether a mesh is the domain itself, or the meridian section of a solid of revolution.

use std::f64::consts::TAU;

use super::Point;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Coordinates {
    #[default]
    Cartesian,
    /// A 2D mesh that revolves about the x axis. It may lie on either side.
    AboutX,
    AboutY,
}

impl Coordinates {
    pub fn is_revolved(self) -> bool {
        self != Self::Cartesian
    }

    /// The component that points away from the axis.
    #[inline]
    pub fn radial(self) -> Option<usize> {
        match self {
            Self::Cartesian => None,
            Self::AboutX => Some(1),
            Self::AboutY => Some(0),
        }
    }

    /// The component along the axis.
    pub fn axial(self) -> Option<usize> {
        self.radial().map(|radial| 1 - radial)
    }

    pub fn axis_name(self) -> Option<&'static str> {
        self.axial().map(|axial| ["x", "y"][axial])
    }

    /// What a measure in the mesh is multiplied by at a point: 2πr, or one.
    #[inline]
    pub fn circumference(self, point: &Point) -> f64 {
        self.radial().map_or(1.0, |radial| TAU * point[radial].abs())
    }

    /// For nodes, which lie on the axis exactly or not at all.
    pub fn is_on_axis(self, point: &Point) -> bool {
        self.radial().is_some_and(|radial| point[radial] == 0.0)
    }
}
