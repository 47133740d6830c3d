//! The folder of a run's results. Files are written to a hidden staging folder inside it and then swapped with the
//! earlier results, which a manifest tells apart from the user's own files.

mod manifest;
mod signals;
mod staging;
mod swap;
#[cfg(test)]
mod tests;

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use crate::parallel::Communicator;
use crate::{Error, Result};
use manifest::{Entry, Manifest, Outcome, is_inside};
use staging::Staging;
use swap::Swap;

/// Dropping it without a commit leaves the folder as it was found.
pub(crate) struct ResultFolder {
    dir: PathBuf,
    written: Vec<Entry>,
    // Dropped in this order: a folder must be empty to be removed.
    staging: Staging,
    _created: CreatedFolders,
}

impl ResultFolder {
    /// Fails now if the folder cannot be written to, and tidies up after runs that were killed.
    pub fn create(dir: &Path) -> Result<Self> {
        let dir = if dir.as_os_str().is_empty() { Path::new(".") } else { dir };
        let created = CreatedFolders::missing_above(dir);
        let staging = fs::create_dir_all(dir).and_then(|()| {
            let _turn = wait_for_turn(dir);
            recover(dir)?;
            Staging::create(dir)
        });
        let staging = staging.map_err(|error| cannot_write(dir, &error))?;
        Ok(Self { dir: dir.to_owned(), written: Vec::new(), staging, _created: created })
    }

    /// Stages one file. Its `name` may start with a sub-folder.
    pub fn write(&mut self, name: &str, body: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
        let entry = self.stage(name, body).map_err(|error| cannot_write(&self.dir.join(name), &error))?;
        self.written.push(entry);
        Ok(())
    }

    /// Stages a file from each rank. Only the first has the `folder`, which all must be able to reach.
    pub fn write_on_every_rank(
        folder: Option<&mut Self>,
        communicator: Communicator,
        name: impl Fn(usize) -> String,
        body: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<()> {
        let mut announced = Vec::new();
        if let Some(Self { dir, staging, .. }) = &folder {
            let incoming = dir.join(staging.incoming(""));
            let path = fs::create_dir_all(&incoming).and_then(|()| std::path::absolute(&incoming));
            announced = path.map_err(|error| cannot_write(dir, &error))?.to_string_lossy().as_bytes().to_vec();
        }
        let incoming = PathBuf::from(&*String::from_utf8_lossy(&communicator.all_gather(announced)?[0]));
        let own = incoming.join(name(communicator.rank()));
        File::create_new(&own).and_then(|file| fill(&file, body)).map_err(|error| cannot_write(&own, &error))?;
        communicator.barrier()?;
        let Some(folder) = folder else { return Ok(()) };
        for name in (0..communicator.size()).map(name) {
            let entry = Entry::new(&name, &incoming.join(&name));
            folder.written.push(entry.map_err(|error| cannot_write(&folder.dir.join(&name), &error))?);
        }
        Ok(())
    }

    fn stage(&self, name: &str, body: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<Entry> {
        if !is_inside(name) {
            return Err(io::Error::other("the name leads out of the result folder"));
        }
        let path = self.dir.join(self.staging.incoming(name));
        path.parent().map_or(Ok(()), fs::create_dir_all)?;
        fill(&File::create_new(&path)?, body)?;
        Entry::new(name, &path)
    }

    /// Puts the staged files in the place of all earlier results.
    pub fn commit(self) -> Result<()> {
        self.finish(Outcome::Solved)
    }

    /// The same for a run that found no solution: the last results that hold one are kept in `previous/`.
    pub fn commit_failed(self) -> Result<()> {
        self.finish(Outcome::Failed)
    }

    fn finish(self, outcome: Outcome) -> Result<()> {
        let _turn = wait_for_turn(&self.dir);
        recover(&self.dir)
            .and_then(|()| self.plan(outcome))
            .and_then(|swap| swap.carry_out(&self.dir, &self.staging))
            .map_err(|error| cannot_write(&self.dir, &error))
    }

    fn plan(&self, outcome: Outcome) -> io::Result<Swap> {
        Swap::plan(&self.dir, &self.staging, Manifest { outcome, files: self.written.clone(), previous: Vec::new() })
    }
}

/// Writes one file aside and moves it into place, so that a failure leaves an earlier one whole.
pub(crate) fn write_file(path: &Path, body: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    let write = || {
        // A rename would replace a link, a pipe or a device such as /dev/null instead of writing to it.
        if fs::metadata(path).is_ok_and(|found| !found.is_file()) {
            return fill(&File::create(path)?, body);
        }
        let path = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
        let dir = path.parent().unwrap_or(&path);
        let _created = CreatedFolders::missing_above(dir);
        fs::create_dir_all(dir)?;
        let aside = tempfile::Builder::new().prefix(".saddlefem-").make_in(dir, |path| File::create_new(path))?;
        fill(aside.as_file(), body)?;
        aside.persist(&path).map(drop).map_err(|failure| failure.error)
    };
    write().map_err(|error| cannot_write(path, &error))
}

fn fill(file: &File, body: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    let mut out = BufWriter::with_capacity(1 << 16, file);
    body(&mut out)?;
    out.flush()
}

/// Other runs keep out of `dir` until the handle is dropped, on every file system that has locks.
fn wait_for_turn(dir: &Path) -> Option<File> {
    File::open(dir).ok().filter(|handle| handle.lock().is_ok())
}

/// Completes the swaps that killed runs had begun, and removes their staging folders.
fn recover(dir: &Path) -> io::Result<()> {
    Staging::abandoned(dir)?.iter().try_for_each(|staging| Swap::resume(dir, staging))
}

fn cannot_write(path: &Path, error: &io::Error) -> Error {
    let cure = match error.kind() {
        io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded | io::ErrorKind::FileTooLarge => {
            "free some space or write to another disk; earlier results are unchanged"
        }
        _ => "choose a place that you can write to; for a run's results, with `--out DIR`",
    };
    Error::failure(format!("cannot write {}: {error}", path.display())).cure(cure)
}

/// Folders that did not exist before, the deepest first. Those still empty are removed on drop.
struct CreatedFolders(Vec<PathBuf>);

impl CreatedFolders {
    fn missing_above(dir: &Path) -> Self {
        Self(dir.ancestors().take_while(|folder| !folder.exists()).map(Path::to_owned).collect())
    }
}

impl Drop for CreatedFolders {
    fn drop(&mut self) {
        for folder in &self.0 {
            fs::remove_dir(folder).ok();
        }
    }
}
