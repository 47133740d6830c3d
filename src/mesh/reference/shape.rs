//! The list of shapes, and what follows from their reference cells.

use arrayvec::ArrayVec;
use vtkio::model::CellType;

use super::cell::{Degree, LocalLists, MAX_VERTICES, PerNode, ReferenceCell, ShapeFunction};
use super::quadrature::{WeightedPoint, gauss};
use super::tensor_product::BOX_CORNERS;
use crate::input::Choice;
use crate::mesh::Point;

/// Makes the enum and the table that it indexes from one list, so that they cannot disagree.
macro_rules! shapes {
    ($($shape:ident => $file:ident,)*) => {
        /// A cell's shape: one byte that stands for its [`ReferenceCell`].
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub(crate) enum Shape {
            $($shape,)*
        }

        impl Shape {
            pub const COUNT: usize = [$(Shape::$shape,)*].len();
            pub const ALL: [Shape; Shape::COUNT] = [$(Shape::$shape,)*];
            const NAMES: [&str; Shape::COUNT] = [$(super::$file::CELL.name,)*];
            const GRID_COUNT: usize = 0 $(+ !super::$file::CELL.cells_of_box.is_empty() as usize)*;
        }

        static REFERENCE_CELLS: [ReferenceCell; Shape::COUNT] = [$(super::$file::CELL,)*];
    };
}

// The first shape of each dimension is a grid's default. Those that make no grid come last.
shapes! {
    Quad => quadrilateral,
    Triangle => triangle,
    Hex => hexahedron,
    Tet => tetrahedron,
    Prism => prism,
    Pyramid => pyramid,
}

/// The key `cell`, which chooses among the shapes of grids.
impl Choice for Shape {
    const WORDS: &'static [&'static str] = Shape::NAMES.split_at(Shape::GRID_COUNT).0;

    fn from_word(word: &str) -> Option<Self> {
        Shape::OF_GRIDS.into_iter().find(|shape| shape.word() == word)
    }

    fn word(self) -> &'static str {
        self.reference().name
    }
}

/// An edge whose middle is off by this fraction of its length is straight but for rounding.
const STRAIGHT: f64 = 1e-11;

/// A step of this length from an apex fixes a direction. Being a power of two, it stays exactly on its facet.
const OFF_THE_APEX: f64 = 1.0 / (1u64 << 40) as f64;

const MIDDLES_OF_LINE: LocalLists = &[&[0, 1]];

/// One of the cells that refinement makes of a cell.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Child {
    pub shape: Shape,
    /// As local nodes of the quadratic parent.
    pub corners: &'static [usize],
}

/// The affine map from a facet's own reference coordinates to those of its cell.
pub(crate) struct FacetFrame {
    pub origin: Point,
    /// The second edge of a line is zero.
    pub edges: [Point; 2],
}

/// A quadrature rule on one facet of a reference cell.
pub(crate) struct FacetRule {
    pub points: Vec<WeightedPoint>,
    /// Outward. Its length turns the weights into areas.
    pub normal: Point,
}

impl Shape {
    /// The shapes that a grid can have.
    pub const OF_GRIDS: [Shape; Shape::GRID_COUNT] = *Shape::ALL.first_chunk().unwrap();

    #[inline]
    pub fn reference(self) -> &'static ReferenceCell {
        &REFERENCE_CELLS[self as usize]
    }

    pub fn of_dimension(dimension: usize) -> impl Iterator<Item = Shape> + Clone {
        Shape::ALL.into_iter().filter(move |shape| shape.dimension() == dimension)
    }

    /// The shape of that dimension that has `count` corners.
    pub fn with_corners(dimension: usize, count: usize) -> Option<Shape> {
        Shape::of_dimension(dimension).find(|shape| shape.corners().len() == count)
    }

    /// The solid over a 2D shape: its corners, then those above them. A solid stays as it is.
    pub fn extruded(self) -> Shape {
        match self {
            Shape::Quad => Shape::Hex,
            Shape::Triangle => Shape::Prism,
            solid => solid,
        }
    }

    #[inline]
    pub fn dimension(self) -> usize {
        self.reference().dimension
    }

    /// The vertices of the reference cell.
    #[inline]
    pub fn corners(self) -> &'static [[usize; 3]] {
        self.reference().corners
    }

    /// Each facet's corners, anticlockwise around the cell in 2D and as seen from outside in 3D.
    #[inline]
    pub fn facets(self) -> LocalLists {
        self.reference().facets
    }

    /// The nodes that a quadratic cell has after its vertices, each as the corners whose mean it is.
    #[inline]
    pub fn middles(self) -> LocalLists {
        self.reference().middles
    }

    /// The corners at the unit points of the axes. The edges to them are the columns of an affine cell's Jacobian.
    #[inline]
    pub fn axis_corners(self) -> &'static [usize] {
        &self.reference().corner_frames[0][1..]
    }

    /// Whether the shape functions span the polynomials of their degree and nothing more. Then, on an affine cell, a
    /// derivative lowers the degree, and a linear function has one gradient throughout.
    #[inline]
    pub fn has_constant_gradients(self) -> bool {
        self.corners().len() == self.dimension() + 1
    }

    /// Whether the reference cell is the unit square or cube.
    #[inline]
    pub fn is_box(self) -> bool {
        self.corners().len() == 1 << self.dimension()
    }

    /// Whether a cell with these linear or quadratic nodes is known to be an affine image of the reference cell.
    #[inline]
    pub fn is_affine(self, nodes: &[Point]) -> bool {
        let (vertices, middles) = nodes.split_at(self.corners().len());
        let is_straight = |(middle, ends): (&Point, &&[usize])| {
            let from = vertices[ends[0]];
            let to = vertices[ends[1]];
            (from + to - middle * 2.0).norm_squared() <= STRAIGHT * STRAIGHT * (to - from).norm_squared()
        };
        self.reference().is_affine_if_straight && middles.iter().zip(self.middles()).all(is_straight)
    }

    /// How far a point lies outside the reference cell.
    pub fn distance_outside(self, xi: &Point) -> f64 {
        (self.reference().distance_outside)(xi)
    }

    pub fn shape_functions(self, degree: Degree, xi: &Point) -> PerNode<ShapeFunction> {
        (self.reference().shape_functions)(self.reference(), degree, xi)
    }

    /// A rule that is exact up to `degree`.
    pub fn quadrature(self, degree: usize) -> Vec<WeightedPoint> {
        (self.reference().quadrature)(degree)
    }

    /// The shape of a face. A facet of a 2D cell is a line, which has none.
    pub fn facet_shape(self, side: usize) -> Option<Shape> {
        Shape::with_corners(self.dimension() - 1, self.facets()[side].len())
    }

    pub fn facet_frame(self, side: usize) -> FacetFrame {
        let corner = |on_facet: usize| self.reference().corner(self.facets()[side][on_facet]);
        let origin = corner(0);
        let second_edge = match self.facet_shape(side) {
            Some(face) => corner(face.axis_corners()[1]) - origin,
            None => Point::zeros(),
        };
        FacetFrame { origin, edges: [corner(1) - origin, second_edge] }
    }

    /// A rule on one facet that is exact up to `degree`.
    pub fn facet_quadrature(self, side: usize, degree: usize) -> FacetRule {
        let FacetFrame { origin, edges: [first_edge, second_edge] } = self.facet_frame(side);
        let (mut points, normal) = match self.facet_shape(side) {
            Some(face) => (face.quadrature(degree), first_edge.cross(&second_edge)),
            None => (gauss(degree), first_edge.cross(&Point::z())),
        };
        for point in &mut points {
            point.xi = origin + first_edge * point.xi.x + second_edge * point.xi.y;
        }
        FacetRule { points, normal }
    }

    /// The nodes on a facet, in the cell's order and with equal weights. An apex is approached along the facet.
    pub fn facet_node_rule(self, side: usize, degree: Degree) -> Vec<WeightedPoint> {
        let cell = self.reference();
        let facet = self.facets()[side];
        let mut points = Vec::new();
        for (corners, mut xi) in cell.node_corners(degree).zip(cell.nodes(degree)) {
            if cell.apex.is_some_and(|apex| corners == [apex]) {
                xi += facet.iter().map(|&corner| cell.corner(corner) - xi).sum::<Point>() * OFF_THE_APEX;
            }
            if corners.iter().all(|corner| facet.contains(corner)) {
                points.push(WeightedPoint { xi, weight: 1.0 });
            }
        }
        points
    }

    /// The local nodes of the quadratic cell that lie on a facet, in the order that the facet has as a cell of its own.
    pub fn facet_nodes(self, side: usize) -> PerNode<usize> {
        let corners = self.facets()[side];
        let facet_middles = self.facet_shape(side).map_or(MIDDLES_OF_LINE, Shape::middles);

        let mut nodes: PerNode<usize> = corners.iter().copied().collect();
        for on_facet in facet_middles {
            let is_same = |middle: &&[usize]| {
                middle.len() == on_facet.len() && on_facet.iter().all(|&corner| middle.contains(&corners[corner]))
            };
            let middle = self.middles().iter().position(is_same);
            nodes.extend(middle.map(|middle| self.corners().len() + middle));
        }
        nodes
    }

    /// The cells that uniform refinement makes of the quadratic cell whose `nodes` index `points`.
    pub fn children(self, nodes: &[u32], points: &[Point]) -> impl ExactSizeIterator<Item = Child> + use<> {
        let children = (self.reference().children)(nodes, points);
        children.iter().map(move |&corners| {
            let is_like_parent = corners.len() == self.corners().len();
            let other_shape = if is_like_parent { None } else { Shape::with_corners(self.dimension(), corners.len()) };
            Child { shape: other_shape.unwrap_or(self), corners }
        })
    }

    /// Positively oriented simplices that fill the cell and use all its nodes.
    pub fn simplices(self, degree: Degree) -> Vec<ArrayVec<usize, 4>> {
        if degree == Degree::Linear {
            return self.reference().simplices.iter().map(|simplex| simplex.iter().copied().collect()).collect();
        }
        let points: Vec<Point> = self.reference().nodes(degree).collect();
        let nodes: Vec<u32> = (0..points.len() as u32).collect();
        let mut simplices = Vec::new();
        for child in self.children(&nodes, &points) {
            for simplex in child.shape.reference().simplices {
                simplices.push(simplex.iter().map(|&corner| child.corners[corner]).collect());
            }
        }
        simplices
    }

    /// The cells into which a grid cuts each box, with their corners as steps along the axes.
    pub fn cells_of_box(self) -> impl Iterator<Item = ArrayVec<[usize; 3], MAX_VERTICES>> {
        self.reference().cells_of_box.iter().map(|cell| cell.iter().map(|&corner| BOX_CORNERS[corner]).collect())
    }

    /// VTK's type for a cell with this many nodes.
    pub fn vtk_type(self, node_count: usize) -> CellType {
        if node_count == self.corners().len() { self.reference().vtk_linear } else { self.reference().vtk_quadratic }
    }

    /// How many of a cell's first nodes that type takes.
    pub fn vtk_node_count(self, node_count: usize) -> usize {
        node_count.min(self.reference().vtk_quadratic_nodes)
    }

    /// VTK's type for a straight facet.
    pub fn facet_vtk_type(self, side: usize) -> CellType {
        self.facet_shape(side).map_or(CellType::Line, |face| face.reference().vtk_linear)
    }
}
