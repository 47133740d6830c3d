//! Progress, for whoever wants to show it.

/// Follows a run's progress.
pub(crate) trait Watcher: Sync {
    /// An adaptive run turns to its next mesh. The first is number 1, and 0 ends the run.
    fn cycle(&self, _number: usize) {}
    fn stage(&self, _name: &str) {}
    fn iteration(&self, _count: usize, _residual: f64, _tolerance: f64) {}
}

impl Watcher for () {}
