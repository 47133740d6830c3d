//! ∫ σ u·v: the drag of a porous medium (Brinkman).

use super::optional::{OptionalTerm, TermSetup};
use crate::Result;
use crate::fem::{CellValues, Coefficient, Material, Order, Rule};
use crate::input::{Key, Kind, Range};
use crate::problem::discretization::Discretization;
use crate::problem::weak_form::{Integrand, Jacobian, Residual, Term};

pub(super) const TERM: OptionalTerm = OptionalTerm {
    keys: &[Key::with_default(
        "drag",
        Kind::coefficient(Range::NonNegative),
        "0",
        "the viscosity over the permeability, in porous regions",
    )],
    build,
};

/// A no-slip wall whose boundary layer is far thinner than its cells stops the flow in this fraction of the distance
/// between two nodes.
const BLOCKED_BY_WALL: f64 = 0.29;
/// Walls may block this fraction of the porous volume without a warning.
const TOLERATED_BLOCKAGE: f64 = 0.01;

struct Drag {
    coefficient: Material,
}

fn build(setup: &TermSetup) -> Result<Option<Box<dyn Term>>> {
    let Some(coefficient) = setup.coefficient("drag")? else { return Ok(None) };
    Ok(Some(Box::new(Drag { coefficient })))
}

impl Term for Drag {
    fn residual<'a>(&'a self, residual: &mut Residual<'a>) {
        residual.add([&self.coefficient], |at, [drag]| Integrand::times_v(at.u * drag.value));
    }

    fn jacobian(&self, jacobian: &mut Jacobian) -> Result<()> {
        let form = jacobian.form([&self.coefficient]);
        jacobian.add_to_each_component(form.matrix(|v, u, [drag]| drag.value * v.value * u.value)?);
        Ok(())
    }

    fn drag(&self) -> Option<&Material> {
        Some(&self.coefficient)
    }

    fn warning(&self, base: &Discretization) -> Result<Option<String>> {
        let blockage = blockage(base, &self.coefficient)?;
        if blockage <= TOLERATED_BLOCKAGE {
            return Ok(None);
        }
        Ok(Some(format!(
            "the cells at the no-slip walls are thicker than the boundary layer √(viscosity/drag), so those walls \
             feel too large a shear force and block up to {:.0} % of the flow; give them type = \"slip\", or finer cells",
            100.0 * blockage.min(1.0)
        )))
    }
}

/// The fraction of the porous volume in which no-slip walls stop the flow only because their cells are too thick.
fn blockage(base: &Discretization, drag: &Material) -> Result<f64> {
    let mesh = base.mesh();
    let volumes = base.elements.volumes(Order::Constant)?;
    let drags = base.elements.load(Order::Constant, drag)?;
    let porous: f64 = mesh.owned_cells().filter(|&cell| drags[cell] > 0.0).map(|cell| volumes[cell]).sum();

    let is_wall = |facet: usize| base.applied.effects.facets[facet].flux.is_some_and(|flux| flux.net == 0.0);
    let mut cell = CellValues::new(base.elements.highest());
    let mut blocked = 0.0;
    for index in base.owned_facets().filter(|&facet| is_wall(facet) && base.is_facet_fixed(facet)) {
        let facet = mesh.exterior[index];
        cell.visit(facet.cell as usize, Rule::Cell { degree: 0 });
        let mut viscosity = [0.0];
        base.diffusivity.evaluate(&cell, &mut viscosity)?;

        let boundary_layer = (viscosity[0] * volumes[cell.index] / drags[cell.index]).sqrt();
        let node_distance = cell.height(facet.side, 0) / base.elements.highest().order.degree() as f64;
        blocked += base.surface.measure(index) * (BLOCKED_BY_WALL * node_distance - boundary_layer).max(0.0);
    }
    let [blocked, porous] = base.communicator().sums([blocked, porous])?;
    Ok(if porous > 0.0 { blocked / porous } else { 0.0 })
}
