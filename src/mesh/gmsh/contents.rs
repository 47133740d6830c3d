//! What an MSH file holds, whatever its version, and the mesh that this makes.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::cursor::Cursor;
use super::element::ElementType;
use crate::mesh::curved::CurvedCell;
use crate::mesh::draft::{Draft, bounds};
use crate::mesh::{Entity, Group, Lists, Mesh, Point, Shape};
use crate::{Error, Result};

#[derive(Default)]
pub(super) struct Contents {
    pub points: Vec<Point>,
    /// By dimension and number.
    pub names: FxHashMap<(i64, i64), String>,
    by_dimension: [Elements; 4],
}

/// The elements of one dimension.
#[derive(Default)]
struct Elements {
    /// Empty for points and lines.
    shapes: Vec<Shape>,
    /// In VTK's order.
    nodes: Lists,
    /// Where each stands in the file.
    offsets: Vec<usize>,
    /// The members of each physical group.
    groups: BTreeMap<i64, Vec<u32>>,
}

impl Contents {
    pub fn add(&mut self, kind: ElementType, nodes: &[u32], groups: &[i64], offset: usize) {
        let elements = &mut self.by_dimension[kind.dimension];
        // Zero is no group, and a minus sign only reverses the entity.
        for group in groups.iter().filter(|&&group| group != 0) {
            elements.groups.entry(group.abs()).or_default().push(elements.offsets.len() as u32);
        }
        elements.shapes.extend(kind.shape);
        elements.nodes.push(kind.order.iter().map(|&place| nodes[place]));
        elements.offsets.push(offset);
    }

    pub fn into_mesh(mut self, cursor: &Cursor) -> Result<Mesh> {
        let Some(dimension) = [3, 2].into_iter().find(|&d| !self.by_dimension[d].shapes.is_empty()) else {
            return Err(Error::input("the mesh file has no triangles, quadrilaterals, tetrahedra or hexahedra")
                .at(&cursor.file())
                .cure("mesh with `gmsh -2` or `-3`; once there are physical groups, the domain needs one too"));
        };
        let [regions, boundaries] = [dimension, dimension - 1].map(|d| self.take_groups(d));
        let [cells, facets] = [dimension, dimension - 1].map(|d| std::mem::take(&mut self.by_dimension[d]));
        if dimension == 2 {
            flatten(&mut self.points, &cells.nodes).map_err(|error| error.at(&cursor.file()))?;
        } else if let Some(other) = cells.shapes.iter().position(|&shape| shape != cells.shapes[0]) {
            return Err(Error::input("the mesh mixes tetrahedra and hexahedra, whose faces cannot match")
                .at(&cursor.place(cells.offsets[other]))
                .cure("mesh with one of the two"));
        }

        let mut curved = FxHashMap::default();
        for (&shape, nodes) in cells.shapes.iter().zip(cells.nodes.iter()) {
            if nodes.len() > shape.corners().len() {
                let cell = CurvedCell { shape, points: nodes.iter().map(|&node| self.points[node as usize]).collect() };
                cell.record(&nodes[..shape.corners().len()], &mut curved);
            }
        }
        let corners = |facet: usize| facets.shapes.get(facet).map_or(2, |shape| shape.corners().len());
        let entity = |facet: usize| Entity::new(facets.nodes[facet][..corners(facet)].iter().copied());
        let draft = Draft {
            points: self.points,
            shapes: cells.shapes,
            cells: cells.nodes,
            facets: (0..facets.nodes.len()).map(entity).collect(),
            boundaries,
            regions,
            curved,
            arcs: FxHashMap::default(),
        };
        draft.build(|cell| cursor.place(cells.offsets[cell]))
    }

    fn take_groups(&mut self, dimension: usize) -> Vec<Group> {
        let groups = std::mem::take(&mut self.by_dimension[dimension].groups).into_iter();
        let mut name = |number: i64| self.names.remove(&(dimension as i64, number));
        groups.map(|(number, members)| Group { name: name(number), number: Some(number), members }).collect()
    }
}

/// Moves a surface mesh from its constant z to zero.
fn flatten(points: &mut [Point], cells: &Lists) -> Result<()> {
    let [low, high] = bounds(cells.iter().flatten().map(|&node| points[node as usize]));
    if high.z - low.z > 1e-9 * (high - low).max() + 8.0 * f64::EPSILON * high.z.abs() {
        let cause = format!(
            "the mesh is a surface that does not lie in a plane of constant z: z runs from {:?} to {:?}",
            low.z, high.z
        );
        return Err(Error::input(cause)
            .cure("draw a 2D domain in the x-y plane; for a 3D one, mesh with `gmsh -3` and add a Physical Volume"));
    }
    points.iter_mut().for_each(|point| point.z = 0.0);
    Ok(())
}
