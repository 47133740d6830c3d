//! The adaptive driver: solve, estimate, mark and refine, until the tolerance is met or cannot be.

mod cycle;
mod driver;
mod marking;
mod refiner;
mod verdict;

pub(super) use driver::adapt;
