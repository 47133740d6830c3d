//! The innermost loops of a matrix times a vector, compiled for each width of vector instructions.
//!
//! They are `for` loops on purpose: a closure that is not inlined is compiled without those instructions.

use multiversion::multiversion;

use super::piece::{Piece, Segment};
use super::{Matrix, PIECE_ROWS};

/// How many numbers ahead of their use those of a stream are fetched.
const LOOKAHEAD: usize = 256;
/// Numbers in a cache line.
const LINE: usize = 8;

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

/// Vectors whose entries in the same rows will be needed right after the products.
#[derive(Clone, Copy)]
pub(super) struct Upcoming<'a>([&'a [f64]; 2]);

impl<'a> Upcoming<'a> {
    pub fn new(vectors: [&'a [f64]; 2]) -> Self {
        Self(vectors)
    }

    #[inline(always)]
    fn skip(self, rows: usize) -> Self {
        Self(self.0.map(|vector| vector.get(rows..).unwrap_or_default()))
    }

    #[inline(always)]
    fn fetch(self, row: usize) {
        self.0.into_iter().filter(|vector| row < vector.len()).for_each(|vector| prefetch(vector, row));
    }
}

/// The piece's products with each of the `COPIES` parts of `x`, [`PIECE_ROWS`] apart in `out`.
#[multiversion(targets("x86_64+avx512f+avx512vl+avx2", "x86_64+avx2"))]
pub(super) fn multiply_piece<const COPIES: usize>(
    piece: &Piece,
    x: &[f64],
    out: &mut [f64],
    spare: &mut [f64],
    upcoming: [Upcoming; Matrix::MAX_COPIES],
) {
    let cols = x.len() / COPIES;
    let parts: [&[f64]; COPIES] = std::array::from_fn(|copy| &x[copy * cols..][..cols]);
    let (starts, all_columns, all_values) = (&piece.starts[..], &piece.columns[..], &piece.values[..]);
    for segment in &piece.segments {
        if segment.times > 1 {
            for copy in 0..COPIES {
                let (out, upcoming) =
                    (&mut out[copy * PIECE_ROWS..][segment.rows()], upcoming[copy].skip(segment.rows().start));
                multiply_repeats(piece, segment, parts[copy], out, spare, upcoming);
            }
            continue;
        }
        for (row, ends) in segment.rows().zip(starts[segment.stored().start..].windows(2)) {
            let entries = ends[0] as usize..ends[1] as usize;
            prefetch(all_columns, entries.start + LOOKAHEAD);
            prefetch(all_values, entries.start + LOOKAHEAD);
            prefetch(all_values, entries.start + LOOKAHEAD + LINE);
            let mut sums = [0.0; COPIES];
            for (&col, value) in all_columns[entries.clone()].iter().zip(&all_values[entries]) {
                for copy in 0..COPIES {
                    sums[copy] += value * parts[copy][col as usize];
                }
            }
            for copy in 0..COPIES {
                out[copy * PIECE_ROWS + row] = sums[copy];
            }
        }
    }
}

#[inline(always)]
fn multiply_repeats(
    piece: &Piece,
    segment: &Segment,
    x: &[f64],
    out: &mut [f64],
    spare: &mut [f64],
    upcoming: Upcoming,
) {
    let (period, step, times) = (segment.period as usize, segment.step as usize, segment.times as usize);
    // For a stencil, computing every position and keeping each `step`th is quicker than loading with a stride.
    let spacing = if segment.band.is_some() { 1 } else { step };
    let batch = (spare.len() - 1) / spacing.max(1) + 1;
    for (phase, stored) in segment.stored().enumerate() {
        let (columns, values, _) = piece.stored_in(segment, stored);
        for first in (0..times).step_by(batch) {
            let (count, is_direct) = (batch.min(times - first), (period, spacing) == (1, 1));
            let out = &mut out[first * period + phase..][..(count - 1) * period + 1];
            let sums = if is_direct { &mut *out } else { &mut spare[..(count - 1) * spacing + 1] };
            let rows = Rows {
                columns,
                values,
                x: &x[first * step..],
                upcoming: upcoming.skip(first * period + phase * sums.len()),
            };
            match (segment.band, step) {
                (None, _) => rows.apply::<false>(1, sums),
                (Some(_), 1) => rows.apply::<true>(1, sums),
                (Some(_), 2) => rows.apply::<true>(2, sums),
                (Some(_), _) => rows.apply_in_lanes::<true, 1>(step, sums),
            }
            match (period, spacing) {
                (1, 1) => {}
                (1, 2) => out.iter_mut().zip(spare.as_chunks::<2>().0).for_each(|(out, pair)| *out = pair[0]),
                (2, 1) => out.chunks_mut(2).zip(&*spare).for_each(|(pair, sum)| pair[0] = *sum),
                (2, 2) => out.chunks_mut(2).zip(spare.as_chunks::<2>().0).for_each(|(to, from)| to[0] = from[0]),
                _ => (0..count).for_each(|i| out[i * period] = spare[i * spacing]),
            }
        }
    }
}

/// The occurrences of one stored row.
#[derive(Clone, Copy)]
struct Rows<'a> {
    columns: &'a [u32],
    /// One for each column, or in a band one for each column and occurrence.
    values: &'a [f64],
    x: &'a [f64],
    upcoming: Upcoming<'a>,
}

impl Rows<'_> {
    /// sums[i] ← Σₖ value(k, i) · x[columns[k] + step · i].
    #[inline(always)]
    fn apply<const BAND: bool>(self, step: usize, sums: &mut [f64]) {
        match sums.len() {
            32.. => self.apply_in_lanes::<BAND, 32>(step, sums),
            16.. => self.apply_in_lanes::<BAND, 16>(step, sums),
            4.. => self.apply_in_lanes::<BAND, 4>(step, sums),
            _ => self.apply_in_lanes::<BAND, 1>(step, sums),
        }
    }

    #[inline(always)]
    fn apply_in_lanes<const BAND: bool, const LANES: usize>(self, step: usize, out: &mut [f64]) {
        let Self { columns, values, x, upcoming } = self;
        let (count, leading) = (out.len(), columns.iter().max().map_or(0, |&col| col as usize + LOOKAHEAD));
        for block in 0..count.div_ceil(LANES) {
            // The last block overlaps the one before rather than run short.
            let first = (block * LANES).min(count - LANES);
            for line in (first..first + LANES).step_by(LINE).take(LANES / LINE) {
                prefetch(x, leading + step * line);
                upcoming.fetch(line);
            }
            let mut sums = [0.0; LANES];
            for (entry, &col) in columns.iter().enumerate() {
                let x = &x[col as usize + step * first..][..step * (LANES - 1) + 1];
                if BAND {
                    let own = &values[entry * count + first..][..LANES];
                    // Reading many short strands at once defeats the hardware's prefetcher; the next row's lie in one run.
                    let next = values.len() + (block * columns.len() + entry) * LANES;
                    for line in 0..LANES / LINE {
                        prefetch(values, next + line * LINE);
                    }
                    for lane in 0..LANES {
                        sums[lane] += own[lane] * x[step * lane];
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
