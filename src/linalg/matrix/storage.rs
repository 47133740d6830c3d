//! The matrix itself: how it is built from chunks, and how a row is found in them.

use std::convert::Infallible;
use std::ops::Range;
use std::sync::{Arc, Mutex, OnceLock};

use rayon::prelude::*;

use super::alternating::AlternatingStencils;
use super::chunk::{CHUNK_ROWS, Chunk};
use super::rounded::RoundedValues;
use super::row::{MatrixRow, Repeat};
use super::writer::RowWriter;
use crate::linalg::vector;

/// Rows between two entries of [`DiagonalBlock::directory`]. It is well below a chunk's, so that a look-up seldom has
/// to step on to the next chunk.
const DIRECTORY_STRIDE: usize = 1024;

type WriteRows<'a, E> = dyn Fn(Range<usize>, &mut RowWriter) -> Result<(), E> + Sync + 'a;

/// One or more copies of a sparse block along the diagonal. Cloning shares the storage.
///
/// A row's columns are distinct but in no particular order.
#[derive(Clone, Debug)]
pub(crate) struct Matrix {
    pub(super) block: Arc<DiagonalBlock>,
    copies: usize,
    /// Whether products with vectors use the chunks' rounded values.
    pub(super) is_rounded: bool,
    pub(super) factors: Option<Arc<Factors>>,
}

/// The same matrix as Tᵀ M T, where products with vectors are quicker that way.
#[derive(Debug)]
pub(super) struct Factors {
    pub transpose: Matrix,
    pub middle: Matrix,
    pub right: Matrix,
    /// T x and M T x, kept between products.
    pub images: Mutex<[Vec<f64>; 2]>,
}

#[derive(Debug)]
pub(super) struct DiagonalBlock {
    pub rows: usize,
    pub cols: usize,
    /// Stacking matrices shares their chunks, so a short chunk may stand anywhere.
    pub chunks: Vec<Arc<Chunk>>,
    /// For each chunk.
    pub derived: Vec<DerivedForms>,
    /// Each chunk's first row, then `rows`.
    pub chunk_starts: Vec<usize>,
    /// The chunk of every [`DIRECTORY_STRIDE`]th row.
    directory: Vec<u32>,
}

/// Other arrangements of a chunk's entries. Each is made by the first product with a vector that wants it.
#[derive(Debug, Default)]
pub(super) struct DerivedForms {
    pub rounded: OnceLock<Option<RoundedValues>>,
    pub alternating: OnceLock<AlternatingStencils>,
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
        Self::build_chunks(rows, cols, &write)
    }

    /// `write` is `dyn`, so that rayon's loop is compiled once rather than for each caller.
    fn build_chunks<E: Send>(rows: usize, cols: usize, write: &WriteRows<E>) -> Result<Matrix, E> {
        let build_chunk = |writer: &mut RowWriter, index: usize| {
            let first = index * CHUNK_ROWS;
            writer.start_at(first);
            write(first..rows.min(first + CHUNK_ROWS), writer)?;
            Ok(Arc::new(writer.finish()))
        };
        let chunk_count = rows.div_ceil(CHUNK_ROWS);
        let results: Vec<_> = (0..chunk_count).into_par_iter().map_init(RowWriter::default, build_chunk).collect();
        let chunks = results.into_iter().collect::<Result<_, E>>()?;
        Ok(Self::from_chunks(cols, chunks))
    }

    /// Matrices of these `widths` whose rows come from the same work: `prepare` does that for a range of rows, and
    /// `write` then writes those of the matrix whose index it is given. It may leave rows out.
    pub fn try_build_several<T, E: Send>(
        rows: usize,
        widths: &[usize],
        prepare: impl Fn(Range<usize>) -> Result<T, E> + Sync,
        write: impl Fn(&T, usize, &mut RowWriter) + Sync,
    ) -> Result<Vec<Matrix>, E> {
        let build_chunks = |writer: &mut RowWriter, first: usize| {
            let prepared = prepare(first..rows.min(first + CHUNK_ROWS))?;
            let build_chunk = |index: usize| {
                writer.start_at(first);
                write(&prepared, index, writer);
                Arc::new(writer.finish())
            };
            Ok((0..widths.len()).map(build_chunk).collect::<Vec<_>>())
        };
        let firsts = (0..rows).into_par_iter().step_by(CHUNK_ROWS);
        let results: Vec<_> = firsts.map_init(RowWriter::default, build_chunks).collect();
        let chunks: Vec<_> = results.into_iter().collect::<Result<_, E>>()?;
        let matrix = |(index, &cols): (usize, &usize)| {
            let own = chunks.iter().map(|all: &Vec<Arc<Chunk>>| Arc::clone(&all[index]));
            Self::from_chunks(cols, own.filter(|chunk| chunk.rows() > 0).collect())
        };
        Ok(widths.iter().enumerate().map(matrix).collect())
    }

    /// Builds a matrix of plain rows: `write` gives the entries of one row.
    pub fn from_rows(rows: usize, cols: usize, write: impl Fn(usize, &mut RowWriter) + Sync) -> Matrix {
        Self::build(rows, cols, |range, writer| {
            for row in range {
                write(row, writer);
                writer.end_row();
            }
        })
    }

    pub(super) fn from_chunks(cols: usize, chunks: Vec<Arc<Chunk>>) -> Matrix {
        let mut rows = 0;
        let mut chunk_starts = vec![0];
        let mut directory = Vec::new();
        for (index, chunk) in chunks.iter().enumerate() {
            rows += chunk.rows();
            chunk_starts.push(rows);
            directory.resize(rows.div_ceil(DIRECTORY_STRIDE), index as u32);
        }
        let derived = chunks.iter().map(|_| DerivedForms::default()).collect();
        Matrix {
            block: Arc::new(DiagonalBlock { rows, cols, chunks, derived, chunk_starts, directory }),
            copies: 1,
            is_rounded: false,
            factors: None,
        }
    }

    pub fn rows(&self) -> usize {
        self.block.rows * self.copies
    }

    pub fn cols(&self) -> usize {
        self.block.cols * self.copies
    }

    /// How many times the block stands along the diagonal.
    pub fn copies(&self) -> usize {
        self.copies
    }

    /// The same block, `copies` times along the diagonal.
    pub fn with_copies(&self, copies: usize) -> Matrix {
        debug_assert!((1..=Self::MAX_COPIES).contains(&copies));
        let factors = self.factors.clone().filter(|_| copies == 1);
        Matrix { block: self.block.clone(), copies, is_rounded: self.is_rounded, factors }
    }

    /// The same matrix, whose products with vectors round its entries to single precision. The first of them makes
    /// the rounded copy, which takes half the memory again and the time of up to ten products.
    pub fn in_single_precision(&self) -> Matrix {
        Matrix { is_rounded: true, ..self.clone() }
    }

    /// The entries of one copy that are stored with a value of their own, and so are read from memory by a product.
    pub fn stored_entry_count(&self) -> usize {
        self.block.chunks.iter().map(|chunk| chunk.values.len() + chunk.band_values.len()).sum()
    }

    /// Whether the two use the same storage in the same way. Such matrices are equal, and this takes no time.
    pub fn is_clone_of(&self, other: &Matrix) -> bool {
        Arc::ptr_eq(&self.block, &other.block) && self.copies == other.copies
    }

    /// The number of entries that plain CSR would store.
    pub fn entry_count(&self) -> usize {
        self.copies * self.block.chunks.iter().map(|chunk| chunk.entry_count()).sum::<usize>()
    }

    #[inline(always)]
    pub fn row(&self, mut row: usize) -> MatrixRow<'_> {
        let block = &*self.block;
        // With so few copies, subtracting is quicker than dividing.
        let mut column_shift = 0;
        while row >= block.rows && row < self.rows() {
            row -= block.rows;
            column_shift += block.cols;
        }
        let mut chunk = block.directory[row / DIRECTORY_STRIDE] as usize;
        while row >= block.chunk_starts[chunk + 1] {
            chunk += 1;
        }
        block.chunks[chunk].row(row - block.chunk_starts[chunk], column_shift)
    }

    /// One number for each row. `value` must give the same for all occurrences of a stencil's row, since it is asked
    /// only for the first.
    pub fn map_rows(&self, value: impl Fn(usize, MatrixRow<'_>) -> f64 + Sync) -> Vec<f64> {
        let mut values = vec![0.0; self.rows()];
        vector::update(&mut values, |range, values| {
            let mut start = 0;
            while start < values.len() {
                let first_row = self.row(range.start + start);
                let Repeat { period, step } = first_row.repeat;
                // Only if the columns keep pace with the rows is the diagonal the same entry each time.
                let is_square_stencil = period == step && !first_row.varies();
                let length = if is_square_stencil { first_row.remaining } else { 1 };
                let end = values.len().min(start + length);

                for i in start..end {
                    let row = range.start + i;
                    values[i] = if i >= start + period { values[i - period] } else { value(row, self.row(row)) };
                }
                start = end;
            }
        });
        values
    }

    pub fn diagonal(&self) -> Vec<f64> {
        self.map_rows(|index, row| row.entries().find(|&(col, _)| col == index).map_or(0.0, |(_, value)| value))
    }
}
