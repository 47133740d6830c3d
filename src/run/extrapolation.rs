//! What a quantity's values on meshes that are halved again and again tell about its convergence.

use serde::Serialize;

/// Differences that shrink by less than this factor from mesh to mesh may have no limit, as at a singular corner.
const LEAST_GAIN: f64 = 1.2;

/// The order at which an error falls between the last two meshes.
pub(super) fn observed_order(errors: &[f64]) -> Option<f64> {
    let [coarse, fine] = errors.last_chunk()?;
    Some((coarse / fine).log2())
}

/// Where a quantity is heading, and how fast.
#[derive(Serialize)]
pub(crate) struct Limit {
    pub value: f64,
    pub order: f64,
}

impl Limit {
    /// Richardson's extrapolation from the last three meshes, if the values approach a limit steadily.
    pub(super) fn of(values: &[f64]) -> Option<Self> {
        let [coarse, middle, fine] = values.last_chunk()?;
        let last_step = fine - middle;
        let gain = (middle - coarse) / last_step;

        // The steps that are still to come make a geometric series.
        let remainder = last_step / (gain - 1.0);
        (gain > LEAST_GAIN && gain.is_finite()).then(|| Self { value: fine + remainder, order: gain.log2() })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// `limit + factor · h^order` for h = 1, 1/2 and 1/4, after a first value that must not count.
    fn series(limit: f64, factor: f64, order: f64) -> [f64; 4] {
        let at = |h: f64| limit + factor * h.powf(order);
        [1e9, at(1.0), at(0.5), at(0.25)]
    }

    #[test]
    fn a_power_law_gives_its_order_and_its_limit() {
        for (factor, order) in [(3.0, 0.5), (-0.7, 1.0), (2.0, 2.0), (-5.0, 4.0)] {
            assert!((observed_order(&series(0.0, factor, order)).unwrap() - order).abs() < 1e-12);

            let limit = Limit::of(&series(-7.0, factor, order)).unwrap();
            assert!((limit.value + 7.0).abs() < 1e-12 && (limit.order - order).abs() < 1e-12);
        }
    }

    #[test]
    fn values_that_do_not_settle_steadily_have_no_limit() {
        let logarithmic = [1.0, 2.0, 3.0];
        let growing = [1.0, 2.0, 4.0];
        let alternating = [1.0, -0.5, 0.25];
        let already_exact = [2.0, 1.0, 1.0];
        for values in [logarithmic, growing, alternating, already_exact, [1.0; 3], [1.0, f64::NAN, 0.5]] {
            assert!(Limit::of(&values).is_none(), "{values:?}");
        }
        assert!(Limit::of(&[1.0, 0.5]).is_none() && observed_order(&[1.0]).is_none());
    }
}
