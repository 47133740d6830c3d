//! What the boundary adds to the error of a goal where the cells miss its shape, or the edge of a `where`.
//!
//! No adjoint weighs these. The goal is taken to be off by the same fraction as the boundary.

use crate::input::Field;
use crate::mesh::{Bend, Facet, Mesh, Point};
use crate::problem::Discretization;

/// The edge of a `where` is placed to within 2⁻ⁿ of a facet for this n. Nearer to a corner, it counts as lying there.
const BISECTIONS: usize = 14;

/// Adds to the cells' `parts` of the error of a goal of this `value`.
pub(crate) fn add_outline(base: &Discretization, value: f64, parts: &mut [f64]) {
    let mesh = base.mesh();
    let measure = |facet: usize| base.surface.measure(facet);
    let mut add = |facet: usize, fraction: f64| parts[mesh.exterior[facet].cell as usize] += value.abs() * fraction;

    let gap = |facet: &Facet| match mesh.bend(*facet) {
        bend if base.elements.quadratic.is_none() => bend.gap_of_chord(),
        bend if bend.is_on_arc => bend.gap_of_parabola(),
        _ => 0.0,
    };
    let gaps = mesh.exterior.iter().map(gap).enumerate();
    let curved: Vec<(usize, f64)> = gaps.filter(|&(_, gap)| gap > 0.0).collect();
    let curved_measure: f64 = curved.iter().map(|&(facet, _)| measure(facet)).sum();
    for (facet, gap) in curved {
        add(facet, Bend::SENSITIVITY * gap * measure(facet) / curved_measure);
    }

    for entry in &base.entries {
        let Some(filter) = &entry.spec.filter else { continue };
        let own_measure: f64 = entry.facets.iter().map(|&facet| measure(facet as usize)).sum();
        // The edge of its patch lies in a facet at one of that patch's vertices.
        let mut is_on_patch = vec![false; mesh.vertices.len()];
        for vertex in entry.facets.iter().flat_map(|&facet| mesh.facet_vertices(mesh.exterior[facet as usize])) {
            is_on_patch[vertex as usize] = true;
        }
        for (index, &facet) in mesh.exterior.iter().enumerate() {
            if own_measure > 0.0 && mesh.facet_vertices(facet).iter().any(|&vertex| is_on_patch[vertex as usize]) {
                add(index, misjudged_share(mesh, facet, filter) * measure(index) / own_measure);
            }
        }
    }
}

/// The share of a facet on which a `filter` differs from what it is at the centre.
fn misjudged_share(mesh: &Mesh, facet: Facet, filter: &Field) -> f64 {
    let holds = |point: Point| filter.at(&point).is_ok_and(|value| value != 0.0);
    let centre = mesh.facet_centre(facet);
    let at_centre = holds(centre);

    let towards = |corner: &Point| {
        let mut share = 1.0;
        for halving in 1..=BISECTIONS {
            let trial = share - 0.5f64.powi(halving as i32);
            if holds(corner.lerp(&centre, trial)) == at_centre {
                share = trial;
            }
        }
        share - 0.5f64.powi(BISECTIONS as i32)
    };
    let corners = mesh.facet_corners(facet);
    corners.iter().map(towards).sum::<f64>() / corners.len() as f64
}
