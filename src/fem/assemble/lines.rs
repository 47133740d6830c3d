//! Integrates a form over a whole line of a grid's cells at once.
//!
//! The cells of a line differ only in their width and their coefficients, so one of them gives the shape functions of
//! all, and the innermost loop runs along the line, where it vectorises.

use std::collections::VecDeque;
use std::ops::Range;

use super::{NEGLIGIBLE, Sample, Symmetry};
use crate::Result;
use crate::fem::{Basis, CellValues, Rule};
use crate::linalg::RowWriter;
use crate::mesh::{Grid, Nodes, Point};

/// The lines of cells around two neighbouring lines of nodes, for tetrahedra.
const REMEMBERED_LINES: usize = 36;

pub(super) struct LineIntegrator<'a, const K: usize, const N: usize> {
    form: Symmetry<'a, K>,
    grid: &'a Grid,
    cell: CellValues<'a>,
    test: Vec<Basis>,
    trial: Vec<Basis>,
    lines: VecDeque<Line<K>>,
    sums: Vec<[f64; N]>,
}

/// Some consecutive cells of a line.
struct Line<const K: usize> {
    /// The number of the line's very first cell.
    origin: usize,
    boxes: Range<usize>,
    /// Each cell's width and one over it.
    widths: Vec<[f64; 2]>,
    /// Point by point, then cell by cell.
    samples: Vec<Sample<K>>,
}

impl<'a, const K: usize, const N: usize> LineIntegrator<'a, K, N> {
    /// None unless the mesh is a grid.
    pub fn new(form: &Symmetry<'a, K>) -> Option<Self> {
        let Nodes::Grid(grid) = &form.elements.mesh.vertices else { return None };
        let (test, trial, lines, sums) = Default::default();
        Some(Self { form: *form, grid, cell: CellValues::new(form.elements.highest()), test, trial, lines, sums })
    }

    /// Writes `row`, which the `cells` surround, and its next `times − 1` occurrences into the open band.
    pub fn write(
        &mut self,
        row: usize,
        cells: &[usize],
        times: usize,
        integrand: &impl Fn(&Basis, &Basis, &Sample<K>) -> [f64; N],
        writer: &mut RowWriter,
    ) -> Result<()> {
        let (test, trial) = (self.form.elements.space(self.form.test), self.form.elements.space(self.form.trial));
        for &index in cells {
            self.cell.move_to(index);
            self.cell.evaluate(Rule::Cell { degree: self.form.degree(&self.cell) });
            self.cell.tabulate(test.order, &mut self.test);
            self.cell.tabulate(trial.order, &mut self.trial);
            let (line, first) = self.line_from(index, times)?;
            let (line, test_nodes, trial_nodes) = (&self.lines[line], test.cell(index), trial.cell(index));
            let (widths, [width, per_width]) = (&line.widths[first..][..times], line.widths[first]);
            let i = test_nodes.iter().take_while(|&&node| node as usize != row).count();
            for (j, &col) in trial_nodes.iter().enumerate() {
                self.sums.clear();
                self.sums.resize(times, [0.0; N]);
                for (point, weight) in self.cell.weights.iter().enumerate() {
                    let (v, u) = (self.test[point * test_nodes.len() + i], self.trial[point * trial_nodes.len() + j]);
                    let samples = &line.samples[point * line.boxes.len() + first..][..times];
                    for ((sum, [own, per_own]), sample) in self.sums.iter_mut().zip(widths).zip(samples) {
                        let squeezed = |Basis { value, gradient: g, mean }: Basis| Basis {
                            value,
                            gradient: Point::new(g.x * width * per_own, g.y, g.z),
                            mean,
                        };
                        let values = integrand(&squeezed(v), &squeezed(u), sample);
                        (0..N).for_each(|component| sum[component] += weight * per_width * own * values[component]);
                    }
                }
                for component in 0..N {
                    let strand = writer.entry_mut(component * trial.len() + col as usize);
                    strand.iter_mut().zip(&self.sums).for_each(|(total, sum)| *total += sum[component]);
                }
            }
        }
        writer.prune(NEGLIGIBLE);
        writer.end_row();
        Ok(())
    }

    /// The remembered line that has `times` cells from the current one on, and that cell's place in it.
    fn line_from(&mut self, index: usize, times: usize) -> Result<(usize, usize)> {
        let (length, stride) =
            (self.grid.boxes()[0], self.grid.cell_count() / self.grid.boxes().iter().product::<usize>());
        let own = index / stride % length;
        let origin = index - own * stride;
        let covers = |line: &Line<K>| line.origin == origin && line.boxes.start <= own && own + times <= line.boxes.end;
        if let Some(known) = self.lines.iter().position(covers) {
            return Ok((known, own - self.lines[known].boxes.start));
        }
        let (boxes, x) = (own.saturating_sub(1)..length.min(own + times + 1), &self.grid.lattice()[0]);
        let width = |i: usize| if self.grid.is_even_in_x() { 1.0 } else { x[i + 1] - x[i] };
        let moved = |i: usize| {
            self.cell.points.iter().map(move |p| Point::new(x[i] + (p.x - x[own]) * width(i) / width(own), p.y, p.z))
        };
        let (weights, measure) = (&self.cell.weights, self.cell.measure());
        let mut samples = vec![Sample { values: [0.0; K], means: [0.0; K] }; weights.len() * boxes.len()];
        let (mut points, mut values) = (Vec::new(), Vec::new());
        for (k, material) in self.form.coefficients.iter().enumerate() {
            if points.is_empty() {
                boxes.clone().for_each(|i| points.extend(moved(i)));
            }
            material.evaluate_cells(boxes.clone().map(|i| origin + i * stride), &points, &mut values)?;
            for (cell, values) in values.chunks(weights.len()).enumerate() {
                let mean = values.iter().zip(weights).map(|(value, weight)| value * weight).sum::<f64>() / measure;
                for (sample, &value) in samples[cell..].iter_mut().step_by(boxes.len()).zip(values) {
                    (sample.values[k], sample.means[k]) = (value, mean);
                }
            }
        }
        if self.lines.len() == REMEMBERED_LINES {
            self.lines.pop_front();
        }
        let (widths, first) = (boxes.clone().map(|i| [width(i), width(i).recip()]).collect(), own - boxes.start);
        self.lines.push_back(Line { origin, boxes, widths, samples });
        Ok((self.lines.len() - 1, first))
    }
}
