//! A solved flow as the first state of another: on a finer mesh, or with other data.

use std::sync::Arc;

use crate::Result;
use crate::fem::{Elements, LocatedPoint, Order, Space};
use crate::mesh::Point;
use crate::problem::Stokes;

/// A flow says too little of a domain of which it misses more than this fraction of the nodes.
const MOST_OUTSIDE: f64 = 0.05;
/// Or where it misses the prescribed velocities by this fraction of its own speed, both as root mean squares.
const MOST_MISFIT: f64 = 0.5;
/// It is scaled to the prescribed velocities if that leaves less than this fraction of the misfit.
const GAIN_OF_SCALING: f64 = 0.5;

#[derive(Debug)]
pub(super) struct WarmStart {
    elements: Arc<Elements>,
    velocity: Vec<f64>,
    /// Without its hydrostatic part.
    pressure: Vec<f64>,
    pressure_order: Order,
}

impl WarmStart {
    /// None for a fluid that is rigid throughout, whose creep would give the next run a false scale.
    pub fn new(stokes: &Stokes, state: &[f64]) -> Result<Option<Self>> {
        if let Some(rheology) = &stokes.base.rheology
            && stokes.mean_shear_rate(state)? <= rheology.creep_rate()
        {
            return Ok(None);
        }
        let mut flow = stokes.flow(state)?;
        stokes.hydrostatic.add_to(stokes.pressure_space(), -1.0, &mut flow.pressure);
        Ok(Some(Self {
            elements: stokes.base.elements.clone(),
            velocity: flow.velocity,
            pressure: flow.pressure,
            pressure_order: stokes.pressure_order,
        }))
    }

    /// None if a cold start is likely to be better.
    pub fn state_of(&self, stokes: &Stokes) -> Option<Vec<f64>> {
        let base = &stokes.base;
        let elements = &base.elements;
        if elements.dimension() != self.elements.dimension() || elements.coordinates != self.elements.coordinates {
            return None;
        }
        let velocity = self.carried(self.elements.highest(), &self.velocity, elements.highest())?;
        let pressure =
            self.carried(self.elements.space(self.pressure_order), &self.pressure, stokes.pressure_space())?;
        let factor = fitting_factor(stokes, &velocity)?;

        let constraints = base.constraints();
        let velocities = constraints.unknowns().into_iter().map(|(node, axis)| {
            let free = constraints.dirichlet.get(&node).and_then(|constraint| constraint.free[axis]);
            free.unwrap_or(Point::ith(axis, 1.0)).dot(&elements.vector_at(&velocity, node))
        });
        let pressure_unknowns = base.periodic_constraints(stokes.pressure_order).unknowns();
        let pressures = pressure_unknowns.into_iter().map(|(node, _)| pressure[node as usize]);
        Some(velocities.chain(pressures).map(|value| factor * value).collect())
    }

    /// The components of a field in another space, with zero outside this mesh.
    fn carried(&self, from: Space, values: &[f64], to: Space) -> Option<Vec<f64>> {
        let is_same = from.order == to.order && from.len() == to.len();
        if is_same && (0..to.len()).all(|node| from.place(node) == to.place(node)) {
            return Some(values.to_vec());
        }
        let places: Vec<Point> = (0..to.len()).map(|node| to.place(node)).collect();
        let locations = self.elements.locate(&places);
        if locations.iter().filter(|location| location.is_none()).count() as f64 > MOST_OUTSIDE * to.len() as f64 {
            return None;
        }

        let mut carried = Vec::new();
        for component in values.chunks(from.len()) {
            let value = |location: &Option<LocatedPoint>| location.map_or(0.0, |at| at.value(from, component));
            carried.extend(locations.iter().map(value));
        }
        Some(carried)
    }
}

/// What a velocity must be multiplied by to meet the prescribed ones, which a study may have changed a hundredfold.
/// None if no positive factor brings it near them.
fn fitting_factor(stokes: &Stokes, velocity: &[f64]) -> Option<f64> {
    let elements = &stokes.base.elements;
    // What it has along the constrained directions of each node, and what it should have.
    let pairs = stokes.base.constraints().dirichlet.iter().map(|(&node, constraint)| {
        let value = elements.vector_at(velocity, node);
        (value - constraint.allowed(&value), constraint.value)
    });
    let misfit = |factor: f64| {
        let squares = pairs.clone().map(|(found, wanted)| (found * factor - wanted).norm_squared());
        (squares.sum::<f64>() / pairs.len().max(1) as f64).sqrt()
    };

    let overlap: f64 = pairs.clone().map(|(found, wanted)| found.dot(&wanted)).sum();
    let best = overlap / pairs.clone().map(|(found, _)| found.norm_squared()).sum::<f64>();
    let factor = if best > 0.0 && misfit(best) < GAIN_OF_SCALING * misfit(1.0) { best } else { 1.0 };

    let speed = (velocity.iter().map(|value| value * value).sum::<f64>() / elements.highest().len() as f64).sqrt();
    (misfit(factor) < MOST_MISFIT * factor * speed).then_some(factor)
}
