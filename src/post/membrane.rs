//! Everything that is reported of an obstacle problem's solution.

use std::collections::BTreeMap;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::contact::Contact;

use super::findings::{ContactFindings, FreeBoundary, MembraneFindings};
use super::sampling::Quantity;
use super::{Array, Bound, Centering, Contour, Fields, Findings, Sampler, contour, errors};
use crate::Result;
use crate::config::Case;
use crate::fem::Order;
use crate::input::Field;
use crate::linalg::{Matrix, vector};
use crate::problem::Obstacle;
use crate::solver::ComplementaritySystem;

pub(crate) fn examine_membrane(
    case: &Case,
    obstacle: &Obstacle,
    system: &ComplementaritySystem,
    solution: &[f64],
    stations: &Sampler,
) -> Result<Findings> {
    let (elements, space) = (&obstacle.base.elements, obstacle.base.elements.highest());
    let (mut findings, mut u) = (Findings::default(), obstacle.unknowns.expand(solution));
    let level = obstacle.level.height;
    if level != 0.0 {
        vector::update(u.to_mut(), |_, u| u.iter_mut().for_each(|u| *u += level));
    }
    if let Some(exact) = &case.exact.u {
        let (squares, mut misses) = (errors::with_gradient(elements, &u, exact)?, space.sample(exact)?);
        vector::add_scaled(&mut misses, -1.0, &u);
        findings.errors.extend([
            ("l2", squares.value.sqrt()),
            ("h1", squares.gradient.sqrt()),
            ("max", obstacle.base.communicator().max(vector::max_abs(&misses))?),
        ]);
    }
    stations.read(&[Quantity { name: "u", space, values: &u }], &mut findings)?;

    let contact = Contact::new(obstacle, system, solution)?;
    let supports = supports(obstacle, system, &contact);
    let mass = elements.form(Order::Linear, Order::Linear, []).matrix(|v, u, _| v.value * u.value)?;
    let (mut contour, mut free_boundary, mut measure) = (Contour::default(), FreeBoundary::default(), 0.0);
    let mut held_in_contact = Vec::new();
    let same = |node: usize| obstacle.unknowns.unknown(node);
    for (bound, field) in bounds(obstacle) {
        let shares = nodal_shares(obstacle, &contact, &supports, &u, bound, field)?;
        held_in_contact.extend(held_nodes(obstacle).into_iter().filter(|&node| shares[node] > 0.5));
        let (covered, edge) = contour::in_cells(elements, &mass, shares)?;
        let traced = edge.trace(same, bound, &mut contour);
        measure += covered;
        free_boundary.measure += traced.measure;
        free_boundary.components += traced.components;
    }
    if obstacle.base.communicator().any(!obstacle.base.applied.effects.bounds.is_empty())? {
        let traced = trace_on_supports(obstacle, &contact, &supports, &mut contour)?;
        free_boundary.boundary_measure = Some(traced.measure);
        if bounds(obstacle).next().is_none() {
            (free_boundary.measure, free_boundary.components) = (traced.measure, traced.components);
        }
    }
    let own_supports = supports.iter().filter(|&(&unknown, _)| elements.owns(Order::Linear, unknown));
    let supported = obstacle.base.communicator().sum(own_supports.map(|(_, measure)| measure).sum::<f64>() + 0.0)?;
    let boundary_measure = free_boundary.boundary_measure.map(|_| supported);
    let [energy, force, max_violation] = totals(system, solution, &contact)?;
    findings.membrane = Some(MembraneFindings {
        energy: energy + obstacle.level.energy,
        contact: ContactFindings {
            measure: if bounds(obstacle).next().is_some() { measure } else { boundary_measure.unwrap_or(0.0) },
            force,
            max_violation,
            boundary_measure,
        },
        free_boundary,
    });
    if case.output.fields {
        let mut arrays = heights(obstacle, u.into_owned())?;
        arrays.extend(contact_arrays(obstacle, &contact, &supports, &mass, &held_in_contact));
        findings.fields = Some(Fields { nodes: Arc::new(space.nodes.clone()), arrays, free_boundary: Some(contour) });
    }
    Ok(findings)
}

/// The energy, the contact force and the largest violation of a bound.
fn totals(system: &ComplementaritySystem, u: &[f64], contact: &Contact) -> Result<[f64; 3]> {
    let worse = |max: f64, i: usize| max.max(system.lower[i] - u[i]).max(u[i] - system.upper[i]);
    let Some(layout) = &system.layout else {
        let force = vector::sum(u.len(), |range| contact.forces[range].iter().sum());
        return Ok([system.energy(u), force, vector::reduce(0..u.len(), &|range| range.fold(0.0, worse), &f64::max)]);
    };
    let products = system.a.times(u);
    let energy = layout.communicator().sum(layout.owned().map(|i| u[i] * (0.5 * products[i] - system.f[i])).sum())?;
    Ok([
        energy,
        layout.communicator().sum(layout.owned().map(|i| contact.forces[i]).sum())?,
        layout.communicator().max(layout.owned().fold(0.0, worse))?,
    ])
}

fn bounds(obstacle: &Obstacle) -> impl Iterator<Item = (Bound, &Field)> {
    [(Bound::Lower, &obstacle.lower), (Bound::Upper, &obstacle.upper)]
        .into_iter()
        .filter_map(|(bound, field)| Some((bound, field.as_ref()?)))
}

/// The nodes whose value is prescribed.
fn held_nodes(obstacle: &Obstacle) -> Vec<usize> {
    let constraints = &obstacle.base.applied.constraints;
    let followers = constraints
        .primaries
        .iter()
        .filter(|(_, primary)| constraints.dirichlet.contains_key(primary))
        .map(|(node, _)| node);
    constraints.dirichlet.keys().chain(followers).map(|&node| node as usize).collect()
}

/// The unknowns that rest on a support of the boundary, with the measure of boundary around each.
fn supports(obstacle: &Obstacle, system: &ComplementaritySystem, contact: &Contact) -> BTreeMap<usize, f64> {
    let mut supports = BTreeMap::new();
    for support in &obstacle.base.applied.effects.bounds {
        let unknown = obstacle.unknowns.unknown(support.node as usize);
        let is_resting = match contact.touched[unknown] {
            Some(Bound::Lower) => system.lower[unknown] == support.lower - obstacle.level.height,
            Some(Bound::Upper) => system.upper[unknown] == support.upper - obstacle.level.height,
            None => false,
        };
        if is_resting {
            *supports.entry(unknown).or_default() += support.measure;
        }
    }
    supports
}

/// The edge of the contact with the supports, which lies in the boundary.
fn trace_on_supports(
    obstacle: &Obstacle,
    contact: &Contact,
    supports: &BTreeMap<usize, f64>,
    contour: &mut Contour,
) -> Result<FreeBoundary> {
    let (applied, same) = (&obstacle.base.applied, |node: usize| obstacle.unknowns.unknown(node));
    let mut facets: Vec<u32> = applied.effects.bounds.iter().map(|support| support.facet).collect();
    facets.sort_unstable();
    facets.dedup();
    let mut total = FreeBoundary::default();
    for bound in [Bound::Lower, Bound::Upper] {
        let share = |node: u32| {
            let is_held = applied.constraints.dirichlet.contains_key(&applied.constraints.primary(node));
            let unknown = same(node as usize);
            (!is_held).then(|| f64::from(supports.contains_key(&unknown) && contact.touched[unknown] == Some(bound)))
        };
        let traced = contour::on_facets(&obstacle.base.elements, &facets, share)?.trace(same, bound, contour);
        total.measure += traced.measure;
        total.components += traced.components;
    }
    Ok(total)
}

/// The share of full contact at each node. A node whose force comes from the boundary takes after its neighbours if
/// it touches the bound, so that the free boundary ends at the domain's boundary rather than running along it.
fn nodal_shares(
    obstacle: &Obstacle,
    contact: &Contact,
    supports: &BTreeMap<usize, f64>,
    u: &[f64],
    bound: Bound,
    field: &Field,
) -> Result<Vec<f64>> {
    let (base, unknown) = (&obstacle.base, |node: usize| obstacle.unknowns.unknown(node));
    let resting = base
        .applied
        .effects
        .bounds
        .iter()
        .map(|support| support.node as usize)
        .filter(|&node| supports.contains_key(&unknown(node)));
    let borne =
        held_nodes(obstacle).into_iter().chain(resting).map(|node| Ok((node, field.at(&base.point(node as u32))?)));
    let borne: BTreeMap<usize, f64> = borne.collect::<Result<_>>()?;
    let heights: FxHashMap<usize, f64> =
        borne.iter().map(|(&node, &height)| (unknown(node), height - obstacle.level.height)).collect();
    let mut shares = obstacle.unknowns.expand(contact.shares(bound, &heights)).into_owned();
    borne.keys().for_each(|&node| shares[node] = 0.0);

    let touching = borne.iter().filter(|&(&node, height)| !contact.is_open(u[node] - height)).map(|(&node, _)| node);
    spread_to(obstacle, touching.collect(), |node| !borne.contains_key(&node), &mut shares);
    Ok(shares)
}

/// Gives each of `nodes` the mean value of its neighbours that are `known`, or else of those that have just got one.
fn spread_to(obstacle: &Obstacle, mut nodes: Vec<usize>, known: impl Fn(usize) -> bool, values: &mut [f64]) {
    let (vertices, mut settled) = (&obstacle.base.mesh().vertices, FxHashMap::<usize, f64>::default());
    for _ in 0..3 {
        let mean = |node: usize| {
            let (mut sum, mut count) = (0.0, 0.0);
            vertices.for_cells_around(node, |cell| {
                for other in vertices.cell(cell).1.into_iter().map(|other| other as usize) {
                    if let Some(value) = known(other).then(|| values[other]).or(settled.get(&other).copied()) {
                        (sum, count) = (sum + value, count + 1.0);
                    }
                }
            });
            (count > 0.0).then_some((node, sum / count))
        };
        let found: Vec<_> = nodes.iter().filter_map(|&node| mean(node)).collect();
        settled.extend(found);
        nodes.retain(|node| !settled.contains_key(node));
    }
    settled.into_iter().for_each(|(node, value)| values[node] = value);
}

fn on_nodes(name: &'static str, values: Vec<f64>) -> Array {
    Array { name, centering: Centering::Node, components: 1, values }
}

/// u, the bounds that were given, and the gap to the nearer one.
fn heights(obstacle: &Obstacle, u: Vec<f64>) -> Result<Vec<Array>> {
    let (mut arrays, mut gap) = (Vec::new(), vec![f64::INFINITY; u.len()]);
    for (bound, field) in bounds(obstacle) {
        let values = obstacle.base.elements.highest().sample(field)?;
        vector::update(&mut gap, |range, gap| {
            gap.iter_mut().zip(range).for_each(|(gap, i)| *gap = gap.min((u[i] - values[i]).abs()))
        });
        arrays.push(on_nodes(if bound == Bound::Lower { "lower" } else { "upper" }, values));
    }
    for support in &obstacle.base.applied.effects.bounds {
        let node = support.node as usize;
        gap[node] = gap[node].min(u[node] - support.lower).min(support.upper - u[node]).max(0.0);
    }
    arrays.insert(0, on_nodes("u", u));
    arrays.push(on_nodes("gap", gap));
    Ok(arrays)
}

/// Where there is contact, and its force over the area, or the length of boundary, that each node stands for.
fn contact_arrays(
    obstacle: &Obstacle,
    contact: &Contact,
    supports: &BTreeMap<usize, f64>,
    mass: &Matrix,
    held: &[usize],
) -> [Array; 2] {
    let mut pressure = obstacle.unknowns.load(mass.times(&vec![1.0; mass.cols()]));
    supports.iter().for_each(|(&unknown, &measure)| pressure[unknown] = measure);
    vector::zip(&mut pressure, &contact.forces, |area, force| *area = force / *area);
    let mut pressure = obstacle.unknowns.expand(pressure).into_owned();
    let mut flags = obstacle
        .unknowns
        .expand(contact.touched.iter().map(|bound| f64::from(bound.is_some())).collect::<Vec<_>>())
        .into_owned();
    spread_to(obstacle, held.to_vec(), |node| flags[node] > 0.0, &mut pressure);
    held.iter().for_each(|&node| flags[node] = 1.0);
    [on_nodes("contact", flags), on_nodes("contact_pressure", pressure)]
}
