//! Meshes: their cells, named boundaries and regions, and the ways to make them.

mod curved;
mod domain;
mod draft;
mod entities;
mod generate;
mod gmsh;
mod grid;
mod lists;
mod nearest;
mod nodes;
mod quadratic;
mod refine;
mod shape;
mod share;
#[cfg(test)]
mod tests;

use arrayvec::ArrayVec;
use rustc_hash::FxHashMap;

use crate::input::{self, Field, Name};
use crate::{Error, Result, team};

pub(crate) use domain::{Domain, Hole, Outline};
pub(crate) use gmsh::{read_gmsh, write_gmsh};
pub(crate) use grid::{Axis, Grid};
pub(crate) use lists::Lists;
pub(crate) use nearest::{NearestVertex, PointTree};
pub(crate) use nodes::{CellNodes, Listed, Nodes};
pub(crate) use quadratic::Quadratic;
pub(crate) use shape::Shape;

/// A position or a direction. In 2D its z is zero.
pub(crate) type Point = nalgebra::Vector3<f64>;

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
}

impl Group {
    /// What messages and the summary call this group.
    pub fn label(&self) -> String {
        self.name.clone().or_else(|| self.number.map(|number| number.to_string())).unwrap_or_default()
    }
}

/// The groups that have members, on any rank.
pub(crate) fn occupied(groups: &[Group]) -> Result<Vec<&Group>> {
    let mut counts: Vec<usize> = groups.iter().map(|group| group.members.len()).collect();
    team::combine(&mut counts, usize::max)?;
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

/// A conforming mesh whose cells are all positively oriented and whose vertices are all used.
#[derive(Clone, Debug)]
pub(crate) struct Mesh {
    pub vertices: Nodes,
    /// Every facet that has a cell on one side only.
    pub exterior: Vec<Facet>,
    /// Groups of exterior facets. They may overlap, and need not cover the boundary.
    /// A named line or surface that lies wholly inside the domain has no members.
    pub boundaries: Vec<Group>,
    pub regions: Vec<Group>,
    /// Where the middle of a curved edge or quadrilateral really lies. Straight ones are left out.
    pub curved: FxHashMap<Entity, Point>,
    /// The centre of the circle, for each exterior edge that is known to be an arc. It is in `curved` too.
    pub arcs: FxHashMap<Entity, Point>,
    /// One entry for each uniform refinement of a listed mesh, the latest last. A refinement keeps the old
    /// vertices' numbers and appends new ones; the entry lists the old vertices around each new one.
    pub ancestry: Vec<Lists>,
    /// Where this is one rank's share of a larger mesh.
    pub share: Option<share::Share>,
}

impl Mesh {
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

    /// A straight facet's outward normal times its measure.
    pub fn facet_area(&self, facet: Facet) -> Point {
        let corners: ArrayVec<Point, 4> =
            self.facet_vertices(facet).iter().map(|&vertex| self.vertices.point(vertex as usize)).collect();
        match corners[..] {
            [a, b] => (b - a).cross(&Point::z()),
            [a, b, c] => (b - a).cross(&(c - a)) / 2.0,
            [a, b, c, d] => (c - a).cross(&(d - b)) / 2.0,
            _ => Point::zeros(),
        }
    }

    pub fn facet_centre(&self, facet: Facet) -> Point {
        let vertices = self.facet_vertices(facet);
        vertices.iter().map(|&vertex| self.vertices.point(vertex as usize)).sum::<Point>() / vertices.len() as f64
    }
}
