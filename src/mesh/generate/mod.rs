//! Fills a [`Domain`](super::Domain) with triangles.
//!
//! The curves of the `drawing` are cut into `pieces` where they meet. Those that part two `zones`, or a zone from the
//! void, make the `border`. Then come points along the border, a lattice where the size is constant, an advancing
//! front for the rest, and smoothing.

mod border;
mod contacts;
mod curve;
mod drawing;
mod estimate;
mod fill;
mod front;
mod junctions;
mod lattice;
mod periodic;
mod pieces;
mod sizes;
mod smooth;
mod spacing;
#[cfg(test)]
mod tests;
mod zones;
