//! 2D meshes that `extrude` makes solid.

use std::f64::consts::PI;

use saddlefem::CellShape::{Quadrilateral, Triangle};
use saddlefem::{BoundaryBuilder, CaseBuilder, MeshBuilder, ObstacleBuilder, Simulation, UnstructuredMesh};

use crate::support::*;

const RECTANGLES: [&str; 3] = ["cells = [3, 2]", "cells = [3, 2], cell = 'triangle'", "size = 0.8"];

/// Plane Poiseuille flow between the floor and the ceiling of a slit that measures 3 by 2 by 0.5 mm.
#[test]
fn every_rectangle_makes_a_slit_with_its_own_names() {
    for (cells, refine) in RECTANGLES.into_iter().zip([1, 0, 1]) {
        let mesh = format!(
            "mesh = {{ shape = 'rectangle', max = [3, 2], {cells}, scale = 1e-3, refine = {refine}, \
             extrude = {{ height = 0.5, layers = 2, grading = 3 }} }}"
        );
        let boundaries = [
            "on = 'left', type = 'pressure', value = 6",
            "on = 'right', type = 'pressure', value = 0",
            "on = 'bottom', type = 'periodic', with = 'top'",
            "on = ['floor', 'ceiling'], type = 'no-slip'",
        ];
        let solution = solved(stokes(&mesh, "taylor-hood", &boundaries));
        let flux = 2e-3 * 0.5e-3f64.powi(3) / 12.0 * 6.0 / 3e-3;
        assert_near(&solution, "/boundaries/right/flux", flux, 1e-7 * flux);
        assert_near(&solution, "/boundaries/floor/force/0", 3e-6, 1e-12);

        let heights = solution.points().into_iter().map(|[_, _, z]| z);
        let lowest_node = heights.filter(|&z| z > 0.0).fold(1.0, f64::min);
        assert!((lowest_node * f64::from(2 << refine) / 0.125e-3 - 1.0).abs() < 1e-12, "{cells}: {lowest_node}");
    }
}

#[test]
fn refinement_puts_new_nodes_on_the_true_cylinder() {
    let mesh = "mesh = { shape = 'disk', radius = 1, size = 0.7, refine = 2, extrude = { height = 1, layers = 1 } }";
    let solution = solved(case(&format!("{mesh}\nobstacle.source = 1"), &["on = '*', type = 'dirichlet', value = 0"]));
    let radii = solution.points().into_iter().map(|[x, y, _]| x.hypot(y));
    assert_eq!(radii.filter(|radius| (radius - 1.0).abs() < 1e-14).count(), 64 * 5);
    assert_near(&solution, "/mesh/measure", 32.0 * (PI / 32.0).sin(), 1e-12);
}

#[test]
fn a_pipe_has_the_flow_of_hagen_and_poiseuille() {
    let mesh = "mesh = { shape = 'disk', radius = 1, size = 0.4, extrude = { height = 4, layers = 2 } }";
    let boundaries = [
        "on = 'floor', type = 'pressure', value = 32",
        "on = 'ceiling', type = 'outflow'",
        "on = 'rim', type = 'no-slip'",
    ];
    assert_near(&solved(stokes(mesh, "taylor-hood", &boundaries)), "/boundaries/ceiling/flux", PI, 2e-3);
}

#[test]
fn a_curved_file_keeps_its_shape() {
    let file = mesh_file(&in_project("tests/data/gmsh/plate_order2.msh"));
    let mesh = format!("{file}mesh.extrude = {{ height = 2, layers = 2 }}");
    let solution = solved(stokes(&mesh, "taylor-hood", &["on = '*', type = 'no-slip'"]));
    assert_near(&solution, "/mesh/measure", 2.0 + PI / 2.0, 1e-4);
}

/// A unit square and, from x = 1 on, two triangles.
fn strip(first_side: &str) -> MeshBuilder {
    let mesh = UnstructuredMesh::new([[0.0, 0.0], [1.0, 0.0], [2.0, 0.0], [0.0, 1.0], [1.0, 1.0], [2.0, 1.0]])
        .cells(Quadrilateral, [[0, 1, 4, 3]])
        .cells(Triangle, [[1, 2, 5], [1, 5, 4]])
        .boundary(first_side, [[0, 3]])
        .boundary("seam", [[1, 4]])
        .boundary("end", [[2, 5]])
        .region("square", [0]);
    MeshBuilder::from(mesh).extrude(0.5, 3).refine(1)
}

fn membrane(mesh: MeshBuilder, exact: &str) -> CaseBuilder {
    CaseBuilder::new()
        .mesh(mesh)
        .obstacle(ObstacleBuilder::new())
        .boundary(BoundaryBuilder::dirichlet(["start", "end"], exact))
        .boundary(BoundaryBuilder::new("*", "neumann").with("value", 0))
        .with("exact.u", exact)
        .tolerance(1e-12)
}

#[test]
fn regions_and_inner_lines_reach_through_all_layers() {
    let two_materials = membrane(strip("start"), "if(x < 1, x, 3*x - 2)");
    let two_materials = Simulation::from_case(two_materials).set("obstacle.coefficient={ square = 3, '*' = 1 }");
    let held = membrane(strip("start"), "1 - abs(x - 1)").boundary(BoundaryBuilder::dirichlet("seam", 1));
    for simulation in [two_materials, Simulation::from_case(held)] {
        assert_near(&solved(simulation), "/errors/max", 0.0, 1e-9);
    }
}

#[test]
fn what_cannot_be_extruded_is_refused() {
    let at_rest = |keys: &str| stokes(&format!("mesh = {{ {keys} }}"), "linear", &["on = '*', type = 'no-slip'"]);
    let extrude = "extrude = { height = 1, layers = 2 }";
    let solid = serde_json::json!(in_project("tests/data/gmsh/tube_hex20.msh"));
    let disk = "shape = 'disk', radius = 1, size = 0.5";
    for (keys, words) in [
        (format!("shape = 'box', cells = 2, {extrude}"), ["`extrude`", "3D"]),
        (format!("file = {solid}, {extrude}"), ["`extrude`", "3D"]),
        (format!("{disk}, extrude = {{ height = 1 }}"), ["needs", "`layers`"]),
        (format!("{disk}, extrude = {{ height = 1, layers = 1000000000000 }}"), ["unknowns", "`layers`"]),
        (format!("{disk}, extrude = {{ height = 1, layers = 9, grading = 1e-300 }}"), ["too thin in z", "`grading`"]),
    ] {
        assert_refused(at_rest(&keys), &words);
    }
    assert_refused(at_rest(&format!("{disk}, {extrude}")).set("stokes.force=[1, 0]"), &["2 components", "3D"]);
    assert_refused(Simulation::from_case(membrane(strip("Floor"), "0")), &["`Floor`", "`extrude`"]);
}
