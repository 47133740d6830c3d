//! Exchanges the earlier results for new ones by a journalled series of renames.
//!
//! Exchanging the whole folder would be atomic, but would move the user's files and strand any shell inside it.
//! So every old file leaves before the first new one arrives, and the summary leaves first and arrives last: two
//! runs never mix, and a summary vouches for a whole set. Signals wait, an error is undone, and after a kill that
//! cannot be caught the next run finishes the journal.

use std::fs;
use std::io;
use std::path::Path;

use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};

use super::files::create_parent;
use super::manifest::{FileRecord, MANIFEST, Manifest, RunOutcome, is_inside};
use super::signals;
use super::staging::Staging;

const SUMMARY: &str = "summary.json";

#[derive(Default, Serialize, Deserialize)]
pub(super) struct Swap {
    pub moves: Vec<Move>,
}

/// Both ends are relative to the result folder.
#[derive(Serialize, Deserialize)]
pub(super) struct Move {
    from: String,
    to: String,
}

impl Move {
    /// Never overwrites. No later move frees `to` again, so a series can safely be repeated from its start.
    pub fn make(&self, dir: &Path) -> io::Result<()> {
        let from = dir.join(&self.from);
        let to = dir.join(&self.to);
        if exists(&to) || !exists(&from) {
            return Ok(());
        }
        create_parent(&to)?;
        fs::rename(from, to)
    }

    fn reversed(&self) -> Self {
        Self { from: self.to.clone(), to: self.from.clone() }
    }
}

impl Swap {
    /// Stages the `new` manifest, and lists the moves that make it true.
    pub fn plan(dir: &Path, staging: &Staging, mut new: Manifest) -> io::Result<Self> {
        let discard = |name: &str| Move { from: name.to_owned(), to: staging.outgoing(name) };
        let shelve = |name: &str| Move { from: name.to_owned(), to: shelved(name) };
        let bring = |name: &str| Move { from: staging.incoming(name), to: name.to_owned() };

        let old = Manifest::read(dir);
        let mut moves = Vec::new();
        match (old.outcome, new.outcome) {
            (_, RunOutcome::Solved) => {
                moves.extend(in_leaving_order(&old.files).map(discard));
                moves.extend(in_leaving_order(&old.previous).map(discard));
            }
            (RunOutcome::Solved, RunOutcome::Failed) => {
                moves.extend(in_leaving_order(&old.files).map(shelve));
                new.previous = old.files;
                for record in &mut new.previous {
                    record.name = shelved(&record.name);
                }
            }
            (RunOutcome::Failed, RunOutcome::Failed) => {
                moves.extend(in_leaving_order(&old.files).map(discard));
                new.previous = old.previous;
            }
        }
        moves.push(discard(MANIFEST));
        moves.push(bring(MANIFEST));
        moves.extend(in_leaving_order(&new.files).rev().map(bring));

        let staged_manifest = dir.join(staging.incoming(MANIFEST));
        create_parent(&staged_manifest)?;
        fs::write(staged_manifest, serde_json::to_vec(&new)?)?;

        let rescues = rescues(dir, &moves)?;
        Ok(Self { moves: rescues.into_iter().chain(moves).collect() })
    }

    /// Writes the journal, which appears whole or not at all.
    pub fn record(&self, staging: &Staging) -> io::Result<()> {
        let draft = staging.journal().with_extension("draft");
        fs::write(&draft, serde_json::to_vec(self)?)?;
        fs::rename(draft, staging.journal())
    }

    pub fn carry_out(&self, dir: &Path, staging: &Staging) -> io::Result<()> {
        signals::deferred(|| {
            self.record(staging)?;
            for (made, step) in self.moves.iter().enumerate() {
                if let Err(error) = step.make(dir) {
                    undo(&self.moves[..made], dir)?;
                    self.close(dir, staging)?;
                    return Err(error);
                }
            }
            self.close(dir, staging)
        })
    }

    /// Finishes the swap in an abandoned staging folder, if one had begun.
    pub fn resume(dir: &Path, staging: &Staging) -> io::Result<()> {
        let Ok(journal) = fs::read(staging.journal()) else { return Ok(()) };
        let mut swap: Self = serde_json::from_slice(&journal).unwrap_or_default();
        swap.moves.retain(|step| is_inside(&step.from) && is_inside(&step.to));

        signals::deferred(|| {
            for step in &swap.moves {
                step.make(dir)?;
            }
            swap.close(dir, staging)
        })
    }

    /// Ends the journal, and removes the sub-folders that the moves have emptied.
    fn close(&self, dir: &Path, staging: &Staging) -> io::Result<()> {
        fs::remove_file(staging.journal())?;
        for step in &self.moves {
            for folder in Path::new(&step.from).ancestors().skip(1) {
                if !folder.as_os_str().is_empty() {
                    fs::remove_dir(dir.join(folder)).ok();
                }
            }
        }
        Ok(())
    }
}

fn undo(moves: &[Move], dir: &Path) -> io::Result<()> {
    for step in moves.iter().rev() {
        step.reversed().make(dir)?;
    }
    Ok(())
}

/// Where a solved run's file is kept once a later run has failed.
fn shelved(name: &str) -> String {
    format!("previous/{name}")
}

/// The run's own summary, then those in sub-folders, then the rest.
fn in_leaving_order(records: &[FileRecord]) -> impl DoubleEndedIterator<Item = &str> {
    let mut names: Vec<&str> = records.iter().map(|record| record.name.as_str()).collect();
    names.sort_by_key(|name| (!Path::new(name).ends_with(SUMMARY), name.len()));
    names.into_iter()
}

/// Moves that save the user's files from under results of the same name.
fn rescues(dir: &Path, moves: &[Move]) -> io::Result<Vec<Move>> {
    let leaving: FxHashSet<&String> = moves.iter().map(|step| &step.from).collect();
    let is_in_the_way = |name: &&String| !leaving.contains(name) && exists(&dir.join(name));
    moves.iter().map(|step| &step.to).filter(is_in_the_way).map(|name| rescue(dir, name)).collect()
}

/// `view.py` becomes `view.kept-1.py`, or takes the first number after that which is free.
fn rescue(dir: &Path, name: &str) -> io::Result<Move> {
    let (stem, extension) = name.split_at(name.rfind('.').unwrap_or(name.len()));
    let mut candidates = (1..u32::MAX).map(|number| format!("{stem}.kept-{number}{extension}"));
    match candidates.find(|candidate| !exists(&dir.join(candidate))) {
        Some(to) if !dir.join(name).is_dir() => Ok(Move { from: name.to_owned(), to }),
        _ => Err(io::Error::other(format!("a folder named {name} is in the way"))),
    }
}

/// Counts a dangling link too.
fn exists(path: &Path) -> bool {
    fs::symlink_metadata(path).is_ok()
}
