//! Data that may vary in space, checked against its allowed range wherever it is evaluated.

use std::sync::Arc;

use super::{Name, Point, show_number, show_point};
use crate::error::Place;
use crate::formula::Formula;
use crate::{Error, Result};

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
    /// The smallest and the largest value.
    fn ends(self) -> (f64, f64) {
        match self {
            Range::Finite => (f64::MIN, f64::MAX),
            Range::Positive => (0f64.next_up(), f64::MAX),
            Range::NonNegative => (0.0, f64::MAX),
            Range::LowerBound => (f64::NEG_INFINITY, f64::MAX),
            Range::UpperBound => (f64::MIN, f64::INFINITY),
            Range::NonNegativeOrInfinite => (0.0, f64::INFINITY),
        }
    }

    pub(crate) fn contains(self, value: f64) -> bool {
        let (low, high) = self.ends();
        (low <= value) & (value <= high)
    }

    pub(super) fn describe(self) -> &'static str {
        match self {
            Range::Finite => "finite",
            Range::Positive => "positive and finite",
            Range::NonNegative => "zero or positive, and finite",
            Range::LowerBound => "finite or -inf",
            Range::UpperBound => "finite or inf",
            Range::NonNegativeOrInfinite => "zero or positive",
        }
    }

    /// The error for a value of `key` that lies outside.
    pub(super) fn refuse(self, key: &str, value: f64, point: Option<&Point>) -> Error {
        let at = point.map(|point| format!(" at {}", show_point(point))).unwrap_or_default();
        if value.is_nan() {
            return Error::input(format!("`{key}` is undefined (NaN){at}")).cure(
                "look for 0/0, or a root, power or logarithm of a negative number; `if(condition, a, b)` can guard it",
            );
        }
        Error::input(format!("`{key}` must be {}, but is {}{at}", self.describe(), show_number(value)))
    }
}

/// A number or a compiled formula in x, y and z, which knows the key and the line it came from.
#[derive(Clone, Debug)]
pub(crate) struct Field(Arc<Details>);

#[derive(Debug)]
struct Details {
    formula: Formula,
    range: Range,
    key: String,
    place: Place,
}

impl Field {
    /// The same `value` everywhere, which may be infinite. `key` names it in messages.
    pub fn constant(key: &str, value: f64) -> Self {
        let range = if value < 0.0 { Range::LowerBound } else { Range::UpperBound };
        let place = Place::named(format!("the built-in value of `{key}`"));
        Self(Arc::new(Details { formula: Formula::constant(value), range, key: key.into(), place }))
    }

    pub(super) fn new(formula: Formula, range: Range, key: &str, place: &Place) -> Result<Self> {
        match formula.as_constant() {
            Some(value) if !range.contains(value) => Err(range.refuse(key, value, None).at(place)),
            _ => Ok(Self(Arc::new(Details { formula, range, key: key.into(), place: place.clone() }))),
        }
    }

    /// The value, if it is the same everywhere.
    pub fn as_constant(&self) -> Option<f64> {
        self.0.formula.as_constant()
    }

    /// Whether the formula uses x (axis 0), y (1) or z (2). `r` uses them all.
    pub fn depends_on(&self, axis: usize) -> bool {
        self.0.formula.depends_on(axis)
    }

    /// The key that this is the value of.
    pub fn key(&self) -> &str {
        &self.0.key
    }

    pub(crate) fn place(&self) -> &Place {
        &self.0.place
    }

    /// Writes the value at each point to `out`, which has the same length. Cheap for a few points too.
    ///
    /// # Errors
    /// Names the first point at which the value is outside the key's [`Range`].
    pub fn evaluate(&self, points: &[Point], out: &mut [f64]) -> Result<()> {
        debug_assert_eq!(points.len(), out.len());
        let Details { formula, range, key, place } = &*self.0;
        if let Some(value) = formula.as_constant().filter(|&value| range.contains(value)) {
            out.fill(value);
            return Ok(());
        }
        formula.evaluate(points, out);
        match out.iter().zip(points).find(|&(&value, _)| !range.contains(value)) {
            Some((&value, point)) => Err(range.refuse(key, value, Some(point)).at(place)),
            None => Ok(()),
        }
    }

    /// The value at one point.
    ///
    /// # Errors
    /// As for [`Field::evaluate`].
    pub fn at(&self, point: &Point) -> Result<f64> {
        let mut value = [0.0];
        self.evaluate(std::slice::from_ref(point), &mut value).map(|()| value[0])
    }
}

/// A material property: one field, or one for each named region of the mesh.
#[derive(Clone, Debug)]
pub(crate) enum Coefficient {
    Everywhere(Field),
    ByRegion(Vec<(Name, Field)>),
}
