//! Judges after each cycle whether to go on, and how far.

use super::cycle::Assessment;
use super::history::{History, Step, Trend};
use super::shortfall::Shortfall;
use crate::config::AdaptSpec;
use crate::mesh::BoundingBox;
use crate::post::Hotspot;
use crate::problem::Discretization;
use crate::run::adapt_summary::relative_goal_error;

/// The next mesh should have about this many times the unknowns. All earlier cycles then cost half of the last.
const GROWTH: f64 = 3.0;
/// An error is singular if it does not fall while the worst cell shrinks this many times.
const SINGULAR_SHRINKING: f64 = 1000.0;
/// The same at a singular edge, along which each halving doubles the cells.
const SHRINKING_AT_EDGE: f64 = 15.0;
/// Refinement has stalled if the error does not fall while the unknowns grow this many times.
const STALLING_GROWTH: usize = 10;
/// From this many unknowns on, the rate of convergence is trusted to foretell what a tolerance needs.
const SETTLED_UNKNOWNS: usize = 100_000;
/// A need beyond this many times the memory will not turn out to fit.
const HOPELESS: f64 = 2.0;
/// Three times as many as fill any memory at the usual growth. A run that takes more is creeping.
const MAX_CYCLES: usize = 50;

pub(super) struct Judge<'a> {
    spec: &'a AdaptSpec,
    /// The unknowns that memory holds.
    capacity: usize,
    history: History,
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
        Self { spec, capacity, history: History::default() }
    }

    pub fn limit(&self) -> usize {
        self.spec.max_unknowns.map_or(self.capacity, |most| most.min(self.capacity))
    }

    /// That of reaching the limit.
    pub fn full(&self) -> Shortfall {
        if self.is_limited_by_memory() { Shortfall::Memory { needed: None } } else { Shortfall::MaxUnknowns }
    }

    fn is_limited_by_memory(&self) -> bool {
        self.limit() == self.capacity
    }

    pub fn judge(&mut self, base: &Discretization, unknowns: usize, assessment: &Assessment) -> Verdict {
        let errors = assessment.cell_errors();
        let goal = assessment.goal.as_ref();
        self.history.push(Step {
            unknowns,
            sum: errors.iter().sum(),
            goal: goal.map(|goal| goal.value),
            worst_size: diagonal(base, worst_cell(errors)),
        });

        // How many times the sum of the cells' errors is too large.
        let goal_error = goal.map(|goal| self.history.calibrated_sum() + goal.algebraic);
        let excess = match goal.zip(goal_error) {
            Some((goal, error)) => relative_goal_error(goal.value, error) / self.spec.tolerance,
            None => (assessment.estimate.relative / self.spec.tolerance).powi(2),
        };
        // On a coarse mesh a goal's estimate may be blind rather than small, which only its change can tell.
        let is_confirmed = goal.is_none() || self.history.len() > 1;
        if excess <= 1.0 && is_confirmed {
            return Verdict { goal_error, next: Next::Done };
        }

        // The sum falls as the unknowns to the power of minus this, at best.
        let rate = 2.0 * base.elements.highest().order.degree() as f64 / base.elements.dimension() as f64;
        let needed = unknowns as f64 * excess.powf(rate.recip());
        let is_within_bar = goal.zip(goal_error).is_some_and(|(goal, error)| goal.value.abs() < error);

        let foreseen = || (unknowns >= SETTLED_UNKNOWNS).then(|| self.foreseen_shortfall(needed, is_within_bar))?;
        let creeping = (self.history.len() >= MAX_CYCLES).then_some(Shortfall::Creeping);
        let next = match self.singularity(base, errors).or_else(foreseen).or(creeping) {
            // With no corner to blame, an error that never falls below the goal is the solver's noise.
            Some(Shortfall::Singular(Hotspot { singularity: None, .. }) | Shortfall::Creeping) if is_within_bar => {
                Next::GiveUp(Shortfall::ZeroGoal)
            }
            Some(shortfall) => Next::GiveUp(shortfall),
            None => Next::Refine(self.history.plan(excess, GROWTH.powf(rate))),
        };
        Verdict { goal_error, next }
    }

    fn singularity(&self, base: &Discretization, errors: &[f64]) -> Option<Shortfall> {
        let trend =
            |shrinking: f64| self.history.trend_since(|earlier, now| earlier.worst_size > shrinking * now.worst_size);
        if trend(SINGULAR_SHRINKING) != Trend::Falling {
            return Some(Shortfall::Singular(worst_spot(base, errors)));
        }
        let may_be_edge = base.elements.dimension() == 3 && trend(SHRINKING_AT_EDGE) == Trend::Level;
        let hotspot = may_be_edge.then(|| worst_spot(base, errors))?;
        hotspot.singularity.is_some().then_some(Shortfall::Singular(hotspot))
    }

    /// `needed` are the unknowns that the tolerance would take.
    fn foreseen_shortfall(&self, needed: f64, is_goal_within_bar: bool) -> Option<Shortfall> {
        let is_hopeless = needed > HOPELESS * self.capacity as f64;
        let may_be_zero = self.history.is_goal_blurred() || (is_hopeless && is_goal_within_bar);
        let trend = self.history.trend_since(|earlier, now| now.unknowns > STALLING_GROWTH * earlier.unknowns);
        if self.is_limited_by_memory() && may_be_zero {
            Some(Shortfall::ZeroGoal)
        } else if self.is_limited_by_memory() && is_hopeless {
            Some(Shortfall::Memory { needed: Some(needed) })
        } else {
            (trend != Trend::Falling).then_some(Shortfall::Stalled)
        }
    }
}

fn worst_cell(errors: &[f64]) -> usize {
    (0..errors.len()).max_by(|&a, &b| errors[a].total_cmp(&errors[b])).unwrap_or(0)
}

/// Of the box around a cell.
fn diagonal(base: &Discretization, cell: usize) -> f64 {
    let vertices = &base.mesh().vertices;
    let corners = vertices.cell(cell).1.into_iter().map(|vertex| vertices.point(vertex as usize));
    BoundingBox::around(corners).diagonal().norm()
}

pub(super) fn worst_spot(base: &Discretization, errors: &[f64]) -> Hotspot {
    Hotspot::in_cell(base, errors, worst_cell(errors))
}
