//! Cases and meshes that are built from values.

// The examples run as modules of this binary, which saves linking each.
#[path = "../../examples/build_case.rs"]
mod build_case;
#[path = "../../examples/own_mesh.rs"]
mod own_mesh;
#[path = "../../examples/read_fields.rs"]
mod read_fields;

use saddlefem::CellShape::{Hexahedron, Quadrilateral, Tetrahedron, Triangle};
use saddlefem::{
    BoundaryBuilder, CaseBuilder, Element, MeshBuilder, ObstacleBuilder, Simulation, StokesBuilder, UnstructuredMesh,
    Value,
};

use crate::support::*;

const SQUARE: [[f64; 2]; 4] = [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]];

/// The corners of the unit cube, with a bit for each axis.
fn cube() -> UnstructuredMesh {
    UnstructuredMesh::new((0..8).map(|bits| [0, 1, 2].map(|axis| f64::from(bits >> axis & 1))))
}

fn square() -> UnstructuredMesh {
    UnstructuredMesh::new(SQUARE).cells(Triangle, [[0, 1, 2], [0, 2, 3]])
}

/// Laplace's equation with the solution x + 2y.
fn plane_on(mesh: impl Into<MeshBuilder>) -> CaseBuilder {
    CaseBuilder::new()
        .mesh(mesh)
        .obstacle(ObstacleBuilder::new())
        .boundary(BoundaryBuilder::dirichlet("*", "x + 2*y"))
        .with("exact.u", "x + 2*y")
        .tolerance(1e-12)
}

#[track_caller]
fn assert_case_refused(case: CaseBuilder, words: &[&str]) {
    assert_refused(Simulation::from_case(case), words);
}

#[test]
fn the_examples_are_short_and_find_their_exact_solutions() {
    build_case::main().unwrap();
    own_mesh::main().unwrap();
    read_fields::main().unwrap();
    for name in ["build_case", "own_mesh", "read_fields"] {
        let text = std::fs::read_to_string(in_project(&format!("examples/{name}.rs"))).unwrap();
        assert!(text.lines().count() < 60, "{name}");
    }
}

#[test]
fn values_and_text_give_the_same_bits() {
    let text = r#"
        parameters = { U = 0.1 }
        mesh = { shape = "box", min = [0, -1, 0], max = [2, 1, 0.7], cells = [3, 2, 2], cell = "tet", refine = 1 }
        stokes = { viscosity = "1 + x", force = ["y", 0, -1], stabilization = 0.5 }
        boundary = [{ on = "top", type = "velocity", value = ["U", 0, 0], priority = 1 }, { on = "*", type = "no-slip" }]
        probe = [{ name = "a.b", at = [1, 0, 0.3] }]
        solver = { method = "minres", tolerance = 1e-5, max_iterations = 900 }
    "#;
    let case = CaseBuilder::new()
        .parameter("U", 0.1)
        .mesh(MeshBuilder::cuboid([0.0, -1.0, 0.0], [2.0, 1.0, 0.7], [3, 2, 2]).cell_shape(Tetrahedron).refine(1))
        .stokes(StokesBuilder::new().viscosity("1 + x").force(("y", 0, -1)).with("stabilization", 0.5))
        .boundary(BoundaryBuilder::velocity("top", ("U", 0, 0)).with("priority", 1))
        .boundary(BoundaryBuilder::no_slip("*"))
        .probe("a.b", [1.0, 0.0, 0.3])
        .method("minres")
        .tolerance(1e-5)
        .max_iterations(900);

    let from_text = solved(Simulation::from_text(text));
    let from_values = solved(Simulation::from_case(case));
    assert_eq!(from_values.field("velocity").unwrap(), from_text.field("velocity").unwrap());
    for part in ["mesh", "solver", "probes", "boundaries"] {
        assert_eq!(from_values.summary()[part], from_text.summary()[part]);
    }
}

#[test]
fn each_coefficient_and_bound_of_an_obstacle_problem_arrives() {
    // With no flux through the boundary, u = f / c unless a bound is in the way.
    let problem = ObstacleBuilder::new().coefficient(5).reaction(2).source(3);
    for (problem, u) in [(problem.clone(), 1.5), (problem.clone().lower(4), 4.0), (problem.upper(1), 1.0)] {
        let case = CaseBuilder::new()
            .mesh(MeshBuilder::rectangle([0.0; 2], [1.0; 2], [4, 4]))
            .obstacle(problem)
            .boundary(BoundaryBuilder::new("*", "neumann"))
            .probe("middle", [0.5, 0.5]);
        assert_near(&solved(Simulation::from_case(case)), "/probes/middle/u", u, 1e-6);
    }
}

#[test]
fn a_later_mesh_replaces_an_earlier_one_whole() {
    let grid = || MeshBuilder::rectangle([0.0; 2], [1.0; 2], [3, 3]);
    let cells = |case| number(&solved(Simulation::from_case(case)), "/mesh/cells");
    assert_eq!(cells(plane_on(square()).mesh(grid())), 9.0);
    assert_eq!(cells(plane_on(grid().refine(1)).mesh(square())), 2.0);

    let from_file = solved(Simulation::from_case(plane_on(MeshBuilder::gmsh(in_project("meshes/inclusion.msh")))));
    assert_near(&from_file, "/errors/max", 0.0, 1e-9);
}

#[test]
fn own_cells_may_be_mirrored_or_repeated_and_points_unused() {
    let mixed = UnstructuredMesh::new([SQUARE.as_slice(), &[[0.5, 2.0], [9.0, 9.0]]].concat())
        .cells(Quadrilateral, [[0, 3, 2, 1]])
        .cells(Triangle, [[2, 3, 4], [3, 2, 4]]);
    let hexahedron = cube().cells(Hexahedron, [[0, 2, 3, 1, 4, 6, 7, 5]]);
    let tetrahedra = cube().cells(Tetrahedron, box_cells("tet").1).boundary("floor", [[3, 1, 0], [0, 2, 3]]);

    for (mesh, measure) in [(mixed, 1.5), (hexahedron, 1.0), (tetrahedra, 1.0)] {
        let solution = solved(Simulation::from_case(plane_on(mesh)).set("mesh.refine=2"));
        assert_near(&solution, "/mesh/measure", measure, 1e-12);
        assert_near(&solution, "/errors/max", 0.0, 1e-10);
    }
}

#[test]
fn an_own_mesh_is_reviewed_as_a_file_is() {
    let with_diagonal = square().boundary("diagonal", [[0, 2]]);
    assert!(remarks(&solved(Simulation::from_case(plane_on(with_diagonal))), "notes").contains("`diagonal`"));

    let unjoined = UnstructuredMesh::new([SQUARE, SQUARE].concat()).cells(Triangle, [[0, 1, 2], [4, 6, 7]]);
    assert!(remarks(&solved(Simulation::from_case(plane_on(unjoined))), "warnings").contains("slit"));
}

#[test]
fn a_faulty_mesh_is_refused_with_the_part_at_fault() {
    let with_last_point = |point| UnstructuredMesh::new([SQUARE[0], SQUARE[1], point]).cells(Triangle, [[0, 1, 2]]);
    let faults: [(UnstructuredMesh, &[&str]); 19] = [
        (UnstructuredMesh::new(SQUARE), &["no cells"]),
        (UnstructuredMesh::new::<2>([]).cells(Triangle, [[0, 1, 2]]), &["no point 0", "cell 0"]),
        (square().cells(Triangle, [[0, 1, 4]]), &["no point 4", "cell 2"]),
        (square().cells(Triangle, [[0, 1, usize::MAX]]), &["no point", "cell 2"]),
        (square().cells(Quadrilateral, [[0, 1, 2]]), &["4 vertices", "cell 2"]),
        (square().cells(Tetrahedron, [[0, 1, 2, 3]]), &["2D and 3D", "cell 2"]),
        (square().cells(Triangle, [[0, 1, 1]]), &["degenerate", "cell 2"]),
        (square().cells(Triangle, [[0, 1, 3]]), &["overlaps"]),
        (with_last_point([f64::NAN, 1.0]), &["finite", "point 2"]),
        (with_last_point([0.0, f64::INFINITY]), &["finite", "point 2"]),
        (with_last_point([2.0, 0.0]), &["degenerate", "cell 0"]),
        (UnstructuredMesh::new([[0.0; 2]; 3]).cells(Triangle, [[0, 1, 2]]), &["degenerate"]),
        (UnstructuredMesh::new(SQUARE).cells(Quadrilateral, [[0, 1, 3, 2]]), &["tangled"]),
        (cube().cells(Triangle, [[0, 1, 7]]), &["constant z"]),
        (square().boundary("lid", [[2, 3], [3, 9]]), &["no point 9", "facet 1 of the boundary `lid`"]),
        (square().boundary("lid", [[1, 2, 3]]), &["2 vertices", "`lid`"]),
        (square().boundary("lid", [[1, 3]]), &["side of no cell", "`lid`"]),
        (square().boundary("*", [[2, 3]]), &["cannot name"]),
        (square().region("core", [2]), &["no cell 2", "`core`"]),
    ];
    for (mesh, words) in faults {
        assert_case_refused(plane_on(mesh), words);
    }
}

#[test]
fn no_random_mesh_causes_a_panic() {
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..400 {
        let (shape, vertices) =
            random.choice([(Triangle, 3), (Quadrilateral, 4), (Tetrahedron, 4), (Hexahedron, 8)]).unwrap();
        let is_flat = matches!(shape, Triangle | Quadrilateral);
        let points: Vec<[f64; 3]> =
            (0..8).map(|_| [random.f64(), random.f64(), if is_flat { 0.0 } else { random.f64() }]).collect();
        let mut indices = |count: usize| (0..count).map(|_| random.usize(..8)).collect::<Vec<_>>();

        let mesh = UnstructuredMesh::new(points).cells(shape, [indices(vertices), indices(vertices)]);
        let result = Simulation::from_case(plane_on(mesh).with("output.fields", false)).solve();
        assert!(result.err().is_none_or(|error| error.is_bad_input()));
    }
}

#[test]
fn a_mistake_names_its_key_and_no_file() {
    let plane = || plane_on(square().region("a.b", [0, 1]));
    let deep = (0..40).fold(Value::from(1), |inner, _| [inner].into());
    let flow = CaseBuilder::new().mesh(square()).boundary(BoundaryBuilder::no_slip("*"));
    let mistakes: [(CaseBuilder, &[&str]); 11] = [
        (CaseBuilder::new(), &["which problem"]),
        (CaseBuilder::new().stokes(StokesBuilder::new()), &["the case needs `mesh`"]),
        (plane().with("solvr.method", "psor"), &["did you mean `solver`?", "solvr.method"]),
        (plane().with("obstacle.source", f64::NAN), &["NaN", "obstacle.source"]),
        (plane().with("obstacle.coefficient", Value::table([("a.b", -1)])), &["positive", "obstacle.coefficient.a.b"]),
        (plane().with("mesh.cells", [4, 4]), &["points and cells", "mesh.cells"]),
        (plane().with("obstacle.source.0", 1).with("obstacle.source.5", 1), &["no entry `5`", "obstacle.source.5"]),
        (plane().with("exact.u", deep), &["nested", "exact.u"]),
        (plane().boundary(BoundaryBuilder::dirichlet("lid", 0)), &["no boundary `lid`", "boundary.1.on"]),
        (plane().parameter("k", "1 +"), &["parameters.k"]),
        (flow.stokes(StokesBuilder::new().element(Element::Q1P0)), &["q1-p0", "stokes.element"]),
    ];
    for (case, words) in mistakes {
        let message = Simulation::from_case(case.clone()).solve().unwrap_err().to_string();
        assert!(!message.contains("file") && !message.contains("toml") && !message.contains("--set"), "{message}");
        assert_case_refused(case, words);
    }
}
