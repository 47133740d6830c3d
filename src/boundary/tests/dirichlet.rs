//! Nodes where entries meet, and the normals and corners of slip walls.

use nalgebra::Rotation3;

use crate::boundary::Vector;
use crate::fem::Dirichlet;
use crate::fixture::{
    Fixture, LINEAR, QUADRATIC, WALLS, assert_near, assert_vectors_near, random_vector, uniform, unit_grid,
};

const SLIP: &str = "on = '*', type = 'slip'";
const LID: &str = "on = 'top', type = 'velocity', value = [1, 0]";

/// The constraint at the upper left corner of the unit square.
fn corner(boundaries: &[&str]) -> Option<Dirichlet> {
    Fixture::new(&[&unit_grid("quad", 4), LINEAR], boundaries).dirichlet_at(&[0.0, 1.0]).cloned()
}

#[track_caller]
fn assert_fixed_at(constraint: Option<Dirichlet>, velocity: Vector) {
    let constraint = constraint.unwrap();
    assert!(constraint.is_fixed());
    assert_vectors_near(constraint.value, velocity, 1e-14);
}

fn free_count(constraint: &Dirichlet) -> usize {
    constraint.free.iter().flatten().count()
}

fn polygon(corners: &[Vector]) -> String {
    let points: Vec<[f64; 2]> = corners.iter().map(|corner| [corner.x, corner.y]).collect();
    format!("mesh = {{ shape = 'polygon', points = {points:?}, size = 0.25 }}")
}

#[test]
fn a_lid_stops_at_a_wall_unless_it_has_priority() {
    assert_fixed_at(corner(&[LID, WALLS]), Vector::zeros());
    assert_fixed_at(corner(&[LID, SLIP]), Vector::zeros());
    assert_fixed_at(corner(&[&format!("{LID}, priority = 1"), WALLS]), Vector::x());
}

#[test]
fn at_equal_priority_each_side_keeps_its_normal_speed() {
    let inlet = "on = 'left', type = 'velocity', value = [2, 0]";
    assert_fixed_at(corner(&[inlet, WALLS]), Vector::new(2.0, 0.0, 0.0));
    let blowing = "on = 'top', type = 'velocity', value = [0, -3]";
    assert_fixed_at(corner(&[inlet, blowing, WALLS]), Vector::new(2.0, -3.0, 0.0));
}

#[test]
fn a_natural_condition_frees_its_nodes_only_from_lower_priorities() {
    let traction = "on = 'top', type = 'traction', value = [0, 0]";
    assert_fixed_at(corner(&[traction, WALLS]), Vector::zeros());
    assert!(corner(&[&format!("{traction}, priority = 1"), WALLS]).is_none());
}

#[test]
fn fluid_slides_along_a_wall_into_a_pressure_opening() {
    let constraint = corner(&["on = 'left', type = 'pressure', value = 1", SLIP]).unwrap();
    assert_vectors_near(constraint.allowed(&Vector::new(1.0, 1.0, 0.0)), Vector::x(), 1e-14);
}

#[test]
fn slip_in_a_cube_fixes_the_normal_of_every_face_that_a_node_lies_on() {
    for cell in ["hex", "tet"] {
        for element in [LINEAR, QUADRATIC] {
            let fixture = Fixture::new(&[&unit_grid(cell, 2), element], &[SLIP]);
            let motion = Vector::new(1.0, 2.0, 3.0);
            for (node, at) in fixture.nodes() {
                let is_inside = at.map(|coordinate| f64::from(coordinate > 0.01 && coordinate < 0.99));
                let constraint = fixture.base.applied.constraints.dirichlet.get(&node);
                let allowed = constraint.map_or(motion, |constraint| constraint.allowed(&motion));
                assert_vectors_near(allowed, motion.component_mul(&is_inside), 1e-12);
            }
        }
    }
}

#[test]
fn slip_stops_in_convex_corners_and_flows_round_a_reentrant_one_at_any_orientation() {
    let mut random = fastrand::Rng::with_seed(2);
    let l_shape = [[0.0, 0.0], [2.0, 0.0], [2.0, 1.0], [1.0, 1.0], [1.0, 2.0], [0.0, 2.0]];
    for _ in 0..5 {
        let rotation = Rotation3::from_axis_angle(&Vector::z_axis(), uniform(&mut random, 0.0, 6.0));
        let corners = l_shape.map(|[x, y]| rotation * Vector::new(x, y, 0.0));
        let fixture = Fixture::new(&[&polygon(&corners), LINEAR], &[SLIP]);

        let free_counts = corners.map(|corner| free_count(fixture.dirichlet_at(corner.as_slice()).unwrap()));
        assert_eq!(free_counts, [0, 0, 0, 1, 0, 0]);
    }
}

#[test]
fn the_tip_of_a_thin_slip_wedge_is_at_rest() {
    let corners = [Vector::zeros(), Vector::x(), Vector::new(1.0, 0.1, 0.0)];
    let fixture = Fixture::new(&[&polygon(&corners), LINEAR], &[SLIP]);
    assert_fixed_at(fixture.dirichlet_at(&[0.0, 0.0]).cloned(), Vector::zeros());
}

#[test]
fn a_round_slip_wall_lets_every_node_slide_and_no_motion_leak() {
    let mut random = fastrand::Rng::with_seed(3);
    for element in [LINEAR, QUADRATIC] {
        let base =
            Fixture::new(&["mesh = { shape = 'disk', radius = 1, size = '0.25 + 0.1*x' }", element], &[SLIP]).base;
        let mut velocity = vec![Vector::zeros(); base.elements.highest().len()];
        for (&node, constraint) in &base.applied.constraints.dirichlet {
            assert_eq!(free_count(constraint), 1);
            assert_near(constraint.allowed(&base.point(node)).norm(), 0.0, 0.05);
            velocity[node as usize] = constraint.allowed(&random_vector(&mut random, 2));
        }
        let flux = |facet: usize| base.surface.flux(facet, |node| velocity[node as usize]);
        assert_near(base.owned_facets().map(flux).sum(), 0.0, 1e-13);
    }
}
