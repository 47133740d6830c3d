//! The vorticity, the shear rate and the stream function of velocities that the elements carry exactly.

use super::gradients::GradientFields;
use super::stream_function::stream_function;
use crate::fixture::{
    CELLS, Fixture, LINEAR, QUADRATIC, WALLS, WITH_HOLE, assert_near, assert_vectors_near, random_vector, unit_grid,
};
use crate::mesh::Point;

#[test]
fn a_rotation_gives_the_vorticity_and_a_stretch_the_shear_rate() {
    let mut random = fastrand::Rng::with_seed(11);
    for cell in CELLS {
        for element in [LINEAR, QUADRATIC] {
            let fixture = Fixture::new(&[&unit_grid(cell, 2), element], &[WALLS]);
            let dimension = fixture.base.elements.dimension();
            let rate = random_vector(&mut random, 3);
            let stretch = random_vector(&mut random, dimension);
            let velocity = fixture.interpolate_vector(|at| rate.cross(&at) + stretch * stretch.dot(&at));

            let GradientFields { vorticity: curl, shear_rate } = GradientFields::new(&fixture.base.elements, &velocity);
            for rate in shear_rate {
                assert_near(rate, 2f64.sqrt() * stretch.norm_squared(), 1e-12);
            }
            if dimension == 2 {
                for value in curl {
                    assert_near(value, 2.0 * rate.z, 1e-12);
                }
            } else {
                for value in curl.chunks(3) {
                    assert_vectors_near(Point::from_column_slice(value), rate * 2.0, 1e-12);
                }
            }
        }
    }
}

#[test]
fn the_vorticity_is_right_across_the_chunks_of_a_large_mesh() {
    let fixture = Fixture::new(&[&unit_grid("quad", 70), QUADRATIC], &[WALLS]);
    let velocity = fixture.interpolate_vector(|at| Point::new(at.y * at.y, at.x * at.x, 0.0));
    let curl = GradientFields::new(&fixture.base.elements, &velocity).vorticity;
    for (node, at) in fixture.nodes() {
        assert_near(curl[node as usize], 2.0 * (at.x - at.y), 1e-10);
    }
}

#[test]
fn a_quadratic_stream_function_is_recovered_from_its_velocity() {
    let mut random = fastrand::Rng::with_seed(12);
    let square_hole = "hole = [{ points = [[0.4, 0.4], [0.6, 0.4], [0.6, 0.7], [0.4, 0.7]] }]";
    let with_hole = format!("mesh = {{ shape = 'rectangle', size = 0.2, {square_hole} }}");
    for mesh in [unit_grid("quad", 3), unit_grid("triangle", 3), with_hole] {
        let fixture = Fixture::new(&[&mesh, QUADRATIC], &[WALLS]);
        let [a, b, c] = random_vector(&mut random, 3).into();
        let velocity = |at: Point| Point::new(b * at.x + 2.0 * c * at.y, -2.0 * a * at.x - b * at.y, 0.0);

        let psi = stream_function(&fixture.base, &fixture.interpolate_vector(velocity)).unwrap().unwrap();
        for (node, at) in fixture.nodes() {
            assert_near(psi[node as usize], a * at.x * at.x + b * at.x * at.y + c * at.y * at.y, 1e-6);
        }
    }
}

#[test]
fn a_source_in_a_hole_has_no_stream_function_but_a_vortex_has() {
    let fixture = Fixture::new(&[WITH_HOLE, LINEAR], &[WALLS]);
    let source = |at: Point| {
        let radius = at - Point::new(0.5, 0.5, 0.0);
        radius / radius.norm_squared()
    };
    let exists = |velocity: Vec<f64>| stream_function(&fixture.base, &velocity).unwrap().is_some();
    assert!(!exists(fixture.interpolate_vector(source)));
    assert!(exists(fixture.interpolate_vector(|at| Point::z().cross(&source(at)))));
}
