//! The developed profile of an inlet, and the hydrostatic pressure of an outlet.

use crate::boundary::Vector;
use crate::fixture::{CELLS, Fixture, LINEAR, QUADRATIC, WALLS, assert_near, assert_vectors_near, uniform, unit_grid};

const OUTLET: &str = "on = 'right', type = 'outflow'";

fn inlet(flow_rate: f64) -> String {
    format!("on = 'left', type = 'inflow', flow_rate = {flow_rate}")
}

/// Quadratic elements carry these profiles of a channel of unit height exactly.
#[track_caller]
fn assert_profile(flow_rate: f64, walls: &[&str], speed: impl Fn(f64) -> f64) {
    let inlet = inlet(flow_rate);
    let boundaries = [&[inlet.as_str(), OUTLET], walls].concat();
    let fixture = Fixture::new(&[&unit_grid("triangle", 3), QUADRATIC], &boundaries);
    for step in 0..=6 {
        let y = f64::from(step) / 6.0;
        let velocity = fixture.base.applied.constraints.inhomogeneity(fixture.node_at(&[0.0, y]));
        assert_vectors_near(velocity, Vector::x() * speed(y), 1e-10);
    }
}

#[test]
fn the_profile_takes_after_the_walls() {
    assert_profile(1.0, &[WALLS], |y| 6.0 * y * (1.0 - y));
    assert_profile(2.0, &["on = '*', type = 'slip'"], |_| 2.0);
    assert_profile(0.5, &["on = 'top', type = 'velocity', value = [1, 0]", WALLS], |y| y);
    assert_profile(1.0, &["on = 'top', type = 'traction', value = [0, 0]", WALLS], |y| 1.5 * y * (2.0 - y));
    assert_profile(1.0, &["on = 'top', type = 'traction', value = [2, 0]", WALLS], |y| 2.0 * y);
}

#[test]
fn navier_slip_adds_its_length_to_the_parabola() {
    let mut random = fastrand::Rng::with_seed(6);
    for _ in 0..5 {
        let length = uniform(&mut random, 0.01, 2.0);
        let walls = format!("on = '*', type = 'slip', length = {length}");
        assert_profile(1.0 / 6.0 + length, &[&walls], |y| y * (1.0 - y) + length);
    }
}

#[test]
fn a_square_duct_peaks_as_its_fourier_series_does() {
    // −Δw = 1 on the unit square: the value in the middle, and the integral.
    let mut peak = 0.0;
    let mut rate = 0.0;
    let pi = std::f64::consts::PI;
    for m in (1..100).step_by(2).map(f64::from) {
        for n in (1..100).step_by(2).map(f64::from) {
            let amplitude = 16.0 / (pi.powi(4) * m * n * (m * m + n * n));
            peak += amplitude * (m * pi / 2.0).sin() * (n * pi / 2.0).sin();
            rate += amplitude * 4.0 / (pi * pi * m * n);
        }
    }
    let fixture = Fixture::new(&[&unit_grid("hex", 4), QUADRATIC], &[&inlet(rate), OUTLET, WALLS]);
    assert_near(fixture.dirichlet_at(&[0.0, 0.5, 0.5]).unwrap().value.x, peak, 2e-3 * peak);
}

#[test]
fn the_discrete_flux_is_the_flow_rate_on_every_element() {
    let mut random = fastrand::Rng::with_seed(7);
    for cell in CELLS {
        for element in [LINEAR, QUADRATIC] {
            let flow_rate = uniform(&mut random, -5.0, 5.0);
            let viscosity = format!("stokes.viscosity = '1 + {}*y'", uniform(&mut random, 0.0, 9.0));
            let lines = [&unit_grid(cell, 3), element, &viscosity];
            let base = Fixture::new(&lines, &[&inlet(flow_rate), OUTLET, WALLS]).base;

            let flux = |facet: usize| base.surface.flux(facet, |node| base.applied.constraints.inhomogeneity(node));
            assert_near(base.owned_facets().map(flux).sum(), -flow_rate, 1e-12);
        }
    }
}

#[test]
fn an_inlet_without_a_free_node_is_refused() {
    let refusal = Fixture::refusal(&[&unit_grid("quad", 1), LINEAR], &[&inlet(1.0), OUTLET, WALLS]);
    assert!(refusal.contains("no free node"), "{refusal}");
}

#[test]
fn an_outlet_is_hydrostatic_with_zero_in_the_mean_or_at_a_free_surface() {
    let free_surface = "on = 'top', type = 'traction', value = [0, 0]";
    for (boundaries, zero_at) in [(&[OUTLET, WALLS][..], 0.5), (&[OUTLET, free_surface, WALLS][..], 1.0)] {
        // The second force is not layered, though it is the same on the outlet.
        for force in ["-3", "'-3 + 1e-9*(x - 1)'"] {
            let force = format!("stokes.force = [0, {force}]");
            let base = Fixture::new(&[&unit_grid("quad", 4), LINEAR, &force], boundaries).base;
            for (&facet, effect) in base.mesh().exterior.iter().zip(&base.applied.effects.facets) {
                let centre = base.mesh().facet_centre(facet);
                let pressure = if centre.x == 1.0 { 3.0 * (zero_at - centre.y) } else { 0.0 };
                assert_vectors_near(effect.load, -Vector::x() * pressure, 1e-10);
            }
        }
    }
}

#[test]
fn layers_integrate_a_force_along_its_own_axis_only() {
    let force = "stokes.force = ['y', 'if(y < 0.3, -2, cos(y))']";
    let layers = Fixture::new(&[&unit_grid("quad", 2), LINEAR, force], &[WALLS]).base.applied.layers;
    assert!(!layers.has(0) && layers.has(1));

    let mut random = fastrand::Rng::with_seed(8);
    for _ in 0..20 {
        let y = random.f64();
        let exact = if y < 0.3 { -2.0 * y } else { -0.6 + y.sin() - 0.3f64.sin() };
        assert_near(layers.pressure(&Vector::new(0.7, y, 0.0)), exact, 1e-12);
    }
}
