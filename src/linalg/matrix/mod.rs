//! The sparse matrix: compressed sparse rows (CSR), in which a row that recurs with shifted columns is stored once.
//!
//! The storage has three layers, from the outside in.
//!
//! 1. A [`Matrix`] is one to three *copies* of a block along the diagonal, as the vector Laplacian is of the scalar
//!    one. The block is stored once, and a product reads it once for all copies.
//! 2. The block is cut into *chunks* of up to 8192 consecutive rows. Each has its own CSR arrays, and is built and
//!    applied by one thread.
//! 3. A chunk is a sequence of *runs* of rows. A run stores `period` rows, which occur some number of times, with
//!    their columns moved on by `step` each time ([`Repeat`]).
//!
//! A run is of one of three kinds:
//!
//! ```text
//!          columns                 kind      what is stored
//! row 0    a b . . . . . . . .     plain     every column and value: ordinary CSR
//! row 1    c d e . . . . . . .  ┐
//! row 2    . c d e . . . . . .  │  stencil   the first row only: columns 0 1 2, values c d e
//! row 3    . . c d e . . . . .  │
//! row 4    . . . c d e . . . .  ┘
//! row 5    . . . . f g h . . .  ┐
//! row 6    . . . . . i j k . .  │  band      the first row's columns 4 5 6, and the values diagonal
//! row 7    . . . . . . l m n .  │            by diagonal, as in the DIA format: f i l o, g j m p, h k n q
//! row 8    . . . . . . . o p q  ┘
//! ```
//!
//! Both repeating runs above have period 1 and step 1. Quadratic elements alternate between two kinds of node, which
//! gives period 2 and step 2. Linear interpolation from a coarser grid has period 2 and step 1.
//!
//! On a uniform grid with constant coefficients almost all rows are in stencils, so a matrix of millions of rows fits
//! in the cache. With grading or varying coefficients they are in bands, and on any other mesh they are plain.
//! Products, sums and transposes keep the runs, which makes multigrid's set-up as cheap as its storage.
//!
//! For a preconditioner, [`Matrix::in_single_precision`] gives products that read half the bytes.

mod accumulator;
mod algebra;
mod alternating;
mod chunk;
mod convert;
mod diagonals;
mod kernels;
mod plain_rows;
mod product;
mod replace;
mod rounded;
mod row;
mod storage;
mod sweep;
mod tiles;
mod transpose;
mod writer;

#[cfg(test)]
mod tests;

pub(crate) use row::Repeat;
pub(crate) use storage::Matrix;
pub(crate) use writer::RowWriter;
