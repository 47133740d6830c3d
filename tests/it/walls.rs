//! Each Stokes condition against an exact solution.

use std::f64::consts::PI;

use saddlefem::Simulation;

use crate::support::*;

const INFLOW: &str = "on = 'left', type = 'inflow', flow_rate = 1";
const OUTFLOW: &str = "on = 'right', type = 'outflow'";
const PERIODIC: &str = "on = 'left', type = 'periodic', with = 'right'";
const NO_SLIP: &str = "on = '*', type = 'no-slip'";
const SLIP: &str = "on = '*', type = 'slip'";
const ANNULUS: &str =
    "mesh = { shape = 'disk', radius = 2, size = 0.1, hole = [{ name = 'core', center = [0, 0], radius = 1 }] }";

/// With every element in 2D and 3D, the flow along x must be this parabola: exactly for Taylor-Hood, and in the limit
/// for the others.
#[track_caller]
fn assert_channel_flow(boundaries: &[&str], force: &str, speed: &str, pressure: &str) {
    for scheme in schemes() {
        let errors = |n: usize| {
            let flow = scheme.plane_flow(n, boundaries).set(format!("stokes.force={}", scheme.vector(force, "0")));
            let flow = solved(
                flow.set(format!("exact={{ velocity = {}, pressure = '{pressure}' }}", scheme.vector(speed, "0"))),
            );
            [number(&flow, "/errors/velocity_l2"), number(&flow, "/errors/pressure_l2")]
        };
        let limits = if scheme.is_quadratic() { [1e-7, 1e-6] } else { errors(4).map(|error| 0.6 * error + 1e-7) };
        let found = errors(if scheme.is_quadratic() { 3 } else { 8 });
        assert!(found[0] < limits[0] && found[1] < limits[1], "{scheme:?}: {found:?} against {limits:?}");
    }
}

#[test]
fn inflow_and_outflow() {
    assert_channel_flow(&[INFLOW, OUTFLOW, NO_SLIP], "0", "6*up*(1 - up)", "12*(1 - x)");
}

#[test]
fn inflow_between_slipping_walls() {
    assert_channel_flow(&[INFLOW, OUTFLOW, SLIP], "0", "1", "0");
    assert_channel_flow(
        &[INFLOW, OUTFLOW, "on = '*', type = 'slip', length = 0.5"],
        "0",
        "1.5*(up*(1 - up) + 0.5)",
        "3*(1 - x)",
    );
    assert_channel_flow(
        &[INFLOW, OUTFLOW, "on = 'top', type = 'symmetry'", NO_SLIP],
        "0",
        "1.5*up*(2 - up)",
        "3*(1 - x)",
    );
}

#[test]
fn pressure() {
    let ends = ["on = 'left', type = 'pressure', value = 11", "on = 'right', type = 'pressure', value = 3", NO_SLIP];
    assert_channel_flow(&ends, "0", "4*up*(1 - up)", "11 - 8*x");
}

#[test]
fn periodic() {
    assert_channel_flow(&[PERIODIC, NO_SLIP], "8", "4*up*(1 - up)", "0");
}

#[test]
fn velocity_and_traction_give_simple_shear() {
    for scheme in schemes() {
        let lid = format!("on = 'top', type = 'velocity', value = {}", scheme.vector("2", "0"));
        let end = format!("on = 'right', type = 'traction', value = {}", scheme.vector("-5", "2"));
        let flow = scheme.plane_flow(4, &[INFLOW, &lid, &end, NO_SLIP]);
        let flow = solved(flow.set(format!("exact={{ velocity = {}, pressure = 5 }}", scheme.vector("2*up", "0"))));
        assert_near(&flow, "/errors/velocity_h1", 0.0, 1e-6);
        assert_near(&flow, "/errors/pressure_l2", 0.0, 1e-6);
    }
}

#[test]
fn inflow_into_a_square_duct() {
    // The series solution: the peak is 2.0963 times the mean speed, and the pressure falls by 28.454 in unit length.
    let flow = solved(
        stokes(&unit_grid("hex", 6), "taylor-hood", &[INFLOW, OUTFLOW, NO_SLIP])
            .set("probe=[{ name = 'p', at = [0, 0.5, 0.5] }]"),
    );
    assert_near(&flow, "/probes/p/velocity/0", 2.0963, 2e-3);
    assert_near(&flow, "/probes/p/pressure", 28.454, 0.02);
    assert_near(&flow, "/boundaries/left/flux", -1.0, 1e-12);
}

#[test]
fn the_rim_of_an_inlet_follows_its_walls() {
    let wedge = "mesh = { shape = 'polygon', size = 0.1, points = [[0, 0], [3, -1], [3, 2], [0, 1]], names = ['wall', 'right', 'wall', 'left'] }";
    let porous = "on = 'top', type = 'velocity', value = [1, -1]";
    for element in ["linear", "taylor-hood"] {
        let flow = solved(stokes(wedge, element, &[INFLOW, OUTFLOW, SLIP]));
        assert_near(&flow, "/boundaries/wall/flux", 0.0, 1e-12);
        assert_near(&flow, "/boundaries/right/flux", 1.0, 1e-8);
        for [first, second] in [[INFLOW, porous], [porous, INFLOW]] {
            let flow = solved(stokes(&unit_grid("quad", 8), element, &[first, second, OUTFLOW, NO_SLIP]));
            assert_near(&flow, "/boundaries/left/flux", -1.0, 1e-12);
            assert_near(&flow, "/boundaries/top/flux", -1.0, 1e-12);
        }
    }
}

#[test]
fn pressure_on_a_curved_boundary_is_the_true_normal_stress() {
    // The speed q/r has the normal stress −2q/r², which differs by 1.5 q between the circles.
    let ends = ["on = 'core', type = 'pressure', value = 1.5", "on = 'rim', type = 'pressure', value = 0"];
    assert_near(&solved(stokes(ANNULUS, "taylor-hood", &ends)), "/boundaries/rim/flux", 2.0 * PI, 1e-3);
    assert_eq!(solved(shipped("junction")).summary()["viscous_form"], "laplace");
}

#[test]
fn the_atmosphere_does_not_hide_a_small_pressure_drop() {
    let ends = [
        "on = 'left', type = 'pressure', value = 101325.012",
        "on = 'right', type = 'pressure', value = 101325",
        NO_SLIP,
    ];
    let flow = stokes(&unit_grid("quad", 16), "taylor-hood", &ends).set("solver.tolerance=1e-8");
    let flow = solved(flow.set("exact.pressure=101325.012 - 0.012*x"));
    assert_near(&flow, "/boundaries/right/flux", 1e-3, 1e-9);
    assert_near(&flow, "/errors/pressure_l2", 0.0, 1e-7);
}

#[test]
fn slip_on_a_circle() {
    let rotor = "on = 'core', type = 'velocity', value = ['-y', 'x']";
    for (element, tolerance) in [("linear", 1e-2), ("taylor-hood", 2e-4)] {
        let solid = solved(stokes(ANNULUS, element, &[rotor, SLIP]).set("exact.velocity=['-y', 'x']"));
        assert_near(&solid, "/errors/velocity_l2", 0.0, tolerance);
        // A slip length of half the radius leaves the potential vortex undisturbed.
        let vortex = stokes(ANNULUS, element, &[rotor, "on = 'rim', type = 'slip', length = 1"]);
        let vortex = solved(vortex.set("exact.velocity=['-y/r^2', 'x/r^2']"));
        assert_near(&vortex, "/errors/velocity_l2", 0.0, tolerance);
        assert_near(&vortex, "/boundaries/core/torque", -4.0 * PI, 4.0 * PI * tolerance);
    }
}

#[test]
fn slip_on_a_sphere_and_a_cylinder() {
    let ends = "on = ['inlet', 'outlet'], type = 'velocity', value = [0, '-z', 'y']";
    for (element, tolerance) in [("linear", 0.05), ("taylor-hood", 0.02)] {
        let flow = stokes(&mesh_file(&in_project("meshes/sphere_duct.msh")), element, &[ends, SLIP])
            .set("solver.tolerance=1e-6");
        // The velocity's own norm is 2.8.
        assert_near(&solved(flow.set("exact.velocity=[0, '-z', 'y']")), "/errors/velocity_l2", 0.0, 2.8 * tolerance);
    }
}

#[test]
fn slip_holds_at_the_edges_of_a_box() {
    let velocity = |factor: &str| {
        format!(
            "['{factor}*sin(pi*x)*cos(pi*y)*cos(pi*z)', '{factor}*cos(pi*x)*sin(pi*y)*cos(pi*z)', '-2*{factor}*cos(pi*x)*cos(pi*y)*sin(pi*z)']"
        )
    };
    for scheme in schemes().filter(|scheme| is_3d(scheme.cell)) {
        let (n, tolerance) = if scheme.is_quadratic() { (6, 5e-3) } else { (12, 4e-2) };
        let flow = stokes(&unit_grid(scheme.cell, n), scheme.element, &[SLIP])
            .set(format!("stokes.force={}", velocity("3*pi^2")));
        assert_near(
            &solved(flow.set(format!("exact.velocity={}", velocity("1")))),
            "/errors/velocity_l2",
            0.0,
            tolerance,
        );
    }
}

#[test]
fn layers_of_two_viscosities_enter_and_leave_developed() {
    let flow =
        stokes(&unit_grid("quad", 4), "taylor-hood", &[INFLOW, OUTFLOW, "on = 'top', type = 'symmetry'", NO_SLIP]);
    // ν u' = G (1 − y), and the rate 1 needs G = 240/71.
    let speed = "240/71*if(y < 0.5, y - y^2/2, 0.375 + (y - y^2/2 - 0.375)/10)";
    let flow = solved(flow.set("stokes.viscosity=if(y < 0.5, 1, 10)").set(format!("exact.velocity=['{speed}', 0]")));
    assert_near(&flow, "/errors/velocity_l2", 0.0, 1e-7);
}

#[test]
fn the_laplace_form_warns_where_it_is_not_the_physics() {
    let laplace = |flow: Simulation| remarks(&solved(flow.set("stokes.viscous_form=laplace")), "warnings");
    let square = |walls: &str| stokes(&unit_grid("quad", 4), "linear", &[walls]);
    assert!(laplace(square(SLIP)).contains("`slip` boundary"));
    assert!(laplace(square(NO_SLIP).set("stokes.viscosity=1 + x")).contains("viscosity that varies"));
    assert_eq!(laplace(square(NO_SLIP)), "[]");
}
