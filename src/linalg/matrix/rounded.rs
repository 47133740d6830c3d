//! A chunk's values in single precision. A preconditioner needs no more, and memory is what its products wait for.

use super::chunk::Chunk;
use super::diagonals::Diagonals;
use super::tiles::{Tile, tiles};

/// Rows whose norms lie between this and its inverse are far from the ends of single precision.
const LARGEST_NORM: f64 = 1e30;
/// With shorter rows, gathering x for a tile costs what the tile saves.
const SHORTEST_TILED_ROW: usize = 16;

#[derive(Clone, Debug)]
pub(super) enum RoundedValues {
    /// In place of the chunk's `band_values`.
    Bands(Vec<f32>),
    /// In place of a whole chunk of bands that continue one another.
    Diagonals(Diagonals),
    /// In place of a whole chunk of plain rows.
    Tiles(Vec<Tile>),
}

impl RoundedValues {
    /// None if there is nothing to gain, or if the values do not fit.
    pub fn new(chunk: &Chunk) -> Option<Self> {
        let fits = |&inverse: &f64| inverse == 0.0 || (LARGEST_NORM.recip()..LARGEST_NORM).contains(&inverse);
        if !chunk.distinct_inverse_norms().iter().all(fits) {
            return None;
        }
        if chunk.is_plain() {
            let has_long_rows = chunk.values.len() >= SHORTEST_TILED_ROW * chunk.rows();
            return has_long_rows.then(|| tiles(chunk))?.map(Self::Tiles);
        }
        // A stencil takes no memory as it is.
        if 2 * chunk.band_values.len() < chunk.entry_count() {
            return None;
        }
        let as_bands = || Self::Bands(chunk.band_values.iter().map(|&value| value as f32).collect());
        Some(Diagonals::new(chunk).map_or_else(as_bands, Self::Diagonals))
    }
}
