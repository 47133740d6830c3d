//! The built-in conditions, one a file. They are written against the public interface, as another crate's would be.

mod dirichlet;
mod friction;
mod inflow;
mod leak;
mod neumann;
mod no_slip;
mod outflow;
mod periodic;
mod pressure;
mod robin;
mod signorini;
mod slip;
mod traction;
mod velocity;

use std::sync::Arc;

use super::interface::Condition;

/// In the order in which `saddlefem list boundaries` shows them.
pub(super) fn built_in() -> Vec<Arc<dyn Condition>> {
    vec![
        Arc::new(no_slip::NoSlip),
        Arc::new(velocity::Velocity),
        Arc::new(inflow::Inflow),
        Arc::new(outflow::Outflow),
        Arc::new(pressure::Pressure),
        Arc::new(traction::Traction),
        Arc::new(slip::Slip),
        Arc::new(friction::Friction),
        Arc::new(leak::Leak),
        Arc::new(dirichlet::GivenValue),
        Arc::new(neumann::Neumann),
        Arc::new(robin::Robin),
        Arc::new(signorini::Signorini),
        Arc::new(periodic::Periodic),
    ]
}
