//! ∫ ρ (u·∇u)·v: the inertia of a steady flow.

use crate::Result;
use crate::fem::{CellValues, Coefficient, Material};
use crate::mesh::Point;
use crate::problem::weak_form::{Integrand, NonlinearTerm, PointState, Tangent};

/// Where ρ |∇u| h² / μ is below this, lumping ρ (δu·∇u)·v changes the derivative by about 1 % at most.
const WEAK_REACTION: f64 = 0.4;

/// How the convection is linearised.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Derivative {
    /// The velocity that carries the momentum is held fixed. That converges from further away, but only linearly.
    Picard,
    Newton,
}

#[derive(Clone)]
pub(crate) struct Convection {
    pub density: Material,
    /// The fraction of the density that acts.
    pub share: f64,
    pub derivative: Derivative,
    /// The viscosity, if it is constant and no other term couples the velocity's components.
    pub uncoupled_viscosity: Option<f64>,
}

impl Convection {
    /// At each point of the cell's rule.
    pub(super) fn densities(&self, cell: &CellValues) -> Result<Vec<f64>> {
        let mut densities = vec![0.0; cell.points.len()];
        self.density.evaluate(cell, &mut densities)?;
        for density in &mut densities {
            *density *= self.share;
        }
        Ok(densities)
    }

    fn is_reaction_weak(&self, cell: &CellValues, states: &[PointState], densities: &[f64]) -> bool {
        let Some(viscosity) = self.uncoupled_viscosity.filter(|_| self.derivative == Derivative::Newton) else {
            return false;
        };
        let squared_size = cell.offsets.iter().map(Point::norm_squared).fold(0.0, f64::max);
        let most = (WEAK_REACTION * viscosity / squared_size).powi(2);
        states.iter().zip(densities).all(|(at, density)| density * density * at.grad_u.norm_squared() < most)
    }

    /// The change of the velocity that carries the momentum, as the derivative sees it.
    #[inline]
    pub(super) fn change_of_carrier(&self, change: &PointState) -> Point {
        match self.derivative {
            Derivative::Picard => Point::zeros(),
            Derivative::Newton => change.u,
        }
    }

    /// That of u·∇u.
    #[inline]
    pub(super) fn change_of_acceleration(&self, at: &PointState, change: &PointState) -> Point {
        change.grad_u * at.u + at.grad_u * self.change_of_carrier(change)
    }
}

impl NonlinearTerm for Convection {
    fn add_integrands(&self, cell: &CellValues, states: &[PointState], out: &mut [Integrand]) -> Result<()> {
        for ((sum, at), density) in out.iter_mut().zip(states).zip(self.densities(cell)?) {
            sum.times_v += at.grad_u * at.u * density;
        }
        Ok(())
    }

    fn add_tangents(&self, cell: &CellValues, states: &[PointState], out: &mut [Tangent]) -> Result<()> {
        let densities = self.densities(cell)?;
        let is_weak = self.is_reaction_weak(cell, states, &densities);
        for ((tangent, at), density) in out.iter_mut().zip(states).zip(densities) {
            tangent.add_transport(&(at.u * density));
            if self.derivative == Derivative::Newton {
                tangent.add_reaction(&(at.grad_u * density), is_weak);
            }
        }
        Ok(())
    }
}
