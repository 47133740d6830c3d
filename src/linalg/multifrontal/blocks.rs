//! The matrix to be factorised, as a sum of blocks that are never copied into one.

use crate::linalg::matrix::Matrix;

/// A square matrix. Cloning shares the blocks.
#[derive(Clone)]
pub(crate) struct BlockMatrix {
    size: usize,
    blocks: Vec<Block>,
}

#[derive(Clone)]
struct Block {
    factor: f64,
    matrix: Matrix,
    first_row: usize,
    first_col: usize,
}

impl BlockMatrix {
    pub fn zero(size: usize) -> Self {
        Self { size, blocks: Vec::new() }
    }

    /// Adds `factor` times `matrix`, with its first entry at that row and column.
    pub fn plus(mut self, factor: f64, matrix: &Matrix, [first_row, first_col]: [usize; 2]) -> Self {
        self.blocks.push(Block { factor, matrix: matrix.clone(), first_row, first_col });
        self
    }

    pub(super) fn size(&self) -> usize {
        self.size
    }

    /// The columns and values in each block that has this row. A column may come in more than one.
    #[inline(always)]
    pub(super) fn row(&self, row: usize) -> impl Iterator<Item = impl ExactSizeIterator<Item = (usize, f64)>> {
        let has_row = move |block: &&Block| (block.first_row..block.first_row + block.matrix.rows()).contains(&row);
        self.blocks.iter().filter(has_row).map(move |&Block { factor, ref matrix, first_row, first_col }| {
            matrix.row(row - first_row).entries().map(move |(col, value)| (first_col + col, factor * value))
        })
    }
}

impl From<&Matrix> for BlockMatrix {
    fn from(matrix: &Matrix) -> Self {
        Self::zero(matrix.rows()).plus(1.0, matrix, [0, 0])
    }
}
