//! Orders of convergence, patch tests, units and iteration counts.

use crate::support::*;

#[test]
fn every_element_converges_at_its_order() {
    for scheme in schemes() {
        let (u, v, p) = ("sin(pi*x)*cos(pi*up)", "-cos(pi*x)*sin(pi*up)", "cos(pi*x)*cos(pi*up)");
        let velocity = scheme.vector(u, v);
        let force = scheme.vector(&format!("(2*pi^2 - pi)*{u}"), &format!("(2*pi^2 + pi)*({v})"));
        let solve = |n: usize| {
            let given = format!("on = '*', type = 'velocity', value = {velocity}");
            let simulation = stokes(&unit_grid(scheme.cell, n), scheme.element, &[&given]);
            solved(
                simulation
                    .set(format!("stokes.force={force}"))
                    .set(format!("exact={{ velocity = {velocity}, pressure = '{p}' }}")),
            )
        };
        let n = if !is_3d(scheme.cell) {
            16
        } else if scheme.is_quadratic() {
            4
        } else {
            8
        };
        let (coarse, fine) = (solve(n), solve(2 * n));
        let degree = if scheme.is_quadratic() { 2.0 } else { 1.0 };
        for (error, least) in [("velocity_l2", degree + 1.0), ("velocity_h1", degree), ("pressure_l2", degree)] {
            let pointer = format!("/errors/{error}");
            let order = (number(&coarse, &pointer) / number(&fine, &pointer)).log2();
            assert!(order > least - 0.15, "{scheme:?}: {error} has order {order}");
        }
    }
}

#[test]
fn obstacle_errors_converge_on_every_cell_shape() {
    for cell in CELLS {
        let (name, sizes) =
            if is_3d(cell) { ("sphere", [vec![12; 3], vec![24; 3]]) } else { ("ring", [vec![32; 2], vec![64; 2]]) };
        let [coarse, fine] = sizes
            .map(|cells| solved(shipped(name).set(format!("mesh.cells={cells:?}")).set(format!("mesh.cell={cell}"))));
        for (error, least) in [("/errors/l2", 1.7), ("/errors/h1", 0.9)] {
            let order = (number(&coarse, error) / number(&fine, error)).log2();
            assert!(order > least, "{cell}: {error} has order {order}");
        }
    }
}

#[test]
fn distorted_cells_reproduce_linear_fields() {
    let mut rng = fastrand::Rng::with_seed(1);
    for scheme in schemes() {
        let path = distorted_mesh(scheme.cell, 4, &[0.0], &mut rng);
        let velocity =
            if is_3d(scheme.cell) { "['x + 2*y - z', '3*x - 2*y + z', 'x + y + z']" } else { "['x + 2*y', '3*x - y']" };
        for form in ["laplace", "stress"] {
            let given = format!("on = '*', type = 'velocity', value = {velocity}");
            let flow = stokes(&mesh_file(&path), scheme.element, &[&given]).set(format!("stokes.viscous_form={form}"));
            let flow = solved(flow.set(format!("exact={{ velocity = {velocity}, pressure = 0 }}")));
            assert_near(&flow, "/errors/velocity_h1", 0.0, 1e-7);
            assert_near(&flow, "/errors/pressure_l2", 0.0, 1e-6);
        }
        let membrane = format!("{}obstacle.lower = -9\nexact.u = '1 + 2*x - 3*y + z'", mesh_file(&path));
        let membrane = solved(case(&membrane, &["on = '*', type = 'dirichlet', value = '1 + 2*x - 3*y + z'"]));
        assert_near(&membrane, "/errors/max", 0.0, 1e-8);
    }
}

#[test]
fn corner_cells_with_no_free_velocity_get_a_pressure() {
    for (cell, n) in [("triangle", 1), ("triangle", 4), ("tet", 1), ("tet", 2), ("quad", 1), ("hex", 1)] {
        let scheme = Scheme { element: "taylor-hood", cell };
        let given = format!("on = '*', type = 'velocity', value = {}", scheme.vector("x", "-up"));
        let flow = solved(stokes(&unit_grid(cell, n), scheme.element, &[&given]).set("exact.pressure=0"));
        assert_near(&flow, "/errors/pressure_l2", 0.0, 1e-6);
    }
}

#[test]
fn units_change_nothing() {
    let cavity = || shipped("cavity").set("mesh.cells=[48, 48]").set("probe.0.at=['L/4', 'L/2']");
    let plain = solved(cavity());
    for (length, speed, viscosity) in [(2e-8, 1e-4, 1e-3), (4e6, 1e-9, 1e21)] {
        let scaled = cavity().set(format!("parameters={{ L = {length:e}, U = {speed:e} }}"));
        let scaled = solved(scaled.set(format!("stokes.viscosity={viscosity:e}")));
        for (pointer, unit) in
            [("/probes/centre/velocity/0", speed), ("/probes/centre/pressure", viscosity * speed / length)]
        {
            assert_near(&scaled, pointer, number(&plain, pointer) * unit, 1e-6 * unit);
        }
        assert_near(&scaled, "/solver/iterations", number(&plain, "/solver/iterations"), 1.0);
    }
}

#[test]
fn iterations_do_not_grow() {
    for name in ["cavity", "ring"] {
        let counts = [64, 127, 256, 333].map(|n| {
            let solution = solved(shipped(name).set(format!("mesh.cells=[{n}, {n}]")).set("output.fields=false"));
            number(&solution, "/solver/iterations")
        });
        // Five times finer, a method without a coarse level would take five times as many.
        assert!(counts[0] <= 30.0, "{name}: {counts:?}");
        assert!(counts.iter().all(|&count| count <= counts[0] + 3.0), "{name}: {counts:?}");
    }
}
