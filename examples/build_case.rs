//! A case built from values: flow through a channel, solved for several viscosities.
//!
//!     cargo run --release --example build_case

use saddlefem::{BoundaryBuilder, CaseBuilder, CellShape, Element, MeshBuilder, Result, Simulation, StokesBuilder};

const LENGTH: f64 = 3.0;
const PRESSURE_DROP: f64 = 6.0;

pub fn main() -> Result<()> {
    let mesh = MeshBuilder::rectangle([0.0, 0.0], [LENGTH, 1.0], [12, 4]).cell_shape(CellShape::Triangle);
    let case = CaseBuilder::new()
        .parameter("nu", 1)
        .mesh(mesh)
        .stokes(StokesBuilder::new().element(Element::TaylorHood).viscosity("nu"))
        .boundary(BoundaryBuilder::pressure("left", PRESSURE_DROP))
        .boundary(BoundaryBuilder::new("right", "outflow"))
        .boundary(BoundaryBuilder::no_slip(["bottom", "top"]))
        .probe("middle", [LENGTH / 2.0, 0.5])
        .tolerance(1e-10)
        // `with` reaches every key of the case file.
        .with("output.fields", false);
    let channel = Simulation::from_case(case);

    for viscosity in [0.1, 1.0, 10.0] {
        let solution = channel.clone().with("parameters.nu", viscosity).solve()?;
        let flow_rate = solution.number("/boundaries/right/flux").expect("every boundary has a flux");
        let pressure = solution.number("/probes/middle/pressure").expect("the case has this probe");
        println!("viscosity {viscosity}: flow rate {flow_rate:.6}, pressure in the middle {pressure:.6}");

        // Poiseuille's law, for a channel of unit height.
        let exact = PRESSURE_DROP / (12.0 * viscosity * LENGTH);
        assert!((flow_rate / exact - 1.0).abs() < 1e-7);
        assert!((pressure - PRESSURE_DROP / 2.0).abs() < 1e-7);
    }
    Ok(())
}
