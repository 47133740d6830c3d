//! `[adapt]`: tolerances, goals, what carries over to the finer meshes, and the ways to fall short.

use std::f64::consts::PI;

use saddlefem::{Simulation, Solution};
use serde_json::Value;

use crate::estimates::{assert_honest, membrane};
use crate::program::Sandbox;
use crate::support::*;

fn cycles(solution: &Solution, key: &str) -> Vec<f64> {
    solution.summary()["adapt"]["cycles"].as_array().unwrap().iter().map(|cycle| cycle[key].as_f64().unwrap()).collect()
}

#[track_caller]
fn adapted(simulation: Simulation, tolerance: f64) -> Solution {
    let solution = solved(simulation.with("adapt.tolerance", tolerance));
    assert_eq!(solution.summary()["adapt"]["reached"], true, "{}", solution.summary());
    assert!(cycles(&solution, "unknowns").len() > 1);
    solution
}

/// The error bar must hold the exact value, and be within the tolerance.
#[track_caller]
fn assert_goal(simulation: Simulation, goal: &str, tolerance: f64, exact: f64) -> Solution {
    let solution = adapted(simulation.with("adapt.goal", goal).with("output.fields", false), tolerance);
    let bar = number(&solution, "/adapt/goal_error");
    assert!(bar <= 1.01 * tolerance * exact.abs(), "{bar}");
    assert_near(&solution, &format!("/{}", goal.replace('.', "/")), exact, bar);
    solution
}

#[test]
fn the_rate_at_a_re_entrant_corner_is_optimal() {
    let solution = adapted(shipped("l-shape"), 0.007);
    assert_honest(&solution, 1.1);
    let (unknowns, estimates) = (cycles(&solution, "unknowns"), cycles(&solution, "estimate"));
    let last = unknowns.len() - 1;
    let rate = (estimates[last - 2] / estimates[last]).ln() / (unknowns[last] / unknowns[last - 2]).ln();
    assert!(rate > 0.47 && estimates[last] <= 0.007, "{rate}");
    assert!(cycles(&solution, "iterations").iter().all(|&count| count <= 6.0));
}

#[test]
fn a_peak_is_resolved_on_every_shape_with_a_fraction_of_the_uniform_unknowns() {
    for (cell, dimension, tolerance) in
        [("quad", 2, 0.03), ("triangle", 2, 0.03), ("hex", 3, 0.12), ("tet", 3, 0.15), ("prism", 3, 0.15)]
    {
        let grid = unit_grid(if dimension == 3 { "hex" } else { cell }, 6);
        let peak = membrane(&grid, &format!("source = '(200*{dimension} - 40000*r^2)*exp(-100*r^2)'"), "exp(-100*r^2)");
        let solution = adapted(peak.with("mesh.cell", cell), tolerance);
        assert_honest(&solution, 1.3);
        // On cubes of side h the relative error is 5 h.
        assert!(number(&solution, "/unknowns") < 0.15 * (5.0 / tolerance).powi(dimension), "{}", solution.summary());
    }
}

#[test]
fn a_free_boundary_is_followed() {
    let ring = adapted(shipped("ring").with("mesh.cells", 8), 0.02);
    assert_honest(&ring, 1.2);
    assert_near(&ring, "/contact/measure", PI, 0.005 * PI);
    assert_near(&ring, "/free_boundary/components", 1.0, 0.0);
    let inside = ring.points().iter().filter(|[x, y, _]| x.hypot(*y) < 0.8).count();
    assert!(50 * inside < ring.points().len(), "{inside}");
}

#[test]
fn new_nodes_lie_on_the_true_curve() {
    let plate = "mesh = { shape = 'disk', radius = 3, size = 1, hole = [{ radius = 0.5, size = 0.4 }] }";
    let extruded = ["mesh.extrude={ height = 1, layers = 2 }"];
    for (changes, tolerance) in [(&[][..], 0.05), (&extruded, 0.12)] {
        let logarithm = changes.iter().fold(membrane(plate, "", "ln(hypot(x, y))"), |case, change| case.set(*change));
        let solution = adapted(logarithm, tolerance);
        assert_honest(&solution, 1.5);
        let radii: Vec<f64> = solution.points().iter().map(|[x, y, _]| x.hypot(*y)).collect();
        assert!(radii.iter().all(|&radius| radius > 0.5 - 1e-12));
        assert!(radii.iter().filter(|&&radius| radius < 0.5 + 1e-12).count() >= 16);
    }
}

#[test]
fn curved_cells_of_every_shape_from_a_file_carry_a_flow() {
    let velocity = "['-y/(x^2 + y^2)', 'x/(x^2 + y^2)', 0]";
    for (file, tolerance) in [("mixed_order2", 0.05), ("tube_hex27", 0.02)] {
        let mesh = mesh_file(&in_project(&format!("tests/data/gmsh/{file}.msh")));
        let swirl = stokes(&mesh, "taylor-hood", &[&format!("on = '*', type = 'velocity', value = {velocity}")]);
        assert_honest(&adapted(swirl.set(format!("exact.velocity={velocity}")), tolerance), 2.0);
    }
}

#[test]
fn a_torque_a_drag_and_a_permeability_lie_within_their_error_bars() {
    for (element, tolerance) in [("taylor-hood", 1e-4), ("linear", 5e-3)] {
        let coarse = |name: &str, size: f64| shipped(name).with("stokes.element", element).with("mesh.size", size);
        assert_goal(coarse("couette", 0.6), "boundaries.rotor.torque", tolerance, -16.0 * PI / 3.0);
        assert_goal(coarse("cylinder-array", 0.15), "boundaries.right.flux", tolerance, 0.0194073);
        let sphere = coarse("sphere-tube", 0.8).with("mesh.hole.0.size", 0.5);
        assert_goal(sphere, "boundaries.sphere.force.0", tolerance, 5.94737 * 6.0 * PI);
    }
}

#[test]
fn a_probe_beside_a_jump_between_slipping_walls_lies_within_its_error_bar() {
    // Zhong's (1996) exact solution, known as SolCx.
    for (element, tolerance) in [("taylor-hood", 1e-3), ("linear", 0.02), ("q1-p0", 0.02)] {
        let flow = stokes(&unit_grid("quad", 8), element, &["on = '*', type = 'slip'"])
            .set("stokes.viscosity=if(x < 0.5, 1, 1e6)")
            .set("stokes.force=[0, 'sin(pi*y)*cos(pi*x)']")
            .set("probe=[{ name = 'soft', at = [0.25, 0.25] }]");
        assert_goal(flow, "probes.soft.velocity.0", tolerance, -1.1206717e-3);
    }
}

#[test]
fn an_inlet_far_from_the_goal_is_refined_for_the_flow_that_its_chords_lose() {
    let drag = shipped("drag").with("stokes.element", "linear");
    let profile = "boundary.0={ on = 'left', type = 'velocity', value = ['1.5*(1 - y^2/4)', 0] }";
    assert_goal(drag.set(profile), "boundaries.cylinder.force.0", 0.01, 132.35745);
}

#[test]
fn a_thin_channel_keeps_its_iteration_counts() {
    let slit = "mesh = { shape = 'rectangle', max = [0.01, 1e-4], cells = [10, 4] }\nprobe = [{ name = 'inlet', at = [0, 5e-5] }]";
    let sides = [
        "on = 'left', type = 'inflow', flow_rate = 1e-7",
        "on = 'right', type = 'outflow'",
        "on = '*', type = 'no-slip'",
    ];
    for element in ["linear", "q1-p0"] {
        let flow = stokes(slit, element, &sides).with("stokes.viscosity", 1e-3);
        let solution = assert_goal(flow, "probes.inlet.pressure", 5e-3, 12.0);
        assert!(cycles(&solution, "iterations").iter().all(|&count| count < 60.0), "{}", solution.summary());
    }
}

#[test]
fn a_goal_that_the_first_mesh_is_blind_to_is_not_taken_for_exact() {
    // A disk rests on a plane with its whole weight, of which a polygon lacks some.
    let disk = case(
        "mesh = { shape = 'disk', radius = 1, size = 0.5 }\nobstacle = { source = -1, lower = 0 }",
        &["on = '*', type = 'neumann'"],
    );
    assert_goal(disk, "contact.force", 0.01, PI);

    // A string sags by 1/8, but no node of three cells does. It rests on the floor but for √(2 · 0.12) at each end.
    let ends = ["on = ['left', 'right'], type = 'dirichlet', value = 0", "on = '*', type = 'neumann'"];
    let string = case(&format!("{}obstacle = {{ source = -1, lower = -0.12 }}", unit_grid("quad", 3)), &ends);
    assert_goal(string, "contact.force", 0.05, 1.0 - 2.0 * 0.24f64.sqrt());

    // The membrane is pressed onto a dome all over.
    let dome = format!("{}obstacle = {{ source = -1e3, lower = '-x^2 - y^2' }}", unit_grid("quad", 8));
    assert_goal(case(&dome, &["on = '*', type = 'neumann'"]), "energy", 1e-3, 4.0 / 3.0 - 2000.0 / 3.0);

    // A stratified fluid at rest has the pressure 1/6 − y²/2.
    let layered =
        stokes(&unit_grid("quad", 4), "taylor-hood", &["on = '*', type = 'no-slip'"]).set("stokes.force=[0, '-y']");
    assert_goal(layered.set("probe=[{ name = 'a', at = [0.3, 0.4] }]"), "probes.a.pressure", 0.01, 1.0 / 6.0 - 0.08);
}

#[test]
fn a_source_that_the_first_meshes_miss_is_not_taken_for_a_singularity() {
    let mesh = "mesh = { shape = 'box', min = [-1, -1, -1], max = [1, 1, 1], cells = 4 }";
    let source =
        case(&format!("{mesh}\nobstacle.source = 'exp(-r^2/1e-3)'"), &["on = '*', type = 'dirichlet', value = 0"]);
    let solution = adapted(source, 0.3);
    // Its own potential gives all of the energy but a few per cent: −Q²/(4π √(2π) w) for the charge Q = (π w²)^(3/2).
    let energy = -(PI * 1e-3).powi(3) / (4.0 * PI * (2.0 * PI * 1e-3).sqrt());
    assert_near(&solution, "/energy", energy, 0.15 * energy.abs());
}

#[test]
fn a_step_of_the_data_inside_a_cell_is_closed_in_on() {
    let probe = "probe = [{ name = 'end', at = [1, 0.5] }]";
    let held = "on = 'left', type = 'dirichlet', value = 0";
    let heated = format!("{}obstacle.source = 'if(x < 0.3, 1, 0)'\n{probe}", unit_grid("quad", 8));
    assert_goal(case(&heated, &[held, "on = '*', type = 'neumann'"]), "probes.end.u", 0.01, 0.045);

    // All that enters through a part of one side leaves through the opening.
    let inlet = "on = 'left', type = 'inflow', flow_rate = 0";
    let patch = "on = 'top', where = 'x > 0.3 and x < 0.7', type = 'velocity', value = [0, -1], priority = 1";
    let flow = stokes(
        &unit_grid("quad", 4),
        "taylor-hood",
        &[inlet, patch, "on = 'right', type = 'outflow'", "on = '*', type = 'no-slip'"],
    );
    assert_goal(flow, "boundaries.right.flux", 0.01, 0.4);
}

#[test]
fn the_chords_of_a_circle_count_as_error_and_a_file_is_told_of_its_own() {
    // What is made in a disk leaves through its rim, so u is 1/(2h) there and a quarter more at the centre.
    let disk = "mesh = { shape = 'disk', radius = 1, size = 0.5 }\nobstacle.source = 1\nprobe = [{ name = 'centre', at = [0, 0] }]";
    assert_goal(case(disk, &["on = '*', type = 'robin', coefficient = 0.01"]), "probes.centre.u", 1e-3, 50.25);

    // The curved side of this plate is a quarter circle about (1, 0).
    let plate = |file: &str| {
        let mesh = mesh_file(&in_project(&format!("tests/data/gmsh/{file}.msh")));
        adapted(membrane(&mesh, "", "exp(2*x)*cos(2*y)"), 0.01)
    };
    let curved = plate("plate_order2");
    let radii: Vec<f64> =
        curved.points().iter().filter(|[x, ..]| *x > 1.0).map(|[x, y, _]| (x - 1.0).hypot(*y)).collect();
    assert!(radii.iter().filter(|&&radius| (radius - 1.0).abs() < 1e-8).count() > 30);
    assert!(!remarks(&curved, "warnings").contains("[adapt]"));
    assert!(remarks(&plate("plate_41"), "warnings").contains("straight facets"));
}

#[test]
fn a_pressure_in_a_closed_domain_lies_within_its_error_bar() {
    let velocity = "['sin(3*y)', 'sin(3*x)']";
    let flow =
        stokes(&unit_grid("triangle", 4), "linear", &[&format!("on = '*', type = 'velocity', value = {velocity}")])
            .set("stokes.force=['9*sin(3*y) + 10', '9*sin(3*x)']")
            .set("probe=[{ name = 'a', at = [0.9, 0.3] }]");
    assert_goal(flow, "probes.a.pressure", 0.05, 4.0);
}

#[test]
fn regions_carry_over() {
    // A disk that conducts a hundred times as well, in a uniform gradient.
    let mesh = "mesh = { shape = 'disk', radius = 2, size = 0.5, hole = [{ radius = 1, region = 'core' }] }
        probe = [{ name = 'inside', at = [0.5, 0] }]";
    let disk = membrane(mesh, "coefficient = { core = 100, '*' = 1 }", "x*if(r < 1, 2/101, 1 - 99/101/r^2)");
    assert_goal(disk, "probes.inside.u", 5e-3, 1.0 / 101.0);
}

#[test]
fn periodic_sides_are_refined_alike() {
    // The peak lies on the periodic sides, and more of it on one than on the other.
    let peak = "exp(4*cos(2*pi*(x - 0.05)) + 4*cos(2*pi*(y - 0.1)) - 8)";
    let bend = |angle: &str| format!("16*pi^2*(cos({angle}) - 4*sin({angle})^2)");
    let source = format!("(1 + {} + {})*{peak}", bend("2*pi*(x - 0.05)"), bend("2*pi*(y - 0.1)"));
    for (cell, tolerance) in [("quad", 0.06), ("triangle", 0.06), ("hex", 0.2), ("tet", 0.25)] {
        let [near, far] = if is_3d(cell) { ["front", "back"] } else { ["bottom", "top"] };
        let across = format!("on = '{near}', type = 'periodic', with = '{far}'");
        let sides = ["on = 'left', type = 'periodic', with = 'right'", &across, "on = '*', type = 'neumann'"];
        let text = format!(
            "{}obstacle = {{ reaction = 1000, source = '{source} + 999*{peak}' }}\nexact.u = '{peak}'",
            unit_grid(cell, 6)
        );
        assert_honest(&adapted(case(&text, &sides), tolerance), 1.6);
    }
}

#[test]
fn moffatts_eddies_shrink_and_weaken_as_he_found() {
    let eddies = solved(shipped("moffatt").with("output.fields", false));
    let [third, fourth] = ["third", "fourth"].map(|eddy| number(&eddies, &format!("/probes/{eddy}/velocity/0")));
    // From the root of sin 2αλ + λ sin 2α.
    assert!((third / fourth / -414.457 - 1.0).abs() < 2e-3, "{}", third / fourth);
}

#[test]
fn a_run_that_falls_short_writes_its_best_result_and_says_why() {
    let reason = |sandbox: &Sandbox, name: &str, changes: &[&str]| {
        let file = format!("{name}.toml");
        let mut arguments = vec!["run", &file, "--json", "--out", "out"];
        arguments.extend(changes.iter().flat_map(|change| ["--set", change]));
        let summary: Value = serde_json::from_str(&sandbox.expect(1, &arguments).out).unwrap();
        assert!(summary["adapt"]["reached"] == false && summary["solver"]["converged"] == true);
        assert!(sandbox.path("out/solution.vtu").exists() && sandbox.read("out/adapt.svg").contains("unknowns"));
        (summary["warnings"].to_string(), summary["unknowns"].as_u64().unwrap())
    };

    let (warning, unknowns) =
        reason(&Sandbox::with("l-shape"), "l-shape", &["adapt={ tolerance = 1e-6, max_unknowns = 2000 }"]);
    assert!(warning.contains("`max_unknowns`") && (1500..=2000).contains(&unknowns), "{warning} {unknowns}");

    let cavity = Sandbox::with("cavity");
    let (warning, unknowns) = reason(&cavity, "cavity", &["mesh.cells=8", "adapt.tolerance=0.01"]);
    assert!(
        warning.contains("values jump at") && warning.contains(", 1)") && unknowns < 20_000,
        "{warning} {unknowns}"
    );
    let (warning, _) =
        reason(&cavity, "cavity", &["mesh.cells=8", "adapt={ tolerance = 0.01, goal = 'boundaries.top.force.0' }"]);
    assert!(warning.contains("no finite limit"), "{warning}");
}

#[test]
fn the_other_commands_take_the_adapted_mesh_and_no_digit_depends_on_the_threads() {
    let drag = Sandbox::with("drag");
    let fields = |threads: &str| {
        drag.expect(0, &["run", "drag.toml", "--set", "adapt.tolerance=1e-4", "--threads", threads, "--out", "out"]);
        drag.read("out/solution.vtu")
    };
    assert!(fields("1") == fields("3"));

    let sandbox = Sandbox::with("l-shape");
    let nodes = sandbox.json(&["run", "l-shape.toml"])["mesh"]["nodes"].clone();
    sandbox.expect(1, &["mesh", "l-shape.toml", "short.msh", "--set", "adapt.max_unknowns=200"]);
    assert!(sandbox.path("short.msh").exists());
    assert_eq!(sandbox.json(&["mesh", "l-shape.toml", "adapted.msh"])["nodes"], nodes);

    let study = sandbox.json(&["study", "l-shape.toml", "--vary", "adapt.tolerance=0.1,0.015"]);
    assert_eq!(study["runs"][1]["mesh"]["nodes"], nodes);
    assert!(sandbox.expect(2, &["study", "l-shape.toml", "--levels", "2"]).err.contains("[adapt]"));
}

#[test]
fn a_mistake_in_the_table_is_refused_with_its_cure() {
    let mistakes = [
        ("adapt.goal=boundaries.cylinder.force", "`boundaries.cylinder.force.0`"),
        ("adapt.goal=boundaries.cylindre.flux", "did you mean `boundaries.cylinder.flux`"),
        ("adapt.goal=solver.iterations", "a force, a torque, a flux"),
        ("adapt.tolerance=5", "0.01 for one per cent"),
        ("adapt={ goal = 'energy' }", "needs `tolerance`"),
    ];
    for (change, words) in mistakes {
        assert_refused(shipped("drag").set(change), &[words]);
    }
    assert_refused(shipped("papers/ncsor").with("adapt.tolerance", 0.1), &["`adapt`", "no mesh"]);
}
