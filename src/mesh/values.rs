//! A mesh that a program gives by its points and cells.

use indexmap::IndexMap;

use super::draft::Draft;
use super::import::flatten;
use super::{Entity, Group, Lists, MAX_COORDINATE, Mesh, Point, Shape};
use crate::error::Place;
use crate::input::{show_point, show_text};
use crate::{Error, Result};

/// Points, cells and groups as they were handed over: nothing has been checked.
#[derive(Clone, Debug, Default)]
pub(crate) struct MeshValues {
    pub points: Vec<Point>,
    pub shapes: Vec<Shape>,
    /// Each cell's vertices, in VTK's order.
    pub cells: Vec<Vec<usize>>,
    /// The vertices of each facet of each boundary.
    pub boundaries: IndexMap<String, Vec<Vec<usize>>>,
    /// The cells of each region.
    pub regions: IndexMap<String, Vec<usize>>,
}

impl MeshValues {
    /// Checks what the reader of a file checks as it reads, and then treats the mesh as that of a file.
    pub fn build(&self) -> Result<Mesh> {
        let dimension = self.dimension()?;
        self.check_points()?;

        let mut draft = Draft {
            points: self.points.clone(),
            shapes: self.shapes.clone(),
            cells: self.checked_cells()?,
            regions: self.checked_regions()?,
            ..Draft::default()
        };
        self.add_boundaries(dimension, &mut draft)?;
        if dimension == 2 {
            let cure = "give triangles and quadrilaterals in the x-y plane";
            flatten(&mut draft.points, &draft.cells).map_err(|error| error.cure(cure))?;
        }

        let mesh = draft.import(cell_place)?;
        check_no_strays(&mesh)?;
        Ok(mesh)
    }

    fn dimension(&self) -> Result<usize> {
        let Some(dimension) = self.shapes.first().map(|shape| shape.dimension()) else {
            return Err(Error::input("the mesh has no cells"));
        };
        match self.shapes.iter().position(|shape| shape.dimension() != dimension) {
            None => Ok(dimension),
            Some(cell) => Err(Error::input("the mesh mixes 2D and 3D cells")
                .at(&cell_place(cell))
                .cure("the faces of a 3D mesh belong in its boundaries, not among its cells")),
        }
    }

    fn check_points(&self) -> Result<()> {
        if self.points.len().max(self.cells.len()) >= u32::MAX as usize {
            return Err(Error::input("the mesh has more points or cells than 32 bits can number"));
        }
        for (index, point) in self.points.iter().enumerate() {
            if !point.iter().all(|coordinate| coordinate.abs() <= MAX_COORDINATE) {
                let shown = show_point(point);
                let cause = format!("coordinates must be finite and at most {MAX_COORDINATE:e}, but are {shown}");
                return Err(Error::input(cause).at(&place(format!("point {index}"))));
            }
        }
        Ok(())
    }

    fn checked_cells(&self) -> Result<Lists> {
        let mut cells = Lists::default();
        for (cell, (shape, vertices)) in self.shapes.iter().zip(&self.cells).enumerate() {
            let needed = shape.corners().len();
            if vertices.len() != needed {
                let cause = format!("a cell of this shape has {needed} vertices, but {} are given", vertices.len());
                return Err(Error::input(cause).at(&cell_place(cell)));
            }
            let vertices = checked_indices(vertices, self.points.len(), "point");
            cells.push(vertices.map_err(|error| error.at(&cell_place(cell)))?);
        }
        Ok(cells)
    }

    fn checked_regions(&self) -> Result<Vec<Group>> {
        let mut regions = Vec::new();
        for (name, cells) in &self.regions {
            let members = checked_indices(cells, self.cells.len(), "cell")
                .map_err(|error| error.at(&place(format!("the region {}", show_text(name)))))?;
            regions.push(group(name, regions.len(), members)?);
        }
        Ok(regions)
    }

    fn add_boundaries(&self, dimension: usize, draft: &mut Draft) -> Result<()> {
        for (name, facets) in &self.boundaries {
            let mut members = Vec::new();
            for (index, vertices) in facets.iter().enumerate() {
                let facet = self
                    .checked_facet(vertices, dimension)
                    .map_err(|error| error.at(&place(format!("facet {index} of the boundary {}", show_text(name)))))?;
                members.push(draft.facets.len() as u32);
                draft.facets.push(facet);
            }
            draft.boundaries.push(group(name, draft.boundaries.len(), members)?);
        }
        Ok(())
    }

    fn checked_facet(&self, vertices: &[usize], dimension: usize) -> Result<Entity> {
        let (counts, in_words) = if dimension == 2 { (2..=2, "2") } else { (3..=4, "3 or 4") };
        if !counts.contains(&vertices.len()) {
            let given = vertices.len();
            let cause = format!("a facet of a {dimension}D mesh has {in_words} vertices, but {given} are given");
            return Err(Error::input(cause));
        }
        Ok(Entity::new(checked_indices(vertices, self.points.len(), "point")?))
    }
}

/// Indices into the `count` points or cells. `item` is what messages call one of them.
fn checked_indices(indices: &[usize], count: usize, item: &str) -> Result<Vec<u32>> {
    match indices.iter().find(|&&index| index >= count) {
        None => Ok(indices.iter().map(|&index| index as u32).collect()),
        Some(index) => Err(Error::input(format!("there is no {item} {index}: the mesh has {count}"))
            .cure(format!("number the {item}s from 0"))),
    }
}

/// Groups are numbered from 1 in the order in which they were given.
fn group(name: &str, index: usize, members: Vec<u32>) -> Result<Group> {
    let name = name.trim();
    if name.is_empty() || name == "*" {
        return Err(Error::input(format!("{} cannot name a boundary or a region", show_text(name)))
            .cure("choose a plain name such as `inlet`"));
    }
    Ok(Group { name: Some(name.to_owned()), number: Some(index as i64 + 1), members, ..Group::default() })
}

/// A file may hold facets of a body that was not saved. From a program they are a mistake.
fn check_no_strays(mesh: &Mesh) -> Result<()> {
    for boundary in &mesh.boundaries {
        if let Some(corners) = boundary.strays.first() {
            let corners: Vec<String> = corners.iter().map(show_point).collect();
            return Err(Error::input(format!(
                "the facet with the corners {} is the side of no cell",
                corners.join(", ")
            ))
            .at(&place(format!("the boundary {}", show_text(&boundary.label())))));
        }
    }
    Ok(())
}

fn cell_place(cell: usize) -> Place {
    place(format!("cell {cell}"))
}

fn place(part: String) -> Place {
    Place::named(format!("{part} of the mesh"))
}
