//! The shear rate, the wall shear stress and the viscosity in the results, against exact flows.

use saddlefem::{Centering, Solution};

use crate::support::*;

const OUTLET: &str = "on = 'right', type = 'outflow'";
const WALLS: &str = "on = '*', type = 'no-slip'";

/// The greatest distance of the wall shear stress from the `exact` one, where that is given.
fn shear_error(solution: &Solution, exact: impl Fn([f64; 3]) -> Option<[f64; 3]>) -> f64 {
    let stresses = solution.field("wall_shear_stress").unwrap().chunks(3);
    let errors = stresses.zip(solution.points()).filter_map(|(stress, point)| {
        Some(stress.iter().zip(exact(point)?).map(|(found, exact)| (found - exact).powi(2)).sum::<f64>().sqrt())
    });
    errors.reduce(|a, b| if a > b { a } else { b }).unwrap()
}

#[test]
fn quadratic_elements_have_the_exact_shear_of_any_poiseuille_flow() {
    let mut random = fastrand::Rng::with_seed(1);
    for scheme in schemes().filter(|scheme| scheme.is_quadratic()) {
        let [rate, viscosity] = [4.0 * random.f64() - 2.0, 0.1 + random.f64()];
        let inlet = "on = 'left', type = 'velocity', value = ".to_owned()
            + &scheme.vector(&format!("6*({rate})*up*(1 - up)"), "0");
        let solution = solved(scheme.plane_flow(2, &[&inlet, OUTLET, WALLS]).with("stokes.viscosity", viscosity));

        let up = if is_3d(scheme.cell) { 2 } else { 1 };
        for (found, point) in solution.field("shear_rate").unwrap().iter().zip(solution.points()) {
            assert!((found - (6.0 * rate * (1.0 - 2.0 * point[up])).abs()).abs() < 1e-6, "{scheme:?}");
        }
        // A mirror plane is a wall without shear, and counts where it meets another.
        let exact = |point: [f64; 3]| match point[up] == 0.0 || point[up] == 1.0 {
            true => (up == 1 || point[1] % 1.0 != 0.0).then_some([6.0 * rate * viscosity, 0.0, 0.0]),
            false => Some([0.0; 3]),
        };
        assert!(shear_error(&solution, exact) < 1e-6, "{scheme:?}");
        assert!(solution.field("viscosity").is_none());
    }
}

#[test]
fn linear_elements_have_the_shear_of_a_pipe_to_second_order() {
    for (element, cell) in [("linear", "quad"), ("linear", "triangle"), ("q1-p0", "quad")] {
        for n in [8, 16] {
            let mesh = format!("mesh = {{ shape = 'rectangle', cell = '{cell}', cells = {n}, axisymmetric = 'x' }}");
            let pipe = stokes(&mesh, element, &["on = 'left', type = 'periodic', with = 'right'", WALLS]);
            let solution = solved(pipe.with("stokes.force", [2, 0]));
            let error = shear_error(&solution, |[_, y, _]| Some([f64::from(y == 1.0), 0.0, 0.0]));
            assert!(error < 0.5 / f64::from(n * n), "{element} on {n} {cell}s: {error}");
        }
    }
}

#[test]
fn a_rotor_feels_the_shear_of_couette_flow_under_any_pressure() {
    let mesh =
        "mesh = { shape = 'disk', radius = 2, size = 0.2, hole = [{ name = 'rotor', center = [0, 0], radius = 1 }] }";
    for element in ["linear", "taylor-hood"] {
        let flow = stokes(mesh, element, &["on = 'rotor', type = 'velocity', value = ['-y', 'x']", WALLS]);
        let solution = solved(flow.with("stokes.force", [0.0, -1e4]));
        let exact = |[x, y, _]: [f64; 3]| (x.hypot(y) < 1.001).then_some([8.0 / 3.0 * y, -8.0 / 3.0 * x, 0.0]);
        assert!(shear_error(&solution, exact) < 0.05, "{element}");
    }
}

#[test]
fn the_shear_rate_of_a_stretched_thread_has_the_hoop_strain_on_the_axis_too() {
    let mesh = "mesh = { shape = 'rectangle', cells = 3, axisymmetric = 'x' }";
    let solution = solved(stokes(mesh, "linear", &["on = '*', type = 'velocity', value = ['2*x', '-y']"]));
    assert!(solution.field("shear_rate").unwrap().iter().all(|rate| (rate - 12f64.sqrt()).abs() < 1e-7));
}

#[test]
fn a_viscosity_that_varies_is_a_field() {
    let flow = stokes(&unit_grid("quad", 2), "taylor-hood", &[WALLS]);
    let smooth = solved(flow.clone().with("stokes.viscosity", "1 + x*y"));
    for (value, [x, y, _]) in smooth.field("viscosity").unwrap().iter().zip(smooth.points()) {
        assert!((value - 1.0 - x * y).abs() < 1e-6);
    }

    let layers = solved(flow.with("stokes.viscosity", "if(y < 0.5, 3, 7)"));
    let field = layers.fields().find(|field| field.name == "viscosity").unwrap();
    assert_eq!((field.centering, field.values), (Centering::Cell, &[3.0, 3.0, 7.0, 7.0][..]));
}

#[test]
fn a_power_law_has_its_apparent_viscosity_and_the_wall_bears_the_load() {
    let mesh = "mesh = { shape = 'rectangle', min = [0, -1], cells = [2, 32] }";
    let flow = stokes(mesh, "taylor-hood", &["on = 'left', type = 'periodic', with = 'right'", WALLS]);
    let solution = solved(flow.with("stokes.force", [1, 0]).with("stokes.viscosity", "shear_rate^-0.5"));
    for (viscosity, [_, y, _]) in solution.field("viscosity").unwrap().iter().zip(solution.points()) {
        assert!(y.abs() < 0.3 || (viscosity * y.abs() - 1.0).abs() < 0.01, "{viscosity} at {y}");
    }
    assert!(shear_error(&solution, |[_, y, _]| Some([f64::from(y.abs() == 1.0), 0.0, 0.0])) < 1e-6);
}
