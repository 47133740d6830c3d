//! Runs under `mpirun`, over this machine's shared memory. Each must give what the built-in solver gives in one process.

use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use serde_json::Value;
use tempfile::TempDir;

const ENVIRONMENT: [(&str, &str); 6] = [
    ("OMPI_ALLOW_RUN_AS_ROOT", "1"),
    ("OMPI_ALLOW_RUN_AS_ROOT_CONFIRM", "1"),
    ("OMPI_MCA_btl", "self,vader"),
    ("OMPI_MCA_oob_tcp_if_include", "lo"),
    ("OMP_NUM_THREADS", "1"),
    ("OPENBLAS_NUM_THREADS", "1"),
];

struct Run {
    output: Output,
    folder: TempDir,
}

fn shipped(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("configs/{name}.toml"))
}

/// Without `mpirun` if there are no `ranks`.
fn run(ranks: Option<usize>, case: &Path, settings: &[&str]) -> Run {
    let (program, folder) = (env!("CARGO_BIN_EXE_saddlefem"), TempDir::new().unwrap());
    let mut command = Command::new(if ranks.is_some() { "mpirun" } else { program });
    if let Some(ranks) = ranks {
        command.args(["--oversubscribe", "--timeout", "300", "-n", &ranks.to_string(), program]);
    }
    command.envs(ENVIRONMENT).arg("run").arg(case).args(["--json", "--set", "solver.tolerance=1e-11", "--out"]);
    command.arg(folder.path()).args(settings.iter().flat_map(|setting| ["--set", setting]));
    Run { output: command.output().unwrap(), folder }
}

impl Run {
    fn errors(&self) -> String {
        String::from_utf8_lossy(&self.output.stderr).into_owned()
    }

    #[track_caller]
    fn summary(&self) -> Value {
        assert!(self.output.status.success(), "{}", self.errors());
        serde_json::from_slice(&self.output.stdout).unwrap()
    }

    fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.folder.path().join(name)).unwrap()
    }

    #[track_caller]
    fn assert_stopped(&self, status: i32, words: &str) {
        let errors = self.errors();
        assert_eq!(self.output.status.code(), Some(status), "{errors}");
        assert!(errors.matches("error: ").count() == 1 && errors.contains(words), "{errors}");
    }
}

fn largest(value: &Value) -> f64 {
    match value {
        Value::Array(items) => items.iter().map(largest).fold(0.0, f64::max),
        Value::Object(entries) => entries.values().map(largest).fold(0.0, f64::max),
        value => value.as_f64().map_or(0.0, f64::abs),
    }
}

fn is_near(a: &Value, b: &Value, noise: f64) -> bool {
    match (a, b) {
        (Value::Array(a), Value::Array(b)) => a.len() == b.len() && a.iter().zip(b).all(|(a, b)| is_near(a, b, noise)),
        (Value::Object(a), Value::Object(b)) => {
            a.keys().eq(b.keys()) && a.values().zip(b.values()).all(|(a, b)| is_near(a, b, noise))
        }
        (Value::Number(_), Value::Number(_)) => (a.as_f64().unwrap() - b.as_f64().unwrap()).abs() <= noise,
        _ => a == b,
    }
}

/// Returns the run in one process, then that on the ranks.
#[track_caller]
fn assert_same(ranks: usize, case: &Path, settings: &[&str]) -> [Run; 2] {
    let runs = [None, Some(ranks)].map(|ranks| run(ranks, case, settings));
    let (alone, together) = (runs[0].summary(), runs[1].summary());
    assert_eq!((&together["ranks"], &together["solver"]["method"]), (&ranks.into(), &"petsc".into()));
    for (key, expected) in alone.as_object().unwrap() {
        let is_same = is_near(expected, &together[key], 1e-8 + 1e-6 * largest(expected).min(1e3));
        let may_differ = ["solver", "seconds", "peak_memory_bytes"].contains(&key.as_str());
        assert!(is_same || may_differ, "{case:?} {settings:?}: {key} is {}, not {expected}", together[key]);
    }
    runs
}

#[test]
fn every_element_gives_the_same_flow_on_a_grid() {
    for (element, cells) in
        [("linear", "[12,13]"), ("q1-p0", "[12,22]"), ("q1-p0", "[12,21]"), ("taylor-hood", "[9,16]")]
    {
        assert_same(3, &shipped("cavity"), &[&format!("stokes.element={element}"), &format!("mesh.cells={cells}")]);
    }
    assert_same(2, &shipped("cavity-3d"), &["mesh.cells=[4,4,10]", "mesh.cell=tet"]);
}

#[test]
fn curved_meshes_give_the_same_forces_and_errors() {
    assert_same(3, &shipped("cylinder-gmsh"), &["mesh.refine=1"]);
    assert_same(3, &shipped("inclusion"), &[]);
}

#[test]
fn an_inlet_across_ranks_and_a_slip_wall_give_the_same_line() {
    let case = tempfile::Builder::new().suffix(".toml").tempfile().unwrap();
    let text = "mesh = { shape = 'box', cells = [5, 4, 12] }\nstokes.viscosity = '1 + z'\nboundary = [\
        { on = 'left', type = 'inflow', flow_rate = 2 }, { on = 'right', type = 'pressure', value = 1000 }, \
        { on = 'top', type = 'slip', length = 0.1 }, { on = '*', type = 'no-slip' }]\n\
        line = [{ name = 'up', from = [0.3, 0.4, 0], to = [0.3, 0.4, 1], points = 13 }]";
    std::fs::write(&case, text).unwrap();
    let [alone, together] = assert_same(3, case.path(), &[]).map(|run| {
        let table = run.read("up.csv");
        Value::from_iter(table.lines().skip(1).flat_map(|row| row.split(',')).map(|word| word.parse::<f64>().unwrap()))
    });
    assert!(is_near(&alone, &together, 1e-6), "{together} is not {alone}");
}

#[test]
fn obstacles_give_the_same_contact() {
    assert_same(4, &shipped("ring"), &["mesh.cells=[64,64]"]);
    assert_same(3, &shipped("torsion-l"), &[]);
    assert_same(2, &shipped("signorini"), &[]);
}

#[test]
fn the_pieces_hold_each_cell_once() {
    let run = run(Some(3), &shipped("cavity"), &["mesh.cells=[8,10]"]);
    run.summary();
    let after = |text: &str, label: &str| -> Vec<String> {
        text.split(label).skip(1).map(|rest| rest.split('"').next().unwrap().to_owned()).collect()
    };
    let pieces = after(&run.read("solution.pvtu"), "Source=\"");
    let cells = pieces.iter().map(|piece| after(&run.read(piece), "NumberOfCells=\"")[0].parse::<usize>().unwrap());
    assert_eq!((pieces.len(), cells.sum::<usize>()), (3, 80));
}

#[test]
fn options_reach_petsc_and_unused_ones_are_reported() {
    let options = "solver.petsc_options='-ksp_gmres_restart 20 -ksp_tpye gmres'";
    let summary = run(None, &shipped("cavity"), &["mesh.cells=[8,8]", "solver.method=petsc", options]).summary();
    assert_eq!(summary["warnings"], serde_json::json!(["PETSc did not use `-ksp_tpye` in `petsc_options`"]));
    run(Some(2), &shipped("cavity"), &["solver.petsc_options='-ksp_type nonsense'"]).assert_stopped(2, "nonsense");
}

#[test]
fn a_fault_on_one_rank_stops_all_with_one_message() {
    run(Some(3), &shipped("ring"), &["obstacle.source='sqrt(1.4 - y)'"]).assert_stopped(2, "source");
    run(Some(2), &shipped("cavity"), &["mesh.cells=[8,8]", "solver.max_iterations=2"]).assert_stopped(1, "converge");
}

#[test]
fn what_needs_one_process_is_refused_by_name() {
    run(Some(2), &shipped("cylinder-array"), &[]).assert_stopped(2, "`periodic`");
    run(Some(2), &shipped("cavity"), &["solver.method=direct"]).assert_stopped(2, "`direct`");
    run(Some(3), &shipped("cavity"), &["mesh.cells=[8,2]"]).assert_stopped(2, "too few for 3 ranks");
}
