//! The legacy binary format, written by vtkio.

use std::io::{self, BufWriter, Write};

use vtkio::model::{
    Attribute, Attributes, ByteOrder, Cells, DataSet, FieldArray, UnstructuredGridPiece, Version, VertexNumbers, Vtk,
};

use super::column::{Column, Piece};

pub(super) fn write_grid(out: &mut dyn Write, piece: Piece) -> io::Result<()> {
    let types = (0..piece.topology.offsets.items).map(piece.types).collect();
    let indices = |column: Column| column.read_all().cast_into().unwrap_or_default();
    let (connectivity, offsets) = (indices(piece.topology.connectivity), indices(piece.topology.offsets));
    let data = DataSet::inline(UnstructuredGridPiece {
        points: piece.points.read_all(),
        cells: Cells { cell_verts: VertexNumbers::XML { connectivity, offsets }, types },
        data: Attributes { point: as_field(piece.point_data), cell: as_field(piece.cell_data) },
    });
    let (version, byte_order) = (Version::new_legacy(4, 2), ByteOrder::BigEndian);
    let model = Vtk { version, byte_order, title: "saddlefem".into(), data, file_path: None };

    let mut buffered = BufWriter::with_capacity(1 << 16, out);
    let written = model.write_legacy(&mut buffered);
    // vtkio drops the cause of a failed write; flushing meets it again.
    buffered.flush()?;
    written.map_err(|error| io::Error::other(error.to_string()))
}

/// VTK's reader takes only the first SCALARS and VECTORS by default, but every array of a FIELD.
fn as_field(columns: Vec<Column>) -> Vec<Attribute> {
    let array = |column: Column| FieldArray {
        name: column.name.clone(),
        elem: column.components as u32,
        data: column.read_all(),
    };
    match columns.is_empty() {
        true => Vec::new(),
        false => vec![Attribute::field("FieldData").with_field_data(columns.into_iter().map(array))],
    }
}
