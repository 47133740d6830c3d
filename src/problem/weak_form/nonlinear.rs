//! A term that is not linear in the state, and its derivative at one quadrature point.

use nalgebra::Matrix4;

use super::integrand::Integrand;
use super::state::PointState;
use crate::Result;
use crate::fem::{CellValues, InverseRadius};
use crate::mesh::Point;

/// The field that follows the velocity's three components.
pub(super) const PRESSURE: usize = 3;
pub(super) const FIELDS: usize = 4;

/// Unlike a [`Term`](super::Term), it sees the cell. All such terms are differentiated in one pass over the mesh.
pub(crate) trait NonlinearTerm: Send + Sync {
    /// Adds its integrand at each point of the cell's rule, which may be a facet's. It must vanish with the state.
    fn add_integrands(&self, cell: &CellValues, states: &[PointState], out: &mut [Integrand]) -> Result<()>;

    /// Adds the derivative of that integrand at each point of the rule that assembly uses.
    fn add_tangents(&self, cell: &CellValues, states: &[PointState], out: &mut [Tangent]) -> Result<()>;

    /// Whether it reads or tests the pressure, which must then have the velocity's order.
    fn involves_pressure(&self) -> bool {
        false
    }
}

/// How an integrand changes with the state. A field has four *parts*: its value and its three derivatives.
#[derive(Clone)]
pub(crate) struct Tangent {
    dimension: usize,
    has_pressure: bool,
    /// On a revolved mesh, the radial component and 1/r.
    hoop: Option<(usize, f64)>,
    /// By tested field and varied field; within a block, by tested part and varied part.
    pub(super) blocks: [[Matrix4<f64>; FIELDS]; FIELDS],
}

impl Tangent {
    pub(super) fn zero(dimension: usize, has_pressure: bool) -> Self {
        Self { dimension, has_pressure, hoop: None, blocks: Default::default() }
    }

    pub(super) fn fields(&self) -> impl Iterator<Item = usize> + Clone + use<> {
        (0..self.dimension).chain(self.has_pressure.then_some(PRESSURE))
    }

    pub(super) fn reset(&mut self, inverse_radius: Option<InverseRadius>, point: &Point) {
        self.hoop = inverse_radius.map(|inverse| (inverse.radial, inverse.at(point)));
        for tested in self.fields() {
            for varied in self.fields() {
                self.blocks[tested][varied] = Matrix4::zeros();
            }
        }
    }

    /// Adds the linear map from a change of the state to that of the integrand.
    #[inline]
    pub fn add(&mut self, derivative: impl Fn(&PointState) -> Integrand) {
        for varied in self.fields() {
            for part in 0..=self.dimension {
                let mut change = derivative(&self.unit_change(varied, part));
                if let Some((radial, inverse_radius)) = self.hoop {
                    change.times_v[radial] += change.times_grad_v.m33 * inverse_radius;
                }
                self.add_column(varied, part, &change);
            }
        }
    }

    #[inline]
    fn unit_change(&self, field: usize, part: usize) -> PointState {
        let mut change = PointState::default();
        match (field, part) {
            (PRESSURE, 0) => change.p = 1.0,
            (PRESSURE, _) => change.grad_p[part - 1] = 1.0,
            (_, 0) => change.u[field] = 1.0,
            (_, _) => change.grad_u[(field, part - 1)] = 1.0,
        }
        if let Some((radial, inverse_radius)) = self.hoop {
            change.grad_u.m33 = change.u[radial] * inverse_radius;
        }
        change
    }

    #[inline]
    fn add_column(&mut self, varied: usize, part: usize, change: &Integrand) {
        for component in 0..self.dimension {
            let block = &mut self.blocks[component][varied];
            block[(0, part)] += change.times_v[component];
            for axis in 0..self.dimension {
                block[(1 + axis, part)] += change.times_grad_v[(component, axis)];
            }
        }
        if self.has_pressure {
            let block = &mut self.blocks[PRESSURE][varied];
            block[(0, part)] += change.times_q;
            for axis in 0..self.dimension {
                block[(1 + axis, part)] += change.times_grad_q[axis];
            }
        }
    }
}
