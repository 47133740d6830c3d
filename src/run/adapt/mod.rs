//! The adaptive driver: solve, estimate, mark and refine, until the tolerance is met or cannot be.

mod cycle;
mod driver;
mod goal;
mod history;
mod marking;
mod refiner;
mod shortfall;
mod verdict;

pub(super) use driver::adapt;
