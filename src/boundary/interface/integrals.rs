//! The integrals of a condition's data over its facets.

use super::patch::Patch;
use super::site::Site;
use crate::Result;
use crate::boundary::effects::{Coupling, Effects};
use crate::boundary::equation::Equation;
use crate::boundary::facet_effect::PrescribedFlux;
use crate::boundary::vector::{Tensor, Vector};
use crate::fem::{CellValues, Rule};

/// A facet is impermeable if what passes between its nodes is this fraction of what their values alone suggest.
const IMPERMEABLE: f64 = 1e-6;
/// The highest degree of quadrature, so that a prescribed flux is known better than the elements can carry it.
const FLUX_DEGREE: usize = 7;
/// A resistance may miss symmetry and semidefiniteness by this fraction of its norm, which is rounding.
const ROUNDING: f64 = 1e-12;

/// The data of the natural condition σn = load − resistance · u at one site.
#[derive(Default)]
pub(super) struct RobinData {
    pub load: Vector,
    pub resistance: Tensor,
}

impl RobinData {
    pub fn load(load: Vector) -> Self {
        Self { load, ..Self::default() }
    }

    pub fn resistance(resistance: Tensor) -> Self {
        Self { resistance, ..Self::default() }
    }

    fn is_valid(&self) -> bool {
        self.load.sum().is_finite() && is_semidefinite(&self.resistance)
    }
}

fn is_semidefinite(tensor: &Tensor) -> bool {
    let slack = ROUNDING * tensor.norm();
    if slack == 0.0 {
        return true;
    }
    let is_symmetric = (tensor - tensor.transpose()).norm() <= slack;
    is_symmetric && (tensor + Tensor::identity() * slack).cholesky().is_some()
}

/// Adds ∫ load · v to the loads, and ∫ (resistance u) · v to the couplings.
pub(super) fn add_robin_terms(
    patch: &Patch,
    equation: Equation,
    data: impl Fn(&Site) -> Result<RobinData>,
    effects: &mut Effects,
) -> Result<()> {
    let elements = patch.context.elements;
    let space = elements.highest();
    let mut cell = CellValues::new(space);

    for &index in patch.facets {
        let facet = elements.mesh.exterior[index as usize];
        cell.visit(facet.cell as usize, Rule::Facet { side: facet.side, degree: elements.degree() + 1 });
        let locals = space.on_side(cell.shape, facet.side);
        let count = locals.len();
        let mut loads = vec![Vector::zeros(); count];
        let mut blocks = vec![Tensor::zeros(); count * count];

        for (point, weight) in cell.weights.iter().enumerate() {
            let site = patch.site(index, cell.points[point], cell.normals[point]);
            let data = data(&site)?;
            patch.require_data(equation, &site, data.is_valid())?;

            let mean = &mut effects.facets[index as usize];
            let fraction = weight / cell.measure();
            mean.resistance += data.resistance * fraction;
            mean.load += data.load * fraction;

            let phi = |i: usize| cell.function(space.order, point, locals[i]).value;
            for i in 0..count {
                loads[i] += data.load * (weight * phi(i));
                for j in 0..count {
                    blocks[i * count + j] += data.resistance * (weight * phi(i) * phi(j));
                }
            }
        }

        let nodes = patch.nodes(index);
        for (i, row) in nodes.iter().enumerate() {
            effects.loads.push((row.node, loads[i]));
            for (j, col) in nodes.iter().enumerate() {
                let block = blocks[i * count + j];
                if block != Tensor::zeros() {
                    effects.couplings.push(Coupling { row: row.node, col: col.node, block });
                }
            }
        }
    }
    Ok(())
}

/// Records the flux of a prescribed outward speed through each facet, for the test of whether the fluxes balance.
pub(super) fn record_flux(patch: &Patch, speed: impl Fn(&Site) -> Result<f64>, effects: &mut Effects) -> Result<()> {
    let mut cell = CellValues::new(patch.context.elements.highest());

    for &index in patch.facets {
        let mut at_nodes = 0.0;
        for at in patch.nodes(index) {
            at_nodes += speed(&patch.site_at_node(index, at))? * at.flux.dot(&at.normal);
        }

        let mut flux = PrescribedFlux { net: 0.0, at_nodes, is_impermeable: false };
        if at_nodes != 0.0 {
            let facet = patch.context.mesh().exterior[index as usize];
            cell.visit(facet.cell as usize, Rule::Facet { side: facet.side, degree: FLUX_DEGREE });
            let mut gross = 0.0;
            for (point, weight) in cell.weights.iter().enumerate() {
                let site = patch.site(index, cell.points[point], cell.normals[point]);
                let contribution = weight * speed(&site)?;
                flux.net += contribution;
                gross += contribution.abs();
            }
            flux.is_impermeable = gross <= IMPERMEABLE * at_nodes.abs();
        }
        effects.facets[index as usize].flux = Some(flux);
    }
    Ok(())
}

/// Records by how much the elements miss the prescribed `value` on each facet, if the run wants to know.
pub(super) fn record_interpolation_error(
    patch: &Patch,
    value: &dyn Fn(&Site) -> Result<Vector>,
    effects: &mut Effects,
) -> Result<()> {
    if !patch.context.measures_interpolation {
        return Ok(());
    }
    let space = patch.context.elements.highest();
    let mut cell = CellValues::new(space);

    for &index in patch.facets {
        let at_nodes = patch.nodes(index).iter().map(|at| value(&patch.site_at_node(index, at)));
        let at_nodes: Vec<Vector> = at_nodes.collect::<Result<_>>()?;
        let facet = patch.context.mesh().exterior[index as usize];
        cell.visit(facet.cell as usize, Rule::Facet { side: facet.side, degree: 2 * space.order.degree() + 1 });
        let locals = space.on_side(cell.shape, facet.side);

        for (point, weight) in cell.weights.iter().enumerate() {
            let exact = value(&patch.site(index, cell.points[point], cell.normals[point]))?;
            for (&local, at_node) in locals.iter().zip(&at_nodes) {
                let phi = cell.function(space.order, point, local).value;
                effects.facets[index as usize].interpolation_error += (exact - at_node) * (weight * phi);
            }
        }
    }
    Ok(())
}
