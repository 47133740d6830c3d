//! The speed and the length by which engineers would describe a flow.
//!
//! What drives it tells which: an inlet, with or without a body in the stream, or a moving wall.

use rustc_hash::FxHashSet;

use super::walls::is_wall;
use crate::Result;
use crate::boundary::rim_weights;
use crate::mesh::Point;
use crate::post::wall_loads::reported_groups;
use crate::problem::Discretization;

/// An inlet's net inflow is at least this fraction of all that crosses it either way.
const ONE_WAY: f64 = 0.8;
/// Its mean speed is at least this fraction of the greatest speed anywhere.
const LEAST_INLET_SPEED: f64 = 1e-4;
/// A wall drives the flow if it is this many times as fast as the inlet.
const FASTER: f64 = 1.05;
/// The fluid beside a moving wall is a film if its depth is less than this fraction of the wall's size.
const SHALLOW: f64 = 0.5;
/// A body is closed if its normals cancel down to this fraction of its area, and blunt if more than it faces the stream.
const SLIGHT: f64 = 0.02;

pub(super) struct Scales {
    pub speed: f64,
    pub speed_is: String,
    pub length: f64,
    pub length_is: String,
}

impl Scales {
    pub fn find(base: &Discretization, velocity: &[f64]) -> Result<Self> {
        let nodes = 0..base.elements.highest().len() as u32;
        let speeds = nodes.map(|node| base.elements.vector_at(velocity, node).norm());
        let greatest_speed = base.communicator().max(speeds.fold(0.0, f64::max))?;

        let inlet =
            Inlet::strongest(base, velocity)?.filter(|inlet| inlet.speed() > LEAST_INLET_SPEED * greatest_speed);
        let inlet_speed = inlet.as_ref().map_or(0.0, Inlet::speed);
        if let Some(scales) = of_moving_walls(base)?.filter(|scales| scales.speed > FASTER * inlet_speed) {
            return Ok(scales);
        }
        let Some(inlet) = inlet else { return Self::with_domain(base, greatest_speed, "the greatest speed".into()) };

        let speed_is = format!("the mean speed through {}", inlet.name);
        if let Some((name, length)) = inlet.body_in_stream(base)? {
            return Ok(Self { speed: inlet_speed, speed_is, length, length_is: format!("the width of {name}") });
        }
        match inlet.wetted_perimeter(base)? {
            0.0 => Self::with_domain(base, inlet_speed, speed_is),
            perimeter => {
                let length = 4.0 * inlet.area / perimeter;
                Ok(Self { speed: inlet_speed, speed_is, length, length_is: "its hydraulic diameter".into() })
            }
        }
    }

    /// The length is the side of a square, or the diameter of a long pipe.
    fn with_domain(base: &Discretization, speed: f64, speed_is: String) -> Result<Self> {
        let is_periodic = |facet: usize| base.applied.effects.facets[facet].is_periodic;
        let bounding: Vec<usize> = base.owned_facets().filter(|&facet| !is_periodic(facet)).collect();
        let (length, length_is) = match measure_of(base, &bounding)? {
            0.0 => (extents(base, &base.owned_facets().collect::<Vec<_>>())?.max(), "the period"),
            surface => (4.0 * base.measure()? / surface, "4 times the domain's volume over its surface"),
        };
        Ok(Self { speed, speed_is, length, length_is: length_is.into() })
    }
}

/// None if no wall moves along itself, as a lid or a rotor does.
fn of_moving_walls(base: &Discretization) -> Result<Option<Scales>> {
    // On the rim of an inlet, a wall may have the speed of that.
    let effects = &base.applied.effects.facets;
    let openings = (0..effects.len()).filter(|&facet| !is_wall(base, facet) && !effects[facet].is_periodic);
    let on_openings: FxHashSet<u32> =
        openings.flat_map(|facet| &base.surface.facets[facet]).map(|at| at.node).collect();
    let speed_of = |facet: usize| {
        let nodes = base.surface.facets[facet].iter().filter(|at| !on_openings.contains(&at.node));
        let of_wall = effects[facet].wall_speed_times_area / base.surface.measure(facet);
        nodes.map(|at| base.constraints().inhomogeneity(at.node).norm()).fold(of_wall, f64::max)
    };
    let moving: Vec<usize> =
        base.owned_facets().filter(|&facet| is_wall(base, facet) && speed_of(facet) > 0.0).collect();
    let speed = base.communicator().max(moving.iter().map(|&facet| speed_of(facet)).fold(0.0, f64::max))?;
    if speed == 0.0 {
        return Ok(None);
    }
    let size = extents(base, &moving)?.max();
    let depth = base.measure()? / measure_of(base, &moving)?;
    let is_endless = base.communicator().any(effects.iter().any(|effect| effect.is_periodic))?;
    let (length, length_is) = match is_endless || depth < SHALLOW * size {
        true => (depth, "the mean depth of the fluid beside it"),
        false => (size, "its size"),
    };
    Ok(Some(Scales { speed, speed_is: "the speed of the moving wall".into(), length, length_is: length_is.into() }))
}

struct Inlet {
    name: String,
    /// Ghosts included.
    nodes: FxHashSet<u32>,
    flow_rate: f64,
    area: f64,
    /// The axis that is nearest to the direction of its flow.
    axis: usize,
}

impl Inlet {
    /// Of the named boundaries and the entries, that through which most fluid enters.
    fn strongest(base: &Discretization, velocity: &[f64]) -> Result<Option<Self>> {
        let named = reported_groups(base)?.into_iter();
        let entries = base.entries.iter().map(|entry| ("the inlet".to_owned(), entry.facets.clone()));

        let mut strongest: Option<Self> = None;
        for (name, facets) in named.chain(entries) {
            let mut facets: Vec<usize> = facets.into_iter().map(|facet| facet as usize).collect();
            facets.retain(|&facet| !is_wall(base, facet));
            let owned = owned(base, &facets);
            let inflow = |&facet: &usize| -base.surface.flux(facet, |node| base.elements.vector_at(velocity, node));
            let sums = [owned.iter().map(inflow).sum::<f64>(), owned.iter().map(inflow).map(f64::abs).sum()];
            let [flow_rate, gross] = base.communicator().sums(sums)?;

            let to_beat = strongest.as_ref().map_or(0.0, |inlet| FASTER * inlet.flow_rate);
            if flow_rate > to_beat.max(ONE_WAY * gross) {
                let axis = vector_area(base, &owned)?.iamax();
                let nodes = facets.iter().flat_map(|&facet| &base.surface.facets[facet]).map(|at| at.node).collect();
                strongest = Some(Self { name, flow_rate, area: measure_of(base, &owned)?, axis, nodes });
            }
        }
        Ok(strongest)
    }

    fn speed(&self) -> f64 {
        self.flow_rate / self.area
    }

    /// The length of its rim along walls that hold the fluid back, which a mirror plane does not.
    fn wetted_perimeter(&self, base: &Discretization) -> Result<f64> {
        let holds_back = |facet: usize| base.is_facet_fixed(facet) || base.applied.effects.facets[facet].resists();

        let mut perimeter = 0.0;
        for facet in base.owned_facets().filter(|&facet| is_wall(base, facet) && holds_back(facet)) {
            let rim = base.surface.facets[facet].iter().filter(|at| self.nodes.contains(&at.node));
            perimeter += rim_weights(&rim.collect::<Vec<_>>(), &base.elements).iter().sum::<f64>();
        }
        base.communicator().sum(perimeter)
    }

    /// The name of the boundary that is the only body in the stream, and its least width across that.
    fn body_in_stream(&self, base: &Discretization) -> Result<Option<(String, f64)>> {
        let mut bodies = Vec::new();
        for (name, facets) in reported_groups(base)? {
            let facets = owned(base, &facets.into_iter().map(|facet| facet as usize).collect::<Vec<_>>());
            if base.communicator().all(facets.iter().all(|&facet| is_wall(base, facet)))?
                && self.is_body(base, &facets)?
            {
                let extents = extents(base, &facets)?;
                let across = (0..base.elements.dimension()).filter(|&axis| axis != self.axis);
                bodies.push((name, across.map(|axis| extents[axis]).fold(f64::INFINITY, f64::min)));
            }
        }
        // One body may have two names.
        bodies.dedup_by(|(_, a), (_, b)| a == b);
        Ok(bodies.pop().filter(|_| bodies.is_empty()))
    }

    /// Whether these facets close around a solid, which stands in the way of the stream.
    fn is_body(&self, base: &Discretization, facets: &[usize]) -> Result<bool> {
        let origin = base.origin()?;
        let nodes = || facets.iter().flat_map(|&facet| &base.surface.facets[facet]);
        // By the divergence theorem. The normals point into the solid.
        let solid = nodes().map(|at| (origin - base.point(at.node))[self.axis] * at.flux[self.axis]).sum::<f64>();
        let frontal = nodes().map(|at| at.flux[self.axis].abs()).sum::<f64>();
        let [solid, frontal] = base.communicator().sums([solid, frontal])?;

        let slight = SLIGHT * measure_of(base, facets)?;
        let is_on_rim = base.communicator().any(nodes().any(|at| self.nodes.contains(&at.node)))?;
        // A ring on the wall of a pipe is closed as far as its normals tell.
        let coordinates = base.elements.coordinates;
        let is_on_axis = base.communicator().any(nodes().any(|at| coordinates.is_on_axis(&base.point(at.node))))?;
        let is_ring = coordinates.is_revolved() && !is_on_axis;
        Ok(!is_on_rim && !is_ring && solid > 0.0 && frontal > slight && vector_area(base, facets)?.norm() < slight)
    }
}

fn owned(base: &Discretization, facets: &[usize]) -> Vec<usize> {
    facets.iter().copied().filter(|&facet| base.mesh().owns_facet(facet)).collect()
}

/// Of some owned facets, over all ranks, as are the two below.
fn measure_of(base: &Discretization, facets: &[usize]) -> Result<f64> {
    base.communicator().sum(facets.iter().map(|&facet| base.surface.measure(facet)).sum::<f64>())
}

/// ∫ n.
fn vector_area(base: &Discretization, facets: &[usize]) -> Result<Point> {
    let mut area: Point = facets.iter().flat_map(|&facet| &base.surface.facets[facet]).map(|at| at.flux).sum();
    if let Some(radial) = base.elements.coordinates.radial() {
        area[radial] = 0.0;
    }
    Ok(base.communicator().sums::<f64, 3>(area.into())?.into())
}

/// The sides of the box around them. On a revolved mesh that is around the whole solid.
fn extents(base: &Discretization, facets: &[usize]) -> Result<Point> {
    let mut extents = Point::zeros();
    for axis in 0..base.elements.dimension() {
        let nodes = facets.iter().flat_map(|&facet| &base.surface.facets[facet]);
        let [low, high] = base.communicator().range(nodes.map(|at| base.point(at.node)[axis]))?;
        let is_radial = base.elements.coordinates.radial() == Some(axis);
        extents[axis] = if is_radial { 2.0 * high.max(-low) } else { high - low };
    }
    Ok(extents)
}
