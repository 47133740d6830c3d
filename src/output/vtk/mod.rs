//! Fields, meshes and series of runs in the formats that ParaView opens.

mod column;
mod legacy;
mod pieces;
#[cfg(test)]
mod tests;
mod xml;

use std::io::{self, Write};
use std::ops::Range;

use vtkio::model::IOBuffer;

use super::escape;
use super::folder::ResultFolder;
use crate::Result;
use crate::mesh::Mesh;
use crate::post::{Bound, Centering, Contour, ContourCells, Fields};
use column::{Column, Piece, Topology};
pub(crate) use pieces::{INDEX_FILE, write_pieces};

pub(super) const FREE_BOUNDARY_FILE: &str = "free_boundary.vtp";

/// With more groups than this, a mesh file does without an array for each, which would dwarf the mesh.
const MOST_GROUP_ARRAYS: usize = 64;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Format {
    #[default]
    Vtu,
    Vtk,
}

impl Format {
    pub fn solution_file(self) -> &'static str {
        match self {
            Format::Vtu => "solution.vtu",
            Format::Vtk => "solution.vtk",
        }
    }
}

/// One step of a series that ParaView plays.
pub(crate) struct SeriesEntry {
    pub time: f64,
    /// Relative to the `.pvd` file. ParaView accepts only XML formats here.
    pub file: String,
}

/// Stages the solution and its free boundary. `prefix` is empty, or a sub-folder such as `run_0/`.
pub(crate) fn write_fields(folder: &mut ResultFolder, prefix: &str, fields: &Fields, format: Format) -> Result<()> {
    folder.write(&format!("{prefix}{}", format.solution_file()), |out| match format {
        Format::Vtu => write_vtu(out, fields),
        Format::Vtk => legacy::write_grid(out, solution(fields)),
    })?;
    write_free_boundary(folder, prefix, fields)
}

fn write_free_boundary(folder: &mut ResultFolder, prefix: &str, fields: &Fields) -> Result<()> {
    let Some(contour) = &fields.free_boundary else { return Ok(()) };
    folder.write(&format!("{prefix}{FREE_BOUNDARY_FILE}"), |out| write_contour(out, contour))
}

pub(crate) fn write_vtu(out: &mut dyn Write, fields: &Fields) -> io::Result<()> {
    xml::write_grid(out, solution(fields))
}

fn solution(fields: &Fields) -> Piece<'_> {
    let mut piece = Piece::new(&fields.nodes, &[]);
    for array in &fields.arrays {
        let (values, components) = (&array.values, array.components);
        let read =
            move |items: Range<usize>| IOBuffer::F64(values[items.start * components..items.end * components].to_vec());
        let (name, items) = (array.name.to_string(), values.len() / components);
        let column = Column { name, components, items, value_count: values.len(), read: Box::new(read) };
        match array.centering {
            Centering::Node => piece.point_data.push(column),
            Centering::Cell => piece.cell_data.push(column),
        }
    }
    piece
}

fn write_contour(out: &mut dyn Write, contour: &Contour) -> io::Result<()> {
    let topologies = contour.cells.each_ref().map(|ContourCells { points, .. }| {
        Topology::new(points.len(), |piece| &points[piece], |piece| points[piece].len())
    });
    let bounds: Vec<Bound> = contour.cells.iter().flat_map(|pieces| pieces.bounds.iter().copied()).collect();
    let sign = |piece: usize| [if bounds[piece] == Bound::Lower { -1 } else { 1i32 }];
    let points = Column::points(contour.points.len(), |point| contour.points[point]);
    xml::write_poly_data(out, points, topologies, Column::new("bound", bounds.len(), 1, sign))
}

/// The cells, then each boundary's facets as cells of their own. The arrays `boundary` and `region` number the groups
/// from 1, the field data gives each name's number, and an array such as `boundary top` marks that group's members.
pub(crate) fn write_mesh_vtu(out: &mut dyn Write, mesh: &Mesh) -> io::Result<()> {
    let mut facets = Vec::new();
    let mut boundaries = Vec::new();
    let (all_facets, groups) = mesh.boundaries_with_inner_facets();
    for group in &groups {
        let first = (mesh.vertices.cell_count() + facets.len()) as u32;
        for &member in &group.members {
            let facet = all_facets[member as usize];
            let vertices = mesh.facet_vertices(facet);
            let kind = mesh.vertices.shape(facet.cell as usize).facet_vtk_type(facet.side as usize);
            facets.push((kind, vertices.into_iter().collect()));
        }
        boundaries.push(group.with_members((first..).take(group.members.len()).collect()));
    }
    let cells = mesh.vertices.cell_count() + facets.len();
    let mut piece = Piece::new(&mesh.vertices, &facets);
    for (kind, groups) in [("boundary", &boundaries), ("region", &mesh.regions)] {
        let mut numbers = vec![0; cells];
        for (group, number) in groups.iter().zip(1i32..) {
            group.members.iter().for_each(|&cell| numbers[cell as usize] = number);
            let name = format!("{kind} {}", group.label());
            piece.field_data.push(Column::new(&name, 1, 1, move |_| [number]));
            if groups.len() <= MOST_GROUP_ARRAYS {
                let is_member = |cell| [u8::from(group.members.binary_search(&(cell as u32)).is_ok())];
                piece.cell_data.push(Column::new(&name, cells, 1, is_member));
            }
        }
        piece.cell_data.push(Column::new(kind, cells, 1, move |cell| [numbers[cell]]));
    }
    xml::write_grid(out, piece)
}

pub(crate) fn write_pvd(out: &mut dyn Write, series: &[SeriesEntry]) -> io::Result<()> {
    xml::write_document(out, "Collection", |out| {
        series.iter().try_for_each(|SeriesEntry { time, file }| {
            writeln!(out, r#"<DataSet timestep="{time:?}" part="0" file="{}"/>"#, escape::xml(file))
        })
    })
}
