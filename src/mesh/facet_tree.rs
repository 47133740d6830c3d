//! The distance from a point to a set of facets.

use super::boxes::{BoxTree, widened};
use super::{Facet, Mesh, Point};
use crate::Result;

/// Facets as triangles. A line is a triangle with a corner twice.
pub(crate) struct FacetTree {
    triangles: Vec<[Point; 3]>,
    boxes: BoxTree,
}

impl FacetTree {
    /// Of these facets and those that the other ranks give.
    pub fn new(mesh: &Mesh, facets: impl Iterator<Item = Facet>) -> Result<Self> {
        let mut own: Vec<[[f64; 3]; 3]> = Vec::new();
        for corners in facets.map(|facet| mesh.facet_corners(facet)) {
            let last = corners.len() - 1;
            own.extend((1..last.max(2)).map(|second| [0, second, last.min(second + 1)].map(|at| corners[at].into())));
        }
        let triangles: Vec<[Point; 3]> = mesh
            .communicator()
            .all_gather(own)?
            .into_iter()
            .flatten()
            .map(|corners| corners.map(Point::from))
            .collect();
        Ok(Self { boxes: BoxTree::new(triangles.iter().map(|&corners| widened(corners, 0.0))), triangles })
    }

    /// The way to `point` from the nearest point of any facet, if it is shorter than `reach`.
    pub fn way_to(&self, point: &Point, reach: f64) -> Option<Point> {
        self.boxes.shortest_way(point, reach, |index| -nearest_to_origin(self.triangles[index].map(|at| at - point)))
    }
}

fn nearest_to_origin([a, b, c]: [Point; 3]) -> Point {
    let edges = [[a, b], [b, c], [c, a]];
    let normal = (b - a).cross(&(c - a));
    if edges.iter().all(|[from, to]| from.cross(&(to - from)).dot(&normal) > 0.0) {
        return normal * (a.dot(&normal) / normal.norm_squared());
    }
    let on_edge = |[from, to]: [Point; 2]| {
        let share = -from.dot(&(to - from)) / (to - from).norm_squared();
        if share > 0.0 { from.lerp(&to, share.min(1.0)) } else { from }
    };
    edges.map(on_edge).into_iter().min_by(|a, b| a.norm_squared().total_cmp(&b.norm_squared())).unwrap_or(a)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_point_of_a_triangle_or_line_is_nearer() {
        let mut random = fastrand::Rng::with_seed(1);
        for trial in 0..200 {
            let [a, b, c] = [(); 3].map(|()| Point::from_fn(|_, _| random.f64() - 0.5));
            let c = if trial % 2 == 0 { c } else { b };
            let lattice = (0..=50).flat_map(|i| (0..=50 - i).map(move |j| [i, j].map(|k| f64::from(k) / 50.0)));
            let sampled = lattice.map(|[s, t]| (a + (b - a) * s + (c - a) * t).norm()).fold(f64::INFINITY, f64::min);
            let found = nearest_to_origin([a, b, c]).norm();
            assert!(found <= sampled + 1e-12 && sampled < found + 0.03, "{found} against {sampled}");
        }
    }
}
