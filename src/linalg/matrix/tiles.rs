//! Plain rows rearranged for many products: half the bytes of CSR, and no loop whose length is hard to foresee.
//!
//! A *tile* is some consecutive rows with few columns between them. A product gathers those entries of x once, with
//! the copies side by side, so 16 bits name a column and one vector instruction serves all copies. The rows are sorted
//! by length and taken four at a time, as in the sliced ELLPACK format.

use std::ops::Range;

use super::accumulator::Accumulator;
use super::chunk::{CHUNK_ROWS, Chunk};

/// A power of two, for which the gathered entries of x stay in the second cache.
const MOST_COLUMNS: usize = 4096;
const MOST_ROWS: usize = 1024;
/// Rows whose sums are formed side by side, which hides the time that an addition takes.
const SLICE: usize = 4;
/// The numbers that a product needs as scratch space.
pub(super) const GATHERED_LEN: usize = 4 * MOST_COLUMNS;

#[derive(Clone, Debug)]
pub(super) struct Tile {
    columns: Vec<u32>,
    slices: Vec<Slice>,
    entries: Vec<SliceEntries>,
}

#[derive(Clone, Copy, Debug)]
struct Slice {
    /// Counted from the start of the chunk. A short slice repeats its last row.
    rows: [u16; SLICE],
    /// That of its longest row. The others are padded with zeros.
    length: u16,
}

/// One entry of each row of a slice.
#[derive(Clone, Copy, Debug, Default)]
struct SliceEntries {
    /// Positions in the tile's `columns`.
    columns: [u16; SLICE],
    values: [f32; SLICE],
}

/// The tiles of a chunk of plain rows. None if a row is too long for one.
pub(super) fn tiles(chunk: &Chunk) -> Option<Vec<Tile>> {
    let mut tiles = Vec::new();
    let mut columns = Accumulator::default();
    let mut positions = Vec::new();
    let mut first = 0;
    while first < chunk.rows() {
        let mut end = first;
        while end < chunk.rows().min(first + MOST_ROWS) {
            let of_row = &chunk.columns[chunk.entry_range(end)];
            if columns.columns().len() + of_row.len() > MOST_COLUMNS {
                break;
            }
            positions.extend(of_row.iter().map(|&column| columns.position(column) as u16));
            end += 1;
        }
        if end == first {
            return None;
        }

        tiles.push(Tile::new(chunk, first..end, columns.columns(), &positions));
        columns.clear();
        positions.clear();
        first = end;
    }
    Some(tiles)
}

impl Tile {
    /// `positions` tells where the column of each entry of the `rows` stands in `columns`.
    fn new(chunk: &Chunk, rows: Range<usize>, columns: &[u32], positions: &[u16]) -> Self {
        let first_entry = chunk.row_starts[rows.start] as usize;
        let length = |row: u16| chunk.entry_range(row.into()).len() as u16;
        let mut by_length: Vec<u16> = rows.map(|row| row as u16).collect();
        by_length.sort_by_cached_key(|&row| length(row));

        let slice = |rows: &[u16]| {
            let rows = std::array::from_fn(|lane| rows[lane.min(rows.len() - 1)]);
            Slice { rows, length: length(rows[SLICE - 1]) }
        };
        let slices: Vec<Slice> = by_length.chunks(SLICE).map(slice).collect();

        let mut entries = vec![SliceEntries::default(); slices.iter().map(|slice| usize::from(slice.length)).sum()];
        let mut start = 0;
        for slice in &slices {
            for (lane, &row) in slice.rows.iter().enumerate() {
                let range = chunk.entry_range(row.into());
                let of_row = positions[range.start - first_entry..].iter().zip(&chunk.values[range]);
                for (entry, (&position, &value)) in entries[start..].iter_mut().zip(of_row) {
                    entry.columns[lane] = position;
                    entry.values[lane] = value as f32;
                }
            }
            start += usize::from(slice.length);
        }
        Self { columns: columns.to_vec(), slices, entries }
    }

    /// Its rows' products with each part of x, [`CHUNK_ROWS`] apart in `out`. `WIDTH` is `COPIES`, rounded up to the
    /// width of a vector register.
    #[inline(always)]
    pub fn multiply<const COPIES: usize, const WIDTH: usize>(
        &self,
        x: [&[f64]; COPIES],
        out: &mut [f64],
        scratch: &mut [f64],
    ) {
        let gathered = &mut scratch.as_chunks_mut::<WIDTH>().0[..MOST_COLUMNS];
        for (gathered, &column) in gathered.iter_mut().zip(&self.columns) {
            for copy in 0..WIDTH {
                gathered[copy] = if copy < COPIES { x[copy][column as usize] } else { 0.0 };
            }
        }

        let mut remaining = &self.entries[..];
        for slice in &self.slices {
            let mut sums = [[0.0; WIDTH]; SLICE];
            for entries in remaining.split_off(..usize::from(slice.length)).unwrap_or_default() {
                for (lane, sums) in sums.iter_mut().enumerate() {
                    let x = gathered[usize::from(entries.columns[lane]) % MOST_COLUMNS];
                    let value = f64::from(entries.values[lane]);
                    for copy in 0..WIDTH {
                        sums[copy] += value * x[copy];
                    }
                }
            }
            // The padding is stored too, or the compiler would leave it out and split the registers.
            for (&row, sums) in slice.rows.iter().zip(std::hint::black_box(sums)) {
                for copy in 0..COPIES {
                    out[copy * CHUNK_ROWS + usize::from(row)] = sums[copy];
                }
            }
        }
    }
}
