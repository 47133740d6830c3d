//! A term that is not linear in the state, and its derivative at one quadrature point.

use nalgebra::Matrix3;

use super::integrand::Integrand;
use super::state::PointState;
use crate::Result;
use crate::fem::{CellValues, InverseRadius};
use crate::mesh::Point;

/// A field has four *parts*: its value and its three derivatives.
pub(super) const PARTS: usize = 4;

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

/// Whether a derivative may leave out what would hardly change Newton's step.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Exactness {
    Exact,
    ForStep,
}

/// How an integrand changes with the state. The fields are the velocity's components, and then the pressure.
#[derive(Clone)]
pub(crate) struct Tangent {
    dimension: usize,
    fields: usize,
    exactness: Exactness,
    /// On a revolved mesh, the radial component and 1/r.
    hoop: Option<(usize, f64)>,
    /// By tested part, varied part, tested field and varied field.
    values: Vec<f64>,
    /// The tested parts that may have values other than zero.
    is_tested: [bool; PARTS],
    /// By tested and varied field: what goes to the diagonal instead of coupling the values at different nodes.
    lumped: Vec<f64>,
    is_lumped: bool,
}

impl Tangent {
    pub(super) fn zero(dimension: usize, has_pressure: bool, exactness: Exactness) -> Self {
        let fields = dimension + usize::from(has_pressure);
        Self {
            dimension,
            fields,
            exactness,
            hoop: None,
            values: vec![0.0; (PARTS * fields).pow(2)],
            is_tested: [false; PARTS],
            lumped: vec![0.0; fields * fields],
            is_lumped: false,
        }
    }

    pub(super) fn field_count(&self) -> usize {
        self.fields
    }

    /// By varied part, tested field and varied field.
    #[inline]
    pub(super) fn of_tested_part(&self, part: usize) -> Option<&[f64]> {
        let len = PARTS * self.fields * self.fields;
        self.is_tested[part].then(|| &self.values[part * len..][..len])
    }

    #[inline]
    pub(super) fn lumped(&self) -> Option<&[f64]> {
        self.is_lumped.then_some(&self.lumped)
    }

    #[inline]
    pub(super) fn reset(&mut self, inverse_radius: Option<InverseRadius>, point: &Point) {
        self.hoop = inverse_radius.map(|inverse| (inverse.radial, inverse.at(point)));
        let parts = self.is_tested.iter().rposition(|&is_tested| is_tested).map_or(0, |last| last + 1);
        self.values[..parts * PARTS * self.fields * self.fields].fill(0.0);
        self.is_tested = [false; PARTS];
        if std::mem::take(&mut self.is_lumped) {
            self.lumped.fill(0.0);
        }
    }

    #[inline]
    fn entry(&mut self, [tested_part, varied_part]: [usize; 2], [tested, varied]: [usize; 2]) -> &mut f64 {
        &mut self.values[((tested_part * PARTS + varied_part) * self.fields + tested) * self.fields + varied]
    }

    /// Adds (`carrier`·∇δu)·v.
    #[inline]
    pub fn add_transport(&mut self, carrier: &Point) {
        self.is_tested[0] = true;
        for axis in 0..self.dimension {
            for component in 0..self.dimension {
                *self.entry([0, 1 + axis], [component; 2]) += carrier[axis];
            }
        }
    }

    /// Adds (`rates` δu)·v. If it `is_weak` beside the other terms, a step may lump it, which keeps A sparser.
    #[inline]
    pub fn add_reaction(&mut self, rates: &Matrix3<f64>, is_weak: bool) {
        let is_lumped = is_weak && self.exactness == Exactness::ForStep;
        self.is_lumped |= is_lumped;
        self.is_tested[0] |= !is_lumped;
        let block = if is_lumped { &mut self.lumped } else { &mut self.values };
        for tested in 0..self.dimension {
            for varied in 0..self.dimension {
                block[tested * self.fields + varied] += rates[(tested, varied)];
            }
        }
    }

    /// Adds any linear map from a change of the state to that of the integrand.
    #[inline]
    pub fn add(&mut self, derivative: impl Fn(&PointState) -> Integrand) {
        for varied in 0..self.fields {
            for part in 0..=self.dimension {
                let mut change = derivative(&self.unit_change(varied, part));
                if let Some((radial, inverse_radius)) = self.hoop {
                    change.times_v[radial] += change.times_grad_v.m33 * inverse_radius;
                }
                self.add_column(varied, part, &change);
            }
        }
        self.is_tested[1..=self.dimension].fill(true);
    }

    #[inline]
    fn unit_change(&self, field: usize, part: usize) -> PointState {
        let mut change = PointState::default();
        match (field == self.dimension, part) {
            (true, 0) => change.p = 1.0,
            (true, _) => change.grad_p[part - 1] = 1.0,
            (false, 0) => change.u[field] = 1.0,
            (false, _) => change.grad_u[(field, part - 1)] = 1.0,
        }
        if let Some((radial, inverse_radius)) = self.hoop {
            change.grad_u.m33 = change.u[radial] * inverse_radius;
        }
        change
    }

    #[inline]
    fn add_column(&mut self, varied: usize, part: usize, change: &Integrand) {
        for tested in 0..self.fields {
            let (of_value, of_gradient) = match tested == self.dimension {
                true => (change.times_q, change.times_grad_q),
                false => (change.times_v[tested], change.times_grad_v.row(tested).transpose()),
            };
            self.is_tested[0] |= of_value != 0.0;
            *self.entry([0, part], [tested, varied]) += of_value;
            for axis in 0..self.dimension {
                *self.entry([1 + axis, part], [tested, varied]) += of_gradient[axis];
            }
        }
    }
}
