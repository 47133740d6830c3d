//! What facets tell of the wall that was drawn: whether it is flat, and how far from them it lies if not.

use rayon::prelude::*;

use super::geometry::BoundingBox;
use super::{Entity, Facet, Lists, Mesh, Point};

/// Facets that meet at more than 55° form a corner. Gmsh's coarsest circle, of seven segments, bends by 51°.
const SMOOTH_COSINE: f64 = 0.57;
/// A facet that bends this much less at one vertex than at another is a flat one beside a kink.
const KINK: f64 = 0.02;
/// An arc rises over its chord by an eighth of the chord's depth below the next chord's line, and by a quarter beside
/// a straight wall.
const SAGITTA_PER_DEPTH: f64 = 0.25;

impl Mesh {
    /// Whether some facets, with their curved edges, lie in one plane within a `tolerance` relative to their width.
    pub fn is_plane(&self, facets: &[Facet], tolerance: f64) -> bool {
        let mut points = Vec::new();
        let mut area = Point::zeros();
        for &facet in facets {
            let vertices = self.facet_vertices(facet);
            for corner in 0..vertices.len() {
                let edge = Entity::new([vertices[corner], vertices[(corner + 1) % vertices.len()]]);
                points.extend(self.curved.get(&edge));
            }
            points.extend(self.facet_corners(facet));
            area += self.facet_area(facet);
        }

        let Some(normal) = area.try_normalize(0.0) else { return facets.is_empty() };
        let width = BoundingBox::around(points.iter().copied()).diagonal().norm();
        points.iter().all(|point| normal.dot(&(point - points[0])).abs() <= tolerance * width)
    }

    /// What [`Mesh::sagittas`] holds.
    pub(super) fn estimated_sagittas(&self) -> Vec<f64> {
        let normals: Vec<Point> = self.exterior.par_iter().map(|&facet| self.facet_normal(facet)).collect();
        let mut vertices_of_facets = Lists::default();
        for &facet in &self.exterior {
            vertices_of_facets.push(self.facet_vertices(facet));
        }
        let facets_around = vertices_of_facets.inverse(self.vertices.len());

        let facets = (0..self.exterior.len()).into_par_iter();
        facets.map(|facet| self.sagitta(facet, &normals, &facets_around)).collect()
    }

    /// Judges by how far an exterior facet falls away below the plane of each neighbour.
    fn sagitta(&self, facet: usize, normals: &[Point], facets_around: &Lists) -> f64 {
        let vertices = self.facet_vertices(self.exterior[facet]);
        let corners = self.facet_corners(self.exterior[facet]);
        let mut convex_depth = 0.0f64;
        let mut concave_depth = 0.0f64;
        let mut least_bend = f64::INFINITY;

        for (&vertex, shared_corner) in vertices.iter().zip(&corners) {
            let mut bend = 0.0f64;
            let mut is_sharp = false;
            for &neighbour in facets_around[vertex as usize].iter().filter(|&&other| other as usize != facet) {
                let normal = normals[neighbour as usize];
                if normal.dot(&normals[facet]) > SMOOTH_COSINE {
                    for corner in &corners {
                        let depth = normal.dot(&(shared_corner - corner));
                        convex_depth = convex_depth.max(depth);
                        concave_depth = concave_depth.max(-depth);
                        bend = bend.max(depth.abs());
                    }
                } else {
                    is_sharp = true;
                }
            }
            // At a sharp corner the wall ends, so nothing tells how it bends there.
            if !is_sharp {
                least_bend = least_bend.min(bend);
            }
        }

        if least_bend < KINK * convex_depth.max(concave_depth) {
            0.0
        } else if convex_depth > KINK * concave_depth {
            convex_depth * SAGITTA_PER_DEPTH
        } else {
            -concave_depth * SAGITTA_PER_DEPTH
        }
    }
}
