//! Uniform refinement: the nodes of the quadratic cells become the vertices of their children.

use std::iter::repeat_n;

use arrayvec::ArrayVec;
use rustc_hash::FxHashMap;

use super::curved::{CurvedCell, CurvedVertices, arc_middle, arcs_across_faces};
use super::geometry::MAX_FACET_VERTICES;
use super::triangulation::Refinement;
use super::{CellNodes, Entity, Facet, Group, Listed, Lists, Mesh, Nodes, Point};
use crate::{Error, Result};

impl Mesh {
    /// The mesh with every edge halved. An unstructured mesh's new cells keep the order of their parents.
    pub fn refined(&self) -> Result<Mesh> {
        let children_per_cell: usize = 1 << self.dimension();
        // The refined mesh must still be able to number its quadratic nodes.
        let most = u32::MAX as usize / (children_per_cell * children_per_cell);
        if self.vertices.cell_count().max(self.vertices.len()) > most {
            return Err(Error::input("the refined mesh would have too many nodes to number, or to hold in memory")
                .cure("lower `refine`"));
        }
        Ok(match &self.vertices {
            Nodes::Grid(grid) => grid.refined().into_mesh(),
            Nodes::Listed(listed) => self.refined_unstructured(listed),
        })
    }

    fn refined_unstructured(&self, linear: &Listed) -> Mesh {
        let children_per_facet = 1 << (self.dimension() - 1);
        let (quadratic, parents) = self.with_middles(linear);

        let mut shapes = Vec::with_capacity(linear.shapes.len() << self.dimension());
        let mut first_children = vec![0];
        let mut cells = Lists::default();
        for (shape, nodes) in quadratic.shapes.iter().zip(quadratic.cells.iter()) {
            for child in shape.children(nodes, &quadratic.points) {
                shapes.push(child.shape);
                cells.push(child.corners.iter().map(|&local| nodes[local]));
            }
            first_children.push(shapes.len() as u32);
        }

        let arcs = self.halved_arcs(&quadratic);
        let mut curved = self.curved_middles_of_children(linear, &quadratic);
        for (&edge, centre) in &arcs {
            let [from, to] = edge.ends().map(|end| &quadratic.points[end as usize]);
            curved.insert(edge, arc_middle(centre, from, to));
        }

        let exterior = children_of_facets(&self.exterior, &quadratic, &first_children);
        let mut boundaries = Vec::new();
        for group in &self.boundaries {
            let inner = children_of_facets(&group.inner, &quadratic, &first_children);
            boundaries.push(Group { inner, ..refined_group(group, |facet| facet * children_per_facet as u32) });
        }

        let mut refinements = self.refinements.clone();
        refinements.push(Refinement { parents });

        Mesh {
            vertices: Nodes::Listed(Listed::new(quadratic.points, shapes, cells)),
            exterior,
            boundaries,
            regions: self
                .regions
                .iter()
                .map(|group| refined_group(group, |cell| first_children[cell as usize]))
                .collect(),
            lower_groups: self.lower_groups.clone(),
            sagittas: self.sagittas.iter().flat_map(|&sagitta| repeat_n(sagitta, children_per_facet)).collect(),
            curved,
            arcs,
            refinements,
            partition: self
                .partition
                .as_ref()
                .map(|partition| partition.refined(&first_children, children_per_facet as u32)),
        }
    }

    /// Puts the children's middles on their parent's map, so that together they fill exactly the parent.
    fn curved_middles_of_children(&self, linear: &Listed, quadratic: &Listed) -> FxHashMap<Entity, Point> {
        let curved_vertices = CurvedVertices::new(linear.points.len(), &self.curved);
        let mut curved = FxHashMap::default();
        for (cell, &shape) in linear.shapes.iter().enumerate() {
            if !curved_vertices.may_bend(&linear.cells[cell]) {
                continue;
            }
            let nodes = &quadratic.cells[cell];
            let parent = CurvedCell::from_nodes(shape, nodes, &quadratic.points);
            for child in shape.children(nodes, &quadratic.points) {
                let vertices: CellNodes = child.corners.iter().map(|&local| nodes[local]).collect();
                parent.part(child.shape, child.corners).record(&vertices, &mut curved);
            }
        }
        curved
    }

    /// Both halves of an arc have its centre. A face between two arcs is cut along a third, halfway between them.
    fn halved_arcs(&self, quadratic: &Listed) -> FxHashMap<Entity, Point> {
        let on_arcs = CurvedVertices::new(self.vertices.len(), &self.arcs);
        let mut halves = FxHashMap::default();
        let mut halve = |[from, middle, to]: [u32; 3], centre: Point| {
            halves.extend([from, to].map(|end| (Entity::new([end, middle]), centre)));
        };

        for (shape, nodes) in quadratic.shapes.iter().zip(quadratic.cells.iter()) {
            let (vertices, middles) = nodes.split_at(shape.corners().len());
            if !on_arcs.may_bend(vertices) {
                continue;
            }
            let centre_of = |from: u32, to: u32| self.arcs.get(&Entity::new([from, to]));
            for (corners, &middle) in shape.middles().iter().zip(middles) {
                if let &&[from, to] = corners
                    && let Some(&centre) = centre_of(vertices[from], vertices[to])
                {
                    halve([vertices[from], middle, vertices[to]], centre);
                }
            }
            for (path, centre) in arcs_across_faces(*shape, nodes, &self.arcs) {
                halve(path, centre);
            }
        }
        halves
    }
}

fn children_of_facets(facets: &[Facet], quadratic: &Listed, first_children: &[u32]) -> Vec<Facet> {
    facets.iter().flat_map(|&facet| children_of_facet(facet, quadratic, first_children[facet.cell as usize])).collect()
}

/// The children's facets that make up a facet of their parent.
fn children_of_facet(facet: Facet, quadratic: &Listed, first_child: u32) -> ArrayVec<Facet, MAX_FACET_VERTICES> {
    let shape = quadratic.shapes[facet.cell as usize];
    let on_facet = shape.facet_nodes(facet.side as usize);
    let children = shape.children(&quadratic.cells[facet.cell as usize], &quadratic.points);

    let mut facets = ArrayVec::new();
    for (cell, child) in (first_child..).zip(children) {
        let is_on_facet = |side: &&[usize]| side.iter().all(|&corner| on_facet.contains(&child.corners[corner]));
        if let Some(side) = child.shape.facets().iter().position(is_on_facet) {
            facets.push(Facet { cell, side: side as u8 });
        }
    }
    facets
}

/// The group once each member has become those from its `first_child` up to that of the next.
fn refined_group(group: &Group, first_child: impl Fn(u32) -> u32) -> Group {
    let members = group.members.iter().flat_map(|&member| first_child(member)..first_child(member + 1));
    group.with_members(members.collect())
}
