//! Finds the places where a mesh's exterior is not really outside: bodies that touch without sharing their nodes,
//! and bodies that overlap.

use rayon::prelude::*;

use super::geometry::{BoundingBox, MAX_FACET_VERTICES};
use super::search::BoxTree;
use super::{Facet, Geometry, Mesh, Point, centroid, rounding};

/// A gap of less than this fraction of the facet beside it is a CAD system's tolerance, not something that was drawn.
const TOUCHING: f64 = 4e-6;
/// Chords of one curve lie within this fraction of their length of each other, if they span up to 70° of it.
const FACETING: f64 = 0.15;
/// Facets face each other if their normals are within 45° of opposite.
const FACING_COSINE: f64 = -0.7;
/// A sample at a corner lies this many times further over the facet than in front of it, so that a body which only
/// touches the corner does not count.
const OVER_THE_FACET: f64 = 3.0;

/// An exterior facet that has cells where there should be none.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Overlap {
    /// An index into the exterior.
    pub facet: usize,
    /// The facet that lies against it, if the bodies only touch.
    pub opposite: Option<usize>,
}

impl Mesh {
    pub fn overlaps(&self) -> Vec<Overlap> {
        let mut facets = self.covered_at_centres();
        facets.extend(self.covered_at_corners());
        facets.sort_unstable();
        facets.dedup();
        if facets.is_empty() {
            return Vec::new();
        }

        let tree = BoxTree::new(self.exterior.iter().map(|&facet| self.surroundings(facet)));
        facets.into_par_iter().map(|facet| Overlap { facet, opposite: self.opposite_facet(facet, &tree) }).collect()
    }

    /// The box within which another faceting of the same curve would lie.
    fn surroundings(&self, facet: Facet) -> BoundingBox {
        BoundingBox::around(self.facet_corners(facet)).widened(FACETING * self.facet_diameter(facet))
    }

    /// The nearest exterior facet that lies against the one at `index`. `tree` has the surroundings of all.
    fn opposite_facet(&self, index: usize, tree: &BoxTree) -> Option<usize> {
        let facet = self.exterior[index];
        let centre = self.facet_centre(facet);
        let offset = |other: usize| self.facet_centre(self.exterior[other]) - centre;
        let lies_against = |&other: &usize| {
            let normal = self.facet_normal(self.exterior[other]);
            let size = self.facet_diameter(facet).max(self.facet_diameter(self.exterior[other]));
            let is_facing = normal.dot(&self.facet_normal(facet)) < FACING_COSINE;
            is_facing && normal.dot(&offset(other)).abs() < FACETING * size
        };
        let candidates = tree.overlapping(self.surroundings(facet)).filter(lies_against);
        candidates.min_by(|&a, &b| offset(a).norm().total_cmp(&offset(b).norm()))
    }

    /// The exterior facets that have another cell just in front of their centre, or at their own cell's centre.
    fn covered_at_centres(&self) -> Vec<usize> {
        let points: Vec<Point> = self.exterior.par_iter().flat_map_iter(|&facet| self.centre_samples(facet)).collect();
        let facet_of = |point: usize| point / 2;
        let is_other_cell = |point: usize, cell: usize| self.exterior[facet_of(point)].cell as usize != cell;
        let found = self.cells_containing(&points, Geometry::Curved, is_other_cell);
        (0..points.len()).filter(|&point| found[point].is_some()).map(facet_of).collect()
    }

    /// A point just in front of a facet's centre, and the centre of its cell.
    fn centre_samples(&self, facet: Facet) -> [Point; 2] {
        let cell = facet.cell as usize;
        if self.curved.is_empty() {
            return [self.facet_centre(facet) + self.step_outside(facet), self.vertices.cell_centre(cell)];
        }
        let (origin, map) = self.local_cell(cell, Geometry::Curved);
        let reference = map.shape.reference();
        let corners = reference.facets[facet.side as usize].iter().map(|&corner| reference.corner(corner));
        let facet_centre = origin + map.at(&centroid(corners));
        let cell_centre = origin + map.at(&reference.centre());
        [facet_centre + self.step_outside(facet), cell_centre]
    }

    /// The exterior facets that have another cell just in front of every corner. Where two bodies are faceted
    /// differently, only their vertices lie on the curve between them.
    fn covered_at_corners(&self) -> Vec<usize> {
        let mut facets: Vec<usize> = (0..self.exterior.len()).collect();
        for corner in 0..MAX_FACET_VERTICES {
            let samples = facets.par_iter().map(|&facet| self.corner_sample(self.exterior[facet], corner));
            let (vertices, points): (Vec<u32>, Vec<Point>) = samples.unzip();
            let is_other_cell = |point: usize, cell: usize| {
                let (_, cell_vertices) = self.vertices.cell(cell);
                !cell_vertices.contains(&vertices[point])
            };
            let found = self.cells_containing(&points, Geometry::Curved, is_other_cell);
            facets = facets.into_iter().zip(found).filter(|(_, cell)| cell.is_some()).map(|(facet, _)| facet).collect();
        }
        facets
    }

    /// One of a facet's vertices, and a point just in front of the facet beside it.
    fn corner_sample(&self, facet: Facet, corner: usize) -> (u32, Point) {
        let vertices = self.facet_vertices(facet);
        let vertex = vertices[corner % vertices.len()];
        let position = self.vertices.point(vertex as usize);
        let outwards = self.step_outside(facet);
        let sideways = (self.facet_centre(facet) - position).normalize() * (OVER_THE_FACET * outwards.norm());
        (vertex, position + outwards + sideways)
    }

    /// The step from a facet that crosses no real gap.
    fn step_outside(&self, facet: Facet) -> Point {
        let length = TOUCHING * self.facet_diameter(facet) + rounding(&self.facet_centre(facet));
        self.facet_normal(facet) * length
    }
}
