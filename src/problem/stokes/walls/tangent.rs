//! The laws at one node, linearised by differences.

use super::laws::{Laws, Response};
use super::nodes::WallNode;
use crate::Result;
use crate::boundary::{Tensor, Vector};

/// The relative step of a difference.
const STEP: f64 = 1e-6;
/// A step that rounding leaves a few digits of.
const VISIBLE_STEP: f64 = 1e-11;
/// The step where all is zero. Its square is still a number.
const LEAST_STEP: f64 = 1e-100;
/// An eigenvalue of I − ∂T/∂λ below this is the rounding of a zero.
const STICKING: f64 = 1e-8;
/// A law that rises infinitely steeply from rest starts with this many times the fluid's stiffness.
const STEEPEST_START: f64 = 1e4;
/// A resistance that misses symmetry by less than this fraction does so by the error of the differences.
const ASYMMETRY: f64 = 1e-4;

/// Along the `held` directions du = `motion`. Along the others dλ = `excess` − `resistance` · du.
#[derive(Default)]
pub(super) struct Tangent {
    /// An orthogonal projector.
    pub held: Tensor,
    pub motion: Vector,
    pub excess: Vector,
    pub resistance: Tensor,
}

impl Tangent {
    pub fn new(laws: &Laws, wall: &WallNode, velocity: Vector, response: &Response) -> Result<Self> {
        let mut tangent = match wall.reads_traction(laws.base) {
            true => Self::of_relation(laws, wall, velocity, response)?,
            false => Self::of_function(laws, wall, velocity, response)?,
        };
        let resistance = tangent.resistance;
        if (resistance - resistance.transpose()).norm() <= ASYMMETRY * resistance.norm().max(response.stiffness) {
            tangent.resistance = (resistance + resistance.transpose()) / 2.0;
        }
        Ok(tangent)
    }

    /// For T(u), which is differenced at λ = 0 so that a large pressure costs it no digits.
    fn of_function(laws: &Laws, wall: &WallNode, velocity: Vector, response: &Response) -> Result<Self> {
        let respond = |change: Vector| laws.respond_at(wall, velocity + change, Vector::zeros(), response.stiffness);
        let step = (STEP * velocity.norm()).max(LEAST_STEP);
        let mut resistance = -derivative(&laws.free_directions(wall), step, &respond(Vector::zeros())?, &respond)?;
        if velocity == Vector::zeros() {
            resistance *= (STEEPEST_START * response.stiffness / resistance.norm()).min(1.0);
        }
        Ok(Self { excess: response.excess, resistance, ..Self::default() })
    }

    fn of_relation(laws: &Laws, wall: &WallNode, velocity: Vector, response: &Response) -> Result<Self> {
        let Response { traction, excess, stiffness, .. } = *response;
        let directions = laws.free_directions(wall);
        let step = (STEP * traction.norm().max(excess.norm())).max(LEAST_STEP);
        let velocity_step = (step / stiffness).max(VISIBLE_STEP * velocity.norm());
        let with_traction = |change: Vector| laws.respond_at(wall, velocity, traction + change, stiffness);
        let with_velocity = |change: Vector| laws.respond_at(wall, velocity + change, traction, stiffness);
        let give = -derivative(&directions, step, response, &with_traction)?;
        let by_velocity = derivative(&directions, velocity_step, response, &with_velocity)?;

        let free: Tensor = directions.iter().map(|direction| direction * direction.transpose()).sum();
        let held = null_projector(&give, &free);
        let motion = inverse_within(&-by_velocity, &held).map_or(held * excess / stiffness, |it| it * excess);
        let inverse = inverse_within(&give, &(free - held)).unwrap_or_default();
        Ok(Self { held, motion, excess: inverse * excess, resistance: -inverse * by_velocity })
    }
}

/// Of F, along orthonormal `directions`. A difference stays on the side of a threshold that the `centre` is on, which
/// may be nearer than any step.
fn derivative(
    directions: &[Vector],
    step: f64,
    centre: &Response,
    respond: &dyn Fn(Vector) -> Result<Response>,
) -> Result<Tensor> {
    let mut derivative = Tensor::zeros();
    for direction in directions {
        let ahead = respond(direction * step)?;
        let behind = respond(direction * -step)?;
        let change = match (ahead.is_like(centre), behind.is_like(centre)) {
            (true, false) => ahead.excess - centre.excess,
            (false, true) => centre.excess - behind.excess,
            _ => (ahead.excess - behind.excess) / 2.0,
        };
        derivative += change / step * direction.transpose();
    }
    Ok(derivative)
}

/// The projector onto the `free` directions along which a tensor vanishes.
fn null_projector(tensor: &Tensor, free: &Tensor) -> Tensor {
    if tensor.norm() < STICKING {
        return *free;
    }
    let mut eigen = ((tensor + tensor.transpose()) / 2.0 + Tensor::identity() - free).symmetric_eigen();
    eigen.eigenvalues.apply(|value| *value = f64::from(value.abs() < STICKING));
    eigen.recompose()
}

/// The inverse of a tensor's part within the range of a `projector`, and zero outside it.
fn inverse_within(tensor: &Tensor, projector: &Tensor) -> Option<Tensor> {
    let part = projector * tensor * projector;
    let size = part.norm();
    let has_range = projector.trace() > 0.5 && size > 0.0;
    let inverse = has_range.then(|| (part / size + Tensor::identity() - projector).try_inverse())??;
    Some(projector * inverse * projector / size)
}
