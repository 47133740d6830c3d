//! Slipping walls that are polygons where a curve was probably meant.
//!
//! Fluid that slides along a polygon is braked at every corner, and the more so the finer the mesh: the flow does not
//! tend to that along the curve (Babuška's paradox). A wall with a corner at every vertex is safe, since the normals
//! at its nodes are the curve's. One whose straight sides have nodes of their own is not.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::Result;
use crate::boundary::{BoundaryEntry, SMOOTH_COSINE};
use crate::input::show_point;
use crate::mesh::{DisjointSets, Point};
use crate::problem::discretization::Discretization;

/// Facets whose normals differ by less than this sine lie in one plane.
const COPLANAR: f64 = 1e-4;
/// A bend or two is a shape of its own. This many flat sides in a chain stand for a curve.
const SIDES_OF_A_CURVE: usize = 5;

pub(super) fn slip_on_polygon(base: &Discretization, entry: &BoundaryEntry) -> Result<Option<String>> {
    let vertex = SlipWall::new(base, entry).shallow_corner(base.elements.dimension());
    let own_corner = vertex.map(|vertex| <[f64; 3]>::from(base.mesh().vertices.point(vertex as usize)));
    let corners = base.communicator().all_gather(Vec::from_iter(own_corner))?.concat();
    Ok(corners.first().map(|&corner| {
        format!(
            "the wall of {} is a polygon whose flat sides meet at shallow corners, as at {}, and these brake the \
             fluid; if it is meant to be round, give it as a circle, or mesh it in Gmsh at the final size or with \
             `Mesh.ElementOrder = 2`",
            entry.label(),
            show_point(&corner.into())
        )
    }))
}

/// The facets of an entry along which the fluid slides, numbered from zero.
struct SlipWall {
    normals: Vec<Point>,
    facets_at_vertex: FxHashMap<u32, Vec<u32>>,
}

impl SlipWall {
    fn new(base: &Discretization, entry: &BoundaryEntry) -> Self {
        let mesh = base.mesh();
        let slides = |&facet: &usize| base.applied.effects.facets[facet].flux.is_some() && !base.is_facet_fixed(facet);
        let mut wall = Self { normals: Vec::new(), facets_at_vertex: FxHashMap::default() };
        for facet in entry.facets.iter().map(|&facet| facet as usize).filter(slides) {
            for vertex in mesh.facet_vertices(mesh.exterior[facet]) {
                wall.facets_at_vertex.entry(vertex).or_default().push(wall.normals.len() as u32);
            }
            wall.normals.push(mesh.facet_normal(mesh.exterior[facet]));
        }
        wall
    }

    /// Each vertex, with each pair of the facets that meet there.
    fn meetings(&self) -> impl Iterator<Item = (u32, u32, u32)> {
        self.facets_at_vertex
            .iter()
            .flat_map(|(&vertex, facets)| facets.iter().flat_map(move |&a| facets.iter().map(move |&b| (vertex, a, b))))
    }

    fn are_coplanar(&self, a: u32, b: u32) -> bool {
        (self.normals[a as usize] - self.normals[b as usize]).norm() < COPLANAR
    }

    /// A vertex at which two flat sides meet in a long chain of them. A side counts if it has a vertex inside it.
    fn shallow_corner(&self, dimension: usize) -> Option<u32> {
        let mut planes = DisjointSets::new(self.normals.len());
        for (_, a, b) in self.meetings().filter(|&(_, a, b)| self.are_coplanar(a, b)) {
            planes.join(a, b);
        }
        let mut sides = FxHashSet::default();
        for facets in self.facets_at_vertex.values() {
            let is_on_rim = facets.len() < dimension;
            if !is_on_rim && facets.iter().all(|&other| self.are_coplanar(facets[0], other)) {
                sides.insert(planes.find(facets[0]));
            }
        }

        let mut chains = DisjointSets::new(self.normals.len());
        let mut corners = Vec::new();
        for (vertex, a, b) in self.meetings() {
            let side = planes.find(a);
            let next_side = planes.find(b);
            let is_shallow = self.normals[a as usize].dot(&self.normals[b as usize]) > SMOOTH_COSINE;
            if side != next_side && sides.contains(&side) && sides.contains(&next_side) && is_shallow {
                chains.join(side, next_side);
                corners.push((vertex, side));
            }
        }

        let mut chain_lengths = vec![0; self.normals.len()];
        for &side in &sides {
            chain_lengths[chains.find(side) as usize] += 1;
        }
        corners.retain(|&(_, side)| chain_lengths[chains.find(side) as usize] >= SIDES_OF_A_CURVE);
        corners.into_iter().map(|(vertex, _)| vertex).min()
    }
}
