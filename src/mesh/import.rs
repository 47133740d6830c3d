//! What is done to every mesh that was made elsewhere, whether it comes from a file or from a program.

use super::draft::Draft;
use super::geometry::BoundingBox;
use super::{Lists, Mesh, Point, Shape, rounding};
use crate::error::Place;
use crate::{Error, Result};

/// The fraction of its width by which a surface may leave its plane, as after a rotation in single precision. Such a tilt
/// changes no length by more than 1e-10.
const PLANE: f64 = 1e-5;

impl Draft {
    /// As [`Draft::build`], for cells that this crate has not made itself.
    pub fn import(self, place_of: impl Fn(usize) -> Place) -> Result<Mesh> {
        if let Some(other) = first_unmatched(&self.shapes) {
            return Err(Error::input("the mesh mixes tetrahedra and hexahedra, whose faces cannot match")
                .at(&place_of(other))
                .cure("mesh with one of the two"));
        }

        let mut mesh = self.build(place_of)?;
        mesh.split_pinches();
        if mesh.curved.is_empty() {
            mesh.sagittas = mesh.estimated_sagittas();
        }
        Ok(mesh)
    }
}

/// The first cell whose faces cannot meet those of the first cell, if no cell has faces of both kinds to join them.
fn first_unmatched(shapes: &[Shape]) -> Option<usize> {
    let has_mixed_faces = |shape: &Shape| shape.facets().iter().any(|facet| facet.len() != shape.facets()[0].len());
    if shapes.iter().any(has_mixed_faces) {
        return None;
    }
    let corners_per_face = |shape: &Shape| shape.facets()[0].len();
    shapes.iter().position(|shape| corners_per_face(shape) != corners_per_face(&shapes[0]))
}

/// Moves a surface mesh from its constant z to zero.
pub(super) fn flatten(points: &mut [Point], cells: &Lists) -> Result<()> {
    let BoundingBox { low, high } = BoundingBox::around(cells.iter().flatten().map(|&node| points[node as usize]));
    if high.z - low.z > PLANE * (high - low).max() + rounding(&(Point::z() * high.z)) {
        let cause = format!(
            "the mesh is a surface that does not lie in a plane of constant z: z runs from {:?} to {:?}",
            low.z, high.z
        );
        return Err(Error::input(cause)
            .cure("draw a 2D domain in the x-y plane; for a 3D one, mesh with `gmsh -3` and add a Physical Volume"));
    }
    for point in points {
        point.z = 0.0;
    }
    Ok(())
}
