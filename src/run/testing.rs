//! Small cases for the tests of this folder.

use super::model::Model;
use super::simulation::Simulation;
use crate::parallel::Communicator;

/// −u'' = 2 across the unit square, with u = 0 at both ends: u = x(1 − x), which is exact at the nodes.
pub(super) fn string() -> Simulation {
    Simulation::from_text(
        r#"
        parameters = { load = 2 }
        mesh = { shape = "rectangle", cells = [4, 2] }
        obstacle = { source = "load", lower = -1 }
        boundary = [{ on = ["left", "right"], type = "dirichlet", value = 0 }, { on = "*", type = "neumann" }]
        probe = [{ name = "middle", at = [0.5, 0.5] }]
        solver = { tolerance = 1e-12 }
        output = { fields = false }
        "#,
    )
}

pub(super) fn model(simulation: &Simulation) -> Model {
    Model::new(simulation.case().unwrap(), simulation.registry(), Communicator::SERIAL, &()).unwrap()
}
