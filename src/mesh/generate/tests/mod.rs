//! Generated meshes against exact areas and the sizes asked for, on chosen and on random domains.

mod cuts;

use std::f64::consts::{PI, TAU};

use super::border::Border;
use crate::error::Place;
use crate::input::{Field, Key, Kind, Range, RawTable};
use crate::mesh::tests::{assert_conforming, assert_near, centres, curved_area, straight_measure};
use crate::mesh::{Domain, Hole, Mesh, Outline, Point};

fn field(formula: &str) -> Field {
    let table = RawTable::inline(&format!("{{size = '{formula}'}}"));
    let keys = [Key::required("size", Kind::Field(Range::Positive), "")];
    table.validate(&keys, "").unwrap().field("size").unwrap().clone()
}

fn circle(x: f64, y: f64, radius: f64) -> Outline {
    Outline::Circle { center: Point::new(x, y, 0.0), radius, name: "circle".into() }
}

/// Its edges are named by their numbers.
fn polygon(points: &[[f64; 2]]) -> Outline {
    let names = (0..points.len()).map(|edge| edge.to_string()).collect();
    Outline::Polygon { points: points.iter().map(|&[x, y]| Point::new(x, y, 0.0)).collect(), names }
}

fn rectangle(x: f64, y: f64, width: f64, height: f64) -> Outline {
    polygon(&[[x, y], [x + width, y], [x + width, y + height], [x, y + height]])
}

fn domain(outline: Outline, size: &str, holes: impl IntoIterator<Item = Outline>) -> Domain {
    let hole =
        |(number, outline)| Hole { outline, size: None, region: None, place: Place::named(format!("table {number}")) };
    Domain { outline, size: field(size), holes: (1..).zip(holes).map(hole).collect(), place: Place::named("table 0") }
}

/// Fills some of the holes, each with a region that is named by its index.
fn filled(mut domain: Domain, holes: &[usize]) -> Domain {
    for &hole in holes {
        domain.holes[hole].region = Some(hole.to_string());
    }
    domain
}

fn corners(mesh: &Mesh) -> impl Iterator<Item = [Point; 3]> {
    let cells = (0..mesh.vertices.cell_count()).map(|cell| mesh.vertices.cell(cell).1);
    let turns = cells.flat_map(|cell| [0, 1, 2].map(|first| [0, 1, 2].map(|step| cell[(first + step) % 3])));
    turns.map(|vertices| vertices.map(|vertex| mesh.vertices.point(vertex as usize)))
}

/// The smallest and the largest, in degrees.
fn angles(mesh: &Mesh) -> (f64, f64) {
    let angles = corners(mesh).map(|[a, b, c]| (b - a).angle(&(c - a)).to_degrees());
    angles.fold((180.0, 0.0), |(least, most), angle| (angle.min(least), angle.max(most)))
}

/// Generates the mesh and checks what holds for all of them.
#[track_caller]
fn checked(domain: &Domain, area: f64, least_angle: f64) -> Mesh {
    let mesh = domain.generate(&[], 1_000_000).unwrap();
    assert_conforming(&mesh);
    assert_near(curved_area(&mesh), area, 2e-4);
    assert_eq!(mesh.boundaries.iter().map(|group| group.members.len()).sum::<usize>(), mesh.exterior.len());
    let (least, most) = angles(&mesh);
    assert!(least >= least_angle && most <= 125.0, "angles from {least} to {most} in {domain:?}");
    mesh
}

#[test]
fn a_cylinder_in_a_channel_is_round_at_every_level() {
    let mut channel = domain(rectangle(-15.0, -2.0, 30.0, 4.0), "0.2", [circle(0.0, 0.0, 1.0)]);
    channel.holes[0].size = Some(field("0.05"));
    let mut mesh = checked(&channel, 120.0 - PI, 30.0);
    assert_near(channel.estimated_cells().unwrap(), mesh.vertices.cell_count() as f64, 0.1);
    assert!(centres(&mesh, "3").iter().all(|centre| centre.x == -15.0));
    for (segments, tolerance) in [(126, 1e-9), (252, 1e-10), (504, 1e-11)] {
        assert_near(curved_area(&mesh), 120.0 - PI, tolerance);
        // Only equal chords of the true circle have their centres at this radius.
        let centres = centres(&mesh, "circle");
        assert_eq!(centres.len(), segments);
        for centre in centres {
            assert_near(centre.norm(), (PI / segments as f64).cos(), 1e-12);
        }
        mesh = mesh.refined().unwrap();
    }
    let halved = mesh.scaled(0.5).refined().unwrap();
    for centre in centres(&halved, "circle") {
        assert_near(centre.norm(), 0.5 * (PI / 2016.0).cos(), 1e-12);
    }
}

#[test]
fn edges_have_the_size_asked_for() {
    for size in ["0.03", "0.01 + 0.1*r", "0.01 + 0.05*(1 - r^2)", "0.04 + 0.02*sin(5*x)"] {
        let disk = domain(circle(0.0, 0.0, 1.0), size, []);
        let mesh = checked(&disk, PI, 28.0);
        let ratios: Vec<f64> = corners(&mesh).map(|[a, b, _]| (b - a).norm() / disk.size.at(&a).unwrap()).collect();
        assert_near(ratios.iter().sum::<f64>() / ratios.len() as f64, 1.0, 0.1);
        assert!(ratios.iter().all(|ratio| (0.5..1.6).contains(ratio)), "{size}");
        assert_near(disk.estimated_cells().unwrap(), mesh.vertices.cell_count() as f64, 0.2);
    }
}

#[test]
fn abrupt_sizes_are_graded() {
    for size in ["if(x < 0.5, 0.01, 0.2)", "if(hypot(x - 0.45, y - 0.06) < 0.05, 0.004, 0.1)", "1e-4 + r"] {
        checked(&domain(rectangle(0.0, 0.0, 1.0, 1.0), size, []), 1.0, 22.0);
    }
}

#[test]
fn short_edges_gaps_and_tiny_holes_leave_no_slivers() {
    let unit = || rectangle(0.0, 0.0, 1.0, 1.0);
    let chamfered = polygon(&[[0.0, 0.0], [1.0, 0.0], [1.0, 0.99999], [0.99999, 1.0], [0.0, 1.0]]);
    checked(&domain(chamfered, "0.2", []), 1.0, 22.0);
    checked(&domain(unit(), "5", []), 1.0, 22.0);
    checked(&domain(unit(), "0.2", [circle(0.3, 0.4, 1e-6)]), 1.0, 22.0);
    checked(&domain(unit(), "0.2", [polygon(&[[0.53, 1e-5], [0.6, 0.5], [0.4, 0.5]])]), 0.95, 22.0);
    checked(&domain(circle(0.0, 0.0, 1.0), "0.5", [circle(0.3, 0.4, 0.4999)]), 0.7501 * PI, 22.0);
    checked(&domain(rectangle(0.0, 0.0, 1.0, 0.002), "0.2", []), 0.002, 22.0);
    // The two sides of a thin plate do not face each other through the domain.
    let plate = checked(&domain(unit(), "0.1", [rectangle(0.2, 0.5, 0.6, 1e-4)]), 0.99994, 22.0);
    assert!(plate.vertices.cell_count() < 10_000);
}

#[test]
fn sharp_corners_are_kept() {
    for height in [0.5, 0.2, 0.02, 1e-3] {
        let wedge = domain(polygon(&[[0.0, 0.0], [1.0, 0.0], [1.0, height]]), "0.1", []);
        checked(&wedge, height / 2.0, 0.8 * height.atan().to_degrees());
    }
}

#[test]
fn clockwise_and_closed_polygons_keep_their_names() {
    let points = [[0.0, 0.0], [0.0, 2.0], [1.0, 2.0], [1.0, 1.0], [2.0, 1.0], [2.0, 0.0], [0.0, 0.0]];
    let mesh = checked(&domain(polygon(&points), "0.25", []), 3.0, 30.0);
    assert_eq!(mesh.boundaries.iter().map(|group| group.members.len()).collect::<Vec<_>>(), [8, 4, 4, 4, 4, 8]);
    assert!(centres(&mesh, "1").iter().all(|centre| centre.y == 2.0));
    assert!(mesh.exterior.windows(2).all(|pair| pair[0].cell != pair[1].cell), "a triangle has two exterior sides");
}

#[test]
fn periodic_sides_get_the_same_points() {
    let cell = domain(rectangle(0.0, 0.0, 1.0, 1.0), "0.05 + 0.05*x", [circle(0.15, 0.3, 0.1)]);
    let mesh = cell.generate(&[["3", "1"]], 100_000).unwrap();
    let left = centres(&mesh, "3");
    let right = centres(&mesh, "1");
    assert_eq!(left.len(), right.len());
    assert!(left.iter().all(|here| right.iter().any(|there| (there - here - Point::x()).norm() < 1e-12)));
}

#[test]
fn the_sides_of_a_sector_get_the_same_points() {
    let sector = domain(polygon(&[[1.0, 0.0], [2.0, 0.0], [0.0, 2.0], [0.0, 1.0]]), "0.03 + 0.05*x", []);
    let mesh = sector.generate(&[["0", "2"]], 100_000).unwrap();
    let first = centres(&mesh, "0");
    let second = centres(&mesh, "2");
    assert_eq!(first.len(), second.len());
    assert!(first.iter().all(|here| second.iter().any(|there| (there.y - here.x).abs() < 1e-12)));
}

#[test]
fn impossible_domains_are_refused_with_their_place() {
    let square = |holes: &[Outline]| domain(rectangle(0.0, 0.0, 4.0, 4.0), "0.5", holes.to_vec());
    let alone = |outline, size| domain(outline, size, []);
    for (domain, cause, place) in [
        (alone(polygon(&[[0.0, 0.0], [1.0, 1.0], [1.0, 0.0], [0.0, 1.0]]), "1"), "crosses itself", 0),
        (alone(polygon(&[[0.0, 0.0], [1.0, 1.0], [2.0, 2.0]]), "1"), "crosses itself", 0),
        (alone(polygon(&[[0.0, 0.0], [1.0, 1.0], [0.0, 0.0]]), "1"), "three different points", 0),
        (alone(circle(0.0, 0.0, 1.0), "1e-7"), "memory", 0),
        (alone(rectangle(0.0, 0.0, 1.0, 1e-8), "1"), "memory", 0),
        (alone(circle(0.0, 0.0, 1.0), "if(x < 0.99999, 0.1, 1e-13)"), "too small", 0),
        (square(&[circle(1.0, 2.0, 1.0)]), "is tangent to the outline at (0, 2)", 1),
        (square(&[circle(0.0, 0.0, 4.0)]), "is tangent to the outline", 1),
        (square(&[polygon(&[[2.0, 0.0], [3.0, 1.0], [1.0, 1.0]])]), "touches the outline at (2, 0)", 1),
        (square(&[circle(-1.0, 2.0, 1.0)]), "outside", 1),
        (square(&[rectangle(4.0, 1.0, 2.0, 1.0)]), "outside", 1),
        (square(&[circle(1.0, 2.0, 0.5), circle(2.0, 2.0, 0.5)]), "is tangent to hole 1", 2),
        (square(&[circle(1.0, 2.0, 0.5), circle(1.0, 2.0, 0.5)]), "inside hole 1", 2),
        (filled(square(&[circle(1.0, 2.0, 0.5), circle(1.5, 2.0, 0.5)]), &[0, 1]), "each has a `region`", 2),
        (filled(square(&[circle(1.0, 2.0, 0.5), circle(1.0, 2.0, 0.5)]), &[0, 1]), "the same part", 2),
        (filled(square(&[circle(2.0, 2.0, 0.5), circle(2.0, 2.0, 1.0)]), &[0]), "inside hole 2", 1),
        (square(&[circle(9.0, 2.0, 1.0)]), "outside", 1),
        (square(&[circle(2.0, 2.0, 9.0)]), "cover the whole domain", 1),
        (square(&[circle(1.0, 2.0, 0.5), circle(1.9, 2.0, 0.5)]), "overlaps hole 1", 2),
        (square(&[circle(2.0, 2.0, 0.5), rectangle(1.0, 1.0, 2.0, 2.0)]), "inside hole 2", 1),
    ] {
        let message = domain.generate(&[], 10_000).map(drop).unwrap_err().to_string();
        assert!(message.contains(cause) && message.contains(&format!("table {place}")), "{message}");
    }
}

#[test]
fn random_domains_are_meshed_well_in_any_unit() {
    for seed in 0..60 {
        let mut random = fastrand::Rng::with_seed(seed);
        let unit = [1.0, 2e-8, 4e6][seed as usize % 3];
        let offset = unit * [0.0, 1e4][seed as usize % 2];
        let count = random.usize(5..14);
        let step = TAU / count as f64;
        let radii: Vec<f64> = (0..count).map(|_| unit * (1.0 + random.f64())).collect();
        let point = |i: usize| [offset + radii[i] * (step * i as f64).cos(), radii[i] * (step * i as f64).sin()];
        let mut area: f64 = (0..count).map(|i| radii[i] * radii[(i + 1) % count] * step.sin() / 2.0).sum();
        let size = if random.bool() {
            format!("{:e}", unit * (0.05 + random.f64().powi(3)))
        } else {
            format!("{unit:e}*(0.03 + {}*abs(sin(3*y/{unit:e})))", 0.3 * random.f64())
        };
        let mut domain = domain(polygon(&(0..count).map(point).collect::<Vec<_>>()), &size, []);
        for _ in 0..random.usize(..6) {
            let [x, y, a, b] = [(); 4].map(|()| unit * (2.0 * random.f64() - 1.0));
            let x = x + offset;
            let a = 0.4 * a.abs();
            let b = 0.4 * b.abs();
            let (outline, lost) =
                if random.bool() { (circle(x, y, a), PI * a * a) } else { (rectangle(x, y, a, b), a * b) };
            domain.holes.push(Hole { outline, size: None, region: None, place: Place::default() });
            // Each figure has one junction for each stroke, unless another meets it.
            match Border::new(&domain, &[]) {
                Ok(border) if border.junctions.len() == border.drawing.strokes.len() => area -= lost,
                _ => drop(domain.holes.pop()),
            }
        }
        let mesh = checked(&domain, area, 22.0);
        assert_eq!(
            mesh.vertices.cell_count() + mesh.exterior.len() + 2,
            2 * (mesh.vertices.len() + domain.holes.len())
        );
        assert!(straight_measure(&mesh.refined().unwrap()) > 0.0);
    }
}
