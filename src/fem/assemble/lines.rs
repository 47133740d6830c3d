//! Integrates a form over a whole line of a grid's cells at once.
//!
//! The cells of a line differ only in their width, their coefficients and their distance from an axis of revolution. So
//! one of them gives the shape functions of all, and the innermost loop runs along the line, where it vectorises.

use std::collections::VecDeque;
use std::ops::Range;

use multiversion::multiversion;

use super::form::{BilinearIntegrand, Form, NEGLIGIBLE, Quadrature};
use super::sample::Sample;
use crate::Result;
use crate::fem::basis::Basis;
use crate::fem::cell_values::CellValues;
use crate::linalg::RowWriter;
use crate::mesh::{Grid, Point};

/// The lines of cells around two neighbouring lines of nodes, for tetrahedra.
const CACHED_LINES: usize = 36;

pub(super) struct LineIntegrator<'a, const K: usize, const N: usize> {
    form: Form<'a, K>,
    quadrature: Quadrature,
    grid: &'a Grid,
    /// The cell that stands for its line.
    cell: CellValues<'a>,
    test_functions: Vec<Basis>,
    trial_functions: Vec<Basis>,
    cache: VecDeque<CellLine<K>>,
    sums: Vec<[f64; N]>,
}

/// The like cells of some consecutive boxes along x.
struct CellLine<const K: usize> {
    /// The number of the like cell in the line's very first box.
    origin: usize,
    boxes: Range<usize>,
    widths: Vec<Width>,
    /// Point by point, then cell by cell.
    samples: Vec<[Sample; K]>,
    /// The width times the circumference, in the same order. On a Cartesian mesh only those of the first point.
    sizes: Vec<f64>,
}

#[derive(Clone, Copy)]
struct Width {
    value: f64,
    inverse: f64,
}

impl<'a, const K: usize, const N: usize> LineIntegrator<'a, K, N> {
    /// None unless the mesh is a grid.
    pub fn new(form: &Form<'a, K>, quadrature: Quadrature) -> Option<Self> {
        Some(Self {
            form: *form,
            quadrature,
            grid: form.elements.mesh.vertices.as_grid()?,
            cell: CellValues::new(form.elements.highest()),
            test_functions: Vec::new(),
            trial_functions: Vec::new(),
            cache: VecDeque::new(),
            sums: Vec::new(),
        })
    }

    /// Writes `row`, which the `cells` surround, and its repetitions along the line into the open band.
    pub fn write(
        &mut self,
        row: usize,
        cells: &[usize],
        repetitions: usize,
        integrand: &impl BilinearIntegrand<K, N>,
        writer: &mut RowWriter,
    ) -> Result<()> {
        for &index in cells {
            self.cell.move_to(index);
            self.cell.evaluate(self.quadrature.rule(&self.cell));
            self.add_line(row, repetitions, integrand, writer)?;
        }
        writer.prune(NEGLIGIBLE);
        writer.end_row();
        Ok(())
    }

    /// Adds what the current cell gives to `row`, and what the next ones in its line give to the row's repetitions.
    fn add_line(
        &mut self,
        row: usize,
        repetitions: usize,
        integrand: &impl BilinearIntegrand<K, N>,
        writer: &mut RowWriter,
    ) -> Result<()> {
        let Form { test, trial, .. } = self.form;
        self.cell.tabulate(test.order, self.quadrature.reads_means, &mut self.test_functions);
        self.cell.tabulate(trial.order, self.quadrature.reads_means, &mut self.trial_functions);
        let rows = self.cell.dofs(test);
        let columns = self.cell.dofs(trial);
        let i = rows.iter().take_while(|&&dof| dof as usize != row).count();

        let cached = self.cache_line(repetitions)?;
        let line = &self.cache[cached];
        let first = self.current_box() - line.boxes.start;
        let widths = &line.widths[first..][..repetitions];
        let own_width = line.widths[first];
        let sizes_per_point = if test.coordinates.is_revolved() { line.boxes.len() } else { 0 };

        let are_cells_alike = self.grid.is_even_in_x() && !test.coordinates.is_revolved();

        for (j, &column) in columns.iter().enumerate() {
            self.sums.clear();
            self.sums.resize(repetitions, [0.0; N]);
            for (point, weight) in self.cell.drawn_weights().iter().enumerate() {
                let v = self.test_functions[point * rows.len() + i];
                let u = self.trial_functions[point * columns.len() + j];
                let samples = &line.samples[point * line.boxes.len() + first..][..repetitions];
                if are_cells_alike {
                    add_alike_cells(&mut self.sums, samples, *weight, [v, u], integrand);
                    continue;
                }

                let sizes = &line.sizes[point * sizes_per_point + first..][..repetitions];
                for (((sum, width), size), samples) in self.sums.iter_mut().zip(widths).zip(sizes).zip(samples) {
                    let rescaled = |mut function: Basis| {
                        function.gradient.x = function.gradient.x * own_width.value * width.inverse;
                        function
                    };
                    let values = integrand(&rescaled(v), &rescaled(u), *samples);
                    for component in 0..N {
                        sum[component] += weight * own_width.inverse * size * values[component];
                    }
                }
            }
            for component in 0..N {
                let totals = writer.entry_mut(component * trial.len() + column as usize);
                for (total, sum) in totals.iter_mut().zip(&self.sums) {
                    *total += sum[component];
                }
            }
        }
        Ok(())
    }

    /// The current cell's place along x.
    fn current_box(&self) -> usize {
        self.cell.index / self.grid.cells_per_box() % self.grid.boxes()[0]
    }

    /// Where the cache has `count` cells of a line from the current one on.
    fn cache_line(&mut self, count: usize) -> Result<usize> {
        let current = self.current_box();
        let origin = self.cell.index - current * self.grid.cells_per_box();
        let covers = |line: &CellLine<K>| {
            line.origin == origin && line.boxes.start <= current && current + count <= line.boxes.end
        };
        if let Some(cached) = self.cache.iter().position(covers) {
            return Ok(cached);
        }

        // One box more at each end serves the neighbouring rows too.
        let boxes = current.saturating_sub(1)..self.grid.boxes()[0].min(current + count + 1);
        let line = self.sample_line(origin, boxes)?;
        if self.cache.len() == CACHED_LINES {
            self.cache.pop_front();
        }
        self.cache.push_back(line);
        Ok(self.cache.len() - 1)
    }

    fn sample_line(&self, origin: usize, boxes: Range<usize>) -> Result<CellLine<K>> {
        let point_count = self.cell.weights.len();
        let mut samples = vec![[Sample::default(); K]; point_count * boxes.len()];
        if K > 0 {
            let cells: Vec<usize> = boxes.clone().map(|i| origin + i * self.grid.cells_per_box()).collect();
            let points = self.quadrature_points(boxes.clone());
            let mut values = vec![0.0; points.len()];
            for (k, coefficient) in self.form.coefficients.iter().enumerate() {
                coefficient.evaluate_cells(&cells, &self.cell, &points, &mut values)?;
                for (cell, values) in values.chunks(point_count).enumerate() {
                    let mean = self.cell.mean(values);
                    for (sample, &value) in samples[cell..].iter_mut().step_by(boxes.len()).zip(values) {
                        sample[k] = Sample { value, mean };
                    }
                }
            }
        }

        let widths = boxes.clone().map(|i| self.width(i)).map(|value| Width { value, inverse: value.recip() });
        Ok(CellLine { origin, widths: widths.collect(), sizes: self.sizes(boxes.clone()), boxes, samples })
    }

    fn sizes(&self, boxes: Range<usize>) -> Vec<f64> {
        let coordinates = self.form.test.coordinates;
        if !coordinates.is_revolved() {
            return boxes.map(|i| self.width(i)).collect();
        }
        let point_count = self.cell.points.len();
        let points = self.quadrature_points(boxes.clone());
        let mut sizes = Vec::with_capacity(points.len());
        for point in 0..point_count {
            let along_line = boxes.clone().zip(points[point..].iter().step_by(point_count));
            sizes.extend(along_line.map(|(i, point)| self.width(i) * coordinates.circumference(point)));
        }
        sizes
    }

    /// Those of the current cell, moved into each of the `boxes`.
    fn quadrature_points(&self, boxes: Range<usize>) -> Vec<Point> {
        let x = &self.grid.lattice()[0];
        let current = self.current_box();
        let own_width = self.width(current);

        let mut points = Vec::with_capacity(boxes.len() * self.cell.points.len());
        for i in boxes {
            let width = self.width(i);
            let moved = |point: &Point| Point::new(x[i] + (point.x - x[current]) * width / own_width, point.y, point.z);
            points.extend(self.cell.points.iter().map(moved));
        }
        points
    }

    /// Only ratios of widths matter, and on an even grid they must be exactly one.
    fn width(&self, i: usize) -> f64 {
        let x = &self.grid.lattice()[0];
        if self.grid.is_even_in_x() { 1.0 } else { x[i + 1] - x[i] }
    }
}

/// As a function of its own, it tells the compiler that `sums` overlaps nothing, so that all that depends on the two
/// functions alone leaves the loop.
#[multiversion(targets("x86_64+avx2"))]
fn add_alike_cells<const K: usize, const N: usize, F: BilinearIntegrand<K, N>>(
    sums: &mut [[f64; N]],
    samples: &[[Sample; K]],
    weight: f64,
    functions: [Basis; 2],
    integrand: &F,
) {
    let [v, u] = functions;
    for (sum, samples) in sums.iter_mut().zip(samples) {
        let values = integrand(&v, &u, *samples);
        for component in 0..N {
            sum[component] += weight * values[component];
        }
    }
}
