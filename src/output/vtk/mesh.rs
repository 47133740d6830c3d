//! A mesh by itself, with its boundaries and regions.

use std::io::{self, Write};

use super::data_set::{DataArray, ExtraCell, UnstructuredGrid};
use super::xml;
use crate::mesh::{Facet, Group, Mesh};

/// With more groups than this, a mesh file does without an array for each, which would dwarf the mesh.
const MOST_GROUP_ARRAYS: usize = 64;

/// The cells, then each boundary's facets as cells of their own. The arrays `boundary` and `region` number the groups
/// from 1, the field data gives each name's number, and an array such as `boundary top` marks that group's members.
pub(crate) fn write_mesh_vtu(out: &mut dyn Write, mesh: &Mesh) -> io::Result<()> {
    let (facets, groups) = mesh.boundaries_with_inner_facets();
    let mut facet_cells = Vec::new();
    let mut boundaries = Vec::new();
    for group in &groups {
        let mut cells = Vec::new();
        for &member in &group.members {
            cells.push((mesh.vertices.cell_count() + facet_cells.len()) as u32);
            facet_cells.push(facet_cell(mesh, facets[member as usize]));
        }
        boundaries.push(group.with_members(cells));
    }

    let mut grid = UnstructuredGrid::new(&mesh.vertices, &facet_cells);
    add_groups(&mut grid, "boundary", &boundaries);
    add_groups(&mut grid, "region", &mesh.regions);
    xml::write_grid(out, grid)
}

fn facet_cell(mesh: &Mesh, facet: Facet) -> ExtraCell {
    let shape = mesh.vertices.shape(facet.cell as usize);
    let nodes = mesh.facet_vertices(facet).into_iter().collect();
    ExtraCell { cell_type: shape.facet_vtk_type(facet.side as usize), nodes }
}

/// The members of the `groups` are cells of the `grid`.
fn add_groups<'a>(grid: &mut UnstructuredGrid<'a>, kind: &str, groups: &'a [Group]) {
    let cells = grid.topology.cell_count();
    let mut numbers = vec![0; cells];
    for (group, number) in groups.iter().zip(1i32..) {
        for &cell in &group.members {
            numbers[cell as usize] = number;
        }

        let name = format!("{kind} {}", group.label());
        grid.field_data.push(DataArray::new(&name, 1, move |_| [number]));
        if groups.len() <= MOST_GROUP_ARRAYS {
            let is_member = |cell: usize| group.members.binary_search(&(cell as u32)).is_ok();
            grid.cell_data.push(DataArray::new(&name, cells, move |cell| [u8::from(is_member(cell))]));
        }
    }
    grid.cell_data.push(DataArray::new(kind, cells, move |cell| [numbers[cell]]));
}
