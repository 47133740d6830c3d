//! Assembles a form's matrix.
//!
//! Each thread owns a range of rows and integrates the cells around them, so no two write to one place.

use std::ops::Range;

use super::cells::{CellIntegrator, PendingRows};
use super::form::{BilinearIntegrand, Form, Quadrature};
use super::lines::LineIntegrator;
use super::runs::row_runs;
use super::sample::Sample;
use super::simplices::SimplexIntegrator;
use crate::Result;
use crate::fem::basis::Basis;
use crate::linalg::{Matrix, RowWriter};
use crate::mesh::Point;

impl<const K: usize> Form<'_, K> {
    /// ∫ integrand(v, u, coefficients), with a row for each test function v and a column for each trial function u.
    pub fn matrix(&self, integrand: impl Fn(&Basis, &Basis, [Sample; K]) -> f64 + Sync) -> Result<Matrix> {
        self.assemble(|v: &Basis, u: &Basis, samples| [integrand(v, u, samples)])
    }

    /// As [`Form::matrix`], for a vector trial space: the integrand gives one number for each component of u.
    pub fn vector_matrix(&self, integrand: impl Fn(&Basis, &Basis, [Sample; K]) -> Point + Sync) -> Result<Matrix> {
        match self.elements.dimension() {
            2 => self.assemble::<2>(|v: &Basis, u: &Basis, samples| integrand(v, u, samples).xy().into()),
            _ => self.assemble::<3>(|v: &Basis, u: &Basis, samples| integrand(v, u, samples).into()),
        }
    }

    /// As [`Form::vector_matrix`], for a vector test space too. The integrand's first argument is the unit vector
    /// along the test function.
    pub fn coupled_matrix(
        &self,
        integrand: impl Fn(Point, &Basis, &Basis, [Sample; K]) -> Point + Sync,
    ) -> Result<Matrix> {
        let mut blocks = Vec::new();
        for component in 0..self.elements.dimension() {
            let axis = Point::ith(component, 1.0);
            blocks.push(self.vector_matrix(|v, u, samples| integrand(axis, v, u, samples))?);
        }
        Ok(Matrix::stack(&blocks))
    }

    fn assemble<const N: usize>(&self, integrand: impl BilinearIntegrand<K, N>) -> Result<Matrix> {
        let quadrature = Quadrature::new(self, &integrand);
        let simplices = SimplexIntegrator::new(self, quadrature, &integrand)?;
        Matrix::try_build(self.test.len(), N * self.trial.len(), |range, writer| {
            self.write_rows(range, quadrature, simplices.as_ref(), &integrand, writer)
        })
    }

    fn write_rows<const N: usize>(
        &self,
        range: Range<usize>,
        quadrature: Quadrature,
        simplices: Option<&SimplexIntegrator<N>>,
        integrand: &impl BilinearIntegrand<K, N>,
        writer: &mut RowWriter,
    ) -> Result<()> {
        let runs = row_runs(self, range.clone());
        let mut pending = PendingRows::<N>::new(range, &runs);
        let mut by_cells = CellIntegrator::new(self, quadrature);
        let mut by_lines = LineIntegrator::new(self, quadrature);
        let mut cells = Vec::new();

        for run in runs {
            if !run.is_stencil {
                writer.open_band(run.repetitions());
            }
            for row in run.leading_rows() {
                cells.clear();
                self.test.for_cells_around(row, |cell| cells.push(cell));
                match &mut by_lines {
                    Some(by_lines) if !run.is_stencil => {
                        by_lines.write(row, &cells, run.repetitions(), integrand, writer)?;
                    }
                    _ => {
                        for &cell in &cells {
                            let is_added = simplices.is_some_and(|simplices| simplices.add(cell, row, writer));
                            if !is_added && by_cells.is_new(cell) {
                                by_cells.integrate(cell, integrand, &mut pending)?;
                            }
                        }
                        pending.write(row, self.trial.len(), writer);
                    }
                }
            }
            if run.rows.len() > run.repeat.period {
                writer.repeat(run.repeat, run.repetitions());
            }
        }
        Ok(())
    }
}
