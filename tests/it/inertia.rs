//! `density`: steady Navier–Stokes flow, against exact solutions.

use std::f64::consts::PI;

use saddlefem::Simulation;
use saddlefem::algebra::{Blocks, SaddleSolver, SolverOptions};

use crate::program::Sandbox;
use crate::support::*;

const LID: [&str; 2] = ["on = 'top', type = 'velocity', value = [1, 0]", "on = '*', type = 'no-slip'"];

fn cavity(element: &str, n: usize, density: f64) -> Simulation {
    stokes(&unit_grid("quad", n), element, &LID)
        .with("stokes.density", density)
        .set("probe=[{ name = 'centre', at = [0.5, 0.5] }]")
}

/// Kovasznay's wake behind a grid, at Re 40.
fn kovasznay(element: &str, cells: [usize; 2]) -> Simulation {
    let text = format!(
        "parameters = {{ k = '20 - sqrt(400 + 4*pi^2)', u = '1 - exp(k*x)*cos(2*pi*y)', v = 'k/(2*pi)*exp(k*x)*sin(2*pi*y)' }}
        mesh = {{ shape = 'rectangle', min = [-0.5, -0.5], max = [1, 0.5], cells = {cells:?} }}
        stokes.viscosity = 0.025
        stokes.density = 1
        exact.velocity = ['u', 'v']"
    );
    stokes(&text, element, &["on = '*', type = 'velocity', value = ['u', 'v']"]).with("output.fields", false)
}

#[test]
fn kovasznays_flow_converges_at_each_elements_order_in_as_many_steps_on_each_mesh() {
    for (element, order) in [("linear", 1.8), ("q1-p0", 1.8), ("taylor-hood", 2.8)] {
        let [coarse, fine] = [[24, 16], [48, 32]].map(|cells| solved(kovasznay(element, cells)));
        let gain = number(&coarse, "/errors/velocity_l2") / number(&fine, "/errors/velocity_l2");
        assert!(gain.log2() > order, "{element}: {gain}");
        assert_near(&fine, "/solver/nonlinear_iterations", number(&coarse, "/solver/nonlinear_iterations"), 1.0);
        assert!(number(&fine, "/solver/residual") <= 1e-10);
    }
}

#[test]
fn a_stagnation_flow_has_bernoullis_pressure_with_every_element_on_every_shape() {
    // u = (x, −up) and p = −ρ|u|²/2.
    for scheme in schemes() {
        let n = if is_3d(scheme.cell) { 8 } else { 16 } / if scheme.is_quadratic() { 2 } else { 1 };
        let given = format!(
            "on = ['left', 'right', 'bottom', 'top'], type = 'velocity', value = {}",
            scheme.vector("x", "-up")
        );
        let flow = scheme.plane_flow(n, &[&given]).with("stokes.density", 10).set("exact.pressure='-5*(x^2 + up^2)'");
        // The pressure itself has the norm 2.1.
        let tolerance = if scheme.element == "q1-p0" { 2.5 / n as f64 } else { 0.1 };
        assert_near(&solved(flow), "/errors/pressure_l2", 0.0, tolerance);
    }
}

#[test]
fn the_force_on_a_disc_under_a_jet_includes_inertia() {
    // u = (−2x, r) about the x axis, with the stress σ = −p − 4ν on the disc and p = −ρ|u|²/2 + c.
    let mesh = "mesh = { shape = 'rectangle', cells = [8, 8], axisymmetric = 'x' }";
    let flow = stokes(mesh, "taylor-hood", &["on = '*', type = 'velocity', value = ['-2*x', 'y']"]);
    let density = 20.0;
    let solution = solved(flow.with("stokes.density", density));

    // The mean of |u|² is 4/3 + 1/2 in the cylinder, and 1/2 on the disc.
    let mean_pressure = density / 2.0 * 4.0 / 3.0;
    assert_near(&solution, "/boundaries/left/force/0", -PI * (mean_pressure + 4.0), 0.05);
}

#[test]
fn water_in_a_thin_channel_keeps_its_pressure_drop_whatever_drives_it() {
    // 0.1 mm by 20 mm at 1 m/s, under the atmosphere and gravity.
    let mesh = "mesh = { shape = 'rectangle', max = [0.02, 1e-4], cells = [20, 16] }";
    let drop = 12.0 * 1e-3 * 0.02 / 1e-8;
    let by_pressure = format!("on = 'left', type = 'pressure', value = {}", 101325.0 + drop);
    for element in ["linear", "q1-p0", "taylor-hood"] {
        for inlet in ["on = 'left', type = 'inflow', flow_rate = 1e-4", &by_pressure] {
            let ends = [inlet, "on = 'right', type = 'pressure', value = 101325", LID[1]];
            let water = stokes(mesh, element, &ends).set("stokes.viscosity=1e-3").set("stokes.density=1000");
            let solution = solved(water.set("probe=[{ name = 'middle', at = [0.0105, 5e-5] }]"));
            assert_near(&solution, "/boundaries/right/flux", 1e-4, 1e-6);
            assert_near(&solution, "/probes/middle/pressure", 101325.0 + 0.475 * drop, 0.01 * drop);
        }
    }
}

#[test]
fn the_flow_depends_on_the_reynolds_number_alone() {
    let mut random = fastrand::Rng::with_seed(5);
    for element in ["linear", "q1-p0", "taylor-hood"] {
        let plain = number(&solved(cavity(element, 12, 300.0)), "/probes/centre/velocity/0");
        let [length, speed, viscosity] = [(); 3].map(|()| 10f64.powf(12.0 * random.f64() - 6.0));
        let lid = format!("on = 'top', type = 'velocity', value = [{speed:e}, 0]");
        let scaled = stokes(&unit_grid("quad", 12), element, &[&lid, LID[1]])
            .with("mesh.max", [length, length])
            .with("stokes.viscosity", viscosity)
            .with("stokes.density", 300.0 * viscosity / (speed * length))
            .set(format!("probe=[{{ name = 'centre', at = [{0:e}, {0:e}] }}]", length / 2.0));
        assert_near(&solved(scaled), "/probes/centre/velocity/0", plain * speed, 1e-5 * speed);
    }
}

#[test]
fn continuation_reaches_a_reynolds_number_of_5000() {
    // Erturk, Corke and Gökçöl (2005) give −0.1222 for the least stream function.
    let solution = solved(cavity("taylor-hood", 32, 5000.0));
    let least = solution.field("stream_function").unwrap().iter().copied().fold(0.0, f64::min);
    assert!((least + 0.1222).abs() < 0.02, "{least}");
}

#[test]
fn without_convection_the_flow_creeps() {
    let creeping = solved(cavity("linear", 8, 0.0));
    let solution = solved(cavity("linear", 8, 1000.0).with("stokes.convection", false));
    assert_eq!(solution.field("velocity"), creeping.field("velocity"));
    assert_eq!(solution.number("/solver/nonlinear_iterations"), None);
}

#[test]
fn methods_for_an_unsymmetric_a_find_the_same_flow_and_the_others_are_refused() {
    let flow = || cavity("linear", 8, 20.0);
    let expected = number(&solved(flow()), "/probes/centre/velocity/1");
    for method in ["gmlhss", "gmres", "bicgstab", "direct"] {
        assert_near(&solved(flow().with("solver.method", method)), "/probes/centre/velocity/1", expected, 1e-8);
    }
    assert_refused(flow().with("solver.method", "ncsor"), &["ncsor", "density", "gmlhss"]);
}

#[test]
fn the_exported_system_is_linearised_at_the_solution() {
    let flow = cavity("taylor-hood", 4, 100.0);
    let Blocks::Saddle(blocks) = flow.assemble().unwrap() else { panic!("not a flow") };
    assert_ne!(blocks.a, blocks.a.transpose());

    let fastest =
        |speeds: &mut dyn Iterator<Item = &f64>| speeds.copied().filter(|&speed| speed != 1.0).fold(0.0, f64::max);
    let of_blocks = SaddleSolver::new(&blocks, &SolverOptions::new().method("direct")).unwrap().solve().unwrap();
    let expected = fastest(&mut solved(flow).field("velocity").unwrap().iter());
    assert!((fastest(&mut of_blocks.x.iter()) - expected).abs() < 1e-6);
}

#[test]
fn a_goal_lies_within_its_error_bar() {
    let k = 20.0 - (400.0 + 4.0 * PI * PI).sqrt();
    let exact = 1.0 - (k * 0.3).exp() * (2.0 * PI * 0.1).cos();
    for (element, tolerance) in [("linear", 0.05), ("taylor-hood", 2e-3)] {
        let flow = kovasznay(element, [9, 6]).set("probe=[{ name = 'wake', at = [0.3, 0.1] }]");
        let solution = solved(flow.with("adapt.goal", "probes.wake.velocity.0").with("adapt.tolerance", tolerance));
        assert_near(&solution, "/probes/wake/velocity/0", exact, number(&solution, "/adapt/goal_error"));
    }
}

#[test]
fn where_no_steady_state_is_found_the_last_one_is_kept() {
    let sandbox = Sandbox::with("cavity");
    let settings = ["--set", "mesh.cells=8", "--set", "stokes.element=taylor-hood", "--set", "stokes.density=1e5"];
    let printed = sandbox.expect(1, &[&["run", "cavity.toml", "--json"], &settings[..]].concat());
    assert!(printed.err.contains("no steady state") && printed.err.contains("[time]"), "{}", printed.err);

    let summary: serde_json::Value = serde_json::from_str(&printed.out).unwrap();
    assert_eq!(summary["solver"]["converged"], false);
    assert!(summary["solver"]["residual"].as_f64().unwrap() > 1e-3);
    assert!(summary["warnings"].to_string().contains("% of the `density`"));
    assert!(sandbox.path("output/cavity/solution.vtu").exists());
}

#[test]
fn mistakes_are_refused() {
    assert_refused(cavity("linear", 4, -1.0), &["density", "negative"]);
    assert_refused(cavity("linear", 4, 1.0).set("stokes.density='x - 0.5'"), &["density", " at ("]);
    let ends = ["on = 'left', type = 'periodic', with = 'right'", "on = '*', type = 'slip'"];
    assert_refused(stokes(&unit_grid("quad", 4), "linear", &ends).set("stokes.density=1"), &["density", "translation"]);
}
