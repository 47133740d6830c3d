//! Walls whose traction is a nonlinear law, by the semismooth Newton method.
//!
//! The traction λ at a node is what the rest of the residual leaves there, over the node's weight. So it is no unknown,
//! and a state says all. A law T(u, λ) is met where F = T − λ is zero, and the node's row of the residual is −weight · F.
//! Newton's step eliminates dλ from (I − ∂T/∂λ) dλ = F + ∂T/∂u du. Where that matrix is singular the fluid sticks, and
//! the equation prescribes du instead: the primal–dual active set method.

mod balance;
mod forecast;
mod laws;
mod linearization;
mod nodes;
mod tangent;
mod wall_laws;

pub(super) use wall_laws::{WallFlow, WallLaws};
