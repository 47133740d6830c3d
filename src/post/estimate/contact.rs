//! Leaves out of the estimate what a bound carries (after Veeser, 2001).
//!
//! Where u lies on a bound it has the bound's kinks, which recovery would take for errors.

use rayon::prelude::*;

use super::total::recovery;
use crate::Result;
use crate::fem::Patches;
use crate::linalg::vector;
use crate::mesh::{Facet, Mesh};
use crate::post::errors::squared_errors_on;
use crate::post::fields::Bound;
use crate::post::membrane::{Contact, bound_field};

/// Kinks lie along lines or surfaces. Of n cells in d dimensions, those with n^(1/d) times the mean error over this are
/// examined. They are no more than this many layers of cells, and any kink that matters is among them.
const EXAMINED_LAYERS: f64 = 24.0;
const MOST_ROUNDS: usize = 4;

/// Lowers the squared `errors` of cells in or beside the contact. `u` is on all nodes, relative to the level.
pub(super) fn spare_kinks(contact: &Contact, u: &[f64], errors: &mut [f64]) -> Result<()> {
    let obstacle = contact.obstacle;
    if obstacle.lower.iter().chain(&obstacle.upper).all(|bound| bound.as_constant().is_some()) {
        return Ok(());
    }
    // Once the worst of a kink is gone, the rest of it stands out.
    let mut last_threshold = f64::INFINITY;
    for _ in 0..MOST_ROUNDS {
        let threshold = threshold(obstacle.base.mesh(), errors)?;
        if threshold >= last_threshold / 2.0 {
            break;
        }
        let is_examined = |&cell: &u32| errors[cell as usize] > threshold;
        let cells = (0..errors.len() as u32).into_par_iter().filter(is_examined).collect();
        examine(contact, u, cells, errors);
        last_threshold = threshold;
    }
    Ok(())
}

fn examine(contact: &Contact, u: &[f64], mut cells: Vec<u32>, errors: &mut [f64]) {
    let obstacle = contact.obstacle;
    let elements = &obstacle.base.elements;
    let mesh = &elements.mesh;
    let bound_under = |vertices: &[u32]| Bound::BOTH.into_iter().find(|&bound| rests_on(contact, vertices, bound));
    let is_in_contact = |facet: Facet| bound_under(&mesh.facet_vertices(facet)).is_some();

    cells.retain(|&cell| mesh.vertices.cell(cell as usize).1.chunks(1).any(|vertex| bound_under(vertex).is_some()));

    // Nothing is averaged across a facet in contact.
    let materials = std::slice::from_ref(&obstacle.base.diffusivity);
    let patches = Patches::around(&mesh.vertices, cells, materials, Some(&is_in_contact));
    let cells = patches.own_cells();
    let mut recovered = vec![0.0; cells.len()];
    recovery(elements).add_squared_errors_in(&patches, u, &mut recovered);

    // In a cell that lies wholly on a bound, the error is that of the bound's interpolant.
    let error_of = |(&cell, recovered): (&u32, f64)| {
        let cell = cell as usize;
        let Some(bound) = bound_under(&mesh.vertices.cell(cell).1) else { return Some(recovered) };
        Some(squared_errors_on(cell..cell + 1, elements, u, bound_field(obstacle, bound)?).ok()?.h1)
    };
    let lowered: Vec<Option<f64>> = cells.par_iter().zip(recovered).map(error_of).collect();
    for (&cell, lowered) in cells.iter().zip(lowered) {
        errors[cell as usize] = errors[cell as usize].min(lowered.unwrap_or(f64::INFINITY));
    }
}

/// The part of a `load` on a cell that a bound carries: all or nothing.
pub(super) fn carried(contact: &Contact, vertices: &[u32], load: f64) -> f64 {
    let carries = |bound: Bound| bound.push_direction() * load < 0.0 && rests_on(contact, vertices, bound);
    if Bound::BOTH.into_iter().any(carries) { load } else { 0.0 }
}

/// Whether each of some vertices touches a bound, or has no gap to it that can be told from none.
fn rests_on(contact: &Contact, vertices: &[u32], bound: Bound) -> bool {
    let obstacle = contact.obstacle;
    let Some(field) = bound_field(obstacle, bound) else { return false };
    vertices.iter().all(|&vertex| {
        let unknown = obstacle.unknowns.unknown(vertex as usize);
        // Where u is prescribed, the system's bounds are its value.
        let has_no_gap = |height: f64| !contact.is_open(contact.u[unknown] + obstacle.level.height - height);
        contact.touches(unknown, bound) || field.at(&obstacle.base.point(vertex)).is_ok_and(has_no_gap)
    })
}

/// The error from which a cell is examined.
fn threshold(mesh: &Mesh, errors: &[f64]) -> Result<f64> {
    let owned = &errors[mesh.owned_cells()];
    let own_sum = vector::sum(owned.len(), |cells| owned[cells].iter().sum());
    let [sum, count] = mesh.communicator().sums([own_sum, owned.len() as f64])?;
    Ok(sum / count * count.powf(1.0 / mesh.dimension() as f64) / EXAMINED_LAYERS)
}
