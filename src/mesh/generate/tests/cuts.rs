//! Holes that cut the outline, and holes that are filled.

use std::f64::consts::PI;

use super::{checked, circle, domain, field, filled, polygon, rectangle};
use crate::mesh::tests::{assert_conforming, assert_near, centres, curved_area, straight_measure};
use crate::mesh::{Domain, Facet, Mesh, Outline, Point};

fn square(holes: impl IntoIterator<Item = Outline>) -> Domain {
    domain(rectangle(0.0, 0.0, 4.0, 4.0), "0.3", holes)
}

/// The part of a disk beyond a line at a `distance` from its centre.
fn cap_area(radius: f64, distance: f64) -> f64 {
    radius * radius * (distance / radius).acos() - distance * (radius * radius - distance * distance).sqrt()
}

fn boundary_length(mesh: &Mesh, label: &str) -> f64 {
    let group = mesh.boundaries.iter().find(|group| group.label() == label).unwrap();
    group.members.iter().map(|&facet| mesh.facet_area(mesh.exterior[facet as usize]).norm()).sum()
}

/// The area of each region inside parabolic sides.
fn region_areas(mesh: &Mesh) -> Vec<f64> {
    let nodes = mesh.quadratic().nodes;
    let area = |&cell: &u32| {
        let points: Vec<Point> = nodes.cell(cell as usize).1.iter().map(|&node| nodes.point(node as usize)).collect();
        let triangle = |[a, b, c]: [usize; 3]| (points[b] - points[a]).cross(&(points[c] - points[a])).z / 2.0;
        triangle([0, 1, 2]) + (0..3).map(|side| triangle([side, 3 + side, (side + 1) % 3]) * 4.0 / 3.0).sum::<f64>()
    };
    mesh.regions.iter().map(|region| region.members.iter().map(area).sum()).collect()
}

#[test]
fn cut_sides_keep_their_names_on_what_remains() {
    let bump = checked(&square([circle(2.0, 0.0, 1.0)]), 16.0 - PI / 2.0, 28.0);
    assert_near(boundary_length(&bump, "0"), 2.0, 1e-14);
    assert!(centres(&bump, "0").iter().all(|centre| centre.y == 0.0));

    let notch = checked(&square([circle(4.0, 4.0, 1.5)]), 16.0 - 2.25 * PI / 4.0, 28.0);
    assert_near(boundary_length(&notch, "1") + boundary_length(&notch, "2"), 5.0, 1e-14);

    // A step is the same whether it is drawn flush with the sides or beyond them.
    for step in [rectangle(0.0, 0.0, 1.0, 2.0), rectangle(-1.0, -1.0, 2.0, 3.0), rectangle(1e-12, -1e-12, 1.0, 2.0)] {
        let mesh = checked(&square([step]), 14.0, 28.0);
        assert_near(mesh.exterior.iter().map(|&facet| mesh.facet_area(facet).norm()).sum(), 16.0, 1e-11);
    }

    let pieces = checked(&square([circle(2.0, 2.0, 2.5)]), 16.0 - 6.25 * PI + 4.0 * cap_area(2.5, 2.0), 15.0);
    assert_eq!(pieces.vertices.cell_count() + pieces.exterior.len() + 2 * 4, 2 * pieces.vertices.len());

    let cut = polygon(&[[0.0, -2.0], [2.0, -2.0], [2.0, 2.0], [0.0, 2.0]]);
    checked(&domain(circle(0.0, 0.0, 1.0), "0.2", [cut]), PI / 2.0, 28.0);
    checked(&domain(circle(0.0, 0.0, 1.0), "0.2", [circle(1.0, 0.0, 1.0)]), PI - 2.0 * cap_area(1.0, 0.5), 25.0);

    // This circle crosses the bottom and the top at x from its centre, and leaves nothing of the left side.
    let x = 12f64.sqrt();
    let shortened = checked(&square([circle(-3.0, 2.0, 4.0)]), 16.0 - cap_area(4.0, x) - 4.0 * (x - 3.0), 25.0);
    assert!(shortened.boundaries.iter().all(|group| group.label() != "3"));
}

#[test]
fn a_half_circle_near_a_wall_has_two_cells_across_the_gap() {
    let mut tank = domain(rectangle(0.0, 0.0, 20.0, 40.0), "2", [circle(0.0, 1.001, 1.0)]);
    tank.holes[0].size = Some(field("0.03"));
    let mesh = checked(&tank, 800.0 - PI / 2.0, 22.0);
    let on_wall = |vertex: &u32| {
        let point = mesh.vertices.point(*vertex as usize);
        point.y == 0.0 || ((point - Point::new(0.0, 1.001, 0.0)).norm() - 1.0).abs() < 1e-12
    };
    assert!((0..mesh.vertices.cell_count()).all(|cell| !mesh.vertices.cell(cell).1.iter().all(on_wall)));
}

#[test]
fn nearly_tangent_cuts_are_meshed_or_refused() {
    for depth in (1..26).map(|step| 0.37f64.powi(step)) {
        let crescent = domain(circle(0.0, 0.0, 2.0), "0.3", [circle(0.6 * (1.0 + depth), 0.8 * (1.0 + depth), 1.0)]);
        for domain in [square([circle(2.1, 1.0 - depth, 1.0)]), square([circle(2.1, depth - 1.0, 1.0)]), crescent] {
            for domain in [filled(domain.clone(), &[0]), domain] {
                match domain.generate(&[], 1_000_000) {
                    Ok(mesh) => assert!(straight_measure(&mesh.refined().unwrap()) > 0.0),
                    Err(error) => {
                        let message = error.to_string();
                        let is_clear = message.contains("is tangent to") || message.contains("lies outside");
                        assert!(depth < 2e-6 && is_clear, "{depth:e} in {domain:?}: {message}");
                    }
                }
            }
        }
    }
}

#[test]
fn seams_are_round_at_every_level_whether_cut_open_or_not() {
    let whole = checked(&filled(square([circle(2.0, 2.0, 1.0)]), &[0]), 16.0, 28.0);
    let seam = |mesh: &Mesh| mesh.boundaries.iter().find(|group| group.label() == "circle").unwrap().clone();
    let mut opened = whole.clone();
    opened.cut_open(&seam(&whole).inner);

    for (mesh, sides) in [(whole, 1), (opened, 2)] {
        let fine = mesh.refined().unwrap().refined().unwrap();
        let exterior = seam(&fine).members.into_iter().map(|facet| fine.exterior[facet as usize]);
        let facets: Vec<Facet> = exterior.chain(seam(&fine).inner).collect();
        assert_eq!(facets.len(), sides * 4 * 21);
        for vertex in facets.iter().flat_map(|&facet| fine.facet_vertices(facet)) {
            assert_near((fine.vertices.point(vertex as usize) - Point::new(2.0, 2.0, 0.0)).norm(), 1.0, 1e-14);
        }
        assert_near(region_areas(&fine)[0], PI, 1e-7);
    }
}

#[test]
fn the_innermost_region_prevails_and_an_empty_hole_over_all() {
    let assert_areas = |domain: Domain, whole: f64, expected: &[f64]| {
        let areas = region_areas(&checked(&domain, whole, 22.0));
        assert_eq!(areas.len(), expected.len());
        areas.iter().zip(expected).for_each(|(&area, &expected)| assert_near(area, expected, 2e-4));
    };
    let rings = |y: f64| [1.0, 0.5, 1.5].map(|radius| circle(2.0, y, radius));
    assert_areas(filled(square(rings(2.0)), &[0, 1, 2]), 16.0, &[0.75 * PI, 0.25 * PI, 1.25 * PI]);
    assert_areas(filled(square(rings(0.0)), &[0, 2]), 16.0 - PI / 8.0, &[0.375 * PI, 0.625 * PI]);

    let layers = [rectangle(0.0, 0.0, 4.0, 1.0), rectangle(-1.0, 1.0, 6.0, 1.0), circle(2.0, 1.0, 0.5)];
    assert_areas(filled(square(layers), &[0, 1]), 16.0 - PI / 4.0, &[4.0 - PI / 8.0; 2]);
    let chequers = [rectangle(0.0, 0.0, 2.0, 2.0), rectangle(2.0, 2.0, 2.0, 2.0)];
    assert_areas(filled(square(chequers), &[0, 1]), 16.0, &[4.0; 2]);
    let diamond = polygon(&[[2.0, 0.0], [3.0, 1.0], [2.0, 2.0], [1.0, 1.0]]);
    assert_areas(filled(square([diamond]), &[0]), 16.0, &[2.0]);
    assert_areas(filled(domain(circle(0.0, 0.0, 1.0), "0.2", [circle(0.0, 0.0, 1.0)]), &[0]), PI, &[PI]);
}

#[test]
fn the_cores_of_a_lattice_join_the_front_in_each_zone() {
    let mut random = fastrand::Rng::with_seed(5);
    for _ in 0..6 {
        // Scattered specks break the cores up into necks and islands.
        let speck = |k: u8| circle(0.2 + 0.3 * random.f64() + 0.7 * f64::from(k), 2.5 + random.f64(), 0.01);
        let specks = (0..5).map(speck);
        let holes = [circle(0.0, 0.0, 2.0), rectangle(2.5, 0.0, 1.5, 2.0)].into_iter().chain(specks);
        let domain = Domain { size: field("0.05"), ..filled(square(holes), &[0, 1]) };
        let areas = region_areas(&checked(&domain, 16.0 - 5e-4 * PI, 25.0));
        assert_near(areas[0], PI, 1e-7);
        assert_near(areas[1], 3.0, 1e-12);
    }
}

#[test]
fn cut_periodic_sides_get_the_same_points() {
    let mut corners = square([[0.0, 0.0], [4.0, 0.0], [4.0, 4.0], [0.0, 4.0]].map(|[x, y]| circle(x, y, 1.3)));
    corners.holes[0].size = Some(field("0.05"));
    let one_sided = filled(square([rectangle(0.0, 1.1, 1.0, 0.6), circle(2.2, 4.0, 0.7)]), &[0, 1]);
    let across = square([circle(0.2, 1.5, 0.8), circle(4.2, 1.5, 0.8)]);
    for cell in [filled(corners.clone(), &[0, 1, 2, 3]), corners, one_sided, across] {
        let mesh = cell.generate(&[["3", "1"], ["0", "2"]], 100_000).unwrap();
        for (names, shift) in [(["3", "1"], Point::x() * 4.0), (["0", "2"], Point::y() * 4.0)] {
            let [first, second] = names.map(|name| centres(&mesh, name));
            assert_eq!(first.len(), second.len());
            assert!(first.iter().all(|here| second.iter().any(|there| (there - here - shift).norm() < 1e-12)));
        }
    }
}

/// A rectangle or a circle whose numbers are multiples of `step`. A coarse step makes figures touch and coincide.
fn random_figure(random: &mut fastrand::Rng, step: f64, unit: f64) -> Outline {
    let [x, y, a, b] = [(); 4].map(|()| unit * step * (4.0 * random.f64() / step).ceil());
    if random.bool() { circle(x - 0.5 * unit, y, 0.5 * a) } else { rectangle(x - unit, y - unit, a, b) }
}

fn encloses(outline: &Outline, point: &Point) -> bool {
    match outline {
        Outline::Circle { center, radius, .. } => (point - center).norm() < *radius,
        Outline::Polygon { points, .. } => (0..2).all(|axis| (points[0][axis]..points[2][axis]).contains(&point[axis])),
    }
}

#[test]
fn random_cuts_and_regions_give_each_cell_to_its_figure() {
    let mut accepted = 0;
    for seed in 0..150 {
        let mut random = fastrand::Rng::with_seed(seed);
        let unit = [1.0, 2e-8, 4e6][seed as usize % 3];
        let step = [0.5, 1e-3][seed as usize % 2];
        let outline = if random.bool() {
            circle(2.0 * unit, 2.0 * unit, 2.0 * unit)
        } else {
            rectangle(0.0, 0.0, 4.0 * unit, 4.0 * unit)
        };
        let holes: Vec<Outline> = (0..random.usize(1..4)).map(|_| random_figure(&mut random, step, unit)).collect();
        let fillings: Vec<usize> = (0..holes.len()).filter(|_| random.bool()).collect();
        let domain = filled(domain(outline, &format!("{:e}", 0.3 * unit), holes), &fillings);
        if domain.estimated_cells().is_err() {
            continue;
        }
        accepted += 1;

        let mesh = domain.generate(&[], 1_000_000).unwrap_or_else(|error| panic!("seed {seed}: {error}"));
        assert_conforming(&mesh);
        let mut named: Vec<u32> = mesh.boundaries.iter().flat_map(|group| group.members.clone()).collect();
        named.sort_unstable();
        assert!(named.into_iter().eq(0..mesh.exterior.len() as u32), "seed {seed}");

        // Against a count of points, and a test of each cell by the drawing alone.
        let is_empty = |point: &Point| {
            let mut empty = domain.holes.iter().filter(|hole| hole.region.is_none());
            !encloses(&domain.outline, point) || empty.any(|hole| encloses(&hole.outline, point))
        };
        let sample =
            |i: u32| Point::new(0.7548776662466927, 0.5698402909980532, 0.0).map(|x| (x * f64::from(i)).fract());
        let hits = (0..20_000).filter(|&i| !is_empty(&(sample(i) * 4.0 * unit))).count();
        assert!((curved_area(&mesh) / unit.powi(2) - 16.0 * hits as f64 / 20_000.0).abs() < 0.05, "seed {seed}");
        let nodes = mesh.quadratic().nodes;
        for cell in 0..mesh.vertices.cell_count() {
            let weights = [-1.0, -1.0, -1.0, 4.0, 4.0, 4.0];
            let centre: Point =
                nodes.cell(cell).1.iter().zip(weights).map(|(&node, w)| nodes.point(node as usize) * w / 9.0).sum();
            assert!(!is_empty(&centre), "seed {seed}");
            let around: Vec<_> = domain.holes.iter().filter(|hole| encloses(&hole.outline, &centre)).collect();
            let region = mesh.regions.iter().find(|region| region.members.binary_search(&(cell as u32)).is_ok());
            assert_eq!(region.is_some(), !around.is_empty(), "seed {seed}");
            assert!(region.is_none_or(|region| around.iter().any(|hole| hole.region == region.name)), "seed {seed}");
        }
    }
    assert!(accepted > 75, "{accepted}");
}
