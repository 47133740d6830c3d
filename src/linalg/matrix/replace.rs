//! A matrix that differs from another in a few rows, and shares the chunks in which it does not.

use std::sync::Arc;

use rayon::prelude::*;

use super::storage::Matrix;
use super::writer::RowWriter;

impl Matrix {
    /// Whether most entries are in plain rows, so that little is lost if the others become plain too.
    pub fn is_mostly_plain(&self) -> bool {
        let stored: usize = self.block.chunks.iter().map(|chunk| chunk.columns.len()).sum();
        2 * stored > self.entry_count()
    }

    /// `write` gives the new entries of each row that `is_replaced`. All rows of a chunk that has one become plain.
    pub fn with_rows_replaced(&self, is_replaced: &[bool], write: impl Fn(usize, &mut RowWriter) + Sync) -> Matrix {
        debug_assert_eq!(self.copies(), 1);
        let block = &*self.block;
        let new_chunk = |writer: &mut RowWriter, index: usize| {
            let rows = block.chunk_starts[index]..block.chunk_starts[index + 1];
            if !is_replaced[rows.clone()].contains(&true) {
                return block.chunks[index].clone();
            }
            writer.start_at(rows.start);
            for (offset, row) in rows.enumerate() {
                if is_replaced[row] {
                    write(row, writer);
                } else {
                    block.chunks[index].row(offset, 0).entries().for_each(|(col, value)| writer.push(col, value));
                }
                writer.end_row();
            }
            Arc::new(writer.finish())
        };
        let chunks = (0..block.chunks.len()).into_par_iter().map_init(RowWriter::default, new_chunk);
        Matrix::from_chunks(self.cols(), chunks.collect())
    }
}
