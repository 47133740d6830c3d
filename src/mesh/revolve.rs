//! Makes a 2D mesh the meridian section of a solid of revolution.

use super::{Coordinates, Mesh, Nodes, Point};
use crate::input::show_number;
use crate::{Error, Result};

/// A node that is nearer to the axis than this fraction of the mesh's diameter is off it by rounding.
const ON_AXIS: f64 = 1e-11;

impl Mesh {
    /// Refuses a mesh that cannot have these coordinates, and puts the nodes that are meant to lie on the axis on it.
    pub fn prepare_for(&mut self, coordinates: Coordinates) -> Result<()> {
        let (Some(radial), Some(axis)) = (coordinates.radial(), coordinates.axis_name()) else { return Ok(()) };
        if self.dimension() != 2 {
            return Err(Error::input("`axisymmetric` revolves a 2D mesh, but this one is 3D")
                .cure("mesh one half of a section through the axis in the x-y plane, or leave `axisymmetric` out"));
        }

        let tolerance = ON_AXIS * self.vertices.bounds().diagonal().norm();
        self.snap(radial, tolerance);

        let bounds = self.vertices.bounds();
        let middles = self.curved.values().map(|middle| middle[radial]);
        let low = middles.clone().fold(bounds.low[radial], f64::min);
        let high = middles.fold(bounds.high[radial], f64::max);
        if low < 0.0 && high > 0.0 {
            let across = ["x", "y"][radial];
            let [low, high] = [low, high].map(show_number);
            return Err(Error::input(format!(
                "the mesh crosses the {axis} axis that `axisymmetric` revolves it about: {across} runs from {low} to {high}"
            ))
            .cure(format!("mesh only the half with {across} ≥ 0")));
        }
        Ok(())
    }

    /// Whether a facet of the exterior lies on the axis, so that it is no boundary of the solid.
    pub fn is_on_axis(&self, facet: usize, coordinates: Coordinates) -> bool {
        let is_on_axis = |point: &Point| coordinates.is_on_axis(point);
        let facet = self.exterior[facet];
        coordinates.is_revolved()
            && self.facet_corners(facet).iter().all(is_on_axis)
            && self.curved.get(&self.facet_entity(facet)).is_none_or(is_on_axis)
    }

    /// Sets one coordinate to zero wherever it is within `tolerance` of that.
    fn snap(&mut self, axis: usize, tolerance: f64) {
        let snap = |coordinate: &mut f64| {
            if coordinate.abs() <= tolerance {
                *coordinate = 0.0;
            }
        };
        match &mut self.vertices {
            Nodes::Grid(grid) => grid.ends_mut(axis).for_each(snap),
            Nodes::Listed(listed) => listed.points.iter_mut().map(|point| &mut point[axis]).for_each(snap),
        }
        self.curved.values_mut().map(|middle| &mut middle[axis]).for_each(snap);
    }
}
