//! The plane that a picture shows: the domain itself in 2D, a slice through its middle in 3D.

use arrayvec::ArrayVec;
use nalgebra::{Vector2, Vector4};
use rayon::prelude::*;

use crate::mesh::{Nodes, Point};
use crate::post::Fields;

/// The quantities drawn: one for each of the two panels, then the velocity within the plane.
pub(super) type Sample = Vector4<f64>;

#[derive(Clone, Copy)]
pub(super) struct Vertex {
    pub at: Point,
    pub sample: Sample,
}

#[derive(Clone, Copy)]
pub(super) struct Plane {
    /// The axes that point right and up.
    pub axes: [usize; 2],
    pub normal: usize,
    /// The coordinate along `normal`.
    pub level: f64,
    pub low: Vector2<f64>,
    pub size: Vector2<f64>,
}

impl Plane {
    pub fn through(fields: &Fields) -> Self {
        let (low, high) = bounds(&fields.nodes);
        let size = high - low;
        let normal = if fields.nodes.dimension() == 2 { 2 } else { telling_normal(fields, size) };
        let axes = [[1, 2], [0, 2], [0, 1]][normal];
        let within = |point: Point| Vector2::from(axes.map(|axis| point[axis]));
        Self { axes, normal, level: low[normal].midpoint(high[normal]), low: within(low), size: within(size) }
    }

    /// Where the plane cuts a triangle (two vertices) or a tetrahedron (three or four, in order around the cut).
    pub fn cut(&self, simplex: &[Vertex]) -> ArrayVec<Vertex, 4> {
        let height = |vertex: &Vertex| vertex.at[self.normal] - self.level;
        let mut cut = ArrayVec::new();
        for below in simplex.iter().filter(|vertex| height(vertex) < 0.0) {
            for above in simplex.iter().filter(|vertex| height(vertex) >= 0.0) {
                let share = height(below) / (height(below) - height(above));
                cut.push(Vertex {
                    at: below.at.lerp(&above.at, share),
                    sample: below.sample.lerp(&above.sample, share),
                });
            }
        }
        if cut.len() == 4 {
            cut.swap(2, 3);
        }
        cut
    }
}

fn bounds(nodes: &Nodes) -> (Point, Point) {
    match nodes {
        Nodes::Grid(_) => (nodes.point(0), nodes.point(nodes.len() - 1)),
        Nodes::Listed(listed) => {
            let nothing = || (Point::repeat(f64::MAX), Point::repeat(f64::MIN));
            let points = listed.points.par_iter().with_min_len(1 << 16);
            points.map(|&point| (point, point)).reduce(nothing, |a, b| (a.0.inf(&b.0), a.1.sup(&b.1)))
        }
    }
}

/// The axis along which the least happens: of flow if there is one, otherwise of extent. Upright slices win ties.
fn telling_normal(fields: &Fields, size: Point) -> usize {
    let weights = match fields.array("velocity") {
        Some(velocity) => {
            let vectors = velocity.values.chunks_exact(3).step_by((velocity.values.len() / 100_000) | 1);
            vectors.map(|vector| Point::from_row_slice(vector).abs()).sum()
        }
        None => size,
    };
    [1, 2, 0].into_iter().find(|&axis| weights[axis] <= weights.min() + 0.05 * weights.sum()).unwrap_or(1)
}
