//! What is done to every mesh that was made elsewhere, whether it comes from a file or from a program.

use rustc_hash::FxHashSet;

use super::draft::Draft;
use super::geometry::BoundingBox;
use super::{Entity, Facet, Lists, Mesh, Point, rounding};
use crate::error::Place;
use crate::input::show_point;
use crate::{Error, Result};

/// The fraction of its width by which a surface may leave its plane, as after a rotation in single precision. Such a tilt
/// changes no length by more than 1e-10.
const PLANE: f64 = 1e-5;

impl Draft {
    /// As [`Draft::build`], for cells that this crate has not made itself.
    pub fn import(self, place_of: impl Fn(usize) -> Place) -> Result<Mesh> {
        let mut mesh = self.build(place_of)?;
        if let Some(facet) = triangle_on_quadrilateral(&mesh) {
            let place = show_point(&mesh.facet_centre(facet));
            return Err(Error::input(format!("the mesh joins a quadrilateral face to triangular ones, as at {place}"))
                .cure("put pyramids between hexahedra or prisms and tetrahedra, or mesh with one kind of cell"));
        }
        mesh.split_pinches();
        if mesh.curved.is_empty() {
            mesh.sagittas = mesh.estimated_sagittas();
        }
        Ok(mesh)
    }
}

/// A triangle that is half of another cell's quadrilateral face. No functions match across the two.
fn triangle_on_quadrilateral(mesh: &Mesh) -> Option<Facet> {
    let mut halves = FxHashSet::default();
    for &facet in &mesh.exterior {
        if let [a, b, c, d] = mesh.facet_vertices(facet)[..] {
            halves.extend([[a, b, c], [b, c, d], [c, d, a], [d, a, b]].map(Entity::new));
        }
    }
    mesh.exterior.iter().copied().find(|&facet| halves.contains(&mesh.facet_entity(facet)))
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
