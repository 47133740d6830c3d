//! The storage of a few thousand consecutive rows.

use std::sync::OnceLock;

/// Row `i + period` is row `i` with `step` added to its columns.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Repeat {
    pub period: usize,
    pub step: usize,
}

impl Repeat {
    /// Each row is the one before, moved one column on.
    pub const DIAGONAL: Repeat = Repeat { period: 1, step: 1 };
    /// Fewer occurrences than this are quicker to apply as ordinary rows.
    pub const WORTHWHILE: usize = 4;
}

/// Consecutive rows: `period` stored ones, occurring `times` times. Ordinary rows occur once.
#[derive(Clone, Copy, Debug)]
pub(super) struct Segment {
    pub first_row: u32,
    pub first_stored: u32,
    pub period: u32,
    pub step: u32,
    pub times: u32,
}

impl Segment {
    pub fn rows(&self) -> std::ops::Range<usize> {
        self.first_row as usize..(self.first_row + self.period * self.times) as usize
    }

    pub fn stored(&self) -> std::ops::Range<usize> {
        self.first_stored as usize..(self.first_stored + self.period) as usize
    }

    pub fn repeat(&self) -> Repeat {
        Repeat { period: self.period as usize, step: self.step as usize }
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Piece {
    pub segments: Vec<Segment>,
    /// Where each stored row starts in `columns` and `values`, and where the last one ends.
    pub starts: Vec<u32>,
    pub columns: Vec<u32>,
    pub values: Vec<f64>,
    inverse_norms: OnceLock<Vec<f64>>,
}

impl Piece {
    pub fn rows(&self) -> usize {
        self.segments.last().map_or(0, |last| last.rows().end)
    }

    pub fn entry_count(&self) -> usize {
        let entries =
            |s: &Segment| (self.starts[s.stored().end] - self.starts[s.stored().start]) as usize * s.times as usize;
        self.segments.iter().map(entries).sum()
    }

    #[inline(always)]
    pub fn stored(&self, stored: usize) -> (&[u32], &[f64]) {
        let range = self.starts[stored] as usize..self.starts[stored + 1] as usize;
        (&self.columns[range.clone()], &self.values[range])
    }

    #[inline]
    pub fn row(&self, row: usize, shift: usize) -> Row<'_> {
        let segment = &self.segments[self.segments.partition_point(|segment| segment.first_row as usize <= row) - 1];
        let offset = row as u32 - segment.first_row;
        let (time, phase) = match (segment.times, segment.period) {
            (1, _) => (0, offset),
            (_, 1) => (offset, 0),
            (_, period) => (offset / period, offset % period),
        };
        let (columns, values) = self.stored((segment.first_stored + phase) as usize);
        let shift = shift + (time * segment.step) as usize;
        let (repeat, remaining) = match segment.times {
            1 => (Repeat::DIAGONAL, 1),
            _ => (segment.repeat(), segment.rows().end - row),
        };
        Row { columns, values, shift, repeat, remaining }
    }

    /// 1 / Σ|entries| for each stored row; zero for an empty one.
    pub fn inverse_norms(&self) -> &[f64] {
        self.inverse_norms.get_or_init(|| {
            let norms = (0..self.starts.len() - 1).map(|row| self.stored(row).1.iter().map(|v| v.abs()).sum::<f64>());
            norms.map(|norm| if norm > 0.0 { norm.recip() } else { 0.0 }).collect()
        })
    }
}

/// One row of a matrix, and how it goes on.
#[derive(Clone, Copy)]
pub(crate) struct Row<'a> {
    columns: &'a [u32],
    values: &'a [f64],
    shift: usize,
    pub repeat: Repeat,
    /// How many rows, this one included, follow `repeat`.
    pub remaining: usize,
}

impl<'a> Row<'a> {
    /// The columns and their values.
    #[inline]
    pub fn entries(self) -> impl ExactSizeIterator<Item = (usize, f64)> + Clone + 'a {
        self.columns.iter().zip(self.values).map(move |(&col, &value)| (col as usize + self.shift, value))
    }

    pub fn is_empty(&self) -> bool {
        self.columns.is_empty()
    }
}
