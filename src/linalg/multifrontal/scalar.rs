//! The number types that the factors are computed in, and those that they are stored in.

use std::ops::{AddAssign, SubAssign};

use faer::traits::RealField;

use crate::linalg::krylov_basis::BasisScalar;

/// Adding 1.5 · 2²³ rounds a single-precision number to a whole one, which it leaves in the lowest bits.
const ROUNDING_OFFSET: f32 = 12_582_912.0;

pub(super) trait Real: BasisScalar + RealField + AddAssign + SubAssign {
    /// What replaces a smaller pivot of a matrix whose entries are near 1.
    const LEAST_PIVOT: Self;
    /// Smaller numbers are dropped, since their products would be subnormal, and slow.
    const NEGLIGIBLE: Self;

    fn magnitude(self) -> Self;

    #[inline(always)]
    fn inverse(self) -> Self {
        Self::round(1.0) / self
    }

    #[inline(always)]
    fn unless_negligible(self) -> Self {
        if self.magnitude() < Self::NEGLIGIBLE { Self::default() } else { self }
    }
}

impl Real for f32 {
    const LEAST_PIVOT: f32 = 1e-12;
    const NEGLIGIBLE: f32 = 1e-18;

    #[inline(always)]
    fn magnitude(self) -> f32 {
        self.abs()
    }
}

impl Real for f64 {
    const LEAST_PIVOT: f64 = 1e-24;
    const NEGLIGIBLE: f64 = 1e-150;

    #[inline(always)]
    fn magnitude(self) -> f64 {
        self.abs()
    }
}

pub(super) trait Stored: Copy + Default + Send + Sync {
    type Real: Real;

    /// Returns the unit that the `values` are stored in.
    fn store(values: &[Self::Real], out: &mut [Self]) -> Self::Real;

    fn widened(self) -> Self::Real;
}

impl<T: Real> Stored for T {
    type Real = T;

    #[inline(always)]
    fn store(values: &[T], out: &mut [T]) -> T {
        out.copy_from_slice(values);
        T::round(1.0)
    }

    #[inline(always)]
    fn widened(self) -> T {
        self
    }
}

/// Fixed point. The largest entries of a row decide the error, and get 15 bits where a float as short gives them 11.
impl Stored for i16 {
    type Real = f32;

    #[inline(always)]
    fn store(values: &[f32], out: &mut [i16]) -> f32 {
        // The bits of positive numbers are ordered as those are, and their maximum vectorises.
        let mut largest = f32::NEGLIGIBLE.to_bits();
        for value in values {
            largest = largest.max(value.abs().to_bits());
        }
        let unit = f32::from_bits(largest) / f32::from(i16::MAX);
        let per_unit = unit.recip();
        for (out, value) in out.iter_mut().zip(values) {
            *out = (value * per_unit + ROUNDING_OFFSET).to_bits() as i16;
        }
        unit
    }

    #[inline(always)]
    fn widened(self) -> f32 {
        self.into()
    }
}
