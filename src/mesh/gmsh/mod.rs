//! Gmsh's MSH files: versions 2.2, 4.0 and 4.1 are read, as text or binary, and 4.1 is written.

mod contents;
mod cursor;
mod element;
mod partitions;
mod read;
mod tags;
#[cfg(test)]
mod tests;
mod write;

pub(crate) use read::read_gmsh;
pub(crate) use write::write_gmsh;
