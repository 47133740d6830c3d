//! `drag`: Brinkman's equation, from free flow to Darcy's law.

use crate::support::*;

const PERIODIC: &str = "on = 'left', type = 'periodic', with = 'right'";
const NO_SLIP: &str = "on = '*', type = 'no-slip'";
const SLIP: &str = "on = '*', type = 'slip'";

#[test]
fn a_porous_channel_has_its_exact_profile_and_wall_force() {
    // u = (8/m²) (1 − cosh(m (y − ½)) / cosh(m/2)), with m² the drag.
    let m: f64 = 10.0;
    for (element, tolerance) in [("linear", 5e-3), ("q1-p0", 5e-3), ("taylor-hood", 1e-5)] {
        let channel =
            stokes("mesh = { shape = 'rectangle', max = [0.5, 1], cells = [4, 64] }", element, &[PERIODIC, NO_SLIP])
                .set("stokes.drag=100")
                .set("stokes.force=[8, 0]")
                .set("probe=[{ name = 'middle', at = [0.25, 0.5] }]");
        let solution = solved(channel);

        let speed = 8.0 / (m * m) * (1.0 - 1.0 / (m / 2.0).cosh());
        assert_near(&solution, "/probes/middle/velocity/0", speed, tolerance * speed);
        let force = 0.5 * 8.0 / m * (m / 2.0).tanh();
        assert_near(&solution, "/boundaries/top/force/0", force, tolerance * force);
        assert_eq!(remarks(&solution, "warnings"), "[]", "{element}");
    }
}

#[test]
fn an_inlet_takes_the_developed_profile_of_the_medium() {
    let m: f64 = 10.0;
    let inlet = "on = 'left', type = 'inflow', flow_rate = 1";
    let outlet = "on = 'right', type = 'outflow'";
    let channel = |walls| {
        stokes("mesh = { shape = 'rectangle', max = [2, 1], cells = [8, 32] }", "taylor-hood", &[inlet, outlet, walls])
            .set("probe=[{ name = 'inlet', at = [0, 0.25] }]")
    };

    let uniform = solved(channel(NO_SLIP).set("stokes.drag=100"));
    let gradient = m * m / (1.0 - 2.0 / m * (m / 2.0).tanh());
    let speed = gradient / (m * m) * (1.0 - (m / 4.0).cosh() / (m / 2.0).cosh());
    assert_near(&uniform, "/probes/inlet/velocity/0", speed, 1e-4 * speed);
    assert_near(&uniform, "/probes/inlet/pressure", 2.0 * gradient, 1e-4 * gradient);

    // By Darcy's law, two layers divide the flow as their permeabilities do.
    let layered = solved(channel(SLIP).set("stokes.drag='if(y < 0.5, 1e6, 3e6)'"));
    assert_near(&layered, "/probes/inlet/velocity/0", 1.5, 5e-3);
}

/// Water at 0.1 mm/s through 10 cm of sand, in a channel of 50 cm.
fn sand_filter(cells: &str, cell: &str, element: &str) -> saddlefem::Simulation {
    let mesh = format!("mesh = {{ shape = 'rectangle', max = [0.5, 0.1], cells = {cells}, cell = '{cell}' }}");
    let inlet = "on = 'left', type = 'velocity', value = [1e-4, 0]";
    let outlet = "on = 'right', type = 'pressure', value = 101325";
    stokes(&mesh, element, &[inlet, outlet, SLIP])
        .set("stokes.viscosity=1e-3")
        .set("stokes.drag='if(x > 0.2 and x < 0.3, 1e8, 0)'")
        .set("probe=[{ name = 'inlet', at = [0, 0.05] }, { name = 'sand', at = [0.22, 0.03] }]")
}

#[test]
fn a_sand_filter_obeys_darcys_law_on_square_and_long_cells() {
    for cells in ["[20, 4]", "[10, 32]"] {
        for (cell, element) in [("quad", "linear"), ("triangle", "linear"), ("triangle", "taylor-hood")] {
            let solution = solved(sand_filter(cells, cell, element));
            assert_near(&solution, "/probes/inlet/pressure", 101325.0 + 1000.0, 0.01);
            assert_near(&solution, "/probes/sand/velocity/0", 1e-4, 1e-8);
            assert_eq!(remarks(&solution, "warnings"), "[]");
        }
    }
}

#[test]
fn water_above_a_tight_layer_sinks_at_darcys_speed_or_is_warned_of() {
    let ends = ["on = ['top', 'bottom'], type = 'pressure', value = 101325", SLIP];
    for element in ["linear", "taylor-hood"] {
        let column = |drag: f64| {
            let column = stokes("mesh = { shape = 'rectangle', max = [0.1, 1], cells = [4, 40] }", element, &ends)
                .set("stokes.viscosity=1e-3")
                .set(format!("stokes.drag='if(y < 0.5, {drag}, 0)'"))
                .set("probe=[{ name = 'water', at = [0.05, 0.8] }]");
            solved(column.set("stokes.force=[0, -9810]"))
        };
        let silt = column(1e10);
        let speed = 9810.0 / (0.5 * 1e10);
        assert_near(&silt, "/probes/water/velocity/1", -speed, 1e-4 * speed);
        assert_eq!(remarks(&silt, "warnings"), "[]");

        // Rounding in the pressure stirs the water more than this clay lets through.
        assert!(remarks(&column(1e15), "warnings").contains("the stiffest equations hide the softest"));
    }
}

#[test]
fn what_the_cells_cannot_resolve_is_warned_of() {
    let bypassed = solved(sand_filter("[20, 4]", "quad", "q1-p0"));
    assert!(remarks(&bypassed, "warnings").contains("stabilisation carries part of the flow"));
    let blocked = solved(sand_filter("[20, 4]", "quad", "linear").set("boundary.2.type=no-slip"));
    assert!(remarks(&blocked, "warnings").contains("thicker than the boundary layer"));
}

#[test]
fn a_drag_resists_what_the_walls_leave_free() {
    for element in ["linear", "taylor-hood"] {
        let endless = stokes("mesh = { shape = 'box', cells = [3, 3, 3] }", element, &[PERIODIC, SLIP])
            .set("stokes.force=[1, 0, 0]")
            .set("probe=[{ name = 'any', at = [0.3, 0.3, 0.3] }]");
        assert_refused(endless.clone(), &["no boundary resists"]);
        assert_near(&solved(endless.set("stokes.drag=50")), "/probes/any/velocity/0", 0.02, 1e-8);
    }
}

#[test]
fn a_star_stands_for_the_cells_of_no_listed_region() {
    let force = |viscosity: &str| {
        let solution =
            solved(shipped("inclusion").set("output.fields=false").set(format!("stokes.viscosity={viscosity}")));
        number(&solution, "/probes/centre/velocity/1")
    };
    assert_eq!(force("{ '*' = 2, inclusion = 7 }"), force("{ matrix = 2, inclusion = 7 }"));
}
