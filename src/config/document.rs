//! A case as it was given, before anything in it is checked.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::syntax;
use crate::Result;
use crate::input::text;
use crate::input::tree::Table;
use crate::mesh::MeshValues;

const MAX_CASE_BYTES: u64 = 4 << 20;

/// The tree of a case file, or the same tree as a program has built it.
#[derive(Clone, Debug)]
pub(crate) struct Document {
    pub tree: Table,
    /// Names the case, and is what the paths within it are relative to.
    pub path: PathBuf,
    /// A program's own points and cells, which stand in for the keys of `[mesh]` that describe a domain.
    pub mesh: Option<Arc<MeshValues>>,
}

impl Document {
    pub fn load(path: &Path) -> Result<Self> {
        let bytes = text::read_at_most(path, "case file", MAX_CASE_BYTES)?;
        Self::parse(&text::decode(&bytes), path)
    }

    pub fn parse(text: &str, path: &Path) -> Result<Self> {
        Ok(Self { tree: syntax::parse(text, path)?, path: path.to_owned(), mesh: None })
    }
}
