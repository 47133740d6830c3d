//! The solution of a run under `mpirun`: a file for each rank, which VTK calls a piece, and the index that joins them.

use std::io::{self, Write};

use super::data_set::{DataArray, UnstructuredGrid};
use super::solution::{grid_of, write_free_boundary};
use super::xml;
use crate::Result;
use crate::output::folder::ResultFolder;
use crate::parallel::Communicator;
use crate::post::Fields;

pub(crate) const INDEX_FILE: &str = "solution.pvtu";

fn piece_file(rank: usize) -> String {
    format!("solution_{rank}.vtu")
}

/// Every rank stages its owned cells, in the folder that only the first one has.
pub(crate) fn write_pieces(
    mut folder: Option<&mut ResultFolder>,
    fields: &Fields,
    communicator: Communicator,
) -> Result<()> {
    let write_piece = |out: &mut dyn Write| xml::write_grid(out, grid_of(fields));
    ResultFolder::write_on_every_rank(folder.as_deref_mut(), communicator, piece_file, write_piece)?;

    let Some(folder) = folder else { return Ok(()) };
    folder.write(INDEX_FILE, |out| write_index(out, &grid_of(fields), communicator.size()))?;
    write_free_boundary(folder, "", fields)
}

/// Declares the arrays of one piece, which all the others have too.
fn write_index(out: &mut dyn Write, piece: &UnstructuredGrid, piece_count: usize) -> io::Result<()> {
    xml::write_document(out, "PUnstructuredGrid", |out| {
        declare(out, "PPointData", &xml::active_arrays(&piece.point_data), &piece.point_data)?;
        declare(out, "PCellData", "", &piece.cell_data)?;
        declare(out, "PPoints", "", std::slice::from_ref(&piece.points))?;
        for rank in 0..piece_count {
            writeln!(out, r#"<Piece Source="{}"/>"#, piece_file(rank))?;
        }
        Ok(())
    })
}

fn declare(out: &mut dyn Write, tag: &str, attributes: &str, arrays: &[DataArray]) -> io::Result<()> {
    writeln!(out, "<{tag}{attributes}>")?;
    for DataArray { name, components, .. } in arrays {
        writeln!(out, r#"<PDataArray type="Float64" Name="{name}" NumberOfComponents="{components}"/>"#)?;
    }
    writeln!(out, "</{tag}>")
}
