//! Writing single files, and leaving nothing behind when that fails.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use crate::{Error, Result};

/// Large enough that the calls to the system take no time to speak of.
pub(crate) const BUFFER_BYTES: usize = 1 << 16;

/// Writes one file aside and moves it into place, so that a failure leaves an earlier one whole.
pub(crate) fn write_file(path: &Path, body: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    replace(path, body).map_err(|error| cannot_write(path, &error))
}

fn replace(path: &Path, body: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    // A rename would replace a pipe, or a device such as /dev/null, instead of writing to it.
    if fs::metadata(path).is_ok_and(|found| !found.is_file()) {
        return fill(&File::create(path)?, body);
    }

    // It would replace a link too, so that is followed first.
    let target = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
    let dir = target.parent().unwrap_or(&target);
    let _created = CreatedFolders::create(dir)?;

    let aside = tempfile::Builder::new().prefix(".saddlefem-").make_in(dir, |path| File::create_new(path))?;
    fill(aside.as_file(), body)?;
    aside.persist(&target)?;
    Ok(())
}

pub(super) fn fill(file: &File, body: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    let mut out = BufWriter::with_capacity(BUFFER_BYTES, file);
    body(&mut out)?;
    out.flush()
}

pub(super) fn create_parent(path: &Path) -> io::Result<()> {
    match path.parent() {
        Some(parent) => fs::create_dir_all(parent),
        None => Ok(()),
    }
}

pub(super) fn cannot_write(path: &Path, error: &io::Error) -> Error {
    let cure = match error.kind() {
        io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded | io::ErrorKind::FileTooLarge => {
            "free some space or write to another disk; earlier results are unchanged"
        }
        _ => "choose a place that you can write to; for a run's results, with `--out DIR`",
    };
    Error::failure(format!("cannot write {}: {error}", path.display())).cure(cure)
}

/// Folders that did not exist before, the deepest first. Those still empty are removed on drop.
pub(super) struct CreatedFolders(Vec<PathBuf>);

impl CreatedFolders {
    /// Creates `dir`, and whatever is missing above it.
    pub fn create(dir: &Path) -> io::Result<Self> {
        let missing = dir.ancestors().take_while(|folder| !folder.exists());
        let created = Self(missing.map(Path::to_owned).collect());
        fs::create_dir_all(dir)?;
        Ok(created)
    }
}

impl Drop for CreatedFolders {
    fn drop(&mut self) {
        for folder in &self.0 {
            fs::remove_dir(folder).ok();
        }
    }
}
