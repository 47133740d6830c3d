//! A view of one row, and of how it recurs in the rows below it.

/// Row `i + period` has the columns of row `i`, with `step` added to them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Repeat {
    pub period: usize,
    pub step: usize,
}

impl Repeat {
    /// Each row is the one before, moved one column on.
    pub const DIAGONAL: Repeat = Repeat { period: 1, step: 1 };
    /// Fewer occurrences than this are quicker to apply as plain rows.
    pub const WORTHWHILE: usize = 4;
}

/// One row of a matrix.
#[derive(Clone, Copy)]
pub(crate) struct MatrixRow<'a> {
    /// Those of the stored row, of which this is an occurrence.
    pub(super) columns: &'a [u32],
    /// What this occurrence adds to each column.
    pub(super) column_shift: usize,
    /// The value of entry k is `values[k * stride]`. In a band, those of the later occurrences lie between.
    pub(super) values: &'a [f64],
    pub(super) stride: usize,
    /// How its run goes on.
    pub repeat: Repeat,
    /// How many rows, this one included, follow `repeat`.
    pub remaining: usize,
}

impl<'a> MatrixRow<'a> {
    /// The columns and their values.
    #[inline(always)]
    pub fn entries(self) -> impl ExactSizeIterator<Item = (usize, f64)> + Clone + 'a {
        let columns = self.columns.iter().enumerate();
        columns.map(move |(entry, &col)| (col as usize + self.column_shift, self.values[entry * self.stride]))
    }

    /// The columns, and their values in this row and its later occurrences.
    #[inline(always)]
    pub(super) fn recurring_entries(self) -> impl Iterator<Item = (usize, EntryValues<'a>)> {
        self.columns.iter().enumerate().map(move |(entry, &col)| {
            let values =
                EntryValues { values: &self.values[entry * self.stride..], stride: usize::from(self.varies()) };
            (col as usize + self.column_shift, values)
        })
    }

    /// Whether it is in a band, where each occurrence has values of its own.
    pub(super) fn varies(&self) -> bool {
        self.stride > 1
    }

    pub fn is_empty(&self) -> bool {
        self.columns.is_empty()
    }
}

/// The values of one entry from one occurrence of its row to the next: a diagonal of a band, or a constant.
#[derive(Clone, Copy)]
pub(super) struct EntryValues<'a> {
    values: &'a [f64],
    /// Zero for a constant.
    stride: usize,
}

impl<'a> EntryValues<'a> {
    pub const ONE: EntryValues<'static> = EntryValues { values: &[1.0], stride: 0 };

    pub fn at(self, occurrence: usize) -> f64 {
        self.values[occurrence * self.stride]
    }

    pub fn varies(self) -> bool {
        self.stride > 0
    }

    /// Without the first `count` occurrences.
    pub fn skip(self, count: usize) -> EntryValues<'a> {
        EntryValues { values: &self.values[count * self.stride..], ..self }
    }

    /// Every `step`th occurrence, from the first on.
    pub fn step_by(self, step: usize) -> EntryValues<'a> {
        EntryValues { stride: self.stride * step, ..self }
    }

    /// `sums[t] += self.at(t) * other.at(t)`.
    pub fn add_product(self, other: EntryValues, sums: &mut [f64]) {
        let (fast, slow) = if self.stride >= other.stride { (self, other) } else { (other, self) };
        if fast.stride == 1 && slow.stride == 0 {
            // A diagonal times a constant is the usual case, and vectorises.
            for (sum, value) in sums.iter_mut().zip(fast.values) {
                *sum += value * slow.values[0];
            }
        } else if fast.stride == 2 && slow.stride == 0 {
            // So is every second value of a diagonal, on the way to a coarser grid.
            let Some((last, others)) = sums.split_last_mut() else { return };
            for (sum, pair) in others.iter_mut().zip(fast.values.as_chunks::<2>().0) {
                *sum += pair[0] * slow.values[0];
            }
            *last += fast.at(others.len()) * slow.values[0];
        } else {
            for (occurrence, sum) in sums.iter_mut().enumerate() {
                *sum += fast.at(occurrence) * slow.at(occurrence);
            }
        }
    }
}
