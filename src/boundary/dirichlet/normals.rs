//! The normal of a wall at a node where several facets meet.

use crate::boundary::surface::FacetNode;
use crate::boundary::vector::Vector;

/// Facets whose normals differ by more than 40° meet at a real corner, and by less approximate a curve.
pub(crate) const SMOOTH_COSINE: f64 = 0.766;
/// A node that carries less than this fraction of the flux that its measure suggests has no normal of its own.
const LEAST_FLUX: f64 = 0.1;
/// A wall whose facets lean by more than this sine from its normal has a real corner there.
const MOST_TILT: f64 = 0.35;
/// The factor on an error that is known rather than bounded, since a free motion is excused only part of the result.
const MARGIN: f64 = 2.5;
/// Even between equal chords, a normal is uncertain by this fraction of their tilt.
const LEAST_FACETING_ERROR: f64 = 0.05;

/// The normal across which the node carries no flux (Engelman, Sani and Gresho, 1982). The vertices of quadratic
/// triangles carry next to none in any direction, and take the mean of their facets' normals.
pub(super) fn consistent_normal(facets: &[FacetNode]) -> Vector {
    let flux: Vector = facets.iter().map(|at| at.flux).sum();
    let area = vector_area(facets);
    let carries_flux = flux.dot(&area) > LEAST_FLUX * area.norm_squared();
    if carries_flux { flux.normalize() } else { area.normalize() }
}

/// The normal along which fluid crosses an opening. On a revolved mesh the consistent one leans outwards, which would
/// spoil the pressure at a pole.
pub(super) fn normal_of_opening(facets: &[FacetNode]) -> Vector {
    if facets.iter().all(|at| at.drawn_length.is_none()) {
        return consistent_normal(facets);
    }
    facets.iter().map(FacetNode::weighted_normal).sum::<Vector>().normalize()
}

/// How far in radians `normal` may be from that of a round wall through the facets' nodes. Zero at a real corner.
pub(super) fn normal_uncertainty(facets: &[FacetNode], normal: &Vector, dimension: usize) -> f64 {
    let mut least_tilt = f64::INFINITY;
    let mut most_tilt = 0.0f64;
    for at in facets {
        let tilt = at.normal.cross(normal).norm();
        if tilt < MOST_TILT {
            least_tilt = least_tilt.min(tilt);
            most_tilt = most_tilt.max(tilt);
        }
    }
    let of_faceting = if dimension == 2 {
        // Between two chords of a circle, the error is the difference of their tilts.
        (MARGIN * (most_tilt - least_tilt)).max(LEAST_FACETING_ERROR * most_tilt)
    } else {
        most_tilt
    };

    // Curved facets' own normals are truer than the one that conserves mass.
    let geometric = vector_area(facets).normalize();
    let of_conservation = (MARGIN * geometric.cross(normal).norm()).min(MOST_TILT);
    of_faceting.max(of_conservation)
}

fn vector_area(facets: &[FacetNode]) -> Vector {
    facets.iter().map(|at| at.normal * at.measure).sum()
}
