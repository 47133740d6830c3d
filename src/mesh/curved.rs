//! The second-order geometry of one cell: where its nodes lie, and the map that they define.

use arrayvec::ArrayVec;
use nalgebra::Matrix3;
use rustc_hash::FxHashMap;

use super::{Entity, Point, Shape};

/// The places of a cell's vertices, then of its [`Shape::middles`].
pub(super) struct CurvedCell {
    pub shape: Shape,
    pub points: ArrayVec<Point, 27>,
}

impl CurvedCell {
    /// The middles that `curved` does not list follow the edges and faces around them.
    pub fn new(shape: Shape, vertices: &[u32], points: &[Point], curved: &FxHashMap<Entity, Point>) -> Self {
        let mut cell = Self { shape, points: vertices.iter().map(|&vertex| points[vertex as usize]).collect() };
        for corners in shape.middles() {
            let listed = Entity::of_middle(corners, vertices).and_then(|entity| curved.get(&entity));
            cell.points.push(listed.copied().unwrap_or_else(|| cell.implied_middle(corners)));
        }
        cell
    }

    /// Lists the middles that are not where [`CurvedCell::new`] would put them anyway. The cell may be incomplete.
    pub fn record(&self, vertices: &[u32], curved: &mut FxHashMap<Entity, Point>) {
        for (corners, point) in self.shape.middles().iter().zip(&self.points[vertices.len()..]) {
            let length = (self.points[corners[0]] - self.points[corners[1]]).amax();
            let noise = 1e-8 * length + 8.0 * f64::EPSILON * point.amax();
            if let Some(entity) = Entity::of_middle(corners, vertices)
                && (point - self.implied_middle(corners)).amax() > noise
            {
                curved.insert(entity, *point);
            }
        }
    }

    /// Transfinite interpolation from the middles of lower dimension, which come earlier in the list.
    fn implied_middle(&self, corners: &[usize]) -> Point {
        let straight = |of: &[usize]| of.iter().map(|&corner| self.points[corner]).sum::<Point>() / of.len() as f64;
        let parts = self.shape.middles().iter().zip(&self.points[self.shape.corners().len()..]);
        let bulges = parts
            .take_while(|(part, _)| part.len() < corners.len())
            .filter(|(part, _)| part.iter().all(|corner| corners.contains(corner)))
            .map(|(part, point)| (point - straight(part)) * if 2 * part.len() == corners.len() { 0.5 } else { -0.25 });
        straight(corners) + bulges.sum::<Point>()
    }

    /// The image of a point of the reference cell.
    pub fn at(&self, reference: &Point) -> Point {
        self.points[0] + self.offset_at(reference)
    }

    /// Measured from the first vertex, so that a small cell far from the origin keeps its digits.
    fn offset_at(&self, reference: &Point) -> Point {
        let terms = reference_nodes(self.shape).zip(&self.points);
        terms.map(|(node, point)| (point - self.points[0]) * basis(self.shape, &node, reference)).sum()
    }

    /// Whether the map turns inside out. It is sampled just inside the nodes, because a sound cell with two
    /// sides on one smooth curve has a vanishing Jacobian at the corner between them.
    pub fn is_folded(&self) -> bool {
        let centre = reference_nodes(self.shape).sum::<Point>() / self.points.len() as f64;
        !reference_nodes(self.shape).all(|node| {
            let sample = centre.lerp(&node, 0.9);
            let mut jacobian = Matrix3::identity();
            for axis in 0..self.shape.dimension() {
                // Central differences are exact for a quadratic.
                let step = Point::ith(axis, 0.5);
                jacobian.set_column(axis, &(self.offset_at(&(sample + step)) - self.offset_at(&(sample - step))));
            }
            jacobian.determinant() > 0.0
        })
    }
}

/// The nodes of the quadratic reference cell.
pub(super) fn reference_nodes(shape: Shape) -> impl Iterator<Item = Point> {
    let corner = move |corner: usize| Point::from(shape.corners()[corner].map(|at| at as f64));
    let middle = move |of: &&[usize]| of.iter().map(|&c| corner(c)).sum::<Point>() / of.len() as f64;
    (0..shape.corners().len()).map(corner).chain(shape.middles().iter().map(middle))
}

/// The quadratic that is one at `node` and zero at the others, as a product over barycentric coordinates.
fn basis(shape: Shape, node: &Point, at: &Point) -> f64 {
    let factor = |node: f64, at: f64| match node {
        0.0 => 1.0,
        0.5 => 2.0 * at,
        _ => at * (2.0 * at - 1.0),
    };
    let opposite = match shape.is_simplex() {
        true => factor(1.0 - node.sum(), 1.0 - at.sum()),
        false => (0..shape.dimension()).map(|axis| factor(1.0 - node[axis], 1.0 - at[axis])).product(),
    };
    opposite * (0..3).map(|axis| factor(node[axis], at[axis])).product::<f64>()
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
