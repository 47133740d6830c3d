//! Systems with no mesh: from Matrix Market files, from matrices in memory, or the Kronecker model.
//!
//! Other programs export one and the same system in many ways: with Dirichlet values as identity rows or as penalties,
//! with interleaved unknowns, with scaled or negated rows, and rounded to a few digits. *Arranging* a system undoes
//! these choices, so that the solvers see [A Bᵀ; B −C] with as much symmetry as it has.
//!
//! | Step | Files | Nearest in PETSc |
//! |---|---|---|
//! | check the sizes, count the digits | `input`, `whole`, `bounds`, `precision` | `MatLoad` |
//! | eliminate Dirichlet rows and penalties | `dirichlet`, `penalties` | `MatZeroRowsColumns` |
//! | tell x from y | `split` | `-pc_fieldsplit_detect_saddle_point` |
//! | undo a scaling of the rows | `scaling`, `row_factors`, `symmetry` | `MatDiagonalScale`, `MatIsSymmetric` |
//! | find null spaces, make the load consistent | `pressure_null_space`, `floating` | `MatNullSpaceRemove` |
//! | map the solution back, and judge it | `order`, `doubts` | |
//!
//! `arrange` and `lcp` take these steps in order, on the working copy in `equations`. There every number carries a
//! bound on its rounding error, so "zero" and "equal" always mean "to the digits that were given".

mod arrange;
mod bounds;
mod csr;
mod dirichlet;
mod doubts;
mod equations;
mod floating;
mod import;
mod input;
mod kronecker;
mod lcp;
mod order;
mod penalties;
mod precision;
mod pressure_null_space;
mod row_factors;
mod scaling;
mod split;
mod symmetry;
#[cfg(test)]
mod tests;
mod whole;

pub(crate) use import::{lcp, lcp_from_blocks, saddle, saddle_from_blocks};
pub(crate) use order::{Imported, InputOrder};
