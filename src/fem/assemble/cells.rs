//! Integrates a form cell by cell, and gathers the cells' matrices into rows.

use std::ops::Range;

use super::{NEGLIGIBLE, Sample, Stretch, Symmetry};
use crate::Result;
use crate::fem::{Basis, CellValues, Order, Rule};
use crate::linalg::RowWriter;
use crate::mesh::CellNodes;

const NONE: u32 = u32::MAX;

/// What the cells integrated so far contribute to the rows of a range, as a linked list for each row.
pub(super) struct PendingRows<const N: usize> {
    first: usize,
    is_stored: Vec<bool>,
    heads: Vec<u32>,
    links: Vec<Link>,
    columns: Vec<u32>,
    values: Vec<[f64; N]>,
}

/// One row of one cell's matrix.
#[derive(Clone, Copy)]
struct Link {
    cell: u32,
    next: u32,
    columns: u32,
    values: u32,
    count: u32,
}

impl<const N: usize> PendingRows<N> {
    pub fn new(range: Range<usize>, stretches: &[Stretch]) -> Self {
        let mut is_stored = vec![false; range.len()];
        for stretch in stretches.iter().filter(|stretch| !stretch.varies) {
            is_stored[stretch.first - range.start..][..stretch.repeat.period.min(stretch.rows)].fill(true);
        }
        let (links, columns, values) = Default::default();
        Self { first: range.start, is_stored, heads: vec![NONE; range.len()], links, columns, values }
    }

    fn links(&self, row: usize) -> impl Iterator<Item = &Link> {
        std::iter::successors(self.links.get(self.heads[row - self.first] as usize), |link| {
            self.links.get(link.next as usize)
        })
    }

    pub fn has(&self, row: usize, cell: usize) -> bool {
        self.links(row).any(|link| link.cell as usize == cell)
    }

    /// Room for a cell's contribution to `row`, if that row is wanted. The cell's columns must be the latest added.
    fn reserve(&mut self, row: u32, cell: usize, count: usize) -> Option<&mut [[f64; N]]> {
        let slot = (row as usize).checked_sub(self.first).filter(|&slot| self.is_stored.get(slot) == Some(&true))?;
        let next = std::mem::replace(&mut self.heads[slot], self.links.len() as u32);
        let (columns, values) = (self.columns.len() - count, self.values.len());
        self.links.push(Link {
            cell: cell as u32,
            next,
            columns: columns as u32,
            values: values as u32,
            count: count as u32,
        });
        self.values.resize(values + count, [0.0; N]);
        Some(&mut self.values[values..])
    }

    pub fn write(&self, row: usize, component_size: usize, writer: &mut RowWriter) {
        for component in 0..N {
            for link in self.links(row) {
                let columns = &self.columns[link.columns as usize..][..link.count as usize];
                for (&col, value) in columns.iter().zip(&self.values[link.values as usize..]) {
                    writer.add(component * component_size + col as usize, value[component]);
                }
            }
        }
        writer.prune(NEGLIGIBLE);
        writer.end_row();
    }
}

/// Integrates a form over one cell after another.
pub(super) struct Integrator<'a, const K: usize> {
    form: Symmetry<'a, K>,
    constants: [Option<f64>; K],
    cell: CellValues<'a>,
    test: Vec<Basis>,
    trial: Vec<Basis>,
    evaluated: Vec<f64>,
    samples: Vec<Sample<K>>,
}

impl<'a, const K: usize> Integrator<'a, K> {
    pub fn new(form: &Symmetry<'a, K>) -> Self {
        let (test, trial, evaluated, samples) = Default::default();
        Self {
            form: *form,
            constants: form.coefficients.map(|material| material.as_constant()),
            cell: CellValues::new(form.elements.highest()),
            test,
            trial,
            evaluated,
            samples,
        }
    }

    pub fn integrate<const N: usize>(
        &mut self,
        index: usize,
        integrand: &impl Fn(&Basis, &Basis, &Sample<K>) -> [f64; N],
        rows: &mut PendingRows<N>,
    ) -> Result<()> {
        let (Symmetry { elements, test, trial, coefficients, .. }, cell) = (self.form, &mut self.cell);
        cell.move_to(index);
        cell.evaluate(Rule::Cell { degree: self.form.degree(cell) });
        self.samples.resize(cell.weights.len(), Sample { values: [0.0; K], means: [0.0; K] });
        for (k, material) in coefficients.iter().enumerate() {
            if let Some(value) = self.constants[k] {
                self.samples.iter_mut().for_each(|sample| (sample.values[k], sample.means[k]) = (value, value));
                continue;
            }
            material.evaluate(index, &cell.points, &mut self.evaluated)?;
            let mean = cell.weights.iter().zip(&self.evaluated).map(|(weight, value)| weight * value).sum::<f64>()
                / cell.measure();
            for (sample, &value) in self.samples.iter_mut().zip(&self.evaluated) {
                (sample.values[k], sample.means[k]) = (value, mean);
            }
        }
        cell.tabulate(test, &mut self.test);
        if trial != test {
            cell.tabulate(trial, &mut self.trial);
        }
        let trial_functions = if trial == test { &self.test } else { &self.trial };
        let nodes = |order: Order| -> CellNodes {
            if order == elements.highest().order { cell.nodes.clone() } else { elements.space(order).cell(index) }
        };
        let (test_nodes, trial_nodes) = (nodes(test), nodes(trial));
        rows.columns.extend_from_slice(&trial_nodes);
        for (i, &row) in test_nodes.iter().enumerate() {
            let Some(sums) = rows.reserve(row, index, trial_nodes.len()) else { continue };
            for (point, (weight, sample)) in cell.weights.iter().zip(&self.samples).enumerate() {
                let v = &self.test[point * test_nodes.len() + i];
                for (sum, u) in sums.iter_mut().zip(&trial_functions[point * trial_nodes.len()..]) {
                    sum.iter_mut().zip(integrand(v, u, sample)).for_each(|(sum, value)| *sum += weight * value);
                }
            }
        }
        Ok(())
    }
}
