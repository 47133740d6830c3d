//! The distance from a point to a set of facets.

use super::box_tree::BoxTree;
use crate::Result;
use crate::mesh::geometry::BoundingBox;
use crate::mesh::{Facet, Mesh, Point};

/// Facets as triangles. A line is a triangle with a corner twice.
pub(crate) struct FacetTree {
    triangles: Vec<[Point; 3]>,
    boxes: BoxTree,
}

impl FacetTree {
    /// Of these facets and those that the other ranks give.
    pub fn new(mesh: &Mesh, facets: impl Iterator<Item = Facet>) -> Result<Self> {
        let mut local: Vec<[[f64; 3]; 3]> = Vec::new();
        for facet in facets {
            let corners = mesh.facet_corners(facet);
            if let [from, to] = corners[..] {
                local.push([from, to, to].map(Into::into));
            }
            for far_edge in corners[1..].windows(2) {
                local.push([corners[0], far_edge[0], far_edge[1]].map(Into::into));
            }
        }

        let of_all_ranks = mesh.communicator().all_gather(local)?.into_iter().flatten();
        let triangles: Vec<[Point; 3]> = of_all_ranks.map(|corners| corners.map(Point::from)).collect();
        let boxes = BoxTree::new(triangles.iter().copied().map(BoundingBox::around));
        Ok(Self { triangles, boxes })
    }

    /// The way to `point` from the nearest point of any facet, if it is shorter than `reach`.
    pub fn way_to(&self, point: &Point, reach: f64) -> Option<Point> {
        let way_from = |triangle: usize| -nearest_to_origin(self.triangles[triangle].map(|corner| corner - point));
        self.boxes.shortest_way(point, reach, way_from)
    }
}

/// The point of a triangle that is nearest to the origin.
fn nearest_to_origin([a, b, c]: [Point; 3]) -> Point {
    let edges = [[a, b], [b, c], [c, a]];
    let normal = (b - a).cross(&(c - a));
    let is_over_interior = edges.iter().all(|[from, to]| from.cross(&(to - from)).dot(&normal) > 0.0);
    if is_over_interior {
        return normal * (a.dot(&normal) / normal.norm_squared());
    }
    let on_edges = edges.map(nearest_on_edge);
    on_edges.into_iter().min_by(|a, b| a.norm_squared().total_cmp(&b.norm_squared())).unwrap_or(a)
}

fn nearest_on_edge([from, to]: [Point; 2]) -> Point {
    let fraction = -from.dot(&(to - from)) / (to - from).norm_squared();
    // An edge of no length gives NaN, which fails this test.
    if fraction > 0.0 { from.lerp(&to, fraction.min(1.0)) } else { from }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_point_of_a_triangle_or_line_is_nearer() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut random_point = || Point::from_fn(|_, _| random.f64() - 0.5);
        for trial in 0..200 {
            let a = random_point();
            let b = random_point();
            let c = if trial % 2 == 0 { random_point() } else { b };

            let mut sampled = f64::INFINITY;
            for i in 0..=50 {
                for j in 0..=50 - i {
                    let sample = a + (b - a) * f64::from(i) / 50.0 + (c - a) * f64::from(j) / 50.0;
                    sampled = sampled.min(sample.norm());
                }
            }
            let found = nearest_to_origin([a, b, c]).norm();
            assert!(found <= sampled + 1e-12 && sampled < found + 0.03, "{found} against {sampled}");
        }
    }
}
