//! Paths to the files that a case refers to.

use std::path::{Path, PathBuf};

use super::checked::Checked;
use super::syntax::WINDOWS_PATH_CURE;
use crate::error::Place;
use crate::input::Settings;
use crate::{Error, Result};

#[derive(Clone, Debug)]
pub(crate) struct FileSpec {
    /// Ready to open from the current folder. The file need not exist.
    pub path: PathBuf,
    pub place: Place,
}

impl FileSpec {
    /// The path under `key`, relative to the case file's `folder`.
    pub(super) fn read(table: Checked, key: &str, folder: &Path) -> Result<Self> {
        let (typed, place) = (table.need(key, Settings::text)?, table.place(key).clone());
        if typed.contains(char::is_control) {
            let cause =
                format!("`{key}` holds a control character, as a Windows path in double quotes does after \\t or \\n");
            return Err(Error::input(cause).cure(WINDOWS_PATH_CURE).at(&place));
        }
        if typed.trim().is_empty() {
            return Err(Error::input(format!("`{key}` is empty")).cure("give the path of a file").at(&place));
        }
        // A shell completes the paths of an option from the current folder.
        let is_option = place.line().is_none();
        let folders = [Some(folder), is_option.then_some(Path::new(""))].into_iter().flatten();
        let mut readings =
            folders.flat_map(|folder| [folder.join(typed), folder.join(typed.trim().replace('\\', "/"))]);
        Ok(Self { path: readings.find(|path| path.exists()).unwrap_or_else(|| folder.join(typed)), place })
    }
}
