//! Uniform refinement and scaling.

use arrayvec::ArrayVec;
use rustc_hash::FxHashMap;

use super::curved::{CurvedCell, CurvedVertices, arc_middle, reference_nodes};
use super::{CellNodes, Entity, Facet, Group, Listed, Lists, Mesh, Nodes, Point, Shape};
use crate::{Error, Result};

fn children(shape: Shape, nodes: &[u32], points: &[Point]) -> ArrayVec<&'static [usize], 8> {
    shape.children(nodes, points).map(|child| child.corners).collect()
}

impl Mesh {
    /// The mesh with every edge halved. The children of a listed mesh's cell `c` are the 4 or 8 cells from
    /// `4c` or `8c` on.
    pub fn refined(&self) -> Result<Mesh> {
        let brood = 1 << self.dimension();
        if self.vertices.cell_count().max(self.vertices.len()) > u32::MAX as usize / (brood * brood) {
            return Err(Error::input("the refined mesh would have too many nodes to number, or to hold in memory")
                .cure("lower `refine`"));
        }
        let linear = match &self.vertices {
            Nodes::Grid(grid) => return Ok(grid.refined()),
            Nodes::Listed(listed) => listed,
        };
        let (quadratic, parents) = self.with_middles(linear);
        let (mut shapes, mut cells) = (Vec::with_capacity(brood * linear.shapes.len()), Lists::default());
        for (&shape, nodes) in quadratic.shapes.iter().zip(quadratic.cells.iter()) {
            for child in children(shape, nodes, &quadratic.points) {
                shapes.push(shape);
                cells.push(child.iter().map(|&local| nodes[local]));
            }
        }
        let arcs = self.halved_arcs(&quadratic);
        let mut curved = self.curves_of_children(linear, &quadratic);
        for (&edge, centre) in &arcs {
            let [from, to] = [0, 1].map(|end| &quadratic.points[edge.0[end] as usize]);
            curved.insert(edge, arc_middle(centre, from, to));
        }
        let boundary = |group: &Group| Group {
            inner: group.inner.iter().flat_map(|&facet| facet_children(facet, &quadratic)).collect(),
            ..multiplied(group, brood as u32 / 2)
        };
        Ok(Mesh {
            exterior: self.exterior.iter().flat_map(|&facet| facet_children(facet, &quadratic)).collect(),
            boundaries: self.boundaries.iter().map(boundary).collect(),
            regions: self.regions.iter().map(|group| multiplied(group, brood as u32)).collect(),
            lower_groups: self.lower_groups.clone(),
            sagittas: self.sagittas.iter().flat_map(|&sagitta| std::iter::repeat_n(sagitta, brood / 2)).collect(),
            vertices: Nodes::Listed(Listed::new(quadratic.points, shapes, cells)),
            curved,
            arcs,
            refinements: self.refinements.iter().cloned().chain([super::Refinement { parents }]).collect(),
            partition: self.partition.as_ref().map(|partition| partition.refined(brood)),
        })
    }

    /// Puts the children's middles on their parent's map, so that together they fill exactly the parent.
    fn curves_of_children(&self, linear: &Listed, quadratic: &Listed) -> FxHashMap<Entity, Point> {
        let (mut curved, curved_vertices) =
            (FxHashMap::default(), CurvedVertices::new(linear.points.len(), &self.curved));
        for (cell, &shape) in linear.shapes.iter().enumerate() {
            if !curved_vertices.may_bend(&linear.cells[cell]) {
                continue;
            }
            let (nodes, references) =
                (&quadratic.cells[cell], ArrayVec::<Point, 27>::from_iter(reference_nodes(shape)));
            let parent = CurvedCell { shape, points: nodes.iter().map(|&n| quadratic.points[n as usize]).collect() };
            for child in children(shape, nodes, &quadratic.points) {
                let middle = |of: &&[usize]| of.iter().map(|&c| references[child[c]]).sum::<Point>() / of.len() as f64;
                let middles = shape.middles().iter().map(|of| parent.at(&middle(of)));
                let points = child.iter().map(|&local| parent.points[local]).chain(middles).collect();
                let vertices: CellNodes = child.iter().map(|&local| nodes[local]).collect();
                CurvedCell { shape, points }.record(&vertices, &mut curved);
            }
        }
        curved
    }

    fn halved_arcs(&self, quadratic: &Listed) -> FxHashMap<Entity, Point> {
        let mut halves = FxHashMap::default();
        for &facet in &self.exterior {
            let ends = self.facet_vertices(facet);
            if let Some(&centre) = self.arcs.get(&Entity::new(ends.clone())) {
                // In 2D the middles of the sides follow the vertices, in the sides' order.
                let corners = quadratic.shapes[facet.cell as usize].corners().len();
                let middle = quadratic.cells[facet.cell as usize][corners + facet.side as usize];
                halves.extend(ends.iter().map(|&end| (Entity::new([end, middle]), centre)));
            }
        }
        halves
    }

    /// The mesh with its coordinates multiplied by a positive `factor`.
    pub fn scaled(mut self, factor: f64) -> Mesh {
        match &mut self.vertices {
            Nodes::Grid(grid) => grid.scale(factor),
            Nodes::Listed(listed) => listed.points.iter_mut().for_each(|point| *point *= factor),
        }
        self.curved.values_mut().chain(self.arcs.values_mut()).for_each(|point| *point *= factor);
        for corner in self.boundaries.iter_mut().flat_map(|group| &mut group.strays).flatten() {
            *corner *= factor;
        }
        for sagitta in &mut self.sagittas {
            *sagitta *= factor;
        }
        self
    }
}

/// The children's facets that make up a facet of their parent.
fn facet_children(facet: Facet, quadratic: &Listed) -> ArrayVec<Facet, 4> {
    let shape = quadratic.shapes[facet.cell as usize];
    let corners = shape.facets()[facet.side as usize];
    let on_facet = |local: usize| match local.checked_sub(shape.corners().len()) {
        None => corners.contains(&local),
        Some(middle) => shape.middles()[middle].iter().all(|corner| corners.contains(corner)),
    };
    let children = children(shape, &quadratic.cells[facet.cell as usize], &quadratic.points);
    let mut facets = ArrayVec::new();
    for (cell, child) in (facet.cell * children.len() as u32..).zip(children) {
        let side = shape.facets().iter().position(|side| side.iter().all(|&corner| on_facet(child[corner])));
        facets.extend(side.map(|side| Facet { cell, side: side as u8 }));
    }
    facets
}

/// The group once each member has become `count` consecutive ones.
fn multiplied(group: &Group, count: u32) -> Group {
    let members = group.members.iter().flat_map(|member| member * count..(member + 1) * count).collect();
    group.with_members(members)
}
