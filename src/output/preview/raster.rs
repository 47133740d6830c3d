//! The fields sampled at the centres of pixels.

use super::plane::{Panel, PlotValues, PlotVertex};
use super::scale::Interval;
use super::viewport::{Pixel, Viewport};
use crate::mesh::{Degree, Point, Shape};
use crate::post::{Array, Centering, Fields};

/// A triangle with less than this for twice its area, in pixels, is a line: its gradients would be noise.
const LEAST_AREA: f64 = 1e-14;
/// A pixel's centre this far outside a triangle, in barycentric coordinates, counts as in it. Otherwise rounding would
/// leave holes along the edges.
const SLACK: f64 = 1e-7;

pub(super) struct Raster {
    pub viewport: Viewport,
    /// Row by row, from the top.
    pub pixels: Vec<PlotValues>,
    /// The least and the greatest values at the corners of what was drawn, which pixel centres fall short of.
    least: PlotValues,
    greatest: PlotValues,
}

impl Raster {
    /// Samples an array for each panel; of one that is a vector, its length and its components in the plane.
    pub fn new(fields: &Fields, arrays: [Option<&Array>; 2], viewport: Viewport) -> Self {
        let [width, height] = viewport.size;
        let mut raster = Self {
            viewport,
            pixels: vec![PlotValues::all(f64::NAN); width * height],
            least: PlotValues::all(f64::MAX),
            greatest: PlotValues::all(f64::MIN),
        };

        let linear_simplices = Shape::ALL.map(|shape| shape.simplices(Degree::Linear));
        let quadratic_simplices = Shape::ALL.map(|shape| shape.simplices(Degree::Quadratic));
        let mut vertices = Vec::new();
        for cell in viewport.visible_cells(&fields.nodes) {
            let (shape, nodes) = fields.nodes.cell(cell);
            vertices.clear();
            for &node in &nodes {
                let values = values_at(arrays, viewport.plane.axes, node as usize, cell);
                vertices.push(PlotVertex { at: fields.nodes.point(node as usize), values });
            }

            let is_quadratic = nodes.len() > shape.corners().len();
            let simplices = if is_quadratic { &quadratic_simplices } else { &linear_simplices };
            for simplex in &simplices[shape as usize] {
                raster.fill_simplex(simplex, &vertices);
            }
        }
        raster
    }

    /// A triangle, or the plane's cut through a tetrahedron. Its `corners` index the `vertices`.
    fn fill_simplex(&mut self, corners: &[usize], vertices: &[PlotVertex]) {
        if let [a, b, c] = *corners {
            self.fill_triangle([&vertices[a], &vertices[b], &vertices[c]]);
        } else if let [a, b, c, d] = *corners {
            let cut = self.viewport.plane.cut(&[vertices[a], vertices[b], vertices[c], vertices[d]]);
            for last in 2..cut.len() {
                self.fill_triangle([&cut[0], &cut[last - 1], &cut[last]]);
            }
        }
    }

    fn fill_triangle(&mut self, triangle: [&PlotVertex; 3]) {
        let [a, b, c] = triangle.map(|vertex| self.viewport.pixel(&vertex.at));
        let area = (b - a).perp(&(c - a));
        if area.abs() < LEAST_AREA {
            return;
        }
        let to_b = (b - a) / area;
        let to_c = (c - a) / area;

        let [at_a, at_b, at_c] = triangle.map(|vertex| vertex.values.0);
        for values in [&at_a, &at_b, &at_c] {
            self.least.0 = self.least.0.inf(values);
            self.greatest.0 = self.greatest.0.sup(values);
        }
        let rise_to_b = at_b - at_a;
        let rise_to_c = at_c - at_a;

        let [columns, rows] = self.viewport.span(a.inf(&b).inf(&c), a.sup(&b).sup(&c));
        for row in rows {
            for column in columns.clone() {
                let offset = Pixel::new(column as f64, row as f64) - a;
                let weight_b = offset.perp(&to_c);
                let weight_c = to_b.perp(&offset);
                if weight_b >= -SLACK && weight_c >= -SLACK && weight_b + weight_c <= 1.0 + SLACK {
                    let values = at_a + rise_to_b * weight_b + rise_to_c * weight_c;
                    self.pixels[row * self.viewport.size[0] + column] = PlotValues(values);
                }
            }
        }
    }

    /// The range of a panel's quantity, which is zero if nothing was drawn.
    pub fn extremes(&self, panel: Panel) -> Interval {
        let low = self.least.on(panel);
        let high = self.greatest.on(panel);
        if low <= high { Interval { low, high } } else { Interval::ZERO }
    }

    /// The values between pixel centres, unless one of those lies outside the domain.
    pub fn interpolate(&self, at: Pixel) -> Option<PlotValues> {
        let [width, height] = self.viewport.size;
        let column = at.x as usize;
        let row = at.y as usize;
        let is_between_centres = at.x >= 0.0 && at.y >= 0.0 && column < width - 1 && row < height - 1;
        if !is_between_centres {
            return None;
        }

        let along_row = |row: usize| {
            let left = row * width + column;
            self.pixels[left].lerp(&self.pixels[left + 1], at.x - column as f64)
        };
        let values = along_row(row).lerp(&along_row(row + 1), at.y - row as f64);
        values.is_inside().then_some(values)
    }
}

/// At a node of a cell. `axes` are those of the plane.
fn values_at(arrays: [Option<&Array>; 2], axes: [usize; 2], node: usize, cell: usize) -> PlotValues {
    let PlotValues(mut values) = PlotValues::all(0.0);
    for (panel, array) in arrays.into_iter().enumerate() {
        let Some(array) = array else { continue };
        let item = match array.centering {
            Centering::Node => node,
            Centering::Cell => cell,
        };
        if array.components == 3 {
            let vector = Point::from_row_slice(&array.values[3 * item..3 * item + 3]);
            values[panel] = vector.norm();
            values.z = vector[axes[0]];
            values.w = vector[axes[1]];
        } else {
            values[panel] = array.values[item];
        }
    }
    PlotValues(values)
}
