//! The translation or rotation that takes one periodic boundary onto its partner.

use super::{Tensor, Vector};
use crate::mesh::{Facet, Mesh, PointTree};

/// How far a node may lie from its counterpart: these shares of the facets' least size and of their shortest edge.
const MISMATCH_OF_SIZE: f64 = 1e-5;
const MISMATCH_OF_EDGE: f64 = 1e-3;
/// The angle in radians within which two boundaries face each other.
const FACING: f64 = 1e-3;

/// x ↦ `to` + `rotation` · (x − `from`).
#[derive(Clone, Copy, Debug)]
pub(super) struct Motion {
    /// None for a translation.
    pub rotation: Option<Tensor>,
    from: Vector,
    to: Vector,
    /// How far from a node its counterpart's image may lie.
    pub tolerance: f64,
}

impl Motion {
    /// The motion under which what leaves through `facets` enters through `partners`. Without one, the likeliest
    /// attempt is the error.
    pub fn between(mesh: &Mesh, facets: &[Facet], partners: &[Facet]) -> Result<Self, Box<Self>> {
        let own = Side::new(mesh, facets);
        let other = Side::new(mesh, partners);
        let tree = PointTree::new(&other.points);
        let fits = |motion: &Motion| {
            let has_counterpart = |point: &Vector| {
                let image = motion.apply(point);
                tree.nearest(&image).is_some_and(|nearest| (other.points[nearest] - image).norm() <= motion.tolerance)
            };
            own.points.iter().all(has_counterpart)
        };
        let translation = Motion { rotation: None, from: own.centre, to: other.centre, tolerance: own.tolerance };
        let mut candidates = Vec::new();
        if (own.area + other.area).norm() <= FACING * own.measure {
            candidates.push(translation);
        }
        if !candidates.iter().any(fits) {
            let rotations = rotations(mesh.dimension(), &own, &other).into_iter();
            candidates.extend(rotations.map(|rotation| Motion { rotation: Some(rotation), ..translation }));
        }
        candidates
            .iter()
            .copied()
            .find(fits)
            .ok_or_else(|| Box::new(candidates.first().copied().unwrap_or(translation)))
    }

    pub fn apply(&self, point: &Vector) -> Vector {
        let offset = point - self.from;
        self.to + self.rotation.map_or(offset, |rotation| rotation * offset)
    }
}

/// One of the two boundaries.
struct Side {
    points: Vec<Vector>,
    centre: Vector,
    /// ∫ n, and ∫ 1.
    area: Vector,
    measure: f64,
    tolerance: f64,
}

impl Side {
    fn new(mesh: &Mesh, facets: &[Facet]) -> Self {
        let point = |vertex: u32| mesh.vertices.point(vertex as usize);
        let mut vertices = Vec::new();
        let mut least_size = f64::INFINITY;
        let mut shortest_edge = f64::INFINITY;
        for &facet in facets {
            let corners = mesh.facet_vertices(facet);
            least_size = least_size.min((mesh.facet_centre(facet) - point(corners[0])).norm());
            for (&from, &to) in corners.iter().zip(corners.iter().cycle().skip(1)) {
                shortest_edge = shortest_edge.min((point(to) - point(from)).norm());
            }
            vertices.extend(corners);
        }
        vertices.sort_unstable();
        vertices.dedup();
        let points: Vec<Vector> = vertices.into_iter().map(point).collect();
        let first = points.first().copied().unwrap_or_default();
        Self {
            centre: first + points.iter().map(|point| point - first).sum::<Vector>() / points.len() as f64,
            area: facets.iter().map(|&facet| mesh.facet_area(facet)).sum(),
            measure: facets.iter().map(|&facet| mesh.facet_area(facet).norm()).sum(),
            tolerance: (MISMATCH_OF_SIZE * least_size).max(MISMATCH_OF_EDGE * shortest_edge),
            points,
        }
    }
}

/// The rotations that make `own` face against `other` and may match their vertices, the likeliest first.
fn rotations(dimension: usize, own: &Side, other: &Side) -> Vec<Tensor> {
    if own.area.norm().min(other.area.norm()) <= FACING * own.measure {
        return Vec::new();
    }
    let from = own.area.normalize();
    let to = -other.area.normalize();
    if dimension == 2 {
        return vec![frame(&to, &Vector::z()) * frame(&from, &Vector::z()).transpose()];
    }
    // The normals leave the turn about them open. The vertex furthest from the centre settles that, once it is known
    // which of its equals it goes to.
    let offsets = own.points.iter().map(|point| point - own.centre);
    let anchor = offsets.max_by(|a, b| a.cross(&from).norm().total_cmp(&b.cross(&from).norm())).unwrap_or_default();
    let is_alike = |offset: &Vector| {
        (offset.dot(&to) - anchor.dot(&from)).hypot(offset.cross(&to).norm() - anchor.cross(&from).norm())
            <= own.tolerance
    };
    let images = other.points.iter().map(|point| point - other.centre).filter(is_alike);
    let mut rotations: Vec<Tensor> =
        images.map(|image| frame(&to, &image) * frame(&from, &anchor).transpose()).collect();
    // A symmetric cross-section fits in several ways. A sector's does not slide along the axis, and turns the least.
    let slides = |rotation: &Tensor| axis(rotation).dot(&(other.centre - own.centre)).abs() > own.tolerance;
    rotations.sort_by(|a, b| slides(a).cmp(&slides(b)).then(b.trace().total_cmp(&a.trace())));
    rotations
}

/// Orthonormal columns: the unit vector `first`, what is new in `second`, and their cross product.
fn frame(first: &Vector, second: &Vector) -> Tensor {
    let second = (second - first * first.dot(second)).normalize();
    Tensor::from_columns(&[*first, second, first.cross(&second)])
}

/// The unit vector that a rotation leaves alone.
pub(super) fn axis(rotation: &Tensor) -> Vector {
    let change = rotation - Tensor::identity();
    let eigen = change.tr_mul(&change).symmetric_eigen();
    eigen.eigenvectors.column(eigen.eigenvalues.imin()).into_owned()
}
