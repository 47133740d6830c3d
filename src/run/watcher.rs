//! Progress, for whoever wants to show it.

/// Follows a run's progress.
pub(crate) trait Watcher: Sync {
    /// An adaptive run turns to its second or a later mesh, or with `None` ends.
    fn cycle(&self, _number: Option<usize>) {}
    fn stage(&self, _name: &str) {}
    /// A nonlinear run begins a step. With inertia, it says what share of the density it has come to.
    fn nonlinear_step(&self, _number: usize, _inertia_share: Option<f64>) {}
    fn iteration(&self, _count: usize, _residual: f64, _tolerance: f64) {}
}

impl Watcher for () {}
