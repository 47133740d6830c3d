//! The stencils of quadratic elements, whose two kinds of row alternate, merged into one row of pairs.
//!
//! Applied one after the other, each kind would use only every second lane of a vector instruction.

use rustc_hash::FxHashMap;

use super::chunk::{Chunk, RowRun};
use super::row::Repeat;

/// The first row's entry in `column`, and the second row's in the next column. Either may be zero.
#[derive(Clone, Copy, Debug)]
pub(super) struct PairedEntry {
    pub column: u32,
    pub values: [f64; 2],
}

#[derive(Clone, Debug, Default)]
pub(super) struct AlternatingStencils {
    /// Where each run of the chunk starts in `entries`. Empty if no run alternates.
    starts: Vec<u32>,
    entries: Vec<PairedEntry>,
}

impl AlternatingStencils {
    /// For a chunk of a matrix with `cols` columns.
    pub fn new(chunk: &Chunk, cols: usize) -> Self {
        let alternates = |run: &RowRun| run.band.is_none() && run.repeat() == Repeat { period: 2, step: 2 };
        let mut stencils = Self::default();
        if !chunk.runs.iter().any(alternates) {
            return stencils;
        }

        stencils.starts.push(0);
        for run in &chunk.runs {
            if alternates(run) {
                stencils.entries.extend(merged(chunk, run, cols).unwrap_or_default());
            }
            stencils.starts.push(stencils.entries.len() as u32);
        }
        stencils.entries.shrink_to_fit();
        stencils
    }

    /// By rising column. Empty unless that run is merged.
    #[inline(always)]
    pub fn of_run(&self, index: usize) -> &[PairedEntry] {
        match self.starts.get(index..index + 2) {
            Some(&[start, end]) => &self.entries[start as usize..end as usize],
            _ => &[],
        }
    }
}

/// None if a zero would fall outside the matrix.
fn merged(chunk: &Chunk, run: &RowRun, cols: usize) -> Option<Vec<PairedEntry>> {
    let mut by_column: FxHashMap<usize, [f64; 2]> = FxHashMap::default();
    for phase in 0..2 {
        for (column, value) in chunk.row_in_run(run, phase as u32, 0).entries() {
            let column = column.checked_sub(phase).filter(|column| column + run.rows().len() <= cols)?;
            by_column.entry(column).or_default()[phase] = value;
        }
    }
    let paired = |(column, values)| PairedEntry { column: column as u32, values };
    let mut entries: Vec<PairedEntry> = by_column.into_iter().map(paired).collect();
    entries.sort_unstable_by_key(|entry| entry.column);
    Some(entries)
}
