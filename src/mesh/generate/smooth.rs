//! Evens out triangles by moving each inner vertex to the mean of its neighbours.

use crate::mesh::{Lists, Point};

const SWEEPS: usize = 6;
/// A move may spoil the worst triangle at a vertex only while it stays this good.
const GOOD: f64 = 0.9;
/// A move whose square is less than this share of that of each edge is not worth making.
const SETTLED: f64 = 1e-5;

/// The first `fixed` points stay where they are.
pub(super) fn smooth(points: &mut [Point], fixed: usize, triangles: &Lists) {
    let triangles_around = triangles.inverse(points.len());
    let (mut is_unsettled, mut far_sides) = (vec![true; points.len()], Vec::new());
    for vertex in std::iter::repeat_n(fixed..points.len(), SWEEPS).flatten() {
        if !std::mem::take(&mut is_unsettled[vertex]) {
            continue;
        }
        far_sides.clear();
        far_sides.extend(triangles_around[vertex].iter().map(|&triangle| {
            let corners = &triangles[triangle as usize];
            let own = corners.iter().position(|&corner| corner as usize == vertex).unwrap_or(0);
            [1, 2].map(|step| corners[(own + step) % 3] as usize)
        }));
        let sides = || far_sides.iter().map(|side| side.map(|end| points[end] - points[vertex]));
        let step = sides().map(|[from, _]| from).sum::<Point>() / far_sides.len() as f64;
        if sides().all(|[from, _]| step.norm_squared() < SETTLED * from.norm_squared()) {
            continue;
        }
        let worst = |step: Point| sides().map(|[from, to]| quality(from - step, to - step)).fold(1.0, f64::min);
        let needed = worst(Point::zeros()).min(GOOD);
        if let Some(step) = [step, step / 2.0].into_iter().find(|&step| worst(step) >= needed) {
            points[vertex] += step;
            far_sides.iter().for_each(|&[neighbour, _]| is_unsettled[neighbour] = true);
        }
    }
}

/// One for an equilateral triangle on two sides `a` and `b`, zero for a flat one, negative for an inverted one.
fn quality(a: Point, b: Point) -> f64 {
    12f64.sqrt() * a.cross(&b).z / (a.norm_squared() + b.norm_squared() + (a - b).norm_squared())
}
