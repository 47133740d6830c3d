//! Contours of given fractions, against the measures of slabs, balls and complements.

use std::f64::consts::PI;

use super::{in_cells, on_facets};
use crate::fem::Order;
use crate::fixture::{CELLS, Fixture, LINEAR, WALLS, assert_near, uniform, unit_grid};
use crate::mesh::Point;
use crate::post::fields::{Bound, Contour};
use crate::post::findings::FreeBoundary;

struct Traced {
    measure: f64,
    edge: FreeBoundary,
    contour: Contour,
}

fn grid(cell: &str, n: usize) -> Fixture {
    Fixture::new(&[&unit_grid(cell, n), LINEAR], &[WALLS])
}

fn trace(fixture: &Fixture, fractions: Vec<f64>) -> Traced {
    let elements = &fixture.base.elements;
    let mass = elements.form(Order::Linear, Order::Linear, []).matrix(|v, u, _| v.value * u.value).unwrap();
    let region = in_cells(elements, fixture.base.constraints(), &mass, fractions).unwrap();
    let mut contour = Contour::default();
    let edge = region.isocontour.trace(Bound::Lower, &mut contour);
    Traced { measure: region.measure, edge, contour }
}

#[test]
fn a_linear_fraction_gives_an_exact_slab() {
    let mut random = fastrand::Rng::with_seed(13);
    for cell in ["quad", "hex"] {
        let fixture = grid(cell, 5);
        for _ in 0..5 {
            let width = uniform(&mut random, 0.21, 0.79);
            let slab = trace(&fixture, fixture.interpolate(|at| 0.5 + 0.5 * (width - at.x)));
            assert_near(slab.measure, width, 1e-13);
            assert_near(slab.edge.measure, 1.0, 1e-13);
            assert_eq!(slab.edge.components, 1);
            for point in slab.contour.points {
                assert_near(point.x, width, 1e-13);
            }
        }
    }
}

#[test]
fn a_ball_has_its_volume_and_its_surface() {
    let radius: f64 = 0.35;
    for cell in CELLS {
        let fixture = grid(cell, 20);
        let is_plane = fixture.base.elements.dimension() == 2;
        let centre = Point::new(0.5, 0.5, if is_plane { 0.0 } else { 0.5 });
        let ball = trace(&fixture, fixture.interpolate(|at| 0.5 + 0.5 * (radius - (at - centre).norm())));

        let volume = if is_plane { PI * radius.powi(2) } else { 4.0 / 3.0 * PI * radius.powi(3) };
        let surface = if is_plane { 2.0 * PI * radius } else { 4.0 * PI * radius.powi(2) };
        assert_near(ball.measure, volume, 0.05 * volume);
        assert_near(ball.edge.measure, surface, 0.05 * surface);
        assert_eq!(ball.edge.components, 1);
    }
}

#[test]
fn a_random_set_and_its_complement_fill_the_domain() {
    let mut random = fastrand::Rng::with_seed(14);
    for cell in ["quad", "triangle"] {
        let fixture = grid(cell, 6);
        for _ in 0..10 {
            let fractions: Vec<f64> = fixture.nodes().map(|_| random.f64()).collect();
            let complement = trace(&fixture, fractions.iter().map(|fraction| 1.0 - fraction).collect());
            let set = trace(&fixture, fractions);
            assert_near(set.measure + complement.measure, 1.0, 1e-12);
            assert_near(set.edge.measure, complement.edge.measure, 1e-12);
        }
    }
}

#[test]
fn single_nodes_survive_the_smoothing_as_closed_lines() {
    let fixture = grid("quad", 6);
    let mut fractions = fixture.interpolate(|_| 0.0);
    for at in [[1.0 / 3.0, 0.5], [5.0 / 6.0, 0.5]] {
        fractions[fixture.node_at(&at) as usize] = 1.0;
    }
    let spots = trace(&fixture, fractions);
    assert_eq!(spots.edge.components, 2);

    let lines = &spots.contour.cells[1].points;
    assert_eq!(lines.len(), 2);
    for line in lines.iter() {
        assert_eq!(line.len(), 5);
        assert_eq!(line[0], line[4]);
    }
}

#[test]
fn half_the_boundary_ends_in_two_points_or_in_one_ring() {
    for (cell, measure, components) in [("quad", 0.0, 2), ("hex", 4.0, 1)] {
        let base = grid(cell, 5).base;
        let facets: Vec<u32> = (0..base.mesh().exterior.len() as u32).collect();
        let isocontour =
            on_facets(&base.elements, base.constraints(), &facets, |node| Some(f64::from(base.point(node).x < 0.5)))
                .unwrap();
        let mut contour = Contour::default();
        let edge = isocontour.trace(Bound::Lower, &mut contour);

        // Straightening rounds off the four corners of the ring, each by less than half a cell.
        assert_near(edge.measure, measure, 0.1 * measure);
        assert_eq!(edge.components, components);
        for point in contour.points {
            assert_near(point.x, 0.5, 1e-13);
        }
    }
}
