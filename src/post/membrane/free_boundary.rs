//! The size of the contact set, and its edge: the free boundary.

use super::contact::{Contact, bound_field};
use super::fractions::{contact_fractions, dirichlet_nodes};
use super::supports::Supports;
use crate::Result;
use crate::linalg::Matrix;
use crate::post::contour::{self, LEVEL};
use crate::post::fields::{Bound, Contour};
use crate::post::findings::FreeBoundary;

#[derive(Default)]
pub(super) struct ContactGeometry {
    /// Of the contact set in the domain or, if only the boundary has bounds, on that.
    pub measure: f64,
    /// Of the contact with the supports, if there are any.
    pub boundary_measure: Option<f64>,
    pub free_boundary: FreeBoundary,
    pub contour: Contour,
    /// The Dirichlet nodes that lie within the contact set.
    pub dirichlet_in_contact: Vec<usize>,
}

impl ContactGeometry {
    /// `u` and `mass` are on all nodes.
    pub fn new(contact: &Contact, supports: &Supports, u: &[f64], mass: &Matrix) -> Result<Self> {
        let obstacle = contact.obstacle;
        let mut geometry = Self::default();

        for bound in [Bound::Lower, Bound::Upper] {
            if let Some(field) = bound_field(obstacle, bound) {
                let fractions = contact_fractions(contact, supports, u, bound, field)?;
                geometry.add_region(contact, bound, fractions, mass)?;
            }
        }

        if supports.exist {
            let on_supports = trace_on_supports(contact, supports, &mut geometry.contour)?;
            let supported_measure = supports.total_measure(contact)?;
            if obstacle.lower.is_none() && obstacle.upper.is_none() {
                geometry.measure = supported_measure;
                geometry.free_boundary = on_supports;
            }
            geometry.boundary_measure = Some(supported_measure);
            geometry.free_boundary.boundary_measure = Some(on_supports.measure);
        }
        Ok(geometry)
    }

    /// Adds the contact with one bound in the domain.
    fn add_region(&mut self, contact: &Contact, bound: Bound, fractions: Vec<f64>, mass: &Matrix) -> Result<()> {
        let obstacle = contact.obstacle;
        self.dirichlet_in_contact.extend(dirichlet_nodes(obstacle).filter(|&node| fractions[node] > LEVEL));

        let region = contour::in_cells(&obstacle.base.elements, obstacle.base.constraints(), mass, fractions)?;
        let edge = region.isocontour.trace(bound, &mut self.contour);
        self.measure += region.measure;
        self.free_boundary.measure += edge.measure;
        self.free_boundary.components += edge.components;
        Ok(())
    }
}

/// Adds to `contour` the edge of the contact with the supports, which lies in the boundary.
fn trace_on_supports(contact: &Contact, supports: &Supports, contour: &mut Contour) -> Result<FreeBoundary> {
    let obstacle = contact.obstacle;
    let applied = &obstacle.base.applied;
    let unknown = |node: usize| obstacle.unknowns.unknown(node);

    let mut facets: Vec<u32> = applied.effects.bounds.iter().map(|support| support.facet).collect();
    facets.sort_unstable();
    facets.dedup();

    let mut total = FreeBoundary::default();
    for bound in [Bound::Lower, Bound::Upper] {
        let fraction = |node: u32| {
            if applied.constraints.is_fixed(node) {
                return None;
            }
            let unknown = unknown(node as usize);
            Some(f64::from(supports.carry(unknown) && contact.touches(unknown, bound)))
        };
        let isocontour = contour::on_facets(&obstacle.base.elements, &applied.constraints, &facets, fraction)?;
        let edge = isocontour.trace(bound, contour);
        total.measure += edge.measure;
        total.components += edge.components;
    }
    Ok(total)
}
