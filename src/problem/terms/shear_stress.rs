//! ∫ 2ν(shear rate) ε(u):ε(v): the viscous term of a fluid that is not Newtonian.
//!
//! Newton's method overshoots wildly where the flow curve is flat, as it is beyond a yield stress. So the stress is a
//! second unknown at each quadrature point (Chan, Golub and Mulet, 1999; Rudi, Shih and Stadler, 2020). Eliminating it
//! leaves the residual as it is, and changes only a direction in the derivative, which becomes exact at the solution.

use std::sync::Arc;

use nalgebra::Matrix3;
use rayon::prelude::*;

use crate::Result;
use crate::fem::{CellValues, Material, Rheology, Rule, Viscosity};
use crate::problem::weak_form::{Integrand, NonlinearTerm, PointState, State, Tangent};

/// Fewer cells than this are not worth a task of their own.
const CELLS_PER_TASK: usize = 256;
/// An index below this is not that of a constant stress, however it is rounded.
const FALLING: f64 = -1e-6;

/// √(2 ε:ε), from ∇u.
#[inline]
pub(crate) fn shear_rate(grad_u: &Matrix3<f64>) -> f64 {
    magnitude(&strain_rate(grad_u))
}

/// 2ε.
#[inline]
fn strain_rate(grad_u: &Matrix3<f64>) -> Matrix3<f64> {
    grad_u + grad_u.transpose()
}

/// The product in which a simple shear has the size of its off-diagonal entries.
#[inline]
fn product(a: &Matrix3<f64>, b: &Matrix3<f64>) -> f64 {
    0.5 * a.dot(b)
}

#[inline]
fn magnitude(tensor: &Matrix3<f64>) -> f64 {
    product(tensor, tensor).sqrt()
}

pub(crate) struct ShearStress {
    pub rheology: Rheology,
    /// At the state where the derivative will be taken.
    pub stresses: Arc<StressField>,
}

impl NonlinearTerm for ShearStress {
    fn add_integrands(&self, cell: &CellValues, states: &[PointState], out: &mut [Integrand]) -> Result<()> {
        for ((sum, at), point) in out.iter_mut().zip(states).zip(&cell.points) {
            let rate = strain_rate(&at.grad_u);
            sum.times_grad_v += rate * self.rheology.value_at(cell.index, point, magnitude(&rate))?;
        }
        Ok(())
    }

    fn add_tangents(&self, cell: &CellValues, _: &[PointState], out: &mut [Tangent]) -> Result<()> {
        for (tangent, law) in out.iter_mut().zip(&self.stresses.of_cells[cell.index].laws) {
            tangent.add(|change| Integrand::times_grad_v(law.change_of_stress(&strain_rate(&change.grad_u))));
        }
        Ok(())
    }
}

/// The flow curve, linearised at one point.
#[derive(Clone, Copy)]
struct LinearLaw {
    strain_rate: Matrix3<f64>,
    regularized_rate: f64,
    viscosity: Viscosity,
    /// The stress unknown over the size of the present stress. It lies in the unit ball, which keeps A definite.
    direction: Matrix3<f64>,
}

impl LinearLaw {
    fn tangent_to(rheology: &Rheology, cell: &CellValues, point: usize, at: &PointState) -> Result<Self> {
        let strain_rate = strain_rate(&at.grad_u);
        let rate = magnitude(&strain_rate);
        let viscosity = rheology.at(cell.index, &cell.points[point], rate)?;
        let regularized_rate = rheology.regularized(rate);
        Ok(Self { strain_rate, regularized_rate, viscosity, direction: strain_rate / regularized_rate })
    }

    /// With this value of the stress unknown.
    fn with_stress(self, stress: Matrix3<f64>) -> Self {
        // Where the fluid thickens, the plain derivative errs on the safe side.
        if self.viscosity.index > 1.0 {
            return self;
        }
        let size = magnitude(&stress).max(self.viscosity.value * self.regularized_rate);
        Self { direction: stress / size, ..self }
    }

    #[inline]
    fn change_of_stress(&self, change_of_rate: &Matrix3<f64>) -> Matrix3<f64> {
        let flow_direction = self.strain_rate / self.regularized_rate;
        let along_flow = self.direction * product(&flow_direction, change_of_rate)
            + flow_direction * product(&self.direction, change_of_rate);
        let thickening = self.viscosity.index.max(0.0) - 1.0;
        (change_of_rate + along_flow * (0.5 * thickening)) * self.viscosity.value
    }

    fn stress_at(&self, strain_rate: &Matrix3<f64>) -> Matrix3<f64> {
        self.strain_rate * self.viscosity.value + self.change_of_stress(&(strain_rate - self.strain_rate))
    }
}

/// The linearised flow curve at all quadrature points.
pub(crate) struct StressField {
    of_cells: Vec<CellLaws>,
}

/// The law by which a state's stress is found: the one whose equations it has solved.
#[derive(Clone, Copy)]
pub(crate) enum StressOrigin<'a> {
    FlowCurve,
    Newtonian(&'a Material),
    /// That linearisation.
    Step(&'a StressField),
}

struct CellLaws {
    laws: Vec<LinearLaw>,
    /// The geometric one.
    mean_viscosity: f64,
}

impl StressField {
    pub fn new(rheology: &Rheology, state: State, origin: StressOrigin) -> Result<Self> {
        let mesh = &state.elements.mesh;
        let rule = Rule::Cell { degree: state.elements.degree() };
        let in_cell = |(cell, states): &mut (CellValues, Vec<PointState>), index: usize| {
            cell.visit(index, rule);
            state.interpolate(cell, states);
            let mut laws = Vec::with_capacity(states.len());
            for (point, at) in states.iter().enumerate() {
                let law = LinearLaw::tangent_to(rheology, cell, point, at)?;
                laws.push(match origin {
                    StressOrigin::FlowCurve => law,
                    StressOrigin::Newtonian(viscosity) => {
                        law.with_stress(law.strain_rate * viscosity.inside(mesh, index, &cell.points[point])?)
                    }
                    StressOrigin::Step(earlier) => {
                        law.with_stress(earlier.of_cells[index].laws[point].stress_at(&law.strain_rate))
                    }
                });
            }
            let logarithms: Vec<f64> = laws.iter().map(|law| law.viscosity.value.ln()).collect();
            Ok(CellLaws { laws, mean_viscosity: cell.mean(&logarithms).exp() })
        };
        let cells = (0..mesh.vertices.cell_count()).into_par_iter().with_min_len(CELLS_PER_TASK);
        let scratch = || (CellValues::new(state.elements.highest()), Vec::new());
        let of_cells: Vec<Result<CellLaws>> = cells.map_init(scratch, in_cell).collect();
        // The first error, whichever thread is quickest.
        Ok(Self { of_cells: of_cells.into_iter().collect::<Result<_>>()? })
    }

    /// The shear rates of the points at which the stress falls as the rate rises.
    pub fn rates_of_falling_stress(&self) -> impl Iterator<Item = f64> {
        let laws = self.of_cells.iter().flat_map(|cell| &cell.laws);
        laws.filter(|law| law.viscosity.index < FALLING).map(|law| law.regularized_rate)
    }

    pub fn mean_viscosities(&self) -> Vec<f64> {
        self.of_cells.iter().map(|cell| cell.mean_viscosity).collect()
    }
}
