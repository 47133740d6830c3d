//! `[mesh]`, from values.

use std::path::Path;
use std::sync::Arc;

use super::cell_shape::CellShape;
use super::keys::Keys;
use super::value::Value;
use crate::input::Choice;
use crate::mesh::{MeshValues, Point};

/// The `[mesh]` of a case: a structured grid, a Gmsh file, or an [`UnstructuredMesh`] converted with `from`.
#[derive(Clone, Debug)]
#[must_use]
pub struct MeshBuilder {
    pub(super) keys: Keys,
    pub(super) values: Option<Arc<MeshValues>>,
}

impl MeshBuilder {
    /// A grid of quadrilaterals between two corners. Its sides are `left`, `right`, `bottom` and `top`.
    pub fn rectangle(min: [f64; 2], max: [f64; 2], cells: [usize; 2]) -> Self {
        Self::empty().with("shape", "rectangle").with("min", min).with("max", max).with("cells", cells)
    }

    /// A grid of hexahedra between two corners, which a case file calls a `box`. Its sides are `left` and `right` in
    /// x, `front` and `back` in y, and `bottom` and `top` in z.
    pub fn cuboid(min: [f64; 3], max: [f64; 3], cells: [usize; 3]) -> Self {
        Self::empty().with("shape", "box").with("min", min).with("max", max).with("cells", cells)
    }

    /// A Gmsh file, which is read when the case is solved.
    pub fn gmsh(path: impl AsRef<Path>) -> Self {
        Self::empty().with("file", path.as_ref().display().to_string())
    }

    /// The shape of a grid's cells.
    pub fn cell_shape(self, shape: CellShape) -> Self {
        self.with("cell", shape.reference().word())
    }

    /// Makes a 2D mesh into layers of prisms and hexahedra from z = 0, between the new sides `floor` and `ceiling`.
    pub fn extrude(self, height: f64, layers: usize) -> Self {
        self.with("extrude.height", height).with("extrude.layers", layers)
    }

    /// Halves every edge this many times.
    pub fn refine(self, times: usize) -> Self {
        self.with("refine", times)
    }

    /// Sets any key of `[mesh]`.
    pub fn with(self, key: &str, value: impl Into<Value>) -> Self {
        Self { keys: self.keys.with(key, value), ..self }
    }

    fn empty() -> Self {
        Self { keys: Keys::default(), values: None }
    }
}

impl From<UnstructuredMesh> for MeshBuilder {
    fn from(mesh: UnstructuredMesh) -> Self {
        Self { values: Some(Arc::new(mesh.0)), ..Self::empty() }
    }
}

/// A program's own points and cells, with named boundaries and regions.
///
/// Points and cells count from 0 in the order in which they are given. When the case is solved, the mesh is checked
/// as that of a Gmsh file is: cells may come in either orientation, and unused points are dropped. It is also
/// renumbered, so take the [points](crate::Solution::points) and [cells](crate::Solution::cells) that go with the
/// fields from the solution.
///
/// ```
/// use saddlefem::{CellShape, UnstructuredMesh};
///
/// let house = UnstructuredMesh::new([[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0], [0.5, 1.5]])
///     .cells(CellShape::Quadrilateral, [[0, 1, 2, 3]])
///     .cells(CellShape::Triangle, [[3, 2, 4]])
///     .boundary("roof", [[2, 4], [4, 3]])
///     .region("attic", [1]);
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct UnstructuredMesh(MeshValues);

impl UnstructuredMesh {
    /// Each point has two or three coordinates. The cells decide the dimension: a 2D mesh has a constant z.
    pub fn new<const D: usize>(points: impl IntoIterator<Item = [f64; D]>) -> Self {
        const { assert!(D == 2 || D == 3, "a point has two or three coordinates") };
        let padded = |point: [f64; D]| Point::from_fn(|axis, _| point.get(axis).copied().unwrap_or(0.0));
        Self(MeshValues { points: points.into_iter().map(padded).collect(), ..MeshValues::default() })
    }

    /// Adds cells of one shape, each as its vertices in VTK's order.
    pub fn cells(mut self, shape: CellShape, cells: impl IntoIterator<Item = impl AsRef<[usize]>>) -> Self {
        for vertices in cells {
            self.0.shapes.push(shape.reference());
            self.0.cells.push(vertices.as_ref().to_vec());
        }
        self
    }

    /// Adds facets to a boundary: the edges of 2D cells or the faces of 3D ones, each as its vertices in any order.
    pub fn boundary(mut self, name: &str, facets: impl IntoIterator<Item = impl AsRef<[usize]>>) -> Self {
        let facets = facets.into_iter().map(|vertices| vertices.as_ref().to_vec());
        self.0.boundaries.entry(name.to_owned()).or_default().extend(facets);
        self
    }

    /// Adds cells to a region, by their numbers.
    pub fn region(mut self, name: &str, cells: impl IntoIterator<Item = usize>) -> Self {
        self.0.regions.entry(name.to_owned()).or_default().extend(cells);
        self
    }
}
