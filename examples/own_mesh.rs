//! A mesh of your own: heat flows through a wall of two layers, one of quadrilaterals and one of triangles.
//!
//!     cargo run --release --example own_mesh

use saddlefem::{BoundaryBuilder, CaseBuilder, MeshBuilder, ObstacleBuilder, Result, Simulation, Value};
use saddlefem::{CellShape, UnstructuredMesh};

const BRICK: f64 = 0.8;
const FOAM: f64 = 0.04;

pub fn main() -> Result<()> {
    // 3 ─── 4 ─── 5
    // │     │   ╱ │
    // │     │ ╱   │
    // 0 ─── 1 ─── 2
    let points = [[0.0, 0.0], [1.0, 0.0], [2.0, 0.0], [0.0, 1.0], [1.0, 1.0], [2.0, 1.0]];
    let wall = UnstructuredMesh::new(points)
        .cells(CellShape::Quadrilateral, [[0, 1, 4, 3]])
        .cells(CellShape::Triangle, [[1, 2, 5], [1, 5, 4]])
        .region("brick", [0])
        .region("foam", [1, 2])
        .boundary("inside", [[0, 3]])
        .boundary("outside", [[2, 5]]);

    // With no bounds, an obstacle problem is plain diffusion.
    let case = CaseBuilder::new()
        .mesh(MeshBuilder::from(wall).refine(3))
        .obstacle(ObstacleBuilder::new().coefficient(Value::table([("brick", BRICK), ("foam", FOAM)])))
        .boundary(BoundaryBuilder::dirichlet("inside", 20))
        .boundary(BoundaryBuilder::dirichlet("outside", 0))
        .boundary(BoundaryBuilder::new("*", "neumann"))
        .probe("joint", [1.0, 0.3])
        .tolerance(1e-12);
    let solution = Simulation::from_case(case).solve()?;

    let temperature = solution.number("/probes/joint/u").expect("the case has this probe");
    println!("temperature between the layers: {temperature:.6}");

    // The same heat passes through both layers: BRICK (20 − u) = FOAM u.
    let exact = 20.0 * BRICK / (BRICK + FOAM);
    assert!((temperature - exact).abs() < 1e-8);
    Ok(())
}
