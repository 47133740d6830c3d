//! The bounds of the input's unknowns.

use crate::{Error, Result};

#[derive(Clone, Debug)]
pub(super) struct Bounds {
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
}

impl Bounds {
    pub fn none(size: usize) -> Self {
        Self { lower: vec![f64::NEG_INFINITY; size], upper: vec![f64::INFINITY; size] }
    }

    /// Those of a linear complementarity problem.
    pub fn nonnegative(size: usize) -> Self {
        Self { lower: vec![0.0; size], upper: vec![f64::INFINITY; size] }
    }

    /// A program's bounds for a matrix of this `size`.
    pub fn checked(lower: &[f64], upper: &[f64], size: usize) -> Result<Self> {
        check_side("lower", lower, f64::NEG_INFINITY, size)?;
        check_side("upper", upper, f64::INFINITY, size)?;
        if let Some(row) = (0..size).find(|&i| lower[i] > upper[i]) {
            return Err(Error::input(format!("`lower` is above `upper` in row {}", row + 1)));
        }
        Ok(Self { lower: lower.to_vec(), upper: upper.to_vec() })
    }

    /// The value nearest to `value` that the unknown `i` may take.
    pub fn clamp(&self, i: usize, value: f64) -> f64 {
        value.max(self.lower[i]).min(self.upper[i])
    }
}

/// `unbounded` is the one infinity that the side may have.
fn check_side(name: &str, values: &[f64], unbounded: f64, size: usize) -> Result<()> {
    if values.len() != size {
        let found = values.len();
        let cause = format!("the sizes do not fit: `{name}` has {found} entries, but must have {size} to go with `a`");
        return Err(Error::input(cause));
    }
    if let Some(row) = values.iter().position(|&value| !value.is_finite() && value != unbounded) {
        let cause =
            format!("`{name}` has {} in row {}: it must be a finite number or {unbounded}", values[row], row + 1);
        return Err(Error::input(cause));
    }
    Ok(())
}
