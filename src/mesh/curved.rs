//! The second-order geometry of one cell: where its nodes lie, and the map that they define.

use arrayvec::ArrayVec;
use nalgebra::{Matrix3, Matrix3x2, Vector2};
use rustc_hash::FxHashMap;

use super::{CellNodes, Degree, Entity, MAX_NODES, Point, Shape, centroid, rounding};

/// A middle that lies within this fraction of its edge's length of the straight position is not worth a curve.
const STRAIGHT: f64 = 1e-8;
/// The map is nearly affine, so Newton's method needs only a few of these if it converges at all.
const MAX_NEWTON_STEPS: usize = 20;
/// In reference coordinates. The error after such a step is its square, and rounding stays below it in thin cells.
const LAST_STEP: f64 = 1e-6;
/// The Jacobian is sampled this fraction of the way from the centre to each node. A sound cell with two sides on one
/// smooth curve has a vanishing Jacobian at the corner between them.
const JUST_INSIDE: f64 = 0.9;

/// Beside the local nodes of a quadratic cell, this number stands for the mean of its corners.
pub(super) const CENTRE: usize = MAX_NODES;

/// The positions of a cell's vertices, then of its middles.
pub(super) struct CurvedCell {
    pub shape: Shape,
    pub points: ArrayVec<Point, MAX_NODES>,
}

/// How far one middle lies from where it would in a straight cell.
pub(super) struct Bulge {
    /// The corners whose middle it is.
    pub corners: &'static [usize],
    pub offset: Point,
}

impl CurvedCell {
    /// The middles that `curved` does not list follow the edges and faces around them.
    pub fn new(shape: Shape, vertices: &[u32], points: &[Point], curved: &FxHashMap<Entity, Point>) -> Self {
        let corners = vertices.iter().map(|&vertex| points[vertex as usize]);
        Self::from_corners(shape, vertices, corners, |entity| curved.get(&entity).copied())
    }

    /// `middle_of` tells where the middle of a curved edge or face lies.
    pub fn from_corners(
        shape: Shape,
        vertices: &[u32],
        corners: impl Iterator<Item = Point>,
        middle_of: impl Fn(Entity) -> Option<Point>,
    ) -> Self {
        let mut cell = Self { shape, points: corners.collect() };
        for corners in shape.middles() {
            let given = Entity::of_middle(corners, vertices).and_then(&middle_of);
            let middle = given.unwrap_or_else(|| cell.implied_middle(corners));
            cell.points.push(middle);
        }
        cell
    }

    /// A cell whose middles are among the `points` already.
    pub fn from_nodes(shape: Shape, nodes: &[u32], points: &[Point]) -> Self {
        Self { shape, points: nodes.iter().map(|&node| points[node as usize]).collect() }
    }

    /// The cell between some local nodes, on this cell's map, so that such parts fill it exactly.
    pub fn part(&self, shape: Shape, corners: &[usize]) -> Self {
        let reference = self.shape.reference();
        let nodes: ArrayVec<Point, MAX_NODES> = reference.nodes(Degree::Quadratic).collect();
        let xi_of = |local: usize| nodes.get(local).copied().unwrap_or_else(|| reference.centre());

        let corner = |&local: &usize| self.points.get(local).copied().unwrap_or_else(|| self.at(&xi_of(local)));
        let middle = |of: &&[usize]| self.at(&centroid(of.iter().map(|&corner| xi_of(corners[corner]))));
        Self { shape, points: corners.iter().map(corner).chain(shape.middles().iter().map(middle)).collect() }
    }

    pub fn is_curved(&self) -> bool {
        let noise = rounding(&self.points[0]);
        self.bulges().any(|bulge| bulge.offset.amax() > noise)
    }

    /// Lists the middles that are not where [`CurvedCell::new`] would put them anyway. The cell may be incomplete.
    pub fn record(&self, vertices: &[u32], curved: &mut FxHashMap<Entity, Point>) {
        for (corners, point) in self.middles() {
            let Some(entity) = Entity::of_middle(corners, vertices) else { continue };
            let length = (self.points[corners[0]] - self.points[corners[1]]).amax();
            let noise = STRAIGHT * length + rounding(point);
            if (point - self.implied_middle(corners)).amax() > noise {
                curved.insert(entity, *point);
            }
        }
    }

    /// The middles that the cell has so far, each with its corners.
    fn middles(&self) -> impl Iterator<Item = (&'static [usize], &Point)> {
        let points = &self.points[self.shape.corners().len()..];
        self.shape.middles().iter().copied().zip(points)
    }

    pub fn bulges(&self) -> impl Iterator<Item = Bulge> {
        self.middles().map(|(corners, point)| Bulge { corners, offset: point - self.straight_middle(corners) })
    }

    fn straight_middle(&self, corners: &[usize]) -> Point {
        centroid(corners.iter().map(|&corner| self.points[corner]))
    }

    /// Transfinite interpolation from the middles of lower dimension, which come earlier in the list.
    fn implied_middle(&self, corners: &[usize]) -> Point {
        let mut offset = Point::zeros();
        for (part, point) in self.middles().take_while(|(part, _)| part.len() < corners.len()) {
            if part.iter().all(|corner| corners.contains(corner)) {
                let is_one_dimension_lower = 2 * part.len() == corners.len();
                let weight = if is_one_dimension_lower { 0.5 } else { -0.25 };
                offset += (point - self.straight_middle(part)) * weight;
            }
        }
        self.straight_middle(corners) + offset
    }

    /// The image of a point of the reference cell.
    pub fn at(&self, xi: &Point) -> Point {
        self.linearized(xi).0
    }

    /// The image and the Jacobian, whose last column in 2D is the z axis.
    fn linearized(&self, xi: &Point) -> (Point, Matrix3<f64>) {
        // Measured from the first vertex, so that a small cell far from the origin keeps its digits.
        let mut offset = Point::zeros();
        let mut jacobian = Matrix3::zeros();
        for (point, function) in self.points.iter().zip(self.shape.shape_functions(Degree::Quadratic, xi)) {
            offset += (point - self.points[0]) * function.value;
            jacobian += (point - self.points[0]) * function.gradient.transpose();
        }
        if self.shape.dimension() == 2 {
            jacobian.set_column(2, &Point::z());
        }
        (self.points[0] + offset, jacobian)
    }

    /// Whether the map turns inside out.
    pub fn is_folded(&self) -> bool {
        let reference = self.shape.reference();
        let centre = reference.centre();
        let is_positive_near = |node: Point| self.linearized(&centre.lerp(&node, JUST_INSIDE)).1.determinant() > 0.0;
        !reference.nodes(Degree::Quadratic).all(is_positive_near)
    }

    /// Inverts the map by Newton's method. The result may lie outside the reference cell.
    pub fn reference_point(&self, point: &Point) -> Option<Point> {
        let mut xi = self.shape.reference().centre();
        for _ in 0..MAX_NEWTON_STEPS {
            let (image, jacobian) = self.linearized(&xi);
            let step = jacobian.try_inverse()? * (point - image);
            xi += step;
            if step.norm() < LAST_STEP {
                return Some(xi);
            }
        }
        None
    }

    /// The point of the reference cell's `side` whose image is nearest to `point`, by the Gauss–Newton method.
    pub fn nearest_on_side(&self, side: u8, point: &Point) -> Point {
        let frame = self.shape.facet_frame(side as usize);
        let is_line = self.shape.dimension() == 2;
        let axes = Matrix3x2::from_columns(&frame.edges);

        let mut on_facet = Vector2::repeat(1.0 / 3.0);
        for _ in 0..MAX_NEWTON_STEPS {
            let (image, jacobian) = self.linearized(&(frame.origin + axes * on_facet));
            let tangents = jacobian * axes;
            let mut metric = tangents.tr_mul(&tangents);
            if is_line {
                // The second coordinate is idle, and must not make the metric singular.
                metric.m22 = metric.m11;
            }
            let Some(inverse) = metric.try_inverse() else { break };
            let step = inverse * tangents.tr_mul(&(point - image));
            on_facet += step;
            if step.norm() < LAST_STEP {
                break;
            }
        }

        on_facet = on_facet.map(|coordinate| coordinate.clamp(0.0, 1.0));
        if self.shape.facet_shape(side as usize).is_some_and(|face| !face.is_box()) {
            on_facet /= on_facet.sum().max(1.0);
        }
        frame.origin + axes * on_facet
    }
}

/// The middle of the shorter arc about `centre` between two points of a circle.
pub(super) fn arc_middle(centre: &Point, from: &Point, to: &Point) -> Point {
    let first_spoke = from - centre;
    let second_spoke = to - centre;
    let radius = first_spoke.norm().midpoint(second_spoke.norm());
    centre + (first_spoke + second_spoke).normalize() * radius
}

/// A face between two arcs is cut along a third, halfway between them. Gives the three nodes of each such cut through
/// a quadratic cell, and its centre.
pub(super) fn arcs_across_faces(
    shape: Shape,
    nodes: &[u32],
    arcs: &FxHashMap<Entity, Point>,
) -> Vec<([u32; 3], Point)> {
    let centre_of = |from: u32, to: u32| arcs.get(&Entity::new([from, to]));
    let mut cuts = Vec::new();
    for side in 0..shape.facets().len() {
        let face: CellNodes = shape.facet_nodes(side).iter().map(|&local| nodes[local]).collect();
        let [a, b, c, d, ab, bc, cd, da, middle] = face[..] else { continue };
        if let Some((first, second)) = centre_of(a, b).zip(centre_of(c, d)) {
            cuts.push(([da, middle, bc], first.lerp(second, 0.5)));
        }
        if let Some((first, second)) = centre_of(b, c).zip(centre_of(d, a)) {
            cuts.push(([ab, middle, cd], first.lerp(second, 0.5)));
        }
    }
    cuts
}

/// Tells most straight cells from curved ones without a look-up.
pub(super) struct CurvedVertices {
    is_on_curve: Vec<bool>,
}

impl CurvedVertices {
    pub fn new(vertex_count: usize, curved: &FxHashMap<Entity, Point>) -> Self {
        let mut is_on_curve = vec![false; vertex_count];
        for vertex in curved.keys().flat_map(|entity| entity.vertices()) {
            is_on_curve[vertex as usize] = true;
        }
        Self { is_on_curve }
    }

    /// A curved edge has both its ends on a curve.
    pub fn may_bend(&self, vertices: &[u32]) -> bool {
        vertices.iter().filter(|&&vertex| self.is_on_curve[vertex as usize]).count() >= 2
    }
}
