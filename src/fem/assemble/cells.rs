//! Integrates a form cell by cell, and gathers the cells' matrices into rows.

use std::ops::Range;

use rustc_hash::FxHashSet;

use super::form::{BilinearIntegrand, Form, NEGLIGIBLE, Quadrature};
use super::runs::AlikeRows;
use super::sample::{Sample, sample_coefficients};
use crate::Result;
use crate::fem::basis::Basis;
use crate::fem::cell_values::CellValues;
use crate::linalg::RowWriter;

/// The end of a linked list.
const END: u32 = u32::MAX;

/// What the cells integrated so far contribute to the rows of a range, as a linked list for each row.
pub(super) struct PendingRows<const N: usize> {
    first_row: usize,
    is_wanted: Vec<bool>,
    /// The latest contribution to each row.
    heads: Vec<u32>,
    contributions: Vec<Contribution>,
    columns: Vec<u32>,
    values: Vec<[f64; N]>,
}

/// One row of one cell's matrix.
#[derive(Clone, Copy)]
struct Contribution {
    next: u32,
    first_column: u32,
    first_value: u32,
    length: u32,
}

impl<const N: usize> PendingRows<N> {
    pub fn new(range: Range<usize>, runs: &[AlikeRows]) -> Self {
        let mut is_wanted = vec![false; range.len()];
        for run in runs.iter().filter(|run| run.is_stencil) {
            let rows = run.leading_rows();
            is_wanted[rows.start - range.start..rows.end - range.start].fill(true);
        }
        Self {
            first_row: range.start,
            is_wanted,
            heads: vec![END; range.len()],
            contributions: Vec::new(),
            columns: Vec::new(),
            values: Vec::new(),
        }
    }

    fn contributions_to(&self, row: usize) -> impl Iterator<Item = &Contribution> {
        let head = self.contributions.get(self.heads[row - self.first_row] as usize);
        std::iter::successors(head, |contribution| self.contributions.get(contribution.next as usize))
    }

    /// Room for a cell's contribution to `row`, if that row is wanted. The cell's columns must be the latest added.
    fn reserve(&mut self, row: u32, length: usize) -> Option<&mut [[f64; N]]> {
        let slot = (row as usize).checked_sub(self.first_row)?;
        if self.is_wanted.get(slot) != Some(&true) {
            return None;
        }

        let first_value = self.values.len();
        let next = std::mem::replace(&mut self.heads[slot], self.contributions.len() as u32);
        self.contributions.push(Contribution {
            next,
            first_column: (self.columns.len() - length) as u32,
            first_value: first_value as u32,
            length: length as u32,
        });
        self.values.resize(first_value + length, [0.0; N]);
        Some(&mut self.values[first_value..])
    }

    pub fn write(&self, row: usize, component_size: usize, writer: &mut RowWriter) {
        for component in 0..N {
            for contribution in self.contributions_to(row) {
                let columns = &self.columns[contribution.first_column as usize..][..contribution.length as usize];
                let values = &self.values[contribution.first_value as usize..];
                writer.add_row(component * component_size, columns, values.iter().map(|value| value[component]));
            }
        }
        writer.prune(NEGLIGIBLE);
        writer.end_row();
    }
}

/// Integrates a form over one cell after another.
pub(super) struct CellIntegrator<'a, const K: usize> {
    form: Form<'a, K>,
    quadrature: Quadrature,
    cell: CellValues<'a>,
    integrated: FxHashSet<u32>,
    test_functions: Vec<Basis>,
    trial_functions: Vec<Basis>,
    scratch: Vec<f64>,
    samples: Vec<[Sample; K]>,
}

impl<'a, const K: usize> CellIntegrator<'a, K> {
    pub fn new(form: &Form<'a, K>, quadrature: Quadrature) -> Self {
        Self {
            form: *form,
            quadrature,
            cell: CellValues::new(form.elements.highest()),
            integrated: FxHashSet::default(),
            test_functions: Vec::new(),
            trial_functions: Vec::new(),
            scratch: Vec::new(),
            samples: Vec::new(),
        }
    }

    /// Whether the cell is asked for the first time.
    #[inline]
    pub fn is_new(&mut self, cell: usize) -> bool {
        self.integrated.insert(cell as u32)
    }

    pub fn integrate<const N: usize>(
        &mut self,
        index: usize,
        integrand: &impl BilinearIntegrand<K, N>,
        pending: &mut PendingRows<N>,
    ) -> Result<()> {
        let Form { test, trial, .. } = self.form;
        let cell = &mut self.cell;
        cell.move_to(index);
        cell.evaluate(self.quadrature.rule(cell));
        self.samples.resize(cell.weights.len(), [Sample::default(); K]);
        sample_coefficients(&self.form.coefficients, cell, &mut self.scratch, self.samples.as_flattened_mut())?;

        cell.tabulate(test.order, self.quadrature.reads_means, &mut self.test_functions);
        let trial_functions = if trial.order == test.order {
            &self.test_functions
        } else {
            cell.tabulate(trial.order, self.quadrature.reads_means, &mut self.trial_functions);
            &self.trial_functions
        };

        let rows = cell.dofs(test);
        let columns = cell.dofs(trial);
        pending.columns.extend_from_slice(&columns);
        for (i, &row) in rows.iter().enumerate() {
            let Some(sums) = pending.reserve(row, columns.len()) else { continue };
            for (point, (weight, samples)) in cell.weights.iter().zip(&self.samples).enumerate() {
                let v = &self.test_functions[point * rows.len() + i];
                for (sum, u) in sums.iter_mut().zip(&trial_functions[point * columns.len()..]) {
                    let values = integrand(v, u, *samples);
                    for component in 0..N {
                        sum[component] += weight * values[component];
                    }
                }
            }
        }
        Ok(())
    }
}
