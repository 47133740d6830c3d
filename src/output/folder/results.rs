//! One run's claim on a result folder: it stages files, and then commits them all at once.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::files::{CreatedFolders, cannot_write, create_parent, fill};
use super::manifest::{FileRecord, Manifest, RunOutcome, is_inside};
use super::staging::Staging;
use super::swap::Swap;
use crate::Result;
use crate::parallel::Communicator;

/// Dropping it without a commit leaves the folder as it was found.
pub(crate) struct ResultFolder {
    dir: PathBuf,
    written: Vec<FileRecord>,
    // Dropped in this order: a folder must be empty to be removed.
    pub(super) staging: Staging,
    _created: CreatedFolders,
}

impl ResultFolder {
    /// Fails now if the folder cannot be written to, and tidies up after runs that were killed.
    pub fn create(dir: &Path) -> Result<Self> {
        let dir = if dir.as_os_str().is_empty() { Path::new(".") } else { dir };
        Self::open(dir).map_err(|error| cannot_write(dir, &error))
    }

    fn open(dir: &Path) -> io::Result<Self> {
        let created = CreatedFolders::create(dir)?;
        let _lock = lock(dir);
        recover(dir)?;
        Ok(Self { dir: dir.to_owned(), written: Vec::new(), staging: Staging::create(dir)?, _created: created })
    }

    /// Stages one file. Its `name` may start with a sub-folder.
    pub fn write(&mut self, name: &str, body: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
        self.stage(name, body).map_err(|error| cannot_write(&self.dir.join(name), &error))?;
        self.record(name)
    }

    fn stage(&self, name: &str, body: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
        if !is_inside(name) {
            return Err(io::Error::other("the name leads out of the result folder"));
        }
        let path = self.staged_path(name);
        create_parent(&path)?;
        fill(&File::create_new(&path)?, body)
    }

    /// Counts a staged file among the results.
    fn record(&mut self, name: &str) -> Result<()> {
        let record = FileRecord::new(name, &self.staged_path(name));
        self.written.push(record.map_err(|error| cannot_write(&self.dir.join(name), &error))?);
        Ok(())
    }

    fn staged_path(&self, name: &str) -> PathBuf {
        self.dir.join(self.staging.incoming(name))
    }

    /// Stages a file from each rank. Only the first has the `folder`, which all must be able to reach.
    pub fn write_on_every_rank(
        folder: Option<&mut Self>,
        communicator: Communicator,
        name_on_rank: impl Fn(usize) -> String,
        body: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<()> {
        let announcement = match &folder {
            Some(folder) => folder.open_to_other_ranks().map_err(|error| cannot_write(&folder.dir, &error))?,
            None => String::new(),
        };
        let announcements = communicator.all_gather(announcement.into_bytes())?;
        let incoming = String::from_utf8_lossy(&announcements[0]);

        let path = Path::new(&*incoming).join(name_on_rank(communicator.rank()));
        File::create_new(&path).and_then(|file| fill(&file, body)).map_err(|error| cannot_write(&path, &error))?;
        communicator.barrier()?;

        if let Some(folder) = folder {
            for rank in 0..communicator.size() {
                folder.record(&name_on_rank(rank))?;
            }
        }
        Ok(())
    }

    /// Where files are staged, as an absolute path: the other ranks may run in other folders.
    fn open_to_other_ranks(&self) -> io::Result<String> {
        let incoming = self.staged_path("");
        fs::create_dir_all(&incoming)?;
        Ok(std::path::absolute(&incoming)?.to_string_lossy().into_owned())
    }

    /// Puts the staged files in the place of all earlier results.
    pub fn commit(self) -> Result<()> {
        self.swap_in(RunOutcome::Solved).map_err(|error| cannot_write(&self.dir, &error))
    }

    /// The same for a run that found no solution: the last results that hold one are kept in `previous/`.
    pub fn commit_failed(self) -> Result<()> {
        self.swap_in(RunOutcome::Failed).map_err(|error| cannot_write(&self.dir, &error))
    }

    fn swap_in(&self, outcome: RunOutcome) -> io::Result<()> {
        let _lock = lock(&self.dir);
        recover(&self.dir)?;
        self.plan(outcome)?.carry_out(&self.dir, &self.staging)
    }

    pub(super) fn plan(&self, outcome: RunOutcome) -> io::Result<Swap> {
        let manifest = Manifest { outcome, files: self.written.clone(), previous: Vec::new() };
        Swap::plan(&self.dir, &self.staging, manifest)
    }
}

/// Other runs keep out of `dir` until the handle is dropped, on every file system that has locks.
fn lock(dir: &Path) -> Option<File> {
    let handle = File::open(dir).ok()?;
    handle.lock().ok()?;
    Some(handle)
}

/// Completes the swaps that killed runs had begun, and removes their staging folders.
fn recover(dir: &Path) -> io::Result<()> {
    for staging in &Staging::abandoned(dir)? {
        Swap::resume(dir, staging)?;
    }
    Ok(())
}
