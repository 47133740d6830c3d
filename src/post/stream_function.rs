//! The stream function ψ of a plane flow, with u = ∂ψ/∂y and v = −∂ψ/∂x.
//!
//! Around the outer boundary ψ is the flux so far, so that walls are exact streamlines. Inside, and on holes, it is
//! the function whose curl is nearest to the velocity.

use rustc_hash::FxHashMap;

use crate::Result;
use crate::fem::{self, Constraints, Dirichlet, Order, Reduction, Unknowns};
use crate::linalg::multigrid::{Hierarchy, Multigrid};
use crate::linalg::{ConjugateGradient, vector};
use crate::mesh::Point;
use crate::problem::{Discretization, Flow, Stokes};
use crate::solver::COARSEST_UNKNOWNS;

/// A hole through which this share of the flux at the boundary enters or leaves is a source.
const SOURCE: f64 = 1e-3;
/// Of the error's energy norm: far below the discretisation error, which is all that a picture can show.
const ACCURACY: f64 = 1e-6;
const MAX_STEPS: usize = 200;

/// None where sources keep one from existing.
pub(super) fn stream_function(stokes: &Stokes, flow: &Flow) -> Result<Option<Vec<f64>>> {
    let (elements, order) = (&stokes.base.elements, stokes.base.elements.highest().order);
    if elements.dimension() != 2 || !stokes.divergence.is_zero() || elements.mesh.partition.is_some() {
        return Ok(None);
    }
    let Some(constraints) = outer_values(&stokes.base, &flow.velocity) else { return Ok(None) };
    let form = elements.form(order, order, []);
    let mut load = form
        .differentiated(1)
        .vector_matrix(|phi, u, _| Point::new(phi.gradient.y, -phi.gradient.x, 0.0) * u.value)?
        .times(&flow.velocity);
    let (laplacian, mut psi) =
        (form.differentiated(2).matrix(|phi, psi, _| phi.gradient.dot(&psi.gradient))?, vec![0.0; load.len()]);
    constraints.add_values(&mut psi);
    laplacian.multiply_add(-1.0, &psi, &mut load);

    let inner = Reduction::new(&constraints);
    let (mut matrix, mut load) = (inner.matrix(laplacian), inner.load(load));
    let mut cycle = Multigrid::new(&Hierarchy::new(
        &matrix,
        &fem::coarsening(elements, order, &constraints, Unknowns::Scalar),
        COARSEST_UNKNOWNS,
    ))?;
    let mut solution = vec![0.0; load.len()];
    let is_solved = load.is_empty()
        || ConjugateGradient::new(load.len()).improve(
            &mut matrix,
            &mut cycle,
            &mut load,
            &mut solution,
            MAX_STEPS,
            ACCURACY,
        );
    vector::add_scaled(&mut psi, 1.0, &inner.expand(&solution));
    Ok(is_solved.then_some(psi))
}

/// ψ on each outer loop of the boundary, zero at its lowest leftmost node.
fn outer_values(base: &Discretization, velocity: &[f64]) -> Option<Constraints> {
    let (space, facets) = (base.elements.highest(), &base.surface.facets);
    let at = |node: u32| Point::new(velocity[node as usize], velocity[space.len() + node as usize], 0.0);
    let ends = |facet: usize| base.mesh().facet_vertices(base.mesh().exterior[facet]);
    let mut leaving: FxHashMap<u32, Vec<usize>> = FxHashMap::default();
    (0..facets.len()).for_each(|facet| leaving.entry(ends(facet)[0]).or_default().push(facet));
    let place = |facet: usize| base.mesh().vertices.point(ends(facet)[0] as usize);
    let mut starts: Vec<usize> = (0..facets.len()).collect();
    starts.sort_by(|&a, &b| place(a).x.total_cmp(&place(b).x).then(place(a).y.total_cmp(&place(b).y)));
    let stirring: f64 = facets.iter().flatten().map(|node| node.measure * at(node.node).norm()).sum();

    let mut constraints = Constraints::none(space.len(), 1);
    for start in starts {
        let (mut vertex, mut psi, mut area, mut values) = (ends(start)[0], 0.0, 0.0, Vec::new());
        while let Some(facet) = leaving.get_mut(&vertex).and_then(Vec::pop) {
            // A facet lists its nodes in the cell's order, which on the cell's last side is against the way round.
            let is_reversed = base.point(facets[facet][0].node) != place(facet);
            let (first, last) = (&facets[facet][usize::from(is_reversed)], &facets[facet][usize::from(!is_reversed)]);
            values.push((first.node, psi));
            if let (Order::Quadratic, Some(middle)) = (space.order, facets[facet].get(2)) {
                // The integral over its first half of the parabola through the three nodes' fluxes.
                let [a, m, b] = [first, middle, last].map(|node| node.flux.dot(&at(node.node)));
                values.push((middle.node, psi + 1.25 * a + 0.5 * m - 0.25 * b));
            }
            psi += base.surface.flux(facet, at);
            area += base.surface.flux(facet, |node| base.point(node) - place(start));
            vertex = ends(facet)[1];
        }
        if area > 0.0 {
            constraints.dirichlet.extend(
                values
                    .into_iter()
                    .map(|(node, psi)| (node, Dirichlet { value: Point::x() * psi, ..Dirichlet::default() })),
            );
        } else if psi.abs() > SOURCE * stirring {
            return None;
        }
    }
    Some(constraints)
}
