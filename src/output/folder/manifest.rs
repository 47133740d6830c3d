//! The hidden record of which files in a folder are results. All others are the user's.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Component, Path};

use serde::{Deserialize, Serialize};

pub(super) const MANIFEST: &str = ".saddlefem.json";

#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Outcome {
    Solved,
    #[default]
    Failed,
}

#[derive(Default, Serialize, Deserialize)]
pub(super) struct Manifest {
    pub outcome: Outcome,
    pub files: Vec<Entry>,
    /// The last solved run's files, kept beside a failed run's.
    pub previous: Vec<Entry>,
}

impl Manifest {
    /// The results in `dir` that are still as they were written. A file that was edited has become the user's.
    pub fn read(dir: &Path) -> Self {
        let bytes = fs::read(dir.join(MANIFEST)).unwrap_or_default();
        let mut manifest: Self = serde_json::from_slice(&bytes).unwrap_or_default();
        let is_unchanged = |entry: &Entry| {
            is_inside(&entry.name) && Entry::new(&entry.name, &dir.join(&entry.name)).is_ok_and(|now| now == *entry)
        };
        manifest.files.retain(is_unchanged);
        manifest.previous.retain(is_unchanged);
        manifest
    }
}

/// A file known by its content rather than its date, which copying the folder would change.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Entry {
    pub name: String,
    bytes: u64,
    /// FNV-1a of the first 64 KiB.
    hash: u64,
}

impl Entry {
    pub fn new(name: &str, path: &Path) -> io::Result<Self> {
        let metadata = fs::symlink_metadata(path)?;
        if !metadata.is_file() {
            return Err(io::ErrorKind::InvalidInput.into());
        }
        let mut head = Vec::new();
        File::open(path)?.take(1 << 16).read_to_end(&mut head)?;
        let mix = |hash: u64, &byte: &u8| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
        Ok(Self { name: name.to_string(), bytes: metadata.len(), hash: head.iter().fold(0xcbf2_9ce4_8422_2325, mix) })
    }
}

/// Whether a relative path stays below the folder it starts from.
pub(super) fn is_inside(name: &str) -> bool {
    !name.is_empty() && Path::new(name).components().all(|part| matches!(part, Component::Normal(_)))
}
