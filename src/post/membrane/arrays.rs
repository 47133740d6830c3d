//! The nodal fields of an obstacle problem.

use super::contact::{Contact, bound_field};
use super::fractions::extend_to;
use super::supports::Supports;
use crate::Result;
use crate::linalg::{Matrix, vector};
use crate::post::fields::{Array, Bound};
use crate::problem::Obstacle;

/// u, the bounds that were given, and the gap to the nearer one.
pub(super) fn heights(obstacle: &Obstacle, u: Vec<f64>) -> Result<Vec<Array>> {
    let mut bounds = Vec::new();
    let mut gaps = vec![f64::INFINITY; u.len()];

    for (bound, name) in [(Bound::Lower, "lower"), (Bound::Upper, "upper")] {
        let Some(field) = bound_field(obstacle, bound) else { continue };
        let heights = obstacle.base.elements.highest().sample(field)?;
        vector::update(&mut gaps, |nodes, gaps| {
            for (gap, node) in gaps.iter_mut().zip(nodes) {
                *gap = gap.min((u[node] - heights[node]).abs());
            }
        });
        bounds.push(Array::on_nodes(name, 1, heights));
    }

    for support in &obstacle.base.applied.effects.bounds {
        let node = support.node as usize;
        let below = u[node] - support.lower;
        let above = support.upper - u[node];
        gaps[node] = gaps[node].min(below).min(above).max(0.0);
    }

    let mut arrays = vec![Array::on_nodes("u", 1, u)];
    arrays.extend(bounds);
    arrays.push(Array::on_nodes("gap", 1, gaps));
    Ok(arrays)
}

/// Where there is contact, and its force over the area, or the length of boundary, that each node stands for.
pub(super) fn contact_and_pressure(
    contact: &Contact,
    supports: &Supports,
    mass: &Matrix,
    dirichlet_in_contact: &[usize],
) -> [Array; 2] {
    let obstacle = contact.obstacle;

    let lumped_mass = mass.times(&vec![1.0; mass.cols()]);
    let mut measures = obstacle.unknowns.load(lumped_mass);
    for (&unknown, &measure) in &supports.measures {
        measures[unknown] = measure;
    }
    // In place, to save a vector.
    vector::zip(&mut measures, &contact.forces, |measure, force| *measure = force / *measure);
    let mut pressure = obstacle.unknowns.expand(measures).into_owned();

    let touches: Vec<f64> = contact.touched.iter().map(|bound| f64::from(bound.is_some())).collect();
    let mut indicator = obstacle.unknowns.expand(touches).into_owned();

    // A Dirichlet node has no contact force of its own, and takes after its neighbours.
    let vertices = &obstacle.base.mesh().vertices;
    extend_to(vertices, dirichlet_in_contact.to_vec(), |node| indicator[node] > 0.0, &mut pressure);
    for &node in dirichlet_in_contact {
        indicator[node] = 1.0;
    }
    [Array::on_nodes("contact", 1, indicator), Array::on_nodes("contact_pressure", 1, pressure)]
}
