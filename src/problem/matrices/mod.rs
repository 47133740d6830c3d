//! Systems with no mesh: from Matrix Market files, from matrices in memory, or the Kronecker model.

mod arrange;
mod doubts;
mod equations;
mod import;
mod input;
mod kronecker;
mod lcp;
mod levels;
mod order;
mod precision;
mod prescribed;
mod scaling;
mod symmetry;
#[cfg(test)]
mod tests;
mod whole;

pub(crate) use import::{lcp, lcp_from_blocks, saddle, saddle_from_blocks};
pub(crate) use order::{Imported, InputOrder};
