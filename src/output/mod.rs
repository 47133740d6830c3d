//! Result files: where they go, and how fields, tables and pictures are encoded.

mod convergence;
mod csv;
mod escape;
mod folder;
mod preview;
#[cfg(test)]
mod samples;
mod ticks;
mod vtk;

pub(crate) use convergence::{ConvergenceCurve, Steps, write_convergence_svg};
pub(crate) use csv::{write_csv, write_csv_header, write_csv_row};
pub(crate) use folder::{ResultFolder, write_file};
pub(crate) use preview::{write_preview, write_view_script};
pub(crate) use vtk::{INDEX_FILE, SeriesEntry, solution_file, write_fields, write_mesh_vtu, write_pieces, write_pvd};
