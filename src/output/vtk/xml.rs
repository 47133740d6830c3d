//! VTK's XML formats with inline base64, streamed chunk by chunk. vtkio's own encoder builds the whole text first.

use std::io::{self, Write};

use base64::Engine;
use vtkio::model::IOBuffer;

use super::data_set::{DataArray, Topology, UnstructuredGrid};
use crate::output::escape;

/// Items encoded at a time: few enough to stay in the cache.
const CHUNK_ITEMS: usize = 1 << 15;

/// The elements that hold arrays.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Tag {
    FieldData,
    PointData,
    CellData,
    Points,
    Cells,
    Verts,
    Lines,
    Polys,
}

pub(super) fn write_grid(out: &mut dyn Write, grid: UnstructuredGrid) -> io::Result<()> {
    let UnstructuredGrid { points, topology, type_of, point_data, cell_data, field_data } = grid;
    let cells = topology.cell_count();
    let types = DataArray::new("types", cells, move |cell| [type_of(cell) as u8]);

    write_document(out, "UnstructuredGrid", |out| {
        write_arrays(out, Tag::FieldData, field_data)?;
        writeln!(out, r#"<Piece NumberOfPoints="{}" NumberOfCells="{cells}">"#, points.items)?;
        write_arrays(out, Tag::PointData, point_data)?;
        write_arrays(out, Tag::CellData, cell_data)?;
        write_arrays(out, Tag::Points, vec![points])?;
        write_arrays(out, Tag::Cells, vec![topology.connectivity, topology.offsets, types])?;
        writeln!(out, "</Piece>")
    })
}

/// The topologies are those of the vertices, the lines and the polygons.
pub(super) fn write_poly_data(
    out: &mut dyn Write,
    points: DataArray,
    topologies: [Topology; 3],
    cell_data: DataArray,
) -> io::Result<()> {
    const TAGS: [Tag; 3] = [Tag::Verts, Tag::Lines, Tag::Polys];

    write_document(out, "PolyData", |out| {
        write!(out, r#"<Piece NumberOfPoints="{}""#, points.items)?;
        for (tag, topology) in TAGS.into_iter().zip(&topologies) {
            write!(out, r#" NumberOf{tag:?}="{}""#, topology.cell_count())?;
        }
        writeln!(out, ">")?;

        write_arrays(out, Tag::CellData, vec![cell_data])?;
        write_arrays(out, Tag::Points, vec![points])?;
        for (tag, topology) in TAGS.into_iter().zip(topologies) {
            if topology.cell_count() > 0 {
                write_arrays(out, tag, vec![topology.connectivity, topology.offsets])?;
            }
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

/// The attributes that name the first scalar and the first vector, from which ParaView's filters start.
pub(super) fn active_arrays(arrays: &[DataArray]) -> String {
    let mut attributes = String::new();
    for (role, components) in [("Scalars", 1), ("Vectors", 3)] {
        if let Some(array) = arrays.iter().find(|array| array.components == components) {
            attributes += &format!(r#" {role}="{}""#, escape::xml(&array.name));
        }
    }
    attributes
}

fn write_arrays(out: &mut dyn Write, tag: Tag, arrays: Vec<DataArray>) -> io::Result<()> {
    if arrays.is_empty() {
        return Ok(());
    }
    let attributes = if tag == Tag::PointData { active_arrays(&arrays) } else { String::new() };
    writeln!(out, "<{tag:?}{attributes}>")?;
    for array in arrays {
        write_array(out, array, tag)?;
    }
    writeln!(out, "</{tag:?}>")
}

fn write_array(out: &mut dyn Write, mut array: DataArray, parent: Tag) -> io::Result<()> {
    // An empty buffer tells the type of the values.
    let empty = (array.read)(0..0);
    let scalar = vtkio::xml::ScalarType::from(empty.scalar_type());
    let byte_count = array.value_count * empty.scalar_size();

    write!(out, r#"<DataArray type="{scalar:?}" Name="{}" format="binary""#, escape::xml(&array.name))?;
    if array.components > 1 {
        write!(out, r#" NumberOfComponents="{}""#, array.components)?;
    }
    // Any other array is as long as the points or the cells.
    if parent == Tag::FieldData {
        write!(out, r#" NumberOfTuples="{}""#, array.items)?;
    }
    write!(out, ">")?;
    Encoder::new(array, byte_count).write(out)?;
    writeln!(out, "</DataArray>")
}

/// Turns an array into base64, after the count of its bytes.
struct Encoder<'a> {
    array: DataArray<'a>,
    next_item: usize,
    /// Bytes that wait for a whole group of three, because base64 may pad only at its end.
    pending: Vec<u8>,
}

impl<'a> Encoder<'a> {
    fn new(array: DataArray<'a>, byte_count: usize) -> Self {
        Self { array, next_item: 0, pending: (byte_count as u64).to_ne_bytes().to_vec() }
    }

    fn write(mut self, out: &mut dyn Write) -> io::Result<()> {
        let mut ready = Vec::new();
        let mut next = Vec::new();
        self.encode_chunk(&mut ready);
        while !self.is_done() {
            // One thread encodes the next chunk while this one is written.
            rayon::in_place_scope(|scope| {
                scope.spawn(|_| self.encode_chunk(&mut next));
                out.write_all(&ready)
            })?;
            std::mem::swap(&mut ready, &mut next);
        }
        out.write_all(&ready)
    }

    fn is_done(&self) -> bool {
        self.next_item == self.array.items
    }

    fn encode_chunk(&mut self, text: &mut Vec<u8>) {
        let end = self.array.items.min(self.next_item + CHUNK_ITEMS);
        let chunk = (self.array.read)(self.next_item..end);
        self.next_item = end;
        vtkio::match_buf!(&chunk, values => self.pending.extend_from_slice(bytemuck::cast_slice(values)));

        // Three bytes make four characters.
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
