//! Periodic constraints under translations and rotations.

use crate::boundary::Vector;
use crate::fem::Order;
use crate::fixture::{CELLS, Fixture, LINEAR, QUADRATIC, WALLS, assert_vectors_near, uniform, unit_grid};

const OPEN: &str = "on = '*', type = 'outflow'";

fn periodic(on: &str, with: &str) -> String {
    format!("on = '{on}', type = 'periodic', with = '{with}'")
}

#[test]
fn two_translations_leave_one_primary_node_in_each_class() {
    for cell in CELLS {
        let boundaries = [&periodic("left", "right"), &periodic("top", "bottom"), OPEN];
        let fixture = Fixture::new(&[&unit_grid(cell, 3), QUADRATIC], &boundaries);
        let base = &fixture.base;
        let constraints = &base.applied.constraints;
        assert!(constraints.rotations.is_empty());

        for (&secondary, &primary) in &constraints.primaries {
            let shift = base.point(secondary) - base.point(primary);
            assert_vectors_near(shift, shift.map(f64::round), 1e-14);
            assert!(!constraints.primaries.contains_key(&primary));
        }

        // A periodic direction has one node fewer than the third direction of a cube.
        let is_cube = base.elements.dimension() == 3;
        assert_eq!(constraints.nodes - constraints.primaries.len(), if is_cube { 6 * 6 * 7 } else { 6 * 6 });
        let linear = base.applied.periodic_constraints(base.elements.space(Order::Linear));
        assert_eq!(linear.nodes - linear.primaries.len(), if is_cube { 3 * 3 * 4 } else { 3 * 3 });
    }
}

#[test]
fn a_sector_of_any_angle_turns_its_vectors_and_rests_at_its_apex() {
    let mut random = fastrand::Rng::with_seed(5);
    for _ in 0..5 {
        let (sin, cos) = uniform(&mut random, 0.5, 2.0).sin_cos();
        let points = format!("[[0, 0], [1, 0], [{cos}, {sin}]]");
        let mesh = format!("mesh = {{ shape = 'polygon', points = {points}, names = ['a', 'rim', 'b'], size = 0.25 }}");
        let fixture = Fixture::new(&[&mesh, QUADRATIC], &[&periodic("a", "b"), OPEN]);
        let base = &fixture.base;
        let constraints = &base.applied.constraints;

        let on_first_side = fixture.nodes().filter(|(_, at)| at.y.abs() < 1e-12 && at.x > 1e-12);
        assert_eq!(constraints.primaries.len(), on_first_side.count());
        // The field u = x is invariant under the rotation.
        for (&secondary, &primary) in &constraints.primaries {
            assert_vectors_near(constraints.to_secondary(secondary, base.point(primary)), base.point(secondary), 1e-9);
        }
        assert!(constraints.is_fixed(fixture.node_at(&[0.0, 0.0])));
    }
}

#[test]
fn on_the_axis_of_a_quarter_turn_only_the_axial_velocity_is_free() {
    let fixture = Fixture::new(&[&unit_grid("hex", 2), LINEAR], &[&periodic("left", "front"), OPEN]);
    assert!(fixture.base.notes.iter().any(|note| note.contains("a rotation of 90°")));

    let constraints = &fixture.base.applied.constraints;
    let [own, image] = [[0.0, 0.5, 1.0], [0.5, 0.0, 1.0]].map(|at| fixture.node_at(&at));
    assert_eq!(constraints.primary(own), constraints.primary(image));
    let on_axis = fixture.dirichlet_at(&[0.0, 0.0, 0.5]).unwrap();
    assert_vectors_near(on_axis.allowed(&Vector::repeat(1.0)), Vector::z(), 1e-12);
}

#[test]
fn a_wall_velocity_turns_with_a_periodic_node() {
    // One of the two walls has the secondary node, and must pass its velocity on to the primary.
    for wall in ["right", "top"] {
        let swirl = format!("on = '{wall}', type = 'velocity', value = ['-y', 'x']");
        let fixture = Fixture::new(&[&unit_grid("quad", 2), LINEAR], &[&periodic("left", "bottom"), &swirl, OPEN]);
        let velocity = |at: [f64; 2]| fixture.base.applied.constraints.inhomogeneity(fixture.node_at(&at));
        assert_vectors_near(velocity([1.0, 0.0]), Vector::y(), 1e-14);
        assert_vectors_near(velocity([0.0, 1.0]), -Vector::x(), 1e-14);
    }
}

#[test]
fn a_pair_given_both_ways_is_the_same_as_given_once() {
    let lines = [&unit_grid("quad", 3), LINEAR];
    let once = Fixture::new(&lines, &[&periodic("left", "right"), WALLS]).base;
    let twice = Fixture::new(&lines, &[&periodic("left", "right"), &periodic("right", "left"), WALLS]).base;
    assert_eq!(twice.applied.constraints.primaries, once.applied.constraints.primaries);
    assert!(twice.warnings.is_empty());
}

#[test]
fn sides_that_do_not_match_are_refused() {
    let refusal = |keys: &str| {
        let mesh = format!("mesh = {{ shape = 'rectangle', {keys} }}");
        Fixture::refusal(&[&mesh, LINEAR], &[&periodic("left", "bottom"), WALLS])
    };
    assert!(refusal("cells = [4, 3]").contains("one has 3 facets and the other 4"));
    assert!(refusal("cells = [3, 3], max = [1.1, 1]").contains("has no counterpart"));
}
