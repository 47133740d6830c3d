//! The second-order geometry of one cell: where its nodes lie, and the map that they define.

use arrayvec::ArrayVec;
use nalgebra::{Matrix3, Matrix3x2, Vector2};
use rustc_hash::FxHashMap;

use super::{Entity, Point, Shape, rounding};

/// A middle that lies within this share of its edge's length of the straight place is not worth a curve.
const STRAIGHT: f64 = 1e-8;
const NEWTON_STEPS: usize = 20;
/// In reference coordinates. The error after such a step is its square, and rounding stays below it in thin cells.
const LAST_STEP: f64 = 1e-6;

/// The places of a cell's vertices, then of its [`Shape::middles`].
pub(super) struct CurvedCell {
    pub shape: Shape,
    pub points: ArrayVec<Point, 27>,
}

impl CurvedCell {
    /// The middles that `curved` does not list follow the edges and faces around them.
    pub fn new(shape: Shape, vertices: &[u32], points: &[Point], curved: &FxHashMap<Entity, Point>) -> Self {
        let corners = vertices.iter().map(|&vertex| points[vertex as usize]);
        Self::from_corners(shape, vertices, corners, |entity| curved.get(&entity).copied())
    }

    /// `middle` tells where the middle of a curved edge or face lies.
    pub fn from_corners(
        shape: Shape,
        vertices: &[u32],
        corners: impl Iterator<Item = Point>,
        middle: impl Fn(Entity) -> Option<Point>,
    ) -> Self {
        let mut cell = Self { shape, points: corners.collect() };
        for corners in shape.middles() {
            let listed = Entity::of_middle(corners, vertices).and_then(&middle);
            cell.points.push(listed.unwrap_or_else(|| cell.implied_middle(corners)));
        }
        cell
    }

    /// Lists the middles that are not where [`CurvedCell::new`] would put them anyway. The cell may be incomplete.
    pub fn record(&self, vertices: &[u32], curved: &mut FxHashMap<Entity, Point>) {
        for (corners, point) in self.shape.middles().iter().zip(&self.points[vertices.len()..]) {
            let length = (self.points[corners[0]] - self.points[corners[1]]).amax();
            let noise = STRAIGHT * length + rounding(point);
            if let Some(entity) = Entity::of_middle(corners, vertices)
                && (point - self.implied_middle(corners)).amax() > noise
            {
                curved.insert(entity, *point);
            }
        }
    }

    /// Transfinite interpolation from the middles of lower dimension, which come earlier in the list.
    fn implied_middle(&self, corners: &[usize]) -> Point {
        let parts = self.shape.middles().iter().zip(&self.points[self.shape.corners().len()..]);
        let bulges = parts
            .take_while(|(part, _)| part.len() < corners.len())
            .filter(|(part, _)| part.iter().all(|corner| corners.contains(corner)))
            .map(|(part, point)| (point - self.mean(part)) * if 2 * part.len() == corners.len() { 0.5 } else { -0.25 });
        self.mean(corners) + bulges.sum::<Point>()
    }

    /// The image of a point of the reference cell.
    pub fn at(&self, reference: &Point) -> Point {
        self.points[0] + self.offset_at(reference)
    }

    /// Measured from the first vertex, so that a small cell far from the origin keeps its digits.
    fn offset_at(&self, reference: &Point) -> Point {
        self.points
            .iter()
            .zip(self.shape.quadratic_values(reference))
            .map(|(point, value)| (point - self.points[0]) * value)
            .sum()
    }

    /// Whether the map turns inside out. It is sampled just inside the nodes, because a sound cell with two
    /// sides on one smooth curve has a vanishing Jacobian at the corner between them.
    pub fn is_folded(&self) -> bool {
        let centre = self.shape.reference().centre();
        !reference_nodes(self.shape).all(|node| self.jacobian(&centre.lerp(&node, 0.9)).determinant() > 0.0)
    }

    /// In 2D its last column is the z axis.
    fn jacobian(&self, reference: &Point) -> Matrix3<f64> {
        let mut jacobian = Matrix3::identity();
        for axis in 0..self.shape.dimension() {
            // Central differences are exact for a quadratic.
            let step = Point::ith(axis, 0.5);
            jacobian.set_column(axis, &(self.offset_at(&(reference + step)) - self.offset_at(&(reference - step))));
        }
        jacobian
    }

    /// Each middle's corners, and its offset from where it would lie in a straight cell.
    pub fn bulges(&self) -> impl Iterator<Item = (&'static [usize], Point)> {
        let middles = self.shape.middles().iter().zip(&self.points[self.shape.corners().len()..]);
        middles.map(|(&corners, point)| (corners, point - self.mean(corners)))
    }

    fn mean(&self, corners: &[usize]) -> Point {
        corners.iter().map(|&corner| self.points[corner]).sum::<Point>() / corners.len() as f64
    }

    /// Inverts the map by Newton's method. The result may lie outside the reference cell.
    pub fn reference_point(&self, point: &Point) -> Option<Point> {
        let mut reference = self.shape.reference().centre();
        for _ in 0..NEWTON_STEPS {
            let step = self.jacobian(&reference).try_inverse()? * (point - self.at(&reference));
            reference += step;
            if step.norm() < LAST_STEP {
                return Some(reference);
            }
        }
        None
    }

    /// The point of the reference cell's `side` whose image is nearest to `point`, by the Gauss–Newton method.
    pub fn nearest_on_side(&self, side: u8, point: &Point) -> Point {
        let ring = self.shape.facets()[side as usize];
        let origin = self.shape.reference().corner(ring[0]);
        let along = self.shape.reference().corner(ring[1]) - origin;
        let across =
            if ring.len() > 2 { self.shape.reference().corner(ring[ring.len() - 1]) - origin } else { Point::zeros() };
        let axes = Matrix3x2::from_columns(&[along, across]);
        let mut place = Vector2::repeat(1.0 / 3.0);
        for _ in 0..NEWTON_STEPS {
            let reference = origin + axes * place;
            let tangents = self.jacobian(&reference) * axes;
            let mut metric = tangents.tr_mul(&tangents);
            if ring.len() == 2 {
                metric.m22 = metric.m11;
            }
            let Some(inverse) = metric.try_inverse() else { break };
            let step = inverse * tangents.tr_mul(&(point - self.at(&reference)));
            place += step;
            if step.norm() < LAST_STEP {
                break;
            }
        }
        place = place.map(|share| share.clamp(0.0, 1.0));
        if ring.len() == 3 {
            place /= place.sum().max(1.0);
        }
        origin + axes * place
    }
}

/// The nodes of the quadratic reference cell.
pub(super) fn reference_nodes(shape: Shape) -> impl Iterator<Item = Point> {
    shape.reference().nodes(super::Degree::Quadratic)
}

/// The middle of the shorter arc about `centre` between two points of a circle.
pub(super) fn arc_middle(centre: &Point, from: &Point, to: &Point) -> Point {
    let (from, to) = (from - centre, to - centre);
    centre + (from + to).normalize() * from.norm().midpoint(to.norm())
}

/// Tells most straight cells from curved ones without a look-up.
pub(super) struct CurvedVertices(Vec<bool>);

impl CurvedVertices {
    pub fn new(vertex_count: usize, curved: &FxHashMap<Entity, Point>) -> Self {
        let mut marks = vec![false; vertex_count];
        curved.keys().flat_map(|entity| entity.vertices()).for_each(|vertex| marks[vertex as usize] = true);
        Self(marks)
    }

    pub fn may_bend(&self, vertices: &[u32]) -> bool {
        vertices.iter().filter(|&&vertex| self.0[vertex as usize]).count() >= 2
    }
}
