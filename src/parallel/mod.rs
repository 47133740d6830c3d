//! Runs that several processes share under `mpirun`.

mod communicator;
mod launch;
mod numbering;

pub(crate) use communicator::Communicator;
pub(crate) use launch::Launch;
pub(crate) use numbering::GlobalNumbering;
