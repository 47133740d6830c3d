//! Meshes: their cells, named boundaries and regions, and the ways to make them.

mod boxes;
mod curved;
mod cut;
mod disjoint_sets;
mod domain;
mod draft;
mod entities;
mod facet_tree;
mod faceting;
mod facets;
mod generate;
mod gmsh;
mod grid;
mod import;
mod lists;
mod nearest;
mod nodes;
mod overlap;
mod partition;
mod quadratic;
mod reference;
mod refine;
mod search;
mod values;

#[cfg(test)]
mod tests;
mod tips;

use arrayvec::ArrayVec;
use rustc_hash::FxHashMap;

use crate::input::{self, Field, Name};
use crate::parallel::Communicator;
use crate::{Error, Result};

pub(crate) use disjoint_sets::{DisjointSets, connected_sets};
pub(crate) use domain::{Domain, Hole, Outline};
pub(crate) use facet_tree::FacetTree;
pub(crate) use gmsh::{read_gmsh, write_gmsh};
pub(crate) use grid::{Axis, Grid};
pub(crate) use lists::Lists;
pub(crate) use nearest::PointTree;
pub(crate) use nodes::{CellNodes, Listed, Nodes};
pub(crate) use overlap::Overlap;
pub(crate) use quadratic::Quadratic;
pub(crate) use reference::{Degree, MAX_FACETS, MAX_NODES, MAX_VERTICES, Shape, WeightedPoint};
pub(crate) use search::{CellPoint, Geometry};
pub(crate) use values::MeshValues;

/// A position or a direction. In 2D its z is zero.
pub(crate) type Point = nalgebra::Vector3<f64>;

/// Volumes and their squares stay within the range of doubles for lengths from the inverse of this up to this.
pub(crate) const MAX_COORDINATE: f64 = 1e30;

/// One side of a cell: `side` indexes [`Shape::facets`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Facet {
    pub cell: u32,
    pub side: u8,
}

/// A set of facets or cells that a case file can refer to, by name or by number.
#[derive(Clone, Debug, Default)]
pub(crate) struct Group {
    pub name: Option<String>,
    pub number: Option<i64>,
    /// Sorted indices into [`Mesh::exterior`] for a boundary, cell numbers for a region.
    pub members: Vec<u32>,
    /// A boundary's facets that have a cell on both sides, each as the side of one of them.
    pub inner: Vec<Facet>,
    /// The corners of a boundary's lines or faces that are the side of no cell.
    pub strays: Vec<Corners>,
}

/// The places of a facet's vertices.
pub(crate) type Corners = ArrayVec<Point, 4>;

impl Group {
    /// What messages and the summary call this group.
    pub fn label(&self) -> String {
        self.name.clone().or_else(|| self.number.map(|number| number.to_string())).unwrap_or_default()
    }

    /// A group of the same name and number with nothing but these members.
    pub fn with_members(&self, members: Vec<u32>) -> Self {
        Self { name: self.name.clone(), number: self.number, members, ..Self::default() }
    }
}

/// The groups that have members, on any rank.
pub(crate) fn occupied(groups: &[Group], communicator: Communicator) -> Result<Vec<&Group>> {
    let mut counts: Vec<usize> = groups.iter().map(|group| group.members.len()).collect();
    communicator.all_reduce(&mut counts, usize::max)?;
    Ok(groups.iter().zip(counts).filter(|&(_, count)| count > 0).map(|(group, _)| group).collect())
}

/// The groups that a case file means by `name`: those spelt exactly so, else those spelt nearly so, else that number.
/// `kind` is what messages call them.
pub(crate) fn find_groups<'a>(groups: &'a [Group], name: &Name, kind: &str) -> Result<Vec<&'a Group>> {
    let tests: [&dyn Fn(&Group) -> bool; 3] = [
        &|group| group.name.as_ref() == Some(&name.text),
        &|group| group.name.as_ref().is_some_and(|own| input::same_name(own, &name.text)),
        &|group| group.number.is_some() && group.number == name.text.trim().parse().ok(),
    ];
    let matches = tests.iter().map(|test| groups.iter().filter(|group| test(group)).collect::<Vec<_>>());
    matches.into_iter().find(|found| !found.is_empty()).ok_or_else(|| {
        let labels: Vec<String> = groups.iter().map(Group::label).collect();
        let labels = labels.iter().map(String::as_str);
        let cure = match input::nearest(&name.text, labels.clone()) {
            _ if groups.is_empty() => {
                format!("this mesh names no {kind}; use a formula, or a Gmsh mesh with physical groups")
            }
            Some(nearest) => format!("did you mean `{nearest}`? The mesh has {}", input::show_list(labels, "and")),
            None => format!("the mesh has {}", input::show_list(labels, "and")),
        };
        Error::input(format!("the mesh has no {kind} {}", input::show_text(&name.text))).at(&name.place).cure(cure)
    })
}

/// An edge or a quadrilateral, known by its sorted vertices (padded with `u32::MAX`).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Entity([u32; 4]);

impl Entity {
    /// Takes the first four vertices at most.
    pub fn new(vertices: impl IntoIterator<Item = u32>) -> Self {
        let mut key = [u32::MAX; 4];
        key.iter_mut().zip(vertices).for_each(|(slot, vertex)| *slot = vertex);
        key.sort_unstable();
        Self(key)
    }

    /// The entity at one of a cell's [`Shape::middles`]. The inside of a hexahedron is none.
    fn of_middle(corners: &[usize], cell_vertices: &[u32]) -> Option<Self> {
        (corners.len() <= 4).then(|| Self::new(corners.iter().map(|&corner| cell_vertices[corner])))
    }

    fn vertices(self) -> impl Iterator<Item = u32> + Clone {
        self.0.into_iter().filter(|&vertex| vertex != u32::MAX)
    }
}

/// The transfer from a mesh to its uniform refinement, which keeps the old vertices' numbers and appends new ones.
#[derive(Clone, Debug)]
pub(crate) struct Refinement {
    /// For each new vertex, the old ones whose mean it is.
    pub parents: Lists,
}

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
    /// One entry for each uniform refinement of a listed mesh, the latest last. A refinement keeps the old
    /// vertices' numbers and appends new ones; the entry lists the old vertices around each new one.
    pub refinements: Vec<Refinement>,
    /// Where this is one rank's partition of a larger mesh.
    pub partition: Option<partition::Partition>,
}

impl Mesh {
    /// A whole mesh of straight cells, without groups.
    fn new(vertices: Nodes, exterior: Vec<Facet>) -> Self {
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

    /// The components of a vector in the case file: one for each dimension, or in 2D also a third that is zero.
    pub fn components<'a>(&self, fields: &'a [Field]) -> Result<&'a [Field]> {
        let dimension = self.dimension();
        match fields.split_at_checked(dimension) {
            Some((own, rest)) if rest.iter().all(|field| field.as_constant() == Some(0.0)) => Ok(own),
            _ => Err(fields.iter().fold(self.wrong_length(fields.len()), |error, field| error.at(field.place()))),
        }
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
    pub fn facet_vertices(&self, facet: Facet) -> ArrayVec<u32, 4> {
        let (shape, vertices) = self.vertices.cell(facet.cell as usize);
        shape.facets()[facet.side as usize].iter().map(|&corner| vertices[corner]).collect()
    }

    /// The lowest and the highest corner of the box around all ranks' vertices.
    pub fn whole_bounds(&self) -> Result<[Point; 2]> {
        let [mut min, mut max] = self.vertices.bounds();
        self.communicator().all_reduce(min.as_mut_slice(), f64::min)?;
        self.communicator().all_reduce(max.as_mut_slice(), f64::max)?;
        Ok([min, max])
    }

    /// A straight facet's outward normal times its measure.
    pub fn facet_area(&self, facet: Facet) -> Point {
        area_vector(&self.facet_corners(facet))
    }

    pub fn facet_centre(&self, facet: Facet) -> Point {
        let vertices = self.facet_vertices(facet);
        vertices.iter().map(|&vertex| self.vertices.point(vertex as usize)).sum::<Point>() / vertices.len() as f64
    }

    pub fn facet_corners(&self, facet: Facet) -> Corners {
        self.facet_vertices(facet).iter().map(|&vertex| self.vertices.point(vertex as usize)).collect()
    }

    /// The ends of a line, or the edges of a face.
    fn ridges(&self, facet: Facet) -> ArrayVec<Entity, 4> {
        let ring = self.facet_vertices(facet);
        let ridge = |first: usize| Entity::new(ring.iter().copied().cycle().skip(first).take(self.dimension() - 1));
        (0..ring.len()).map(ridge).collect()
    }

    /// The outward unit normal of the straight facet.
    pub fn facet_normal(&self, facet: Facet) -> Point {
        self.facet_area(facet).normalize()
    }

    /// The greatest distance between two of a facet's vertices.
    pub fn facet_diameter(&self, facet: Facet) -> f64 {
        let corners = self.facet_corners(facet);
        corners.iter().flat_map(|from| corners.iter().map(move |to| (to - from).norm())).fold(0.0, f64::max)
    }

    /// The exterior followed by the boundaries' inner facets, and the boundaries as groups of all these.
    pub fn boundaries_with_inner_facets(&self) -> (Vec<Facet>, Vec<Group>) {
        let mut inner: Vec<Facet> = self.boundaries.iter().flat_map(|group| group.inner.iter().copied()).collect();
        inner.sort_unstable();
        inner.dedup();
        let index = |facet: &Facet| (self.exterior.len() + inner.partition_point(|other| other < facet)) as u32;
        let completed = |group: &Group| {
            let mut members: Vec<u32> = group.members.iter().copied().chain(group.inner.iter().map(index)).collect();
            members.sort_unstable();
            group.with_members(members)
        };
        ([&self.exterior[..], &inner].concat(), self.boundaries.iter().map(completed).collect())
    }
}

/// The outward normal of a line or face whose corners are in the order of [`Shape::facets`], as long as it is large.
fn area_vector(corners: &[Point]) -> Point {
    match corners {
        [from, to] => (to - from).cross(&Point::z()),
        [a, b, c] => (b - a).cross(&(c - a)) / 2.0,
        [a, b, c, d] => (c - a).cross(&(d - b)) / 2.0,
        _ => Point::zeros(),
    }
}

/// How far the rounding of doubles may have moved a point that was computed or printed.
pub(crate) fn rounding(point: &Point) -> f64 {
    8.0 * f64::EPSILON * point.amax()
}
