//! Runs under `mpirun`, over this machine's shared memory. Each must give what the built-in solver gives in one process.

use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use serde_json::Value;
use tempfile::{NamedTempFile, TempDir};

const ENVIRONMENT: [(&str, &str); 9] = [
    ("MPIEXEC_TIMEOUT", "300"),
    ("OMPI_MCA_rmaps_base_oversubscribe", "1"),
    ("PRTE_MCA_rmaps_default_mapping_policy", ":oversubscribe"),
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
    run_with(&[], ranks, case, settings)
}

fn run_with(variables: &[(&str, &str)], ranks: Option<usize>, case: &Path, settings: &[&str]) -> Run {
    let (program, folder) = (env!("CARGO_BIN_EXE_saddlefem"), TempDir::new().unwrap());
    let mut command = Command::new(if ranks.is_some() { "mpirun" } else { program });
    if let Some(ranks) = ranks {
        command.args(["-n", &ranks.to_string(), program]);
    }
    // The home folder may hold a `.petscrc`.
    command.envs(ENVIRONMENT).env("HOME", folder.path()).env_remove("PETSC_OPTIONS").envs(variables.iter().copied());
    command.arg("run").arg(case).args(["--json", "--set", "solver.tolerance=1e-11", "--out"]);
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

/// The mesh is refined once before it is partitioned and once after, where a pyramid has more children than the others.
#[test]
fn cells_of_all_shapes_give_the_same_flow_and_contact() {
    let file = Value::from(format!("{}/tests/data/gmsh/mixed_order2.msh", env!("CARGO_MANIFEST_DIR")));
    let mesh = format!("mesh = {{ file = {file}, refine = 2 }}\nprobe = [{{ name = 'a', at = [1.4, 0.5, 0.55] }}]\n");
    let flow = "stokes.viscosity = 1\n\
        boundary = [{ on = 'base', type = 'velocity', value = ['-y', 'x', 0] }, { on = '*', type = 'no-slip' }]";
    let membrane =
        "obstacle = { source = -1, lower = -0.02 }\nboundary = [{ on = '*', type = 'dirichlet', value = 0 }]";
    for problem in [flow, membrane] {
        assert_same(3, case_of(&format!("{mesh}{problem}")).path(), &[]);
    }
}

#[test]
fn a_porous_bed_gives_the_same_flow_and_warning() {
    let text = "mesh = { shape = 'rectangle', max = [1, 2], cells = [8, 24] }\n\
        stokes.drag = 'if(y < 1, 1e5, 0)'\nprobe = [{ name = 'bed', at = [0.3, 0.4] }]\nboundary = [\
        { on = 'left', type = 'inflow', flow_rate = 2 }, { on = 'right', type = 'outflow' }, \
        { on = '*', type = 'no-slip' }]";
    let case = case_of(text);
    for element in ["linear", "taylor-hood"] {
        assert_same(3, case.path(), &[&format!("stokes.element={element}")]);
    }
}

#[test]
fn an_inlet_across_ranks_and_a_slip_wall_give_the_same_line() {
    let text = "mesh = { shape = 'box', cells = [5, 4, 12] }\nstokes.viscosity = '1 + z'\nboundary = [\
        { on = 'left', type = 'inflow', flow_rate = 2 }, { on = 'right', type = 'pressure', value = 1000 }, \
        { on = 'top', type = 'slip', length = 0.1 }, { on = '*', type = 'no-slip' }]\n\
        line = [{ name = 'up', from = [0.3, 0.4, 0], to = [0.3, 0.4, 1], points = 13 }]";
    let case = case_of(text);
    let [alone, together] = assert_same(3, case.path(), &[]).map(|run| {
        let table = run.read("up.csv");
        Value::from_iter(table.lines().skip(1).flat_map(|row| row.split(',')).map(|word| word.parse::<f64>().unwrap()))
    });
    assert!(is_near(&alone, &together, 1e-6), "{together} is not {alone}");
}

fn case_of(text: &str) -> NamedTempFile {
    let case = tempfile::Builder::new().suffix(".toml").tempfile().unwrap();
    std::fs::write(&case, text).unwrap();
    case
}

#[test]
fn a_slit_of_long_cells_has_the_pressure_drop_of_poiseuille_flow() {
    let text = |size, cells, middle, [inlet, outlet]: [&str; 2]| {
        format!(
            "mesh = {{ shape = 'rectangle', max = {size}, cells = {cells} }}\nstokes.viscosity = 1\nboundary = [\
            {{ on = '{inlet}', type = 'inflow', flow_rate = 1 }}, {{ on = '{outlet}', type = 'outflow' }}, \
            {{ on = '*', type = 'no-slip' }}]\nprobe = [{{ name = 'middle', at = {middle} }}]"
        )
    };
    // The ranks' borders run along the one and across the other.
    let lying = case_of(&text("[200, 1]", "[24, 12]", "[100, 0.5]", ["left", "right"]));
    let upright = case_of(&text("[1, 200]", "[12, 24]", "[0.5, 100]", ["bottom", "top"]));
    for (ranks, case, setting) in [
        (1, &lying, "mesh.cell=triangle"),
        (2, &lying, "stokes.element=q1-p0"),
        (3, &lying, "stokes.element=linear"),
        (3, &upright, "stokes.element=linear"),
    ] {
        let [_, together] = assert_same(ranks, case.path(), &[setting, "solver.tolerance=1e-10"]);
        let summary = together.summary();
        let pressure = summary["probes"]["middle"]["pressure"].as_f64().unwrap();
        assert!((pressure / (12.0 * 100.0) - 1.0).abs() < 0.05, "{setting}: {pressure}");
        assert!(summary["solver"]["iterations"].as_u64().unwrap() < 300, "{setting}: {summary}");
    }
}

#[test]
fn a_weight_and_a_level_change_nothing_else() {
    assert_same(3, &shipped("cavity"), &["mesh.cells=[12,13]", "stokes.force=[0,'-9810 - 10*x']"]);
    let case = case_of(
        "mesh = { shape = 'rectangle', cells = 24 }\n\
        obstacle.lower = '101325.1 - (x - 0.5)^2 - (y - 0.4)^2'\n\
        boundary = [{ on = '*', type = 'dirichlet', value = 101325 }]",
    );
    assert_same(3, case.path(), &[]);
}

#[test]
fn obstacles_give_the_same_contact() {
    assert_same(4, &shipped("ring"), &["mesh.cells=[64,64]"]);
    assert_same(3, &shipped("torsion-l"), &[]);
    assert_same(2, &shipped("signorini"), &[]);
}

const ALONG_X: &str = "{ on = 'left', type = 'periodic', with = 'right' }";
const ALONG_Y: &str = "{ on = 'front', type = 'periodic', with = 'back' }";
/// Along the axis that the slabs divide.
const UPWARDS: &str = "{ on = 'bottom', type = 'periodic', with = 'top' }";
const QUARTER_TURN: &str = "{ on = 'left', type = 'periodic', with = 'bottom' }";
const WALLS: &str = "{ on = '*', type = 'no-slip' }";

/// With a probe near the origin.
fn case_with(text: &str, entries: &[&str]) -> NamedTempFile {
    case_of(&format!("{text}\nprobe = [{{ name = 'p', at = [0.25, 0.1, 0] }}]\nboundary = [{}]", entries.join(", ")))
}

#[test]
fn a_flow_without_walls_is_that_of_kolmogorov() {
    let text = "mesh = { shape = 'rectangle', cells = [4, 18] }\nstokes.force = ['4*pi^2*sin(2*pi*y)', 0]\n\
        exact.velocity = ['sin(2*pi*y)', 0]";
    let case = case_with(text, &[ALONG_X, UPWARDS]);
    let [_, together] = assert_same(3, case.path(), &["stokes.element=taylor-hood"]);
    assert!(together.summary()["errors"]["velocity_l2"].as_f64().unwrap() < 1e-3);
}

#[test]
fn periodic_grids_give_the_same_flow_with_every_element() {
    let mut rng = fastrand::Rng::with_seed(7);
    let square = "mesh = { shape = 'rectangle', cells = 14 }\nstokes.force = ['-y*(1 + x*y)', 'x + sin(2*pi*y)']";
    let cube = "mesh = { shape = 'box', cells = [3, 3, 10] }\n\
        stokes.force = ['sin(2*pi*z) + cos(2*pi*(x + y))', 0, 'sin(2*pi*(x + z))']";
    for (element, text, entries) in [
        ("q1-p0", square, &[UPWARDS, WALLS][..]),
        ("linear", square, &[QUARTER_TURN, WALLS]),
        ("linear", cube, &[ALONG_X, ALONG_Y, UPWARDS]),
    ] {
        assert_same(rng.usize(2..=4), case_with(text, entries).path(), &[&format!("stokes.element={element}")]);
    }
}

#[test]
fn periodic_triangles_give_the_same_flow_once_each_rank_has_refined_its_own() {
    let array = "mesh = { shape = 'rectangle', size = 0.15, refine = 2, hole = [{ center = [0.4, 0.55], radius = 0.25, \
        name = 'rod' }] }\nstokes.force = [1, 0.3]";
    assert_same(2, case_with(array, &[ALONG_X, UPWARDS, WALLS]).path(), &[]);

    let sector = "mesh = { shape = 'polygon', points = [[0, 0], [1, 0], [0.6, 0.8]], names = ['a', 'rim', 'b'], \
        size = 0.1 }\nstokes = { element = 'taylor-hood', force = ['-y', 'x + x*y'] }";
    assert_same(3, case_with(sector, &["{ on = 'a', type = 'periodic', with = 'b' }", WALLS]).path(), &[]);
}

#[test]
fn a_contact_that_periodic_sides_cut_into_four_is_one() {
    let text = "mesh = { shape = 'rectangle', cells = [16, 48] }\n\
        obstacle = { lower = '1e5 + 0.1*(cos(2*pi*x) + cos(2*pi*y))', source = -0.5 }";
    let [_, together] = assert_same(3, case_with(text, &[ALONG_X, UPWARDS]).path(), &[]);
    let summary = together.summary();
    assert_eq!(summary["free_boundary"]["components"], 1);
    // Nothing else carries the load.
    assert!((summary["contact"]["force"].as_f64().unwrap() - 0.5).abs() < 1e-6, "{summary}");
}

#[test]
fn a_closed_thin_wall_drives_couette_flow_in_both_pieces() {
    let text = "mesh = { shape = 'disk', radius = 1, size = 0.2, hole = [{ name = 'drum', center = [0, 0], radius = 0.5, \
        region = 'core' }] }\nstokes.element = 'taylor-hood'";
    let case = case_with(text, &["{ on = 'drum', type = 'velocity', value = ['-y', 'x'] }", WALLS]);
    let summaries = [None, Some(3)].map(|ranks| run(ranks, case.path(), &[]).summary());
    // The notes name each piece by some point of it.
    for key in ["boundaries", "probes", "warnings"] {
        assert!(is_near(&summaries[0][key], &summaries[1][key], 1e-7), "{key}: {summaries:?}");
    }
    // 4π a² b² / (b² − a²), all from the outer side.
    let torque = summaries[1]["boundaries"]["drum"]["torque"].as_f64().unwrap();
    assert!((torque / (-4.0 * std::f64::consts::PI / 3.0) - 1.0).abs() < 5e-3, "{torque}");
}

#[test]
fn periodic_sides_that_do_not_match_stop_all_ranks() {
    let case = case_with("mesh = { shape = 'rectangle', cells = [8, 12] }\nstokes = {}", &[QUARTER_TURN, WALLS]);
    run(Some(2), case.path(), &[]).assert_stopped(2, "do not match");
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
    assert!(run.read("solution.pvtu").contains(r#"<PPointData Scalars="pressure" Vectors="velocity">"#));
}

#[test]
fn options_reach_petsc_and_unused_ones_are_reported() {
    let options = "solver.petsc_options='-ksp_gmres_restart 20 -ksp_tpye gmres'";
    let summary = run(None, &shipped("cavity"), &["mesh.cells=[8,8]", "solver.method=petsc", options]).summary();
    assert_eq!(summary["warnings"], serde_json::json!(["PETSc did not use `-ksp_tpye` in `petsc_options`"]));
    run(Some(2), &shipped("cavity"), &["solver.petsc_options='-ksp_type nonsense'"]).assert_stopped(2, "nonsense");
}

const SMALL_ON_PETSC: [&str; 2] = ["mesh.cells=[8,8]", "solver.method=petsc"];

fn with_options(variables: &[(&str, &str)], ranks: Option<usize>, name: &str, options: &str) -> Run {
    let setting = format!("solver.petsc_options='{options}'");
    run_with(variables, ranks, &shipped(name), &[&SMALL_ON_PETSC[..], &[&setting]].concat())
}

#[test]
fn the_case_replaces_the_variable_which_replaces_the_file_and_the_defaults() {
    let home = TempDir::new().unwrap();
    std::fs::write(home.path().join(".petscrc"), "-ksp_view\n-ksp_gmres_restart 41\n").unwrap();
    let variables = [("HOME", home.path().to_str().unwrap()), ("PETSC_OPTIONS", "-ksp_gmres_restart 42")];
    for (variables, options, restart) in [
        (&variables[..1], "", 41),
        (&variables, "", 42),
        (&variables, "-ksp_gmres_restart 43", 43),
        (&variables[..1], "-skip_petscrc -ksp_view", 100),
    ] {
        let run = with_options(variables, Some(2), "cavity", options);
        assert!(run.summary().is_object() && run.errors().contains(&format!("restart={restart},")), "{}", run.errors());
        assert!(!run.errors().contains("PETSc did not use"), "{}", run.errors());
    }
}

#[test]
fn only_options_without_an_effect_draw_a_warning() {
    let file = tempfile::Builder::new().prefix("my options").tempfile().unwrap();
    std::fs::write(&file, "-ksp_converged_reason\n-in_file\n").unwrap();
    let options = format!(
        "-options_file \"{}\" -log_view -ksp_rtol 1e-3 -prefix_push fieldsplit_velocity_ -pc_type jacobi -prefix_pop",
        file.path().display()
    );
    let run = with_options(&[("PETSC_OPTIONS", "-in_variable -1")], Some(2), "cavity", &options);
    let warnings = run.summary()["warnings"].clone();
    let expected =
        ["`-in_file` in an options file", "`-in_variable` in `PETSC_OPTIONS`", "`-ksp_rtol` in `petsc_options`"];
    assert_eq!(warnings.as_array().unwrap().len(), expected.len(), "{warnings}");
    assert!(expected.iter().all(|words| warnings.to_string().contains(words)), "{warnings}");
    assert!(run.errors().contains("Linear solve converged") && run.errors().contains("KSPSolve"));
    assert!(!run.errors().contains("WARNING! There are options"));

    with_options(&[], Some(2), "cavity", "-options_file absent").assert_stopped(2, "absent");
    with_options(&[("PETSC_OPTIONS", "-options_file absent")], None, "cavity", "").assert_stopped(2, "absent");
    with_options(&[("PETSC_OPTIONS", "-pc_type nonsense")], Some(2), "ring", "").assert_stopped(2, "PETSC_OPTIONS");
}

#[test]
fn petsc_knows_every_default() {
    for name in ["cavity", "ring"] {
        let run = with_options(&[], None, name, "-options_left");
        assert!(run.summary().is_object() && run.errors().contains("no unused options"), "{}", run.errors());
        assert!(!run.errors().contains("deprecated"), "{}", run.errors());
    }
}

#[test]
fn each_run_of_a_study_in_a_slurm_shell_gets_the_options() {
    let step = [
        ("SLURM_JOBID", "7"),
        ("SLURM_NODELIST", "localhost"),
        ("SLURM_STEP_ID", "0"),
        ("SLURM_STEP_NUM_TASKS", "4"),
        ("SLURM_PROCID", "0"),
    ];
    let folder = TempDir::new().unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_saddlefem"));
    command.envs(ENVIRONMENT).envs(step).env("HOME", folder.path()).env("PETSC_OPTIONS", "-ksp_converged_reason");
    command.arg("study").arg(shipped("cavity")).args(["--levels=2", "--json", "--out"]).arg(folder.path());
    command.args(SMALL_ON_PETSC.iter().flat_map(|setting| ["--set", setting]));
    let study = Run { output: command.output().unwrap(), folder }.summary();
    for run in [&study["runs"][0], &study["runs"][1]] {
        assert_eq!(run["solver"]["parameters"]["other_petsc_options"], "-ksp_converged_reason");
        assert!(!run.to_string().contains("did not use"), "{run}");
    }
}

#[test]
fn a_fault_on_one_rank_stops_all_with_one_message() {
    run(Some(3), &shipped("ring"), &["obstacle.source='sqrt(1.4 - y)'"]).assert_stopped(2, "source");
    run(Some(2), &shipped("cavity"), &["mesh.cells=[8,8]", "solver.max_iterations=2"]).assert_stopped(1, "converge");
}

#[test]
fn what_needs_one_process_is_refused_by_name() {
    run(Some(2), &shipped("cavity"), &["solver.method=direct"]).assert_stopped(2, "`direct`");
    run(Some(2), &shipped("l-shape"), &[]).assert_stopped(2, "[adapt] cannot run on several ranks");
    run(Some(3), &shipped("cavity"), &["mesh.cells=[8,2]"]).assert_stopped(2, "too few for 3 ranks");
}

#[test]
fn inertia_and_a_yield_stress_give_the_same_flow() {
    let cavity = ["mesh.cells=[12,15]", "stokes.element=taylor-hood"];
    assert_same(3, &shipped("cavity"), &[&cavity[..], &["stokes.density=400"]].concat());
    assert_same(2, &shipped("cavity"), &[&cavity[..], &["stokes.yield_stress=1"]].concat());
    let split = ["stokes.density=30", "solver.method=petsc", "solver.petsc_options=-pc_type fieldsplit"];
    assert_same(2, &shipped("cavity"), &[&cavity[..], &split].concat());
}

/// The vertices of quadratic triangles take their traction from neighbours, which may be another rank's.
#[test]
fn walls_slide_and_leak_at_the_same_places() {
    let walls = |mesh: &str, first: &str, second: &str| {
        let entries = format!("[{{ {first} }}, {{ {second} }}, {{ on = '*', type = 'no-slip' }}]");
        case_of(&format!("mesh = {{ {mesh} }}\nstokes.element = 'taylor-hood'\nboundary = {entries}"))
    };
    let belt = "on = 'left', type = 'friction', threshold = 8, velocity = [0, 0.3, 1]";
    let cube = walls("shape = 'box', cell = 'tet', cells = [3, 3, 9]", belt, "on = 'right', type = 'slip'");
    assert_same(3, cube.path(), &[]);

    let lid = "on = 'top', type = 'velocity', value = ['4*x*(1 - x)', 0]";
    let vessel = walls("shape = 'rectangle', cells = 15", lid, "on = 'right', type = 'leak', threshold = 3");
    assert_same(3, vessel.path(), &[]);
}
