//! What one facet of one entry prescribes at one node.

use crate::boundary::surface::FacetNode;
use crate::boundary::vector::{Tensor, Vector};

#[derive(Clone, Copy, Debug)]
pub(crate) struct NodalConstraint {
    pub node: u32,
    /// The entry's index in the order of precedence.
    pub entry: usize,
    pub prescription: Prescription,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Prescription {
    /// u = value.
    All { value: Vector },
    /// u = value, on behalf of a facet whose flux then has a say at a corner.
    Velocity { facet: IncidentFacet, value: Vector },
    /// direction · u = value.
    Along { direction: Vector, value: f64 },
    /// u · n = speed.
    Normal { facet: IncidentFacet, speed: f64 },
    /// u · t = value · t for every tangent t.
    Tangential { facet: IncidentFacet, value: Vector },
}

impl Prescription {
    /// Whether its data are finite, and its direction is one.
    pub fn is_valid(&self) -> bool {
        match self {
            Self::All { value } | Self::Velocity { value, .. } | Self::Tangential { value, .. } => {
                value.sum().is_finite()
            }
            Self::Along { direction, value } => (direction.sum() + value).is_finite() && direction.norm() > 0.0,
            Self::Normal { speed, .. } => speed.is_finite(),
        }
    }

    pub(super) fn rotated(self, rotation: &Tensor) -> Self {
        match self {
            Self::All { value } => Self::All { value: rotation * value },
            Self::Velocity { facet, value } => {
                Self::Velocity { facet: facet.rotated(rotation), value: rotation * value }
            }
            Self::Along { direction, value } => Self::Along { direction: rotation * direction, value },
            Self::Normal { facet, speed } => Self::Normal { facet: facet.rotated(rotation), speed },
            Self::Tangential { facet, value } => {
                Self::Tangential { facet: facet.rotated(rotation), value: rotation * value }
            }
        }
    }
}

/// A facet as seen from one of its nodes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct IncidentFacet {
    /// In the mesh's exterior.
    pub index: u32,
    pub at: FacetNode,
    /// From the node to the facet's centre.
    pub to_centre: Vector,
}

impl IncidentFacet {
    fn rotated(mut self, rotation: &Tensor) -> Self {
        self.at.normal = rotation * self.at.normal;
        self.at.flux = rotation * self.at.flux;
        self.to_centre = rotation * self.to_centre;
        self
    }
}
