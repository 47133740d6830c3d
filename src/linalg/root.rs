//! Where a rising function of one variable passes zero, to the last digit and whatever the scale of that point.

use crate::Result;

/// Every so many steps the bracket is halved, which bounds the work on a function with kinks or jumps.
const HALVING_PERIOD: usize = 6;

#[derive(Clone, Copy)]
struct Sample {
    x: f64,
    value: f64,
}

/// The root between 0 and `most`: 0 if the function is not negative there, and `None` if it stays negative.
///
/// Bisection of the floating-point numbers finds its exponent, and the Illinois method its digits.
pub(crate) fn positive_root(most: f64, function: &dyn Fn(f64) -> Result<f64>) -> Result<Option<f64>> {
    let sample = |x: f64| function(x).map(|value| Sample { x, value });
    let mut low = sample(0.0)?;
    if low.value >= 0.0 {
        return Ok(Some(0.0));
    }
    let mut high = sample(most)?;
    if high.value < 0.0 {
        return Ok(None);
    }

    let mut was_low = None;
    for step in 1.. {
        let (first, last) = (low.x.to_bits(), high.x.to_bits());
        if last - first < 2 {
            break;
        }
        let secant = low.x + (high.x - low.x) * (low.value / (low.value - high.value));
        let halves = high.x > 2.0 * low.x || step % HALVING_PERIOD == 0 || !secant.is_finite();
        let bits = if halves { first.midpoint(last) } else { secant.to_bits().clamp(first + 1, last - 1) };

        let next = sample(f64::from_bits(bits))?;
        if next.value == 0.0 {
            return Ok(Some(next.x));
        }
        let is_low = next.value < 0.0;
        let (moved, kept) = if is_low { (&mut low, &mut high) } else { (&mut high, &mut low) };
        *moved = next;
        if !halves && was_low.replace(is_low) == Some(is_low) {
            kept.value /= 2.0;
        }
    }
    Ok(Some(high.x))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_roots_of_any_size() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..200 {
            let root = 10f64.powf(40.0 * random.f64() - 20.0);
            let exponent = 0.2 + 2.0 * random.f64();
            let found = positive_root(1e30, &|x| Ok((x / root).powf(exponent) - 1.0)).unwrap().unwrap();
            assert!((found / root - 1.0).abs() < 1e-14);
        }
        assert_eq!(positive_root(1.0, &|x| Ok(x - 2.0)).unwrap(), None);
        assert_eq!(positive_root(1.0, &|x| Ok(x + 2.0)).unwrap(), Some(0.0));
    }
}
