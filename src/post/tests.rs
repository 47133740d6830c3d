//! Error norms, probes and lines.

use super::errors::{l2_error_up_to_levels, squared_errors};
use super::findings::Findings;
use super::sampling::{Quantity, Sampler};
use crate::fixture::{CELLS, Fixture, LINEAR, QUADRATIC, WALLS, WITH_HOLE, assert_near, random_vector, unit_grid};
use crate::mesh::Point;

fn read(fixture: &Fixture, values: &[f64]) -> Findings {
    let elements = &fixture.base.elements;
    let sampler = Sampler::new(&fixture.case, elements).unwrap();
    let mut findings = Findings::default();
    sampler.read(&[Quantity { name: "f", space: elements.highest(), values }], &mut findings).unwrap();
    findings
}

#[test]
fn the_interpolation_error_of_a_parabola_has_its_exact_norms() {
    let h: f64 = 1.0 / 3.0;
    for cell in CELLS {
        for (element, l2, h1) in [(LINEAR, h.powi(4) / 30.0, h.powi(2) / 3.0), (QUADRATIC, 0.0, 0.0)] {
            let fixture = Fixture::new(&[&unit_grid(cell, 3), element, "exact.pressure = 'y^2'"], &[WALLS]);
            let exact = fixture.case.exact.pressure.as_ref().unwrap();
            let values = fixture.interpolate(|at| at.y * at.y);
            let errors = squared_errors(&fixture.base.elements, &values, exact).unwrap();
            assert_near(errors.l2, l2, 1e-14);
            assert_near(errors.h1, h1, 1e-11);
        }
    }
}

#[test]
fn a_free_level_is_taken_out_of_the_error_without_losing_digits() {
    let fixture = Fixture::new(&[&unit_grid("triangle", 3), LINEAR, "exact.pressure = 'x'"], &[WALLS]);
    let exact = fixture.case.exact.pressure.as_ref().unwrap();
    let error = |level: f64, is_free: bool| {
        let values = fixture.interpolate(|_| level);
        l2_error_up_to_levels(&fixture.base, fixture.base.elements.highest(), &values, exact, &[is_free]).unwrap()
    };
    assert_near(error(0.0, false), (1.0f64 / 3.0).sqrt(), 1e-14);
    assert_near(error(1e8, true), (1.0f64 / 12.0).sqrt(), 1e-7);
}

#[test]
fn probes_anywhere_read_a_quadratic_field_exactly() {
    let mut random = fastrand::Rng::with_seed(10);
    let field = |at: Point| Point::new(at.x * at.y, 1.0 - at.z * at.z, at.x - at.y * at.z);
    for (cell, dimension) in CELLS.into_iter().zip([2, 2, 3, 3]) {
        let points: Vec<Point> = (0..20).map(|_| random_vector(&mut random, dimension).abs()).collect();
        let probe = |(i, at): (usize, &Point)| format!("{{ name = 'p{i}', at = {:?} }}", &at.as_slice()[..dimension]);
        let probes: Vec<String> = points.iter().enumerate().map(probe).collect();
        let probes = format!("probe = [{}]", probes.join(", "));
        let fixture = Fixture::new(&[&unit_grid(cell, 2), QUADRATIC, &probes], &[WALLS]);

        let findings = read(&fixture, &fixture.interpolate_vector(field));
        for (i, &at) in points.iter().enumerate() {
            let reading = findings.probes[&format!("p{i}")]["f"].values();
            assert_eq!(reading.len(), dimension);
            for (&value, &exact) in reading.iter().zip(&field(at)) {
                assert_near(value, exact, 1e-12);
            }
        }
    }
}

#[test]
fn a_line_has_no_values_where_it_crosses_a_hole() {
    let line = "line = [{ name = 'across', from = [1, 0.5], to = [0, 0.5], points = 5 }]";
    let fixture = Fixture::new(&[WITH_HOLE, LINEAR, line], &[WALLS]);
    let findings = read(&fixture, &fixture.interpolate(|at| 2.0 * at.x));

    let line = &findings.lines[0];
    assert_eq!(line.header, ["distance", "x", "y", "f"]);
    assert_eq!(line.rows.len(), 5);
    for (row, x) in line.rows.iter().zip([1.0, 0.75, 0.5, 0.25, 0.0]) {
        assert_eq!(row[..3], [1.0 - x, x, 0.5]);
        if x == 0.5 {
            assert!(row[3].is_nan());
        } else {
            assert_near(row[3], 2.0 * x, 1e-12);
        }
    }
}

#[test]
fn a_probe_in_a_hole_is_refused() {
    let fixture = Fixture::new(&[WITH_HOLE, LINEAR, "probe = [{ name = 'p', at = [0.5, 0.5] }]"], &[WALLS]);
    let error = Sampler::new(&fixture.case, &fixture.base.elements).err().unwrap();
    assert!(error.to_string().contains("lies outside the mesh"));
}
