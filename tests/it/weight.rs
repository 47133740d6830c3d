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

#[test]
fn level_layers_move_nothing_wherever_the_cells_end() {
    let densities = [
        ("1000 + 25*exp(-5*y)", "-9.81*(1000*y - 5*exp(-5*y))"),
        ("if(y < 0.37, 1025, 1000)", "-9.81*(1000*y + 25*min(y, 0.37))"),
    ];
    let ends = ["on = 'left', type = 'inflow', flow_rate = 1e-6", "on = 'right', type = 'outflow'", NO_SLIP];
    for Scheme { element, cell } in schemes().filter(|scheme| !is_3d(scheme.cell)) {
        let channel = stokes(&unit_grid(cell, 8), element, &ends)
            .set("stokes.viscosity=1e-3")
            .set("probe=[{ name = 'outlet', at = [1, 0.25] }]");
        let weightless = number(&solved(channel.clone()), "/probes/outlet/velocity/0");
        for (density, pressure) in densities {
            let force = format!("stokes.force=[0, '-9.81*({density})']");
            assert_near(
                &solved(channel.clone().set(&force)),
                "/probes/outlet/velocity/0",
                weightless,
                1e-3 * weightless,
            );
            let tank = stokes(&unit_grid(cell, 32), element, &[NO_SLIP]).set(force);
            let tank = solved(tank.set(format!("exact={{ velocity = [0, 0], pressure = '{pressure}' }}")));
            assert_near(&tank, "/errors/velocity_l2", 0.0, 1e-14);
            assert_near(&tank, "/errors/pressure_l2", 0.0, if element == "q1-p0" { 100.0 } else { 0.5 });
        }
    }
}

#[test]
fn outlets_at_different_heights_draw_a_warning_if_a_flow_is_fed_in() {
    let tee = |upper: &str| {
        let ends =
            ["on = 'left', type = 'inflow', flow_rate = 1e-6", upper, "on = 'bottom', type = 'outflow'", NO_SLIP];
        remarks(&solved(stokes(&unit_grid("quad", 8), "linear", &ends).set("stokes.force=[0, -9810]")), "warnings")
    };
    assert!(tee("on = 'top', type = 'outflow'").contains("head of 9810"));
    assert_eq!(tee("on = 'top', type = 'pressure', value = -9810"), "[]");
}

#[test]
fn a_tank_drains_to_the_air_without_a_warning() {
    let openings =
        ["where = 'x > 0.99 and y < 0.2', type = 'pressure', value = 0", "on = 'top', type = 'outflow'", NO_SLIP];
    let tank = stokes(&unit_grid("quad", 20), "linear", &openings).set("stokes.force=[0, -9810]");
    assert_eq!(remarks(&solved(tank), "warnings"), "[]");
}

#[test]
fn an_atmosphere_that_cannot_cancel_draws_a_warning() {
    let surface = "on = 'top', type = 'traction', value = [0, -101325]";
    let film = stokes(&unit_grid("quad", 4), "linear", &[surface, "on = 'right', type = 'outflow'", NO_SLIP]);
    assert!(remarks(&solved(film), "warnings").contains("beside an `outflow`"));

    let mesh = "mesh = { shape = 'rectangle', min = [-3, -3], max = [3, 3], size = '0.3 + 0.05*x', hole = [{ name = 'bubble', radius = 1, size = '0.2 + 0.1*x' }] }";
    let bubble = |surface: &str| remarks(&solved(stokes(mesh, "linear", &[surface, NO_SLIP])), "warnings");
    assert!(bubble("on = 'bubble', type = 'traction', value = ['101325*x/r', '101325*y/r']").contains("curved wall"));
    assert_eq!(bubble("on = 'bubble', type = 'pressure', value = 101325"), "[]");
}
