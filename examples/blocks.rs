//! A case's blocks as sparse matrices, solved here by nalgebra's dense LU.
//!
//!     cargo run --release --example blocks

use saddlefem::algebra::Blocks;
use saddlefem::nalgebra::{DMatrix, DVector};
use saddlefem::{BoundaryBuilder, CaseBuilder, Element, Error, MeshBuilder, Result, Simulation, StokesBuilder};

pub fn main() -> Result<()> {
    // A pressure drop of 8 drives the flow u = 4y(1 − y), which these elements hold exactly.
    let case = CaseBuilder::new()
        .mesh(MeshBuilder::rectangle([0.0, 0.0], [1.0, 1.0], [4, 4]))
        .stokes(StokesBuilder::new().element(Element::TaylorHood))
        .boundary(BoundaryBuilder::pressure("left", 8))
        .boundary(BoundaryBuilder::pressure("right", 0))
        .boundary(BoundaryBuilder::no_slip("*"));
    let Blocks::Saddle(blocks) = Simulation::from_case(case).assemble()? else {
        return Err(Error::input("this case is not a flow"));
    };
    let n = blocks.a.nrows();
    let m = blocks.b.nrows();
    println!("A is {n} × {n} with {} entries, and B is {m} × {n}", blocks.a.nnz());

    // [A Bᵀ; B −C][x; y] = [f; g]
    let b = DMatrix::from(&blocks.b);
    let mut matrix = DMatrix::zeros(n + m, n + m);
    matrix.view_mut((0, 0), (n, n)).copy_from(&DMatrix::from(&blocks.a));
    matrix.view_mut((0, n), (n, m)).copy_from(&b.transpose());
    matrix.view_mut((n, 0), (m, n)).copy_from(&b);
    matrix.view_mut((n, n), (m, m)).copy_from(&-DMatrix::from(&blocks.c));
    let load = DVector::from_iterator(n + m, blocks.f.iter().chain(&blocks.g).copied());
    let solution = matrix.lu().solve(&load).ok_or_else(|| Error::input("the matrix is singular"))?;

    let top_speed = solution.rows(0, n).max();
    let top_pressure = solution.rows(n, m).max();
    println!("the top speed is {top_speed:.6}, and the top pressure {top_pressure:.6}");
    assert!((top_speed - 1.0).abs() < 1e-10);
    assert!((top_pressure - 8.0).abs() < 1e-10);
    Ok(())
}
