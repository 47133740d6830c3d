//! Finds the point nearest to a place.

use kiddo::{ImmutableKdTree, SquaredEuclidean};

use crate::mesh::Point;

/// A k-d tree over fixed points.
pub(crate) struct PointTree {
    /// None if there are no points.
    tree: Option<ImmutableKdTree<f64, 3>>,
}

impl PointTree {
    pub fn new(points: &[Point]) -> Self {
        if points.is_empty() {
            return Self { tree: None };
        }
        let entries: Vec<[f64; 3]> = points.iter().map(askew).collect();
        Self { tree: ImmutableKdTree::new_from_slice(&entries).ok() }
    }

    /// The index of the nearest point, if there is any.
    pub fn nearest(&self, point: &Point) -> Option<usize> {
        let nearest = self.tree.as_ref()?.query(&askew(point)).nearest_one::<SquaredEuclidean<f64>>().execute();
        Some(nearest.item as usize)
    }
}

/// A reflection in a slanting plane. It keeps distances, and spreads the points of a line or a plane along
/// all three axes, which the tree splits in turn: it cannot split equal coordinates.
fn askew(point: &Point) -> [f64; 3] {
    let normal = Point::new(1.0, std::f64::consts::SQRT_2, std::f64::consts::E);
    (point - normal * (2.0 * point.dot(&normal) / normal.norm_squared())).into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_a_full_search_on_lines_planes_and_lattices() {
        let mut random = fastrand::Rng::with_seed(1);
        for ([nx, ny, nz], unit) in [([1, 5000, 1], 2e-8), ([90, 1, 90], 1.0), ([20, 20, 20], 4e6), ([1, 1, 1], 1.0)] {
            let place = |i: usize| Point::new((i % nx) as f64 + 1e4, (i / nx % ny) as f64, (i / nx / ny) as f64) * unit;
            let points: Vec<Point> = (0..nx * ny * nz).map(place).collect();
            let tree = PointTree::new(&points);
            assert!(points.iter().enumerate().all(|(index, point)| tree.nearest(point) == Some(index)));
            for _ in 0..20 {
                let at = points[random.usize(..points.len())] + Point::from_fn(|_, _| 3.0 * unit * random.f64());
                let mut order: Vec<usize> = (0..points.len()).collect();
                order.sort_by(|&a, &b| (points[a] - at).norm().total_cmp(&(points[b] - at).norm()));
                assert_eq!(tree.nearest(&at), Some(order[0]));
            }
        }
        assert_eq!(PointTree::new(&[]).nearest(&Point::zeros()), None);
    }
}
