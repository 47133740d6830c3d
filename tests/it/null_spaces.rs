//! Pressure levels and rigid motions that the conditions leave free.

use crate::support::*;

#[test]
fn periodic_in_every_direction() {
    for scheme in schemes() {
        let pairs = [["left", "right"], ["top", "bottom"], ["front", "back"]]
            .map(|[on, with]| format!("on = '{on}', with = '{with}', type = 'periodic'"));
        let pairs: Vec<&str> = pairs.iter().take(if is_3d(scheme.cell) { 3 } else { 2 }).map(String::as_str).collect();
        let (n, tolerance) = if scheme.is_quadratic() { (6, 0.02) } else { (16, 0.04) };
        let flow = stokes(&unit_grid(scheme.cell, n), scheme.element, &pairs);
        let waves = |factor: &str| scheme.vector(&format!("{factor}*sin(2*pi*up)"), &format!("{factor}*cos(2*pi*x)"));
        let solution = solved(
            flow.clone().set(format!("stokes.force={}", waves("4*pi^2"))).set(format!("exact.velocity={}", waves("1"))),
        );
        assert_near(&solution, "/errors/velocity_l2", 0.0, tolerance);
        assert_eq!(remarks(&solution, "notes").matches("translation").count(), pairs.len());
        assert_refused(
            flow.set(format!("stokes.force={}", scheme.vector("1", "0"))),
            &["translation along (1, 0", "no steady flow"],
        );
    }
}

#[test]
fn traction_all_round_leaves_no_rigid_motion() {
    for scheme in schemes().filter(|scheme| scheme.is_quadratic()) {
        let loads =
            [("left", "-2", "0"), ("right", "2", "0"), ("top", "0", "-2"), ("bottom", "0", "2"), ("*", "0", "0")];
        let loads =
            loads.map(|(on, x, up)| format!("on = '{on}', type = 'traction', value = {}", scheme.vector(x, up)));
        let flow = stokes(&unit_grid(scheme.cell, 3), scheme.element, &loads.each_ref().map(String::as_str));
        let flow =
            solved(flow.set(format!("exact={{ velocity = {}, pressure = 0 }}", scheme.vector("x - 0.5", "0.5 - up"))));
        assert_near(&flow, "/errors/velocity_l2", 0.0, 1e-7);
        assert_near(&flow, "/errors/pressure_l2", 0.0, 1e-7);
        assert_eq!(
            remarks(&flow, "notes").matches("no boundary resists").count(),
            if is_3d(scheme.cell) { 6 } else { 3 }
        );
    }
}

#[test]
fn a_slipping_tube_can_turn_about_its_axis() {
    for element in ["linear", "taylor-hood"] {
        let tube = stokes(&mesh_file(&in_project("meshes/sphere_duct.msh")), element, &["on = '*', type = 'slip'"]);
        assert_refused(
            tube.set("stokes.force=[0, '-z', 'y']"),
            &["rotation about the axis through (0, 0, 0) along (1, 0, 0)"],
        );
    }
}

#[test]
fn each_piece_of_the_mesh_has_its_own_pressure_level() {
    let path = distorted_mesh("triangle", 5, &[0.0, 2.0], &mut fastrand::Rng::with_seed(2));
    let pools = |entries: &[&str]| {
        let entries = [entries, &["on = '*', type = 'no-slip'"]].concat();
        stokes(&mesh_file(&path), "taylor-hood", &entries).set("stokes.force=[0, -1]")
    };
    let flow = pools(&["where = 'x > 1.5 and y > 0.999', type = 'pressure', value = 5"]);
    let flow = solved(flow.set("probe=[{ name = 'closed', at = [0.5, 0] }, { name = 'open', at = [2.5, 0] }]"));
    assert_near(&flow, "/probes/closed/pressure", 0.5, 1e-7);
    assert_near(&flow, "/probes/open/pressure", 6.0, 1e-7);
    let across = ["where = 'x < 0.001', type = 'inflow', flow_rate = 1", "where = 'x > 2.999', type = 'outflow'"];
    assert_refused(pools(&across), &["flux", "piece of the domain at (0"]);
    assert_refused(pools(&["where = 'x > 1.5', type = 'traction', value = [0, 0]"]), &["translation along (0, 1)"]);
}

#[test]
fn zero_data_give_zero() {
    let still = solved(shipped("cavity").set("mesh.cells=[8, 8]").set("parameters.U=0"));
    assert!(still.field("velocity").unwrap().iter().chain(still.field("pressure").unwrap()).all(|&value| value == 0.0));
}

#[test]
fn a_tiny_rotor_still_turns_a_slipping_disk() {
    let disk =
        "mesh = { shape = 'disk', radius = 2, size = 0.2, hole = [{ center = [0, 0], radius = 1e-3, size = 5e-4 }] }";
    let entries = ["on = 'rim', type = 'slip'", "on = '*', type = 'velocity', value = ['-y', 'x']"];
    let flow = solved(stokes(disk, "linear", &entries).set("probe=[{ name = 'p', at = [1.5, 0] }]"));
    assert_near(&flow, "/probes/p/velocity/1", 1.5, 0.01);
}

#[test]
fn a_slipping_wall_is_round_or_not_whatever_its_facets() {
    let slipping = |mesh: &str, force: &str| {
        let flow = stokes(mesh, "linear", &["on = '*', type = 'slip'"]);
        flow.set(format!("stokes.force={force}")).set("solver.tolerance=1e-6")
    };
    let graded = "mesh = { shape = 'disk', radius = 1, size = '0.15 + 0.1*x' }";
    assert_refused(slipping(graded, "['-y', 'x']"), &["rotation about"]);
    let at_rest = solved(slipping(graded, "[0, -1]").set("exact.velocity=[0, 0]"));
    assert_near(&at_rest, "/errors/velocity_l2", 0.0, 0.02);
    let eccentric = "mesh = { shape = 'disk', radius = 2, size = 0.15, hole = [{ center = [0.2, 0], radius = 1 }] }";
    assert!(!remarks(&solved(slipping(eccentric, "['-y', 'x']")), "notes").contains("rotation"));
}

#[test]
fn a_rotation_that_is_all_but_free_still_converges() {
    let mesh = "mesh = { shape = 'disk', radius = 2, size = 0.15, hole = [{ center = [0.05, 0], radius = 1 }] }";
    let text = format!(
        "{mesh}\nstokes = {{ element = 'taylor-hood', force = ['-y', 'x'] }}\nboundary = [{{ on = '*', type = 'slip' }}]"
    );
    for element in ["taylor-hood", "linear"] {
        let solution = solved(saddlefem::Simulation::from_text(&text).set(format!("stokes.element={element}")));
        assert!(crate::support::number(&solution, "/solver/iterations") <= 100.0);
    }
}

#[test]
fn a_balanced_membrane_does_not_drift() {
    for cells in [8, 32, 100] {
        let text = format!(
            "mesh = {{ shape = 'rectangle', cells = {cells} }}\nobstacle = {{ source = 'x - 0.5', lower = 3 }}\n\
             boundary = [{{ on = '*', type = 'neumann' }}]"
        );
        // u = x²/4 − x³/6 + any constant, whose energy is −1/240.
        assert_near(&solved(saddlefem::Simulation::from_text(text)), "/energy", -1.0 / 240.0, 1e-4);
    }
}
