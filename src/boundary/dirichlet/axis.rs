//! The nodes on an axis of revolution, where a velocity has no radial part whatever the entries say.

use std::collections::BTreeSet;

use super::nodal::{NodalConstraint, Prescription};
use crate::Result;
use crate::boundary::context::Context;
use crate::boundary::equation::Equation;
use crate::boundary::vector::Vector;
use crate::fem::Constraints;
use crate::input::show_point;

/// A radial speed of less than this fraction of its entry's greatest speed is rounding, or the tilt of a facet.
const NO_SPEED: f64 = 1e-3;

/// Empty for a Cartesian mesh, and for a scalar.
#[derive(Default)]
pub(crate) struct AxisNodes {
    /// The primary ones.
    pub(super) nodes: BTreeSet<u32>,
    /// The unit vector across the axis.
    pub(super) radial: Vector,
}

impl AxisNodes {
    pub fn new(context: &Context, periodic: &Constraints) -> Self {
        let coordinates = context.elements.coordinates;
        let (Some(radial), Equation::Stokes) = (coordinates.radial(), context.equation) else { return Self::default() };
        let on_boundary = context.surface.facets.iter().flatten().map(|at| at.node);
        let on_axis = on_boundary.filter(|&node| coordinates.is_on_axis(&context.position(node)));
        Self { nodes: on_axis.map(|node| periodic.primary(node)).collect(), radial: Vector::ith(radial, 1.0) }
    }

    /// A warning if an entry, which `label` names, gives the axis a velocity across it.
    pub fn crossflow(
        &self,
        constraints: &[NodalConstraint],
        entry: usize,
        label: &str,
        context: &Context,
    ) -> Result<Option<String>> {
        let of_entry = constraints.iter().filter(|constraint| constraint.entry == entry);
        let velocities = of_entry.filter_map(|constraint| match constraint.prescription {
            Prescription::Velocity { value, .. } => Some((constraint.node, value)),
            _ => None,
        });
        let communicator = context.communicator();
        let greatest = communicator.max(velocities.clone().map(|(_, value)| value.norm()).fold(0.0, f64::max))?;
        let crossing = velocities
            .filter(|(node, value)| self.nodes.contains(node) && value.dot(&self.radial).abs() > NO_SPEED * greatest);
        let places = crossing.map(|(node, _)| <[f64; 3]>::from(context.position(node))).collect();
        Ok(communicator.all_gather(places)?.concat().first().map(|&place| {
            format!(
                "{label} has a velocity across the axis at {}, where it is taken as zero; with `axisymmetric` that \
                 component is radial all round, and a stream across the axis needs a 3D mesh",
                show_point(&place.into())
            )
        }))
    }
}
