//! The fully developed flow through a cross-section: −div(ν ∇w) = constant on the facets of an inlet.
//!
//! The rim takes after what lies beside it: a wall at rest or moving, a slipping one with or without friction, a free
//! surface with or without shear, or a periodic side.

use std::collections::BTreeMap;

use super::applied::{Context, Effects};
use super::claims::{Claim, Demand};
use super::section::{self, Section, Triplet};
use super::surface::FacetNode;
use super::{BoundaryEntry, Vector};
use crate::fem::{Constraints, Dirichlet};
use crate::{Error, Result};

/// Two directions whose cosine is above this count as the same, for deciding whether a rim can slide.
const ALIGNED: f64 = 0.5;
/// Between walls without friction the matrix is singular, and this shift makes the profile a plug.
const SHIFT: f64 = 1e-14;

/// A node of the inlet, with those that are tied to it.
#[derive(Default)]
struct Station {
    index: usize,
    /// Σ ∫ φ n over the inlet.
    flux: Vector,
    inward: Vector,
    /// The inward speed, where the rim prescribes it.
    speed: Option<f64>,
    /// What the walls beside it allow, where it lies on the rim.
    hold: Option<Dirichlet>,
    /// Whether this rank answers for it.
    is_own: bool,
}

impl Station {
    /// What a unit of inward speed adds to the velocity. On the rim, that follows the wall.
    fn direction(&self) -> Vector {
        let along = self.hold.as_ref().map_or(self.inward, |hold| hold.allowed(&self.inward));
        if self.speed.is_some() { Vector::zeros() } else { along / along.norm_squared() }
    }

    fn velocity(&self, speed: f64) -> Vector {
        let of_wall = self.hold.as_ref().map_or(Vector::zeros(), |hold| hold.value);
        of_wall + self.direction() * (speed - of_wall.dot(&self.inward))
    }
}

/// The problem on the inlet, by the stations' indices.
struct Profile {
    stiffness: Vec<Triplet>,
    /// ∫ v: the load of a unit pressure gradient.
    areas: Vec<f64>,
    /// The load of the shear on the rim.
    shear: Vec<f64>,
}

/// The claims that impose the flow. `others` are the constraints of all other entries.
pub(super) fn claims(
    entry: &BoundaryEntry,
    rank: usize,
    flow_rate: f64,
    context: &Context,
    effects: &Effects,
    others: &Constraints,
) -> Result<Vec<Claim>> {
    let section = Section::new(entry, context, others)?;
    let mut stations: BTreeMap<u32, Station> = BTreeMap::new();
    for at in entry.facets.iter().flat_map(|&facet| &context.surface.facets[facet as usize]) {
        let Some(index) = section.index(at.node) else { continue };
        let primary = others.primary(at.node);
        let new = || Station { index, is_own: context.elements.owns_node(primary), ..Station::default() };
        let station = stations.entry(primary).or_insert_with(new);
        station.flux += others.to_primary(at.node, at.flux);
        station.inward -= others.to_primary(at.node, at.normal * at.measure);
    }
    for station in stations.values_mut() {
        station.inward = station.inward.normalize();
    }

    let mut profile = Profile { stiffness: Vec::new(), areas: vec![0.0; section.len], shear: vec![0.0; section.len] };
    section.integrate(|point| {
        let viscosity = context.viscosity.inside(&context.elements.mesh, point.cell, &point.position)?;
        point.add_stiffness(viscosity, &mut profile.stiffness);
        for v in &point.functions {
            profile.areas[v.index] += point.weight * v.value;
        }
        Ok(())
    })?;
    for facet in section.neighbours().filter(|&facet| !effects.facets[facet].is_periodic) {
        let effect = &effects.facets[facet];
        let rim: Vec<&FacetNode> =
            context.surface.facets[facet].iter().filter(|at| section.index(at.node).is_some()).collect();
        for (at, length) in rim.iter().zip(rim_weights(&rim, context)) {
            let primary = others.primary(at.node);
            let Some(station) = stations.get_mut(&primary) else { continue };
            station.hold = others.dirichlet.get(&primary).cloned();
            if effect.is_inlet || !slides(station, &others.to_primary(at.node, at.normal)) {
                station.speed = Some(station.hold.as_ref().map_or(0.0, |hold| hold.value.dot(&station.inward)));
            } else if station.is_own {
                let inward = others.to_secondary(at.node, station.inward);
                let friction = inward.dot(&(effect.resistance * inward));
                profile.stiffness.push([station.index as f64, station.index as f64, friction * length]);
                profile.shear[station.index] += effect.load.dot(&inward) * length;
            }
        }
    }
    let speeds = solve(&section, &stations, profile, flow_rate)?;
    let claim = |(&node, station): (&u32, &Station)| Claim {
        node,
        rank,
        demand: Demand::All(station.velocity(speeds[station.index])),
    };
    Ok(stations.iter().map(claim).collect())
}

/// Whether the fluid on the rim can move inwards along a facet with this normal: a slipping wall, or a free surface
/// that runs along the flow. An open boundary in the inlet's own plane is neither, and leaves the pipe's wall at rest.
fn slides(station: &Station, normal: &Vector) -> bool {
    let allowed = |direction: &Vector| station.hold.as_ref().map_or(1.0, |hold| hold.allowed(direction).norm());
    allowed(&station.inward) > ALIGNED && (allowed(normal) < ALIGNED || normal.dot(&station.inward).abs() < ALIGNED)
}

/// Quadrature weights for the part of the rim that one wall facet has: a point in 2D, and in 3D an edge whose ends
/// come before its middle.
fn rim_weights(rim: &[&FacetNode], context: &Context) -> Vec<f64> {
    let point = |i: usize| context.elements.highest().nodes.point(rim[i].node as usize);
    let distance = |i: usize, j: usize| (point(i) - point(j)).norm();
    match (context.elements.dimension(), rim.len()) {
        (2, count) => vec![1.0; count],
        (_, 2) => vec![distance(0, 1) / 2.0; 2],
        (_, 3) => {
            // Huygens's estimate of an arc from its chord and the chords of its halves.
            let length = (4.0 * (distance(0, 2) + distance(1, 2)) - distance(0, 1)) / 3.0;
            vec![length / 6.0, length / 6.0, 2.0 * length / 3.0]
        }
        (_, count) => vec![0.0; count],
    }
}

/// The flow that the rim drags along, plus the multiple of the pressure-driven one that makes up the rate.
fn solve(section: &Section, stations: &BTreeMap<u32, Station>, profile: Profile, flow_rate: f64) -> Result<Vec<f64>> {
    let Profile { stiffness, mut areas, mut shear } = profile;
    let own = stations.values().filter(|station| station.is_own);
    let mut given = vec![0.0; section.len];
    let mut is_given = vec![0.0; section.len];
    for station in own.clone() {
        given[station.index] = station.speed.unwrap_or(0.0);
        is_given[station.index] = f64::from(station.speed.is_some());
    }
    for values in [&mut areas, &mut shear, &mut given, &mut is_given] {
        section::pool(section.communicator(), values)?;
    }
    let stiffness = section.matrix(stiffness)?;
    let is_held: Vec<bool> = is_given.iter().map(|&mark| mark > 0.0).collect();
    let mut response = section::solver(&stiffness, &is_held, SHIFT)?;
    // The pressure gradient takes up the mean of the shear, which a singular matrix could not.
    let mean_shear = shear.iter().sum::<f64>() / areas.iter().sum::<f64>();
    let mut load: Vec<f64> = shear.iter().zip(&areas).map(|(shear, area)| shear - mean_shear * area).collect();
    stiffness.multiply_add(-1.0, &given, &mut load);
    let dragged: Vec<f64> = response(&load).into_iter().zip(given).map(|(inside, given)| inside + given).collect();
    let driven = response(&areas);
    let rate: f64 = own.clone().map(|station| -station.velocity(dragged[station.index]).dot(&station.flux)).sum();
    let gain: f64 = own.map(|station| -driven[station.index] * station.direction().dot(&station.flux)).sum();
    let drive = (flow_rate - section.communicator().sum(rate)?) / section.communicator().sum(gain)?;
    if !drive.is_finite() {
        return Err(Error::input("the inlet has no free node between its walls, so nothing can flow through it")
            .cure("use a finer mesh there"));
    }
    Ok(dragged.iter().zip(driven).map(|(dragged, driven)| dragged + drive * driven).collect())
}
