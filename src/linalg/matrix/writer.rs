//! Writes the rows of one piece, first to last.

use super::piece::{Piece, Repeat, Segment};

#[derive(Default)]
pub(crate) struct RowWriter {
    piece: Piece,
    first_row: usize,
    /// A hash table from a column to one past its position in the piece. Positions before the open row count as
    /// vacant, so the table needs no clearing between rows.
    positions: Vec<u32>,
    row_start: usize,
    band: Option<OpenBand>,
}

#[derive(Clone, Copy)]
struct OpenBand {
    start: usize,
    first_entry: usize,
    times: usize,
}

impl OpenBand {
    /// Where the values of the entry at `position` start.
    fn strand(self, position: usize) -> usize {
        self.start + (position - self.first_entry) * self.times
    }
}

impl RowWriter {
    pub(super) fn start_at(&mut self, first_row: usize) {
        self.piece.segments.clear();
        self.piece.columns.clear();
        self.piece.values.clear();
        self.piece.bands.clear();
        self.piece.starts.clear();
        self.piece.starts.push(0);
        self.positions.clear();
        self.positions.resize(512, 0);
        (self.first_row, self.row_start, self.band) = (first_row, 0, None);
    }

    /// A copy that is just large enough, while the writer keeps its buffers for the next piece.
    pub(super) fn finish(&self) -> Piece {
        self.piece.clone()
    }

    /// The number of the open row.
    pub fn row(&self) -> usize {
        self.first_row + self.piece.rows()
    }

    /// Appends an entry in a column that the open row does not have. A row uses either this or [`RowWriter::add`].
    #[inline]
    pub fn push(&mut self, col: usize, value: f64) {
        self.piece.columns.push(col as u32);
        self.piece.values.push(value);
    }

    /// Adds to the open row's entry in `col`.
    #[inline(always)]
    pub fn add(&mut self, col: usize, value: f64) {
        let position = self.position(col);
        self.piece.values[position] += value;
    }

    /// The values of the open row's entry in `col`, zero at first: one for each occurrence in a band, else just one.
    pub fn entry_mut(&mut self, col: usize) -> &mut [f64] {
        let position = self.position(col);
        let Some(band) = self.band else { return &mut self.piece.values[position..=position] };
        self.piece.bands.resize(band.strand(self.piece.columns.len()), 0.0);
        &mut self.piece.bands[band.strand(position)..][..band.times]
    }

    #[inline(always)]
    fn position(&mut self, col: usize) -> usize {
        let slot = self.slot(col as u32);
        let known = self.positions[slot] as usize;
        if known > self.row_start {
            return known - 1;
        }
        self.push(col, 0.0);
        self.positions[slot] = self.piece.columns.len() as u32;
        if 4 * (self.piece.columns.len() - self.row_start) > self.positions.len() {
            self.grow_table();
        }
        self.piece.columns.len() - 1
    }

    #[inline]
    fn slot(&self, col: u32) -> usize {
        let mask = self.positions.len() - 1;
        let mut slot = (u64::from(col).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 32) as usize & mask;
        loop {
            let known = self.positions[slot] as usize;
            if known <= self.row_start || self.piece.columns[known - 1] == col {
                return slot;
            }
            slot = (slot + 1) & mask;
        }
    }

    #[cold]
    fn grow_table(&mut self) {
        self.positions = vec![0; 4 * self.positions.len()];
        for position in self.row_start..self.piece.columns.len() {
            let slot = self.slot(self.piece.columns[position]);
            self.positions[slot] = position as u32 + 1;
        }
    }

    /// Drops the added entries of the open row that are at most `share` of its largest. Nothing may be added after.
    pub fn prune(&mut self, share: f64) {
        let row = self.row_start..self.piece.values.len();
        if let Some(band) = self.band {
            for position in row.clone() {
                let strand = &self.piece.bands[band.strand(position)..][..band.times];
                self.piece.values[position] = crate::linalg::vector::sum_pairs(strand, strand, |value, _| value.abs());
            }
        }
        let least = share * self.piece.values[row.clone()].iter().fold(0.0, |max: f64, value| max.max(value.abs()));
        if self.piece.values[row.clone()].iter().all(|value| value.abs() > least) {
            return;
        }
        // Latest first, so that each probe sequence is still whole when it is followed.
        for position in row.clone().rev() {
            let slot = self.slot(self.piece.columns[position]);
            self.positions[slot] = 0;
        }
        let Piece { columns, values, bands, .. } = &mut self.piece;
        let mut kept = row.start;
        for position in row {
            (columns[kept], values[kept]) = (columns[position], values[position]);
            self.band.into_iter().for_each(|band| {
                bands.copy_within(band.strand(position)..band.strand(position + 1), band.strand(kept))
            });
            kept += usize::from(values[position].abs() > least || values[position].is_nan());
        }
        columns.truncate(kept);
        values.truncate(kept);
        self.band.into_iter().for_each(|band| bands.truncate(band.strand(kept)));
    }

    #[inline]
    pub fn end_row(&mut self) {
        let stored = self.piece.starts.len() as u32 - 1;
        let first_row = self.piece.rows() as u32;
        match self.piece.segments.last_mut() {
            Some(last) if last.times == 1 => last.period += 1,
            _ => self.piece.segments.push(Segment {
                first_row,
                first_stored: stored,
                period: 1,
                step: 0,
                times: 1,
                band: None,
            }),
        }
        self.row_start = self.piece.columns.len();
        self.piece.starts.push(self.row_start as u32);
    }

    /// Makes the last `repeat.period` rows occur `times` times in all.
    pub fn repeat(&mut self, repeat: Repeat, times: usize) {
        let (period, step) = (repeat.period as u32, repeat.step as u32);
        if times < Repeat::WORTHWHILE {
            for _ in repeat.period..times * repeat.period {
                let model = self.piece.starts.len() - 1 - repeat.period;
                for position in self.piece.starts[model] as usize..self.piece.starts[model + 1] as usize {
                    self.push(self.piece.columns[position] as usize + repeat.step, self.piece.values[position]);
                }
                self.end_row();
            }
        } else if let Some(mut plain) = self.piece.segments.pop() {
            plain.period -= period;
            self.piece.segments.extend((plain.period > 0).then_some(plain));
            let (first_row, first_stored) = (plain.first_row + plain.period, plain.first_stored + plain.period);
            let band = self.band.take().map(|band| band.start as u32);
            self.piece.segments.push(Segment { first_row, first_stored, period, step, times: times as u32, band });
        }
    }

    /// The rows from here to the next repeat occur `times` times, with other values each time. That must be
    /// [`Repeat::WORTHWHILE`].
    pub fn open_band(&mut self, times: usize) {
        debug_assert!(times >= Repeat::WORTHWHILE);
        self.band = Some(OpenBand { start: self.piece.bands.len(), first_entry: self.row_start, times });
    }

    /// Writes as many rows as follow one pattern from the open row on, up to `available`, which must be one at least.
    /// `write` gives the entries of a row; it is asked only for those that have to be stored.
    pub fn run(&mut self, repeat: Repeat, available: usize, mut write: impl FnMut(usize, &mut RowWriter)) {
        for _ in 0..repeat.period.min(available) {
            write(self.row(), self);
            self.end_row();
        }
        if available >= 2 * repeat.period {
            self.repeat(repeat, available / repeat.period);
        }
    }
}
