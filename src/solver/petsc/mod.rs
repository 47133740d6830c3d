//! The method `petsc`. Each of its rounds has PETSc find a correction, from a residual that is computed here.

mod bounded;
mod common;
mod options;
mod saddle;
mod session;
#[cfg(all(test, feature = "petsc"))]
mod tests;

pub(super) use bounded::METHOD as BOUNDED_METHOD;
pub(super) use common::NAME;
pub(super) use saddle::METHOD as SADDLE_METHOD;
