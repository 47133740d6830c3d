//! What an MSH file holds, whatever its version, and the mesh that this makes.

use std::collections::BTreeMap;
use std::mem::take;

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
    /// The names of physical groups, by dimension and number.
    pub names: FxHashMap<(i64, i64), String>,
    by_dimension: [ElementList; 4],
}

/// The elements of one dimension.
#[derive(Default)]
struct ElementList {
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
    /// `nodes` are in Gmsh's order.
    pub fn add(&mut self, kind: ElementType, nodes: &[u32], groups: &[i64], offset: usize) {
        let elements = &mut self.by_dimension[kind.dimension];
        let element = elements.offsets.len() as u32;
        for group in groups {
            // A minus sign only reverses the entity.
            elements.groups.entry(group.abs()).or_default().push(element);
        }
        elements.shapes.extend(kind.shape);
        elements.nodes.push(kind.order.iter().map(|&position| nodes[position]));
        elements.offsets.push(offset);
    }

    /// The dimension of the cells, if there are any.
    pub fn dimension(&self) -> Option<usize> {
        [3, 2].into_iter().find(|&dimension| !self.by_dimension[dimension].shapes.is_empty())
    }

    /// Version 2 gives the group zero to the elements of no group. Gmsh saves those only if it saves no groups, so
    /// zero is a real group where it has a name or company.
    pub fn forget_lone_group_zero(&mut self) {
        let mut numbers = self.by_dimension.iter().flat_map(|elements| elements.groups.keys());
        if numbers.any(|&number| number != 0) {
            return;
        }
        for (dimension, elements) in (0..).zip(&mut self.by_dimension) {
            if !self.names.contains_key(&(dimension, 0)) {
                elements.groups.remove(&0);
            }
        }
    }

    pub fn into_mesh(mut self, cursor: &Cursor) -> Result<Mesh> {
        let Some(dimension) = self.dimension() else {
            return Err(Error::input("the mesh file has no triangles, quadrilaterals or 3D cells")
                .at(&cursor.file())
                .cure("mesh with `gmsh -2` or `-3`; once there are physical groups, the domain needs one too"));
        };
        let regions = self.take_groups(dimension);
        let boundaries = self.take_groups(dimension - 1);
        let mut lower_groups = Vec::new();
        for lower in 0..dimension - 1 {
            lower_groups.extend(self.take_groups(lower).iter().map(Group::label));
        }

        let cells = take(&mut self.by_dimension[dimension]);
        if dimension == 2 {
            flatten(&mut self.points, &cells.nodes).map_err(|error| error.at(&cursor.file()))?;
        }

        let draft = Draft {
            curved: cells.curved_middles(&self.points),
            arcs: FxHashMap::default(),
            facets: self.by_dimension[dimension - 1].entities(),
            points: self.points,
            shapes: cells.shapes,
            cells: cells.nodes,
            boundaries,
            regions,
        };
        let mesh = draft.import(|cell| cursor.place(cells.offsets[cell]))?;
        Ok(Mesh { lower_groups, ..mesh })
    }

    fn take_groups(&mut self, dimension: usize) -> Vec<Group> {
        let mut groups = Vec::new();
        for (number, members) in take(&mut self.by_dimension[dimension].groups) {
            let name = self.names.remove(&(dimension as i64, number));
            groups.push(Group { name, number: Some(number), members, ..Group::default() });
        }
        groups
    }
}

impl ElementList {
    /// The middles of second-order cells that are not where a straight cell has them.
    fn curved_middles(&self, points: &[Point]) -> FxHashMap<Entity, Point> {
        let mut curved = FxHashMap::default();
        for (&shape, nodes) in self.shapes.iter().zip(self.nodes.iter()) {
            let (vertices, middles) = nodes.split_at(shape.corners().len());
            if !middles.is_empty() {
                CurvedCell::from_nodes(shape, nodes, points).record(vertices, &mut curved);
            }
        }
        curved
    }

    /// Lines or faces, by their vertices.
    fn entities(&self) -> Vec<Entity> {
        let mut entities = Vec::new();
        for (element, nodes) in self.nodes.iter().enumerate() {
            let vertex_count = self.shapes.get(element).map_or(2, |shape| shape.corners().len());
            entities.push(Entity::new(nodes[..vertex_count].iter().copied()));
        }
        entities
    }
}
