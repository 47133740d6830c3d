//! Every command, from outside.

use serde_json::{Value, json};

use crate::program::Sandbox;

const SMALL: &str = "--set=mesh.cells=[16,16]";

#[track_caller]
fn assert_near(value: &Value, expected: f64, tolerance: f64) {
    assert!((value.as_f64().unwrap() - expected).abs() <= tolerance, "{value} is not {expected}");
}

#[test]
fn run_reports_on_standard_output_and_remarks_on_standard_error() {
    let sandbox = Sandbox::with("cavity");
    let printed = sandbox.expect(0, &["run", "cavity.toml", SMALL]);
    assert!(printed.out.contains("converged") && printed.err.starts_with("note: "));
    for file in ["solution.vtu", "preview.png", "view.py", "convergence.csv", "convergence.svg", "centreline.csv"] {
        assert!(sandbox.path("output/cavity").join(file).exists(), "{file}");
    }
    let quiet = sandbox.expect(0, &["run", "cavity.toml", SMALL, "--quiet"]);
    assert_eq!(quiet.out + &quiet.err, "");
    let summary = sandbox.json(&["run", "cavity.toml", SMALL, "--out", "there"]);
    assert_eq!(summary, serde_json::from_str::<Value>(&sandbox.read("there/summary.json")).unwrap());
}

#[test]
fn bad_input_and_bad_usage_exit_with_2_and_write_nothing() {
    let sandbox = Sandbox::with("cavity");
    let mistakes: [&[&str]; 11] = [
        &[],
        &["run"],
        &["run", "absent.toml"],
        &["run", "cavity.toml", "--set", "stokes.viscosity=-1"],
        &["run", "cavity.toml", "--threads", "0"],
        &["study", "cavity.toml"],
        &["study", "cavity.toml", "--vary", "parameters.U=1,,2"],
        &["study", "cavity.toml", "--levels", "30"],
        &["compare", "cavity.toml", SMALL, "--methods", "guess"],
        &["mesh", "cavity.toml", "mesh.stl"],
        &["init", "cavty"],
    ];
    for arguments in mistakes {
        let printed = sandbox.expect(2, arguments);
        assert!(printed.out.is_empty() && !printed.err.is_empty(), "{arguments:?}");
        assert_eq!(std::fs::read_dir(sandbox.path("")).unwrap().count(), 1, "{arguments:?}");
    }
}

#[test]
fn check_solves_and_writes_nothing() {
    let sandbox = Sandbox::with("cylinder-gmsh");
    let facts = sandbox.json(&["check", "cylinder-gmsh.toml"]);
    assert_eq!(facts["mesh"]["boundaries"], json!(["inlet", "outlet", "walls", "cylinder"]));
    assert!(facts["estimated_memory_bytes"].is_u64() && !sandbox.path("output").exists());
}

#[test]
fn init_never_overwrites() {
    let sandbox = Sandbox::with("inclusion");
    std::fs::write(sandbox.path("inclusion.toml"), "mine").unwrap();
    assert!(sandbox.expect(2, &["init", "inclusion"]).err.contains("exists already"));
    assert_eq!(sandbox.read("inclusion.toml"), "mine");
    sandbox.expect(0, &["init", "inclusion", "deep/er/second.toml"]);
    sandbox.expect(0, &["check", "deep/er/second.toml"]);
}

#[test]
fn study_finds_orders_and_limits() {
    let study = Sandbox::with("vortex").json(&["study", "vortex.toml", "--levels", "3", "--set=mesh.cells=[8,8]"]);
    assert_near(&study["orders"]["velocity_l2"], 3.0, 0.05);
    let study = Sandbox::with("cavity").json(&["study", "cavity.toml", "--levels", "3", "--set=mesh.cells=[32,32]"]);
    assert_near(&study["extrapolated"]["probes.centre.velocity.x"]["value"], -0.20519, 1e-5);
}

#[test]
fn study_varies_a_key_into_a_series() {
    let sandbox = Sandbox::with("poiseuille");
    let study = sandbox.json(&["study", "poiseuille.toml", "--vary", "parameters.drop=48,96", "--out", "sweep"]);
    for (run, flux) in [1.0, 2.0].into_iter().enumerate() {
        assert_near(&study["runs"][run]["boundaries"]["right"]["flux"], flux, 1e-6);
        let file = format!("run_{run}/solution.vtu");
        assert!(sandbox.read("sweep/series.pvd").contains(&file) && sandbox.path("sweep").join(file).exists());
    }
}

#[test]
fn study_records_the_values_that_it_ran() {
    let sandbox = Sandbox::with("poiseuille");
    for (series, column, times) in [
        ("parameters.drop=1/2,L^2", ["0.5", "16"], ["0.5", "16.0"]),
        ("stokes.viscosity='2*mu',1_000", ["2", "1000"], ["2.0", "1000.0"]),
        ("parameters.drop=3,6/2", ["3", "3"], ["0.0", "1.0"]),
        ("stokes.element=linear,taylor-hood", ["linear", "taylor-hood"], ["0.0", "1.0"]),
        ("mesh.cells=[8,4],6", ["\"[8,4]\"", "6"], ["0.0", "1.0"]),
    ] {
        let printed = sandbox.expect(0, &["study", "poiseuille.toml", "--vary", series, "--out", "sweep"]);
        let table = sandbox.read("sweep/study.csv");
        for (run, row) in table.lines().skip(1).enumerate() {
            assert!(row.starts_with(&format!("{},", column[run])), "{series}: {row}");
            let entry = format!(r#"timestep="{}" part="0" file="run_{run}/"#, times[run]);
            assert!(sandbox.read("sweep/series.pvd").contains(&entry), "{series}");
        }
        assert_eq!(printed.err.contains("count the runs"), times == ["0.0", "1.0"], "{series}");
    }
}

#[test]
fn study_marks_a_failed_run() {
    let sandbox = Sandbox::with("ring");
    let slow = ["--set=solver.method=psor", "--set=solver.max_iterations=40", "--set=mesh.cells=[4,4]"];
    sandbox.expect(1, &[&["study", "ring.toml", "--levels=5", "--out=failed"][..], &slow].concat());
    let study: Value = serde_json::from_str(&sandbox.read("failed/summary.json")).unwrap();
    assert!(study["runs"][0]["solver"]["converged"] == true);
    assert!(sandbox.read("failed/study.csv").ends_with(",0\n"));
}

#[test]
#[cfg(target_os = "linux")]
fn variables_inherited_from_slurm_make_no_rank() {
    let sandbox = Sandbox::with("cavity");
    let step = "SLURM_STEP_NUM_TASKS=4 SLURM_PROCID=0 PMI_SIZE=4 PMI_RANK=0";
    for arguments in [
        &["--help"][..],
        &["--version"],
        &["list", "methods"],
        &["schema"],
        &["check", "cavity.toml"],
        &["mesh", "cavity.toml", "cavity.msh", SMALL],
        &["study", "cavity.toml", "--levels=2", SMALL],
    ] {
        assert!(!sandbox.expect_after(step, 0, arguments).out.is_empty());
    }
    let batch = "SLURM_NTASKS=4 SLURM_PROCID=0 SLURM_TASK_PID=1";
    assert!(sandbox.expect_after(batch, 0, &["run", "cavity.toml", SMALL]).out.contains("converged"));
    let task = format!("{step} SLURM_TASK_PID=$$");
    if !cfg!(feature = "petsc") {
        for (variables, command) in [(step, "run"), (&task, "run"), (&task, "compare")] {
            assert!(sandbox.expect_after(variables, 2, &[command, "cavity.toml"]).err.contains("4 ranks needs PETSc"));
        }
    }
}

#[test]
#[cfg(all(target_os = "linux", not(feature = "petsc")))]
fn factors_that_do_not_fit_end_with_a_message() {
    let sandbox = Sandbox::with("cavity-3d");
    let limit = "ulimit -v 400000;";
    let case = ["cavity-3d.toml", "--threads=1", "--set=mesh.cells=[28,28,28]"];
    let error = sandbox.expect_after(limit, 1, &[&["run", "--set=solver.method=direct"][..], &case].concat()).err;
    assert!(error.contains("does not fit in memory") && error.contains("auto"), "{error}");
    let error = sandbox.expect_after(limit, 1, &[&["compare", "--methods=direct"][..], &case].concat()).err;
    assert!(error.contains("does not fit in memory"), "{error}");
}

#[test]
fn options_without_an_effect_are_reported() {
    let sandbox = Sandbox::with("cavity");
    assert!(sandbox.expect(0, &["init", "ring", SMALL]).err.contains("--set"));
    assert!(sandbox.expect(0, &["mesh", "ring.toml", "ring.msh", "--out=there"]).err.contains("--out"));
}

#[test]
fn compare_runs_the_methods_asked_for() {
    let sandbox = Sandbox::with("ring");
    let runs = sandbox.json(&["compare", "ring.toml", SMALL, "--methods", "psor,auto"])["runs"].clone();
    assert_eq!([&runs[0]["method"], &runs[1]["method"]], ["psor", "auto"]);
    assert!(runs[0]["converged"] == true && runs[0]["iterations"].as_u64() > runs[1]["iterations"].as_u64());
    assert!(sandbox.read("output/ring/compare/convergence.svg").contains("psor"));
}

#[test]
fn a_written_mesh_and_exported_blocks_read_back() {
    let sandbox = Sandbox::with("poiseuille");
    sandbox.expect(0, &["mesh", "poiseuille.toml", "channel.msh"]);
    let summary = sandbox.json(&["run", "poiseuille.toml", "--set=mesh={ file = 'channel.msh' }"]);
    assert_near(&summary["boundaries"]["right"]["flux"], 2.0 / 3.0, 1e-7);

    sandbox.expect(0, &["export", "poiseuille.toml", "blocks"]);
    let keys = ["a", "b", "c", "f", "g"].map(|key| format!("{key} = '{key}.mtx'\n")).concat();
    std::fs::write(sandbox.path("blocks/case.toml"), format!("[saddle]\n{keys}")).unwrap();
    sandbox.expect(0, &["run", "blocks/case.toml", "--out", "solved"]);
    let values = sandbox.read("solved/solution.mtx");
    let greatest = values.lines().filter_map(|line| line.trim().parse().ok()).fold(0.0, f64::max);
    assert!((greatest - 32.0).abs() < 1e-4, "the inlet's pressure is {greatest}");
}

#[test]
fn lists_schema_completions_and_help() {
    let sandbox = Sandbox::with("ring");
    for (arguments, expected) in [
        (&["list", "methods"][..], "max_iterations"),
        (&["list", "boundaries"], "flow_rate"),
        (&["list", "templates"], "dam: Seepage"),
        (&["completions", "bash"], "--threads"),
        (&["--help"], "Examples"),
        (&["--version"], env!("CARGO_PKG_VERSION")),
    ] {
        assert!(sandbox.expect(0, arguments).out.contains(expected), "{arguments:?}");
    }
    assert!(sandbox.json(&["schema"])["properties"]["obstacle"].is_object());
    assert!(sandbox.json(&["list", "boundaries"]).is_array());
}
