//! The error estimate against exact errors.

use std::f64::consts::PI;

use saddlefem::{Simulation, Solution};

use crate::program::Sandbox;
use crate::support::*;

/// The estimate must be within `factor` of the true error.
#[track_caller]
pub fn assert_honest(solution: &Solution, factor: f64) {
    let error = solution.number("/errors/velocity_h1").unwrap_or_else(|| number(solution, "/errors/h1"));
    let ratio = number(solution, "/estimate/absolute") / error;
    assert!(ratio < factor && ratio > factor.recip(), "the estimate is {ratio} of the error\n{}", solution.summary());
}

/// A membrane whose exact solution is also its boundary value.
pub fn membrane(mesh: &str, keys: &str, exact: &str) -> Simulation {
    let held = format!("on = '*', type = 'dirichlet', value = '{exact}'");
    case(&format!("{mesh}\nobstacle = {{ {keys} }}\nexact.u = '{exact}'"), &[&held])
}

fn vortex(scheme: Scheme, n: usize) -> Simulation {
    let (u, v) = ("sin(pi*x)*cos(pi*up)", "-cos(pi*x)*sin(pi*up)");
    let velocity = scheme.vector(u, v);
    let force = scheme.vector(&format!("(2*pi^2 - pi)*{u}"), &format!("(2*pi^2 + pi)*({v})"));
    stokes(&unit_grid(scheme.cell, n), scheme.element, &[&format!("on = '*', type = 'velocity', value = {velocity}")])
        .set(format!("stokes.force={force}"))
        .set(format!("exact.velocity={velocity}"))
}

#[test]
fn every_element_estimates_its_error_on_square_and_stretched_cells() {
    for scheme in schemes().chain([Scheme { element: "taylor-hood", cell: "prism" }]) {
        let is_solid = !matches!(scheme.cell, "quad" | "triangle");
        for cells in if is_solid { ["[5, 2, 5]", "[24, 2, 4]"] } else { ["[8, 8]", "[96, 4]"] } {
            let like_box = Scheme { cell: if is_solid { "hex" } else { scheme.cell }, ..scheme };
            let solution =
                solved(vortex(like_box, 4).with("mesh.cell", scheme.cell).set(format!("mesh.cells={cells}")));
            assert_honest(&solution, 1.4);

            let absolute = number(&solution, "/estimate/absolute");
            assert_near(&solution, "/estimate/relative", absolute / PI, 0.1 * absolute / PI);
            let of_cells: f64 = solution.field("error").unwrap().iter().map(|error| error * error).sum();
            assert!((of_cells.sqrt() / absolute - 1.0).abs() < 1e-12);
        }
    }
}

#[test]
fn an_error_that_the_pressure_causes_is_seen() {
    for scheme in schemes().filter(|scheme| !is_3d(scheme.cell)) {
        let force =
            "['2*pi^2*sin(pi*x)*cos(pi*y) + 3000*sin(3*x + y)', '-2*pi^2*cos(pi*x)*sin(pi*y) + 1000*sin(3*x + y)']";
        assert_honest(&solved(vortex(scheme, 12).set(format!("stokes.force={force}"))), 1.6);
    }
}

#[test]
fn a_jump_of_a_coefficient_is_no_error() {
    let layers = "if(up < 0.5, up, 0.5 + (up - 0.5)/1000)";
    for cell in CELLS {
        let solution = solved(membrane(&unit_grid(cell, 4), "coefficient = 'if(up < 0.5, 1, 1000)'", layers));
        assert_near(&solution, "/estimate/relative", 0.0, 1e-7);
    }
    for scheme in schemes() {
        let sheared = format!("on = '*', type = 'velocity', value = {}", scheme.vector(layers, "0"));
        let flow = stokes(&unit_grid(scheme.cell, 4), scheme.element, &[&sheared]);
        assert_near(&solved(flow.set("stokes.viscosity=if(up < 0.5, 1, 1000)")), "/estimate/relative", 0.0, 1e-6);
    }
}

#[test]
fn the_error_beside_a_jump_is_estimated() {
    // A disk that conducts a hundred times as well, in a uniform gradient.
    let mesh = "mesh = { shape = 'disk', radius = 2, size = 0.15, hole = [{ radius = 1, region = 'core' }] }";
    let exact = "x*if(r < 1, 2/101, 1 - 99/101/r^2)";
    assert_honest(&solved(membrane(mesh, "coefficient = { core = 100, '*' = 1 }", exact)), 2.0);

    let cut = "mesh = { shape = 'rectangle', min = [-2, -2], max = [2, 2], cells = 30 }";
    assert_honest(&solved(membrane(cut, "coefficient = 'if(r < 1, 100, 1)'", exact)), 2.0);

    // The layers are stretched alike, so the pressure jumps between them, which a continuous one cannot.
    for scheme in schemes().filter(|scheme| !is_3d(scheme.cell) && scheme.element != "q1-p0") {
        let flow =
            stokes(&unit_grid(scheme.cell, 12), scheme.element, &["on = '*', type = 'velocity', value = ['x', '-y']"]);
        assert_honest(&solved(flow.set("stokes.viscosity=if(y < 0.5, 1, 30)").set("exact.velocity=['x', '-y']")), 2.0);
    }
}

#[test]
fn contact_has_the_error_of_its_bound_and_none_of_its_kinks() {
    assert_honest(&solved(shipped("ring").with("mesh.cells", 24)), 1.3);

    // The membrane lies on a roof, or is stretched over its ridge alone.
    for (cell, roof) in [("quad", "1 - abs(2*x - 1)"), ("triangle", "1 - 3*abs(2*x - 1)"), ("tet", "1 - abs(2*x - 1)")]
    {
        let tent = membrane(&unit_grid(cell, 6), &format!("lower = '{roof}'"), "1 - abs(2*x - 1)");
        assert_near(&solved(tent), "/estimate/relative", 0.0, 1e-6);
    }
    let dome = "-abs(2*x - 1) - y^2";
    assert_honest(&solved(membrane(&unit_grid("quad", 16), &format!("lower = '{dome}'"), dome)), 1.3);
}

#[test]
fn a_single_cell_across_is_not_taken_for_exact() {
    let strip = "mesh = { shape = 'rectangle', max = [8, 1], cells = [8, 1] }";
    let solution = solved(membrane(strip, "source = 2", "y*(1 - y)"));
    assert_honest(&solution, 1.01);
    assert_near(&solution, "/estimate/relative", 1.0, 0.0);

    let velocity = "['y^3', 0]";
    let cubic = stokes(strip, "taylor-hood", &[&format!("on = '*', type = 'velocity', value = {velocity}")]);
    assert_honest(&solved(cubic.set("stokes.force=['-6*y', 0]").set(format!("exact.velocity={velocity}"))), 1.2);
}

#[test]
fn a_fluid_at_rest_or_in_uniform_motion_has_no_relative_error() {
    for scheme in schemes().filter(|scheme| !is_3d(scheme.cell)) {
        let moving = scheme.plane_flow(6, &["on = '*', type = 'velocity', value = [3, 1]"]);
        let resting =
            scheme.plane_flow(6, &["on = '*', type = 'no-slip'"]).set("stokes.force=[0, 'if(y < 0.5, -2e4, -1e4)']");
        for flow in [moving, resting] {
            assert_near(&solved(flow), "/estimate/relative", 0.0, 1e-6);
        }
    }
}

#[test]
fn a_solid_of_revolution_has_its_own_norm() {
    let mesh = "mesh = { shape = 'rectangle', cells = 12, axisymmetric = 'x' }";
    let velocity = "['x^3', '-1.5*x^2*y']";
    for element in ["linear", "taylor-hood"] {
        let flow = stokes(mesh, element, &[&format!("on = '*', type = 'velocity', value = {velocity}")]);
        let solution = solved(flow.set("stokes.force=['-6*x', '3*y']").set(format!("exact.velocity={velocity}")));
        assert_honest(&solution, 1.5);
        // 2π ∫ (13.5 x⁴ + 9 x² r²) r.
        let relative = number(&solution, "/estimate/absolute") / (2.0 * PI * 2.1).sqrt();
        assert_near(&solution, "/estimate/relative", relative, 0.01 * relative);
    }
}

#[test]
fn the_relative_estimate_is_the_same_in_any_unit() {
    let mut random = fastrand::Rng::with_seed(3);
    let ring = |length: f64, height: f64, offset: f64| {
        let mesh = format!("mesh = {{ shape = 'disk', size = 0.2, radius = 1.5, scale = {length:e} }}");
        let exact =
            format!("{offset:e} + {height:e}*if(r > {length:e}, (r/{length:e})^2/2 - ln(r/{length:e}) - 1/2, 0)");
        let keys = format!("source = {:e}, lower = {offset:e}", -2.0 * height / (length * length));
        number(&solved(membrane(&mesh, &keys, &exact)), "/estimate/relative")
    };
    let plain = ring(1.0, 1.0, 0.0);
    for _ in 0..5 {
        let [length, height] = [(); 2].map(|()| 10f64.powi(random.i32(-8..8)));
        assert!((ring(length, height, 1e5 * height) / plain - 1.0).abs() < 1e-5, "{length} {height}");
    }
}

#[test]
fn the_report_says_where_a_large_error_sits_and_what_to_type() {
    let cavity = Sandbox::with("cavity").expect(0, &["run", "cavity.toml", "--set", "mesh.cells=16"]).out;
    let is_named = ["(0, 1)", "(1, 1)"].iter().any(|corner| cavity.contains(&format!("{corner}, a singular corner")));
    assert!(is_named && cavity.contains("adapt.goal=probes.centre"), "{cavity}");

    let vortex = Sandbox::with("vortex");
    let coarse =
        vortex.expect(0, &["run", "vortex.toml", "--set", "mesh.cells=8", "--set", "stokes.element=linear"]).out;
    assert!(coarse.contains("--set adapt.tolerance=") && !coarse.contains("singular"), "{coarse}");
    let fine = vortex.expect(0, &["run", "vortex.toml"]).out;
    assert!(fine.contains("estimate") && !fine.contains("largest"), "{fine}");

    let corner = solved(shipped("l-shape").with("adapt.tolerance", 0.9)).summary();
    assert_eq!(corner["estimate"]["singularity"], "corner");
    assert_eq!(corner["estimate"]["largest_at"], serde_json::json!([0.0, 0.0]));
}

#[test]
fn the_estimate_and_the_bar_of_a_goal_hold_beside_a_plug() {
    let slab = "mesh = { shape = 'rectangle', cell = 'triangle', max = [0.25, 1], cells = [2, 8] }
        exact.velocity = ['4*(0.2875^2 - max(abs(y - 0.5) - 0.2125, 0)^2)', 0]
        probe = [{ name = 'low', at = [0.1, 0.17] }]
        adapt = { goal = 'probes.low.velocity.0', tolerance = 0.003, max_unknowns = 10000 }";
    let walls = ["on = 'left', type = 'periodic', with = 'right'", "on = '*', type = 'no-slip'"];
    let flow = stokes(slab, "taylor-hood", &walls).with("stokes.force", [8, 0]).with("stokes.yield_stress", 1.7);
    let solution = solved(flow.with("solver.tolerance", 1e-8));

    assert_eq!(solution.summary()["adapt"]["reached"], true);
    let exact = 4.0 * (0.2875f64.powi(2) - 0.1175f64.powi(2));
    assert_near(&solution, "/adapt/goal_value", exact, number(&solution, "/adapt/goal_error"));
    let ratio = number(&solution, "/estimate/absolute") / number(&solution, "/errors/velocity_h1");
    assert!((0.5..2.0).contains(&ratio), "{ratio}");
}
