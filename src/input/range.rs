//! The values that a key allows, and the refusal of others.

use std::ops::RangeInclusive;

use nalgebra::Vector3;

use super::show::{show_number, show_point};
use crate::Error;

/// The values that a number may take. None of the ranges includes NaN.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Range {
    /// Any finite number.
    Finite,
    /// Finite and above zero.
    Positive,
    /// Finite, and zero or above.
    NonNegative,
    /// Finite, or `-inf` for no bound.
    LowerBound,
    /// Finite, or `inf` for no bound.
    UpperBound,
    /// Zero or above, `inf` included.
    NonNegativeOrInfinite,
}

impl Range {
    fn interval(self) -> RangeInclusive<f64> {
        match self {
            Range::Finite => f64::MIN..=f64::MAX,
            Range::Positive => 0f64.next_up()..=f64::MAX,
            Range::NonNegative => 0.0..=f64::MAX,
            Range::LowerBound => f64::NEG_INFINITY..=f64::MAX,
            Range::UpperBound => f64::MIN..=f64::INFINITY,
            Range::NonNegativeOrInfinite => 0.0..=f64::INFINITY,
        }
    }

    pub(crate) fn contains(self, value: f64) -> bool {
        let interval = self.interval();
        // `&` rather than `&&`: this runs at every quadrature point, and needs no branch.
        (*interval.start() <= value) & (value <= *interval.end())
    }

    /// Completes "must be …".
    fn describe(self) -> &'static str {
        match self {
            Range::Finite => "finite",
            Range::Positive => "positive and finite",
            Range::NonNegative => "finite and not negative",
            Range::LowerBound => "finite or -inf",
            Range::UpperBound => "finite or inf",
            Range::NonNegativeOrInfinite => "zero or positive",
        }
    }

    /// The error for a value of `key` that lies outside the range. A field gives the `point` at which it does.
    pub(super) fn refuse(self, key: &str, value: f64, point: Option<&Vector3<f64>>) -> Error {
        let at_point = match point {
            Some(point) => format!(" at {}", show_point(point)),
            None => String::new(),
        };
        self.refuse_where(key, value, &at_point)
    }

    /// The same with any words for where it does, which start with a space.
    pub(super) fn refuse_where(self, key: &str, value: f64, at_point: &str) -> Error {
        if value.is_nan() {
            let cure =
                "look for 0/0, or a root, power or logarithm of a negative number; `if(condition, a, b)` can guard it";
            return Error::input(format!("`{key}` is undefined (NaN){at_point}")).cure(cure);
        }
        Error::input(format!("`{key}` must be {}, but is {}{at_point}", self.describe(), show_number(value)))
    }
}
