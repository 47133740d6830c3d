//! Fills a [`Domain`](super::Domain) with triangles: points along its border, a lattice where the size is constant,
//! an advancing front for the rest, and then smoothing.

mod border;
mod curve;
mod estimate;
mod fill;
mod front;
mod lattice;
mod periodic;
mod sizes;
mod smooth;
mod spacing;
#[cfg(test)]
mod tests;
