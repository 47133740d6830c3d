//! The tangential force of the fluid on unit area of the walls.
//!
//! The cells' own stress at the wall is an order less accurate than the nodal forces. So it is corrected by what those
//! have beyond it, as a linear function with a lumped mass: a quadratic vertex has no area of its own to divide by.

use arrayvec::ArrayVec;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::walls::is_wall;
use crate::boundary::SMOOTH_COSINE;
use crate::fem::{CellValues, Order, Rule};
use crate::mesh::{Point, centroid};
use crate::post::strain::{apparent_viscosity, velocity_gradient};
use crate::post::wall_loads::NodalForce;
use crate::problem::{Discretization, Stokes, shear_rate};

/// Fewer facets than this are not worth a task of their own.
const FACETS_PER_TASK: usize = 256;

/// Three components for each node, which are zero off the walls.
pub(super) fn wall_shear_stress(stokes: &Stokes, velocity: &[f64], forces: &[Vec<NodalForce>]) -> Vec<f64> {
    let base = &stokes.base;
    let space = base.elements.highest();
    let constraints = base.constraints();
    let indices = (0..forces.len()).into_par_iter().with_min_len(FACETS_PER_TASK).filter(|&facet| is_wall(base, facet));
    let new_facet = |cell: &mut CellValues, index: usize| WallFacet::new(base, cell, index, velocity, &forces[index]);
    let facets: Vec<WallFacet> = indices.map_init(|| CellValues::new(space), new_facet).collect();
    let corrections = Corrections::new(base, &facets);

    let mut means: FxHashMap<u32, Mean> = FxHashMap::default();
    for facet in &facets {
        let mut stresses = facet.corrected(&corrections.on(facet));
        // With one pressure a cell, they alternate from node to node.
        if stokes.pressure_order == Order::Constant {
            let mean = centroid(stresses.iter().copied());
            stresses.fill(mean);
        }
        let weight = base.surface.measure(facet.index);
        for (at, stress) in base.surface.facets[facet.index].iter().zip(stresses) {
            let tangential = constraints.to_primary(at.node, stress - at.normal * at.normal.dot(&stress));
            // A cell with a straight angle has no gradient at that corner, and a formula may be undefined there.
            if tangential.sum().is_finite() {
                means.entry(constraints.primary(at.node)).or_default().add(tangential * weight, weight);
            }
        }
    }

    let mut stresses = vec![0.0; 3 * space.len()];
    for at in facets.iter().flat_map(|facet| &base.surface.facets[facet.index]) {
        let is_on_axis = space.coordinates.is_on_axis(&base.point(at.node));
        if let Some(mean) = means.get(&constraints.primary(at.node)).filter(|_| !is_on_axis) {
            let stress = constraints.to_secondary(at.node, mean.value());
            stresses[3 * at.node as usize..][..3].copy_from_slice(stress.as_slice());
        }
    }
    stresses
}

struct WallFacet {
    /// In the mesh's exterior.
    index: usize,
    /// Its vertices come first.
    nodes: Vec<WallNode>,
    /// For each vertex, the unresolved force and the area under its linear function.
    of_vertices: ArrayVec<Mean, 4>,
}

struct WallNode {
    /// The cell's own viscous force on unit area.
    stress: Point,
    /// The value here of each vertex's linear function.
    shares: ArrayVec<f64, 4>,
}

impl WallFacet {
    fn new(
        base: &Discretization,
        cell: &mut CellValues,
        index: usize,
        velocity: &[f64],
        forces: &[NodalForce],
    ) -> Self {
        let elements = &base.elements;
        let facet = base.mesh().exterior[index];
        cell.visit(facet.cell as usize, Rule::FacetNodes { side: facet.side, order: elements.highest().order });
        let vertices = elements.space(Order::Linear).on_side(cell.shape, facet.side);
        let shares = |cell: &CellValues, point: usize| -> ArrayVec<f64, 4> {
            vertices.iter().map(|&vertex| cell.function(Order::Linear, point, vertex).value).collect()
        };

        let mut of_vertices: ArrayVec<Mean, 4> = vertices.iter().map(|_| Mean::default()).collect();
        let mut nodes = Vec::with_capacity(forces.len());
        for (point, (at, force)) in base.surface.facets[index].iter().zip(forces).enumerate() {
            let gradient = velocity_gradient(elements.coordinates, cell, point, velocity);
            let viscosity = apparent_viscosity(base, cell.index, &cell.points[point], shear_rate(&gradient));
            let stress = -(gradient + gradient.transpose()) * at.normal * viscosity.unwrap_or(f64::NAN);
            let shares = shares(cell, point);
            for (mean, &share) in of_vertices.iter_mut().zip(&shares) {
                mean.add(force.unresolved * share, 0.0);
            }
            nodes.push(WallNode { stress, shares });
        }

        cell.evaluate(Rule::Facet { side: facet.side, degree: elements.degree() });
        for (point, weight) in cell.weights.iter().enumerate() {
            for (mean, share) in of_vertices.iter_mut().zip(shares(cell, point)) {
                mean.add(Point::zeros(), weight * share);
            }
        }
        Self { index, nodes, of_vertices }
    }

    /// The stress at each node, with a linear function added that has these values at the vertices.
    fn corrected(&self, at_vertices: &[Point]) -> Vec<Point> {
        let at_node = |node: &WallNode| {
            node.stress + node.shares.iter().zip(at_vertices).map(|(&share, value)| value * share).sum::<Point>()
        };
        self.nodes.iter().map(at_node).collect()
    }
}

/// The unresolved force on unit area, at the vertices within smooth walls. On a corner or beside an opening it is mixed
/// with the error of the other side's pressure.
struct Corrections<'a> {
    base: &'a Discretization,
    /// By primary node, and as that sees them.
    at_vertices: FxHashMap<u32, Mean>,
}

impl<'a> Corrections<'a> {
    fn new(base: &'a Discretization, facets: &[WallFacet]) -> Self {
        let constraints = base.constraints();
        let mut at_vertices: FxHashMap<u32, Mean> = FxHashMap::default();
        for facet in facets {
            for (at, mean) in base.surface.facets[facet.index].iter().zip(&facet.of_vertices) {
                let force = constraints.to_primary(at.node, mean.sum);
                at_vertices.entry(constraints.primary(at.node)).or_default().add(force, mean.weight);
            }
        }

        let mut first_normals: FxHashMap<u32, Point> = FxHashMap::default();
        for (facet, effect) in base.applied.effects.facets.iter().enumerate() {
            if effect.is_periodic || effect.is_on_axis {
                continue;
            }
            let is_opening = !is_wall(base, facet);
            for at in &base.surface.facets[facet] {
                let primary = constraints.primary(at.node);
                let normal = constraints.to_primary(at.node, at.normal);
                if is_opening || first_normals.entry(primary).or_insert(normal).dot(&normal) < SMOOTH_COSINE {
                    at_vertices.remove(&primary);
                }
            }
        }
        Self { base, at_vertices }
    }

    /// At a facet's vertices. One without a correction of its own takes after the others.
    fn on(&self, facet: &WallFacet) -> ArrayVec<Point, 4> {
        let constraints = self.base.constraints();
        let vertices = &self.base.surface.facets[facet.index][..facet.of_vertices.len()];
        let own = vertices.iter().map(|at| {
            let mean = self.at_vertices.get(&constraints.primary(at.node))?;
            Some(constraints.to_secondary(at.node, mean.value()))
        });
        let own: ArrayVec<Option<Point>, 4> = own.collect();
        let known: ArrayVec<Point, 4> = own.iter().flatten().copied().collect();
        let of_others = if known.is_empty() { Point::zeros() } else { centroid(known.iter().copied()) };
        own.iter().map(|own| own.unwrap_or(of_others)).collect()
    }
}

/// A weighted mean of vectors.
#[derive(Clone, Copy, Default)]
struct Mean {
    sum: Point,
    weight: f64,
}

impl Mean {
    fn add(&mut self, weighted: Point, weight: f64) {
        self.sum += weighted;
        self.weight += weight;
    }

    fn value(&self) -> Point {
        self.sum / self.weight
    }
}
