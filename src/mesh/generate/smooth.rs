//! Laplacian smoothing: evens out triangles by moving each inner vertex to the mean of its neighbours.

use crate::mesh::{Lists, Point, centroid};

/// Later sweeps change little.
const SWEEPS: usize = 6;
/// A move may spoil the worst triangle at a vertex only while it stays this good.
const GOOD: f64 = 0.9;
/// A move whose square is less than this fraction of that of each edge is not worth making.
const SETTLED: f64 = 1e-5;

pub(super) fn smooth(points: &mut [Point], is_fixed: &[bool], triangles: &Lists) {
    let triangles_around = triangles.inverse(points.len());
    let mut is_unsettled = vec![true; points.len()];
    let mut far_sides = Vec::new();
    let mut spokes = Vec::new();

    for _ in 0..SWEEPS {
        for vertex in 0..points.len() {
            if is_fixed[vertex] || !is_unsettled[vertex] {
                continue;
            }
            is_unsettled[vertex] = false;

            far_sides.clear();
            for &triangle in &triangles_around[vertex] {
                far_sides.push(side_opposite(vertex, &triangles[triangle as usize]));
            }
            spokes.clear();
            spokes.extend(far_sides.iter().map(|&[a, b]| [points[a] - points[vertex], points[b] - points[vertex]]));
            if let Some(step) = worthwhile_step(&spokes) {
                points[vertex] += step;
                for &[neighbour, _] in &far_sides {
                    is_unsettled[neighbour] = true;
                }
            }
        }
    }
}

fn side_opposite(vertex: usize, corners: &[u32]) -> [usize; 2] {
    let own = corners.iter().position(|&corner| corner as usize == vertex).unwrap_or(0);
    [corners[(own + 1) % 3] as usize, corners[(own + 2) % 3] as usize]
}

/// The step to the mean of the neighbours, or half of it, unless it is tiny or spoils a triangle.
/// The `spokes` lead from the vertex to the other two corners of each of its triangles.
fn worthwhile_step(spokes: &[[Point; 2]]) -> Option<Point> {
    let spokes = || spokes.iter();
    let step = centroid(spokes().map(|&[first, _]| first));
    if spokes().all(|[first, _]| step.norm_squared() < SETTLED * first.norm_squared()) {
        return None;
    }

    let worst_after = |step: Point| spokes().map(|[a, b]| quality(a - step, b - step)).fold(1.0, f64::min);
    let needed = worst_after(Point::zeros()).min(GOOD);
    [step, step / 2.0].into_iter().find(|&step| worst_after(step) >= needed)
}

/// One for an equilateral triangle on two sides `a` and `b`, zero for a flat one, negative for an inverted one.
fn quality(a: Point, b: Point) -> f64 {
    let squared_sides = a.norm_squared() + b.norm_squared() + (a - b).norm_squared();
    12f64.sqrt() * a.cross(&b).z / squared_sides
}
