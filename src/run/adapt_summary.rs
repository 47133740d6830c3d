//! The part of `summary.json` that tells of an adaptive run.

use serde::Serialize;

use crate::config::AdaptSpec;
use crate::input::show_number;

#[derive(Clone, Debug, Serialize)]
pub(crate) struct AdaptSummary {
    pub reached: bool,
    pub tolerance: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub goal: Option<String>,
    /// These two are those of the last cycle.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub goal_value: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub goal_error: Option<f64>,
    pub cycles: Vec<CycleSummary>,
}

/// The work on one mesh.
#[derive(Clone, Copy, Debug, Serialize)]
pub(crate) struct CycleSummary {
    pub unknowns: usize,
    /// The relative one.
    pub estimate: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub goal_value: Option<f64>,
    /// The absolute one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub goal_error: Option<f64>,
    pub iterations: usize,
    pub seconds: f64,
}

impl AdaptSummary {
    pub(super) fn new(spec: &AdaptSpec) -> Self {
        let goal = spec.goal.as_ref().map(|goal| goal.text.clone());
        Self { reached: false, tolerance: spec.tolerance, goal, goal_value: None, goal_error: None, cycles: Vec::new() }
    }

    pub(super) fn record(&mut self, cycle: CycleSummary) {
        self.goal_value = cycle.goal_value;
        self.goal_error = cycle.goal_error;
        self.cycles.push(cycle);
    }

    pub(super) fn describe_miss(&self) -> String {
        let error = self.cycles.last().map_or(f64::NAN, CycleSummary::relative_error);
        if error <= self.tolerance {
            return "[adapt] could not confirm the goal's error bar on a second mesh".to_owned();
        }
        format!("[adapt] has stopped at a relative error of {error:.1e}, short of {}", show_number(self.tolerance))
    }
}

impl CycleSummary {
    /// What the tolerance is compared with.
    pub fn relative_error(&self) -> f64 {
        self.goal_value.zip(self.goal_error).map_or(self.estimate, |(value, error)| relative_goal_error(value, error))
    }
}
/// Zero for an exact zero.
pub(super) fn relative_goal_error(value: f64, error: f64) -> f64 {
    if error == 0.0 { 0.0 } else { error / value.abs() }
}
