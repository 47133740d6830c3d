//! The driver of a nonlinear flow: a creeping flow to start from, Newton's method, and continuation in the density.

mod attempt;
mod continuation;
mod progress;
mod regularization;
mod start;
mod steps;

pub(super) use continuation::solve;
pub(super) use steps::pairing_for;
