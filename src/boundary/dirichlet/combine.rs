//! Adds up the constraints on one node. Each fixes only directions that those before it have left free.

use super::directions::{DISTINCT, FixedDirections, NEW_DIRECTION, NEW_NORMAL, complement};
use super::nodal::{NodalConstraint, Prescription};
use super::normals::{SMOOTH_COSINE, consistent_normal, normal_of_opening, normal_uncertainty};
use crate::boundary::surface::FacetNode;
use crate::boundary::vector::Vector;
use crate::fem::Dirichlet;

/// Fluid flows around a re-entrant corner, unless that corner is sharper than 60°.
const REENTRANT_COSINE: f64 = -0.501;

pub(crate) struct CombinedConstraint {
    pub dirichlet: Dirichlet,
    /// How far in radians the mesh leaves a slip wall's normal uncertain here.
    pub normal_uncertainty: f64,
}

/// `constraints` are those of one node, in order of precedence. On an axis of revolution, it cannot move along `radial`.
pub(super) fn combine(
    constraints: &[NodalConstraint],
    radial: Option<Vector>,
    components: usize,
) -> CombinedConstraint {
    let mut fixed = FixedDirections::none(components);
    if let Some(radial) = radial {
        fixed.add(radial, 0.0, DISTINCT);
    }
    let mut uncertainty = 0.0f64;
    let mut has_only_normals = radial.is_none();
    let mut pending: Vec<&Prescription> = constraints.iter().rev().map(|constraint| &constraint.prescription).collect();

    while !fixed.is_complete()
        && let Some(prescription) = pending.pop()
    {
        match *prescription {
            Prescription::All { value } | Prescription::Velocity { value, .. } => fixed.complete(&value),
            Prescription::Along { direction, value } => {
                let in_space = Vector::from_fn(|axis, _| if axis < components { direction[axis] } else { 0.0 });
                let length = in_space.norm();
                fixed.add(in_space / length, value / length, DISTINCT);
            }
            Prescription::Normal { .. } => {
                let wall = SmoothWall::gather(prescription, &mut pending);
                let normal = consistent_normal(&wall.facets);
                let least_sine = if has_only_normals { DISTINCT } else { NEW_NORMAL };
                fixed.add(normal, wall.speed_along(&normal), least_sine);
                uncertainty = uncertainty.max(normal_uncertainty(&wall.facets, &normal, components));
            }
            Prescription::Tangential { value, .. } => {
                let wall = SmoothWall::gather(prescription, &mut pending);
                let mut tangents: Vec<Vector> = complement(components, &[normal_of_opening(&wall.facets)]).collect();
                // The freest first: of two tangents, neither may be the very one that another wall has fixed.
                tangents.sort_by(|a, b| fixed.freedom(b).total_cmp(&fixed.freedom(a)));
                for tangent in tangents {
                    fixed.add(tangent, value.dot(&tangent), NEW_DIRECTION);
                }
            }
        }
        has_only_normals &= matches!(prescription, Prescription::Normal { .. });
    }
    CombinedConstraint { dirichlet: fixed.into_dirichlet(), normal_uncertainty: uncertainty }
}

/// The facets around a node that count as one wall, with one normal.
struct SmoothWall {
    facets: Vec<FacetNode>,
    /// Σ measure · speed over the facets that prescribe a normal speed.
    flux: f64,
}

impl SmoothWall {
    /// The wall of `first`, with all of `pending` that continue it. Those are removed.
    fn gather<'a>(first: &'a Prescription, pending: &mut Vec<&'a Prescription>) -> Self {
        let mut members = vec![first];
        while let Some(next) = pending.iter().position(|other| members.iter().any(|member| continues(member, other))) {
            members.push(pending.remove(next));
        }

        let mut wall = Self { facets: Vec::new(), flux: 0.0 };
        for member in members {
            match member {
                Prescription::Normal { facet, speed } => {
                    wall.facets.push(facet.at);
                    wall.flux += facet.at.measure * speed;
                }
                Prescription::Tangential { facet, .. } => wall.facets.push(facet.at),
                Prescription::All { .. } | Prescription::Velocity { .. } | Prescription::Along { .. } => {}
            }
        }
        wall
    }

    /// The speed along `normal` that carries the prescribed flux.
    fn speed_along(&self, normal: &Vector) -> f64 {
        let projected_measure: f64 = self.facets.iter().map(|at| at.measure * at.normal.dot(normal)).sum();
        self.flux / projected_measure
    }
}

/// Whether two prescriptions are of the same kind, on facets that count as one smooth wall.
fn continues(own: &Prescription, other: &Prescription) -> bool {
    match (own, other) {
        (Prescription::Normal { facet: own, .. }, Prescription::Normal { facet: other, .. }) => {
            let is_reentrant = other.to_centre.dot(&own.at.normal) > 0.0;
            let least_cosine = if is_reentrant { REENTRANT_COSINE } else { SMOOTH_COSINE };
            own.at.normal.dot(&other.at.normal) > least_cosine
        }
        (Prescription::Tangential { facet: own, .. }, Prescription::Tangential { facet: other, .. }) => {
            own.at.normal.dot(&other.at.normal) > SMOOTH_COSINE
        }
        _ => false,
    }
}
