//! How a rheology's least shear rate is driven down as the steps become small.

/// As fractions of the flow's mean shear rate: where it starts, and where it ends. The last lets a rigid zone creep at
/// about a millionth of the flow's speed.
const FIRST_FRACTION: f64 = 1e-1;
const LAST_FRACTION: f64 = 1e-6;
/// Where it starts from the flow of a similar problem.
const NEARBY_FRACTION: f64 = 1e-3;
/// The fraction falls by this factor after each step that is smaller than its root.
const REDUCTION: f64 = 10.0;
/// A flow that comes to rest keeps this fraction of the first flow's rate as its scale.
const AT_REST: f64 = 1e-4;
/// The least rate follows the mean only when that has changed by this factor, so that the equations settle.
const HYSTERESIS: f64 = 3.0;

pub(super) struct Regularization {
    fraction: f64,
    scale: f64,
    least_scale: f64,
}

impl Regularization {
    pub fn new(first_rate: f64, mean_rate: f64, is_nearby: bool) -> Self {
        // Any scale will do for a fluid that nothing stirs.
        let least_scale = if first_rate > 0.0 { AT_REST * first_rate } else { 1.0 };
        let fraction = if is_nearby { NEARBY_FRACTION } else { FIRST_FRACTION };
        Self { fraction, scale: mean_rate.max(least_scale), least_scale }
    }

    pub fn least_rate(&self) -> f64 {
        self.fraction * self.scale
    }

    /// After a step of this relative size. Returns whether it has stayed at its last value.
    pub fn advance(&mut self, step: f64, mean_rate: f64) -> bool {
        let before = self.least_rate();
        let scale = mean_rate.max(self.least_scale);
        if (scale / self.scale).ln().abs() > HYSTERESIS.ln() {
            self.scale = scale;
        }
        if step == 0.0 {
            self.fraction = LAST_FRACTION;
        } else if step < self.fraction.sqrt() {
            // Repeated division would miss the last fraction by rounding.
            self.fraction =
                if self.fraction < 2.0 * REDUCTION * LAST_FRACTION { LAST_FRACTION } else { self.fraction / REDUCTION };
        }
        self.fraction == LAST_FRACTION && self.least_rate() == before
    }
}
