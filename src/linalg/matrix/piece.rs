//! The storage of a few thousand consecutive rows.

use std::sync::OnceLock;

/// Row `i + period` has the columns of row `i`, with `step` added to them.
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
    /// Where its values start in [`Piece::bands`], if they differ from one occurrence to the next.
    pub band: Option<u32>,
}

impl Segment {
    pub fn rows(&self) -> std::ops::Range<usize> {
        self.first_row as usize..(self.first_row + self.period * self.times) as usize
    }

    pub fn stored(&self) -> std::ops::Range<usize> {
        self.first_stored as usize..(self.first_stored + self.period) as usize
    }

    /// How many of its rows are no exact repeats.
    pub fn distinct_rows(&self) -> usize {
        if self.band.is_some() { self.rows().len() } else { self.period as usize }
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
    /// For each entry of a row whose values vary, its value at every occurrence.
    pub bands: Vec<f64>,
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

    /// A stored row's columns and values, and how far apart the values of consecutive entries are.
    #[inline(always)]
    pub fn stored_in(&self, segment: &Segment, stored: usize) -> (&[u32], &[f64], usize) {
        let (columns, values) = self.stored(stored);
        let Some(band) = segment.band else { return (columns, values, 1) };
        let (earlier, times) =
            (self.starts[stored] - self.starts[segment.first_stored as usize], segment.times as usize);
        (columns, &self.bands[band as usize + earlier as usize * times..][..columns.len() * times], times)
    }

    #[inline(always)]
    pub fn row(&self, row: usize, shift: usize) -> Row<'_> {
        let segment = match &self.segments[..] {
            [only] => only,
            all => &all[all.partition_point(|segment| segment.first_row as usize <= row) - 1],
        };
        self.row_in(segment, row as u32 - segment.first_row, shift)
    }

    #[inline(always)]
    pub fn row_in(&self, segment: &Segment, offset: u32, shift: usize) -> Row<'_> {
        if segment.times == 1 {
            let (columns, values) = self.stored((segment.first_stored + offset) as usize);
            return Row { columns, values, stride: 1, shift, repeat: Repeat::DIAGONAL, remaining: 1 };
        }
        let (time, phase) =
            if segment.period == 1 { (offset, 0) } else { (offset / segment.period, offset % segment.period) };
        let (columns, values, stride) = self.stored_in(segment, (segment.first_stored + phase) as usize);
        let values = if stride > 1 { values.get(time as usize..).unwrap_or_default() } else { values };
        let (shift, remaining) = (shift + (time * segment.step) as usize, segment.rows().len() - offset as usize);
        Row { columns, values, stride, shift, repeat: segment.repeat(), remaining }
    }

    /// 1 / Σ|entries| for each row that is no exact repeat; zero for an empty one.
    pub fn inverse_norms(&self) -> &[f64] {
        self.inverse_norms.get_or_init(|| {
            let distinct = self.segments.iter().flat_map(|segment| {
                (0..segment.distinct_rows() as u32).map(move |offset| self.row_in(segment, offset, 0))
            });
            let norms = distinct.map(|row| row.entries().map(|(_, value)| value.abs()).sum::<f64>());
            norms.map(|norm| if norm > 0.0 { norm.recip() } else { 0.0 }).collect()
        })
    }
}

/// One row of a matrix, and how it goes on.
#[derive(Clone, Copy)]
pub(crate) struct Row<'a> {
    columns: &'a [u32],
    values: &'a [f64],
    stride: usize,
    shift: usize,
    pub repeat: Repeat,
    /// How many rows, this one included, follow `repeat`.
    pub remaining: usize,
}

impl<'a> Row<'a> {
    /// The columns and their values.
    #[inline(always)]
    pub fn entries(self) -> impl ExactSizeIterator<Item = (usize, f64)> + Clone + 'a {
        self.columns
            .iter()
            .enumerate()
            .map(move |(entry, &col)| (col as usize + self.shift, self.values[entry * self.stride]))
    }

    /// The columns, and their values in this row and its repeats.
    #[inline(always)]
    pub(super) fn strands(self) -> impl Iterator<Item = (usize, Strand<'a>)> {
        let strand = move |entry: usize| Strand {
            values: &self.values[entry * self.stride..],
            stride: usize::from(self.varies()),
        };
        self.columns.iter().enumerate().map(move |(entry, &col)| (col as usize + self.shift, strand(entry)))
    }

    /// Whether its repeats have values of their own.
    pub(super) fn varies(&self) -> bool {
        self.stride > 1
    }

    pub fn is_empty(&self) -> bool {
        self.columns.is_empty()
    }
}

/// The values of one entry from one occurrence of its row to the next.
#[derive(Clone, Copy)]
pub(super) struct Strand<'a> {
    values: &'a [f64],
    /// Zero if they are all the same.
    stride: usize,
}

impl<'a> Strand<'a> {
    pub const ONE: Strand<'static> = Strand { values: &[1.0], stride: 0 };

    pub fn at(self, time: usize) -> f64 {
        self.values[time * self.stride]
    }

    pub fn varies(self) -> bool {
        self.stride > 0
    }

    pub fn skip(self, times: usize) -> Strand<'a> {
        Strand { values: &self.values[times * self.stride..], ..self }
    }

    pub fn every(self, times: usize) -> Strand<'a> {
        Strand { stride: self.stride * times, ..self }
    }

    /// sums[t] += self[t] · other[t].
    pub fn add_product(self, other: Strand, sums: &mut [f64]) {
        let (fast, slow) = if self.stride >= other.stride { (self, other) } else { (other, self) };
        match (fast.stride, slow.stride) {
            (1, 0) => sums.iter_mut().zip(fast.values).for_each(|(sum, value)| *sum += value * slow.values[0]),
            _ => sums.iter_mut().enumerate().for_each(|(time, sum)| *sum += fast.at(time) * slow.at(time)),
        }
    }
}
