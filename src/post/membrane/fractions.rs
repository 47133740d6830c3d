//! How much of the area around each node is in contact.
//!
//! A node on the edge of the contact set carries only a fraction of the force that full contact would need. Contouring
//! that fraction at one half places the free boundary well within a cell.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::contact::Contact;
use super::supports::Supports;
use crate::Result;
use crate::input::Field;
use crate::mesh::Nodes;
use crate::post::fields::Bound;
use crate::problem::Obstacle;

/// How many cells away a node may find neighbours to take after: enough to cross the corner of a box.
const EXTENSION_ROUNDS: usize = 3;

/// The fraction of full contact at each node, for the bound whose formula is `field`.
///
/// A node whose force comes from the boundary takes after its neighbours if it touches the bound, so that the free
/// boundary ends at the domain's boundary rather than running along it.
pub(super) fn contact_fractions(
    contact: &Contact,
    supports: &Supports,
    u: &[f64],
    bound: Bound,
    field: &Field,
) -> Result<Vec<f64>> {
    let obstacle = contact.obstacle;
    let base = &obstacle.base;
    let unknown = |node: usize| obstacle.unknowns.unknown(node);

    // The nodes that the boundary carries, with the bound's height there.
    let support_nodes = base.applied.effects.bounds.iter().map(|support| support.node as usize);
    let resting_nodes = support_nodes.filter(|&node| supports.carry(unknown(node)));
    let mut carried = BTreeMap::new();
    for node in dirichlet_nodes(obstacle).chain(resting_nodes) {
        carried.insert(node, field.at(&base.point(node as u32))?);
    }

    let carried_heights = carried.iter().map(|(&node, height)| (unknown(node), height - obstacle.level.height));
    let on_unknowns = force_fractions(contact, bound, &carried_heights.collect());
    let mut fractions = obstacle.unknowns.expand(on_unknowns).into_owned();

    let mut touching = Vec::new();
    for (&node, height) in &carried {
        fractions[node] = 0.0;
        if !contact.is_open(u[node] - height) {
            touching.push(node);
        }
    }
    extend_to(&base.mesh().vertices, touching, |node| !carried.contains_key(&node), &mut fractions);
    Ok(fractions)
}

/// Each unknown's force over that of full contact. `carried_heights` gives the bound's height where the system has a
/// boundary condition's value in its place.
fn force_fractions(contact: &Contact, bound: Bound, carried_heights: &FxHashMap<usize, f64>) -> Vec<f64> {
    let system = contact.system;
    let heights = contact.heights(bound);
    let fraction = |i: usize, product: f64, compliance: f64| {
        // Aψ − f. It says nothing next to an infinite bound, or where touching takes no force.
        let full_force = product - system.f[i];
        let is_telling = full_force.is_finite() && full_force.abs() * compliance > contact.noise(heights[i]);
        if is_telling { (contact.forces[i] / full_force).clamp(0.0, 1.0) } else { 1.0 }
    };

    let mut fractions = vec![0.0; heights.len()];
    system.a.relax(Some(heights), &system.f, &mut fractions, |chunk, fractions| {
        let rows = chunk.rows.zip(chunk.products.iter().zip(chunk.inverse_norms));
        for (out, (i, (&product, &compliance))) in fractions.iter_mut().zip(rows) {
            if contact.touches(i, bound) {
                *out = fraction(i, product, compliance);
            }
        }
    });

    // The rows beside the carried unknowns again, with the bound's true heights.
    let row = |i: usize| system.a.row(i).entries();
    for &carried in carried_heights.keys() {
        for (i, _) in row(carried).filter(|&(i, _)| contact.touches(i, bound)) {
            let product = row(i).map(|(j, value)| value * carried_heights.get(&j).unwrap_or(&heights[j])).sum();
            let row_norm: f64 = row(i).map(|(_, value)| value.abs()).sum();
            fractions[i] = fraction(i, product, row_norm.recip());
        }
    }
    fractions
}

/// The nodes whose value is prescribed, periodic secondaries included.
pub(super) fn dirichlet_nodes(obstacle: &Obstacle) -> impl Iterator<Item = usize> {
    let constraints = &obstacle.base.applied.constraints;
    let secondaries = constraints.primaries.keys().filter(|&&node| constraints.is_fixed(node));
    constraints.dirichlet.keys().chain(secondaries).map(|&node| node as usize)
}

/// Gives each of `nodes` the mean value of its neighbours that are known, or that have got one in an earlier round.
pub(super) fn extend_to(vertices: &Nodes, mut nodes: Vec<usize>, is_known: impl Fn(usize) -> bool, values: &mut [f64]) {
    let mut extended: FxHashMap<usize, f64> = FxHashMap::default();
    for _ in 0..EXTENSION_ROUNDS {
        let value = |node: usize| if is_known(node) { Some(values[node]) } else { extended.get(&node).copied() };
        let mut means = Vec::new();
        for &node in &nodes {
            if let Some(mean) = mean_around(vertices, node, value) {
                means.push((node, mean));
            }
        }
        extended.extend(means);
        nodes.retain(|node| !extended.contains_key(node));
    }
    for (node, value) in extended {
        values[node] = value;
    }
}

/// The mean of the values that the vertices of the cells around a node have.
fn mean_around(vertices: &Nodes, node: usize, value: impl Fn(usize) -> Option<f64>) -> Option<f64> {
    let mut sum = 0.0;
    let mut count = 0.0;
    vertices.for_cells_around(node, |cell| {
        let (_, corners) = vertices.cell(cell);
        for value in corners.into_iter().filter_map(|corner| value(corner as usize)) {
            sum += value;
            count += 1.0;
        }
    });
    (count > 0.0).then_some(sum / count)
}
