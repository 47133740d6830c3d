//! A weight that dwarfs what moves the fluid.

use std::f64::consts::PI;

use crate::support::*;

const NO_SLIP: &str = "on = '*', type = 'no-slip'";

#[test]
fn water_at_rest_stays_at_rest_on_distorted_cells() {
    let mut rng = fastrand::Rng::with_seed(3);
    for scheme in schemes() {
        let mesh = distorted_mesh(scheme.cell, 4, &[0.0], &mut rng);
        let up = if is_3d(scheme.cell) { 'z' } else { 'y' };
        let tank = stokes(&mesh_file(&mesh), scheme.element, &[NO_SLIP])
            .set("stokes.viscosity=1e-3")
            .set(format!("stokes.force={}", scheme.vector("0", "-9810")))
            .set(format!("exact={{ velocity = {}, pressure = '-9810*{up}' }}", scheme.vector("0", "0")));
        assert_near(&solved(tank), "/errors/velocity_l2", 0.0, 1e-12);
    }
}

#[test]
fn a_faint_anomaly_in_a_stratified_mantle_rises_at_its_own_speed() {
    for element in ["linear", "q1-p0", "taylor-hood"] {
        for anomaly in [1.0, 1e-5] {
            let density = format!("3300 - 600*y/7e5 - {anomaly}*cos(pi*x/7e5)*sin(pi*y/7e5)");
            let mesh = "mesh = { shape = 'rectangle', max = [7e5, 7e5], cells = 32 }";
            let mantle = stokes(mesh, element, &["on = '*', type = 'slip'"])
                .set("solver.tolerance=1e-8")
                .set("stokes.viscosity=1e21")
                .set(format!("stokes.force=[0, '-9.81*({density})']"))
                .set("probe=[{ name = 'plume', at = [0, 3.5e5] }]");
            let speed = anomaly * 9.81 * 7e5 * 7e5 / (4.0 * PI * PI * 1e21);
            assert_near(&solved(mantle), "/probes/plume/velocity/1", speed, 0.005 * speed);
        }
    }
}

#[test]
fn a_film_enters_and_leaves_with_nusselts_profile() {
    let ends = [
        "on = 'left', type = 'inflow', flow_rate = 1",
        "on = 'top', type = 'traction', value = [0, 0]",
        "on = 'right', type = 'outflow'",
        NO_SLIP,
    ];
    for cell in ["quad", "triangle"] {
        let film = stokes(&unit_grid(cell, 4), "taylor-hood", &ends)
            .set("stokes.force=[3, -50]")
            .set("exact={ velocity = ['3*y - 1.5*y^2', 0], pressure = '50*(1 - y)' }");
        let film = solved(film);
        assert_near(&film, "/errors/velocity_l2", 0.0, 1e-7);
        assert_near(&film, "/errors/pressure_l2", 0.0, 1e-6);
        assert_eq!(remarks(&film, "warnings"), "[]");
    }
}

#[test]
fn an_upright_opening_at_one_pressure_draws_a_warning() {
    let channel = |outlet: &str| {
        let ends = ["on = 'left', type = 'inflow', flow_rate = 1", outlet, NO_SLIP];
        remarks(&solved(stokes(&unit_grid("quad", 8), "linear", &ends).set("stokes.force=[0, -9810]")), "warnings")
    };
    assert!(channel("on = 'right', type = 'pressure', value = 0").contains("hydrostatic"));
    assert_eq!(channel("on = 'right', type = 'pressure', value = '-9810*y'"), "[]");
    assert_eq!(channel("on = 'right', type = 'outflow'"), "[]");
}

#[test]
fn a_weight_does_not_hide_a_force_that_nothing_balances() {
    let walls = ["on = 'left', type = 'periodic', with = 'right'", "on = '*', type = 'slip'"];
    let layer = stokes(&unit_grid("quad", 8), "linear", &walls);
    solved(layer.clone().set("stokes.force=[0, -9810]"));
    assert_refused(layer.set("stokes.force=[0.01, -9810]"), &["no steady"]);
}
