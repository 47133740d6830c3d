//! VTK's XML formats with inline base64, streamed block by block. vtkio's own encoder builds the whole text first.

use std::io::{self, Write};

use base64::Engine;
use vtkio::model::IOBuffer;

use super::column::{Column, Piece, Topology};
use crate::output::escape;

/// Items encoded at a time: few enough to stay in the cache.
const BLOCK: usize = 1 << 15;

pub(super) fn write_grid(out: &mut dyn Write, piece: Piece) -> io::Result<()> {
    let Piece { points, topology, types, point_data, cell_data, field_data } = piece;
    let cells = topology.offsets.items;
    let types = Column::new("types", cells, 1, move |cell| [types(cell) as u8]);
    write_document(out, "UnstructuredGrid", |out| {
        write_section(out, "FieldData", field_data)?;
        writeln!(out, r#"<Piece NumberOfPoints="{}" NumberOfCells="{cells}">"#, points.items)?;
        write_section(out, "PointData", point_data)?;
        write_section(out, "CellData", cell_data)?;
        write_section(out, "Points", vec![points])?;
        write_section(out, "Cells", vec![topology.connectivity, topology.offsets, types])?;
        writeln!(out, "</Piece>")
    })
}

/// The topologies are those of the vertices, the lines and the polygons.
pub(super) fn write_poly_data(
    out: &mut dyn Write,
    points: Column,
    topologies: [Topology; 3],
    cell_data: Column,
) -> io::Result<()> {
    const KINDS: [&str; 3] = ["Verts", "Lines", "Polys"];
    write_document(out, "PolyData", |out| {
        write!(out, r#"<Piece NumberOfPoints="{}""#, points.items)?;
        for (kind, topology) in KINDS.iter().zip(&topologies) {
            write!(out, r#" NumberOf{kind}="{}""#, topology.offsets.items)?;
        }
        writeln!(out, ">")?;
        write_section(out, "CellData", vec![cell_data])?;
        write_section(out, "Points", vec![points])?;
        for (kind, topology) in KINDS.iter().zip(topologies).filter(|(_, topology)| topology.offsets.items > 0) {
            write_section(out, kind, vec![topology.connectivity, topology.offsets])?;
        }
        writeln!(out, "</Piece>")
    })
}

pub(super) fn write_document(
    out: &mut dyn Write,
    kind: &str,
    body: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    let order = if cfg!(target_endian = "little") { "LittleEndian" } else { "BigEndian" };
    writeln!(out, r#"<?xml version="1.0"?>"#)?;
    writeln!(out, r#"<VTKFile type="{kind}" version="1.0" byte_order="{order}" header_type="UInt64">"#)?;
    writeln!(out, "<{kind}>")?;
    body(out)?;
    writeln!(out, "</{kind}>\n</VTKFile>")
}

fn write_section(out: &mut dyn Write, tag: &str, columns: Vec<Column>) -> io::Result<()> {
    if columns.is_empty() {
        return Ok(());
    }
    write!(out, "<{tag}")?;
    if tag == "PointData" {
        write_active_arrays(out, columns.iter().map(|column| (column.name.as_str(), column.components)))?;
    }
    writeln!(out, ">")?;
    columns.into_iter().try_for_each(|column| write_array(out, column, tag == "FieldData"))?;
    writeln!(out, "</{tag}>")
}

/// The attributes that name the arrays which ParaView's filters start from, given each one's name and components.
pub(super) fn write_active_arrays<'a>(
    out: &mut dyn Write,
    arrays: impl Iterator<Item = (&'a str, usize)> + Clone,
) -> io::Result<()> {
    for (role, components) in [("Scalars", 1), ("Vectors", 3)] {
        if let Some((name, _)) = arrays.clone().find(|array| array.1 == components) {
            write!(out, r#" {role}="{}""#, escape::xml(name))?;
        }
    }
    Ok(())
}

fn write_array(out: &mut dyn Write, mut column: Column, state_length: bool) -> io::Result<()> {
    let empty = (column.read)(0..0);
    let scalar = vtkio::xml::ScalarType::from(empty.scalar_type());
    write!(out, r#"<DataArray type="{scalar:?}" Name="{}" format="binary""#, escape::xml(&column.name))?;
    if column.components > 1 {
        write!(out, r#" NumberOfComponents="{}""#, column.components)?;
    }
    if state_length {
        write!(out, r#" NumberOfTuples="{}""#, column.items)?;
    }
    write!(out, ">")?;

    let byte_count = (column.value_count * empty.scalar_size()) as u64;
    let mut encoder = Encoder { column, next_item: 0, pending: byte_count.to_ne_bytes().to_vec() };
    let (mut ready, mut next) = (Vec::new(), Vec::new());
    encoder.encode_block(&mut ready);
    while !encoder.is_done() {
        // One thread encodes the next block while this one is written.
        rayon::in_place_scope(|scope| {
            scope.spawn(|_| encoder.encode_block(&mut next));
            out.write_all(&ready)
        })?;
        std::mem::swap(&mut ready, &mut next);
    }
    out.write_all(&ready)?;
    writeln!(out, "</DataArray>")
}

struct Encoder<'a> {
    column: Column<'a>,
    next_item: usize,
    /// Bytes that wait for a whole group of three, because base64 may pad only at its end.
    pending: Vec<u8>,
}

impl Encoder<'_> {
    fn is_done(&self) -> bool {
        self.next_item == self.column.items
    }

    fn encode_block(&mut self, text: &mut Vec<u8>) {
        let items = self.next_item..self.column.items.min(self.next_item + BLOCK);
        self.next_item = items.end;
        let block = (self.column.read)(items);
        vtkio::match_buf!(&block, values => self.pending.extend_from_slice(bytemuck::cast_slice(values)));
        let length = if self.is_done() { self.pending.len() } else { self.pending.len() / 3 * 3 };
        text.resize(length.div_ceil(3) * 4, 0);
        let encoded = fastest_base64().encode_slice(&self.pending[..length], text);
        debug_assert_eq!(encoded, Ok(text.len()));
        self.pending.drain(..length);
    }
}

fn fastest_base64() -> impl Engine {
    cfg_select! {
        any(target_arch = "x86_64", all(target_arch = "aarch64", target_feature = "neon")) => {
            base64::engine::Simd::standard(base64::engine::general_purpose::PAD)
        }
        _ => { base64::engine::general_purpose::STANDARD }
    }
}
