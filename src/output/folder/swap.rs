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

use super::manifest::{Entry, MANIFEST, Manifest, Outcome, is_inside};
use super::signals;
use super::staging::Staging;

const SUMMARY: &str = "summary.json";

#[derive(Serialize, Deserialize)]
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
        let (from, to) = (dir.join(&self.from), dir.join(&self.to));
        if exists(&to) || !exists(&from) {
            return Ok(());
        }
        to.parent().map_or(Ok(()), fs::create_dir_all)?;
        fs::rename(from, to)
    }

    fn reversed(&self) -> Self {
        Self { from: self.to.clone(), to: self.from.clone() }
    }
}

impl Swap {
    /// Stages the `new` manifest, and lists the moves that make it true.
    pub fn plan(dir: &Path, staging: &Staging, mut new: Manifest) -> io::Result<Self> {
        let old = Manifest::read(dir);
        let discard = |name: &str| Move { from: name.to_string(), to: staging.outgoing(name) };
        let bring = |name: &str| Move { from: staging.incoming(name), to: name.to_string() };
        let shelve = |name: &str| Move { from: name.to_string(), to: format!("previous/{name}") };
        let mut moves = Vec::new();
        if new.outcome == Outcome::Failed && old.outcome == Outcome::Solved {
            moves.extend(in_leaving_order(&old.files).map(shelve));
            new.previous = old.files;
            new.previous.iter_mut().for_each(|entry| entry.name = shelve(&entry.name).to);
        } else {
            moves.extend(in_leaving_order(&old.files).map(discard));
            match new.outcome {
                Outcome::Solved => moves.extend(in_leaving_order(&old.previous).map(discard)),
                Outcome::Failed => new.previous = old.previous,
            }
        }
        moves.extend([discard(MANIFEST), bring(MANIFEST)]);
        moves.extend(in_leaving_order(&new.files).rev().map(bring));

        let staged_manifest = dir.join(staging.incoming(MANIFEST));
        staged_manifest.parent().map_or(Ok(()), fs::create_dir_all)?;
        fs::write(staged_manifest, serde_json::to_vec(&new)?)?;
        let mut swap = Self { moves: rescues(dir, &moves)? };
        swap.moves.append(&mut moves);
        Ok(swap)
    }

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
                    self.moves[..made].iter().rev().try_for_each(|step| step.reversed().make(dir))?;
                    return self.close(dir, staging).and(Err(error));
                }
            }
            self.close(dir, staging)
        })
    }

    /// Finishes the swap in an abandoned staging folder, if one had begun.
    pub fn resume(dir: &Path, staging: &Staging) -> io::Result<()> {
        let Ok(journal) = fs::read(staging.journal()) else { return Ok(()) };
        let mut swap = serde_json::from_slice(&journal).unwrap_or(Self { moves: Vec::new() });
        swap.moves.retain(|step| is_inside(&step.from) && is_inside(&step.to));
        signals::deferred(|| {
            swap.moves.iter().try_for_each(|step| step.make(dir))?;
            swap.close(dir, staging)
        })
    }

    /// Ends the journal, and removes the sub-folders that the moves have emptied.
    fn close(&self, dir: &Path, staging: &Staging) -> io::Result<()> {
        fs::remove_file(staging.journal())?;
        let folders = self.moves.iter().flat_map(|step| Path::new(&step.from).ancestors().skip(1));
        for folder in folders.filter(|folder| !folder.as_os_str().is_empty()) {
            fs::remove_dir(dir.join(folder)).ok();
        }
        Ok(())
    }
}

/// The run's own summary, then those in sub-folders, then the rest.
fn in_leaving_order(entries: &[Entry]) -> impl DoubleEndedIterator<Item = &str> {
    let mut names: Vec<_> = entries.iter().map(|entry| entry.name.as_str()).collect();
    names.sort_by_key(|name| (!Path::new(name).ends_with(SUMMARY), name.len()));
    names.into_iter()
}

/// Moves that save the user's files from under results of the same name: `view.py` becomes `view.kept-1.py`.
fn rescues(dir: &Path, moves: &[Move]) -> io::Result<Vec<Move>> {
    let leaving: FxHashSet<_> = moves.iter().map(|step| &step.from).collect();
    let in_the_way = moves.iter().map(|step| &step.to).filter(|to| !leaving.contains(to) && exists(&dir.join(to)));
    let rescue = |name: &String| {
        let (stem, extension) = name.split_at(name.rfind('.').unwrap_or(name.len()));
        let free = (1..u32::MAX).map(|n| format!("{stem}.kept-{n}{extension}")).find(|to| !exists(&dir.join(to)));
        match free {
            Some(to) if !dir.join(name).is_dir() => Ok(Move { from: name.clone(), to }),
            _ => Err(io::Error::other(format!("a folder named {name} is in the way"))),
        }
    };
    in_the_way.map(rescue).collect()
}

/// Counts a dangling link too.
fn exists(path: &Path) -> bool {
    fs::symlink_metadata(path).is_ok()
}
