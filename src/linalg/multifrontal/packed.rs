//! The factors of consecutive fronts, stored in the order in which a solve reads them.
//!
//! Each pivot has a column of L and a row of U. Both are padded with zeros to whole blocks of the front's rows, so
//! that the loops have no remainders.

use multiversion::multiversion;

use super::dense::DenseFront;
use super::runs::Run;
use super::scalar::{Real, Stored};

const BLOCK: usize = 8;

pub(super) struct PackedFronts<S: Stored> {
    fronts: Vec<FrontSize>,
    /// Where each front's rows are in the [`Window`].
    runs: Vec<Run>,
    pivots: Vec<Pivot<S::Real>>,
    lower: Vec<[S; BLOCK]>,
    upper: Vec<[S; BLOCK]>,
    most_blocks: usize,
}

#[derive(Clone, Copy)]
struct FrontSize {
    runs: u32,
    pivots: u32,
}

struct Pivot<T> {
    /// As in [`DenseFront`].
    swaps: [u32; 2],
    inverse: T,
    /// The factors on the stored column and row.
    lower_unit: T,
    upper_unit: T,
}

/// What a subtree touches of a vector: its own places, and then a copy of its border. No run lies in both.
pub(super) struct Window<'a, T> {
    pub own: &'a mut [T],
    pub border: &'a mut [T],
}

impl<T: Copy> Window<'_, T> {
    #[inline(always)]
    pub fn at(&mut self, run: Run) -> &mut [T] {
        let range = run.range();
        match range.start.checked_sub(self.own.len()) {
            Some(start) => &mut self.border[start..start + range.len()],
            None => &mut self.own[range],
        }
    }

    /// Returns how many values these runs have.
    #[inline(always)]
    pub fn gather(&mut self, runs: &[Run], values: &mut [T]) -> usize {
        let mut len = 0;
        for &run in runs {
            values[len..][..run.len as usize].copy_from_slice(self.at(run));
            len += run.len as usize;
        }
        len
    }

    #[inline(always)]
    fn scatter(&mut self, runs: &[Run], mut values: &[T]) {
        for &run in runs {
            let own;
            (own, values) = values.split_at(run.len as usize);
            self.at(run).copy_from_slice(own);
        }
    }
}

impl<S: Stored> PackedFronts<S> {
    /// With room for about so many pivots and entries.
    pub fn with_capacity(pivots: usize, entries: usize) -> Self {
        let blocks = entries / (2 * BLOCK) + pivots;
        Self {
            fronts: Vec::new(),
            runs: Vec::new(),
            pivots: Vec::with_capacity(pivots),
            lower: Vec::with_capacity(blocks),
            upper: Vec::with_capacity(blocks),
            most_blocks: 0,
        }
    }

    /// Appends a factorised front, given its U by rows.
    pub fn push(&mut self, front: &DenseFront<S::Real>, upper: &[S::Real], rows: &[Run]) {
        self.fronts.push(FrontSize { runs: rows.len() as u32, pivots: front.swaps.len() as u32 });
        self.runs.extend(rows);
        self.most_blocks = self.most_blocks.max(front.size.div_ceil(BLOCK));
        pack(self, front, upper);
    }

    pub fn shrink_to_fit(&mut self) {
        self.runs.shrink_to_fit();
        self.pivots.shrink_to_fit();
        self.lower.shrink_to_fit();
        self.upper.shrink_to_fit();
    }
}

/// The first block that has rows after this pivot.
#[inline(always)]
fn first_block(pivot: usize) -> usize {
    (pivot + 1) / BLOCK
}

#[multiversion(targets("x86_64+avx2"))]
fn pack<S: Stored>(packed: &mut PackedFronts<S>, front: &DenseFront<S::Real>, rows: &[S::Real]) {
    let PackedFronts { pivots, lower, upper, .. } = packed;
    let size = front.size;
    let blocks_of = |pivot: usize| size.div_ceil(BLOCK) - first_block(pivot);
    let mut first = lower.len();
    let added: usize = (0..front.swaps.len()).map(blocks_of).sum();
    for blocks in [&mut *lower, &mut *upper] {
        blocks.reserve_exact(added);
        blocks.resize(first + added, [S::default(); BLOCK]);
    }

    for (index, &swaps) in front.swaps.iter().enumerate() {
        let after_pivot = index * size + index + 1..(index + 1) * size;
        let start = first * BLOCK + (index + 1) % BLOCK;
        let stored = start..start + after_pivot.len();
        pivots.push(Pivot {
            swaps,
            inverse: front.values[after_pivot.start - 1].inverse(),
            lower_unit: S::store(&front.values[after_pivot.clone()], &mut lower.as_flattened_mut()[stored.clone()]),
            upper_unit: S::store(&rows[after_pivot], &mut upper.as_flattened_mut()[stored]),
        });
        first += blocks_of(index);
    }
}

/// Eliminates the fronts' pivots from a right side.
#[multiversion(targets("x86_64+avx2"))]
pub(super) fn solve_lower<S: Stored>(packed: &PackedFronts<S>, window: &mut Window<'_, S::Real>) {
    let mut scratch = vec![[S::Real::default(); BLOCK]; packed.most_blocks];
    let (mut runs, mut pivots, mut lower) = (&packed.runs[..], &packed.pivots[..], &packed.lower[..]);
    for size in &packed.fronts {
        let runs = runs.split_off(..size.runs as usize).unwrap_or_default();
        let pivots = pivots.split_off(..size.pivots as usize).unwrap_or_default();
        let len = window.gather(runs, scratch.as_flattened_mut());
        let values = &mut scratch[..len.div_ceil(BLOCK)];
        for (index, pivot) in pivots.iter().enumerate() {
            values.as_flattened_mut().swap(index, pivot.swaps[0] as usize);
        }

        for (index, pivot) in pivots.iter().enumerate() {
            let factor = values.as_flattened()[index].unless_negligible() * pivot.lower_unit;
            let later = &mut values[first_block(index)..];
            let column = lower.split_off(..later.len()).unwrap_or_default();
            for (value, entry) in later.as_flattened_mut().iter_mut().zip(column.as_flattened()) {
                *value -= factor * entry.widened();
            }
        }
        window.scatter(runs, values.as_flattened());
    }
}

/// Given the solution after the fronts' pivots, finds it at those.
#[multiversion(targets("x86_64+avx2"))]
pub(super) fn solve_upper<S: Stored>(packed: &PackedFronts<S>, window: &mut Window<'_, S::Real>) {
    let mut scratch = vec![[S::Real::default(); BLOCK]; packed.most_blocks];
    let (mut runs, mut pivots, mut upper) = (&packed.runs[..], &packed.pivots[..], &packed.upper[..]);
    for size in packed.fronts.iter().rev() {
        let runs = runs.split_off(runs.len() - size.runs as usize..).unwrap_or_default();
        let pivots = pivots.split_off(pivots.len() - size.pivots as usize..).unwrap_or_default();
        let len = window.gather(runs, scratch.as_flattened_mut());
        let values = &mut scratch[..len.div_ceil(BLOCK)];

        for (index, pivot) in pivots.iter().enumerate().rev() {
            let later = &values[first_block(index)..];
            let row = upper.split_off(upper.len() - later.len()..).unwrap_or_default();
            // Backwards, since the first block waits for the last pivot's result.
            let mut sums = [S::Real::default(); BLOCK];
            for (values, entries) in later.iter().zip(row).rev() {
                for lane in 0..BLOCK {
                    sums[lane] += values[lane] * entries[lane].widened();
                }
            }
            // Unless the sums are used as a whole, their loop is not vectorised across the lanes.
            let [a, b, c, d, e, f, g, h] = std::hint::black_box(sums);
            let value = &mut values.as_flattened_mut()[index];
            *value -= pivot.upper_unit * (((a + e) + (b + f)) + ((c + g) + (d + h)));
            *value = (*value * pivot.inverse).unless_negligible();
        }

        for (index, pivot) in pivots.iter().enumerate().rev() {
            values.as_flattened_mut().swap(index, pivot.swaps[1] as usize);
        }
        window.scatter(runs, values.as_flattened());
    }
}
