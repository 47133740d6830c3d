//! Building, quadratic nodes and refinement, and the measurements that all tests of meshes share.

use std::collections::BTreeSet;

use super::draft::Draft;
use super::*;
use crate::Result;
use crate::error::Place;

/// The area or volume with straight edges, from the cone between each facet and its cell's centre. Each must
/// be positive.
pub(super) fn straight_measure(mesh: &Mesh) -> f64 {
    let point = |vertex: &u32| mesh.vertices.point(*vertex as usize);
    let cone = |facet: Facet| {
        let cell = mesh.vertices.cell(facet.cell as usize).1;
        let apex = cell.iter().map(point).sum::<Point>() / cell.len() as f64;
        let ring: Vec<Point> = mesh.facet_vertices(facet).iter().map(|vertex| point(vertex) - apex).collect();
        let fan = (0..ring.len()).map(|i| ring[i].cross(&ring[(i + 1) % ring.len()])).sum::<Point>();
        if let [from, to] = ring[..] {
            from.cross(&to).z / 2.0
        } else {
            fan.dot(&(mesh.facet_centre(facet) - apex)) / 6.0
        }
    };
    facets(mesh).map(cone).inspect(|&measure| assert!(measure > 0.0)).sum()
}

fn facets(mesh: &Mesh) -> impl Iterator<Item = Facet> {
    (0..mesh.vertices.cell_count()).flat_map(|cell| mesh.vertices.sides(cell))
}

/// The area inside parabolic sides: by Archimedes, a parabolic segment is 4/3 of its inscribed triangle.
pub(super) fn curved_area(mesh: &Mesh) -> f64 {
    let nodes = mesh.quadratic().nodes;
    let segment = |&facet: &Facet| {
        let (shape, cell) = nodes.cell(facet.cell as usize);
        let [from, to] = [0, 1].map(|end| mesh.vertices.point(mesh.facet_vertices(facet)[end] as usize));
        let middle = nodes.point(cell[shape.corners().len() + facet.side as usize] as usize);
        (middle - from).cross(&(to - from)).z * 2.0 / 3.0
    };
    straight_measure(mesh) + mesh.exterior.iter().map(segment).sum::<f64>()
}

/// The centres of the facets of a boundary.
pub(super) fn centres(mesh: &Mesh, label: &str) -> Vec<Point> {
    let group = mesh.boundaries.iter().find(|group| group.label() == label).unwrap();
    group.members.iter().map(|&facet| mesh.facet_centre(mesh.exterior[facet as usize])).collect()
}

/// Counts facets afresh: the exterior ones must be just those with a single cell.
pub(super) fn assert_conforming(mesh: &Mesh) {
    let entity = |facet: Facet| mesh.facet_entity(facet);
    let mut unmatched = BTreeSet::new();
    for facet in facets(mesh).map(entity) {
        if !unmatched.remove(&facet) {
            unmatched.insert(facet);
        }
    }
    assert_eq!(unmatched.len(), mesh.exterior.len());
    assert!(mesh.exterior.iter().all(|&facet| unmatched.contains(&entity(facet))));
}

#[track_caller]
pub(super) fn assert_near(value: f64, expected: f64, relative: f64) {
    assert!((value - expected).abs() <= relative * expected.abs(), "{value} is not within {relative:e} of {expected}");
}

/// The unit square or cube with three boxes along each axis.
pub(super) fn grid(shape: Shape) -> Mesh {
    Grid::mesh(&[Axis { min: 0.0, max: 1.0, cells: 3, grading: 2.0 }; 3][..shape.dimension()], shape).unwrap()
}

/// The same mesh through the builder, with inner vertices moved, and cells mirrored and repeated at random.
pub(super) fn shuffled(shape: Shape, unit: f64, offset: f64) -> Mesh {
    let grid = grid(shape);
    let mut random = fastrand::Rng::with_seed(4);
    let mut draft = Draft::default();
    for point in (0..grid.vertices.len()).map(|vertex| grid.vertices.point(vertex)) {
        let moved = point.map(|x| if x == 0.0 || x == 1.0 { x } else { x + 0.04 * random.f64() });
        draft.points.push((moved + Point::x() * offset) * unit);
    }
    draft.points.push(Point::repeat(1e9));
    for cell in (0..grid.vertices.cell_count()).flat_map(|cell| vec![cell; 1 + cell % 2]) {
        let mut vertices = grid.vertices.cell(cell).1;
        if random.bool() {
            for &[a, b] in shape.reference().mirror {
                vertices.swap(a, b);
            }
        }
        draft.shapes.push(shape);
        draft.cells.push(vertices);
    }
    draft.facets = grid.exterior.iter().map(|&facet| Entity::new(grid.facet_vertices(facet))).collect();
    draft.boundaries = grid.boundaries;
    draft.build(|_| Place::default()).unwrap()
}

#[test]
fn building_and_refining_keep_measure_and_boundaries_in_any_unit() {
    for (shape, (unit, offset)) in Shape::OF_GRIDS.into_iter().flat_map(|s| [(s, (2e-8, 0.0)), (s, (4e6, 1e4))]) {
        let mut mesh = shuffled(shape, unit, offset);
        let mut twin = grid(shape);
        for level in 0..3 {
            assert_conforming(&mesh);
            assert_eq!(mesh.vertices.len(), twin.vertices.len());
            assert_eq!(mesh.vertices.cell_count(), twin.vertices.cell_count());
            assert_eq!(mesh.quadratic().nodes.len(), twin.quadratic().nodes.len());
            assert_eq!((mesh.refinements.len(), mesh.curved.len()), (level, 0));
            assert_near(straight_measure(&mesh), unit.powi(shape.dimension() as i32), 1e-9);
            assert_eq!(centres(&mesh, "right").len(), centres(&twin, "right").len());
            for centre in centres(&mesh, "right") {
                assert_near(centre.x, (1.0 + offset) * unit, 1e-14);
            }
            mesh = mesh.refined().unwrap();
            twin = twin.refined().unwrap();
        }
    }
}

#[test]
fn new_nodes_lie_amid_their_parents() {
    for shape in Shape::OF_GRIDS {
        let mesh = shuffled(shape, 1.0, 0.0);
        let Quadratic { nodes, parents } = mesh.quadratic();
        for (_, cell) in (0..nodes.cell_count()).map(|cell| nodes.cell(cell)) {
            for (corners, &node) in shape.middles().iter().zip(&cell[shape.corners().len()..]) {
                let around = &parents.as_ref().unwrap()[node as usize - mesh.vertices.len()];
                assert!(around.len() == corners.len() && corners.iter().all(|&corner| around.contains(&cell[corner])));
                let sum: Point = around.iter().map(|&vertex| mesh.vertices.point(vertex as usize)).sum();
                assert!((sum / around.len() as f64 - nodes.point(node as usize)).norm() < 1e-15);
            }
        }
    }
}

#[test]
fn a_side_is_plane_and_two_are_not_in_any_unit() {
    let mut random = fastrand::Rng::with_seed(5);
    for shape in Shape::OF_GRIDS.repeat(5) {
        let mesh = shuffled(shape, 10f64.powi(random.i32(-9..7)), 1e6 * random.f64());
        let facets = |sides: &[usize]| -> Vec<Facet> {
            let members = sides.iter().flat_map(|&side| &mesh.boundaries[side].members);
            members.map(|&member| mesh.exterior[member as usize]).collect()
        };
        assert!(mesh.is_plane(&facets(&[1]), 1e-6));
        assert!(!mesh.is_plane(&facets(&[1, 2]), 0.1));
    }
}

#[test]
fn every_inner_facet_has_its_neighbour() {
    for shape in Shape::OF_GRIDS {
        for mesh in [grid(shape), shuffled(shape, 1.0, 0.0)] {
            for facet in facets(&mesh) {
                let is_same = |other: &Facet| *other != facet && mesh.facet_entity(*other) == mesh.facet_entity(facet);
                assert_eq!(mesh.vertices.neighbour(facet), facets(&mesh).find(is_same));
            }
        }
    }
}

#[test]
fn scaling_multiplies_the_measure() {
    for mesh in [grid(Shape::Tet), shuffled(Shape::Tet, 1.0, 0.0)] {
        assert_near(straight_measure(&mesh.scaled(1e-3)), 1e-9, 1e-13);
    }
}

#[test]
fn unusable_cells_are_refused_with_their_place() {
    let build = |cells: &[&[u32]], bulge: f64| -> Result<Mesh> {
        let points = [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0], [2.0, 0.0], [0.8, 0.2], [0.0, -1.0]];
        let mut draft = Draft { points: points.map(|[x, y]| Point::new(x, y, 0.0)).into(), ..Draft::default() };
        for cell in cells {
            draft.shapes.push(if cell.len() == 3 { Shape::Triangle } else { Shape::Quad });
            draft.cells.push(cell.iter().copied());
        }
        draft.curved.insert(Entity::new([0, 1]), Point::new(0.5, bulge, 0.0));
        draft.build(|cell| Place::in_line("here", cell, "", 0..0))
    };
    let examples: [(&[&[u32]], f64, &str); 7] = [
        (&[&[0, 1, 2], &[0, 1, 4]], 0.0, "degenerate"),
        (&[&[0, 1, 6], &[0, 1, 2, 2]], 0.0, "degenerate"),
        (&[&[0, 1, 6], &[0, 1, 3, 2]], 0.0, "tangled"),
        (&[&[0, 1, 6], &[0, 1, 2]], 0.4, "inside out"),
        (&[&[1, 4, 2], &[0, 5, 1, 2]], 0.0, "tangled"),
        (&[&[0, 1, 5], &[0, 1, 2]], 0.0, "overlaps"),
        (&[&[0, 1, 6], &[0, 1, 2], &[0, 1, 5]], 0.0, "overlaps"),
    ];
    for (cells, bulge, cause) in examples {
        let message = build(cells, bulge).unwrap_err().to_string();
        assert!(message.contains(cause) && message.contains("here:1"), "{message}");
    }
    assert_near(curved_area(&build(&[&[0, 1, 2, 3]], 0.15).unwrap()), 0.9, 1e-14);
}
