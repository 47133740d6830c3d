//! Forces, probes and the stream function.

use crate::support::*;

#[test]
fn forces_add_up_to_the_load() {
    for scheme in schemes() {
        for form in ["laplace", "stress"] {
            let given = format!("on = '*', type = 'velocity', value = {}", scheme.vector("x^2", "0"));
            let flow = stokes(&unit_grid(scheme.cell, 4), scheme.element, &[&given]).set("stokes.divergence=2*x");
            let flow = solved(
                flow.set(format!("stokes.force={}", scheme.vector("6*up", "0")))
                    .set(format!("stokes.viscous_form={form}")),
            );
            let walls = flow.summary()["boundaries"].as_object().unwrap().clone();
            let total: f64 = walls.values().map(|wall| wall["force"][0].as_f64().unwrap()).sum();
            assert!((total - 3.0).abs() < 1e-6, "{scheme:?}, {form}: {total}");
        }
    }
}

#[test]
fn probes_work_on_curved_boundaries_and_inside_curved_cells() {
    for radius in [1.0, 1.001, 1.999, 2.0] {
        let flow = solved(
            shipped("couette").set(format!("probe=[{{ name = 'p', at = ['{radius}*cos(1)', '{radius}*sin(1)'] }}]")),
        );
        assert_near(&flow, "/probes/p/velocity/1", (4.0 / radius - radius) / 3.0 * 1f64.cos(), 1e-4);
    }
    assert_refused(shipped("couette").set("probe=[{ name = 'p', at = [0.9, 0] }]"), &["`p`", "outside the mesh"]);
}

#[test]
fn the_stream_function_with_a_hole_and_with_open_ends() {
    let assert_stream = |name: &str, exact: fn(f64, f64) -> f64| {
        let flow = solved(shipped(name));
        for (psi, [x, y, _]) in flow.field("stream_function").unwrap().iter().zip(flow.points()) {
            assert!((psi - exact(x, y)).abs() < 1e-4, "{name}: {psi} at ({x}, {y})");
        }
    };
    assert_stream("poiseuille", |_, y| 2.0 * y * y - 4.0 / 3.0 * y.powi(3));
    assert_stream("couette", |x, y| (x * x + y * y - 4.0) / 6.0 - 4.0 / 3.0 * (x.hypot(y) / 2.0).ln());
}

#[test]
fn a_source_has_no_stream_function() {
    let source = shipped("couette").set("boundary=[{ on = '*', type = 'velocity', value = ['x/r^2', 'y/r^2'] }]");
    assert!(solved(source).field("stream_function").is_none());
}
