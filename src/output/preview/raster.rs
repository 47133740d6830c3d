//! The fields sampled at the centres of pixels.

use nalgebra::Vector2;
use rayon::prelude::*;

use super::plane::{Plane, Sample, Vertex};
use crate::mesh::{Degree, Grid, Nodes, Point, Shape};
use crate::post::{Array, Centering, Fields};

/// A position in pixels, counted right and down, with centres at whole numbers.
pub(super) type Pixel = Vector2<f64>;

/// How the plane is laid over `size` pixels.
#[derive(Clone, Copy)]
pub(super) struct Frame {
    pub plane: Plane,
    pub size: [usize; 2],
}

impl Frame {
    pub fn pixel(&self, point: &Point) -> Pixel {
        let Plane { axes, low, size, .. } = self.plane;
        let [right, up] = [0, 1].map(|i| (point[axes[i]] - low[i]) / size[i]);
        Pixel::new(right * self.size[0] as f64 - 0.5, (1.0 - up) * self.size[1] as f64 - 0.5)
    }

    pub fn point(&self, pixel: Pixel) -> Point {
        let Plane { axes, low, size, level, .. } = self.plane;
        let mut point = Point::repeat(level);
        point[axes[0]] = low.x + size.x * (pixel.x + 0.5) / self.size[0] as f64;
        point[axes[1]] = low.y + size.y * (1.0 - (pixel.y + 0.5) / self.size[1] as f64);
        point
    }

    /// The columns and rows of the pixel centres between two corners.
    fn span(&self, a: Pixel, b: Pixel) -> [std::ops::Range<usize>; 2] {
        // Casts round towards zero, and turn negative numbers into zero.
        let after = |coordinate: f64, i: usize| ((coordinate + 1.0) as usize).min(self.size[i]);
        [0, 1].map(|i| after(a[i].min(b[i]) - 1e-6, i)..after(a[i].max(b[i]) + 1e-6, i))
    }

    /// The cells that may hold a pixel's centre, which on a fine mesh are few of them.
    fn visible_cells(&self, nodes: &Nodes) -> Vec<usize> {
        let listed = match nodes {
            Nodes::Grid(grid) => return self.visible_grid_cells(grid),
            Nodes::Listed(listed) => listed,
        };
        let is_visible = |&cell: &usize| {
            let points = listed.cells[cell].iter().map(|&node| &listed.points[node as usize]);
            let nothing = (Point::repeat(f64::MAX), Point::repeat(f64::MIN));
            let (low, high) = points.fold(nothing, |(low, high), point| (low.inf(point), high.sup(point)));
            (low[self.plane.normal]..=high[self.plane.normal]).contains(&self.plane.level)
                && self.span(self.pixel(&low), self.pixel(&high)).iter().all(|span| !span.is_empty())
        };
        (0..nodes.cell_count()).into_par_iter().with_min_len(1 << 14).filter(is_visible).collect()
    }

    fn visible_grid_cells(&self, grid: &Grid) -> Vec<usize> {
        let boxes = grid.boxes();
        let diagonal = (0..self.size[0].max(self.size[1])).map(|i| self.point(Pixel::repeat(i as f64)));
        let [xs, ys, zs] = [0, 1, 2].map(|axis| {
            let line = &grid.lattice()[axis];
            let order = ((line.len() - 1) / boxes[axis]).max(1);
            let holder = |at: Point| line.partition_point(|&node| node < at[axis]).saturating_sub(1) / order;
            let mut held: Vec<_> = diagonal.clone().map(|at| holder(at).min(boxes[axis] - 1)).collect();
            held.dedup();
            held
        });
        let per_box = grid.cells_per_box();
        let rows = zs.iter().flat_map(|k| ys.iter().map(move |j| boxes[0] * (j + boxes[1] * k)));
        rows.flat_map(|row| xs.iter().flat_map(move |i| (row + i) * per_box..(row + i + 1) * per_box)).collect()
    }
}

pub(super) struct Raster {
    pub frame: Frame,
    /// Row by row; NaN outside the domain.
    pub samples: Vec<Sample>,
    /// The least and the greatest values at the corners of what was drawn, which pixel centres fall short of.
    pub extremes: [Sample; 2],
}

impl Raster {
    /// Samples two arrays; of one that is a vector, its length and its components in the plane.
    pub fn new(fields: &Fields, arrays: [Option<&Array>; 2], frame: Frame) -> Self {
        let samples = vec![Sample::repeat(f64::NAN); frame.size[0] * frame.size[1]];
        let mut raster = Self { frame, samples, extremes: [Sample::repeat(f64::MAX), Sample::repeat(f64::MIN)] };
        let splits = Shape::ALL.map(|shape| [shape.simplices(Degree::Linear), shape.simplices(Degree::Quadratic)]);
        let mut vertices = Vec::new();
        for cell in frame.visible_cells(&fields.nodes) {
            let (shape, nodes) = fields.nodes.cell(cell);
            vertices.clear();
            vertices.extend(nodes.iter().map(|&node| Vertex {
                at: fields.nodes.point(node as usize),
                sample: sample(arrays, frame.plane.axes, node as usize, cell),
            }));
            for simplex in &splits[shape as usize][usize::from(nodes.len() > shape.corners().len())] {
                match simplex[..] {
                    [a, b, c] => raster.fill([&vertices[a], &vertices[b], &vertices[c]]),
                    [a, b, c, d] => {
                        let cut = frame.plane.cut(&[vertices[a], vertices[b], vertices[c], vertices[d]]);
                        (2..cut.len()).for_each(|i| raster.fill([&cut[0], &cut[i - 1], &cut[i]]));
                    }
                    _ => {}
                }
            }
        }
        raster
    }

    fn fill(&mut self, triangle: [&Vertex; 3]) {
        let [a, b, c] = triangle.map(|vertex| self.frame.pixel(&vertex.at));
        let area = (b - a).perp(&(c - a));
        if area.abs() < 1e-14 {
            return;
        }
        for vertex in triangle {
            self.extremes = [self.extremes[0].inf(&vertex.sample), self.extremes[1].sup(&vertex.sample)];
        }
        let (to_b, to_c) = ((b - a) / area, (c - a) / area);
        let [base, rise_b, rise_c] = triangle.map(|vertex| vertex.sample);
        let (rise_b, rise_c) = (rise_b - base, rise_c - base);
        let [columns, rows] = self.frame.span(a.inf(&b).inf(&c), a.sup(&b).sup(&c));
        for row in rows {
            for column in columns.clone() {
                let offset = Pixel::new(column as f64, row as f64) - a;
                let (s, t) = (offset.perp(&to_c), to_b.perp(&offset));
                if s >= -1e-7 && t >= -1e-7 && s + t <= 1.0 + 1e-7 {
                    self.samples[row * self.frame.size[0] + column] = base + rise_b * s + rise_c * t;
                }
            }
        }
    }

    /// The sample between pixel centres, unless one of them lies outside the domain.
    pub fn interpolate(&self, at: Pixel) -> Option<Sample> {
        let ([width, height], column, row) = (self.frame.size, at.x as usize, at.y as usize);
        if !(at.x >= 0.0 && at.y >= 0.0 && column < width - 1 && row < height - 1) {
            return None;
        }
        let along = |first: usize| self.samples[first].lerp(&self.samples[first + 1], at.x - column as f64);
        let sample = along(row * width + column).lerp(&along((row + 1) * width + column), at.y - row as f64);
        (!sample.x.is_nan()).then_some(sample)
    }
}

fn sample(arrays: [Option<&Array>; 2], axes: [usize; 2], node: usize, cell: usize) -> Sample {
    let mut sample = Sample::zeros();
    for (panel, array) in arrays.iter().enumerate() {
        let Some(array) = array else { continue };
        let item = if array.centering == Centering::Node { node } else { cell };
        if array.components == 3 {
            let vector = Point::from_row_slice(&array.values[3 * item..3 * item + 3]);
            (sample[panel], sample.z, sample.w) = (vector.norm(), vector[axes[0]], vector[axes[1]]);
        } else {
            sample[panel] = array.values[item];
        }
    }
    sample
}
