//! The traction that the last linearisation expects at a wall's node.
//!
//! With a rheology, the residual is far from zero after a step, and the traction that is read off it is off by more
//! than a threshold. Nodes would stick and slide at random. So, like the fluid's stress, the traction where the fluid
//! has slid is the one that the linear step has solved for.

use super::laws::NodeState;
use super::tangent::Tangent;
use crate::boundary::{Tensor, Vector};

pub(super) struct Forecast {
    held: Tensor,
    velocity: Vector,
    /// At that velocity, and its fall with any other.
    force: Vector,
    resistance: Tensor,
}

impl Forecast {
    /// From the `tangent` at a `state`, of a node with this `weight`.
    pub fn new(state: NodeState, tangent: &Tangent, weight: f64) -> Self {
        Self {
            held: tangent.held,
            velocity: state.velocity,
            force: state.force + tangent.excess * weight,
            resistance: tangent.resistance * weight,
        }
    }

    /// The `state` that a step has reached, with the expected force along the directions that were not held.
    pub fn applied_to(&self, state: NodeState) -> NodeState {
        let expected = self.force - self.resistance * (state.velocity - self.velocity);
        NodeState { force: expected + self.held * (state.force - expected), ..state }
    }
}
