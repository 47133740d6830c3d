//! The stabilised elements on cells up to a thousand times as long as they are high, in SI units.

use std::f64::consts::PI;

use saddlefem::Simulation;
use tempfile::TempPath;

use crate::support::*;

const NO_SLIP: &str = "on = '*', type = 'no-slip'";

fn stabilised() -> impl Iterator<Item = Scheme> {
    schemes().filter(|scheme| !scheme.is_quadratic())
}

/// Water in a gap of 0.1 mm, 10 mm long and in 3D 10 mm wide.
fn gap(scheme: Scheme, [along, across]: [usize; 2], boundaries: &[&str]) -> Simulation {
    let (max, cells) = match is_3d(scheme.cell) {
        true => (vec![1e-2, 1e-2, 1e-4], vec![along, 3, across]),
        false => (vec![1e-2, 1e-4], vec![along, across]),
    };
    let flow = scheme.plane_flow(2, boundaries).set("stokes.viscosity=1e-3");
    flow.set(format!("mesh.max={max:?}")).set(format!("mesh.cells={cells:?}")).set("solver.tolerance=1e-8")
}

fn width(scheme: Scheme) -> f64 {
    if is_3d(scheme.cell) { 1e-2 } else { 1.0 }
}

fn slit(scheme: Scheme, cells: [usize; 2]) -> Simulation {
    let ends = ["on = 'left', type = 'pressure', value = 12", "on = 'right', type = 'outflow'", NO_SLIP];
    gap(scheme, cells, &ends)
}

#[test]
fn a_slit_carries_poiseuilles_flux_in_few_steps_however_long_the_cells() {
    for scheme in stabilised() {
        for cells in [[100, 20], [20, 20], [4, 40], [10, 100]] {
            let solution = solved(slit(scheme, cells));
            let flux = 1e-7 * width(scheme);
            assert_near(&solution, "/boundaries/right/flux", flux, 0.01 * flux);
            let steps = number(&solution, "/solver/iterations");
            assert!(steps <= 80.0, "{scheme:?} on {cells:?} took {steps} steps");
        }
    }
}

#[test]
fn a_squeezed_film_carries_reynoldss_load() {
    let walls = |speed: &str| format!("on = 'top', type = 'velocity', value = {speed}");
    for scheme in stabilised() {
        let plate = walls(&scheme.vector("0", "-1e-6"));
        let film = gap(scheme, [24, 16], &[&plate, "on = 'bottom', type = 'no-slip'", "on = '*', type = 'outflow'"]);
        // ν V (L / h)³ for a unit of width.
        let load = 1e-3 * width(scheme);
        let up = if is_3d(scheme.cell) { 2 } else { 1 };
        assert_near(&solved(film), &format!("/boundaries/top/force/{up}"), load, 0.02 * load);
    }
}

#[test]
fn a_flat_duct_carries_the_flux_of_the_series_solution() {
    let terms = (1..50).step_by(2).map(|n| f64::from(n) * PI).map(|k| 192.0 / (4.0 * k.powi(5)) * (2.0 * k).tanh());
    let flux = 2e-4 * 5e-5f64.powi(3) * 100.0 / (12.0 * 1e-3 * 5e-3) * (1.0 - terms.sum::<f64>());
    let ends = ["on = 'left', type = 'pressure', value = 100", "on = 'right', type = 'outflow'", NO_SLIP];
    for Scheme { element, cell } in stabilised().filter(|scheme| is_3d(scheme.cell)) {
        let mesh =
            format!("mesh = {{ shape = 'box', cell = '{cell}', max = [5e-3, 2e-4, 5e-5], cells = [6, 24, 12] }}");
        let solution = solved(stokes(&mesh, element, &ends).set("stokes.viscosity=1e-3"));
        assert_near(&solution, "/boundaries/right/flux", flux, 0.015 * flux);
    }
}

#[test]
fn the_classical_form_leaks_as_a_darcy_flow_of_permeability_h_squared_over_12() {
    // The cells are as long as the gap is high, so that flow equals the channel's own.
    let scheme = Scheme { element: "linear", cell: "quad" };
    let ends = ["on = 'left', type = 'inflow', flow_rate = 1e-7", "on = 'right', type = 'outflow'", NO_SLIP];
    let probed = gap(scheme, [100, 20], &ends).set("probe=[{ name = 'middle', at = [5e-3, 5e-5] }]");
    assert_near(&solved(probed.clone()), "/probes/middle/pressure", 6.0, 0.01);
    assert_near(&solved(probed.set("stokes.stabilization_form=classical")), "/probes/middle/pressure", 3.0, 0.03);
}

#[test]
fn a_cavity_on_graded_cells_has_a_smooth_pressure() {
    // The lid's jump lies on cells of 50 to 1. The value is NGSolve's.
    let walls = ["on = 'top', type = 'velocity', value = [1, 0]", NO_SLIP];
    for Scheme { element, cell } in stabilised().filter(|scheme| !is_3d(scheme.cell)) {
        let cavity = stokes(&unit_grid(cell, 128), element, &walls).set("mesh.grading=[50, 50]");
        let cavity = solved(cavity.set("solver.tolerance=1e-8").set("probe=[{ name = 'west', at = [0.25, 0.5] }]"));
        assert_near(&cavity, "/probes/west/pressure", -1.1647, 0.2);
        assert!(number(&cavity, "/solver/iterations") <= 40.0, "{element} on {cell}: {}", cavity.summary());
    }
}

/// Quadrilaterals between closed rings of `around` nodes, placed by the ring's number and the angle.
fn polar_mesh([around, across]: [usize; 2], place: impl Fn(f64, f64) -> [f64; 2]) -> TempPath {
    let node = |index: usize| {
        let [x, y] = place((index / around) as f64, 2.0 * PI * (index % around) as f64 / around as f64);
        format!("{} {x} {y} 0\n", index + 1)
    };
    let cell = |index: usize| {
        let [own, next] = [index, index - index % around + (index + 1) % around].map(|node| node + 1);
        format!("{own} 3 0 {own} {} {} {next}\n", own + around, next + around)
    };
    let (nodes, cells) = (around * (across + 1), around * across);
    let text = format!(
        "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n{nodes}\n{}$EndNodes\n$Elements\n{cells}\n{}$EndElements\n",
        (0..nodes).map(node).collect::<String>(),
        (0..cells).map(cell).collect::<String>()
    );
    let mesh = tempfile::Builder::new().suffix(".msh").tempfile().unwrap().into_temp_path();
    std::fs::write(&mesh, text).unwrap();
    mesh
}

#[test]
fn a_curved_boundary_layer_takes_few_steps() {
    // Couette flow between radii of 1 and 2. The first cells are 1000 to 1.
    let mesh = polar_mesh([48, 24], |ring, angle| {
        let radius = 1.0 + (1.4f64.powf(ring) - 1.0) / (1.4f64.powi(24) - 1.0);
        [radius * angle.cos(), radius * angle.sin()]
    });
    let rotor = "where = 'r < 1.5', name = 'rotor', type = 'velocity', value = ['-y', 'x']";
    for element in ["linear", "q1-p0"] {
        let flow = stokes(&mesh_file(&mesh), element, &[rotor, NO_SLIP]).set("stokes.force=['y*y', 0]");
        let flow = solved(flow.set("solver.tolerance=1e-8"));
        assert!(number(&flow, "/solver/iterations") <= 60.0, "{element}: {}", flow.summary());
        let couette = solved(stokes(&mesh_file(&mesh), element, &[rotor, NO_SLIP]));
        assert_near(&couette, "/boundaries/rotor/torque", -16.0 * PI / 3.0, 0.4);
    }
}

#[test]
fn a_journal_bearing_carries_sommerfelds_load() {
    // A gap of 25 µm around a shaft of 25 mm, at half its greatest eccentricity.
    let mesh = polar_mesh([120, 8], |ring, angle| {
        let gap = 25e-6 * ring / 8.0;
        [(0.025 + gap) * angle.cos() - gap / 2.0, (0.025 + gap) * angle.sin()]
    });
    let shaft = "where = 'r < 0.025', name = 'shaft', type = 'velocity', value = ['-300*y', '300*x']";
    let load = 12.0 * PI * 0.03 * 7.5 * 1e6 * 0.5 / (2.25 * 0.75f64.sqrt());
    for element in ["linear", "q1-p0"] {
        let bearing = stokes(&mesh_file(&mesh), element, &[shaft, NO_SLIP]).set("stokes.viscosity=0.03");
        let force = number(&solved(bearing.set("solver.tolerance=1e-8")), "/boundaries/shaft/force/1");
        assert!((force.abs() / load - 1.0).abs() < 0.02, "{element}: {force} against {load}");
    }
}

#[test]
fn a_wide_tank_drains_through_a_short_narrow_channel() {
    let tank = "mesh = { shape = 'polygon', size = 5e-4, names = ['wall', 'wall', 'wall', 'out', 'wall', 'wall', 'wall', 'in'], \
        points = [[0, 0], [0.01, 0], [0.01, 0.005], [0.012, 0.005], [0.012, 0.00505], [0.01, 0.00505], [0.01, 0.01], [0, 0.01]] }";
    let ends = ["on = 'in', type = 'inflow', flow_rate = 1e-8", "on = 'out', type = 'outflow'", NO_SLIP];
    let flow = stokes(tank, "taylor-hood", &ends).set("stokes.viscosity=1e-3").set("solver.tolerance=1e-8");
    let flow = solved(flow.set("probe=[{ name = 'tank', at = [0.005, 0.005] }]"));
    // Poiseuille's 1.92 Pa, and a little for the entrance.
    assert_near(&flow, "/probes/tank/pressure", 1.94, 0.03);
    assert!(number(&flow, "/solver/iterations") <= 60.0, "{}", flow.summary());
}
