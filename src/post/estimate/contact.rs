//! Leaves out of the estimate what a bound carries (after Veeser, 2001).
//!
//! Where u lies on a bound it has the bound's kinks, which recovery would take for errors.

use rayon::prelude::*;

use crate::fem::{Patches, Recovery};
use crate::mesh::Facet;
use crate::post::errors::squared_errors_on;
use crate::post::fields::Bound;
use crate::post::membrane::{Contact, bound_field};

/// Kinks have the largest errors, and lie along lines or surfaces. So of n cells in d dimensions, this many times
/// n^(1 − 1/d) are examined.
const EXAMINED_LAYERS: f64 = 6.0;

/// Lowers the squared `errors` of cells in or beside the contact. `u` is on all nodes, relative to the level.
pub(super) fn spare_kinks(contact: &Contact, u: &[f64], patches: &Patches, errors: &mut [f64]) {
    let obstacle = contact.obstacle;
    let elements = &obstacle.base.elements;
    let mesh = &elements.mesh;
    let bound_under = |vertices: &[u32]| Bound::BOTH.into_iter().find(|&bound| rests_on(contact, vertices, bound));
    let is_in_contact = |facet: Facet| bound_under(&mesh.facet_vertices(facet)).is_some();

    let mut cells = largest(errors, elements.dimension());
    cells.retain(|&cell| mesh.vertices.cell(cell as usize).1.chunks(1).any(|vertex| bound_under(vertex).is_some()));

    // Nothing is averaged across a facet in contact.
    let parted = patches.around(&cells, is_in_contact);
    let mut recovered = vec![0.0; parted.cell_count()];
    Recovery { space: elements.highest(), patches: &parted }.add_squared_errors(u, 0..0, &mut recovered);

    // In a cell that lies wholly on a bound, the error is that of the bound's interpolant.
    let is_pressed = |vertex: &u32| contact.touched[obstacle.unknowns.unknown(*vertex as usize)].is_some();
    let error_of = |(&cell, recovered): (&u32, f64)| {
        let cell = cell as usize;
        let Some(bound) = bound_under(&mesh.vertices.cell(cell).1) else { return Some(recovered) };
        // Prescribed values may lie on a bound from which u lifts between them.
        mesh.vertices.cell(cell).1.iter().find(|vertex| is_pressed(vertex))?;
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

fn rests_on(contact: &Contact, vertices: &[u32], bound: Bound) -> bool {
    vertices.iter().all(|&vertex| contact.rests_on(contact.obstacle.unknowns.unknown(vertex as usize), bound))
}

/// The cells to examine, in rising order.
fn largest(errors: &[f64], dimension: usize) -> Vec<u32> {
    let count = (EXAMINED_LAYERS * (errors.len() as f64).powf(1.0 - 1.0 / dimension as f64)) as usize;
    let mean = errors.iter().sum::<f64>() / errors.len() as f64;
    let mut cells: Vec<u32> = (0..errors.len() as u32).filter(|&cell| errors[cell as usize] > mean / 4.0).collect();
    if cells.len() > count {
        cells.select_nth_unstable_by(count, |&a, &b| errors[b as usize].total_cmp(&errors[a as usize]).then(a.cmp(&b)));
        cells.truncate(count);
    }
    cells.sort_unstable();
    cells
}
