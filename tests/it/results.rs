//! What users' scripts rely on: the same bytes, the same keys, and results that are never lost.

use saddlefem::Simulation;

use crate::program::Sandbox;
use crate::support::*;

#[test]
fn any_thread_count_gives_the_same_bytes() {
    for name in ["cavity", "ring", "cylinder", "torsion-l"] {
        let sandbox = Sandbox::with(name);
        let [one, three] = ["1", "3"].map(|threads| {
            sandbox.expect(0, &["run", &format!("{name}.toml"), "--threads", threads, "--out", threads]);
            sandbox.read(&format!("{threads}/solution.vtu"))
        });
        assert!(one == three, "{name}");
    }
}

#[test]
fn failed_runs_keep_the_earlier_results() {
    let sandbox = Sandbox::with("cavity");
    let run =
        |status: i32, change: &str| sandbox.expect(status, &["run", "cavity.toml", "--out", "o", "--set", change]);
    run(0, "parameters.U=2");
    let before = sandbox.read("o/solution.vtu");
    std::fs::write(sandbox.path("o/notes.txt"), "mine").unwrap();

    run(2, "stokes.viscosity=-1");
    assert!(sandbox.read("o/solution.vtu") == before);

    assert!(run(1, "solver.max_iterations=1").out.contains("DID NOT CONVERGE"));
    assert!(sandbox.read("o/summary.json").contains("\"converged\": false"));
    assert!(!sandbox.path("o/solution.vtu").exists() && sandbox.read("o/previous/solution.vtu") == before);

    run(0, "parameters.U=3");
    assert!(sandbox.read("o/solution.vtu") != before && !sandbox.path("o/previous").exists());
    assert_eq!(sandbox.read("o/notes.txt"), "mine");
}

#[test]
fn a_folder_that_cannot_be_made_exits_with_1() {
    assert!(Sandbox::with("ring").expect(1, &["run", "ring.toml", "--out", "ring.toml/o"]).err.contains("ring.toml"));
}

/// The files in tests/data/format-1 stand for users' own. They must keep working as they are.
#[test]
fn format_1_keeps_working() {
    for name in ["stokes", "obstacle"] {
        let solution = solved(Simulation::from_file(in_project(&format!("tests/data/format-1/{name}.toml"))));
        let keys = std::fs::read_to_string(in_project(&format!("tests/data/format-1/{name}.keys"))).unwrap();
        let summary = solution.summary();
        assert_eq!(summary["format"], 1);
        keys.lines().for_each(|key| assert!(summary.pointer(key).is_some(), "{name}: {key}"));
        assert_near(&solution, if name == "stokes" { "/errors/velocity_l2" } else { "/errors/max" }, 0.0, 1e-6);
    }
}
