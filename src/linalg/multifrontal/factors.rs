//! The numerical factorisation: each front is summed from the matrix and its children, and eliminates what it can.
//!
//! A pivot that a front delays joins those of its parent, after the parent's own.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use multiversion::multiversion;
use rayon::prelude::*;

use super::analysis::{Analysis, Front};
use super::blocks::BlockMatrix;
use super::dense::DenseFront;
use super::packed::PackedFronts;
use super::runs::{Run, indices_among};
use super::scalar::{Real, Stored};
use super::solve::Factors;

/// A subtree with more entries than this has its children factorised and solved on any thread.
const MOST_UNSHARED_ENTRIES: usize = 200_000;
/// A front with more rows than this gives back the memory of its factors while it waits for its parent.
const MOST_LOOSE_ROWS: usize = 500;
const NOT_IN_FRONT: u32 = u32::MAX;

/// An entry of the scaled matrix, by places.
#[derive(Clone, Copy)]
struct Entry<T> {
    row: u32,
    col: u32,
    value: T,
}

/// A Schur complement: the last block of a square matrix.
struct Contribution<T> {
    values: Vec<T>,
    size: usize,
    /// The rows and columns before the block.
    skipped: usize,
    /// The places that stand for its first rows, which come before the border's.
    delayed: Vec<u32>,
}

/// The factors of S K S for the diagonal S of `scales`. `None` if K has an entry outside the fronts.
pub(super) fn factorise<S: Stored>(analysis: &Analysis, matrix: &BlockMatrix, scales: &[f64]) -> Option<Factors<S>> {
    let job = Job { analysis, matrix, scales, row_maps: Mutex::default() };
    Some(job.subtree(&analysis.root, &analysis.root, &[])?.0)
}

struct Job<'a> {
    analysis: &'a Analysis,
    matrix: &'a BlockMatrix,
    scales: &'a [f64],
    /// Spare tables of the row of each place in a front.
    row_maps: Mutex<Vec<Vec<u32>>>,
}

impl Job<'_> {
    /// `inherited` has the entries of later rows in the subtree's columns. So each row is read once, and no column.
    fn subtree<S: Stored>(
        &self,
        top: &Front,
        parent: &Front,
        inherited: &[Entry<S::Real>],
    ) -> Option<(Factors<S>, Contribution<S::Real>)> {
        let (mut fronts, children);
        let contribution = if top.entries > MOST_UNSHARED_ENTRIES {
            let mut entries = self.with_own_rows(top, inherited);
            let (own, of_children) = share_out(top, &mut entries);
            let tasks = top.children.par_iter().zip(of_children);
            let results: Option<Vec<_>> = tasks.map(|(child, entries)| self.subtree(child, top, entries)).collect();
            let contributions;
            (children, contributions) = results?.into_iter().unzip::<_, _, Vec<_>, _>();
            fronts = PackedFronts::with_capacity(top.pivots.len as usize, 0);
            self.eliminate(top, own, contributions, top, &mut fronts)?
        } else {
            children = Vec::new();
            fronts = PackedFronts::with_capacity(top.subtree().len as usize, top.entries);
            self.small_subtree(top, inherited, top, &mut fronts)?
        };

        fronts.shrink_to_fit();
        let in_parent = indices_among(&top.border, parent.subtree(), &parent.border);
        let (own_len, border_len) = (top.subtree().len as usize, top.border_len as usize);
        Some((Factors { fronts, children, own_len, border_len, in_parent }, contribution))
    }

    /// Adds the factors of a front's subtree to those of `top`.
    fn small_subtree<S: Stored>(
        &self,
        front: &Front,
        inherited: &[Entry<S::Real>],
        top: &Front,
        packed: &mut PackedFronts<S>,
    ) -> Option<Contribution<S::Real>> {
        let mut entries = self.with_own_rows(front, inherited);
        let (own, of_children) = share_out(front, &mut entries);
        let tasks = front.children.iter().zip(of_children);
        let contributions = tasks.map(|(child, entries)| self.small_subtree(child, entries, top, packed));
        let contributions = contributions.collect::<Option<_>>()?;
        self.eliminate(front, own, contributions, top, packed)
    }

    fn with_own_rows<T: Real>(&self, front: &Front, inherited: &[Entry<T>]) -> Vec<Entry<T>> {
        let Self { analysis, matrix, scales, .. } = *self;
        let rows = front.pivots.range().map(|place| (place as u32, analysis.unknowns[place] as usize));
        let own_len: usize = rows.clone().flat_map(|(_, unknown)| matrix.row(unknown)).map(|piece| piece.len()).sum();
        let mut entries = Vec::with_capacity(inherited.len() + own_len);
        entries.extend(inherited);
        for (row, unknown) in rows {
            let scale = scales[unknown];
            let entry = |(col, value): (usize, f64)| Entry {
                row,
                col: analysis.places[col],
                value: T::round(scale * value * scales[col]),
            };
            matrix.row(unknown).for_each(|piece| entries.extend(piece.map(entry)));
        }
        entries
    }

    /// Sums a front from its entries and from its children, and adds its factors to those of `top`.
    fn eliminate<S: Stored>(
        &self,
        front: &Front,
        entries: &[Entry<S::Real>],
        contributions: Vec<Contribution<S::Real>>,
        top: &Front,
        packed: &mut PackedFronts<S>,
    ) -> Option<Contribution<S::Real>> {
        let inherited: Vec<u32> = contributions.iter().flat_map(|child| &child.delayed).copied().collect();
        let candidates = front.pivots.len as usize + inherited.len();
        let mut dense = DenseFront::zero(candidates + front.border_len as usize, candidates);
        self.add_entries(front, entries, &mut dense)?;

        let mut first_delayed = front.pivots.len as usize;
        for (child, contribution) in front.children.iter().zip(contributions) {
            let delayed = first_delayed..first_delayed + contribution.delayed.len();
            first_delayed = delayed.end;
            let of_border = indices_among(&child.border, front.pivots, &front.border).into_iter().map(|run| {
                let shift = if run.start < front.pivots.len { 0 } else { inherited.len() };
                run.range().start + shift..run.range().end + shift
            });
            let rows: Vec<_> = Some(delayed).filter(|rows| !rows.is_empty()).into_iter().chain(of_border).collect();
            extend_add(&mut dense, &contribution, &rows);
        }
        let upper = dense.factorise();

        let own = std::iter::once(front.pivots).chain(inherited.iter().map(|&start| Run { start, len: 1 }));
        let mut rows: Vec<Run> = own.clone().map(|run| Run { start: run.start - top.first, ..run }).collect();
        rows.extend(indices_among(&front.border, top.subtree(), &top.border));
        packed.push(&dense, &upper, &rows);

        let skipped = dense.swaps.len();
        let delayed = own.flat_map(|run| run.start..run.end()).skip(skipped).collect();
        Some(Contribution { values: dense.values, size: dense.size, skipped, delayed }.compacted())
    }

    fn add_entries<T: Real>(&self, front: &Front, entries: &[Entry<T>], dense: &mut DenseFront<T>) -> Option<()> {
        let spare_maps = || self.row_maps.lock().unwrap_or_else(PoisonError::into_inner);
        let spare = spare_maps().pop();
        let mut rows = spare.unwrap_or_else(|| vec![NOT_IN_FRONT; self.matrix.size()]);
        for (place, row) in front.pivots.range().zip(0..) {
            rows[place] = row;
        }
        for (place, row) in front.border.iter().flat_map(|run| run.range()).zip(dense.candidates as u32..) {
            rows[place] = row;
        }

        for &Entry { row, col, value } in entries {
            let (row, col) = (rows[row as usize], rows[col as usize]);
            if row == NOT_IN_FRONT || col == NOT_IN_FRONT {
                return None;
            }
            dense.values[col as usize * dense.size + row as usize] += value;
        }

        for run in front.border.iter().chain([&front.pivots]) {
            rows[run.range()].fill(NOT_IN_FRONT);
        }
        spare_maps().push(rows);
        Some(())
    }
}

/// Sorts the entries by their columns into the front's own, and those of each child.
fn share_out<'a, T: Copy>(front: &Front, mut entries: &'a mut [Entry<T>]) -> (&'a [Entry<T>], Vec<&'a [Entry<T>]>) {
    let Some((last, others)) = front.children.split_last() else { return (entries, Vec::new()) };
    let mut earlier = split_off_columns(&mut entries, last.pivots.end());
    let mut of_children: Vec<_> =
        others.iter().map(|child| &*split_off_columns(&mut earlier, child.pivots.end())).collect();
    of_children.push(earlier);
    (entries, of_children)
}

/// Takes out the entries in the columns before `end`, without a branch.
fn split_off_columns<'a, T: Copy>(entries: &mut &'a mut [Entry<T>], end: u32) -> &'a mut [Entry<T>] {
    let mut taken = 0;
    for index in 0..entries.len() {
        let is_taken = entries[index].col < end;
        entries.swap(taken, index);
        taken += usize::from(is_taken);
    }
    entries.split_off_mut(..taken).unwrap_or_default()
}

impl<T: Copy> Contribution<T> {
    fn compacted(mut self) -> Self {
        let Self { size, skipped, .. } = self;
        if size <= MOST_LOOSE_ROWS {
            return self;
        }
        let len = size - skipped;
        for column in 0..len {
            let start = (skipped + column) * size + skipped;
            self.values.copy_within(start..start + len, column * len);
        }
        self.values.truncate(len * len);
        self.values.shrink_to_fit();
        Self { size: len, skipped: 0, ..self }
    }
}

/// Adds a child's Schur complement, whose rows and columns go to these runs of `rows`.
#[multiversion(targets("x86_64+avx2"))]
fn extend_add<T: Real>(front: &mut DenseFront<T>, child: &Contribution<T>, rows: &[Range<usize>]) {
    let mut source = child.skipped * (child.size + 1);
    for columns in rows {
        for column in columns.clone() {
            let target = &mut front.values[column * front.size..][..front.size];
            for run in rows {
                for (sum, &value) in target[run.clone()].iter_mut().zip(&child.values[source..source + run.len()]) {
                    *sum += value;
                }
                source += run.len();
            }
            source += child.skipped;
        }
    }
}
