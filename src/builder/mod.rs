//! Cases and meshes built from a program's values.
//!
//! The builders check nothing. They make the tree that a case file would give, and `config` validates it as it does a
//! file's, so that each key is declared once.

mod boundary;
mod case;
mod cell_shape;
mod keys;
mod mesh;
mod problem;
mod value;

pub use boundary::BoundaryBuilder;
pub use case::CaseBuilder;
pub use cell_shape::CellShape;
pub(crate) use keys::override_of;
pub use mesh::{MeshBuilder, UnstructuredMesh};
pub use problem::{ObstacleBuilder, StokesBuilder};
pub use value::Value;
pub(crate) use value::table_of;
