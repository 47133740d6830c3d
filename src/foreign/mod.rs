//! The whole interface to MPI and PETSc, through the C files beside this one. Without the `petsc` feature every call
//! fails, so the rest of the crate is the same in both builds.

mod bindings;
mod mpi;
mod petsc;

pub(crate) use mpi::{Ranks, abort, exchange, start};
pub(crate) use petsc::{OwnedRows, Petsc, PetscBlock, PetscOption};

use crate::{Error, Result};

pub(crate) const IS_LINKED: bool = cfg!(feature = "petsc");

/// Refuses `what` in a build without the feature.
pub(crate) fn require(what: &str) -> Result<()> {
    if IS_LINKED {
        return Ok(());
    }
    Err(Error::input(format!("{what} needs PETSc, and this build is without it"))
        .cure("install PETSc and build with `cargo build --release --features petsc`; see docs/clusters.md"))
}
