//! A solution's cells and fields as a program reads them.

use saddlefem::{CellShape, Centering, Simulation, Solution};

use crate::drawing::{Drawing, Frame};
use crate::support::*;

/// A flow that no element holds exactly, so that wrong shape functions would show.
fn swirl(scheme: Scheme) -> Simulation {
    let lid = format!("on = 'top', type = 'velocity', value = {}", scheme.vector("sin(pi*x)", "0"));
    scheme.plane_flow(3, &[&lid, "on = '*', type = 'no-slip'"])
}

fn sample_at(solution: &Solution, field: &str, point: &[f64]) -> Option<Vec<f64>> {
    solution.sample(field, &[point]).unwrap().remove(0)
}

#[test]
fn samples_are_what_probes_report() {
    for scheme in schemes() {
        let dimension = if is_3d(scheme.cell) { 3 } else { 2 };
        let point = &[0.23, 0.81, 0.74][..dimension];
        let solution = solved(swirl(scheme).with("probe.0.name", "p").with("probe.0.at", point));

        let velocity = sample_at(&solution, "velocity", point).unwrap();
        for (axis, &component) in velocity[..dimension].iter().enumerate() {
            assert_near(&solution, &format!("/probes/p/velocity/{axis}"), component, 0.0);
        }
        assert_near(&solution, "/probes/p/pressure", sample_at(&solution, "pressure", point).unwrap()[0], 1e-13);
    }
}

#[test]
fn fields_go_with_the_points_and_the_cells() {
    for scheme in schemes() {
        let solution = solved(swirl(scheme));
        let points = solution.points();
        let centre = |nodes: &[usize]| {
            [0, 1, 2].map(|axis| nodes.iter().map(|&node| points[node][axis]).sum::<f64>() / nodes.len() as f64)
        };
        let centres: Vec<[f64; 3]> = solution.cells().map(|cell| centre(&cell.nodes)).collect();

        for field in solution.fields() {
            let is_on_cells = field.name == "error" || scheme.element == "q1-p0" && field.name == "pressure";
            assert_eq!(field.centering, if is_on_cells { Centering::Cell } else { Centering::Node });

            let samples = solution.sample(field.name, if is_on_cells { &centres } else { &points }).unwrap();
            assert_eq!(samples.len() * field.components, field.values.len());
            for (sampled, stored) in samples.into_iter().flat_map(Option::unwrap).zip(field.values) {
                assert!((sampled - stored).abs() < 1e-10, "{} of {scheme:?}", field.name);
            }
        }
    }
}

#[test]
fn quadratic_cells_have_their_edges_in_the_order_of_vtk() {
    let orders: [(&str, CellShape, usize, &[[usize; 2]]); 4] = [
        ("triangle", CellShape::Triangle, 3, &[[0, 1], [1, 2], [2, 0]]),
        ("quad", CellShape::Quadrilateral, 4, &[[0, 1], [1, 2], [2, 3], [3, 0], [0, 2]]),
        ("tet", CellShape::Tetrahedron, 4, &[[0, 1], [1, 2], [2, 0], [0, 3], [1, 3], [2, 3]]),
        ("hex", CellShape::Hexahedron, 8, &[[0, 1], [1, 2], [2, 3], [3, 0], [4, 5], [5, 6], [6, 7], [7, 4], [0, 4]]),
    ];
    for (cell, shape, vertices, edges) in orders {
        let solution = solved(swirl(Scheme { element: "taylor-hood", cell }));
        let points = solution.points();
        assert_eq!(solution.cells().count() as f64, number(&solution, "/mesh/cells"));
        for cell in solution.cells() {
            assert_eq!(cell.shape, shape);
            for (edge, ends) in edges.iter().enumerate() {
                let [from, to] = ends.map(|end| points[cell.nodes[end]]);
                let middle = points[cell.nodes[vertices + edge]];
                assert!((0..3).all(|axis| (from[axis] + to[axis] - 2.0 * middle[axis]).abs() < 1e-12));
            }
        }
    }
}

#[test]
fn points_on_a_curved_wall_are_inside_and_others_outside() {
    let disk = "mesh = { shape = 'disk', radius = 1, size = 0.3 }\nobstacle.lower = 'if(x < 0, -inf, 0)'";
    let solution = solved(case(disk, &["on = 'rim', type = 'dirichlet', value = 2"]));

    let on_the_rim = [0.1f64.cos(), 0.1f64.sin(), 0.0];
    let points = [[f64::NAN, 0.0, 0.0], on_the_rim, [0.9, 0.9, 0.0], [0.0, 0.0, 1.0], [f64::INFINITY, 0.0, 0.0]];
    let samples = solution.sample("u", &points).unwrap();
    assert_eq!(samples.iter().map(Option::is_some).collect::<Vec<_>>(), [false, true, false, false, false]);
    assert!((samples[1].as_ref().unwrap()[0] - 2.0).abs() < 1e-9);

    // An infinite bound stays what it is, at the nodes next to finite ones too.
    let bounds: Vec<f64> =
        solution.sample("lower", &solution.points()).unwrap().into_iter().flatten().flatten().collect();
    assert_eq!(bounds, solution.field("lower").unwrap());
}

#[test]
fn what_cannot_be_sampled_is_refused() {
    let cube = swirl(Scheme { element: "linear", cell: "hex" });
    let message = |solution: &Solution, field, point: &[f64]| solution.sample(field, &[point]).unwrap_err().to_string();

    let solution = solved(cube.clone());
    assert!(message(&solution, "presure", &[0.5; 3]).contains("did you mean `pressure`?"));
    assert!(message(&solution, "pressure", &[0.5; 2]).contains("the mesh is 3D"));

    let without_fields = solved(cube.with("output.fields", false));
    assert!(message(&without_fields, "pressure", &[0.5; 3]).contains("output.fields"));
    assert_eq!((without_fields.cells().count(), without_fields.fields().count()), (0, 0));
}

#[test]
fn a_probe_on_a_thin_wall_reads_its_lower_side_and_says_so() {
    let entries = [
        "on = 'in', type = 'pressure', value = 48",
        "on = 'out', type = 'pressure', value = 0",
        "on = ['plate', '*'], type = 'no-slip'",
    ];
    let mut rng = fastrand::Rng::with_seed(3);
    for (cell, is_mirrored) in CELLS.into_iter().flat_map(|cell| [(cell, false), (cell, true)]) {
        let shut = Drawing::new(cell).block([0.0; 3], 2).group("plate", |[x, ..]| x == 0.5);
        let shut = shut.group("in", |[x, ..]| x == 0.0).group("out", |[x, ..]| x == 1.0);
        // Mirrored, the same cells lie on the other side.
        let file = shut.mapped(|[x, y, z]| [if is_mirrored { 1.0 - x } else { x }, y, z]).file(Frame::PLAIN);
        for y in [0.0, 0.5, rng.f64()] {
            let probe = Frame::PLAIN.probe([0.5, y, 0.0]);
            let solution = solved(stokes(&mesh_file(&file), "taylor-hood", &entries).set(probe));
            assert_near(&solution, "/probes/p/pressure", if is_mirrored { 0.0 } else { 48.0 }, 1e-4);
            assert!(remarks(&solution, "notes").contains("`p` lies on a thin wall, and reads the side of lower x"));
        }
    }
}
