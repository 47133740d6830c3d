use super::*;
use crate::mesh::tests::{assert_conforming, assert_near, centres, shuffled, straight_measure};
use crate::mesh::{Axis, Degree, Geometry, Grid, Group, Mesh, Point, Shape};

fn plant(mesh: &Mesh) -> (Forest, Origins) {
    (Forest::new(mesh.clone(), &[]), Origins::of_roots(mesh))
}

/// Splits a few leaves at random, some of them twice.
fn refine_at_random(forest: &mut Forest, origins: &Origins, random: &mut fastrand::Rng) {
    let leaves = &origins.leaf_of_cell;
    let mark = |_| Mark { leaf: leaves[random.usize(..leaves.len())], levels: random.u8(1..3), towards: None };
    forest.refine(&(0..3).map(mark).collect::<Vec<_>>());
}

fn boundary_measure(mesh: &Mesh, group: &Group) -> f64 {
    group.members.iter().map(|&facet| mesh.facet_area(mesh.exterior[facet as usize]).norm()).sum()
}

/// In degrees, at any corner of a 2D mesh.
fn extreme_angles(mesh: &Mesh) -> [f64; 2] {
    let mut extremes = [180.0f64, 0.0];
    for cell in 0..mesh.vertices.cell_count() {
        let corners: Vec<Point> =
            mesh.vertices.cell(cell).1.iter().map(|&at| mesh.vertices.point(at as usize)).collect();
        for (i, corner) in corners.iter().enumerate() {
            let [next, last] = [1, corners.len() - 1].map(|step| corners[(i + step) % corners.len()] - corner);
            let angle = next.angle(&last).to_degrees();
            extremes = [extremes[0].min(angle), extremes[1].max(angle)];
        }
    }
    extremes
}

fn rectangle(shape: Shape, length: f64) -> Mesh {
    let axis = |max: f64| Axis { min: 0.0, max, cells: 4, grading: 1.0 };
    Grid::mesh(&[axis(length), axis(1.0)], shape).unwrap()
}

#[test]
fn any_marks_give_a_conforming_mesh_of_the_same_domain() {
    let mut random = fastrand::Rng::with_seed(1);
    for shape in Shape::OF_GRIDS.repeat(3) {
        let mut first = shuffled(shape, 1.0, 0.0);
        first.regions.push(Group { members: vec![0, 5], ..Group::default() });
        let (mut forest, mut origins) = plant(&first);
        for _ in 0..3 {
            refine_at_random(&mut forest, &origins, &mut random);
            let mesh;
            (mesh, origins) = forest.mesh(Degree::Linear).unwrap();

            assert_conforming(&mesh);
            assert_near(straight_measure(&mesh), 1.0, 1e-9);
            for group in &mesh.boundaries {
                assert_near(boundary_measure(&mesh, group), 1.0, 1e-12);
            }
            assert!(centres(&mesh, "right").iter().all(|centre| (centre.x - 1.0).abs() < 1e-14));

            let centres: Vec<Point> =
                (0..mesh.vertices.cell_count()).map(|cell| mesh.vertices.cell_centre(cell)).collect();
            let roots = first.cells_containing(&centres, Geometry::Straight, |_, _| true);
            let in_region = (0..).zip(roots).filter(|(_, root)| [0, 5].contains(&root.unwrap().cell));
            assert_eq!(mesh.regions[0].members, in_region.map(|(cell, _)| cell).collect::<Vec<u32>>());
        }
    }
}

#[test]
fn a_mesh_with_all_solid_shapes_as_roots_stays_conforming() {
    let mut random = fastrand::Rng::with_seed(2);
    let mut mesh = shuffled(Shape::Hex, 1.0, 0.0);
    // The closure of each round gives the next one pyramids and tetrahedra to split.
    for _ in 0..3 {
        let (mut forest, origins) = plant(&mesh);
        refine_at_random(&mut forest, &origins, &mut random);
        mesh = forest.mesh(Degree::Linear).unwrap().0;
        assert_conforming(&mesh);
        assert_near(straight_measure(&mesh), 1.0, 1e-9);
    }
    assert_eq!(mesh.vertices.shapes().collect::<Vec<_>>(), [Shape::Hex, Shape::Tet, Shape::Pyramid]);
}

#[test]
fn refining_towards_a_vertex_adds_few_cells_and_keeps_the_angles() {
    for shape in [Shape::Quad, Shape::Triangle] {
        let (mut forest, _) = plant(&rectangle(shape, 1.0));
        forest.refine(&[Mark { leaf: 0, levels: 20, towards: Some(0) }]);
        let mesh = forest.mesh(Degree::Linear).unwrap().0;

        let distances = (0..mesh.vertices.len()).map(|vertex| mesh.vertices.point(vertex).amax());
        assert_eq!(distances.filter(|&distance| distance > 0.0).fold(1.0, f64::min), 0.25 * 0.5f64.powi(20));
        assert!(mesh.vertices.cell_count() < 32 + 20 * 20, "{}", mesh.vertices.cell_count());
        let [least, greatest] = extreme_angles(&mesh);
        assert!(least > 18.0 && greatest < 136.0, "{least} {greatest}");
    }
}

#[test]
fn stretched_cells_are_split_rather_than_closed_where_that_is_affordable() {
    for shape in [Shape::Quad, Shape::Triangle] {
        let (mut forest, _) = plant(&rectangle(shape, 50.0));
        forest.refine(&[Mark { leaf: 0, levels: 2, towards: None }]);
        let greatest_angle = |forest: &Forest| extreme_angles(&forest.mesh(Degree::Linear).unwrap().0)[1];
        assert!(greatest_angle(&forest) > 170.0);

        let count = forest.leaf_count();
        forest.avoid_slivers(count);
        assert_eq!(forest.leaf_count(), count);
        forest.avoid_slivers(usize::MAX);
        assert!(greatest_angle(&forest) < 92.0, "{}", greatest_angle(&forest));
        assert!(forest.leaf_count() < 8 * forest.roots.vertices.cell_count());
    }
}

#[test]
fn a_leaf_is_not_split_into_the_rounding_of_its_coordinates() {
    let mesh = shuffled(Shape::Triangle, 1.0, 1e6);
    let (mut forest, _) = plant(&mesh);
    forest.refine(&[Mark { leaf: 0, levels: 60, towards: Some(mesh.vertices.cell(0).1[0]) }]);
    let (refined, origins) = forest.mesh(Degree::Linear).unwrap();
    assert_near(straight_measure(&refined), 1.0, 1e-8);
    assert!(origins.leaf_of_cell.iter().any(|&leaf| !forest.can_split(leaf)));
}
