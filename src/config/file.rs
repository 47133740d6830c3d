//! Paths to the files that a case refers to.

use std::path::{Path, PathBuf};

use super::checked::Checked;
use super::syntax::WINDOWS_PATH_CURE;
use crate::error::Place;
use crate::input::Settings;
use crate::{Error, Result};

/// A mesh or matrix file.
#[derive(Clone, Debug)]
pub(crate) struct FileSpec {
    /// Ready to open from the current folder. The file need not exist.
    pub path: PathBuf,
    pub place: Place,
}

impl FileSpec {
    /// The path under `key`, relative to the case file's `folder`.
    pub(super) fn read(table: Checked, key: &str, folder: &Path) -> Result<Self> {
        let typed = table.need(key, Settings::text)?;
        let place = table.place(key);

        if typed.contains(char::is_control) {
            let cause =
                format!("`{key}` holds a control character, as a Windows path in double quotes does after \\t or \\n");
            return Err(Error::input(cause).cure(WINDOWS_PATH_CURE).at(place));
        }
        if typed.trim().is_empty() {
            return Err(Error::input(format!("`{key}` is empty")).cure("give the path of a file").at(place));
        }

        let mut path = existing_path(folder, typed);
        // A shell completes the paths of an option from the current folder.
        let is_option = place.line().is_none();
        if path.is_none() && is_option {
            path = existing_path(Path::new(""), typed);
        }
        Ok(Self { path: path.unwrap_or_else(|| folder.join(typed)), place: place.clone() })
    }

    pub(super) fn read_if_given(table: Checked, key: &str, folder: &Path) -> Result<Option<Self>> {
        if !table.is_given(key) {
            return Ok(None);
        }
        Ok(Some(Self::read(table, key, folder)?))
    }
}

/// The path as it was typed, or else read as one from Windows, if there is such a file in `folder`.
fn existing_path(folder: &Path, typed: &str) -> Option<PathBuf> {
    let with_slashes = typed.trim().replace('\\', "/");
    [folder.join(typed), folder.join(with_slashes)].into_iter().find(|path| path.exists())
}
