//! The Reynolds number as engineers define it, and studies that start each run from the last.

use std::f64::consts::PI;

use serde_json::Value;

use crate::program::Sandbox;
use crate::support::*;

const OUTLET: &str = "on = 'right', type = 'outflow'";
const WALLS: &str = "on = '*', type = 'no-slip'";

#[track_caller]
fn assert_scales(mesh: &str, boundaries: &[&str], speed: f64, length: f64) {
    let flow = stokes(&format!("mesh = {{ {mesh} }}"), "taylor-hood", boundaries).with("output.fields", false);
    let solution = solved(flow.with("stokes.density", 3).with("stokes.viscosity", 2));
    assert_near(&solution, "/reynolds/speed", speed, 1e-6 * speed);
    assert_near(&solution, "/reynolds/length", length, 5e-3 * length);
    assert_near(&solution, "/reynolds/number", 1.5 * speed * length, 1e-2 * speed * length);
}

#[test]
fn the_speed_and_the_length_are_those_of_what_drives_the_flow() {
    let inlet = "on = 'left', type = 'inflow', flow_rate = 6";
    let channel = "shape = 'rectangle', max = [5, 2], cells = 3";
    assert_scales(channel, &[inlet, OUTLET, WALLS], 3.0, 4.0);
    assert_scales(channel, &[inlet, OUTLET, "on = 'top', type = 'symmetry'", WALLS], 3.0, 8.0);
    assert_scales(channel, &["on = 'left', type = 'pressure', value = 30", OUTLET, WALLS], 1.0, 4.0);
    assert_scales(&format!("{channel}, axisymmetric = 'x'"), &[inlet, OUTLET, WALLS], 1.5 / PI, 4.0);
    assert_scales("shape = 'box', max = [1, 1, 3], cells = 2", &[inlet, OUTLET, WALLS], 2.0, 1.5);

    let lid = "on = 'top', type = 'velocity', value = [4, 0]";
    assert_scales("shape = 'rectangle', max = [2, 3], cells = 4", &[lid, WALLS], 4.0, 2.0);
    assert_scales(channel, &[lid, "on = 'left', type = 'periodic', with = 'right'", WALLS], 4.0, 2.0);

    let hole = |y: u8| format!("size = 0.6, hole = [{{ name = 'body', center = [2, {y}], radius = 0.4 }}]");
    let plane = format!("shape = 'rectangle', max = [5, 2], {}", hole(1));
    assert_scales(&plane, &[inlet, OUTLET, WALLS], 3.0, 0.8);
    let revolved = format!("shape = 'rectangle', max = [5, 2], axisymmetric = 'x', {}", hole(0));
    assert_scales(&revolved, &[inlet, OUTLET, WALLS], 1.5 / PI, 0.8);
    let narrowed = format!("shape = 'rectangle', max = [5, 2], axisymmetric = 'x', {}", hole(2));
    assert_scales(&narrowed, &[inlet, OUTLET, WALLS], 1.5 / PI, 4.0);
}

#[test]
fn the_viscosity_is_the_one_that_would_dissipate_as_much() {
    // The shear rate is y², and the viscosity 1/y: the quotient of ∫ y³ and ∫ y⁴.
    let mesh = "mesh = { shape = 'rectangle', min = [0, -1], cells = [2, 16] }";
    let flow = stokes(mesh, "taylor-hood", &["on = 'left', type = 'periodic', with = 'right'", WALLS]);
    let flow = flow.with("stokes.force", [1, 0]).with("stokes.viscosity", "shear_rate^-0.5");
    assert_near(&solved(flow.with("stokes.density", 1)), "/reynolds/viscosity", 1.25, 1e-3);
}

#[test]
fn a_study_starts_each_run_from_the_last_and_ends_where_a_cold_run_does() {
    let sandbox = Sandbox::with("cavity");
    let case = ["cavity.toml", "--set", "mesh.cells=8", "--set", "stokes.element=taylor-hood"];
    let call = |command: &str, options: &[&str]| {
        let quick = ["--set", "stokes.density=100", "--set", "output.fields=false"];
        sandbox.json(&[&[command], &case[..], &quick[..], options].concat())
    };
    let steps = |run: &Value| run["solver"]["nonlinear_iterations"].as_u64().unwrap();
    let speed = |run: &Value| run["probes"]["centre"]["velocity"][0].as_f64().unwrap();

    for (series, last) in [
        (["--vary", "parameters.U=1.9,2"], "parameters.U=2"),
        (["--vary", "stokes.viscosity=0.55,0.5"], "stokes.viscosity=0.5"),
        (["--levels", "2"], "mesh.refine=1"),
    ] {
        let warm = &call("study", &series)["runs"][1];
        let cold = call("run", &["--set", last]);
        assert!(steps(warm) < steps(&cold), "{series:?}");
        assert!((speed(warm) - speed(&cold)).abs() < 1e-6, "{series:?}");
    }
    assert!(sandbox.read("output/cavity/study/study.csv").contains("nonlinear_iterations"));

    // Another domain, a lid that turns back, and another solver gain nothing from the last run.
    for series in ["parameters.L=1,2", "parameters.U=1,-1", "solver.max_iterations=900,1000"] {
        let (key, values) = series.split_once('=').unwrap();
        let last = format!("{key}={}", values.split_once(',').unwrap().1);
        assert_eq!(steps(&call("study", &["--vary", series])["runs"][1]), steps(&call("run", &["--set", &last])));
    }
}
