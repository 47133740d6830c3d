//! The fully developed flow through a cross-section: −div(ν ∇w) = constant on the facets of an inlet.
//!
//! The rim takes after the walls beside it: at rest or moving, slipping with or without friction, or periodic.

use std::collections::BTreeMap;

use nalgebra_sparse::CooMatrix;

use super::applied::{Context, Effects};
use super::claims::{Claim, Demand};
use super::surface::FacetNode;
use super::{Entry, Vector};
use crate::fem::{CellValues, Constraints, Hold, Rule};
use crate::linalg::{Ldlt, Matrix, Operator};
use crate::{Error, Result, team};

/// A node of the inlet.
#[derive(Default)]
struct Station {
    index: usize,
    /// Σ ∫ φ n over the inlet.
    flux: Vector,
    inward: Vector,
    /// The inward speed, where the rim prescribes it.
    speed: Option<f64>,
    /// What the walls beside it allow, where it lies on the rim.
    hold: Option<Hold>,
    /// Whether another rank owns it.
    is_ghost: bool,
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
struct Section {
    stiffness: CooMatrix<f64>,
    load: Vec<f64>,
    rim: Vec<Option<f64>>,
}

impl Section {
    /// That of all ranks together, which is small enough for each to solve. The stations get their indices in it.
    fn pooled(self, stations: &mut BTreeMap<u32, Station>, context: &Context) -> Result<Self> {
        let numbers = context.elements.spread(context.elements.highest().order)?.numbers;
        stations.iter_mut().for_each(|(&node, station)| station.is_ghost = !context.elements.owns_node(node));
        let own = || stations.iter().filter(|(_, station)| !station.is_ghost);
        let nodes = team::gather(own().map(|(&node, _)| numbers[node as usize]).collect())?.concat();
        let data = own().map(|(_, station)| [self.load[station.index], station.speed.unwrap_or(f64::NAN)]);
        let data = team::gather(data.collect())?.concat();
        let (mut indices, mut is_own) = (vec![0; stations.len()], vec![false; stations.len()]);
        for (&node, station) in stations {
            is_own[station.index] = !station.is_ghost;
            indices[station.index] = nodes.partition_point(|&other| other < numbers[node as usize]);
            station.index = indices[station.index];
        }
        let entries = self.stiffness.triplet_iter().filter(|&(row, ..)| is_own[row]);
        let entries = entries.map(|(row, col, &value)| [indices[row] as f64, indices[col] as f64, value]);
        let mut stiffness = CooMatrix::new(nodes.len(), nodes.len());
        for [row, col, value] in team::gather(entries.collect())?.concat() {
            stiffness.push(row as usize, col as usize, value);
        }
        let (load, rim) = data.into_iter().map(|[load, speed]| (load, (!speed.is_nan()).then_some(speed))).unzip();
        Ok(Self { stiffness, load, rim })
    }
}

/// The claims that impose the flow. `others` are the constraints of all other entries.
pub(super) fn claims(
    entry: &Entry,
    rank: usize,
    flow_rate: f64,
    context: &Context,
    effects: &Effects,
    others: &Constraints,
) -> Result<Vec<Claim>> {
    let mut stations: BTreeMap<u32, Station> = BTreeMap::new();
    for at in entry.facets.iter().flat_map(|&facet| &context.surface.facets[facet as usize]) {
        let index = stations.len();
        let station = stations.entry(others.leader(at.node)).or_insert_with(|| Station { index, ..Station::default() });
        station.flux += at.flux;
        station.inward -= at.normal * at.share;
    }
    stations.values_mut().for_each(|station| station.inward = station.inward.normalize());
    let (mut stiffness, load) =
        section_problem(entry, context, |node| stations[&others.leader(node)].index, stations.len())?;
    for (facet, nodes) in context.surface.facets.iter().enumerate() {
        let rim: Vec<&FacetNode> = nodes.iter().filter(|at| stations.contains_key(&others.leader(at.node))).collect();
        let is_tied = |at: &FacetNode| others.ties.contains_key(&at.node) || effects.leaders.contains(&at.node);
        if rim.is_empty() || entry.facets.binary_search(&(facet as u32)).is_ok() || nodes.iter().all(is_tied) {
            continue;
        }
        for (at, length) in rim.iter().zip(rim_weights(&rim, context)) {
            let leader = others.leader(at.node);
            let Some(station) = stations.get_mut(&leader) else { continue };
            let slides =
                |hold: &&Hold| hold.allowed(&station.inward).norm() > 0.5 && hold.allowed(&at.normal).norm() < 0.5;
            let hold = others.holds.get(&leader);
            station.hold = hold.cloned();
            if hold.filter(slides).is_some() {
                let friction = station.inward.dot(&(effects.facets[facet].resistance * station.inward));
                stiffness.push(station.index, station.index, friction * length);
            } else {
                station.speed = Some(hold.map_or(0.0, |hold| hold.value.dot(&station.inward)));
            }
        }
    }
    let mut rim = vec![None; load.len()];
    stations.values().for_each(|station| rim[station.index] = station.speed);
    let mut section = Section { stiffness, load, rim };
    if context.elements.mesh.share.is_some() {
        section = section.pooled(&mut stations, context)?;
    }
    let speeds = solve(&stations, section, flow_rate)?;
    let claim = |(&node, station): (&u32, &Station)| Claim {
        node,
        rank,
        demand: Demand::All(station.velocity(speeds[station.index])),
    };
    Ok(stations.iter().map(claim).collect())
}

/// ∫ ν ∇w·∇v with gradients along the inlet, and ∫ v.
fn section_problem(
    entry: &Entry,
    context: &Context,
    index: impl Fn(u32) -> usize,
    size: usize,
) -> Result<(CooMatrix<f64>, Vec<f64>)> {
    let Context { elements, viscosity, .. } = context;
    let (space, mut cell) = (elements.highest(), CellValues::new(elements.highest()));
    let (mut stiffness, mut load) = (CooMatrix::new(size, size), vec![0.0; size]);
    for facet in entry.facets.iter().map(|&facet| elements.mesh.exterior[facet as usize]) {
        cell.visit(facet.cell as usize, Rule::Facet { side: facet.side, degree: elements.degree() });
        let locals = space.on_side(cell.shape, facet.side);
        for (point, (weight, normal)) in cell.weights.iter().zip(&cell.normals).enumerate() {
            let nu = viscosity.inside(&elements.mesh, facet.cell as usize, &cell.points[point])?;
            let functions =
                locals.iter().map(|&local| (index(cell.nodes[local]), cell.function(space.order, point, local)));
            for (i, v) in functions.clone() {
                load[i] += weight * v.value;
                for (j, u) in functions.clone() {
                    stiffness.push(i, j, weight * nu * v.gradient.cross(normal).dot(&u.gradient.cross(normal)));
                }
            }
        }
    }
    Ok((stiffness, load))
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
fn solve(
    stations: &BTreeMap<u32, Station>,
    Section { stiffness, mut load, rim }: Section,
    flow_rate: f64,
) -> Result<Vec<f64>> {
    let (stiffness, own) = (Matrix::from(&stiffness), stations.values().filter(|station| !station.is_ghost));
    let given: Vec<f64> = rim.iter().map(|speed| speed.unwrap_or(0.0)).collect();
    let mask = Matrix::from_diagonal(rim.len(), |i| f64::from(rim[i].is_none()));
    // Between walls without friction the matrix is singular, and the shift makes the profile a plug.
    let mut inverse = Ldlt::semidefinite(&mask.product(&stiffness).product(&mask), 1e-14)?;
    let (mut dragged, mut driven) = (vec![0.0; rim.len()], vec![0.0; rim.len()]);
    inverse.apply(&mask.times(&stiffness.times(&given)), &mut dragged);
    dragged.iter_mut().zip(given).for_each(|(dragged, given)| *dragged = given - *dragged);
    load = mask.times(&load);
    inverse.apply(&load, &mut driven);
    let rate: f64 = own.clone().map(|station| -station.velocity(dragged[station.index]).dot(&station.flux)).sum();
    let gain: f64 = own.map(|station| -driven[station.index] * station.direction().dot(&station.flux)).sum();
    let drive = (flow_rate - team::sum(rate)?) / team::sum(gain)?;
    if !drive.is_finite() {
        return Err(Error::input("the inlet has no free node between its walls, so nothing can flow through it")
            .cure("use a finer mesh there"));
    }
    Ok(dragged.iter().zip(driven).map(|(dragged, driven)| dragged + drive * driven).collect())
}
