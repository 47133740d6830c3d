//! What an obstacle adds to the error of a goal: its own shape between the nodes, and contact that the nodes miss.

use crate::Result;
use crate::fem::{self, Order};
use crate::input::Field;
use crate::mesh::{Nodes, Point};
use crate::post::fields::Bound;
use crate::post::membrane::{Contact, bound_field};
use crate::post::sampling::Sampler;

/// Where u lies on a bound, it is off by the error of the bound's interpolant. `sensitivities` is the goal's derivative
/// by the bounds at each node.
pub(super) fn add_interpolation(contact: &Contact, sensitivities: &[f64], parts: &mut [f64]) {
    let obstacle = contact.obstacle;
    let vertices = &obstacle.base.mesh().vertices;
    for (vertex, sensitivity) in sensitivities.iter().enumerate() {
        let touched = contact.touched[obstacle.unknowns.unknown(vertex)];
        let Some(bound) = touched.and_then(|bound| bound_field(obstacle, bound)) else { continue };
        if bound.as_constant().is_some() || *sensitivity == 0.0 {
            continue;
        }

        let cells = vertices.cells_around_any([vertex as u32]);
        for &cell in &cells {
            parts[cell as usize] += sensitivity.abs() * sag(vertices, bound, cell as usize) / cells.len() as f64;
        }
    }
}

/// The same for a probe in the contact, whose adjoint is zero.
pub(super) fn add_at_probe(contact: &Contact, sampler: &Sampler, name: &str, parts: &mut [f64]) {
    let Some(location) = sampler.probe(name) else { return };
    let obstacle = contact.obstacle;
    let vertices = &obstacle.base.mesh().vertices;
    let touched = |vertex: u32| contact.touched[obstacle.unknowns.unknown(vertex as usize)];
    if let Some(bound) =
        vertices.cell(location.cell).1.into_iter().find_map(|vertex| bound_field(obstacle, touched(vertex)?))
    {
        parts[location.cell] += sag(vertices, bound, location.cell);
    }
}

/// How far a bound is from its interpolant at the centre of a cell. Zero where it is infinite or undefined.
fn sag(vertices: &Nodes, bound: &Field, cell: usize) -> f64 {
    let height = |point: Point| bound.at(&point).unwrap_or(f64::NAN);
    let corners = vertices.cell(cell).1;
    let sum: f64 = corners.iter().map(|&corner| height(vertices.point(corner as usize))).sum();
    let sag = (height(vertices.cell_centre(cell)) - sum / corners.len() as f64).abs();
    if sag.is_finite() { sag } else { 0.0 }
}

/// While no node touches a bound, adds the force that it would exert if u were as much nearer as it may be.
/// `errors` are the squared ones of the gradient.
pub(super) fn add_missed_force(contact: &Contact, errors: &[f64], parts: &mut [f64]) -> Result<()> {
    if contact.touched.iter().any(Option::is_some) {
        return Ok(());
    }
    let Contact { obstacle, system, u, .. } = *contact;
    let elements = &obstacle.base.elements;
    let heights = fem::cell_heights(elements);
    let measures = elements.volumes(Order::Constant)?;
    let stiffnesses = system.a.diagonal();

    for (cell, part) in parts.iter_mut().enumerate() {
        let uncertainty = heights.at(cell).shortest * (errors[cell] / measures[cell]).sqrt();
        let unknowns =
            elements.mesh.vertices.cell(cell).1.into_iter().map(|vertex| obstacle.unknowns.unknown(vertex as usize));
        for unknown in unknowns.filter(|&unknown| system.lower[unknown] < system.upper[unknown]) {
            for bound in Bound::BOTH {
                let gap = (u[unknown] - contact.heights(bound)[unknown]).abs();
                *part += stiffnesses[unknown] * (uncertainty - gap).max(0.0);
            }
        }
    }
    Ok(())
}
