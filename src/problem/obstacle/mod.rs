//! −div(k ∇u) + reaction · u = source between two bounds, as a complementarity system.

mod bounds;
mod floating;
mod level;
mod problem;

pub(crate) use problem::Obstacle;
