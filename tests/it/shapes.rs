//! Prisms and pyramids, mixed with tetrahedra and hexahedra.

use std::f64::consts::PI;

use saddlefem::CellShape::{Hexahedron, Prism, Pyramid, Tetrahedron};
use saddlefem::{BoundaryBuilder, CaseBuilder, MeshBuilder, ObstacleBuilder, Simulation, UnstructuredMesh};

use crate::support::*;

/// The faces of a box whose corners have a bit for each axis. The last is the top.
const FACES: [[usize; 4]; 6] = [[0, 2, 6, 4], [1, 3, 7, 5], [0, 1, 5, 4], [2, 3, 7, 6], [0, 1, 3, 2], [4, 5, 7, 6]];

/// The unit cube in `n` boxes a side. Its columns are by turns hexahedra, prisms, and pyramids around each box's centre,
/// with two tetrahedra for the topmost. Inner points move by up to `shake` of a box.
fn mixed_cube(n: usize, shake: f64) -> MeshBuilder {
    let mut random = fastrand::Rng::with_seed(1);
    let mut moved = |x: f64| x + if x > 0.0 && x < 1.0 { shake * (random.f64() - 0.5) / n as f64 } else { 0.0 };
    let place = |index: usize, side: usize| [index % side, index / side % side, index / side / side];
    let side = n + 1;
    let corners = (0..side.pow(3)).map(|node| place(node, side).map(|i| i as f64 / n as f64));
    let centres = (0..n.pow(3)).map(|index| place(index, n).map(|i| (i as f64 + 0.5) / n as f64));

    let mut mesh = UnstructuredMesh::new(corners.chain(centres).map(|point| point.map(&mut moved)));
    for index in 0..n.pow(3) {
        let [i, j, k] = place(index, n);
        let vertex = |bits: usize| i + (bits & 1) + side * (j + (bits >> 1 & 1) + side * (k + (bits >> 2)));
        let centre = side.pow(3) + index;
        let faces = FACES.map(|face| face.map(vertex));
        let pyramids = faces.map(|[a, b, c, d]| [a, b, c, d, centre]);
        let [a, b, c, d] = faces[5];
        mesh = match (i + j) % 3 {
            0 => mesh.cells(Hexahedron, [[0, 1, 3, 2, 4, 5, 7, 6].map(vertex)]),
            1 => mesh.cells(Prism, [[0, 1, 3, 4, 5, 7].map(vertex), [0, 2, 3, 4, 6, 7].map(vertex)]),
            _ if k + 1 < n => mesh.cells(Pyramid, pyramids),
            _ => mesh.cells(Pyramid, &pyramids[..5]).cells(Tetrahedron, [[a, b, c, centre], [a, c, d, centre]]),
        };
    }
    mesh.into()
}

fn flow(mesh: MeshBuilder, element: &str, velocity: [&str; 3], pressure: &str) -> CaseBuilder {
    CaseBuilder::new()
        .mesh(mesh)
        .with("stokes.element", element)
        .boundary(BoundaryBuilder::velocity("*", velocity))
        .with("exact.velocity", velocity)
        .with("exact.pressure", pressure)
        .tolerance(1e-11)
}

#[test]
fn taylor_hood_holds_a_quadratic_flow_on_every_shape() {
    for refine in [0, 1] {
        let case = flow(mixed_cube(2, 0.0).refine(refine), "taylor-hood", ["y^2 + z", "z^2", "x*y"], "2*x + 2*y");
        // An apex, a point just beside it, and one within a pyramid.
        let probes = [[0.75, 0.75, 0.25], [0.75 + 1e-9, 0.75, 0.25], [0.7, 0.8, 0.1]];
        let case = probes.iter().zip(["a", "b", "c"]).fold(case, |case, (&at, name)| case.probe(name, at));
        let solution = solved(Simulation::from_case(case));
        assert_near(&solution, "/errors/velocity_l2", 0.0, 1e-8);
        assert_near(&solution, "/errors/pressure_l2", 0.0, 1e-7);
        for ([_, y, z], name) in probes.into_iter().zip(["a", "b", "c"]) {
            assert_near(&solution, &format!("/probes/{name}/velocity/0"), y * y + z, 1e-8);
        }

        let vorticity = solution.field("vorticity").unwrap();
        for ([x, y, z], curl) in solution.points().into_iter().zip(vorticity.chunks(3)) {
            let exact = [x - 2.0 * z, 1.0 - y, -2.0 * y];
            assert!(curl.iter().zip(exact).all(|(found, exact)| (found - exact).abs() < 1e-6), "{curl:?} {exact:?}");
        }
    }
}

#[test]
fn distorted_cells_pass_the_patch_test() {
    for (element, refine) in [("linear", 0), ("linear", 1), ("taylor-hood", 0)] {
        let case = flow(mixed_cube(3, 0.3).refine(refine), element, ["x + 2*y", "z - y", "3*x"], "0");
        let solution = solved(Simulation::from_case(case.probe("a", [0.8, 0.2, 0.45])));
        assert_near(&solution, "/mesh/measure", 1.0, 1e-13);
        assert_near(&solution, "/errors/velocity_l2", 0.0, 1e-8);
        assert_near(&solution, "/probes/a/velocity/0", 1.2, 1e-8);
    }
}

/// Three pyramids with a common apex, whose bases are no parallelograms.
#[test]
fn a_uniform_flow_slides_past_an_apex() {
    let corner = |bits: usize| if bits == 0 { [0.2, 0.15, -0.1] } else { [0, 1, 2].map(|i| (bits >> i & 1) as f64) };
    let mesh = UnstructuredMesh::new((0..8).map(corner))
        .cells(Pyramid, [[0, 2, 6, 4, 7], [0, 1, 5, 4, 7], [0, 1, 3, 2, 7]])
        .boundary("walls", [[2, 6, 7], [2, 3, 7], [4, 6, 7], [4, 5, 7]])
        .boundary("outlet", [[1, 3, 7], [1, 5, 7]]);
    for element in ["linear", "taylor-hood"] {
        let case = flow(MeshBuilder::from(mesh.clone()).refine(1), element, ["1", "0", "0"], "0")
            .boundary(BoundaryBuilder::new("walls", "slip"))
            .boundary(BoundaryBuilder::new("outlet", "traction").with("value", [0, 0, 0]));
        assert_near(&solved(Simulation::from_case(case)), "/errors/velocity_l2", 0.0, 1e-8);
    }
}

/// The contact set is the ball of radius 0.6 about a corner of the cube.
#[test]
fn a_free_boundary_crosses_every_shape() {
    let exact = "if(r > 0.6, r^2/6 + 0.072/r - 0.18, 0)";
    let case = CaseBuilder::new()
        .mesh(mixed_cube(3, 0.2).refine(3))
        .obstacle(ObstacleBuilder::new().source(-1).lower(0))
        .boundary(BoundaryBuilder::dirichlet("*", exact))
        .with("exact.u", exact);
    let solution = solved(Simulation::from_case(case));
    assert_near(&solution, "/errors/max", 0.0, 1e-3);
    assert_near(&solution, "/contact/measure", PI * 0.216 / 6.0, 0.01);
    assert_near(&solution, "/free_boundary/measure", PI * 0.36 / 2.0, 0.05);
}

#[test]
fn curved_cells_of_a_file_hold_a_linear_flow() {
    for name in ["mixed_order2", "mixed_order2_incomplete"] {
        let mesh = MeshBuilder::gmsh(in_project(&format!("tests/data/gmsh/{name}.msh")));
        let solution = solved(Simulation::from_case(flow(mesh, "taylor-hood", ["y", "z", "0"], "0")));
        assert_near(&solution, "/mesh/measure", 0.75 * PI, 2e-4);
        assert_near(&solution, "/errors/velocity_l2", 0.0, 1e-3);
    }
}

#[test]
fn what_cannot_work_is_refused() {
    let at_rest = |mesh: MeshBuilder, element| Simulation::from_case(flow(mesh, element, ["0"; 3], "0"));
    assert_refused(at_rest(mixed_cube(2, 0.0), "q1-p0"), &["`q1-p0`", "hexahedra"]);
    let grid = MeshBuilder::cuboid([0.0; 3], [1.0; 3], [2; 3]).cell_shape(Pyramid);
    assert_refused(at_rest(grid, "linear"), &["`cell`", "prism"]);

    let corners = (0..8).map(|bits| [0, 1, 2].map(|axis| f64::from(bits >> axis & 1)));
    let roofed = UnstructuredMesh::new(corners.chain([[0.5, 0.5, 2.0]]))
        .cells(Hexahedron, [[0, 1, 3, 2, 4, 5, 7, 6]])
        .cells(Tetrahedron, [[4, 5, 7, 8], [4, 7, 6, 8]]);
    assert_refused(at_rest(roofed.into(), "linear"), &["quadrilateral face", "pyramids"]);
}
