//! What an MSH file holds, whatever its version, and the mesh that this makes.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::cursor::Cursor;
use super::element::ElementType;
use crate::mesh::curved::CurvedCell;
use crate::mesh::draft::Draft;
use crate::mesh::import::flatten;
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
        // A minus sign only reverses the entity.
        for group in groups {
            elements.groups.entry(group.abs()).or_default().push(elements.offsets.len() as u32);
        }
        elements.shapes.extend(kind.shape);
        elements.nodes.push(kind.order.iter().map(|&place| nodes[place]));
        elements.offsets.push(offset);
    }

    /// The dimension of the cells, if there are any.
    pub fn dimension(&self) -> Option<usize> {
        [3, 2].into_iter().find(|&dimension| !self.by_dimension[dimension].shapes.is_empty())
    }

    /// Version 2 gives the group zero to the elements of no group. Gmsh saves those only if it saves no groups, so
    /// zero is a real group where it has a name or company.
    pub fn forget_lone_group_zero(&mut self) {
        let has_others = self.by_dimension.iter().flat_map(|elements| elements.groups.keys()).any(|&group| group != 0);
        for (dimension, elements) in (0..).zip(&mut self.by_dimension) {
            if !has_others && !self.names.contains_key(&(dimension, 0)) {
                elements.groups.remove(&0);
            }
        }
    }

    pub fn into_mesh(mut self, cursor: &Cursor) -> Result<Mesh> {
        let Some(dimension) = self.dimension() else {
            return Err(Error::input("the mesh file has no triangles, quadrilaterals, tetrahedra or hexahedra")
                .at(&cursor.file())
                .cure("mesh with `gmsh -2` or `-3`; once there are physical groups, the domain needs one too"));
        };
        let [regions, boundaries] = [dimension, dimension - 1].map(|d| self.take_groups(d));
        let lower_groups = (0..dimension - 1).flat_map(|d| self.take_groups(d)).map(|group| group.label()).collect();
        let [cells, facets] = [dimension, dimension - 1].map(|d| std::mem::take(&mut self.by_dimension[d]));
        if dimension == 2 {
            flatten(&mut self.points, &cells.nodes).map_err(|error| error.at(&cursor.file()))?;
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
        Ok(Mesh { lower_groups, ..draft.import(|cell| cursor.place(cells.offsets[cell]))? })
    }

    fn take_groups(&mut self, dimension: usize) -> Vec<Group> {
        let groups = std::mem::take(&mut self.by_dimension[dimension].groups).into_iter();
        let mut name = |number: i64| self.names.remove(&(dimension as i64, number));
        groups
            .map(|(number, members)| Group { name: name(number), number: Some(number), members, ..Group::default() })
            .collect()
    }
}
