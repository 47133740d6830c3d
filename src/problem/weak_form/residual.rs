//! Collects what the terms add to the residual, so that one loop over the cells can integrate it all.

use std::sync::Arc;

use super::integrand::Integrand;
use super::jacobian::JacobianBlocks;
use super::nonlinear::NonlinearTerm;
use super::state::PointState;
use crate::Result;
use crate::fem::{Basis, Coefficient, Elements, Order, Sample};
use crate::mesh::Point;

/// An integrand that departs from proportion to the state by less than this fraction does so by rounding.
const ROUNDING: f64 = 1e-12;

/// The equations that a load acts on.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Rows {
    /// Those of one component of u.
    Component(usize),
    Pressure,
}

#[derive(Default)]
pub(crate) struct Residual<'a> {
    pub(super) kernels: Vec<Kernel<'a>>,
    pub(super) nonlinear: &'a [Box<dyn NonlinearTerm>],
    pub(super) loads: Vec<Load<'a>>,
    pub(super) matrices: Vec<&'a JacobianBlocks>,
    pub(super) pressure_loads: Vec<&'a [f64]>,
}

/// An integrand that depends on the state.
pub(super) struct Kernel<'a> {
    pub coefficients: Vec<&'a dyn Coefficient>,
    pub integrand: Box<KernelIntegrand<'a>>,
    pub dependence: Dependence,
    /// Whether it neither reads u nor multiplies v, but only their gradients.
    is_of_gradients: bool,
}

type KernelIntegrand<'a> = dyn Fn(&PointState, &[Sample]) -> Integrand + Sync + 'a;

/// How an integrand depends on the state. Each kind includes those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Dependence {
    Linear,
    /// It still vanishes with the state.
    Nonlinear,
    /// It does not, as a load does not.
    Inhomogeneous,
}

/// An integrand that does not.
pub(super) struct Load<'a> {
    pub rows: Rows,
    pub coefficients: Vec<&'a dyn Coefficient>,
    /// For single cells.
    pub integrand: Box<LoadIntegrand<'a>>,
    /// Adds the load of all cells, by the assembler's fast paths, given the test functions' order.
    pub assemble: Box<LoadAssembly<'a>>,
}

type LoadIntegrand<'a> = dyn Fn(&Basis, &[Sample]) -> f64 + Sync + 'a;
type LoadAssembly<'a> = dyn Fn(&Elements, Order, &mut [f64]) -> Result<()> + Sync + 'a;

impl<'a> Residual<'a> {
    /// Whether all integrands are quadratic at most on a straight simplex, even with quadratic elements.
    pub(super) fn is_quadratic_on_simplices(&self) -> bool {
        let are_constant =
            |coefficients: &[&dyn Coefficient]| coefficients.iter().all(|each| each.is_constant_in_cells());
        let is_plain = |kernel: &Kernel| {
            kernel.dependence == Dependence::Linear && kernel.is_of_gradients && are_constant(&kernel.coefficients)
        };
        self.nonlinear.is_empty()
            && self.kernels.iter().all(is_plain)
            && self.loads.iter().all(|load| are_constant(&load.coefficients))
    }

    /// Adds ∫ integrand(state, coefficients) to the left-hand side. It must vanish where the state does.
    pub fn add<const K: usize>(
        &mut self,
        coefficients: [&'a dyn Coefficient; K],
        integrand: impl Fn(&PointState, [Sample; K]) -> Integrand + Sync + 'a,
    ) {
        let without_u = PointState { u: Point::repeat(f64::NAN), ..PointState::generic(1.0) };
        let probed = integrand(&without_u, Sample::generic());
        self.kernels.push(Kernel {
            is_of_gradients: probed.times_v == Point::zeros() && probed.entries().all(f64::is_finite),
            coefficients: coefficients.to_vec(),
            dependence: Dependence::of(|at| integrand(at, Sample::generic())),
            integrand: Box::new(move |at, samples| integrand(at, to_array(samples))),
        });
    }

    /// Adds ∫ integrand(test function, coefficients) to the right-hand side, which the residual subtracts.
    pub fn add_load<const K: usize>(
        &mut self,
        rows: Rows,
        coefficients: [&'a dyn Coefficient; K],
        integrand: impl Fn(&Basis, [Sample; K]) -> f64 + Send + Sync + 'a,
    ) {
        let for_cells = Arc::new(integrand);
        let for_mesh = Arc::clone(&for_cells);
        self.loads.push(Load {
            rows,
            coefficients: coefficients.to_vec(),
            integrand: Box::new(move |test, samples| for_cells(test, to_array(samples))),
            assemble: Box::new(move |elements, order, load| elements.add_load(order, coefficients, &*for_mesh, load)),
        });
    }
}

fn to_array<const K: usize>(samples: &[Sample]) -> [Sample; K] {
    std::array::from_fn(|k| samples[k])
}

impl Dependence {
    fn of(integrand: impl Fn(&PointState) -> Integrand) -> Self {
        if integrand(&PointState::default()).entries().any(|entry| entry != 0.0) {
            return Self::Inhomogeneous;
        }
        // A negative factor also shows up absolute values and one-sided terms.
        const FACTOR: f64 = -3.0;
        let plain = integrand(&PointState::generic(1.0));
        let scaled = integrand(&PointState::generic(FACTOR));
        let size = scaled.entries().fold(0.0, |size, entry| entry.abs().max(size));
        let is_proportional = |(plain, scaled): (f64, f64)| (FACTOR * plain - scaled).abs() <= ROUNDING * size;
        if plain.entries().zip(scaled.entries()).all(is_proportional) { Self::Linear } else { Self::Nonlinear }
    }
}
