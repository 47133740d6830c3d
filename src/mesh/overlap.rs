//! Finds the places where a mesh's exterior is not really outside: bodies that touch without sharing their nodes,
//! and bodies that overlap.

use rayon::prelude::*;

use super::boxes::{BoxTree, widened};
use super::{Facet, Geometry, Mesh, Point, rounding};

/// A gap of less than this share of the facet beside it is a CAD system's tolerance, not something that was drawn.
const TOUCHING: f64 = 4e-6;
/// Chords of one curve lie within this share of their length of each other, if they span up to 70° of it.
const FACETING: f64 = 0.15;
/// Facets face each other if their normals are within 45° of opposite.
const FACING_COSINE: f64 = -0.7;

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
        let surroundings = |facet: Facet| widened(self.facet_corners(facet), FACETING * self.facet_diameter(facet));
        let tree = BoxTree::new(self.exterior.iter().map(|&facet| surroundings(facet)));
        let overlap = |index: usize| {
            let facet = self.exterior[index];
            let centre = self.facet_centre(facet);
            let offset = |other: usize| self.facet_centre(self.exterior[other]) - centre;
            let faces = |&other: &usize| {
                let normal = self.facet_normal(self.exterior[other]);
                let size = self.facet_diameter(facet).max(self.facet_diameter(self.exterior[other]));
                normal.dot(&self.facet_normal(facet)) < FACING_COSINE
                    && normal.dot(&offset(other)).abs() < FACETING * size
            };
            let facing = tree.overlapping(surroundings(facet)).filter(faces);
            Overlap { facet: index, opposite: facing.min_by(|&a, &b| offset(a).norm().total_cmp(&offset(b).norm())) }
        };
        facets.into_par_iter().map(overlap).collect()
    }

    /// The exterior facets that have another cell just in front of their centre, or at their own cell's centre.
    fn covered_at_centres(&self) -> Vec<usize> {
        let samples = |&facet: &Facet| {
            let cell = facet.cell as usize;
            let mut centres = [self.facet_centre(facet), self.vertices.cell_centre(cell)];
            if !self.curved.is_empty() {
                let (origin, map) = self.local_cell(cell, Geometry::Curved);
                let ring = map.shape.facets()[facet.side as usize];
                let on_side =
                    ring.iter().map(|&corner| map.shape.reference().corner(corner)).sum::<Point>() / ring.len() as f64;
                centres = [on_side, map.shape.reference().centre()].map(|xi| origin + map.at(&xi));
            }
            [centres[0] + self.step_outside(facet), centres[1]]
        };
        let points: Vec<Point> = self.exterior.par_iter().flat_map_iter(samples).collect();
        let is_other = |point: usize, cell: usize| self.exterior[point / 2].cell as usize != cell;
        let found = self.cells_containing(&points, Geometry::Curved, is_other);
        (0..points.len()).filter(|&point| found[point].is_some()).map(|point| point / 2).collect()
    }

    /// The exterior facets that have another cell just in front of every corner. Where two bodies are faceted
    /// differently, only their vertices lie on the curve between them.
    fn covered_at_corners(&self) -> Vec<usize> {
        let mut facets: Vec<usize> = (0..self.exterior.len()).collect();
        for corner in 0..4 {
            if facets.is_empty() {
                break;
            }
            let sample = |&index: &usize| {
                let facet = self.exterior[index];
                let ring = self.facet_vertices(facet);
                let vertex = ring[corner % ring.len()];
                let at = self.vertices.point(vertex as usize);
                let step = self.step_outside(facet);
                // Moved well over the facet, so that a body which only touches the corner does not count.
                (vertex, at + step + (self.facet_centre(facet) - at).normalize() * (3.0 * step.norm()))
            };
            let (vertices, points): (Vec<u32>, Vec<Point>) = facets.par_iter().map(sample).unzip();
            let is_other = |point: usize, cell: usize| !self.vertices.cell(cell).1.contains(&vertices[point]);
            let found = self.cells_containing(&points, Geometry::Curved, is_other);
            facets = facets.into_iter().zip(found).filter_map(|(facet, found)| found.map(|_| facet)).collect();
        }
        facets
    }

    /// The step from a facet that crosses no real gap.
    fn step_outside(&self, facet: Facet) -> Point {
        self.facet_normal(facet) * (TOUCHING * self.facet_diameter(facet) + rounding(&self.facet_centre(facet)))
    }
}
