//! The translation or rotation that takes one periodic boundary onto its partner.

use crate::boundary::vector::{Tensor, Vector};
use crate::mesh::{Facet, Mesh, PeriodicMotion, PointTree};

/// A node may lie this fraction of the least facet's size from its counterpart's image,
const MISMATCH_OF_SIZE: f64 = 1e-5;
/// or this fraction of the shortest edge if that is more.
const MISMATCH_OF_EDGE: f64 = 1e-3;
/// The angle in radians within which two boundaries face each other.
const FACING: f64 = 1e-3;

pub(super) struct BestMotion {
    pub motion: PeriodicMotion,
    /// Whether it takes every vertex onto one of the partner's. If not, it is only the likeliest attempt.
    pub fits: bool,
}

/// The motion under which what leaves through `facets` enters through `partners`.
pub(super) fn best_motion(mesh: &Mesh, facets: &[Facet], partners: &[Facet]) -> BestMotion {
    let own = PeriodicSide::new(mesh, facets);
    let other = PeriodicSide::new(mesh, partners);
    let tree = PointTree::new(&other.vertices);
    let has_counterpart = |image: Vector| {
        tree.nearest(&image).is_some_and(|nearest| (other.vertices[nearest] - image).norm() <= own.tolerance)
    };
    let fits = |motion: &PeriodicMotion| own.vertices.iter().all(|vertex| has_counterpart(motion.apply(vertex)));

    let translation = PeriodicMotion { rotation: None, from: own.centre, to: other.centre, tolerance: own.tolerance };
    let are_facing = (own.vector_area + other.vector_area).norm() <= FACING * own.measure;
    if are_facing && fits(&translation) {
        return BestMotion { motion: translation, fits: true };
    }

    let rotations = candidate_rotations(mesh.dimension(), &own, &other);
    let mut motions = rotations.iter().map(|&rotation| PeriodicMotion { rotation: Some(rotation), ..translation });
    if let Some(motion) = motions.clone().find(fits) {
        return BestMotion { motion, fits: true };
    }
    let likeliest = if are_facing { translation } else { motions.next().unwrap_or(translation) };
    BestMotion { motion: likeliest, fits: false }
}

/// The unit vector that a rotation leaves alone.
pub(super) fn rotation_axis(rotation: &Tensor) -> Vector {
    let change = rotation - Tensor::identity();
    let eigen = change.tr_mul(&change).symmetric_eigen();
    eigen.eigenvectors.column(eigen.eigenvalues.imin()).into_owned()
}

/// One of the two boundaries.
struct PeriodicSide {
    vertices: Vec<Vector>,
    centre: Vector,
    /// ∫ n.
    vector_area: Vector,
    measure: f64,
    tolerance: f64,
}

impl PeriodicSide {
    fn new(mesh: &Mesh, facets: &[Facet]) -> Self {
        let position = |vertex: u32| mesh.vertices.point(vertex as usize);

        let mut numbers = Vec::new();
        let mut least_size = f64::INFINITY;
        let mut shortest_edge = f64::INFINITY;
        for &facet in facets {
            let corners = mesh.facet_vertices(facet);
            least_size = least_size.min((mesh.facet_centre(facet) - position(corners[0])).norm());
            for (&from, &to) in corners.iter().zip(corners.iter().cycle().skip(1)) {
                shortest_edge = shortest_edge.min((position(to) - position(from)).norm());
            }
            numbers.extend(corners);
        }
        numbers.sort_unstable();
        numbers.dedup();
        let vertices: Vec<Vector> = numbers.into_iter().map(position).collect();

        // Summed as offsets, which keeps the digits of a boundary far from the origin.
        let first = vertices.first().copied().unwrap_or_default();
        let mean_offset = vertices.iter().map(|vertex| vertex - first).sum::<Vector>() / vertices.len() as f64;
        Self {
            vertices,
            centre: first + mean_offset,
            vector_area: facets.iter().map(|&facet| mesh.facet_area(facet)).sum(),
            measure: facets.iter().map(|&facet| mesh.facet_area(facet).norm()).sum(),
            tolerance: (MISMATCH_OF_SIZE * least_size).max(MISMATCH_OF_EDGE * shortest_edge),
        }
    }

    /// From the centre to each vertex.
    fn offsets(&self) -> impl Iterator<Item = Vector> {
        self.vertices.iter().map(|vertex| vertex - self.centre)
    }
}

/// The rotations that make `own` face against `other` and may match their vertices, the likeliest first.
fn candidate_rotations(dimension: usize, own: &PeriodicSide, other: &PeriodicSide) -> Vec<Tensor> {
    let has_no_normal = own.vector_area.norm().min(other.vector_area.norm()) <= FACING * own.measure;
    if has_no_normal {
        return Vec::new();
    }
    let from = own.vector_area.normalize();
    let to = -other.vector_area.normalize();
    if dimension == 2 {
        return vec![orthonormal_frame(&to, &Vector::z()) * orthonormal_frame(&from, &Vector::z()).transpose()];
    }

    // The normals leave the turn about them open. The vertex furthest from the centre settles that, once it is known
    // which of its equals it goes to.
    let radius = |offset: &Vector| offset.cross(&from).norm();
    let anchor = own.offsets().max_by(|a, b| radius(a).total_cmp(&radius(b))).unwrap_or_default();
    let mut rotations = Vec::new();
    for image in other.offsets() {
        let height_error = image.dot(&to) - anchor.dot(&from);
        let radius_error = image.cross(&to).norm() - radius(&anchor);
        if height_error.hypot(radius_error) <= own.tolerance {
            rotations.push(orthonormal_frame(&to, &image) * orthonormal_frame(&from, &anchor).transpose());
        }
    }

    // A symmetric cross-section fits in several ways. A sector's does not slide along the axis, and turns the least.
    let shift = other.centre - own.centre;
    let slides = |rotation: &Tensor| rotation_axis(rotation).dot(&shift).abs() > own.tolerance;
    rotations.sort_by(|a, b| slides(a).cmp(&slides(b)).then(b.trace().total_cmp(&a.trace())));
    rotations
}

/// Orthonormal columns: the unit vector `first`, what is new in `second`, and their cross product.
fn orthonormal_frame(first: &Vector, second: &Vector) -> Tensor {
    let second = (second - first * first.dot(second)).normalize();
    Tensor::from_columns(&[*first, second, first.cross(&second)])
}
