//! Data that may vary in space, checked against its allowed range wherever it is evaluated.

use std::sync::Arc;

use nalgebra::Vector3;

use super::name::Name;
use super::range::Range;
use super::show::{show_number, show_point};
use crate::Result;
use crate::error::Place;
use crate::formula::Formula;

/// A number or a compiled formula in x, y and z, which knows the key and the place that it came from.
#[derive(Clone, Debug)]
pub(crate) struct Field(Arc<FieldDefinition>);

#[derive(Debug)]
struct FieldDefinition {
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
        Self(Arc::new(FieldDefinition { formula: Formula::constant(value), range, key: key.into(), place }))
    }

    /// A constant is checked against the range at once, and a formula in x, y and z where it is evaluated.
    pub(super) fn new(formula: Formula, range: Range, key: &str, place: &Place) -> Result<Self> {
        if let Some(value) = formula.as_constant()
            && !range.contains(value)
        {
            return Err(range.refuse(key, value, None).at(place));
        }
        Ok(Self(Arc::new(FieldDefinition { formula, range, key: key.into(), place: place.clone() })))
    }

    /// The value, if it is the same everywhere.
    pub fn as_constant(&self) -> Option<f64> {
        self.0.formula.as_constant()
    }

    /// Whether the formula uses x (axis 0), y (1) or z (2). `r` uses them all.
    pub fn depends_on(&self, axis: usize) -> bool {
        self.0.formula.depends_on(axis)
    }

    pub fn depends_on_shear_rate(&self) -> bool {
        self.0.formula.depends_on_shear_rate()
    }

    /// Whether the formula switches between values anywhere.
    pub fn may_jump(&self) -> bool {
        self.0.formula.may_jump()
    }

    /// At each point.
    pub fn operation_count(&self) -> usize {
        self.0.formula.operation_count()
    }

    /// The key that this is the value of.
    pub fn key(&self) -> &str {
        &self.0.key
    }

    pub fn place(&self) -> &Place {
        &self.0.place
    }

    /// Writes the value at each point to `out`, which has the same length. Cheap for a few points too.
    ///
    /// # Errors
    /// Names the first point at which the value is outside the key's [`Range`].
    pub fn evaluate(&self, points: &[Vector3<f64>], out: &mut [f64]) -> Result<()> {
        debug_assert_eq!(points.len(), out.len());
        let FieldDefinition { formula, range, key, place } = &*self.0;

        if let Some(value) = formula.as_constant()
            && range.contains(value)
        {
            out.fill(value);
            return Ok(());
        }

        formula.evaluate(points, out);
        for (&value, point) in out.iter().zip(points) {
            if !range.contains(value) {
                return Err(range.refuse(key, value, Some(point)).at(place));
            }
        }
        Ok(())
    }

    /// The same, whether or not the values are in range.
    pub fn evaluate_unchecked(&self, points: &[Vector3<f64>], out: &mut [f64]) {
        self.0.formula.evaluate(points, out);
    }

    /// The value at one point.
    ///
    /// # Errors
    /// As for [`Field::evaluate`].
    pub fn at(&self, point: &Vector3<f64>) -> Result<f64> {
        let mut value = [0.0];
        self.evaluate(std::slice::from_ref(point), &mut value)?;
        Ok(value[0])
    }

    /// The values at one point, for some shear rates. The other methods take a rate of 1.
    ///
    /// # Errors
    /// Names the point and the first rate at which the value is outside the key's [`Range`].
    pub fn at_rates<const N: usize>(&self, point: &Vector3<f64>, rates: [f64; N]) -> Result<[f64; N]> {
        let FieldDefinition { formula, range, key, place } = &*self.0;
        let mut values = [0.0; N];
        formula.evaluate_at_rates(&[*point; N], &rates, &mut values);
        for (value, rate) in values.into_iter().zip(rates) {
            if !range.contains(value) {
                let at_point = format!(" at {}, where the shear rate is {}", show_point(point), show_number(rate));
                let error = range.refuse_where(key, value, &at_point).at(place);
                let cure = "keep it from turning zero or negative at any `shear_rate` of this flow or of its first, Newtonian guess, as `max(…, least)` does";
                return Err(if value.is_nan() { error } else { error.cure(cure) });
            }
        }
        Ok(values)
    }
}

/// A material property: one field, or one for each named region of the mesh.
#[derive(Clone, Debug)]
pub(crate) enum MaterialSpec {
    Everywhere(Field),
    ByRegion(Vec<(Name, Field)>),
}
