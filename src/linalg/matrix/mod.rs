//! The sparse matrix: compressed rows, in which a row that recurs with shifted columns is stored once.
//!
//! On a grid with constant coefficients almost every row is its predecessor moved along, so a matrix of millions of
//! rows fits in the cache and is applied as a stencil. With grading or varying coefficients only the columns
//! repeat, and the values lie in bands. On any other mesh the same type is plain CSR. Products and transposes
//! keep the repeats, which makes multigrid's set-up as cheap as its storage.

mod algebra;
mod convert;
mod kernels;
mod piece;
mod sweep;
mod transpose;
mod writer;

#[cfg(test)]
mod tests;

use std::convert::Infallible;
use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use piece::Piece;
pub(crate) use piece::{Repeat, Row};
pub(crate) use writer::RowWriter;

/// Rows in a piece, the unit of threaded work.
const PIECE_ROWS: usize = 8192;
/// Rows between two entries of [`Block::directory`].
const DIRECTORY_STRIDE: usize = 1024;

/// One or more copies of a sparse block along the diagonal. Cloning shares the storage.
///
/// A row's columns are distinct but in no particular order.
#[derive(Clone, Debug)]
pub(crate) struct Matrix {
    block: Arc<Block>,
    copies: usize,
}

#[derive(Debug)]
struct Block {
    rows: usize,
    cols: usize,
    pieces: Vec<Arc<Piece>>,
    /// Each piece's first row, then `rows`.
    starts: Vec<usize>,
    /// The piece of every [`DIRECTORY_STRIDE`]th row.
    directory: Vec<u32>,
}

impl Matrix {
    /// The most copies of a block: one for each component of a velocity.
    pub const MAX_COPIES: usize = 3;

    /// Builds a matrix on all threads: `write` must write exactly the rows of the range that it is given.
    pub fn build(rows: usize, cols: usize, write: impl Fn(Range<usize>, &mut RowWriter) + Sync) -> Matrix {
        let Ok(matrix) = Self::try_build::<Infallible>(rows, cols, |range, writer| {
            write(range, writer);
            Ok(())
        });
        matrix
    }

    /// As [`Matrix::build`]; of several errors, that of the earliest rows is returned.
    pub fn try_build<E: Send>(
        rows: usize,
        cols: usize,
        write: impl Fn(Range<usize>, &mut RowWriter) -> Result<(), E> + Sync,
    ) -> Result<Matrix, E> {
        let piece = |writer: &mut RowWriter, index: usize| {
            let range = index * PIECE_ROWS..rows.min((index + 1) * PIECE_ROWS);
            writer.start_at(range.start);
            write(range, writer).map(|()| Arc::new(writer.finish()))
        };
        let pieces: Vec<_> =
            (0..rows.div_ceil(PIECE_ROWS)).into_par_iter().map_init(RowWriter::default, piece).collect();
        Ok(Self::from_pieces(cols, pieces.into_iter().collect::<Result<_, E>>()?))
    }

    /// Builds a matrix without repeats: `write` gives the entries of one row.
    pub fn from_rows(rows: usize, cols: usize, write: impl Fn(usize, &mut RowWriter) + Sync) -> Matrix {
        Self::build(rows, cols, |range, writer| {
            for row in range {
                write(row, writer);
                writer.end_row();
            }
        })
    }

    fn from_pieces(cols: usize, pieces: Vec<Arc<Piece>>) -> Matrix {
        let (mut starts, mut directory, mut rows) = (vec![0], Vec::new(), 0);
        for (index, piece) in pieces.iter().enumerate() {
            rows += piece.rows();
            starts.push(rows);
            directory.resize(rows.div_ceil(DIRECTORY_STRIDE), index as u32);
        }
        Matrix { block: Arc::new(Block { rows, cols, pieces, starts, directory }), copies: 1 }
    }

    pub fn rows(&self) -> usize {
        self.block.rows * self.copies
    }

    pub fn cols(&self) -> usize {
        self.block.cols * self.copies
    }

    pub fn copies(&self) -> usize {
        self.copies
    }

    /// The same block, `copies` times along the diagonal.
    pub fn with_copies(&self, copies: usize) -> Matrix {
        debug_assert!((1..=Self::MAX_COPIES).contains(&copies));
        Matrix { block: self.block.clone(), copies }
    }

    /// Whether the two use the same storage in the same way. Such matrices are equal, and this takes no time.
    pub fn is_clone_of(&self, other: &Matrix) -> bool {
        Arc::ptr_eq(&self.block, &other.block) && self.copies == other.copies
    }

    /// The number of entries, repeats included.
    pub fn entry_count(&self) -> usize {
        self.copies * self.block.pieces.iter().map(|piece| piece.entry_count()).sum::<usize>()
    }

    #[inline(always)]
    pub fn row(&self, row: usize) -> Row<'_> {
        let block = &*self.block;
        let (mut row, mut shift) = (row, 0);
        while row >= block.rows && row < self.rows() {
            row -= block.rows;
            shift += block.cols;
        }
        let mut piece = block.directory[row / DIRECTORY_STRIDE] as usize;
        while row >= block.starts[piece + 1] {
            piece += 1;
        }
        block.pieces[piece].row(row - block.starts[piece], shift)
    }

    /// One number for each row, from a function that gives the same for a row and its repeats.
    pub fn map_rows(&self, value: impl Fn(usize, Row<'_>) -> f64 + Sync) -> Vec<f64> {
        let mut values = vec![0.0; self.rows()];
        super::vector::update(&mut values, |range, values| {
            let mut known = 0;
            while known < values.len() {
                let row = self.row(range.start + known);
                let Repeat { period, step } = row.repeat;
                // Only if the columns keep pace with the rows is the row's own column the same entry each time.
                let end = values.len().min(known + if period == step && !row.varies() { row.remaining } else { 1 });
                for i in known..end {
                    let repeated = i >= known + period;
                    values[i] =
                        if repeated { values[i - period] } else { value(range.start + i, self.row(range.start + i)) };
                }
                known = end;
            }
        });
        values
    }

    pub fn diagonal(&self) -> Vec<f64> {
        self.map_rows(|index, row| row.entries().find(|&(col, _)| col == index).map_or(0.0, |(_, value)| value))
    }
}
