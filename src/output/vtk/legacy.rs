//! The legacy binary format, written by vtkio.

use std::io::{self, BufWriter, Write};

use vtkio::model::{
    Attribute, Attributes, ByteOrder, Cells, DataSet, FieldArray, UnstructuredGridPiece, Version, VertexNumbers, Vtk,
};

use super::data_set::{DataArray, UnstructuredGrid};
use crate::output::folder::BUFFER_BYTES;

pub(super) fn write_grid(out: &mut dyn Write, grid: UnstructuredGrid) -> io::Result<()> {
    let file = Vtk {
        version: Version::new_legacy(4, 2),
        byte_order: ByteOrder::BigEndian,
        title: "saddlefem".into(),
        data: data_set(grid),
        file_path: None,
    };

    let mut buffered = BufWriter::with_capacity(BUFFER_BYTES, out);
    let written = file.write_legacy(&mut buffered);
    // vtkio drops the cause of a failed write; flushing meets it again.
    buffered.flush()?;
    written.map_err(|error| io::Error::other(error.to_string()))
}

fn data_set(grid: UnstructuredGrid) -> DataSet {
    let types = (0..grid.topology.cell_count()).map(grid.type_of).collect();
    let connectivity = grid.topology.connectivity.read_all().cast_into().unwrap_or_default();
    let offsets = grid.topology.offsets.read_all().cast_into().unwrap_or_default();

    DataSet::inline(UnstructuredGridPiece {
        points: grid.points.read_all(),
        cells: Cells { cell_verts: VertexNumbers::XML { connectivity, offsets }, types },
        data: Attributes { point: as_field(grid.point_data), cell: as_field(grid.cell_data) },
    })
}

/// VTK's reader takes only the first SCALARS and VECTORS by default, but every array of a FIELD.
fn as_field(arrays: Vec<DataArray>) -> Vec<Attribute> {
    if arrays.is_empty() {
        return Vec::new();
    }
    vec![Attribute::field("FieldData").with_field_data(arrays.into_iter().map(field_array))]
}

fn field_array(array: DataArray) -> FieldArray {
    FieldArray { name: array.name.clone(), elem: array.components as u32, data: array.read_all() }
}
