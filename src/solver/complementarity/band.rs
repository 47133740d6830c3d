//! Projected SOR in a band along the edge of the contact set.
//!
//! Aggregates misplace that edge by more layers of unknowns the finer the mesh is, and a Newton step frees only one.
//! The band is so small that the sweeps which move the edge across it cost less than one multigrid cycle.

use rayon::prelude::*;

use super::system::{ComplementaritySystem, project};

/// The band reaches this many layers to either side. An edge that is d layers off ends about d² / 24 off.
const MOST_LAYERS: usize = 12;
/// It stops growing at this fraction of the unknowns, as it soon does in 3D or where the contact is scattered.
const LARGEST_SHARE: f64 = 0.15;
const SWEEPS_PER_LAYER: usize = 2;

/// One unknown of the band. The sweeps run on one thread, so all that they read is copied together beforehand.
struct BandRow {
    unknown: usize,
    /// The relaxation factor over the diagonal entry.
    step: f64,
    load: f64,
    lower: f64,
    upper: f64,
    entry_count: usize,
}

/// Improves a feasible `u` near the edge of its contact set. The energy cannot rise.
pub(super) fn relax_band(system: &ComplementaritySystem, u: &mut [f64]) {
    let (unknowns, layers) = grown(system, contact_edge(system, u));
    // Near Young's best factor for a strip of that width.
    let relaxation = 2.0 / (1.0 + 2.5 / (layers as f64 + 2.0));
    let band_row = |unknown: usize| {
        let entries = system.a.row(unknown).entries();
        let (_, diagonal) = entries.clone().find(|&(col, _)| col == unknown)?;
        (diagonal > 0.0).then(|| BandRow {
            unknown,
            step: relaxation / diagonal,
            load: system.f[unknown],
            lower: system.lower[unknown],
            upper: system.upper[unknown],
            entry_count: entries.len(),
        })
    };
    let rows: Vec<BandRow> = unknowns.into_par_iter().filter_map(band_row).collect();
    let entries: Vec<(usize, f64)> = rows.par_iter().flat_map_iter(|row| system.a.row(row.unknown).entries()).collect();

    for _ in 0..SWEEPS_PER_LAYER * layers {
        let mut remaining = &entries[..];
        for row in &rows {
            let of_row = remaining.split_off(..row.entry_count).unwrap_or_default();
            let product: f64 = of_row.iter().map(|&(j, value)| value * u[j]).sum();
            u[row.unknown] = project(u[row.unknown] + row.step * (row.load - product), row.lower, row.upper);
        }
    }
}

/// The unknowns that lie on a bound, and have a neighbour that does not.
fn contact_edge(system: &ComplementaritySystem, u: &[f64]) -> Vec<usize> {
    let is_free: Vec<bool> = (0..u.len()).into_par_iter().map(|i| system.is_between_bounds(i, u[i])).collect();
    let has_free_neighbour = |i: usize| system.a.row(i).entries().any(|(j, _)| is_free[j]);
    (0..u.len()).into_par_iter().filter(|&i| !is_free[i] && system.can_move(i) && has_free_neighbour(i)).collect()
}

/// The `band` with layers of movable neighbours around it, in rising order, and the number of those layers.
fn grown(system: &ComplementaritySystem, mut band: Vec<usize>) -> (Vec<usize>, usize) {
    let mut is_taken = vec![false; system.a.rows()];
    band.iter().for_each(|&i| is_taken[i] = true);

    let mut layers = 0;
    let mut outermost = 0..band.len();
    while layers < MOST_LAYERS && (band.len() as f64) < LARGEST_SHARE * is_taken.len() as f64 {
        for position in outermost.clone() {
            for (j, _) in system.a.row(band[position]).entries() {
                if !std::mem::replace(&mut is_taken[j], true) && system.can_move(j) {
                    band.push(j);
                }
            }
        }
        outermost = outermost.end..band.len();
        layers += 1;
    }
    band.par_sort_unstable();
    (band, layers)
}
