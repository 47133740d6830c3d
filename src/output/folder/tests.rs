//! What a folder holds after runs that succeed, fail, die or overlap.

use std::fs;
use std::io::{self, Write};
use std::path::Path;

use super::manifest::RunOutcome;
use super::{ResultFolder, write_file};

/// A run that has written `text` into each of its files.
fn staged(dir: &Path, text: &str, names: &[&str]) -> ResultFolder {
    let mut folder = ResultFolder::create(dir).unwrap();
    for name in names {
        folder.write(name, |out| out.write_all(text.as_bytes())).unwrap();
    }
    folder
}

/// Every visible file as `name=content`, and every empty folder as `name/`.
fn listing(dir: &Path) -> Vec<String> {
    let mut found = Vec::new();
    for entry in fs::read_dir(dir).unwrap().flatten() {
        match (entry.file_name().into_string().unwrap(), fs::read_to_string(entry.path())) {
            (name, _) if name.starts_with('.') => {}
            (name, Ok(text)) => found.push(format!("{name}={text}")),
            (name, Err(_)) => match listing(&entry.path()) {
                inner if inner.is_empty() => found.push(format!("{name}/")),
                inner => found.extend(inner.iter().map(|inner| format!("{name}/{inner}"))),
            },
        }
    }
    found.sort();
    found
}

#[test]
fn a_run_replaces_all_earlier_results_and_nothing_else() {
    let dir = tempfile::tempdir().unwrap();
    staged(dir.path(), "1", &["a.vtk", "run_0/a.vtu", "run_1/a.vtu", "summary.json"]).commit().unwrap();
    fs::write(dir.path().join("run_1/notes"), "mine").unwrap();
    staged(dir.path(), "2", &["a.vtu", "summary.json"]).commit().unwrap();
    assert_eq!(listing(dir.path()), ["a.vtu=2", "run_1/notes=mine", "summary.json=2"]);
    assert_eq!(fs::read_dir(dir.path()).unwrap().count(), 4, "only the manifest is hidden");
}

#[test]
fn own_and_edited_files_survive_results_of_the_same_name() {
    let dir = tempfile::tempdir().unwrap();
    fs::write(dir.path().join("view.py"), "mine").unwrap();
    staged(dir.path(), "1", &["view.py"]).commit().unwrap();
    fs::write(dir.path().join("view.py"), "e").unwrap();
    staged(dir.path(), "2", &["view.py"]).commit().unwrap();
    assert_eq!(listing(dir.path()), ["view.kept-1.py=mine", "view.kept-2.py=e", "view.py=2"]);
}

#[test]
fn failed_runs_keep_the_last_solution_until_the_next_one() {
    let dir = tempfile::tempdir().unwrap();
    staged(dir.path(), "good", &["a.vtu", "summary.json"]).commit().unwrap();
    staged(dir.path(), "bad", &["summary.json"]).commit_failed().unwrap();
    staged(dir.path(), "worse", &["summary.json"]).commit_failed().unwrap();
    assert_eq!(listing(dir.path()), ["previous/a.vtu=good", "previous/summary.json=good", "summary.json=worse"]);
    staged(dir.path(), "better", &["summary.json"]).commit().unwrap();
    assert_eq!(listing(dir.path()), ["summary.json=better"]);
}

#[test]
fn a_failed_write_leaves_no_trace() {
    let dir = tempfile::tempdir().unwrap();
    let disk_full = |out: &mut dyn Write| out.write_all(b"half").and(Err(io::ErrorKind::StorageFull.into()));
    let mut folder = staged(&dir.path().join("new/deep"), "1", &["a.vtu"]);
    let error = folder.write("b.vtu", disk_full).unwrap_err();
    assert!(!error.is_bad_input() && error.to_string().contains("b.vtu") && error.to_string().contains("free some"));
    assert!(folder.write("../up.csv", |_| Ok(())).is_err() && folder.write("a.vtu", |_| Ok(())).is_err());
    drop(folder);
    write_file(&dir.path().join("mesh"), |out| out.write_all(b"whole")).unwrap();
    assert!(write_file(&dir.path().join("mesh"), disk_full).is_err());
    assert_eq!(listing(dir.path()), ["mesh=whole"]);
    assert_eq!(fs::read_dir(dir.path()).unwrap().count(), 1);
    assert!(ResultFolder::create(&dir.path().join("mesh/below")).is_err());
}

#[test]
fn a_swap_that_fails_midway_is_undone() {
    let dir = tempfile::tempdir().unwrap();
    staged(dir.path(), "1", &["a.vtu", "summary.json"]).commit().unwrap();
    fs::write(dir.path().join("run_0"), "a file").unwrap();
    assert!(staged(dir.path(), "2", &["run_0/a.vtu", "a.vtu", "summary.json"]).commit().is_err());
    assert_eq!(listing(dir.path()), ["a.vtu=1", "run_0=a file", "summary.json=1"]);
}

#[test]
fn a_kill_after_any_move_mixes_nothing_and_is_repaired() {
    let names = ["a.vtu", "b.csv", "summary.json"];
    let kills = (0..=8).flat_map(|made| [(RunOutcome::Solved, made), (RunOutcome::Failed, made)]);
    for (outcome, made) in kills {
        let dir = tempfile::tempdir().unwrap();
        staged(dir.path(), "old", &names).commit().unwrap();
        let folder = staged(dir.path(), "new", &names);
        let swap = folder.plan(outcome).unwrap();
        swap.record(&folder.staging).unwrap();
        for step in &swap.moves[..made] {
            step.make(dir.path()).unwrap();
        }
        drop(folder);

        let texts = || names.iter().flat_map(|name| fs::read_to_string(dir.path().join(name))).collect::<Vec<_>>();
        assert!(texts().windows(2).all(|pair| pair[0] == pair[1]));
        assert_eq!(dir.path().join("summary.json").exists(), texts().len() == 3);
        drop(ResultFolder::create(dir.path()).unwrap());
        assert_eq!(texts(), ["new"; 3]);
        assert_eq!(listing(dir.path()).len(), if outcome == RunOutcome::Failed { 6 } else { 3 });
    }
}

#[test]
fn overlapping_runs_leave_one_whole_set() {
    let dir = tempfile::tempdir().unwrap();
    std::thread::scope(|scope| {
        for run in ["1", "2", "3", "4"] {
            let dir = dir.path();
            scope.spawn(move || {
                for _ in 0..10 {
                    staged(dir, run, &[run, "summary.json"]).commit().unwrap();
                }
            });
        }
    });
    let last = fs::read_to_string(dir.path().join("summary.json")).unwrap();
    assert_eq!(listing(dir.path()), [format!("{last}={last}"), format!("summary.json={last}")]);
}
