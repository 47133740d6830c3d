//! Integrates all terms' residuals over one cell.

use nalgebra::Matrix3;

use super::integrand::Integrand;
use super::residual::{Residual, Rows};
use super::state::{PointState, State};
use crate::Result;
use crate::fem::{self, CellValues, Rule, Sample};
use crate::mesh::{Facet, Point};

/// What some cells add to the residual: each degree of freedom as often as it occurs, with its value.
#[derive(Default)]
pub(super) struct Contributions {
    pub u: Vec<(u32, Point)>,
    pub p: Vec<(u32, f64)>,
}

/// Reused from cell to cell, so that a loop over cells allocates nothing.
pub(crate) struct CellResidual<'a> {
    residual: &'a Residual<'a>,
    state: State<'a>,
    /// That of the rule on a straight simplex.
    simplex_degree: usize,
    pub cell: CellValues<'a>,
    /// At each quadrature point.
    states: Vec<PointState>,
    integrands: Vec<Integrand>,
    samples: Vec<Sample>,
    scratch: Vec<f64>,
}

impl<'a> CellResidual<'a> {
    pub fn new(residual: &'a Residual<'a>, state: State<'a>) -> Self {
        let is_quadratic = residual.is_quadratic_on_simplices() && !state.elements.coordinates.is_revolved();
        Self {
            residual,
            state,
            simplex_degree: if is_quadratic { 2 } else { state.elements.degree() },
            cell: CellValues::new(state.elements.highest()),
            states: Vec::new(),
            integrands: Vec::new(),
            samples: Vec::new(),
            scratch: Vec::new(),
        }
    }

    /// Moves to a facet, so that the stress can be read at its quadrature points.
    pub fn visit_facet(&mut self, facet: Facet) -> Result<()> {
        self.cell.move_to(facet.cell as usize);
        self.evaluate(Rule::Facet { side: facet.side, degree: self.state.elements.degree() })
    }

    /// The sum of all that multiplies ∇v.
    pub fn stress(&self, point: usize) -> Matrix3<f64> {
        self.integrands[point].times_grad_v
    }

    pub fn velocity_gradient(&self, point: usize) -> Matrix3<f64> {
        self.states[point].grad_u
    }

    pub(super) fn visit_cell(&mut self, index: usize) -> Result<()> {
        self.cell.move_to(index);
        let degree = if self.cell.is_straight_simplex() { self.simplex_degree } else { self.state.elements.degree() };
        self.evaluate(Rule::Cell { degree })
    }

    fn evaluate(&mut self, rule: Rule) -> Result<()> {
        self.cell.evaluate(rule);
        self.state.interpolate(&self.cell, &mut self.states);
        self.integrands.clear();
        self.integrands.resize(self.states.len(), Integrand::default());

        for kernel in &self.residual.kernels {
            let count = kernel.coefficients.len();
            self.samples.resize(count * self.states.len(), Sample::default());
            fem::sample_coefficients(&kernel.coefficients, &self.cell, &mut self.scratch, &mut self.samples)?;
            for (point, (sum, at)) in self.integrands.iter_mut().zip(&self.states).enumerate() {
                *sum += (kernel.integrand)(at, &self.samples[point * count..][..count]);
            }
        }
        for term in self.residual.nonlinear {
            term.add_integrands(&self.cell, &self.states, &mut self.integrands)?;
        }
        Ok(())
    }

    /// Appends the left-hand side of the equations of u.
    pub(super) fn test_with_v(&self, out: &mut Contributions) {
        let first = out.u.len();
        out.u.extend(self.cell.nodes.iter().map(|&node| (node, Point::zeros())));
        let inverse_radius = self.state.inverse_radius();
        for (point, (&(mut integrand), &weight)) in self.integrands.iter().zip(&self.cell.weights).enumerate() {
            if let Some(inverse_radius) = inverse_radius {
                // The hoop stress works on the test function's hoop strain.
                let force = integrand.times_grad_v.m33 * inverse_radius.at(&self.cell.points[point]);
                integrand.times_v[inverse_radius.radial] += force;
            }
            let functions = self.cell.functions(self.state.order(), point);
            for ((_, sum), v) in out.u[first..].iter_mut().zip(functions) {
                *sum += integrand.tested_with_v(&v) * weight;
            }
        }
    }

    /// Appends the left-hand side of the pressure's equations.
    pub(super) fn test_with_q(&self, out: &mut Contributions) {
        let Some(pressure) = self.state.p else { return };
        let first = out.p.len();
        out.p.extend(self.cell.dofs(pressure.space).iter().map(|&dof| (dof, 0.0)));
        for (point, (integrand, weight)) in self.integrands.iter().zip(&self.cell.weights).enumerate() {
            let functions = self.cell.functions(pressure.space.order, point);
            for ((_, sum), q) in out.p[first..].iter_mut().zip(functions) {
                *sum += integrand.tested_with_q(&q) * weight;
            }
        }
    }

    /// Takes the loads off the entries that [`Self::test_with_v`] has just appended.
    pub(super) fn subtract_loads(&mut self, out: &mut Contributions) -> Result<()> {
        let first = out.u.len() - self.cell.nodes.len();
        for load in &self.residual.loads {
            let Rows::Component(component) = load.rows else { continue };
            let count = load.coefficients.len();
            self.samples.resize(count * self.states.len(), Sample::default());
            fem::sample_coefficients(&load.coefficients, &self.cell, &mut self.scratch, &mut self.samples)?;

            for (point, weight) in self.cell.weights.iter().enumerate() {
                let samples = &self.samples[point * count..][..count];
                let functions = self.cell.functions(self.state.order(), point);
                for ((_, sum), v) in out.u[first..].iter_mut().zip(functions) {
                    sum[component] -= weight * (load.integrand)(&v, samples);
                }
            }
        }
        Ok(())
    }
}
