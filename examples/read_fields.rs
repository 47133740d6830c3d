//! Reading a solution: its cells, its fields, and their values at any points.
//!
//!     cargo run --release --example read_fields

use saddlefem::{CellShape, Result, Simulation};

/// The exact solution is u = (y², 0) and p = 2x − 1, which these elements hold.
const CASE: &str = r#"
    mesh = { shape = "rectangle", cells = [4, 4], cell = "triangle" }
    stokes = { element = "taylor-hood" }
    boundary = [{ on = "*", type = "velocity", value = ["y^2", 0] }]
    solver = { tolerance = 1e-12 }
"#;

pub fn main() -> Result<()> {
    let solution = Simulation::from_text(CASE).solve()?;
    for field in solution.fields() {
        println!("{}: {} components for each {:?}", field.name, field.components, field.centering);
    }

    // Integrate the x velocity. A quadratic triangle has three vertices and then the middles of its three edges,
    // and the mean over those middles is an exact quadrature rule.
    let points = solution.points();
    let velocity = solution.field("velocity").expect("a flow has a velocity");
    let mut integral = 0.0;
    for cell in solution.cells() {
        assert_eq!(cell.shape, CellShape::Triangle);
        let [a, b, c] = [0, 1, 2].map(|vertex| points[cell.nodes[vertex]]);
        let area = ((b[0] - a[0]) * (c[1] - a[1]) - (c[0] - a[0]) * (b[1] - a[1])) / 2.0;
        for &middle in &cell.nodes[3..] {
            integral += area / 3.0 * velocity[3 * middle];
        }
    }
    println!("mean speed: {integral:.6}");
    assert!((integral - 1.0 / 3.0).abs() < 1e-8);

    // Sample the pressure between the nodes, on a wall, and outside the mesh.
    let places = [[0.3, 0.7], [1.0, 0.1], [1.5, 0.5]];
    for ([x, y], sample) in places.into_iter().zip(solution.sample("pressure", &places)?) {
        println!("pressure at ({x}, {y}): {sample:.6?}");
        match sample {
            Some(pressure) => assert!((pressure[0] - (2.0 * x - 1.0)).abs() < 1e-8),
            None => assert!(x > 1.0),
        }
    }
    Ok(())
}
