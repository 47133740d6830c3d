//! Sets of places or rows, as runs of consecutive ones.

use std::ops::Range;

#[derive(Clone, Copy)]
pub(super) struct Run {
    pub start: u32,
    pub len: u32,
}

impl Run {
    #[inline(always)]
    pub fn end(self) -> u32 {
        self.start + self.len
    }

    #[inline(always)]
    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end() as usize
    }
}

/// Joins the rising runs that meet anywhere but at `seam`.
pub(super) fn join(runs: &mut Vec<Run>, seam: u32) {
    runs.dedup_by(|next, run| {
        let is_joined = run.end() == next.start && next.start != seam;
        run.len += if is_joined { next.len } else { 0 };
        is_joined
    });
}

/// Where these rising `places` stand in the list of `first` and then `others`. No run has some of both.
pub(super) fn indices_among(places: &[Run], first: Run, others: &[Run]) -> Vec<Run> {
    let mut indices = Vec::with_capacity(places.len() + 1);
    let mut passed = 0;
    let mut ahead = places;
    for own in std::iter::once(&first).chain(others) {
        while let Some(run) = ahead.first().filter(|run| run.start < own.end()) {
            let start = run.start.max(own.start);
            indices.push(Run { start: passed + start - own.start, len: own.end().min(run.end()) - start });
            if run.end() > own.end() {
                break;
            }
            ahead = &ahead[1..];
        }
        passed += own.len;
    }
    join(&mut indices, first.len);
    indices
}
