//! Integrates a form over straight simplices without a loop over quadrature points.
//!
//! An integrand is bilinear in the *parts* of its two functions: their values and their reference derivatives. Where
//! the coefficients are constant in each cell, a cell's matrix is therefore a combination of a few reference matrices,
//! one for each pair of parts. The factors are found once for each cell, and each row is then formed on its own (the
//! tensor representation of Kirby and Logg, 2006).

use rayon::prelude::*;

use super::form::{BilinearIntegrand, Form, Quadrature};
use super::sample::{Sample, sample_coefficients};
use crate::Result;
use crate::fem::basis::{self, Basis, Order};
use crate::fem::cell_values::{CellValues, Covariant, Rule, affine_jacobian};
use crate::fem::space::Space;
use crate::linalg::RowWriter;
use crate::mesh::{Listed, Point, Shape};

/// The factors are kept in batches of this many cells, each made by one thread.
const CELLS_PER_BATCH: usize = 4096;
/// The nodes of a quadratic tetrahedron.
const MOST_FUNCTIONS: usize = 10;

/// One number for each trial function of a cell.
type LocalRow = [f64; MOST_FUNCTIONS];

#[derive(Clone, Copy)]
enum Part {
    Value,
    Derivative(usize),
}

impl Part {
    fn of(self, function: &Basis) -> f64 {
        match self {
            Part::Value => function.value,
            Part::Derivative(axis) => function.gradient[axis],
        }
    }

    /// In a cell, the function of which this part is one and the others are zero.
    #[inline]
    fn unit(self, to_physical: &Covariant) -> Basis {
        match self {
            Part::Value => Basis { value: 1.0, ..Basis::default() },
            Part::Derivative(axis) => Basis { gradient: to_physical.apply(&Point::ith(axis, 1.0)), ..Basis::default() },
        }
    }
}

pub(super) struct SimplexIntegrator<'a, const N: usize> {
    test: Space<'a>,
    trial: Space<'a>,
    test_nodes: &'a Listed,
    trial_nodes: &'a Listed,
    /// The pairs of parts that the integrand may read.
    pair_count: usize,
    /// The integrals over the reference cell, for each test function and then each pair.
    reference: Vec<LocalRow>,
    batches: Vec<Batch<N>>,
}

struct Batch<const N: usize> {
    is_straight_simplex: Vec<bool>,
    /// For each cell, then each pair.
    factors: Vec<[f64; N]>,
}

impl<'a, const N: usize> SimplexIntegrator<'a, N> {
    /// None if the form or the mesh does not suit.
    pub fn new<const K: usize>(
        form: &Form<'a, K>,
        quadrature: Quadrature,
        integrand: &impl BilinearIntegrand<K, N>,
    ) -> Result<Option<Self>> {
        let Form { test, trial, .. } = *form;
        let (Some(test_nodes), Some(trial_nodes)) = (test.nodes.as_listed(), trial.nodes.as_listed()) else {
            return Ok(None);
        };
        let Some(geometry) = form.elements.highest().nodes.as_listed() else { return Ok(None) };
        let Some(shape) = test.nodes.shapes().find(|shape| shape.has_constant_gradients()) else { return Ok(None) };
        let suits = !quadrature.reads_means && !test.coordinates.is_revolved();
        let Some(degree) = quadrature.polynomial_degree.filter(|_| suits) else { return Ok(None) };

        let test_parts = parts_read(shape, test.order, |v, u| integrand(v, u, Sample::generic()));
        let trial_parts = parts_read(shape, trial.order, |u, v| integrand(v, u, Sample::generic()));
        let pairs: Vec<[Part; 2]> = test_parts.iter().flat_map(|&a| trial_parts.iter().map(move |&b| [a, b])).collect();

        let batches = (0..test.nodes.cell_count().div_ceil(CELLS_PER_BATCH)).into_par_iter();
        let batches: Vec<_> =
            batches.map(|batch| Batch::new(form, geometry, batch, [&test_parts, &trial_parts], integrand)).collect();
        Ok(Some(Self {
            test,
            trial,
            test_nodes,
            trial_nodes,
            pair_count: pairs.len(),
            reference: reference_matrices(shape, [test.order, trial.order], &pairs, degree),
            // The first error, whichever thread is quickest.
            batches: batches.into_iter().collect::<Result<_>>()?,
        }))
    }

    /// Adds what `cell` gives to the open `row`. Returns false, and adds nothing, unless it is a straight simplex.
    #[inline]
    pub fn add(&self, cell: usize, row: usize, writer: &mut RowWriter) -> bool {
        let batch = &self.batches[cell / CELLS_PER_BATCH];
        let index = cell % CELLS_PER_BATCH;
        if !batch.is_straight_simplex[index] {
            return false;
        }

        let mut local = 0;
        if self.test.order.degree() > 0 {
            for (i, &node) in self.test_nodes.cells[cell].iter().enumerate() {
                local += i * usize::from(node as usize == row);
            }
        }
        let constant = [if self.trial.order == Order::Constant { cell as u32 } else { 0 }];
        let columns = if self.trial.order.degree() > 0 { &self.trial_nodes.cells[cell] } else { &constant };

        let factors = &batch.factors[index * self.pair_count..][..self.pair_count];
        let reference = &self.reference[local * self.pair_count..][..self.pair_count];
        for component in 0..N {
            let mut values = LocalRow::default();
            for (factor, reference) in factors.iter().zip(reference) {
                for (value, reference) in values.iter_mut().zip(reference) {
                    *value += factor[component] * reference;
                }
            }
            writer.add_row(component * self.trial.len(), columns, values);
        }
        true
    }
}

impl<const N: usize> Batch<N> {
    fn new<const K: usize>(
        form: &Form<K>,
        geometry: &Listed,
        batch: usize,
        [test_parts, trial_parts]: [&[Part]; 2],
        integrand: &impl BilinearIntegrand<K, N>,
    ) -> Result<Self> {
        let cells = batch * CELLS_PER_BATCH..form.test.nodes.cell_count().min((batch + 1) * CELLS_PER_BATCH);
        let mut is_straight_simplex = Vec::with_capacity(cells.len());
        let mut factors = Vec::with_capacity(cells.len() * test_parts.len() * trial_parts.len());

        let mut cell = CellValues::new(form.elements.highest());
        let mut scratch = Vec::new();
        let mut samples = [Sample::default(); K];
        let are_constants = form.coefficients.iter().all(|coefficient| coefficient.as_constant().is_some());
        let mut is_sampled = false;
        for index in cells {
            let jacobian = straight_simplex(geometry, index);
            is_straight_simplex.push(jacobian.is_some());
            let Some((to_physical, determinant)) = jacobian.map(Covariant::new) else {
                factors.resize(factors.len() + test_parts.len() * trial_parts.len(), [0.0; N]);
                continue;
            };

            if !(are_constants && is_sampled) {
                cell.visit(index, Rule::Cell { degree: 0 });
                sample_coefficients(&form.coefficients, &cell, &mut scratch, &mut samples)?;
                is_sampled = true;
            }
            for test_part in test_parts {
                let v = test_part.unit(&to_physical);
                for trial_part in trial_parts {
                    let values = integrand(&v, &trial_part.unit(&to_physical), samples);
                    factors.push(values.map(|value| determinant * value));
                }
            }
        }
        Ok(Self { is_straight_simplex, factors })
    }
}

/// The columns of a cell's Jacobian, if it is a straight simplex.
#[inline]
fn straight_simplex(geometry: &Listed, cell: usize) -> Option<[Point; 3]> {
    let shape = Some(geometry.shapes[cell]).filter(|shape| shape.has_constant_gradients())?;
    let nodes = &geometry.cells[cell];
    let origin = geometry.points[nodes[0] as usize];
    let mut offsets = [Point::zeros(); MOST_FUNCTIONS];
    for (offset, &node) in offsets.iter_mut().zip(nodes) {
        *offset = geometry.points[node as usize] - origin;
    }
    let offsets = &offsets[..nodes.len()];
    shape.is_affine(offsets).then(|| affine_jacobian(shape, offsets))
}

/// The parts of its first function that `integrand` reads, as a NaN in each shows.
fn parts_read<const N: usize>(shape: Shape, order: Order, integrand: impl Fn(&Basis, &Basis) -> [f64; N]) -> Vec<Part> {
    if order.degree() == 0 {
        return vec![Part::Value];
    }
    let reads = |marked: Basis| integrand(&marked, &Basis::ONES).iter().any(|entry| entry.is_nan());
    let mut parts = Vec::new();
    if reads(Basis { value: f64::NAN, ..Basis::ONES }) {
        parts.push(Part::Value);
    }
    if reads(Basis { gradient: Point::repeat(f64::NAN), ..Basis::ONES }) {
        parts.extend((0..shape.dimension()).map(Part::Derivative));
    }
    parts
}

/// Laid out as [`SimplexIntegrator::reference`].
fn reference_matrices(shape: Shape, [test, trial]: [Order; 2], pairs: &[[Part; 2]], degree: usize) -> Vec<LocalRow> {
    let mut rows = vec![LocalRow::default(); MOST_FUNCTIONS * pairs.len()];
    for point in shape.quadrature(degree) {
        let trial_functions = basis::evaluate(shape, trial, &point.xi);
        for (i, v) in basis::evaluate(shape, test, &point.xi).iter().enumerate() {
            for (row, [test_part, trial_part]) in rows[i * pairs.len()..].iter_mut().zip(pairs) {
                for (entry, u) in row.iter_mut().zip(&trial_functions) {
                    *entry += point.weight * test_part.of(v) * trial_part.of(u);
                }
            }
        }
    }
    rows
}
