//! Walls with nonlinear laws: friction, leaks, backflow, and a user's own.

#[path = "../../examples/power_law_wall.rs"]
#[allow(dead_code)]
mod power_law_wall;

use std::f64::consts::PI;

use saddlefem::boundary::{Boundary, Condition, Description, Equation, Registry, Vector, WallResponse, WallState};
use saddlefem::{Result, Simulation, Solution};

use crate::support::*;

const ENDLESS: &str = "on = 'left', type = 'periodic', with = 'right'";
const WALLS: &str = "on = '*', type = 'no-slip'";

fn steps(solution: &Solution) -> f64 {
    number(solution, "/solver/nonlinear_iterations")
}

fn exact(scheme: Scheme, simulation: Simulation, along: &str, up: &str) -> Simulation {
    simulation.set(format!("exact.velocity={}", scheme.vector(along, up)))
}

#[test]
fn a_sheared_layer_sticks_or_slides_with_every_element() {
    for scheme in schemes() {
        for (threshold, stress) in [(0.25, 0.25), (3.0, 1.0)] {
            let moving = scheme.vector("1", "0");
            let lid = format!("on = 'top', type = 'friction', threshold = {threshold}, velocity = {moving}");
            let layer = scheme.plane_flow(3, &[ENDLESS, &lid, WALLS]);
            let solution = solved(exact(scheme, layer, &format!("{stress}*up"), "0"));
            assert_near(&solution, "/errors/velocity_h1", 0.0, 1e-7);
            assert_near(&solution, "/boundaries/top/force/0", -stress, 1e-7);
            assert_near(&solution, "/boundaries/top/yielded", f64::from(stress < 1.0), 1e-12);
            assert!(solution.number("/boundaries/bottom/yielded").is_none());
        }
    }
}

#[test]
fn friction_in_3d_opposes_the_motion_and_is_the_same_in_all_directions() {
    let mut random = fastrand::Rng::with_seed(5);
    for cell in ["hex", "tet"] {
        let (y, x) = (2.0 * PI * random.f64()).sin_cos();
        let lid = format!("on = 'top', type = 'velocity', value = [{x}, {y}, 0]");
        let floor = "on = 'bottom', type = 'friction', threshold = 0.4";
        let sides = [ENDLESS, "on = 'front', type = 'periodic', with = 'back'", &lid, floor];
        let layer = stokes(&unit_grid(cell, 3), "taylor-hood", &sides);
        let solution = solved(layer.set(format!("exact.velocity=['{x}*(0.6 + 0.4*z)', '{y}*(0.6 + 0.4*z)', 0]")));
        assert_near(&solution, "/errors/velocity_h1", 0.0, 1e-7);
    }
}

#[test]
fn walls_that_never_yield_are_no_slip_walls() {
    for (cell, condition) in [("triangle", "leak"), ("tet", "leak"), ("tet", "friction")] {
        let scheme = Scheme { element: "taylor-hood", cell };
        let flow = |floor: &str| {
            let force = format!("stokes.force={}", scheme.vector("30*up^2", "-100"));
            solved(
                stokes(&unit_grid(cell, 3), scheme.element, &[floor, WALLS])
                    .set(force)
                    .set("stokes.viscous_form=stress"),
            )
        };
        let fixed = flow("on = 'bottom', type = 'no-slip'");
        let held = flow(&format!("on = 'bottom', type = '{condition}', threshold = 1e4"));
        for pointer in ["/boundaries/bottom/force/0", "/boundaries/top/force/1", "/boundaries/left/force/0"] {
            assert_near(&held, pointer, number(&fixed, pointer), 1e-6);
        }
        assert_near(&held, "/boundaries/bottom/yielded", 0.0, 0.0);
    }
}

#[test]
fn a_rotor_slips_at_the_torque_that_friction_can_bear() {
    let rotor = "on = 'rotor', type = 'friction', threshold = 1, velocity = ['-y', 'x']";
    let mesh =
        "mesh = { shape = 'disk', radius = 2, size = 0.3, hole = [{ name = 'rotor', center = [0, 0], radius = 1 }] }";
    for (element, tolerance) in [("taylor-hood", 1e-3), ("linear", 0.15)] {
        let solution = solved(stokes(mesh, element, &[rotor, WALLS]));
        assert_near(&solution, "/boundaries/rotor/torque", -2.0 * PI, tolerance);
        assert_near(&solution, "/boundaries/rotor/yielded", 2.0 * PI, tolerance);
        assert_eq!(remarks(&solution, "warnings"), "[]");
    }
}

#[test]
fn the_steps_of_a_partly_sliding_wall_stay_few() {
    for cells in [12, 48] {
        let solution = solved(shipped("slipping-lid").set(format!("mesh.cells={cells}")).set("output.fields=false"));
        let yielded = number(&solution, "/boundaries/top/yielded");
        assert!(steps(&solution) <= 10.0 && 0.0 < yielded && yielded < 1.0, "{}", solution.summary());
    }
}

#[test]
fn a_thinning_fluid_that_slides_everywhere_scales_with_the_threshold() {
    let speed = |threshold: f64| {
        let cavity = shipped("slipping-lid").set("mesh.cells=8").set("stokes.viscosity='shear_rate^-0.5'");
        let solution = solved(cavity.set(format!("boundary.0.threshold={threshold}")).set("output.fields=false"));
        assert!(steps(&solution) <= 15.0, "{}", solution.summary());
        number(&solution, "/probes/centre/velocity/0")
    };
    assert!((speed(2.0) / speed(1.0) - 4.0).abs() < 1e-4);
}

#[test]
fn a_closed_vessel_leaks_in_and_out_in_few_steps_or_is_a_closed_box() {
    let cavity = |wall: &str| {
        let mesh = unit_grid("quad", 12) + "probe = [{ name = 'a', at = [0.7, 0.7] }]";
        stokes(&mesh, "taylor-hood", &["on = 'top', type = 'velocity', value = ['4*x*(1 - x)', 0]", wall, WALLS])
    };
    let leaking = solved(cavity("on = 'right', type = 'leak', threshold = 3"));
    assert_near(&leaking, "/boundaries/right/flux", 0.0, 1e-9);
    assert!(steps(&leaking) <= 8.0 && number(&leaking, "/boundaries/right/yielded") > 0.0);

    let goal = |case: Simulation| solved(case.set("adapt.goal=probes.a.pressure").set("adapt.tolerance=0.02"));
    let closed = goal(cavity("on = 'right', type = 'no-slip'"));
    let tight = goal(cavity("on = 'right', type = 'leak', threshold = 1e3"));
    assert_near(&tight, "/probes/a/pressure", number(&closed, "/probes/a/pressure"), 1e-6);
}

#[test]
fn water_rests_in_a_tank_whose_wall_is_tight() {
    let sides = ["on = 'top', type = 'pressure', value = 0", "on = 'right', type = 'leak', threshold = 2e4", WALLS];
    let tank = stokes(&unit_grid("quad", 4), "taylor-hood", &sides).set("stokes.force=[0, -9810]");
    let solution = solved(tank.set("stokes.viscosity=1e-3").set("stokes.density=1000"));
    assert_near(&solution, "/boundaries/right/force/0", 4905.0, 1e-6);
    assert!(steps(&solution) <= 5.0, "{}", solution.summary());
}

#[test]
fn friction_alone_holds_a_fluid_up_to_its_limit_load() {
    let channel = |force: f64, speed: f64| {
        let floor = "on = 'bottom', type = 'friction', threshold = 1";
        let lid = format!("on = 'top', type = 'friction', threshold = 2, velocity = [{speed}, 0]");
        stokes(&unit_grid("quad", 4), "taylor-hood", &[ENDLESS, floor, &lid]).set(format!("stokes.force=[{force}, 0]"))
    };
    // In both the floor slides at its threshold, and the lid bears the rest.
    for (force, speed, profile) in [(2.8, 0.0, "0.4 + y - 1.4*y^2"), (0.0, 10.0, "9 + y")] {
        let solution = solved(channel(force, speed).set(format!("exact.velocity=['{profile}', 0]")));
        assert_near(&solution, "/errors/velocity_l2", 0.0, 1e-7);
        assert_near(&solution, "/boundaries/top/yielded", 0.0, 0.0);
    }
    assert_refused(channel(3.3, 0.0), &["translation along (1, 0)", "1.1 times", "no steady flow"]);
}

#[test]
fn a_leak_opens_in_either_direction_under_the_true_pressure() {
    let scheme = Scheme { element: "taylor-hood", cell: "quad" };
    // A column of unit height and weight 20, with the given pressure on top.
    for (pressure, rate) in [(0.0, 0.0), (16.0, 0.5), (-62.0, -1.0)] {
        let top = format!("on = 'top', type = 'pressure', value = {pressure}");
        let column = scheme.plane_flow(4, &[&top, "on = 'bottom', type = 'leak', threshold = 30", WALLS]);
        let solution = solved(column.set("stokes.force=[0, -20]"));
        assert_near(&solution, "/boundaries/bottom/flux", rate, 1e-8);
        assert_near(&solution, "/boundaries/bottom/yielded", f64::from(rate != 0.0), 1e-12);
        assert_eq!(remarks(&solution, "warnings"), "[]");
    }
}

#[test]
fn a_given_inflow_raises_the_pressure_until_a_relief_valve_opens() {
    let tube = "mesh = { shape = 'rectangle', max = [0.01, 0.001], cells = [10, 4], axisymmetric = 'x' }";
    let ends =
        ["on = 'left', type = 'inflow', flow_rate = 1e-9", "on = 'right', type = 'leak', threshold = 2e5", WALLS];
    let solution = solved(stokes(tube, "taylor-hood", &ends).set("stokes.viscosity=1e-3").set("solver.tolerance=1e-8"));
    let area = PI * 1e-6;
    let drop = 8.0 * 1e-3 * 0.01 * 1e-9 / (area * 1e-6);
    assert_near(&solution, "/boundaries/left/force/0", -(2e5 + drop) * area, 1e-4 * drop * area);
    assert_near(&solution, "/boundaries/right/yielded", area, 1e-9 * area);
    assert!(steps(&solution) <= 5.0);
}

#[test]
fn a_thinning_fluid_passes_an_open_leak_as_it_does_a_given_pressure() {
    let flow = |outlet: &str| {
        let tube = "mesh = { shape = 'rectangle', max = [5, 1], cells = [6, 4], axisymmetric = 'x' }";
        let ends = ["on = 'left', type = 'inflow', flow_rate = 1", outlet, WALLS];
        solved(stokes(tube, "taylor-hood", &ends).set("stokes.viscosity='shear_rate^-0.5'"))
    };
    let open = flow("on = 'right', type = 'pressure', value = 50");
    let leaking = flow("on = 'right', type = 'leak', threshold = 50");
    assert_near(&leaking, "/boundaries/left/force/0", number(&open, "/boundaries/left/force/0"), 1e-4);
    assert!(steps(&leaking) <= steps(&open) + 3.0, "{}", leaking.summary());
}

#[test]
fn a_slip_length_takes_the_viscosity_at_the_walls_shear_rate() {
    let scheme = Scheme { element: "taylor-hood", cell: "quad" };
    let sides =
        [ENDLESS, "on = 'bottom', type = 'slip', length = 0.5", "on = 'top', type = 'velocity', value = [3, 0]"];
    for fluid in ["stokes.viscosity='shear_rate^-0.7'", "stokes.yield_stress=4"] {
        let solution = solved(exact(scheme, scheme.plane_flow(3, &sides).set(fluid), "1 + 2*y", "0"));
        assert_near(&solution, "/errors/velocity_l2", 0.0, 1e-6);
    }
}

#[test]
fn an_outflow_brakes_the_fluid_that_enters_it_and_no_other() {
    let scheme = Scheme { element: "taylor-hood", cell: "quad" };
    for (speed, pressure) in [(2.0, 0.0), (-2.0, -6.0)] {
        let piston = format!("on = 'left', type = 'velocity', value = [{speed}, 0]");
        let plug = scheme.plane_flow(3, &[&piston, "on = 'right', type = 'outflow'", "on = '*', type = 'slip'"]);
        let solution = solved(plug.set("stokes.density=3"));
        assert_near(&solution, "/boundaries/left/force/0", -pressure, 1e-7);
        assert!(solution.number("/boundaries/right/yielded").is_none());
    }
}

#[test]
fn the_tutorials_wall_meets_its_exact_solution() {
    for exponent in [0.2, 1.0, 3.0] {
        let tube = Simulation::from_file(in_project("examples/power_law_wall.toml"));
        let tube = tube.conditions(Registry::default().with(power_law_wall::PowerLawWall));
        let solution = solved(tube.set(format!("parameters.exponent={exponent}")));
        assert_near(&solution, "/errors/velocity_h1", 0.0, 1e-6);
        assert!(steps(&solution) <= 15.0);
    }
    let read = |path: &str| std::fs::read_to_string(in_project(path)).unwrap();
    assert!(read("docs/boundaries.md").contains(&read("examples/power_law_wall.rs")));
}

/// A pressure drop of 5 |u| u, as a plain function of the velocity. It asks for the viscosity, and ignores it.
struct Screen;

impl Condition for Screen {
    fn description(&self) -> Description {
        Description::new("screen", Equation::Stokes, "a quadratic loss")
    }

    fn apply(&self, boundary: &mut Boundary) -> Result<()> {
        boundary.fix_tangential(|_| Ok(Vector::zeros()))?;
        boundary.add_law(|site| {
            site.viscosity()?;
            Ok(|wall: &WallState| WallResponse::new(wall.velocity * (-5.0 * wall.velocity.norm())))
        })
    }
}

#[test]
fn a_function_of_the_velocity_may_be_all_that_holds_the_fluid() {
    let sides =
        ["on = 'left', type = 'pressure', value = 20", "on = 'right', type = 'screen'", "on = '*', type = 'slip'"];
    let duct = || stokes(&unit_grid("triangle", 4), "linear", &sides).conditions(Registry::default().with(Screen));
    assert_near(&solved(duct()), "/boundaries/right/flux", 2.0, 1e-7);
    assert_refused(duct().set("stokes.yield_stress=1"), &["`screen`", "yield_stress"]);
}
