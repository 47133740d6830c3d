//! A viscosity in `shear_rate`, and `yield_stress`, against exact solutions.

use std::f64::consts::PI;

use saddlefem::Simulation;

use crate::program::Sandbox;
use crate::support::*;

const PERIODIC: &str = "on = 'left', type = 'periodic', with = 'right'";
const NO_SLIP: &str = "on = '*', type = 'no-slip'";
const SPEED: &str = "/probes/middle/velocity/0";

/// An endless channel of unit height under a force of 8, whose walls have the stress 4.
fn channel(element: &str) -> Simulation {
    stokes("mesh = { shape = 'rectangle', max = [0.1, 1], cells = [4, 40] }", element, &[PERIODIC, NO_SLIP])
        .set("stokes.force=[8, 0]")
        .set("probe=[{ name = 'middle', at = [0.05, 0.5] }]")
}

/// In the middle of that channel, for the stress `yield_stress` + `consistency` · rate ^ `index`.
fn herschel_bulkley_speed(yield_stress: f64, consistency: f64, index: f64) -> f64 {
    let wall_rate = ((4.0 - yield_stress) / consistency).powf(index.recip());
    wall_rate * (4.0 - yield_stress) / 8.0 * index / (index + 1.0)
}

#[test]
fn any_herschel_bulkley_fluid_has_its_exact_speed_in_any_units() {
    let mut random = fastrand::Rng::with_seed(11);
    for (trial, index) in [0.2, 0.2, 0.5, 0.5, 1.0, 1.0, 2.0, 2.0].into_iter().enumerate() {
        let consistency = 10f64.powf(8.0 * random.f64() - 4.0);
        let yield_stress = if trial % 2 == 0 { 0.0 } else { 2.0 * random.f64() };
        let exact = herschel_bulkley_speed(yield_stress, consistency, index);
        for (element, tolerance) in [("taylor-hood", 3e-3), (["linear", "q1-p0"][trial / 2 % 2], 0.02)] {
            let fluid =
                channel(element).with("stokes.viscosity", format!("{consistency:e} * shear_rate^({index} - 1)"));
            let solution = solved(fluid.with("stokes.yield_stress", yield_stress));
            assert_near(&solution, SPEED, exact, tolerance * exact);
            assert_near(&solution, "/boundaries/top/force/0", 0.4, 1e-6);
            assert!(number(&solution, "/solver/nonlinear_iterations") <= 25.0);
            assert_eq!(remarks(&solution, "warnings"), "[]");
        }
    }
}

#[test]
fn below_the_critical_load_nothing_flows() {
    for element in ["linear", "q1-p0", "taylor-hood"] {
        assert_near(&solved(channel(element).with("stokes.yield_stress", 4.2)), SPEED, 0.0, 1e-8);
    }
}

#[test]
fn a_bingham_fluid_in_a_pipe_has_buckinghams_flow_rate() {
    let mesh = "mesh = { shape = 'rectangle', max = [0.002, 0.01], cells = [2, 20], axisymmetric = 'x' }";
    let paste = stokes(mesh, "taylor-hood", &[PERIODIC, NO_SLIP]).set("stokes.force=[2e4, 0]");
    let solution = solved(paste.set("stokes.viscosity=0.5").set("stokes.yield_stress=40").set("stokes.density=1500"));

    let plug: f64 = 40.0 / 100.0;
    let exact = PI * 2e4 * 1e-8 / (8.0 * 0.5) * (1.0 - 4.0 / 3.0 * plug + plug.powi(4) / 3.0);
    assert_near(&solution, "/boundaries/right/flux", exact, 1e-4 * exact);
}

#[test]
fn a_melt_that_slides_through_a_die_feels_the_walls_threshold() {
    let mesh = "mesh = { shape = 'rectangle', max = [0.03, 1e-3], cells = [30, 12], axisymmetric = 'x' }";
    let ends = [
        "on = 'left', type = 'inflow', flow_rate = 5e-7",
        "on = 'right', type = 'pressure', value = 0",
        "on = 'top', type = 'friction', threshold = 9e4",
    ];
    for element in ["linear", "taylor-hood"] {
        let melt =
            stokes(mesh, element, &ends).set("stokes.viscosity='2e4 * shear_rate^-0.65'").set("stokes.density=800");
        let solution = solved(melt.set("probe=[{ name = 'wall', at = [0.015, 1e-3] }]"));

        assert_near(&solution, "/probes/wall/pressure", 2.0 * 9e4 / 1e-3 * 0.015, 100.0);
        let mean_speed_of_shear = 0.35 / (3.0 * 0.35 + 1.0) * 1e-3 * (9e4f64 / 2e4).powf(1.0 / 0.35);
        assert_near(&solution, "/probes/wall/velocity/0", 5e-7 / (PI * 1e-6) - mean_speed_of_shear, 1e-4);
    }
}

#[test]
fn any_fluid_between_any_walls_converges_from_rest_and_carries_its_flow() {
    let mut random = fastrand::Rng::with_seed(2);
    let mesh = "mesh = { shape = 'rectangle', max = [10, 0.5], cells = [12, 8], axisymmetric = 'x' }";
    for trial in 0..12 {
        let mut between = |least: f64, greatest: f64| least * (greatest / least).powf(random.f64());
        let wall = match trial % 2 {
            0 => format!("on = 'top', type = 'friction', threshold = {}", between(0.3, 30.0)),
            _ => format!("on = 'top', type = 'slip', length = {}", between(0.01, 1.0)),
        };
        let outlet = format!("on = 'right', type = 'leak', threshold = {}", between(0.3, 30.0));
        let element = ["linear", "q1-p0", "taylor-hood"][trial % 3];
        let flow = stokes(mesh, element, &["on = 'left', type = 'inflow', flow_rate = 1", &outlet, &wall])
            .with("stokes.viscosity", format!("shear_rate^({} - 1)", between(0.2, 2.0)))
            .with("stokes.yield_stress", between(0.01, 30.0))
            .with("stokes.density", between(0.1, 50.0));
        let solution = solved(flow.set("solver.tolerance=1e-8").with("output.fields", false));
        assert_near(&solution, "/boundaries/right/flux", 1.0, 1e-6);
        assert!(number(&solution, "/solver/nonlinear_iterations") <= 40.0, "{}", solution.summary());
    }
}

#[test]
fn the_shear_rate_includes_the_hoop_strain_and_all_three_dimensions() {
    // Stretching u = (−2x, y, z) has the shear rate √12, and the stress along x is −p − 4ν.
    let meshes = [
        ("mesh = { shape = 'rectangle', cells = [3, 3], axisymmetric = 'x' }", "['-2*x', 'y']", PI),
        ("mesh = { shape = 'box', cells = [2, 2, 2] }", "['-2*x', 'y', 'z']", 1.0),
    ];
    for (mesh, velocity, area) in meshes {
        let flow = stokes(mesh, "taylor-hood", &[&format!("on = '*', type = 'velocity', value = {velocity}")]);
        let solution = solved(flow.set("stokes.viscosity='shear_rate^-0.5'").set("stokes.yield_stress=3"));
        let viscosity = 12f64.powf(-0.25) + 3.0 / 12f64.sqrt();
        assert_near(&solution, "/boundaries/left/force/0", -4.0 * viscosity * area, 1e-6);
    }
}

#[test]
fn the_steps_do_not_grow_with_the_mesh() {
    let lid = "on = 'top', type = 'velocity', value = [1, 0]";
    for n in [12, 48] {
        let cavity = stokes(&unit_grid("quad", n), "linear", &[lid, NO_SLIP]).set("stokes.yield_stress=20");
        assert!(number(&solved(cavity.set("solver.tolerance=1e-8")), "/solver/nonlinear_iterations") <= 30.0);
    }
}

#[test]
fn a_study_is_not_misled_by_a_far_faster_flow_before() {
    let sandbox = Sandbox::with("cavity");
    let text = format!(
        "parameters.K = 1
        mesh = {{ shape = 'rectangle', max = [0.1, 1], cells = [2, 20] }}
        stokes = {{ element = 'taylor-hood', force = [8, 0], viscosity = 'K * shear_rate^-0.8' }}
        probe = [{{ name = 'middle', at = [0.05, 0.5] }}]
        boundary = [{{ {PERIODIC} }}, {{ {NO_SLIP} }}]"
    );
    std::fs::write(sandbox.path("channel.toml"), text).unwrap();
    let study = sandbox.json(&["study", "channel.toml", "--vary", "parameters.K=1,2,200,2e5,1"]);
    for (run, consistency) in [1.0, 2.0, 200.0, 2e5, 1.0].into_iter().enumerate() {
        let speed = study["runs"][run].pointer(SPEED).unwrap().as_f64().unwrap();
        assert!((speed / herschel_bulkley_speed(0.0, consistency, 0.2) - 1.0).abs() < 1e-3, "{consistency}: {speed}");
    }
}

#[test]
fn a_parameter_of_that_name_keeps_its_meaning_and_another_may_use_it() {
    let newtonian = solved(channel("taylor-hood").set("parameters.shear_rate=2").set("stokes.viscosity='shear_rate'"));
    assert_near(&newtonian, SPEED, 0.5, 1e-9);
    assert_eq!(newtonian.number("/solver/nonlinear_iterations"), None);

    let thickening = channel("taylor-hood").set("parameters.law='3*shear_rate'").set("stokes.viscosity='law'");
    assert_near(&solved(thickening), SPEED, herschel_bulkley_speed(0.0, 3.0, 2.0), 1e-3);
}

#[test]
fn a_fluid_that_is_not_sound_is_refused_or_warned_of() {
    let lid = "on = 'top', type = 'velocity', value = [1, 0]";
    let cavity = |law: &str| stokes(&unit_grid("quad", 16), "linear", &[lid, NO_SLIP]).with("stokes.viscosity", law);
    assert_refused(cavity("1 - shear_rate/10"), &["viscosity", "positive", " at (", "shear rate is"]);
    assert_refused(cavity("1 + sqrt(20 - shear_rate)"), &["viscosity", "undefined", " at (", "shear rate is"]);
    assert_refused(cavity("1").set("stokes.force=['shear_rate', 0]"), &["force", "shear_rate", "viscosity"]);
    assert_refused(cavity("shear_rate").set("stokes.viscous_form=laplace"), &["laplace", "shear_rate"]);
    assert!(remarks(&solved(cavity("0.01 + 1/(1 + shear_rate^2)")), "warnings").contains("falls as the rate rises"));
}
