//! A term's residual at one quadrature point.

use std::ops::AddAssign;

use nalgebra::Matrix3;

use crate::fem::Basis;
use crate::mesh::Point;

/// What multiplies the test functions in ∫ `times_v`·v + `times_grad_v`:∇v + `times_q` q + `times_grad_q`·∇q.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Integrand {
    /// Minus the force on a unit volume.
    pub times_v: Point,
    /// The stress.
    pub times_grad_v: Matrix3<f64>,
    pub times_q: f64,
    pub times_grad_q: Point,
}

impl Integrand {
    pub fn times_v(times_v: Point) -> Self {
        Self { times_v, ..Self::default() }
    }

    pub fn times_grad_v(times_grad_v: Matrix3<f64>) -> Self {
        Self { times_grad_v, ..Self::default() }
    }

    /// One number for each component that the test function may have.
    #[inline]
    pub(super) fn tested_with_v(&self, v: &Basis) -> Point {
        self.times_v * v.value + self.times_grad_v * v.gradient
    }

    #[inline]
    pub(super) fn tested_with_q(&self, q: &Basis) -> f64 {
        self.times_q * q.value + self.times_grad_q.dot(&q.gradient)
    }

    pub(super) fn entries(&self) -> impl Iterator<Item = f64> {
        let of_v = self.times_v.iter().chain(&self.times_grad_v);
        of_v.chain([&self.times_q]).chain(&self.times_grad_q).copied()
    }
}

impl AddAssign for Integrand {
    #[inline]
    fn add_assign(&mut self, other: Self) {
        self.times_v += other.times_v;
        self.times_grad_v += other.times_grad_v;
        self.times_q += other.times_q;
        self.times_grad_q += other.times_grad_q;
    }
}
