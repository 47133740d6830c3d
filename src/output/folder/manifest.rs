//! The hidden record of which files in a folder are results. All others are the user's.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Component, Path};

use serde::{Deserialize, Serialize};

pub(super) const MANIFEST: &str = ".saddlefem.json";

/// This much covers the files that people edit, and spares reading the large ones.
const HASHED_BYTES: u64 = 1 << 16;

#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum RunOutcome {
    Solved,
    #[default]
    Failed,
}

#[derive(Default, Serialize, Deserialize)]
pub(super) struct Manifest {
    pub outcome: RunOutcome,
    pub files: Vec<FileRecord>,
    /// The last solved run's files, kept beside a failed run's.
    pub previous: Vec<FileRecord>,
}

impl Manifest {
    /// The results in `dir` that are still as they were written. A file that was edited has become the user's.
    pub fn read(dir: &Path) -> Self {
        let bytes = fs::read(dir.join(MANIFEST)).unwrap_or_default();
        let mut manifest: Self = serde_json::from_slice(&bytes).unwrap_or_default();
        manifest.files.retain(|record| record.is_unchanged(dir));
        manifest.previous.retain(|record| record.is_unchanged(dir));
        manifest
    }
}

/// A file known by its content rather than its date, which copying the folder would change.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct FileRecord {
    pub name: String,
    bytes: u64,
    /// Of the first [`HASHED_BYTES`].
    hash: u64,
}

impl FileRecord {
    /// The record of the file at `path`, which will be known as `name`.
    pub fn new(name: &str, path: &Path) -> io::Result<Self> {
        let metadata = fs::symlink_metadata(path)?;
        if !metadata.is_file() {
            return Err(io::ErrorKind::InvalidInput.into());
        }
        let mut head = Vec::new();
        File::open(path)?.take(HASHED_BYTES).read_to_end(&mut head)?;
        Ok(Self { name: name.to_owned(), bytes: metadata.len(), hash: fnv1a(&head) })
    }

    fn is_unchanged(&self, dir: &Path) -> bool {
        is_inside(&self.name) && Self::new(&self.name, &dir.join(&self.name)).is_ok_and(|now| now == *self)
    }
}

/// The standard library's hash may change between releases, and manifests must outlast those.
fn fnv1a(bytes: &[u8]) -> u64 {
    const OFFSET_BASIS: u64 = 0xcbf2_9ce4_8422_2325;
    const PRIME: u64 = 0x100_0000_01b3;

    let mut hash = OFFSET_BASIS;
    for &byte in bytes {
        hash = (hash ^ u64::from(byte)).wrapping_mul(PRIME);
    }
    hash
}

/// Whether a relative path stays below the folder it starts from.
pub(super) fn is_inside(name: &str) -> bool {
    !name.is_empty() && Path::new(name).components().all(|part| matches!(part, Component::Normal(_)))
}
