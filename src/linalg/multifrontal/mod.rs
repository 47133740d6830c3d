//! Multifrontal LU (Duff and Reid, 1984) for unsymmetric matrices whose unknowns have positions.
//!
//! | Stage | Depends on | In |
//! |---|---|---|
//! | the order of elimination | the pattern, and the [`Sites`] | `dissection`, `separator`, `minimum_degree` |
//! | the [`Analysis`]: a tree of dense fronts | the same | `elimination_tree`, `analysis` |
//! | the factors | the values | `factors`, `dense` |
//! | a solve | the right side | `solve`, `packed` |
//!
//! Subtrees run on any thread, and a front adds up its children in their order. So no digit depends on the threads.

mod analysis;
mod blocks;
mod cover;
mod dense;
mod dissection;
mod elimination_tree;
mod factors;
mod graph;
mod lu;
mod minimum_degree;
mod packed;
mod part;
mod runs;
mod scalar;
mod separator;
mod solve;
#[cfg(test)]
mod tests;

pub(crate) use analysis::Analysis;
pub(crate) use blocks::BlockMatrix;
pub(crate) use graph::Sites;
pub(crate) use lu::{Multifrontal, Precision, row_scales};
