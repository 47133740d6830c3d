//! Progress, for whoever wants to show it.

/// Follows a run's progress.
pub(crate) trait Watcher: Sync {
    /// An adaptive run turns to its second or a later mesh, or with `None` ends.
    fn cycle(&self, _number: Option<usize>) {}
    fn stage(&self, _name: &str) {}
    fn iteration(&self, _count: usize, _residual: f64, _tolerance: f64) {}
}

impl Watcher for () {}
