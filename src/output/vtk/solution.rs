//! A solution's fields, and its free boundary.

use std::io::{self, Write};

use super::data_set::{DataArray, Topology, UnstructuredGrid};
use super::{legacy, xml};
use crate::Result;
use crate::config::FieldFormat;
use crate::output::folder::ResultFolder;
use crate::post::{Bound, Centering, Contour, ContourCells, Fields};

pub(crate) const FREE_BOUNDARY_FILE: &str = "free_boundary.vtp";

pub(crate) fn solution_file(format: FieldFormat) -> &'static str {
    match format {
        FieldFormat::Vtu => "solution.vtu",
        FieldFormat::Vtk => "solution.vtk",
    }
}

/// Stages the solution and its free boundary. `prefix` is empty, or a sub-folder such as `run_0/`.
pub(crate) fn write_fields(
    folder: &mut ResultFolder,
    prefix: &str,
    fields: &Fields,
    format: FieldFormat,
) -> Result<()> {
    let name = format!("{prefix}{}", solution_file(format));
    folder.write(&name, |out| match format {
        FieldFormat::Vtu => xml::write_grid(out, grid_of(fields)),
        FieldFormat::Vtk => legacy::write_grid(out, grid_of(fields)),
    })?;
    write_free_boundary(folder, prefix, fields)
}

pub(super) fn grid_of(fields: &Fields) -> UnstructuredGrid<'_> {
    let mut grid = UnstructuredGrid::new(&fields.nodes, &[]);
    for array in &fields.arrays {
        let data = DataArray::of_slice(array.name, array.components, &array.values);
        match array.centering {
            Centering::Node => grid.point_data.push(data),
            Centering::Cell => grid.cell_data.push(data),
        }
    }
    grid
}

pub(super) fn write_free_boundary(folder: &mut ResultFolder, prefix: &str, fields: &Fields) -> Result<()> {
    let Some(contour) = &fields.free_boundary else { return Ok(()) };
    folder.write(&format!("{prefix}{FREE_BOUNDARY_FILE}"), |out| write_contour(out, contour))
}

pub(super) fn write_contour(out: &mut dyn Write, contour: &Contour) -> io::Result<()> {
    let points = DataArray::points(contour.points.len(), |point| contour.points[point]);
    let topologies = contour.cells.each_ref().map(topology_of);

    let bounds: Vec<Bound> = contour.cells.iter().flat_map(|cells| cells.bounds.iter().copied()).collect();
    let signs = DataArray::new("bound", bounds.len(), |cell| match bounds[cell] {
        Bound::Lower => [-1i32],
        Bound::Upper => [1],
    });
    xml::write_poly_data(out, points, topologies, signs)
}

fn topology_of(cells: &ContourCells) -> Topology<'_> {
    let lists = &cells.points;
    Topology::new(lists.len(), |cell| &lists[cell], |cell| lists[cell].len())
}
