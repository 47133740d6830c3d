//! The text files in which Linux reports on itself, under `/proc` and `/sys`.

use std::path::Path;

const BYTES_PER_KILOBYTE: f64 = 1024.0;

/// Lines that each hold a label and a number, or one number alone.
pub(super) struct SystemFile {
    text: String,
}

impl SystemFile {
    /// It is empty where the system has no such file.
    pub fn read(path: impl AsRef<Path>) -> Self {
        Self { text: std::fs::read_to_string(path).unwrap_or_default() }
    }

    pub fn lines(&self) -> impl Iterator<Item = &str> {
        self.text.lines()
    }

    /// The content of a file that is one number. A word such as `max` gives `None`.
    pub fn number(&self) -> Option<f64> {
        self.number_after("")
    }

    /// The number on the first line that starts with `label`.
    pub fn number_after(&self, label: &str) -> Option<f64> {
        let rest = self.lines().find_map(|line| line.strip_prefix(label))?;
        rest.split_whitespace().next()?.parse().ok()
    }

    /// The bytes of a line that counts in kB.
    pub fn kilobytes_after(&self, label: &str) -> Option<f64> {
        Some(BYTES_PER_KILOBYTE * self.number_after(label)?)
    }
}
