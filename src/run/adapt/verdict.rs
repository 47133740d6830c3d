//! Judges after each cycle whether to go on, and how far.

use super::cycle::Assessment;
use super::shortfall::Shortfall;
use crate::config::AdaptSpec;
use crate::mesh::BoundingBox;
use crate::post::Hotspot;
use crate::problem::Discretization;

/// The next mesh should have about this many times the unknowns. All earlier cycles then cost half of the last.
const GROWTH: f64 = 3.0;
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
/// On the first mesh no change can confirm the estimate, so it must be this fraction of what is allowed.
const UNCONFIRMED: f64 = 0.01;

/// An error that keeps this fraction of itself has not fallen.
const STALLED: f64 = 0.7;
/// Refinement has stalled if the error does not fall while the unknowns grow this many times.
const STALLING_GROWTH: usize = 10;
/// By dimension: an error is singular if it does not fall while the worst cell shrinks this many times. Along an edge,
/// each halving doubles the cells.
const SINGULAR_SHRINKING: [f64; 2] = [1000.0, 15.0];
/// From this many unknowns on, the rate of convergence is trusted to foretell what a tolerance needs.
const SETTLED_UNKNOWNS: usize = 100_000;
/// A need beyond this many times the memory will not turn out to fit.
const HOPELESS: f64 = 2.0;
/// A goal that has stayed within its error of zero on this many meshes is taken to be zero.
const BLURRED_STEPS: usize = 3;
const MAX_CYCLES: usize = 50;

/// What is kept of each cycle.
struct Step {
    unknowns: usize,
    /// The sum of the cells' errors.
    sum: f64,
    goal: Option<f64>,
    /// The largest edge of the worst cell.
    worst_size: f64,
    /// The fraction of the sum that the next mesh was to leave.
    planned: f64,
}

pub(super) struct Judge<'a> {
    spec: &'a AdaptSpec,
    /// The unknowns that memory holds.
    capacity: usize,
    steps: Vec<Step>,
}

pub(super) struct Verdict {
    /// The absolute one, if there is a goal.
    pub goal_error: Option<f64>,
    pub next: Next,
}

pub(super) enum Next {
    Done,
    /// To this fraction of the sum of the cells' errors.
    Refine(f64),
    GiveUp(Shortfall),
}

impl<'a> Judge<'a> {
    pub fn new(spec: &'a AdaptSpec, capacity: usize) -> Self {
        Self { spec, capacity, steps: Vec::new() }
    }

    pub fn limit(&self) -> usize {
        self.spec.max_unknowns.map_or(self.capacity, |most| most.min(self.capacity))
    }

    /// That of reaching the limit.
    pub fn full(&self) -> Shortfall {
        if self.limit() < self.capacity { Shortfall::MaxUnknowns } else { Shortfall::Memory { needed: None } }
    }

    pub fn judge(&mut self, base: &Discretization, unknowns: usize, assessment: &Assessment) -> Verdict {
        let errors = assessment.cell_errors();
        let goal = assessment.goal.as_ref();
        self.steps.push(Step {
            unknowns,
            sum: errors.iter().sum(),
            goal: goal.map(|goal| goal.value),
            worst_size: diameter(base, worst_cell(errors)),
            planned: 1.0,
        });

        // How many times the sum of the cells' errors is too large.
        let goal_error = goal.map(|goal| self.calibrated_sum() + goal.algebraic);
        let excess = match goal.zip(goal_error) {
            Some((_, 0.0)) => 0.0,
            Some((goal, error)) => error / (self.spec.tolerance * goal.value.abs()),
            None => (assessment.estimate.relative / self.spec.tolerance).powi(2),
        };
        if excess <= if goal.is_some() && self.steps.len() == 1 { UNCONFIRMED } else { 1.0 } {
            return Verdict { goal_error, next: Next::Done };
        }

        // The sum falls as the unknowns to the power of minus this, at best.
        let rate = 2.0 * base.elements.highest().order.degree() as f64 / base.elements.dimension() as f64;
        let needed = unknowns as f64 * excess.powf(rate.recip());
        let is_hopeless = self.limit() == self.capacity && needed > HOPELESS * self.capacity as f64;
        let is_blurred = |step: &Step| step.goal.is_some_and(|goal| goal.abs() < step.sum);
        let may_be_zero = self.steps.iter().rev().take(BLURRED_STEPS).all(is_blurred)
            || excess * self.spec.tolerance > 1.0 && is_hopeless && goal.is_some();

        let shrinking = SINGULAR_SHRINKING[base.elements.dimension() - 2];
        let is_settled = unknowns >= SETTLED_UNKNOWNS;
        let next = if self.has_stalled_since(|earlier, now| earlier.worst_size > shrinking * now.worst_size) {
            Next::GiveUp(singular_at(base, errors))
        } else if is_settled && may_be_zero && self.limit() == self.capacity {
            Next::GiveUp(Shortfall::ZeroGoal)
        } else if is_settled && is_hopeless {
            Next::GiveUp(Shortfall::Memory { needed: Some(needed) })
        } else if self.steps.len() == MAX_CYCLES
            || is_settled && self.has_stalled_since(|earlier, now| now.unknowns > STALLING_GROWTH * earlier.unknowns)
        {
            Next::GiveUp(Shortfall::Stalled)
        } else {
            Next::Refine(self.plan(excess, GROWTH.powf(rate)))
        };
        Verdict { goal_error, next }
    }

    /// The fraction of the sum that the next mesh is to leave. The way that is left is cut into equal steps, each of
    /// which divides the sum by about `usual`.
    fn plan(&mut self, excess: f64, usual: f64) -> f64 {
        let whole_way = if (1.0..f64::INFINITY).contains(&excess) { excess / AIM } else { usual };
        let steps = (whole_way.ln() / usual.ln()).round().max(1.0);
        let mut fraction = whole_way.powf(-steps.recip());

        // A rough solution gains less than planned, and would creep up on the tolerance.
        if let [.., last, now] = &self.steps[..] {
            let success = ((now.sum / last.sum).ln() / last.planned.ln()).clamp(LEAST_SUCCESS, 1.0);
            fraction = fraction.min(fraction.powf(success.recip()).max(usual.recip()));
        }
        if let Some(now) = self.steps.last_mut() {
            now.planned = fraction;
        }
        fraction
    }

    /// Since the latest step that is far enough back, if there is one.
    fn has_stalled_since(&self, is_far_back: impl Fn(&Step, &Step) -> bool) -> bool {
        let Some(now) = self.steps.last() else { return false };
        let earlier = self.steps.iter().rev().find(|earlier| is_far_back(earlier, now));
        earlier.is_some_and(|earlier| now.sum > STALLED * earlier.sum)
    }

    /// The sum of the cells' errors, raised if the goal has lately changed by more than that sum has fallen. This takes
    /// in what the cells' errors leave out, such as the stabilisation and the chords of a curve.
    fn calibrated_sum(&self) -> f64 {
        let Some(now) = self.steps.last() else { return 0.0 };
        let implied = |pair: &[Step]| {
            let change = (pair[1].goal.unwrap_or(0.0) - pair[0].goal.unwrap_or(0.0)).abs();
            let fall = (pair[0].sum - pair[1].sum).max(LEAST_FALL * pair[1].sum);
            SAFETY * if fall > 0.0 { change * now.sum / fall } else { change }
        };
        self.steps.windows(2).rev().take(CALIBRATING_STEPS).map(implied).fold(now.sum, f64::max)
    }
}

fn worst_cell(errors: &[f64]) -> usize {
    (0..errors.len()).max_by(|&a, &b| errors[a].total_cmp(&errors[b])).unwrap_or(0)
}

fn diameter(base: &Discretization, cell: usize) -> f64 {
    let vertices = &base.mesh().vertices;
    let corners = vertices.cell(cell).1.into_iter().map(|vertex| vertices.point(vertex as usize));
    BoundingBox::around(corners).diagonal().norm()
}

pub(super) fn singular_at(base: &Discretization, errors: &[f64]) -> Shortfall {
    Shortfall::Singular(Hotspot::in_cell(base, errors, worst_cell(errors)))
}
