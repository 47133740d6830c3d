//! Which stabilisation a case gets.

use super::cell_means::CellMeans;
use super::drag_coupling::DragCoupling;
use super::inputs::{Stabilization, cell_permeability};
use super::streamline::{PressurePart, Streamline};
use super::{pressure_gradient, pressure_jumps};
use crate::Result;
use crate::config::{Element, StabilizationForm, StokesSpec};
use crate::fem::{Coefficient, Heights};
use crate::problem::terms::convection::Convection;
use crate::problem::weak_form::{NonlinearTerm, Term};

/// A stabilisation may carry this fraction of the flow through a porous region without a warning.
const TOLERATED_BYPASS: f64 = 0.01;

pub(crate) fn terms(
    spec: &StokesSpec,
    inputs: &Stabilization,
    warnings: &mut Vec<String>,
) -> Result<Vec<Box<dyn Term>>> {
    let linear_factor = spec.stabilization.unwrap_or(1.0);
    let jump_factor = spec.stabilization.unwrap_or(pressure_jumps::DEFAULT_FACTOR);
    let mut terms: Vec<Box<dyn Term>> = Vec::new();
    match (spec.element, spec.stabilization_form) {
        (Element::TaylorHood, _) => {}
        (Element::Linear, StabilizationForm::Consistent) => {
            terms.push(Box::new(pressure_gradient::consistent(inputs, linear_factor)?));
            if !inputs.base.drag.is_zero() {
                terms.push(Box::new(DragCoupling::new(inputs, cell_permeability(inputs.heights, linear_factor))));
            }
        }
        (Element::Linear, StabilizationForm::Classical) => {
            terms.push(Box::new(pressure_gradient::classical(inputs, linear_factor)?));
            warnings.extend(bypass_warning(inputs, |heights| linear_factor * heights.longest.powi(2) / 12.0)?);
        }
        (Element::Q1P0, StabilizationForm::Consistent) => {
            terms.push(Box::new(pressure_jumps::consistent(inputs, jump_factor)?));
            warnings.extend(bypass_warning(inputs, |heights| jump_factor * heights.shortest.powi(2))?);
        }
        (Element::Q1P0, StabilizationForm::Classical) => {
            terms.push(Box::new(pressure_jumps::classical(inputs, jump_factor)?));
            warnings.extend(bypass_warning(inputs, |heights| jump_factor * heights.longest.powi(2))?);
        }
    }
    Ok(terms)
}

/// What convection adds to those.
pub(crate) fn streamline_term(
    spec: &StokesSpec,
    inputs: &Stabilization,
    convection: &Convection,
) -> Option<Box<dyn NonlinearTerm>> {
    let pressure = match (spec.element, spec.stabilization_form) {
        (Element::TaylorHood, _) => return None,
        (Element::Linear, StabilizationForm::Consistent) => PressurePart::Completed(spec.stabilization.unwrap_or(1.0)),
        (Element::Linear, StabilizationForm::Classical) => PressurePart::Separate,
        (Element::Q1P0, _) => PressurePart::Lagged(inputs.flow.pressure_gradients.clone()),
    };
    Some(Box::new(Streamline::new(inputs, convection.clone(), pressure)))
}

/// A form that leaves the drag out of its residual lets its own Darcy flow bypass a porous medium.
fn bypass_warning(inputs: &Stabilization, permeability: impl Fn(Heights) -> f64) -> Result<Option<String>> {
    if inputs.base.drag.is_zero() {
        return Ok(None);
    }
    let means = CellMeans::new(inputs.base, &[])?;
    let bypass = |cell: usize| permeability(inputs.heights.at(cell)) * means.drag(cell) / means.viscosity(cell);
    let greatest = inputs.base.mesh().owned_cells().map(bypass).fold(0.0, f64::max);
    if inputs.base.communicator().max(greatest)? <= TOLERATED_BYPASS {
        return Ok(None);
    }
    Ok(Some(
        "the drag is so large for these cells that this element's stabilisation carries part of the flow, so the \
         fluid meets too little resistance; use element = \"taylor-hood\", or \"linear\" with the default `stabilization_form`"
            .to_owned(),
    ))
}
