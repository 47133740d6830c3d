//! The mesh itself, and the geometry of its straight facets.

use std::ops::Range;

use arrayvec::ArrayVec;
use rustc_hash::FxHashMap;

use super::geometry::{BoundingBox, MAX_FACET_VERTICES, area_vector};
use super::partition::Partition;
use super::topology::FacetVertices;
use super::{Corners, Entity, Facet, Group, Lists, Nodes, Point, centroid};
use crate::input::Field;
use crate::parallel::Communicator;
use crate::{Error, Result};

/// A conforming mesh whose cells are all positively oriented and whose vertices are all used.
#[derive(Clone, Debug)]
pub(crate) struct Mesh {
    pub vertices: Nodes,
    /// Every facet that has a cell on one side only, and both sides of each along which the mesh is cut open.
    pub exterior: Vec<Facet>,
    /// Groups of exterior facets. They may overlap, and need not cover the boundary.
    pub boundaries: Vec<Group>,
    pub regions: Vec<Group>,
    /// The labels of a file's groups of points, and in 3D of lines.
    pub lower_groups: Vec<String>,
    /// For each exterior facet of a first-order file, how far outside it the wall that was drawn may lie, or inside
    /// if negative. Empty for any other mesh.
    pub sagittas: Vec<f64>,
    /// Where the middle of a curved edge or quadrilateral really lies. Straight ones are left out.
    pub curved: FxHashMap<Entity, Point>,
    /// The centre of the circle, for each exterior edge that is known to be an arc. It is in `curved` too.
    pub arcs: FxHashMap<Entity, Point>,
    /// The refinements that led to this mesh, the latest last. A grid needs none: its lattice tells.
    pub refinements: Vec<Refinement>,
    /// Present if this is one rank's part of a larger mesh.
    pub partition: Option<Partition>,
}

/// The transfer from a mesh to its uniform refinement, which keeps the old vertices' numbers and appends new ones.
#[derive(Clone, Debug)]
pub(crate) struct Refinement {
    /// For each new vertex, the old ones whose mean it is.
    pub parents: Lists,
}

impl Mesh {
    /// A whole mesh of straight cells, without groups.
    pub(super) fn new(vertices: Nodes, exterior: Vec<Facet>) -> Self {
        Self {
            vertices,
            exterior,
            boundaries: Vec::new(),
            regions: Vec::new(),
            lower_groups: Vec::new(),
            sagittas: Vec::new(),
            curved: FxHashMap::default(),
            arcs: FxHashMap::default(),
            refinements: Vec::new(),
            partition: None,
        }
    }

    pub fn dimension(&self) -> usize {
        self.vertices.dimension()
    }

    /// The ranks among which the mesh is partitioned.
    pub fn communicator(&self) -> Communicator {
        self.partition.as_ref().map_or(Communicator::SERIAL, |partition| partition.communicator)
    }

    /// The cells that are not ghosts.
    pub fn owned_cells(&self) -> Range<usize> {
        match &self.partition {
            Some(partition) => partition.owned.clone(),
            None => 0..self.vertices.cell_count(),
        }
    }

    /// `facet` indexes the exterior.
    pub fn owns_facet(&self, facet: usize) -> bool {
        self.partition.as_ref().is_none_or(|partition| partition.owned.contains(&(self.exterior[facet].cell as usize)))
    }

    /// The lowest and the highest corner of the box around all ranks' vertices.
    pub fn whole_bounds(&self) -> Result<[Point; 2]> {
        let BoundingBox { low: mut min, high: mut max } = self.vertices.bounds();
        self.communicator().all_reduce(min.as_mut_slice(), f64::min)?;
        self.communicator().all_reduce(max.as_mut_slice(), f64::max)?;
        Ok([min, max])
    }

    /// The mesh with its coordinates multiplied by a positive `factor`.
    pub fn scaled(mut self, factor: f64) -> Mesh {
        self.vertices.scale(factor);
        let stray_corners = self.boundaries.iter_mut().flat_map(|group| &mut group.strays).flatten();
        for point in self.curved.values_mut().chain(self.arcs.values_mut()).chain(stray_corners) {
            *point *= factor;
        }
        for sagitta in &mut self.sagittas {
            *sagitta *= factor;
        }
        self
    }

    /// The components of a vector in the case file: one for each dimension, or in 2D also a third that is zero.
    pub fn components<'a>(&self, fields: &'a [Field]) -> Result<&'a [Field]> {
        if let Some((components, rest)) = fields.split_at_checked(self.dimension())
            && rest.iter().all(|field| field.as_constant() == Some(0.0))
        {
            return Ok(components);
        }
        let mut error = self.wrong_length(fields.len());
        for field in fields {
            error = error.at(field.place());
        }
        Err(error)
    }

    /// The same for a position.
    pub fn position(&self, coordinates: &[f64]) -> Result<Point> {
        match (coordinates, self.dimension()) {
            (&[x, y] | &[x, y, 0.0], 2) => Ok(Point::new(x, y, 0.0)),
            (&[x, y, z], 3) => Ok(Point::new(x, y, z)),
            _ => Err(self.wrong_length(coordinates.len())),
        }
    }

    fn wrong_length(&self, length: usize) -> Error {
        let dimension = self.dimension();
        Error::input(format!("this list has {length} components, but the mesh is {dimension}D"))
            .cure(format!("give {dimension} components, and write decimals with a point, not a comma"))
    }

    /// A facet's vertices, ordered so that its normal points out of the cell.
    pub fn facet_vertices(&self, facet: Facet) -> FacetVertices {
        let (shape, vertices) = self.vertices.cell(facet.cell as usize);
        shape.facets()[facet.side as usize].iter().map(|&corner| vertices[corner]).collect()
    }

    pub(super) fn facet_entity(&self, facet: Facet) -> Entity {
        Entity::new(self.facet_vertices(facet))
    }

    /// The ends of a line, or the edges of a face.
    pub(super) fn ridges(&self, facet: Facet) -> ArrayVec<Entity, MAX_FACET_VERTICES> {
        let vertices = self.facet_vertices(facet);
        let vertices_per_ridge = self.dimension() - 1;
        let ridge = |first: usize| Entity::new(vertices.iter().copied().cycle().skip(first).take(vertices_per_ridge));
        (0..vertices.len()).map(ridge).collect()
    }

    pub fn facet_corners(&self, facet: Facet) -> Corners {
        self.facet_vertices(facet).iter().map(|&vertex| self.vertices.point(vertex as usize)).collect()
    }

    pub fn facet_centre(&self, facet: Facet) -> Point {
        centroid(self.facet_corners(facet).into_iter())
    }

    /// The straight facet's outward normal times its measure.
    pub fn facet_area(&self, facet: Facet) -> Point {
        area_vector(&self.facet_corners(facet))
    }

    /// The straight facet's outward unit normal.
    pub fn facet_normal(&self, facet: Facet) -> Point {
        self.facet_area(facet).normalize()
    }

    /// The greatest distance between two of a facet's vertices.
    pub fn facet_diameter(&self, facet: Facet) -> f64 {
        let corners = self.facet_corners(facet);
        let mut diameter = 0.0f64;
        for from in &corners {
            for to in &corners {
                diameter = diameter.max((to - from).norm());
            }
        }
        diameter
    }

    /// The exterior followed by the boundaries' inner facets, and the boundaries as groups of all these.
    pub fn boundaries_with_inner_facets(&self) -> (Vec<Facet>, Vec<Group>) {
        let mut inner: Vec<Facet> = self.boundaries.iter().flat_map(|group| group.inner.iter().copied()).collect();
        inner.sort_unstable();
        inner.dedup();

        let mut groups = Vec::new();
        for group in &self.boundaries {
            let mut members = group.members.clone();
            for facet in &group.inner {
                let position = inner.partition_point(|other| other < facet);
                members.push((self.exterior.len() + position) as u32);
            }
            members.sort_unstable();
            groups.push(group.with_members(members));
        }
        ([&self.exterior[..], &inner].concat(), groups)
    }
}
