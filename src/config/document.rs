//! A case as it was given, before anything in it is checked.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::syntax;
use crate::Result;
use crate::error::Place;
use crate::input::text;
use crate::input::tree::TreeEntry;
use crate::mesh::MeshValues;

/// Far more than anyone types. A larger file is a mesh or a result that was named by mistake.
const MAX_CASE_BYTES: u64 = 4 << 20;

/// The tree of a case file, or the same tree as a program has built it.
#[derive(Clone, Debug)]
pub(crate) struct Document {
    pub entries: Vec<TreeEntry>,
    /// The document as a whole, for what is missing from it.
    pub place: Place,
    /// What messages call the top of the tree.
    pub title: &'static str,
    /// Names the case, and is what the paths within it are relative to.
    pub path: PathBuf,
    /// A program's own points and cells, which stand in for the keys of `[mesh]` that describe a domain.
    pub mesh: Option<Arc<MeshValues>>,
}

impl Document {
    /// What a program starts from. Its paths are relative to the current folder.
    pub fn empty() -> Self {
        Self {
            entries: Vec::new(),
            place: Place::named("the case"),
            title: "the case",
            path: PathBuf::new(),
            mesh: None,
        }
    }

    pub fn load(path: &Path) -> Result<Self> {
        let bytes = text::read_at_most(path, "case file", MAX_CASE_BYTES)?;
        Self::parse(&text::decode(&bytes), path)
    }

    pub fn parse(text: &str, path: &Path) -> Result<Self> {
        let name = path.display().to_string();
        let entries = syntax::parse(text, &name)?;
        Ok(Self { entries, place: Place::named(name), title: "the case file", path: path.to_owned(), mesh: None })
    }

    /// The file's name without its extension.
    pub(super) fn case_name(&self) -> String {
        match self.path.file_stem() {
            Some(stem) => stem.to_string_lossy().into_owned(),
            None => "case".into(),
        }
    }

    /// What the paths within it are relative to.
    pub(super) fn folder(&self) -> &Path {
        self.path.parent().unwrap_or(Path::new(""))
    }
}
