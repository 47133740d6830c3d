//! The spaces and coefficients of a bilinear form, and the quadrature that its integrand needs.

use super::sample::Sample;
use crate::fem::basis::{Basis, Order};
use crate::fem::cell_values::{CellValues, Rule};
use crate::fem::coefficient::Coefficient;
use crate::fem::space::{Elements, Space};

/// An entry this much smaller than its row's largest is a zero that rounding has spoilt.
pub(super) const NEGLIGIBLE: f64 = 1e-14;

/// A bilinear form between a scalar test space and a scalar or vector trial space, with `K` coefficients.
#[derive(Clone, Copy)]
pub(crate) struct Form<'a, const K: usize> {
    pub(super) elements: &'a Elements,
    pub(super) test: Space<'a>,
    pub(super) trial: Space<'a>,
    pub(super) coefficients: [&'a dyn Coefficient; K],
}

impl Elements {
    pub fn form<'a, const K: usize>(
        &'a self,
        test: Order,
        trial: Order,
        coefficients: [&'a dyn Coefficient; K],
    ) -> Form<'a, K> {
        Form { elements: self, test: self.space(test), trial: self.space(trial), coefficients }
    }
}

/// Of a test function, a trial function and the coefficients: one number for each of the trial space's `N` components.
pub(super) trait BilinearIntegrand<const K: usize, const N: usize>:
    Fn(&Basis, &Basis, [Sample; K]) -> [f64; N] + Sync
{
}

impl<F, const K: usize, const N: usize> BilinearIntegrand<K, N> for F where
    F: Fn(&Basis, &Basis, [Sample; K]) -> [f64; N] + Sync
{
}

/// Picks the rule for each cell.
#[derive(Clone, Copy)]
pub(super) struct Quadrature {
    general_degree: usize,
    /// That of the integrand on a straight simplex, if the coefficients leave it a polynomial.
    pub polynomial_degree: Option<usize>,
    /// Whether the integrand reads the mean of a test or a trial function.
    pub reads_means: bool,
}

impl Quadrature {
    pub fn new<const K: usize, const N: usize>(form: &Form<K>, integrand: &impl BilinearIntegrand<K, N>) -> Self {
        // NaN spreads through any arithmetic, so it shows whether the integrand reads a value or only gradients.
        let plain = Basis::ONES;
        let marked = Basis { value: f64::NAN, mean: f64::NAN, ..plain };
        let degree = |space: Space, result: [f64; N]| {
            let reads_value = result.iter().any(|entry| entry.is_nan());
            space.order.degree().saturating_sub(usize::from(!reads_value))
        };
        let test_degree = degree(form.test, integrand(&marked, &plain, Sample::generic()));
        let trial_degree = degree(form.trial, integrand(&plain, &marked, Sample::generic()));

        let without_mean = Basis { mean: f64::NAN, ..plain };
        let reads_means = integrand(&without_mean, &without_mean, Sample::generic()).iter().any(|entry| entry.is_nan());

        let is_polynomial = form.coefficients.iter().all(|coefficient| coefficient.is_constant_in_cells());
        Self {
            reads_means,
            general_degree: form.elements.degree(),
            polynomial_degree: is_polynomial.then_some(test_degree + trial_degree + form.elements.degree_of_weight()),
        }
    }

    pub fn rule(self, cell: &CellValues) -> Rule {
        let degree = self.polynomial_degree.filter(|_| cell.is_straight_simplex()).unwrap_or(self.general_degree);
        Rule::Cell { degree }
    }
}
