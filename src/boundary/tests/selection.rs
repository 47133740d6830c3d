//! Which entry governs which facet.

use crate::fixture::{Fixture, LINEAR, WALLS, uniform, unit_grid};

/// The type and the number of facets of each entry, in order of precedence.
fn facet_counts(fixture: &Fixture) -> Vec<(&str, usize)> {
    fixture.base.entries.iter().map(|entry| (entry.description.name, entry.facets.len())).collect()
}

#[test]
fn a_catch_all_takes_what_names_and_where_leave() {
    let boundaries = [WALLS, "on = 'left', where = 'y > 0.5', type = 'slip'", "on = 'right', type = 'outflow'"];
    let fixture = Fixture::new(&[&unit_grid("quad", 4), LINEAR], &boundaries);
    assert_eq!(facet_counts(&fixture), [("no-slip", 10), ("slip", 2), ("outflow", 4)]);
}

#[test]
fn priority_prevails_over_strictness_and_that_over_the_later_entry() {
    let winner = |first: &str, second: &str| {
        let boundaries = [&format!("on = 'top', {first}"), &format!("on = 'top', {second}"), "on = '*', type = 'slip'"];
        let fixture = Fixture::new(&[&unit_grid("quad", 2), LINEAR], &boundaries);
        assert!(fixture.base.warnings.iter().any(|warning| warning.contains("has no effect")));
        fixture.base.entries.iter().find(|entry| entry.facets.len() == 2).unwrap().description.name
    };
    assert_eq!(winner("type = 'outflow', priority = 1", "type = 'no-slip'"), "outflow");
    assert_eq!(winner("type = 'no-slip'", "type = 'outflow'"), "no-slip");
    assert_eq!(winner("type = 'outflow'", "type = 'pressure', value = 0"), "pressure");
}

#[test]
fn each_facet_goes_to_the_highest_entry_that_selects_it() {
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..10 {
        // The entry of priority p selects x > thresholds[p].
        let thresholds: Vec<f64> = (0..4).map(|_| uniform(&mut random, 0.0, 0.9)).collect();
        let entry = |p: usize| format!("where = 'x > {}', priority = {p}, type = 'no-slip'", thresholds[p]);
        let mut entries: Vec<String> = (0..4).map(entry).collect();
        entries.push("on = '*', priority = 9, type = 'no-slip'".to_owned());
        random.shuffle(&mut entries);
        let entries: Vec<&str> = entries.iter().map(String::as_str).collect();
        let base = Fixture::new(&[&unit_grid("triangle", 7), LINEAR], &entries).base;

        for (index, &facet) in (0..).zip(&base.mesh().exterior) {
            let x = base.mesh().facet_centre(facet).x;
            let highest = thresholds.iter().rposition(|&threshold| x > threshold).unwrap_or(9);
            let owners = base.entries.iter().filter(|entry| entry.facets.contains(&index));
            let priorities: Vec<f64> = owners.map(|entry| entry.spec.priority).collect();
            assert_eq!(priorities, [highest as f64]);
        }
    }
}

#[test]
fn uncovered_facets_and_an_empty_where_are_refused() {
    let lines = [&unit_grid("quad", 2), LINEAR];
    let uncovered = Fixture::refusal(&lines, &["on = ['left', 'right', 'bottom'], type = 'no-slip'"]);
    assert!(uncovered.contains("no [[boundary]] entry covers the boundary `top`"), "{uncovered}");
    let empty = Fixture::refusal(&lines, &[WALLS, "on = 'left', where = 'x > 0.5', type = 'slip'"]);
    assert!(empty.contains("`where` holds at the centre of no facet"), "{empty}");
}

#[test]
fn a_pressure_needs_the_true_stress_only_where_a_connected_opening_is_bent() {
    let needs_true_stress = |on: &str| {
        let pressure = format!("on = {on}, type = 'pressure', value = 1");
        let fixture = Fixture::new(&[&unit_grid("quad", 3), LINEAR], &[WALLS, &pressure]);
        fixture.base.entries.iter().any(|entry| entry.description.needs_true_stress)
    };
    assert!(!needs_true_stress("['left', 'right']"));
    assert!(needs_true_stress("['left', 'top']"));
}
