//! Everything that is reported of an obstacle problem's solution.
//!
//! `contact` finds the unknowns that press on a bound, and `idle` settles those that lie on one without a force.
//! `fractions` says how much of the area around each is in contact, and `free_boundary` contours that.

mod arrays;
mod contact;
mod flood;
mod fractions;
mod free_boundary;
mod idle;
mod supports;
#[cfg(test)]
mod tests;

use std::borrow::Cow;
use std::sync::Arc;

pub(super) use contact::{Contact, bound_field};
use free_boundary::ContactGeometry;
use supports::Supports;

use super::errors;
use super::fields::Fields;
use super::findings::{ContactFindings, Findings, MembraneFindings};
use super::sampling::{Quantity, Sampler};
use crate::Result;
use crate::config::Case;
use crate::fem::{Elements, Order};
use crate::input::Field;
use crate::linalg::vector;
use crate::problem::Obstacle;
use crate::solver::ComplementaritySystem;

pub(crate) fn examine_membrane(
    case: &Case,
    obstacle: &Obstacle,
    system: &ComplementaritySystem,
    solution: &[f64],
    sampler: &Sampler,
) -> Result<Findings> {
    let elements = &obstacle.base.elements;
    let space = elements.highest();
    let u = nodal_values(obstacle, solution);

    let mut findings = Findings::default();
    if let Some(exact) = &case.exact.u {
        add_errors(elements, &u, exact, &mut findings)?;
    }
    sampler.read(&[Quantity { name: "u", space, values: &u }], &mut findings)?;

    let mut contact = Contact::new(obstacle, system, solution)?;
    idle::settle(&mut contact)?;
    let supports = Supports::new(&contact)?;
    let mass = elements.form(Order::Linear, Order::Linear, []).matrix(|v, u, _| v.value * u.value)?;
    let geometry = ContactGeometry::new(&contact, &supports, &u, &mass)?;

    let totals = Totals::new(&contact)?;
    findings.membrane = Some(MembraneFindings {
        energy: totals.energy + obstacle.level.energy,
        contact: ContactFindings {
            measure: geometry.measure,
            force: totals.force,
            max_violation: totals.max_violation,
            boundary_measure: geometry.boundary_measure,
        },
        free_boundary: geometry.free_boundary,
    });

    if case.output.fields {
        let mut arrays = arrays::heights(obstacle, u.into_owned())?;
        arrays.extend(arrays::contact_and_pressure(&contact, &supports, &mass, &geometry.dirichlet_in_contact));
        let nodes = Arc::new(space.nodes.clone());
        let thin_walls = elements.mesh.two_sided_facets();
        findings.fields = Some(Fields {
            nodes,
            arrays,
            free_boundary: Some(geometry.contour),
            thin_walls,
            is_adapted: case.adapt.is_some(),
        });
    }
    Ok(findings)
}

/// u on all nodes, with the level that the system is relative to put back.
fn nodal_values<'a>(obstacle: &Obstacle, solution: &'a [f64]) -> Cow<'a, [f64]> {
    let mut u = obstacle.unknowns.expand(solution);
    let level = obstacle.level.height;
    if level != 0.0 {
        vector::update(u.to_mut(), |_, chunk| {
            for value in chunk {
                *value += level;
            }
        });
    }
    u
}

fn add_errors(elements: &Elements, u: &[f64], exact: &Field, findings: &mut Findings) -> Result<()> {
    let squared = errors::squared_errors(elements, u, exact)?;
    let mut at_nodes = elements.highest().sample(exact)?;
    vector::add_scaled(&mut at_nodes, -1.0, u);

    findings.errors.insert("l2", squared.l2.sqrt());
    findings.errors.insert("h1", squared.h1.sqrt());
    findings.errors.insert("max", elements.communicator().max(vector::max_abs(&at_nodes))?);
    Ok(())
}

/// Sums over the unknowns of all ranks.
struct Totals {
    energy: f64,
    force: f64,
    /// The most by which u passes a bound.
    max_violation: f64,
}

impl Totals {
    fn new(contact: &Contact) -> Result<Self> {
        let Contact { system, u, forces, .. } = contact;
        let worse = |max: f64, i: usize| max.max(system.lower[i] - u[i]).max(u[i] - system.upper[i]);

        let Some(layout) = &system.layout else {
            return Ok(Self {
                energy: system.energy(u),
                force: vector::sum(u.len(), |range| forces[range].iter().sum()),
                max_violation: vector::reduce(0..u.len(), &|range| range.fold(0.0, worse), &f64::max),
            });
        };
        let communicator = layout.communicator();
        let products = system.a.times(u);
        let energies = layout.owned().map(|i| u[i] * (0.5 * products[i] - system.f[i]));
        Ok(Self {
            energy: communicator.sum(energies.sum())?,
            force: communicator.sum(layout.owned().map(|i| forces[i]).sum())?,
            max_violation: communicator.max(layout.owned().fold(0.0, worse))?,
        })
    }
}
