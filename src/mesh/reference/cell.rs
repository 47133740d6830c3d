//! What a shape's file has to say about its reference cell.

use std::ops::{Add, Mul, Sub};

use arrayvec::ArrayVec;
use vtkio::model::CellType;

use super::quadrature::WeightedPoint;
use crate::mesh::{Point, centroid};

// The capacities of the lists that are kept on the stack. The tests check them against every shape.
pub(crate) const MAX_VERTICES: usize = 8;
pub(crate) const MAX_NODES: usize = 27;
pub(crate) const MAX_FACETS: usize = 6;
pub(crate) const MAX_CHILDREN: usize = 10;

/// Facets, simplices or children, each as a list of the cell's local node numbers.
pub(crate) type LocalLists = &'static [&'static [usize]];

/// One value for each node of a cell.
pub(crate) type PerNode<T> = ArrayVec<T, MAX_NODES>;

/// A cell's nodes in a mesh: its vertices, then its middles if it is quadratic.
pub(crate) type CellNodes = PerNode<u32>;

/// The degree of a Lagrange element.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Degree {
    Linear,
    Quadratic,
}

/// One shape function at one point, in reference coordinates.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ShapeFunction {
    pub value: f64,
    pub gradient: Point,
}

impl Add for ShapeFunction {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { value: self.value + other.value, gradient: self.gradient + other.gradient }
    }
}

impl Sub for ShapeFunction {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self { value: self.value - other.value, gradient: self.gradient - other.gradient }
    }
}

impl Mul for ShapeFunction {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        Self { value: self.value * other.value, gradient: self.gradient * other.value + other.gradient * self.value }
    }
}

impl Mul<f64> for ShapeFunction {
    type Output = Self;

    fn mul(self, factor: f64) -> Self {
        Self { value: self.value * factor, gradient: self.gradient * factor }
    }
}

/// One of Gmsh's element types. An incomplete second-order type lacks the last of the nodes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct GmshType {
    pub number: i64,
    pub node_count: usize,
}

/// All that is known of a cell shape. Nodes are numbered as VTK does: the corners, then the middles.
pub(crate) struct ReferenceCell {
    /// What `mesh.cell` calls it.
    pub name: &'static str,
    pub dimension: usize,

    /// The vertices. The first is the origin.
    pub corners: &'static [[usize; 3]],
    /// Each facet's corners, anticlockwise around the cell in 2D and as seen from outside in 3D.
    pub facets: LocalLists,
    /// The nodes that a quadratic cell adds, each as the corners whose mean it is: edges, faces, then the interior.
    pub middles: LocalLists,
    /// How far a point lies outside the cell; negative inside.
    pub distance_outside: fn(&Point) -> f64,

    /// The corners at which to test the sign of the Jacobian, each followed by its neighbours in right-handed order.
    /// The first is the origin, followed by the corners on the axes.
    pub corner_frames: LocalLists,
    /// The swaps of corners that turn a cell inside out.
    pub mirror: &'static [[usize; 2]],
    /// Whether straight edges are enough to make the map from the reference cell affine.
    pub is_affine_if_straight: bool,
    /// The corner at which gradients depend on the direction that it is approached from.
    pub apex: Option<usize>,

    /// The Lagrange functions of all nodes at a point.
    pub shape_functions: fn(&ReferenceCell, Degree, &Point) -> PerNode<ShapeFunction>,
    /// A rule that is exact up to the given degree.
    pub quadrature: fn(usize) -> Vec<WeightedPoint>,
    /// Wathen's (1987) lower bound on the eigenvalues of the linear mass matrix over its row sums.
    pub least_mass_eigenvalue: f64,

    /// The cells that uniform refinement makes, as nodes of the quadratic parent. The choice may depend on where the
    /// parent's nodes lie: the arguments are their numbers and the mesh's points.
    pub children: fn(&[u32], &[Point]) -> LocalLists,
    /// Positively oriented simplices that fill the cell.
    pub simplices: LocalLists,

    /// The cells into which a grid cuts each box, as corners of the unit square or cube. Empty if it makes no grid.
    pub cells_of_box: LocalLists,
    /// For a typical mesh, to estimate memory.
    pub cells_per_vertex: f64,
    /// How many vertices share a cell with a typical vertex, itself included.
    pub couplings_per_vertex: f64,

    pub vtk_linear: CellType,
    pub vtk_quadratic: CellType,
    /// How many of the nodes that type has. It lacks the last ones.
    pub vtk_quadratic_nodes: usize,
    pub gmsh_types: &'static [GmshType],
    /// For each node, its position in Gmsh's list.
    pub gmsh_order: &'static [usize],
}

impl ReferenceCell {
    /// For each node, the corners whose mean it is.
    pub fn node_corners(&self, degree: Degree) -> impl Iterator<Item = &'static [usize]> + use<> {
        const EACH_ALONE: [usize; MAX_VERTICES] = [0, 1, 2, 3, 4, 5, 6, 7];
        let middles = match degree {
            Degree::Linear => &[],
            Degree::Quadratic => self.middles,
        };
        EACH_ALONE[..self.corners.len()].chunks(1).chain(middles.iter().copied())
    }

    /// Where the nodes lie.
    pub fn nodes(&self, degree: Degree) -> impl Iterator<Item = Point> {
        self.node_corners(degree).map(|corners| self.mean_of(corners))
    }

    pub fn corner(&self, corner: usize) -> Point {
        Point::from(self.corners[corner].map(|coordinate| coordinate as f64))
    }

    pub fn centre(&self) -> Point {
        centroid((0..self.corners.len()).map(|corner| self.corner(corner)))
    }

    fn mean_of(&self, corners: &[usize]) -> Point {
        centroid(corners.iter().map(|&corner| self.corner(corner)))
    }
}
