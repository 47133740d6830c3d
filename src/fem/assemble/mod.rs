//! The one assembly loop. A weak form supplies its integrand and nothing else.
//!
//! Each thread owns a range of rows and integrates the cells around them, so no two write to one place. On a grid
//! one row stands for the rest of its line, or gives them its columns if the cells or coefficients change along x.

mod cells;
mod lines;

use std::ops::Range;

use cells::{Integrator, PendingRows};
use lines::LineIntegrator;

use super::{Basis, CellValues, Elements, Material, Order, Space};
use crate::Result;
use crate::linalg::{Matrix, Repeat};
use crate::mesh::Nodes;

/// An entry this much smaller than its row's largest is a zero that rounding has spoilt.
const NEGLIGIBLE: f64 = 1e-14;

/// A form's coefficients at one quadrature point.
#[derive(Clone, Copy)]
pub(crate) struct Sample<const K: usize> {
    pub values: [f64; K],
    /// Their means over the cell.
    pub means: [f64; K],
}

/// A bilinear form between a scalar test space and a scalar or vector trial space, with `K` coefficients.
#[derive(Clone, Copy)]
pub(crate) struct Symmetry<'a, const K: usize> {
    elements: &'a Elements,
    test: Order,
    trial: Order,
    coefficients: [&'a Material; K],
    derivatives: usize,
    is_constant: bool,
}

impl<const K: usize> Symmetry<'_, K> {
    /// Promises that every term of the integrand has this many derivatives, which lets a smaller rule be exact.
    pub fn differentiated(self, derivatives: usize) -> Self {
        Self { derivatives, ..self }
    }

    fn degree(&self, cell: &CellValues) -> usize {
        match self.is_constant && cell.is_affine && cell.shape.has_constant_gradients() {
            true => (self.test.degree() + self.trial.degree()).saturating_sub(self.derivatives),
            false => self.elements.degree(),
        }
    }

    /// ∫ integrand(v, u), with a row for each test function v and a column for each trial function u.
    pub fn matrix(&self, integrand: impl Fn(&Basis, &Basis, &Sample<K>) -> f64 + Sync) -> Result<Matrix> {
        self.assemble(|v, u, at| [integrand(v, u, at)])
    }

    /// Adds ∫ integrand(v) to each test function's entry of `load`. The trial space must be [`Order::Global`].
    pub fn add_load(&self, integrand: impl Fn(&Basis, &Sample<K>) -> f64 + Sync, load: &mut [f64]) -> Result<()> {
        self.matrix(|v, _, at| integrand(v, at))?.multiply_add(1.0, &[1.0], load);
        Ok(())
    }

    /// As [`Symmetry::matrix`], for a vector trial space: the integrand gives one number for each component of u.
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
            let (mut integrator, mut lines) = (Integrator::new(self), LineIntegrator::new(self));
            let mut cells = Vec::new();
            for Stretch { repeat, rows: length, varies, .. } in stretches {
                if varies {
                    writer.open_band(length / repeat.period);
                }
                for row in writer.row()..writer.row() + repeat.period.min(length) {
                    cells.clear();
                    test.for_cells_around(row, |cell| cells.push(cell));
                    if let Some(lines) = lines.as_mut().filter(|_| varies) {
                        lines.write(row, &cells, length / repeat.period, &integrand, writer)?;
                        continue;
                    }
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
        let Nodes::Grid(grid) = test.nodes else {
            let repeat = Repeat { period: range.len(), step: 0 };
            return vec![Stretch { first: range.start, rows: range.len(), repeat, varies: false }];
        };
        let varies = !grid.is_even_in_x() || self.coefficients.iter().any(|material| material.varies_in_x());
        let per_box = |space: Space| match space.order {
            Order::Constant => grid.cells_per_box(),
            order => order.degree(),
        };
        let repeat = Repeat { period: per_box(test), step: per_box(trial) };
        // A continuous space has a node with fewer cells at each end of a line.
        let ends = usize::from(test.order != Order::Constant);
        let line = grid.boxes()[0] * repeat.period + ends;
        let (mut stretches, mut first) = (Vec::new(), range.start);
        while first < range.end {
            let alike = if first % line < ends { 0 } else { (line - ends - first % line).min(range.end - first) };
            let times = alike / repeat.period;
            let rows = if times >= Repeat::WORTHWHILE { times * repeat.period } else { 1 };
            stretches.push(Stretch { first, rows, repeat, varies: varies && rows > 1 });
            first += rows;
        }
        stretches
    }
}

impl Elements {
    pub fn form<'a, const K: usize>(
        &'a self,
        test: Order,
        trial: Order,
        coefficients: [&'a Material; K],
    ) -> Symmetry<'a, K> {
        let is_constant = coefficients.iter().all(|material| material.is_constant_in_cells());
        Symmetry { elements: self, test, trial, coefficients, derivatives: 0, is_constant }
    }

    /// ∫ density · v for each test function v.
    pub fn load(&self, test: Order, density: &Material) -> Result<Vec<f64>> {
        let mut load = vec![0.0; self.space(test).len()];
        self.add_load(test, density, &mut load)?;
        Ok(load)
    }

    /// ∫ v for each test function v.
    pub fn volumes(&self, test: Order) -> Result<Vec<f64>> {
        self.load(test, &Material::constant(1.0))
    }

    pub fn add_load(&self, test: Order, density: &Material, load: &mut [f64]) -> Result<()> {
        if !density.is_zero() {
            let form = self.form(test, Order::Global, [density]);
            form.add_load(|v, at| at.values[0] * v.value, load)?;
        }
        Ok(())
    }
}

struct Stretch {
    first: usize,
    rows: usize,
    repeat: Repeat,
    /// Whether only the columns repeat.
    varies: bool,
}
