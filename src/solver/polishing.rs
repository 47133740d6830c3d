//! Steps beyond the tolerance, for a solution of which the residual's norm says too little.

/// A round may take this many steps, or as many as reaching the tolerance took.
const LEAST_STEPS: usize = 10;
/// Polishing goes on while each round cuts the shortfall by this factor. Less means that rounding errors are reached.
const LEAST_GAIN: f64 = 2.0;

#[derive(Clone, Copy)]
pub(super) struct PolishingRound {
    /// The residual at which the round ends.
    pub target: f64,
    /// The iteration at which it ends otherwise.
    pub last_iteration: usize,
    /// The steps that each round may take.
    steps: usize,
    /// As it was when the round began.
    shortfall: f64,
}

impl PolishingRound {
    /// The round that follows `previous`, if one is needed and worth its while.
    ///
    /// `shortfall` is the factor by which the `residual` of this `iteration` has yet to fall.
    pub fn after(previous: Option<Self>, shortfall: f64, residual: f64, iteration: usize) -> Option<Self> {
        let is_needed = shortfall > 1.0;
        let is_gaining = previous.is_none_or(|previous| LEAST_GAIN * shortfall <= previous.shortfall);
        if !(is_needed && is_gaining) {
            return None;
        }

        let steps = previous.map_or(iteration.max(LEAST_STEPS), |previous| previous.steps);
        let target = residual / (LEAST_GAIN * shortfall);
        Some(Self { target, last_iteration: iteration + steps, steps, shortfall })
    }
}
