//! The profile of an `inflow` for any fluid and wall, and the rigid zones of a yield stress, against exact flows.

use std::f64::consts::PI;

use saddlefem::{Simulation, Solution};

use crate::support::*;

const PERIODIC: &str = "on = 'left', type = 'periodic', with = 'right'";
const WALLS: &str = "on = '*', type = 'no-slip'";

/// A short channel of this height, or pipe of this radius.
fn duct(height: f64, is_pipe: bool, flow_rate: f64, walls: &str) -> Simulation {
    let axis = if is_pipe { ", axisymmetric = 'x'" } else { "" };
    let mesh = format!("mesh = {{ shape = 'rectangle', max = [{height:e}, {height:e}], cells = [1, 24]{axis} }}");
    let inlet = format!("on = 'left', type = 'inflow', flow_rate = {flow_rate:e}");
    stokes(&mesh, "taylor-hood", &[&inlet, "on = 'right', type = 'outflow'", walls]).with("solver.tolerance", 1e-6)
}

/// `exact` takes y.
#[track_caller]
fn assert_profile(solution: &Solution, tolerance: f64, exact: impl Fn(f64) -> f64) {
    for (velocity, [x, y, _]) in solution.field("velocity").unwrap().chunks(3).zip(solution.points()) {
        assert!(x > 0.0 || (velocity[0] - exact(y)).abs() <= tolerance, "{} at {y}, not {}", velocity[0], exact(y));
    }
}

#[test]
fn a_herschel_bulkley_fluid_enters_with_its_own_profile_in_any_units() {
    let mut random = fastrand::Rng::with_seed(2);
    for trial in 0..8 {
        let is_pipe = trial % 2 == 1;
        let index = 0.2 + 1.8 * random.f64();
        let plug = if trial < 4 { 0.0 } else { 0.6 * random.f64() };
        let [radius, peak, consistency] = [(); 3].map(|()| 10f64.powf(4.0 * random.f64() - 3.0));
        let peak = if random.bool() { peak } else { -peak };

        // Outside the plug, the speed falls with this power of the distance from it.
        let power = 1.0 + 1.0 / index;
        let layer = 1.0 - plug;
        let wall_rate = peak.abs() * power / (layer * radius);
        let yield_stress = consistency * wall_rate.powf(index) * plug / layer;
        let flow_rate = match is_pipe {
            true => PI * radius * radius * (1.0 - 2.0 * layer * (plug / (power + 1.0) + layer / (power + 2.0))),
            false => 2.0 * radius * (1.0 - layer / (power + 1.0)),
        };

        let flow = duct(if is_pipe { radius } else { 2.0 * radius }, is_pipe, peak * flow_rate, WALLS)
            .with("stokes.viscosity", format!("{consistency:e}*shear_rate^({index} - 1)"))
            .with("stokes.yield_stress", yield_stress);
        assert_profile(&solved(flow), 5e-3 * peak.abs(), |y| {
            let from_middle = if is_pipe { y / radius } else { (y / radius - 1.0).abs() };
            peak * (1.0 - ((from_middle - plug).max(0.0) / layer).powf(power))
        });
    }
}

#[test]
fn the_profile_takes_after_walls_with_a_law() {
    // The parabola would need a stress of 6.
    for (threshold, stress) in [(3, 3.0), (10, 6.0)] {
        let walls = format!("on = '*', type = 'friction', threshold = {threshold}");
        assert_profile(&solved(duct(1.0, false, 1.0, &walls)), 1e-6, |y| 1.0 + stress * (y * (1.0 - y) - 1.0 / 6.0));
    }

    let slipping = duct(2.0, false, 2.1, "on = '*', type = 'slip', length = 0.1");
    let solution = solved(slipping.with("stokes.viscosity", "shear_rate^-0.5"));
    assert_profile(&solution, 1e-4, |y| 1.3 - (y - 1.0).abs().powi(3));

    let at_rest = duct(1.0, false, 0.0, WALLS).with("stokes.yield_stress", 1);
    assert_profile(&solved(at_rest), 0.0, |_| 0.0);
}

#[test]
fn a_plug_has_its_width_wherever_it_ends_within_the_cells() {
    let mut random = fastrand::Rng::with_seed(3);
    for scheme in schemes().filter(|scheme| !is_3d(scheme.cell)) {
        for is_pipe in [false, true] {
            let plug = 0.4 + 0.3 * random.f64();
            let mesh = format!("mesh = {{ shape = 'rectangle', cell = '{}', cells = [2, 16] }}", scheme.cell);
            let mut flow = stokes(&mesh, scheme.element, &[PERIODIC, WALLS]).with("stokes.force", [2, 0]);
            if is_pipe {
                flow = flow.with("mesh.axisymmetric", "x");
            }
            let solution = solved(flow.with("stokes.yield_stress", plug).with("solver.tolerance", 1e-8));
            let measure = if is_pipe { PI * plug * plug } else { plug };
            assert_near(&solution, "/unyielded/measure", measure, 0.01 * measure);

            for (&is_rigid, [_, y, _]) in solution.field("unyielded").unwrap().iter().zip(solution.points()) {
                let beyond = if is_pipe { y } else { (2.0 * y - 1.0).abs() } - plug;
                assert!(beyond.abs() < 0.01 || is_rigid == f64::from(beyond < 0.0), "{scheme:?} at {y}");
            }
        }
    }
}

#[test]
fn a_plug_is_found_in_3d() {
    for cell in ["hex", "tet"] {
        let slab = Scheme { element: "linear", cell }.plane_flow(2, &[PERIODIC, WALLS]).with("mesh.cells", [2, 2, 12]);
        let slab = slab.with("stokes.force", [2, 0, 0]).with("solver.tolerance", 1e-8);
        assert_near(&solved(slab.with("stokes.yield_stress", 0.4)), "/unyielded/measure", 0.4, 0.01);
    }
}

#[test]
fn below_the_critical_load_all_is_rigid_and_the_creep_is_no_error() {
    let slab = stokes(&unit_grid("quad", 4), "linear", &[PERIODIC, WALLS]).with("stokes.force", [2, 0]);
    let solution = solved(slab.with("stokes.yield_stress", 1.1).with("solver.tolerance", 1e-8));
    assert_near(&solution, "/unyielded/fraction", 1.0, 1e-12);
    assert_near(&solution, "/estimate/relative", 0.0, 0.0);
}

#[test]
fn a_plug_ends_where_the_fluid_has_no_yield_stress() {
    // The lower half is a solid on the wall, and the upper a channel whose stress stays under 1.
    let slab = stokes(&unit_grid("quad", 8), "taylor-hood", &[PERIODIC, WALLS]).with("stokes.force", [2, 0]);
    let solution = solved(slab.with("stokes.yield_stress", "if(y < 0.5, 10, 0)").with("solver.tolerance", 1e-8));
    assert_near(&solution, "/unyielded/measure", 0.5, 1e-9);
}
