//! The same estimate for a linear function on a grid, line by line, which is faster.
//!
//! Every cell of a grid has edges along all axes, so each component of a gradient is the slope of one edge.

use std::ops::Range;

use rayon::prelude::*;

use super::stencils::Stencils;
use crate::fem::basis::Order;
use crate::linalg::vector;
use crate::mesh::{Coordinates, Grid, Point};

/// A position in the lattice, or a step within a box.
type Index = [usize; 3];

/// One corner of one of the cells of a box.
struct Corner {
    step: Index,
    /// For each axis, the start of the edge whose slope the cell has here.
    edges: Vec<Index>,
}

struct Lines<'a> {
    grid: &'a Grid,
    values: &'a [f64],
    /// The corners of each cell of a box.
    cells: Vec<Vec<Corner>>,
    /// The boxes' widths along each axis. A rectangle is one deep.
    widths: [Vec<f64>; 3],
    inverse_x_widths: Vec<f64>,
}

/// As [`Recovery::add_squared_errors`](super::Recovery::add_squared_errors). `counted` consists of whole lines.
pub(super) fn add_squared_errors(
    grid: &Grid,
    coordinates: Coordinates,
    values: &[f64],
    counted: Range<usize>,
    errors: &mut [f64],
) -> f64 {
    let lines = Lines::new(grid, values);
    let dimension = grid.shape().dimension();
    let [nodes_per_line, node_lines, _] = grid.node_counts();

    // Each line of vertices has its averages along x, then those along y and z.
    let mut averages = vec![0.0; dimension * values.len()];
    averages.par_chunks_mut(dimension * nodes_per_line).enumerate().for_each_init(Vec::new, |scratch, (line, out)| {
        lines.average([line % node_lines, line / node_lines], scratch, out);
    });

    let box_lines = grid.boxes()[1];
    let of_lines =
        errors.par_chunks_mut(grid.cells_per_line()).enumerate().map_init(Vec::new, |scratch, (line, errors)| {
            let seminorm = lines.compare([line % box_lines, line / box_lines], coordinates, &averages, scratch, errors);
            if counted.contains(&(line * errors.len())) { seminorm } else { 0.0 }
        });
    of_lines.collect::<Vec<f64>>().iter().sum()
}

impl<'a> Lines<'a> {
    fn new(grid: &'a Grid, values: &'a [f64]) -> Self {
        let dimension = grid.shape().dimension();
        let corners_of = |steps: &[Index]| {
            let corner = |&step: &Index| Corner {
                step,
                edges: (0..dimension).map(|axis| nearest_edge(steps, step, axis)).collect(),
            };
            steps.iter().map(corner).collect()
        };
        let widths = grid.lattice().each_ref().map(|line| match line[..] {
            [_] => vec![1.0],
            _ => line.windows(2).map(|ends| ends[1] - ends[0]).collect(),
        });
        Self {
            grid,
            values,
            cells: grid.shape().cells_of_box().map(|steps| corners_of(&steps)).collect(),
            inverse_x_widths: widths[0].iter().map(|width| width.recip()).collect(),
            widths,
        }
    }

    /// The number of the node at a `step` from the start of a line of boxes.
    fn node(&self, [j, k]: [usize; 2], step: Index) -> usize {
        let [along_x, along_y, _] = self.grid.node_counts();
        step[0] + along_x * (j + step[1] + along_y * (k + step[2]))
    }

    /// Those of one edge in each box of a line.
    fn slopes(&self, line: [usize; 2], corner: &Corner, axis: usize, out: &mut [f64]) {
        let start = corner.edges[axis];
        let mut end = start;
        end[axis] += 1;
        let [from, to] = [start, end].map(|step| &self.values[self.node(line, step)..][..out.len()]);
        let rises = to.iter().zip(from).map(|(to, from)| to - from);

        if axis == 0 {
            for ((slope, rise), inverse_width) in out.iter_mut().zip(rises).zip(&self.inverse_x_widths) {
                *slope = rise * inverse_width;
            }
        } else {
            let inverse_width = self.widths[axis][line[axis - 1]].recip();
            for (slope, rise) in out.iter_mut().zip(rises) {
                *slope = rise * inverse_width;
            }
        }
    }

    /// The averages on one line of vertices.
    fn average(&self, [j, k]: [usize; 2], scratch: &mut Vec<f64>, out: &mut [f64]) {
        let count = self.widths[0].len();
        scratch.clear();
        scratch.extend(self.inverse_x_widths.iter().map(|inverse| inverse.sqrt()));
        scratch.resize(3 * count + 1, 0.0);
        let (x_weights, rest) = scratch.split_at_mut(count);
        let (slopes, totals) = rest.split_at_mut(count);

        for corner in self.cells.iter().flatten() {
            let line = [j.wrapping_sub(corner.step[1]), k.wrapping_sub(corner.step[2])];
            let (Some(height), Some(depth)) = (self.widths[1].get(line[0]), self.widths[2].get(line[1])) else {
                continue;
            };
            let line_weight = (height * depth).sqrt().recip();
            for (total, weight) in totals[corner.step[0]..].iter_mut().zip(&*x_weights) {
                *total += line_weight * weight;
            }
            for (axis, sums) in out.chunks_mut(count + 1).enumerate() {
                self.slopes(line, corner, axis, slopes);
                for ((sum, slope), weight) in sums[corner.step[0]..].iter_mut().zip(&*slopes).zip(&*x_weights) {
                    *sum += line_weight * weight * slope;
                }
            }
        }
        for sums in out.chunks_mut(count + 1) {
            for (sum, total) in sums.iter_mut().zip(&*totals) {
                *sum /= total;
            }
        }
    }

    /// Adds to the errors of a line of boxes, and returns ∫ |∇u|² over it.
    fn compare(
        &self,
        line: [usize; 2],
        coordinates: Coordinates,
        averages: &[f64],
        scratch: &mut Vec<f64>,
        errors: &mut [f64],
    ) -> f64 {
        let count = self.widths[0].len();
        let dimension = self.grid.shape().dimension();
        let variance_ratio = Stencils::cached(self.grid.shape(), Order::Linear).variance_ratio;
        scratch.resize(6 * count, 0.0);
        let mut parts = scratch.chunks_mut(count);
        let [slopes, measures, slope_sums, departure_sums, of_gradient, of_error] =
            std::array::from_fn(|_| parts.next().unwrap_or_default());

        let mut seminorm = 0.0;
        for (within_box, corners) in self.cells.iter().enumerate() {
            // A mean square is a blend of the square of the corners' mean and the mean of their squares.
            let share = (corners.len() as f64).recip();
            let per_square = variance_ratio * share;
            let per_squared_sum = (1.0 - variance_ratio) * share * share;
            of_gradient.fill(0.0);
            of_error.fill(0.0);

            for axis in 0..dimension {
                slope_sums.fill(0.0);
                departure_sums.fill(0.0);
                for corner in corners {
                    self.slopes(line, corner, axis, slopes);
                    accumulate(slopes, per_square, slope_sums, of_gradient);

                    let first_of_line = self.node(line, corner.step) - corner.step[0];
                    let averages = &averages[dimension * first_of_line + axis * (count + 1) + corner.step[0]..];
                    for (slope, average) in slopes.iter_mut().zip(averages) {
                        *slope -= average;
                    }
                    accumulate(slopes, per_square, departure_sums, of_error);
                }
                add_squares(slope_sums, per_squared_sum, of_gradient);
                add_squares(departure_sums, per_squared_sum, of_error);
            }

            self.measures(line, corners, coordinates, measures);
            let own_errors = errors[within_box..].iter_mut().step_by(self.cells.len());
            for ((error, mean), measure) in own_errors.zip(&*of_error).zip(&*measures) {
                *error += mean * measure;
            }
            seminorm += vector::sum_pairs(of_gradient, measures, |mean, measure| mean * measure);
        }
        seminorm
    }

    /// Those of one cell in each box of a line.
    fn measures(&self, [j, k]: [usize; 2], corners: &[Corner], coordinates: Coordinates, out: &mut [f64]) {
        let section = self.widths[1][j] * self.widths[2][k] / self.cells.len() as f64;
        for (measure, width) in out.iter_mut().zip(&self.widths[0]) {
            *measure = section * width;
        }
        let Some(radial) = coordinates.radial() else { return };
        let centre = corners.iter().map(|corner| corner.step[radial] as f64).sum::<f64>() / corners.len() as f64;
        for (i, measure) in out.iter_mut().enumerate() {
            let layer = [i, j][radial];
            let radius = self.grid.lattice()[radial][layer] + centre * self.widths[radial][layer];
            *measure *= coordinates.circumference(&Point::ith(radial, radius));
        }
    }
}

/// The start of the edge along `axis` that is nearest to a `corner`, among those between some `corners`.
fn nearest_edge(corners: &[Index], corner: Index, axis: usize) -> Index {
    let is_start = |start: &&Index| {
        corners.iter().any(|end| (0..3).all(|each| end[each] == start[each] + usize::from(each == axis)))
    };
    let distance = |start: &&Index| (0..3).filter(|&other| other != axis && start[other] != corner[other]).count();
    corners.iter().filter(is_start).min_by_key(distance).copied().unwrap_or(corner)
}

fn accumulate(values: &[f64], factor: f64, sums: &mut [f64], squares: &mut [f64]) {
    for ((value, sum), square) in values.iter().zip(sums).zip(squares) {
        *sum += value;
        *square += factor * value * value;
    }
}

fn add_squares(values: &[f64], factor: f64, squares: &mut [f64]) {
    for (value, square) in values.iter().zip(squares) {
        *square += factor * value * value;
    }
}
