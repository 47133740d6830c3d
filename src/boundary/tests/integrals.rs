//! Integrals over the boundary.

use std::f64::consts::PI;

use crate::fixture::{CELLS, Fixture, LINEAR, QUADRATIC, WALLS, assert_near, random_vector, unit_grid};
use crate::linalg::vector;

#[test]
fn the_surface_of_a_cube_obeys_the_divergence_theorem() {
    let mut random = fastrand::Rng::with_seed(9);
    for cell in CELLS {
        for element in [LINEAR, QUADRATIC] {
            let base = Fixture::new(&[&unit_grid(cell, 2), element], &[WALLS]).base;
            let dimension = base.elements.dimension();
            let measure = base.owned_facets().map(|facet| base.surface.measure(facet)).sum();
            assert_near(measure, 2.0 * dimension as f64, 1e-13);

            // u = a (b·x) has the divergence a·b.
            let a = random_vector(&mut random, dimension);
            let b = random_vector(&mut random, dimension);
            let flux = |facet: usize| base.surface.flux(facet, |node| a * b.dot(&base.point(node)));
            assert_near(base.owned_facets().map(flux).sum(), a.dot(&b), 1e-13);
        }
    }
}

#[test]
fn quadratic_facets_follow_a_circle() {
    let base = Fixture::new(&["mesh = { shape = 'disk', radius = 1, size = 0.3 }", QUADRATIC], &[WALLS]).base;
    assert_near(base.owned_facets().map(|facet| base.surface.measure(facet)).sum(), 2.0 * PI, 2e-4);
}

#[test]
fn a_traction_is_integrated_against_the_shape_functions() {
    for element in [LINEAR, QUADRATIC] {
        let traction = "on = 'right', type = 'traction', value = ['y^2', 5]";
        let fixture = Fixture::new(&[&unit_grid("triangle", 3), element], &[traction, WALLS]);
        let test = fixture.interpolate_vector(|at| at.yxz());
        let mut load = vec![0.0; test.len()];
        fixture.base.applied.add_loads(&mut load);
        // ∫ (y², 5)·(y, x) over x = 1.
        assert_near(vector::dot(&load, &test), 0.25 + 5.0, 1e-13);
    }
}

#[test]
fn a_robin_condition_adds_its_mass_matrix_and_its_load() {
    for cell in CELLS {
        let boundaries = ["on = 'right', type = 'robin', coefficient = '2*y', value = 3", "on = '*', type = 'neumann'"];
        let fixture = Fixture::new(&[&unit_grid(cell, 2), "obstacle.lower = 0"], &boundaries);
        let applied = &fixture.base.applied;
        let y = fixture.interpolate(|at| at.y);

        let matrix = applied.resistance().unwrap();
        assert_near(vector::dot(&y, &matrix.times(&y)), 2.0 / 4.0, 1e-13);
        let mut load = vec![0.0; y.len()];
        applied.add_loads(&mut load);
        assert_near(vector::dot(&y, &load), 6.0 / 3.0, 1e-13);
    }
}

#[test]
fn a_prescribed_flux_is_known_better_than_the_nodes_carry_it() {
    let inlet = "on = 'left', type = 'velocity', value = ['y*(1 - y)', 0]";
    let base = Fixture::new(&[&unit_grid("quad", 2), LINEAR], &[inlet, WALLS]).base;
    let fluxes = base.applied.effects.facets.iter().filter_map(|effect| effect.flux);
    assert_near(fluxes.clone().map(|flux| flux.net).sum(), -1.0 / 6.0, 1e-14);
    // The trapezoidal rule.
    assert_near(fluxes.map(|flux| flux.at_nodes).sum(), -1.0 / 8.0, 1e-14);
}
