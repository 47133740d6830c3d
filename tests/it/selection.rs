//! Which entry governs a facet, and which prevails at a node.

use crate::support::*;

const LID: &str = "on = 'top', type = 'velocity', value = [1, 0]";
const WALLS: &str = "on = '*', type = 'no-slip'";
const PERIODIC: &str = "on = 'left', with = 'right', type = 'periodic'";

fn square(boundaries: &[&str]) -> saddlefem::Simulation {
    stokes(&unit_grid("quad", 8), "taylor-hood", boundaries)
}

fn velocities(boundaries: &[&str]) -> Vec<f64> {
    solved(square(boundaries)).field("velocity").unwrap().to_vec()
}

#[test]
fn neither_the_order_nor_the_way_of_selecting_matters() {
    let expected = velocities(&[LID, WALLS]);
    assert_eq!(velocities(&[WALLS, LID]), expected);
    assert_eq!(velocities(&["on = ['left', 'right', 'bottom'], type = 'no-slip'", LID]), expected);
    assert_eq!(velocities(&[WALLS, "where = 'y > 0.999', type = 'velocity', value = [1, 0]"]), expected);
}

#[test]
fn priority_decides_a_corner_before_strictness() {
    let corner = |lid: &str| {
        number(&solved(square(&[lid, WALLS]).set("probe=[{ name = 'p', at = [0, 1] }]")), "/probes/p/velocity/0")
    };
    assert!(corner(LID).abs() < 1e-12);
    assert!((corner(&format!("{LID}, priority = 1")) - 1.0).abs() < 1e-12);
}

#[test]
fn named_entries_are_reported_apart() {
    let inlet = |name: &str, part: &str, rate: u8| {
        format!("name = '{name}', on = 'left', where = '{part}', type = 'inflow', flow_rate = {rate}")
    };
    let flow = solved(square(&[
        &inlet("a", "y > 0.5", 1),
        &inlet("b", "y < 0.5", 2),
        "on = 'right', type = 'outflow'",
        WALLS,
    ]));
    for (name, flux) in [("a", -1.0), ("b", -2.0), ("left", -3.0), ("right", 3.0)] {
        assert_near(&flow, &format!("/boundaries/{name}/flux"), flux, 1e-8);
    }
}

#[test]
fn an_entry_without_effect_is_pointed_out() {
    let flow = solved(square(&[LID, "on = 'top', type = 'no-slip'", WALLS]));
    assert!(remarks(&flow, "warnings").contains("`velocity` entry at line 5 has no effect"), "{}", flow.summary());
}

#[test]
fn a_periodic_pair_may_be_given_in_many_ways() {
    let plates = "on = ['top', 'bottom'], type = 'no-slip'";
    let reversed = "on = 'right', with = 'left', type = 'periodic'";
    let by_place = "where = 'x < 0.001', with = 'right', type = 'periodic'";
    let the_rest = "on = '*', with = 'right', type = 'periodic'";
    for entries in [&[PERIODIC, reversed, plates][..], &[by_place, plates], &[the_rest, plates]] {
        let flow = solved(square(entries).set("stokes.force=[12, 0]"));
        assert_near(&flow, "/boundaries/right/flux", 1.0, 1e-8);
        assert_eq!(remarks(&flow, "warnings"), "[]");
    }
}

#[test]
fn a_wall_on_a_part_of_a_periodic_side_is_not_tied() {
    let flux =
        |entries: &[&str]| number(&solved(square(entries).set("stokes.force=[12, 0]")), "/boundaries/right/flux");
    let window = flux(&[&format!("{PERIODIC}, where = 'y > 0.5'"), WALLS]);
    assert!(0.0 < window && window < 0.5);
    assert!((flux(&[PERIODIC, "on = 'right', where = 'y < 0.5', type = 'no-slip'", WALLS]) - window).abs() < 1e-9);
    for side in ["left", "right"] {
        assert_refused(
            square(&[PERIODIC, &format!("on = '{side}', type = 'no-slip'"), WALLS]),
            &["`periodic` entry", "no effect"],
        );
    }
}

#[test]
fn an_opening_without_a_free_node_is_pointed_out() {
    let slit = "on = 'right', where = 'y < 0.1', type = 'outflow'";
    let warnings =
        |element: &str| remarks(&solved(stokes(&unit_grid("quad", 8), element, &[LID, slit, WALLS])), "warnings");
    assert!(warnings("linear").contains("acts as a wall"));
    assert_eq!(warnings("taylor-hood"), "[]");
}
