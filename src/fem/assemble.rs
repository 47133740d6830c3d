//! The one assembly loop. A weak form supplies its integrand and nothing else.
//!
//! Each thread owns a range of rows and integrates the cells around them, so no two write to one place. On a grid
//! whose cells and coefficients do not change along x, one row stands for the rest of its line.

use std::ops::Range;

use super::{Basis, CellValues, Elements, Material, Order, Rule, Space};
use crate::Result;
use crate::linalg::{Matrix, Repeat, RowWriter};
use crate::mesh::CellNodes;

/// An entry this much smaller than its row's largest is a zero that rounding has spoilt.
const NEGLIGIBLE: f64 = 1e-14;
const NONE: u32 = u32::MAX;

/// A form's coefficients at one quadrature point.
#[derive(Clone, Copy)]
pub(crate) struct Sample<const K: usize> {
    pub values: [f64; K],
    /// Their means over the cell.
    pub means: [f64; K],
}

/// A bilinear form between a scalar test space and a scalar or vector trial space, with `K` coefficients.
#[derive(Clone, Copy)]
pub(crate) struct Form<'a, const K: usize> {
    pub elements: &'a Elements,
    pub test: Order,
    pub trial: Order,
    pub coefficients: [&'a Material; K],
}

impl<const K: usize> Form<'_, K> {
    /// ∫ integrand(v, u), with a row for each test function v and a column for each trial function u.
    pub fn matrix(&self, integrand: impl Fn(&Basis, &Basis, &Sample<K>) -> f64 + Sync) -> Result<Matrix> {
        self.assemble(|v, u, at| [integrand(v, u, at)])
    }

    /// The same for a vector trial space: the integrand gives one number for each component of u.
    pub fn vector_matrix(
        &self,
        integrand: impl Fn(&Basis, &Basis, &Sample<K>) -> crate::mesh::Point + Sync,
    ) -> Result<Matrix> {
        match self.elements.dimension() {
            2 => self.assemble::<2>(|v, u, at| integrand(v, u, at).xy().into()),
            _ => self.assemble::<3>(|v, u, at| integrand(v, u, at).into()),
        }
    }

    fn assemble<const N: usize>(
        &self,
        integrand: impl Fn(&Basis, &Basis, &Sample<K>) -> [f64; N] + Sync,
    ) -> Result<Matrix> {
        let (test, trial) = (self.elements.space(self.test), self.elements.space(self.trial));
        Matrix::try_build(test.len(), N * trial.len(), |range, writer| {
            let stretches = self.stretches(range.clone());
            let mut rows = PendingRows::<N>::new(range, &stretches);
            let mut integrator = Integrator::new(self);
            let mut cells = Vec::new();
            for Stretch { repeat, rows: length, .. } in stretches {
                for row in writer.row()..writer.row() + repeat.period.min(length) {
                    cells.clear();
                    test.for_cells_around(row, |cell| cells.push(cell));
                    for &cell in &cells {
                        if !rows.has(row, cell) {
                            integrator.integrate(cell, &integrand, &mut rows)?;
                        }
                    }
                    rows.write(row, trial.len(), writer);
                }
                if length > repeat.period {
                    writer.repeat(repeat, length / repeat.period);
                }
            }
            Ok(())
        })
    }

    /// Cuts `range` into stretches that repeat, and single rows.
    fn stretches(&self, range: Range<usize>) -> Vec<Stretch> {
        let (test, trial) = (self.elements.space(self.test), self.elements.space(self.trial));
        let grid = test.even_grid().filter(|_| !self.coefficients.iter().any(|material| material.varies_in_x()));
        let Some(grid) = grid else {
            return vec![Stretch {
                first: range.start,
                rows: range.len(),
                repeat: Repeat { period: range.len(), step: 0 },
            }];
        };
        let per_box = |space: Space| match space.order {
            Order::Constant => grid.cell_count() / grid.boxes().iter().product::<usize>(),
            order => order.degree(),
        };
        let repeat = Repeat { period: per_box(test), step: per_box(trial) };
        // A continuous space has a node with fewer cells at each end of a line.
        let ends = usize::from(test.order != Order::Constant);
        let line = grid.boxes()[0] * repeat.period + ends;
        let (mut stretches, mut first) = (Vec::new(), range.start);
        while first < range.end {
            let alike = if first % line < ends { 0 } else { (line - ends - first % line).min(range.end - first) };
            let rows = (alike - alike % repeat.period).max(1);
            stretches.push(Stretch { first, rows, repeat });
            first += rows;
        }
        stretches
    }
}

impl Elements {
    /// ∫ density · v for each test function v.
    pub fn load(&self, test: Order, density: &Material) -> Result<Vec<f64>> {
        let mut load = vec![0.0; self.space(test).len()];
        self.add_load(test, density, &mut load)?;
        Ok(load)
    }

    pub fn add_load(&self, test: Order, density: &Material, load: &mut [f64]) -> Result<()> {
        if !density.is_zero() {
            let form = Form { elements: self, test, trial: Order::Global, coefficients: [density] };
            form.matrix(|v, _, at| at.values[0] * v.value)?.multiply_add(1.0, &[1.0], load);
        }
        Ok(())
    }
}

struct Stretch {
    first: usize,
    rows: usize,
    repeat: Repeat,
}

/// What the cells integrated so far contribute to the rows of a range, as a linked list for each row.
struct PendingRows<const N: usize> {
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
    fn new(range: Range<usize>, stretches: &[Stretch]) -> Self {
        let mut is_stored = vec![false; range.len()];
        for stretch in stretches {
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

    fn has(&self, row: usize, cell: usize) -> bool {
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

    fn write(&self, row: usize, component_size: usize, writer: &mut RowWriter) {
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
struct Integrator<'a, const K: usize> {
    form: Form<'a, K>,
    cell: CellValues<'a>,
    test: Vec<Basis>,
    trial: Vec<Basis>,
    evaluated: Vec<f64>,
    samples: Vec<Sample<K>>,
}

impl<'a, const K: usize> Integrator<'a, K> {
    fn new(form: &Form<'a, K>) -> Self {
        let (test, trial, evaluated, samples) = Default::default();
        Self { form: *form, cell: CellValues::new(form.elements.highest()), test, trial, evaluated, samples }
    }

    fn integrate<const N: usize>(
        &mut self,
        index: usize,
        integrand: &impl Fn(&Basis, &Basis, &Sample<K>) -> [f64; N],
        rows: &mut PendingRows<N>,
    ) -> Result<()> {
        let (Form { elements, test, trial, coefficients }, cell) = (self.form, &mut self.cell);
        cell.visit(index, Rule::Cell { degree: elements.degree() });
        self.samples.resize(cell.weights.len(), Sample { values: [0.0; K], means: [0.0; K] });
        for (k, material) in coefficients.iter().enumerate() {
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
