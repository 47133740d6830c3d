//! The innermost loops of a matrix times a vector, compiled for each width of vector instructions.
//!
//! Everything here must be inlined into [`multiply_chunk`]: a function or closure that is not is compiled without
//! those instructions.

use multiversion::multiversion;

use super::chunk::{CHUNK_ROWS, Chunk, RowRun, StoredRow};
use super::storage::Matrix;

/// How many numbers ahead of their use those of a stream are fetched.
const LOOKAHEAD: usize = 256;
/// Numbers in a cache line.
const CACHE_LINE: usize = 8;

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

/// The chunk's products with each of the `COPIES` parts of `x`, [`CHUNK_ROWS`] apart in `out`.
#[multiversion(targets("x86_64+avx512f+avx512vl+avx2", "x86_64+avx2"))]
pub(super) fn multiply_chunk<const COPIES: usize>(
    chunk: &Chunk,
    x: &[f64],
    out: &mut [f64],
    scratch: &mut [f64],
    upcoming: [Upcoming; Matrix::MAX_COPIES],
) {
    let cols = x.len() / COPIES;
    let x_parts: [&[f64]; COPIES] = std::array::from_fn(|copy| &x[copy * cols..][..cols]);
    let row_starts = &chunk.row_starts[..];
    let columns = &chunk.columns[..];
    let values = &chunk.values[..];

    for run in &chunk.runs {
        if run.occurrences > 1 {
            for copy in 0..COPIES {
                let out = &mut out[copy * CHUNK_ROWS..][run.rows()];
                let upcoming = upcoming[copy].skip(run.rows().start);
                multiply_repeating_run(chunk, run, x_parts[copy], out, scratch, upcoming);
            }
            continue;
        }

        // Plain CSR, with each entry read once for all copies.
        for (row, bounds) in run.rows().zip(row_starts[run.stored_rows().start..].windows(2)) {
            let entries = bounds[0] as usize..bounds[1] as usize;
            prefetch(columns, entries.start + LOOKAHEAD);
            prefetch(values, entries.start + LOOKAHEAD);
            prefetch(values, entries.start + LOOKAHEAD + CACHE_LINE);

            let mut sums = [0.0; COPIES];
            for (&col, value) in columns[entries.clone()].iter().zip(&values[entries]) {
                for copy in 0..COPIES {
                    sums[copy] += value * x_parts[copy][col as usize];
                }
            }
            for copy in 0..COPIES {
                out[copy * CHUNK_ROWS + row] = sums[copy];
            }
        }
    }
}

/// The products of a stencil or a band. Each stored row is applied at many occurrences at once, one to a vector lane.
#[inline(always)]
fn multiply_repeating_run(
    chunk: &Chunk,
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
        let StoredRow { columns, values, .. } = chunk.stored_row(run, stored);
        for first in (0..occurrences).step_by(batch) {
            let count = batch.min(occurrences - first);
            let out = &mut out[first * period + phase..][..(count - 1) * period + 1];
            let is_contiguous = period == 1 && spacing == 1;
            let sums = if is_contiguous { &mut *out } else { &mut scratch[..(count - 1) * spacing + 1] };

            let upcoming = upcoming.skip(first * period + phase * sums.len());
            let row = RepeatedRow { columns, values, x: &x[first * step..], upcoming };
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

/// One stored row, and the vector that its occurrences multiply.
#[derive(Clone, Copy)]
struct RepeatedRow<'a> {
    columns: &'a [u32],
    /// One for each column, or in a band one for each column and occurrence.
    values: &'a [f64],
    x: &'a [f64],
    upcoming: Upcoming<'a>,
}

impl RepeatedRow<'_> {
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
        let Self { columns, values, x, upcoming } = self;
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
                    let diagonal = &values[entry * count + first..][..LANES];
                    // Many short diagonals at once defeat the hardware's prefetcher. So the next stored row's values,
                    // which follow these, are fetched meanwhile, in order.
                    let in_next_row = values.len() + (block * columns.len() + entry) * LANES;
                    for line in 0..LANES / CACHE_LINE {
                        prefetch(values, in_next_row + line * CACHE_LINE);
                    }
                    for lane in 0..LANES {
                        sums[lane] += diagonal[lane] * x[step * lane];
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
