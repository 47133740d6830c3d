//! How many digits an input has, read off its numbers, and values that carry their rounding error.

use std::iter::Sum;
use std::ops::{Add, Mul, Neg, Sub};

use nalgebra_sparse::CooMatrix;
use rustc_hash::{FxHashMap, FxHashSet};

/// The relative error that assembling an entry in double precision may have caused.
pub(super) const DOUBLE_ERROR: f64 = 1e-14;
/// The same in single precision.
const SINGLE_ERROR: f64 = 2.0 * f32::EPSILON as f64;
/// A number with more digits than this was printed in full.
const DOUBLE_DIGITS: i32 = f64::DIGITS as i32;
/// Nobody prints fewer digits or decimals, so shorter numbers are exact.
const FEWEST_DIGITS: i32 = 4;
/// What `%g` prints. A stencil with fewer digits may have been typed.
const USUAL_DIGITS: i32 = 6;
/// A matrix with at most this many distinct magnitudes off its diagonal is a stencil.
const STENCIL_VALUES: usize = 16;
/// A number of this many bits, such as 5120 or 0.015625, did not come of rounding to decimals.
const EXACT_BITS: u32 = 16;
/// A sum of rounding errors stays within this many times the root of the sum of their squared bounds.
const DEVIATIONS: f64 = 2.0;

/// A value from the input, and a first-order bound on its distance from the value that was meant.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Rounded {
    pub value: f64,
    pub error: f64,
}

impl Rounded {
    pub fn recip(self) -> Self {
        Self { value: self.value.recip(), error: self.error / self.value / self.value }
    }

    /// The mean of two roundings of one number. Their distance from it counts as an error.
    pub fn mean(self, other: Self) -> Self {
        Self {
            value: 0.5 * self.value + 0.5 * other.value,
            error: self.error.max(other.error) + 0.5 * (self.value - other.value).abs(),
        }
    }
}

impl Add for Rounded {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { value: self.value + other.value, error: self.error + other.error }
    }
}

impl Neg for Rounded {
    type Output = Self;

    fn neg(self) -> Self {
        Self { value: -self.value, error: self.error }
    }
}

impl Sub for Rounded {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Mul for Rounded {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        Self { value: self.value * other.value, error: self.error * other.value.abs() + self.value.abs() * other.error }
    }
}

impl Mul<f64> for Rounded {
    type Output = Self;

    fn mul(self, factor: f64) -> Self {
        Self { value: self.value * factor, error: self.error * factor.abs() }
    }
}

impl Sum for Rounded {
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        terms.fold(Self::default(), Add::add)
    }
}

/// How the numbers of one input were rounded.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Precision {
    /// The significant digits that were printed; none if the numbers are exact or have all their digits.
    digits: Option<i32>,
    /// Half the last decimal place, which limits a file printed with `%f`.
    absolute: f64,
    /// The relative error of the arithmetic that made the numbers.
    pub arithmetic: f64,
    /// Whether the numbers are so few and so short that they may well have been typed, and be exact.
    may_be_typed: bool,
}

impl Precision {
    pub const FULL: Self = Self { digits: None, absolute: 0.0, arithmetic: DOUBLE_ERROR, may_be_typed: true };

    /// A square matrix is judged by the entries off its diagonal: penalties and small shifts change the others.
    pub fn of(matrix: &CooMatrix<f64>) -> Self {
        let is_square = matrix.nrows() == matrix.ncols();
        let is_diagonal = |&(row, col, _): &(usize, usize, &f64)| is_square && row == col;
        let diagonal = matrix.triplet_iter().filter(is_diagonal).map(|(_, _, &value)| value);
        let off_diagonal = || matrix.triplet_iter().filter(|entry| !is_diagonal(entry)).map(|(_, _, &value)| value);
        if off_diagonal().all(is_exact) {
            return Self::FULL;
        }

        let mut digits = median_digits(diagonal);
        let mut finest_place = i32::MAX;
        for decimal in off_diagonal().map(Decimal::new) {
            digits = digits.max(decimal.digits);
            finest_place = finest_place.min(decimal.last_place());
            if digits > DOUBLE_DIGITS {
                break;
            }
        }

        let has_lost_digits = relative_error(digits) > DOUBLE_ERROR;
        let may_be_fixed_point = finest_place <= -FEWEST_DIGITS && digits <= DOUBLE_DIGITS;
        Self {
            digits: has_lost_digits.then_some(digits),
            absolute: if may_be_fixed_point { half_unit(finest_place) } else { 0.0 },
            arithmetic: if off_diagonal().all(fits_single) { SINGLE_ERROR } else { DOUBLE_ERROR },
            may_be_typed: digits < USUAL_DIGITS && is_stencil(off_diagonal()),
        }
    }

    /// What is true of the numbers of both inputs, in any scaling.
    pub fn coarser(self, other: Self) -> Self {
        Self {
            digits: self.digits.into_iter().chain(other.digits).min(),
            absolute: 0.0,
            arithmetic: self.arithmetic.max(other.arithmetic),
            may_be_typed: [self, other].iter().all(|input| input.may_be_typed || input.is_full()),
        }
    }

    /// Gives typed numbers the benefit of the doubt, for where rounding would be a reason to warn or to refuse.
    pub fn unless_typed(self) -> Self {
        if self.may_be_typed { Self::FULL } else { self }
    }

    pub fn is_full(self) -> bool {
        self.digits.is_none() && self.arithmetic == DOUBLE_ERROR
    }

    /// The largest relative error of any number.
    pub fn relative(self) -> f64 {
        self.digits.map_or(0.0, relative_error) + self.arithmetic
    }

    /// `value` with the error that it has at this precision.
    pub fn round(self, value: f64) -> Rounded {
        let printing_error = self.digits.map_or(0.0, |digits| {
            let last_place = value.abs().log10().floor() + f64::from(1 - digits);
            0.5 * 10f64.powf(last_place)
        });
        Rounded { value, error: printing_error.max(self.absolute) + self.arithmetic * value.abs() }
    }
}

/// Whether rounding alone can explain Σ entry · weight.
///
/// Entries of one magnitude were rounded alike, so their errors add up. Those of different magnitudes tend to cancel.
pub(super) fn is_lost_in_rounding(terms: impl Iterator<Item = (Rounded, f64)>) -> bool {
    let mut sum = 0.0;
    let mut errors_by_magnitude: FxHashMap<u64, f64> = FxHashMap::default();
    for (entry, weight) in terms {
        sum += entry.value * weight;
        let error = errors_by_magnitude.entry(entry.value.abs().to_bits()).or_default();
        *error += entry.error.copysign(entry.value) * weight;
    }
    let variance: f64 = errors_by_magnitude.values().map(|error| error * error).sum();
    sum.abs() <= DEVIATIONS * variance.sqrt()
}

/// Whether a number shows no sign of rounding: it is short in binary or in decimal, or a whole number.
pub(super) fn is_exact(value: f64) -> bool {
    if value.to_bits().trailing_zeros() >= f64::MANTISSA_DIGITS - EXACT_BITS {
        return true;
    }
    let decimal = Decimal::new(value);
    decimal.digits < FEWEST_DIGITS || decimal.last_place() == 0
}

/// Whether some number of single precision prints as `value` does.
fn fits_single(value: f64) -> bool {
    let distance = (value - f64::from(value as f32)).abs();
    distance <= half_unit(Decimal::new(value).last_place()) + f64::EPSILON * value.abs()
}

fn is_stencil(values: impl Iterator<Item = f64>) -> bool {
    let mut magnitudes = FxHashSet::default();
    for value in values {
        magnitudes.insert(value.abs().to_bits());
        if magnitudes.len() > STENCIL_VALUES {
            return false;
        }
    }
    true
}

/// Zero if there are no values.
fn median_digits(values: impl Iterator<Item = f64>) -> i32 {
    let mut digits: Vec<i32> = values.map(|value| Decimal::new(value).digits).collect();
    digits.sort_unstable();
    digits.get(digits.len() / 2).copied().unwrap_or(0)
}

/// The largest relative error of a number that is rounded to these significant digits.
fn relative_error(digits: i32) -> f64 {
    half_unit(1 - digits)
}

/// Half of 10^`place`.
fn half_unit(place: i32) -> f64 {
    0.5 * 10f64.powi(place)
}

/// The shortest decimal form that reads back as a number. It is the same however often that was saved again.
struct Decimal {
    digits: i32,
    exponent: i32,
}

impl Decimal {
    fn new(value: f64) -> Self {
        let text = format!("{value:e}");
        let (mantissa, exponent) = text.split_once('e').unwrap_or_default();
        Self {
            digits: mantissa.bytes().filter(u8::is_ascii_digit).count() as i32,
            exponent: exponent.parse().unwrap_or(0),
        }
    }

    /// The power of ten of the last digit.
    fn last_place(&self) -> i32 {
        self.exponent + 1 - self.digits
    }
}
