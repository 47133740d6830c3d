//! A wall's law where it meets an inlet, reduced to the inward speed w and the inward traction λ.

use crate::boundary::law::{NodalLaw, WallState};
use crate::boundary::vector::Vector;

/// The relative step of a difference.
const STEP: f64 = 1e-6;
/// Where the wall sticks, a step lets it give way by this fraction of what its stiffness would. The solution does not.
const LEAST_GIVE: f64 = 1e-6;

pub(super) struct RimLaw<'a> {
    pub law: &'a NodalLaw,
    pub dof: usize,
    /// The node's part of the rim.
    pub length: f64,
    pub inward: Vector,
}

/// The traction near a `speed`.
#[derive(Clone, Copy, Default)]
pub(super) struct RimTangent {
    speed: f64,
    pub traction: f64,
    pub resistance: f64,
}

impl RimLaw<'_> {
    /// Newton's method for T(w, λ) = λ, at the traction that the `earlier` tangent predicts.
    pub fn tangent(
        &self,
        speed: f64,
        earlier: RimTangent,
        stiffness: f64,
        flow_curve: &dyn Fn(f64) -> f64,
    ) -> RimTangent {
        let excess_at = |speed: f64, traction: f64| {
            let [velocity, offered] = [speed, traction].map(|size| self.inward * size);
            let state = WallState { velocity, traction: offered, stiffness, density: 0.0, flow_curve };
            (self.law.respond)(&state).traction.dot(&self.inward) - traction
        };
        let traction = earlier.traction - earlier.resistance * (speed - earlier.speed);
        let excess = excess_at(speed, traction);
        let step = STEP * traction.abs().max(excess.abs()).max(stiffness * speed.abs());
        if step == 0.0 {
            return RimTangent { speed, ..earlier };
        }

        let give = ((excess - excess_at(speed, traction + step)) / step).max(LEAST_GIVE);
        let by_speed = (excess - excess_at(speed - step / stiffness, traction)) * stiffness / step;
        RimTangent { speed, traction: traction + excess / give, resistance: (-by_speed / give).max(0.0) }
    }
}
