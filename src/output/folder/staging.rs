//! A run's hidden folder for files on their way in and out. Its lock shows that the run is still alive.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

const PREFIX: &str = ".saddlefem-staging-";
const LOCK: &str = "lock";

pub(super) struct Staging {
    name: String,
    path: PathBuf,
    lock: File,
}

impl Staging {
    pub fn create(dir: &Path) -> io::Result<Self> {
        let name = format!("{PREFIX}{}-{:08x}", std::process::id(), fastrand::u32(..));
        let path = dir.join(&name);
        fs::create_dir(&path)?;
        let lock = File::create(path.join(LOCK)).inspect_err(|_| {
            fs::remove_dir(&path).ok();
        })?;

        // Where locking fails it fails for other runs too, and they leave this folder alone.
        lock.try_lock().ok();
        Ok(Self { name, path, lock })
    }

    /// Takes over the staging folders in `dir` whose runs have died.
    pub fn abandoned(dir: &Path) -> io::Result<Vec<Self>> {
        Ok(fs::read_dir(dir)?.flatten().filter_map(Self::take_over).collect())
    }

    /// `None` unless the entry is a staging folder whose lock is free.
    fn take_over(entry: fs::DirEntry) -> Option<Self> {
        let name = entry.file_name().into_string().ok()?;
        if !name.starts_with(PREFIX) || !entry.file_type().ok()?.is_dir() {
            return None;
        }
        let path = entry.path();
        let lock = File::create(path.join(LOCK)).ok()?;
        lock.try_lock().ok()?;
        Some(Self { name, path, lock })
    }

    /// Where a new file waits, relative to the result folder.
    pub fn incoming(&self, name: &str) -> String {
        format!("{}/new/{name}", self.name)
    }

    /// Where an old file goes to be deleted, relative to the result folder.
    pub fn outgoing(&self, name: &str) -> String {
        format!("{}/old/{name}", self.name)
    }

    /// The file that exists for as long as a swap is under way.
    pub fn journal(&self) -> PathBuf {
        self.path.join("journal.json")
    }
}

impl Drop for Staging {
    fn drop(&mut self) {
        // An unfinished swap still has results in here.
        if !self.journal().exists() {
            fs::remove_dir_all(&self.path).ok();
        }
        // Closing alone would leave it locked while a process that is being spawned shares the handle.
        self.lock.unlock().ok();
    }
}
