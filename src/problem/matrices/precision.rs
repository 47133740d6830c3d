//! How many digits a file has, read off its numbers, and values that carry their error.

use std::ops::{Add, Mul};

use nalgebra_sparse::CooMatrix;
use rustc_hash::{FxHashMap, FxHashSet};

/// What the sums that made an entry may have cost it, in double and in single precision.
pub(super) const DOUBLE_ERROR: f64 = 1e-14;
const SINGLE_ERROR: f64 = 2.0 * f32::EPSILON as f64;
/// Nobody prints fewer digits or decimals, so shorter numbers are exact.
const FEWEST_DIGITS: i32 = 4;
/// What `%g` prints. A stencil with fewer digits, and at most [`STENCIL_VALUES`] sizes of entry, may have been typed.
const USUAL_DIGITS: i32 = 6;
const STENCIL_VALUES: usize = 16;
/// A number of this many bits, such as 5120 or 0.015625, did not come of rounding to decimals.
const EXACT_BITS: u32 = 16;
/// A sum of rounding errors stays within this many times the root of the sum of their squared bounds.
const DEVIATIONS: f64 = 2.0;

/// A value from a file, and how far it may be from the value that was meant.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Rounded {
    pub value: f64,
    pub error: f64,
}

impl Add for Rounded {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { value: self.value + other.value, error: self.error + other.error }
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

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Precision {
    /// The significant digits that were printed; none if the numbers are exact or have all their digits.
    digits: Option<i32>,
    /// Half the last decimal place, which limits a file printed with `%f`.
    absolute: f64,
    /// The relative error of the arithmetic that made the numbers.
    pub arithmetic: f64,
    /// Whether the numbers are so few and so short that they may well be exact.
    may_be_typed: bool,
}

impl Precision {
    pub const FULL: Self = Self { digits: None, absolute: 0.0, arithmetic: DOUBLE_ERROR, may_be_typed: true };

    /// A square matrix is judged by the entries off its diagonal: penalties and small shifts change the others.
    pub fn of(file: &CooMatrix<f64>) -> Self {
        let is_square = file.nrows() == file.ncols();
        let values = |on_diagonal: bool| {
            let entries = file.triplet_iter().filter(move |(row, col, _)| (is_square && row == col) == on_diagonal);
            entries.map(|(_, _, &value)| value)
        };
        if values(false).all(is_exact) {
            return Self::FULL;
        }
        let is_single = values(false).all(is_single);
        let mut digits = 0;
        let mut finest = i32::MAX;
        for decimal in values(false).map(Decimal::new) {
            digits = digits.max(decimal.digits);
            finest = finest.min(decimal.last_place());
            if digits > f64::DIGITS as i32 {
                break;
            }
        }
        let mut on_diagonal: Vec<i32> = values(true).map(|value| Decimal::new(value).digits).collect();
        on_diagonal.sort_unstable();
        let digits = digits.max(on_diagonal.get(on_diagonal.len() / 2).copied().unwrap_or(0));
        let mut sizes = FxHashSet::default();
        let is_stencil = values(false).all(|value| {
            sizes.insert(value.abs().to_bits());
            sizes.len() <= STENCIL_VALUES
        });
        Self {
            digits: (half_unit(1 - digits) > DOUBLE_ERROR).then_some(digits),
            absolute: if finest <= -FEWEST_DIGITS && digits <= f64::DIGITS as i32 { half_unit(finest) } else { 0.0 },
            arithmetic: if is_single { SINGLE_ERROR } else { DOUBLE_ERROR },
            may_be_typed: is_stencil && digits < USUAL_DIGITS,
        }
    }

    /// What holds for the numbers of both files, in any scaling.
    pub fn coarser(self, other: Self) -> Self {
        let digits = self.digits.into_iter().chain(other.digits).min();
        let may_be_typed = [self, other].iter().all(|own| own.may_be_typed || own.is_full());
        Self { digits, absolute: 0.0, arithmetic: self.arithmetic.max(other.arithmetic), may_be_typed }
    }

    /// Gives typed numbers the benefit of the doubt, for where rounding would be a reason to warn or to refuse.
    pub fn unless_typed(self) -> Self {
        if self.may_be_typed { Self::FULL } else { self }
    }

    pub fn is_full(self) -> bool {
        self.digits.is_none() && self.arithmetic == DOUBLE_ERROR
    }

    /// The largest error, as a share of the value.
    pub fn relative(self) -> f64 {
        self.digits.map_or(0.0, |digits| half_unit(1 - digits)) + self.arithmetic
    }

    pub fn round(self, value: f64) -> Rounded {
        let printed =
            self.digits.map_or(0.0, |digits| 0.5 * 10f64.powf(value.abs().log10().floor() + f64::from(1 - digits)));
        Rounded { value, error: printed.max(self.absolute) + self.arithmetic * value.abs() }
    }
}

/// Whether rounding alone can explain Σ entry · weight. Equal entries have equal errors, and others' tend to cancel.
pub(super) fn is_lost_in_rounding(terms: impl Iterator<Item = (Rounded, f64)>) -> bool {
    let mut sum = 0.0;
    let mut errors: FxHashMap<u64, f64> = FxHashMap::default();
    for (entry, weight) in terms {
        sum += entry.value * weight;
        *errors.entry(entry.value.abs().to_bits()).or_default() += entry.error.copysign(entry.value) * weight;
    }
    sum.abs() <= DEVIATIONS * errors.values().map(|error| error * error).sum::<f64>().sqrt()
}

/// Whether a number shows no sign of rounding.
pub(super) fn is_exact(value: f64) -> bool {
    if value.to_bits().trailing_zeros() >= f64::MANTISSA_DIGITS - EXACT_BITS {
        return true;
    }
    let decimal = Decimal::new(value);
    decimal.digits < FEWEST_DIGITS || decimal.last_place() == 0
}

/// Whether a number of single precision prints as `value` does.
fn is_single(value: f64) -> bool {
    let distance = (value - f64::from(value as f32)).abs();
    distance <= half_unit(Decimal::new(value).last_place()) + f64::EPSILON * value.abs()
}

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

    fn last_place(&self) -> i32 {
        self.exponent + 1 - self.digits
    }
}
