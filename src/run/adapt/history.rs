//! What the cycles so far tell of the error's fall.

/// The last cycle aims at this fraction of the error that is allowed, since a near miss costs a whole cycle more.
const AIM: f64 = 0.75;
/// A step is taken to gain at least this share of the digits that were planned for it.
const LEAST_SUCCESS: f64 = 0.25;

/// A goal's change from mesh to mesh is compared with its estimate over this many steps.
const CALIBRATING_STEPS: usize = 2;
/// What the error that follows from such a change is multiplied by.
const SAFETY: f64 = 1.5;
/// An estimate is taken to have fallen by at least this fraction of itself in a step.
const LEAST_FALL: f64 = 0.5;

/// An error that keeps this fraction of itself has not fallen.
const STALLED: f64 = 0.7;
/// A goal that has stayed within its error of zero on this many meshes may be zero.
const BLURRED_STEPS: usize = 3;

/// What is kept of each cycle.
pub(super) struct Step {
    pub unknowns: usize,
    /// The sum of the cells' errors.
    pub sum: f64,
    pub goal: Option<f64>,
    /// The diagonal of the box around the worst cell.
    pub worst_size: f64,
}

#[derive(Default)]
pub(super) struct History {
    steps: Vec<Step>,
    /// The fraction of its sum that the last step but one was to leave.
    planned: Option<f64>,
}

/// How the sum has gone over some steps.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Trend {
    /// Or there are too few steps to tell.
    Falling,
    Level,
    /// As it also does while a mesh finds what it had missed.
    Rising,
}

impl History {
    pub fn push(&mut self, step: Step) {
        self.steps.push(step);
    }

    pub fn len(&self) -> usize {
        self.steps.len()
    }

    /// The fraction of the sum that the next mesh is to leave, if it is `excess` times too large. The way is cut into
    /// equal steps, each of which divides the sum by about `usual`.
    pub fn plan(&mut self, excess: f64, usual: f64) -> f64 {
        let whole_way = if (1.0..f64::INFINITY).contains(&excess) { excess / AIM } else { usual };
        let steps = (whole_way.ln() / usual.ln()).round().max(1.0);
        let mut fraction = whole_way.powf(-steps.recip());

        // A rough solution gains less than planned, and would creep up on the tolerance.
        if let ([.., last, now], Some(planned)) = (&self.steps[..], self.planned) {
            let success = ((now.sum / last.sum).ln() / planned.ln()).clamp(LEAST_SUCCESS, 1.0);
            fraction = fraction.min(fraction.powf(success.recip()).max(usual.recip()));
        }
        self.planned = Some(fraction);
        fraction
    }

    /// Since the latest step that is far enough back from the present one.
    pub fn trend_since(&self, is_far_back: impl Fn(&Step, &Step) -> bool) -> Trend {
        let Some(now) = self.steps.last() else { return Trend::Falling };
        let Some(first) = self.steps.iter().rposition(|earlier| is_far_back(earlier, now)) else {
            return Trend::Falling;
        };
        let highest = self.steps[first..].iter().map(|step| step.sum).fold(0.0, f64::max);
        if now.sum <= STALLED * highest {
            Trend::Falling
        } else if self.steps[first].sum > STALLED * highest {
            Trend::Level
        } else {
            Trend::Rising
        }
    }

    pub fn is_goal_blurred(&self) -> bool {
        self.steps.iter().rev().take(BLURRED_STEPS).all(|step| step.goal.is_some_and(|goal| goal.abs() < step.sum))
    }

    /// The sum of the cells' errors, raised if the goal has lately changed by more than that sum has fallen. This takes
    /// in what the cells' errors leave out, such as the stabilisation and the chords of a curve.
    pub fn calibrated_sum(&self) -> f64 {
        let change = |earlier: &Step, later: &Step| (later.goal.unwrap_or(0.0) - earlier.goal.unwrap_or(0.0)).abs();
        match &self.steps[..] {
            [] => 0.0,
            [.., last, now] if now.sum == 0.0 => SAFETY * change(last, now),
            [.., now] => {
                let implied = |[earlier, later]: &[Step; 2]| {
                    let fall = (earlier.sum - later.sum).max(LEAST_FALL * later.sum);
                    if fall > 0.0 { SAFETY * change(earlier, later) * now.sum / fall } else { 0.0 }
                };
                self.steps.array_windows().rev().take(CALIBRATING_STEPS).map(implied).fold(now.sum, f64::max)
            }
        }
    }
}
