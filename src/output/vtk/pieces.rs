//! The solution of a run under `mpirun`: a file for each rank, and the index that makes them one mesh.

use std::io::{self, Write};

use super::{write_free_boundary, write_vtu, xml};
use crate::Result;
use crate::output::folder::ResultFolder;
use crate::parallel::Communicator;
use crate::post::{Centering, Fields};

pub(crate) const INDEX_FILE: &str = "solution.pvtu";

fn piece_file(rank: usize) -> String {
    format!("solution_{rank}.vtu")
}

/// Every rank stages its own cells, in the folder that only the first one has.
pub(crate) fn write_pieces(
    mut folder: Option<&mut ResultFolder>,
    fields: &Fields,
    communicator: Communicator,
) -> Result<()> {
    ResultFolder::write_on_every_rank(folder.as_deref_mut(), communicator, piece_file, |out| write_vtu(out, fields))?;
    let Some(folder) = folder else { return Ok(()) };
    folder.write(INDEX_FILE, |out| write_index(out, fields, communicator.size()))?;
    write_free_boundary(folder, "", fields)
}

fn write_index(out: &mut dyn Write, fields: &Fields, piece_count: usize) -> io::Result<()> {
    let declare = |out: &mut dyn Write, name: &str, components: usize| {
        writeln!(out, r#"<PDataArray type="Float64" Name="{name}" NumberOfComponents="{components}"/>"#)
    };
    xml::write_document(out, "PUnstructuredGrid", |out| {
        for (tag, location) in [("PPointData", Centering::Node), ("PCellData", Centering::Cell)] {
            let mut arrays = fields.arrays.iter().filter(|array| array.centering == location);
            write!(out, "<{tag}")?;
            if location == Centering::Node {
                xml::write_active_arrays(out, arrays.clone().map(|array| (array.name, array.components)))?;
            }
            writeln!(out, ">")?;
            arrays.try_for_each(|array| declare(out, array.name, array.components))?;
            writeln!(out, "</{tag}>")?;
        }
        writeln!(out, "<PPoints>")?;
        declare(out, "Points", 3)?;
        writeln!(out, "</PPoints>")?;
        (0..piece_count).try_for_each(|rank| writeln!(out, r#"<Piece Source="{}"/>"#, piece_file(rank)))
    })
}
