//! The conditions on small meshes, against exact values.

mod dirichlet;
mod integrals;
mod openings;
mod periodic;
mod selection;
