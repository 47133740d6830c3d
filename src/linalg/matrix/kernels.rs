//! The innermost loops of a matrix times a vector, compiled for each width of vector instructions.
//!
//! Everything here must be inlined into a function marked `multiversion`: a function or closure that is not is compiled
//! without those instructions.

use multiversion::multiversion;

use super::alternating::{AlternatingStencils, PairedEntry};
use super::chunk::{CHUNK_ROWS, Chunk, RowRun};
use super::rounded::RoundedValues;
use super::storage::Matrix;

/// How many numbers ahead of their use those of a stream are fetched.
const LOOKAHEAD: usize = 256;
/// Numbers in a cache line.
pub(super) const CACHE_LINE: usize = 8;

/// Asks for the cache line of `data[index]`, which may be out of range. Overlapping the fetches with the arithmetic
/// in this way takes a quarter off a smoothing step.
#[inline(always)]
fn prefetch<T>(data: &[T], index: usize) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch reads nothing and cannot fault, whatever the address, and every x86-64 processor has it.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T1>(data.as_ptr().wrapping_add(index).cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = (data, index);
}

/// Two vectors whose entries in the same rows will be needed right after the products. Either may be empty.
#[derive(Clone, Copy)]
pub(super) struct Upcoming<'a>([&'a [f64]; 2]);

impl<'a> Upcoming<'a> {
    pub fn new(output: &'a [f64], load: &'a [f64]) -> Self {
        Self([output, load])
    }

    #[inline(always)]
    fn skip(self, rows: usize) -> Self {
        Self(self.0.map(|vector| vector.get(rows..).unwrap_or_default()))
    }

    #[inline(always)]
    fn prefetch(self, row: usize) {
        self.0.into_iter().filter(|vector| row < vector.len()).for_each(|vector| prefetch(vector, row));
    }
}

/// The chunk's products with each of the `COPIES` parts of `x`, [`CHUNK_ROWS`] apart in `out`. `WIDTH` is the
/// power of two that `COPIES` rounds up to.
#[multiversion(targets("x86_64+avx512f+avx512vl+avx2", "x86_64+avx2"))]
pub(super) fn multiply_chunk<const COPIES: usize, const WIDTH: usize>(
    chunk: &Chunk,
    rounded: Option<&RoundedValues>,
    alternating: &AlternatingStencils,
    x: &[f64],
    out: &mut [f64],
    scratch: &mut [f64],
    upcoming: [Upcoming; Matrix::MAX_COPIES],
) {
    let cols = x.len() / COPIES;
    let x_parts: [&[f64]; COPIES] = std::array::from_fn(|copy| &x[copy * cols..][..cols]);
    if let Some(RoundedValues::Tiles(tiles)) = rounded {
        for tile in tiles {
            tile.multiply::<COPIES, WIDTH>(x_parts, out, scratch);
        }
        return;
    }
    if let Some(RoundedValues::Diagonals(diagonals)) = rounded {
        for copy in 0..COPIES {
            diagonals.multiply(x_parts[copy], &mut out[copy * CHUNK_ROWS..]);
        }
        return;
    }

    for (index, run) in chunk.runs.iter().enumerate() {
        if run.occurrences == 1 {
            multiply_plain_run(chunk, run, x_parts, out, &upcoming);
            continue;
        }
        let pairs = alternating.of_run(index);
        for copy in 0..COPIES {
            let x = x_parts[copy];
            let out = &mut out[copy * CHUNK_ROWS..][run.rows()];
            let upcoming = upcoming[copy].skip(run.rows().start);
            match rounded {
                _ if !pairs.is_empty() => multiply_alternating_stencil(pairs, x, out, upcoming),
                Some(RoundedValues::Bands(bands)) => {
                    multiply_repeating_run(chunk, bands, run, x, out, scratch, upcoming)
                }
                _ => multiply_repeating_run(chunk, &chunk.band_values, run, x, out, scratch, upcoming),
            }
        }
    }
}

/// Plain CSR, with each entry read once for all copies.
#[inline(always)]
fn multiply_plain_run<const COPIES: usize>(
    chunk: &Chunk,
    run: &RowRun,
    x: [&[f64]; COPIES],
    out: &mut [f64],
    upcoming: &[Upcoming; Matrix::MAX_COPIES],
) {
    for (row, bounds) in run.rows().zip(chunk.row_starts[run.stored_rows().start..].windows(2)) {
        let entries = bounds[0] as usize..bounds[1] as usize;
        prefetch(&chunk.columns, entries.start + LOOKAHEAD);
        prefetch(&chunk.values, entries.start + LOOKAHEAD);
        prefetch(&chunk.values, entries.start + LOOKAHEAD + CACHE_LINE);
        // One column of each later row is enough to reach most of the lines of x that those rows need.
        let ahead = chunk.columns.get(entries.start + LOOKAHEAD).map_or(0, |&column| column as usize);
        for copy in 0..COPIES {
            prefetch(x[copy], ahead + 2 * CACHE_LINE);
            if row % CACHE_LINE == 0 {
                upcoming[copy].prefetch(row);
            }
        }

        // Two sums, so that an addition need not wait for the one before.
        let mut sums = [[0.0; COPIES]; 2];
        let (column_pairs, last_column) = chunk.columns[entries.clone()].as_chunks::<2>();
        let (value_pairs, last_value) = chunk.values[entries].as_chunks::<2>();
        for (columns, values) in column_pairs.iter().zip(value_pairs) {
            for half in 0..2 {
                for copy in 0..COPIES {
                    sums[half][copy] += values[half] * x[copy][columns[half] as usize];
                }
            }
        }
        if let ([column], [value]) = (last_column, last_value) {
            for copy in 0..COPIES {
                sums[0][copy] += value * x[copy][*column as usize];
            }
        }
        for copy in 0..COPIES {
            out[copy * CHUNK_ROWS + row] = sums[0][copy] + sums[1][copy];
        }
    }
}

/// The products of a stencil or a band. Each stored row is applied at many occurrences at once, one to a vector lane.
#[multiversion(targets("x86_64+avx512f+avx512vl+avx2", "x86_64+avx2"))]
fn multiply_repeating_run<T: Copy + Into<f64>>(
    chunk: &Chunk,
    band_values: &[T],
    run: &RowRun,
    x: &[f64],
    out: &mut [f64],
    scratch: &mut [f64],
    upcoming: Upcoming,
) {
    let period = run.period as usize;
    let step = run.step as usize;
    let occurrences = run.occurrences as usize;
    // How far apart the sums of two occurrences are. For a stencil, computing a sum at every column and keeping each
    // `step`th is quicker than loading with a stride.
    let spacing = if run.band.is_some() { 1 } else { step };
    let batch = (scratch.len() - 1) / spacing.max(1) + 1;

    for (phase, stored) in run.stored_rows().enumerate() {
        let entries = chunk.entry_range(stored);
        let columns = &chunk.columns[entries.clone()];
        let values = &chunk.values[entries];
        let diagonals = &band_values[chunk.band_range(run, stored).unwrap_or_default()];
        for first in (0..occurrences).step_by(batch) {
            let count = batch.min(occurrences - first);
            let out = &mut out[first * period + phase..][..(count - 1) * period + 1];
            let is_contiguous = period == 1 && spacing == 1;
            let sums = if is_contiguous { &mut *out } else { &mut scratch[..(count - 1) * spacing + 1] };

            let upcoming = upcoming.skip(first * period + phase * sums.len());
            let row = RepeatedRow { columns, values, diagonals, x: &x[first * step..], upcoming };
            // The usual steps are spelt out, so that each gets a loop with a constant stride.
            match (run.band, step) {
                (None, _) => row.apply::<false>(1, sums),
                (Some(_), 1) => row.apply::<true>(1, sums),
                (Some(_), 2) => row.apply::<true>(2, sums),
                (Some(_), _) => row.apply_in_lanes::<true, 1>(step, sums),
            }

            // out[i * period] ← scratch[i * spacing], likewise with constant strides.
            match (period, spacing) {
                (1, 1) => {}
                (1, 2) => out.iter_mut().zip(scratch.as_chunks::<2>().0).for_each(|(out, pair)| *out = pair[0]),
                (2, 1) => out.chunks_mut(2).zip(&*scratch).for_each(|(pair, sum)| pair[0] = *sum),
                (2, 2) => out.chunks_mut(2).zip(scratch.as_chunks::<2>().0).for_each(|(to, from)| to[0] = from[0]),
                _ => (0..count).for_each(|i| out[i * period] = scratch[i * spacing]),
            }
        }
    }
}

/// The products of a stencil whose two rows are merged, with even and odd rows in alternate lanes.
#[multiversion(targets("x86_64+avx512f+avx512vl+avx2", "x86_64+avx2"))]
fn multiply_alternating_stencil(entries: &[PairedEntry], x: &[f64], out: &mut [f64], upcoming: Upcoming) {
    match out.len() {
        32.. => alternate_in_lanes::<32>(entries, x, out, upcoming),
        _ => alternate_in_lanes::<8>(entries, x, out, upcoming),
    }
}

#[inline(always)]
fn alternate_in_lanes<const LANES: usize>(entries: &[PairedEntry], x: &[f64], out: &mut [f64], upcoming: Upcoming) {
    let ahead_in_x = entries.last().map_or(0, |entry| entry.column as usize + LOOKAHEAD);
    for block in 0..out.len().div_ceil(LANES) {
        let first = (block * LANES).min(out.len() - LANES);
        for line in (first..first + LANES).step_by(CACHE_LINE).take(LANES / CACHE_LINE) {
            prefetch(x, ahead_in_x + line);
            upcoming.prefetch(line);
        }

        let mut sums = [0.0; LANES];
        for entry in entries {
            let x = &x[entry.column as usize + first..][..LANES];
            for lane in 0..LANES {
                sums[lane] += entry.values[lane % 2] * x[lane];
            }
        }
        out[first..][..LANES].copy_from_slice(&sums);
    }
}

/// One stored row, and the vector that its occurrences multiply.
#[derive(Clone, Copy)]
struct RepeatedRow<'a, T> {
    columns: &'a [u32],
    /// In a stencil, one for each column.
    values: &'a [f64],
    /// In a band, one value for each column and occurrence.
    diagonals: &'a [T],
    x: &'a [f64],
    upcoming: Upcoming<'a>,
}

impl<T: Copy + Into<f64>> RepeatedRow<'_, T> {
    /// `sums[i]` ← Σₖ value(k, i) · `x[columns[k] + step * i]`, in the most lanes that `sums` can fill.
    #[inline(always)]
    fn apply<const BAND: bool>(self, step: usize, sums: &mut [f64]) {
        match sums.len() {
            32.. => self.apply_in_lanes::<BAND, 32>(step, sums),
            16.. => self.apply_in_lanes::<BAND, 16>(step, sums),
            4.. => self.apply_in_lanes::<BAND, 4>(step, sums),
            _ => self.apply_in_lanes::<BAND, 1>(step, sums),
        }
    }

    /// Forms `LANES` sums at a time, which stay in registers over all the entries of the row.
    #[inline(always)]
    fn apply_in_lanes<const BAND: bool, const LANES: usize>(self, step: usize, out: &mut [f64]) {
        let Self { columns, values, diagonals, x, upcoming } = self;
        let count = out.len();
        // Only the highest column reads parts of x that no earlier row has brought into the cache.
        let ahead_in_x = columns.iter().max().map_or(0, |&col| col as usize + LOOKAHEAD);

        for block in 0..count.div_ceil(LANES) {
            // The last block overlaps the one before rather than run short.
            let first = (block * LANES).min(count - LANES);
            for line in (first..first + LANES).step_by(CACHE_LINE).take(LANES / CACHE_LINE) {
                prefetch(x, ahead_in_x + step * line);
                upcoming.prefetch(line);
            }

            let mut sums = [0.0; LANES];
            for (entry, &col) in columns.iter().enumerate() {
                let x = &x[col as usize + step * first..][..step * (LANES - 1) + 1];
                if BAND {
                    let diagonal = &diagonals[entry * count + first..][..LANES];
                    // Many short diagonals at once defeat the hardware's prefetcher. So the next stored row's values,
                    // which follow these, are fetched meanwhile, in order.
                    let in_next_row = diagonals.len() + (block * columns.len() + entry) * LANES;
                    let per_line = CACHE_LINE * size_of::<f64>() / size_of::<T>();
                    for line in 0..LANES / per_line {
                        prefetch(diagonals, in_next_row + line * per_line);
                    }
                    for lane in 0..LANES {
                        sums[lane] += diagonal[lane].into() * x[step * lane];
                    }
                } else {
                    let value = values[entry];
                    for lane in 0..LANES {
                        sums[lane] += value * x[lane];
                    }
                }
            }
            out[first..][..LANES].copy_from_slice(&sums);
        }
    }
}
