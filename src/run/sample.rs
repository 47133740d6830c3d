//! A solution's fields at points of a program's choice.

use super::solution::{FieldView, Solution};
use crate::fem::{Elements, LocatedPoint, Space};
use crate::input::{show_text, suggest};
use crate::mesh::{MAX_COORDINATE, Point};
use crate::post::Centering;
use crate::{Error, Result};

/// On a cell's side, the shape functions of the nodes off that side are zero but for rounding of at most this.
const ROUNDING: f64 = 1e-12;

impl Solution {
    /// A field's components at each point, or `None` for a point outside the mesh.
    ///
    /// The values come from the element's own shape functions, and a point may lie on a wall, as for a probe. In 2D a
    /// point is x and y, with or without a z of zero. A call may sweep the whole mesh, so give many points at once.
    ///
    /// # Errors
    /// There is no such field, or a point has the wrong number of coordinates.
    pub fn sample(&self, field: &str, points: &[impl AsRef<[f64]>]) -> Result<Vec<Option<Vec<f64>>>> {
        let (Some(elements), Some(_)) = (&self.elements, &self.fields) else {
            return Err(Error::input("the solution has no fields to sample")
                .cure("only a case with a mesh has them, and only if `output.fields` is true"));
        };
        let Some(field) = self.fields().find(|view| view.name == field) else {
            let cure = suggest(field, self.fields().map(|view| view.name));
            return Err(Error::input(format!("the solution has no field {}", show_text(field))).cure(cure));
        };

        let locations = locate(elements, points)?;
        let value_at = |location: LocatedPoint| interpolate(field, elements.highest(), &location);
        Ok(locations.into_iter().map(|location| location.map(value_at)).collect())
    }
}

fn locate(elements: &Elements, points: &[impl AsRef<[f64]>]) -> Result<Vec<Option<LocatedPoint>>> {
    let dimension = elements.dimension();
    let mut indices = Vec::new();
    let mut candidates = Vec::new();
    for (index, coordinates) in points.iter().enumerate() {
        let point = match *coordinates.as_ref() {
            [x, y] if dimension == 2 => Point::new(x, y, 0.0),
            [x, y, z] => Point::new(x, y, z),
            ref other => {
                let cause = format!("point {index} has {} coordinates, but the mesh is {dimension}D", other.len());
                return Err(Error::input(cause));
            }
        };
        // A NaN would spoil the search for the other points too.
        let is_in_range = point.iter().all(|coordinate| coordinate.abs() <= MAX_COORDINATE);
        if is_in_range && (dimension == 3 || point.z == 0.0) {
            indices.push(index);
            candidates.push(point);
        }
    }

    let mut locations = vec![None; points.len()];
    for (index, location) in indices.into_iter().zip(elements.locate(&candidates)) {
        locations[index] = location;
    }
    Ok(locations)
}

fn interpolate(field: FieldView, space: Space, location: &LocatedPoint) -> Vec<f64> {
    let components_of = |item: usize| &field.values[item * field.components..][..field.components];
    match field.centering {
        Centering::Cell => components_of(location.cell).to_vec(),
        Centering::Node => {
            let mut sums = vec![0.0; field.components];
            for (node, weight) in location.weights(space) {
                for (sum, value) in sums.iter_mut().zip(components_of(node)) {
                    // A bound may be infinite, and zero times that must not give NaN.
                    if value.is_finite() || weight > ROUNDING {
                        *sum += weight * value;
                    }
                }
            }
            sums
        }
    }
}
