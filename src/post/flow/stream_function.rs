//! The stream function ψ of a plane flow, with u = ∂ψ/∂y and v = −∂ψ/∂x. On a revolved mesh it is Stokes's, with r u
//! and r v on the left.
//!
//! Around the outer boundary ψ is the flux so far, so that walls are exact streamlines. Inside, and on holes, it is
//! the function whose curl is nearest to the velocity.

use std::f64::consts::TAU;

use rustc_hash::FxHashMap;

use crate::Result;
use crate::fem::{self, Constraints, Dirichlet, Elements, InverseRadius, Reduction, Unknowns};
use crate::linalg::multigrid::{Hierarchy, Multigrid};
use crate::linalg::{ConjugateGradient, vector};
use crate::mesh::Point;
use crate::problem::Discretization;
use crate::solver::COARSEST_UNKNOWNS;

/// A hole is a source if its net flux is this fraction of ∫ |u| over the whole boundary.
const SOURCE: f64 = 1e-3;
/// Of the error's energy norm: far below the discretisation error, which is all that a picture can show.
const ACCURACY: f64 = 1e-6;
/// Multigrid takes a handful of steps. After this many the field is left out.
const MAX_STEPS: usize = 200;

/// None in 3D, on a partitioned mesh, and where a hole is a source.
pub(super) fn stream_function(base: &Discretization, velocity: &[f64]) -> Result<Option<Vec<f64>>> {
    let elements = &base.elements;
    if elements.dimension() != 2 || elements.mesh.partition.is_some() {
        return Ok(None);
    }
    match outer_values(base, velocity) {
        Some(constraints) => project(elements, velocity, &constraints),
        None => Ok(None),
    }
}

/// Solves ∫ ∇ψ·∇φ = ∫ u·curl φ under the constraints, with 1/r on the left if the mesh is revolved.
/// None if the iteration does not converge.
fn project(elements: &Elements, velocity: &[f64], constraints: &Constraints) -> Result<Option<Vec<f64>>> {
    let order = elements.highest().order;
    let form = elements.form(order, order, []);
    let mut load =
        form.vector_matrix(|phi, u, _| Point::new(phi.gradient.y, -phi.gradient.x, 0.0) * u.value)?.times(velocity);
    let laplacian = match InverseRadius::new(elements.coordinates) {
        None => form.matrix(|phi, psi, _| phi.gradient.dot(&psi.gradient))?,
        Some(inverse_radius) => {
            let form = elements.form(order, order, [&inverse_radius]);
            form.matrix(|phi, psi, [per_r]| per_r.value.abs() * phi.gradient.dot(&psi.gradient))?
        }
    };

    let mut psi = vec![0.0; load.len()];
    constraints.add_inhomogeneities(&mut psi);
    laplacian.multiply_add(-1.0, &psi, &mut load);

    let reduction = Reduction::new(constraints);
    let mut matrix = reduction.matrix(laplacian);
    let mut load = reduction.load(load);
    let mut multigrid = {
        let coarsening = fem::coarsening(elements, order, constraints, Unknowns::Scalar);
        Multigrid::new(&Hierarchy::new(&matrix, &coarsening, COARSEST_UNKNOWNS))?
    };

    let mut solution = vec![0.0; load.len()];
    if !load.is_empty() {
        let mut iteration = ConjugateGradient::new(load.len());
        if !iteration.improve(&mut matrix, &mut multigrid, &mut load, &mut solution, MAX_STEPS, ACCURACY) {
            return Ok(None);
        }
    }
    vector::add_scaled(&mut psi, 1.0, &reduction.expand(&solution));
    Ok(Some(psi))
}

/// ψ on each outer loop of the boundary, zero on the axis or else at its lowest leftmost node. None if a hole is a
/// source.
fn outer_values(base: &Discretization, velocity: &[f64]) -> Option<Constraints> {
    let mut walk = BoundaryWalk::new(base, velocity);
    let all_nodes = base.surface.facets.iter().flatten();
    let gross_flux: f64 = all_nodes.map(|at| at.measure * walk.velocity(at.node).norm()).sum();

    let coordinates = base.elements.coordinates;
    let mut facets: Vec<usize> = (0..base.surface.facets.len()).collect();
    facets.sort_by(|&a, &b| {
        let [a, b] = [a, b].map(|facet| walk.start(facet));
        let by_axis = coordinates.is_on_axis(&b).cmp(&coordinates.is_on_axis(&a));
        by_axis.then(a.x.total_cmp(&b.x)).then(a.y.total_cmp(&b.y))
    });
    let flux_per_psi = if coordinates.is_revolved() { TAU } else { 1.0 };

    let mut constraints = Constraints::none(base.elements.highest().len(), 1);
    for facet in facets {
        let found = walk.go_round_from(facet);
        if found.is_outer {
            for (node, flux) in found.values {
                let value = Point::x() * (flux / flux_per_psi);
                constraints.dirichlet.insert(node, Dirichlet { value, ..Dirichlet::default() });
            }
        } else if found.net_flux.abs() > SOURCE * gross_flux {
            return None;
        }
    }
    Some(constraints)
}

/// Goes round the boundary with the domain on the left, over each facet once.
struct BoundaryWalk<'a> {
    base: &'a Discretization,
    velocity: &'a [f64],
    /// The facets not yet passed that start at each vertex.
    leaving: FxHashMap<u32, Vec<usize>>,
}

struct BoundaryLoop {
    /// The flux so far at each node.
    values: Vec<(u32, f64)>,
    net_flux: f64,
    /// Whether it runs anticlockwise, rather than round a hole.
    is_outer: bool,
}

impl<'a> BoundaryWalk<'a> {
    fn new(base: &'a Discretization, velocity: &'a [f64]) -> Self {
        let mut walk = Self { base, velocity, leaving: FxHashMap::default() };
        for facet in 0..base.surface.facets.len() {
            let [from, _] = walk.ends(facet);
            walk.leaving.entry(from).or_default().push(facet);
        }
        walk
    }

    fn velocity(&self, node: u32) -> Point {
        let (u, v) = self.velocity.split_at(self.velocity.len() / 2);
        Point::new(u[node as usize], v[node as usize], 0.0)
    }

    fn ends(&self, facet: usize) -> [u32; 2] {
        let mesh = self.base.mesh();
        let vertices = mesh.facet_vertices(mesh.exterior[facet]);
        [vertices[0], vertices[1]]
    }

    fn start(&self, facet: usize) -> Point {
        self.base.mesh().vertices.point(self.ends(facet)[0] as usize)
    }

    /// The loop through a facet's start. It is empty if it has been walked before.
    fn go_round_from(&mut self, first_facet: usize) -> BoundaryLoop {
        let base = self.base;
        let origin = self.start(first_facet);
        let mut values = Vec::new();
        let mut psi = 0.0;
        let mut twice_area = 0.0;

        let mut vertex = self.ends(first_facet)[0];
        while let Some(facet) = self.leaving.get_mut(&vertex).and_then(Vec::pop) {
            self.add_facet_values(facet, psi, &mut values);
            psi += base.surface.flux(facet, |node| self.velocity(node));
            twice_area += base.mesh().facet_area(base.mesh().exterior[facet]).dot(&(self.start(facet) - origin));
            vertex = self.ends(facet)[1];
        }
        BoundaryLoop { values, net_flux: psi, is_outer: twice_area > 0.0 }
    }

    /// Adds the value `psi` at a facet's start, and what follows from it at the middle node, if there is one.
    fn add_facet_values(&self, facet: usize, psi: f64, values: &mut Vec<(u32, f64)>) {
        // A facet lists its nodes in the cell's order, which on the cell's last side is against the way round.
        let nodes = &self.base.surface.facets[facet];
        let is_reversed = self.base.point(nodes[0].node) != self.start(facet);
        let [first, last] = if is_reversed { [&nodes[1], &nodes[0]] } else { [&nodes[0], &nodes[1]] };
        values.push((first.node, psi));

        if let Some(middle) = nodes.get(2) {
            values.push((middle.node, psi + self.flux_of_first_half([first.node, middle.node, last.node])));
        }
    }

    /// By Simpson's rule, for a quadratic facet whose nodes are listed along the way.
    fn flux_of_first_half(&self, nodes: [u32; 3]) -> f64 {
        let points = nodes.map(|node| self.base.point(node));
        let velocities = nodes.map(|node| self.velocity(node));
        let density = |t: f64| {
            let (point, tangent) = parabola(points, t);
            let (velocity, _) = parabola(velocities, t);
            velocity.cross(&tangent).z * self.base.elements.coordinates.circumference(&point)
        };
        (density(0.0) + 4.0 * density(0.25) + density(0.5)) / 12.0
    }
}

/// The value and the derivative at `t` of the parabola with these values at 0, ½ and 1.
fn parabola([start, middle, end]: [Point; 3], t: f64) -> (Point, Point) {
    let bend = ((end - middle) - (middle - start)) * 2.0;
    let slope = (end - start) - bend;
    (start + (slope + bend * t) * t, slope + bend * (2.0 * t))
}
