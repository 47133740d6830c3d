//! What facets tell of the wall that was drawn: whether it is flat, and how far from them it lies if not.

use rayon::prelude::*;

use super::draft::bounds;
use super::{Entity, Facet, Lists, Mesh, Point};

/// Facets that meet at more than 55° form a corner. Gmsh's coarsest circle, of seven segments, bends by 51°.
const SMOOTH_COSINE: f64 = 0.57;
/// A facet that bends this much less at one vertex than at another is a flat one beside a kink.
const KINK: f64 = 0.02;

impl Mesh {
    /// Whether some facets, with their curved edges, lie in one plane within a `tolerance` relative to their width.
    pub fn is_plane(&self, facets: &[Facet], tolerance: f64) -> bool {
        let mut points = Vec::new();
        let mut normal = Point::zeros();
        for &facet in facets {
            let ring = self.facet_vertices(facet);
            let edges = (0..ring.len()).map(|corner| Entity::new([ring[corner], ring[(corner + 1) % ring.len()]]));
            points.extend(edges.filter_map(|edge| self.curved.get(&edge)));
            points.extend(self.facet_corners(facet));
            normal += self.facet_area(facet);
        }
        let Some(normal) = normal.try_normalize(0.0) else { return facets.is_empty() };
        let [low, high] = bounds(points.iter().copied());
        points.iter().all(|point| normal.dot(&(point - points[0])).abs() <= tolerance * (high - low).norm())
    }

    /// What [`Mesh::sagittas`] holds.
    pub(super) fn estimated_sagittas(&self) -> Vec<f64> {
        let normals: Vec<Point> = self.exterior.par_iter().map(|&facet| self.facet_normal(facet)).collect();
        let mut rings = Lists::default();
        for &facet in &self.exterior {
            rings.push(self.facet_vertices(facet));
        }
        let facets_around = rings.inverse(self.vertices.len());
        let sagitta = |facet: usize| {
            let corners = self.facet_corners(self.exterior[facet]);
            let (mut convex, mut concave, mut least) = (0.0f64, 0.0f64, f64::INFINITY);
            for (&vertex, at) in rings[facet].iter().zip(&corners) {
                let neighbours = facets_around[vertex as usize].iter().filter(|&&other| other as usize != facet);
                let planes = neighbours.map(|&other| normals[other as usize]);
                let is_smooth = |normal: &Point| normal.dot(&normals[facet]) > SMOOTH_COSINE;
                let smooth = planes.clone().filter(is_smooth);
                // How far the facet falls away below the plane of each neighbour.
                let depths = smooth.flat_map(|normal| corners.iter().map(move |corner| normal.dot(&(at - corner))));
                let mut bend = 0.0f64;
                for depth in depths {
                    convex = convex.max(depth);
                    concave = concave.max(-depth);
                    bend = bend.max(depth.abs());
                }
                // At a corner the wall ends, so nothing tells how it bends there.
                if planes.clone().all(|normal| is_smooth(&normal)) {
                    least = least.min(bend);
                }
            }
            // An arc rises over its chord by an eighth of that depth, and by a quarter beside a straight wall.
            match least < KINK * convex.max(concave) {
                true => 0.0,
                false if convex > KINK * concave => convex / 4.0,
                false => -concave / 4.0,
            }
        };
        (0..self.exterior.len()).into_par_iter().map(sagitta).collect()
    }
}
