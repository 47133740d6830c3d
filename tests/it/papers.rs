//! The cases in `configs/papers/`, against the printed tables and independent SciPy runs.

use std::process::Command;

use serde_json::Value;

/// The summary of a run that must converge. Each of `settings` is a `--set` option.
fn run(case: &str, settings: &str) -> Value {
    let out = tempfile::tempdir().unwrap();
    let done = Command::new(env!("CARGO_BIN_EXE_saddlefem"))
        .args(["run", &format!("{}/configs/papers/{case}.toml", env!("CARGO_MANIFEST_DIR")), "--json", "--out"])
        .arg(out.path())
        .args(settings.split_whitespace().chain(["output.fields=false"]).flat_map(|setting| ["--set", setting]))
        .output()
        .unwrap();
    assert!(done.status.success(), "{case} {settings}: {}", String::from_utf8_lossy(&done.stderr));
    serde_json::from_slice(&done.stdout).unwrap()
}

/// `method=gsor omega=1` as settings of `[solver]`.
fn solver(words: &str) -> String {
    words.split_whitespace().map(|word| format!(" solver.{word}")).collect()
}

fn iterations(summary: &Value) -> f64 {
    summary["solver"]["iterations"].as_f64().unwrap()
}

/// As the paper prints them.
fn count_and_residual(summary: &Value) -> String {
    format!("{} {:.4e}", iterations(summary), summary["solver"]["residual"].as_f64().unwrap())
}

#[test]
fn table_4_comes_out_to_its_printed_digits() {
    for (size, row) in [
        (5, ["5 8.7781e-7", "62 8.2336e-7", "15 5.6713e-7"]),
        (10, ["5 5.6440e-7", "61 8.8294e-7", "15 6.7102e-7"]),
        (20, ["5 2.7467e-7", "61 8.6137e-7", "15 7.2170e-7"]),
        (30, ["5 1.6689e-7", "61 8.6055e-7", "15 7.3657e-7"]),
    ] {
        let ours = ["ncsor", "nsor", "gpiu"].map(|case| count_and_residual(&run(case, &format!("saddle.size={size}"))));
        assert_eq!(ours, row);
    }
}

#[test]
fn ncsor_copes_with_a_singular_c() {
    assert!(iterations(&run("ncsor-singular", "")) <= 40.0);
}

#[test]
fn given_parameters_take_the_steps_that_scipy_takes() {
    for (words, expected) in [
        ("method=sor-like omega=0.25", "97 7.1551e-7"),
        ("method=gsor omega=0.3 tau=0.2", "80 5.0597e-7"),
        ("method=gssor omega=0.15 tau=0.09", "86 8.9209e-7"),
        ("method=ussor omega1=0.05 omega2=0.12", "157 9.3164e-7"),
        ("method=msor alpha=0.5 omega=0.2", "126 7.1041e-7"),
        ("method=maor alpha=0.5 r=0.22 omega=0.2", "115 9.4734e-7"),
        ("method=miaor alpha=0.5 r=0.5 omega=0.6 a_approx=jacobi schur_approx=identity", "922 9.7458e-7"),
    ] {
        assert_eq!(count_and_residual(&run("relaxation", &solver(words))), expected, "{words}");
    }
}

#[test]
fn chosen_parameters_do_as_well_as_the_optimal_formulas() {
    for (method, by_formula) in [("sor-like", 121.0), ("gsor", 89.0), ("maor", 89.0), ("gssor", 89.0), ("ussor", 89.0)]
    {
        assert!(iterations(&run("relaxation", &format!("solver.method={method}"))) <= by_formula, "{method}");
    }
    assert!(iterations(&run("relaxation-bicgstab", "")) <= 18.0);
}

#[test]
fn the_uzawa_cavity_takes_the_steps_that_scipy_takes() {
    for (method, counts) in [("uzawa", [160.0, 175.0]), ("uzawa-pcg", [161.0, 177.0]), ("uzawa-schur", [88.0, 95.0])] {
        for (cells, count) in [8, 16].into_iter().zip(counts) {
            let ours =
                iterations(&run("uzawa-cavity", &format!("solver.method={method} mesh.cells=[{cells},{cells}]")));
            assert!((ours - count).abs() <= 0.05 * count, "{method} on {cells} cells: {ours}");
        }
    }
}

#[test]
fn projection_and_contraction_takes_the_steps_that_scipy_takes() {
    let summary = run("projection-contraction", "");
    assert_eq!(iterations(&summary), 119.0);
    // The step length is chaotic: changing the load by 1e-14 changes this error's fourth digit.
    assert!((summary["errors"]["max"].as_f64().unwrap() - 3.5005e-3).abs() < 4e-6);
}
