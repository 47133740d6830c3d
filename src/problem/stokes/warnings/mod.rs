//! Warnings for boundary conditions that the mesh cannot carry out as they were meant.

mod entries;
mod openings;
mod polygon;

use super::hydrostatic::Hydrostatic;
use crate::Result;
use crate::fem::{Coefficient, Material};
use crate::input::Field;
use crate::problem::discretization::Discretization;

pub(super) fn of_conditions(
    base: &Discretization,
    hydrostatic: &Hydrostatic,
    excess_force: &[Material],
) -> Result<Vec<String>> {
    let mut warnings = Vec::new();
    warnings.extend(wrong_viscous_form(base));
    for entry in &base.entries {
        warnings.extend(entries::closed_opening(base, entry)?);
        warnings.extend(entries::lost_flux(base, entry)?);
        warnings.extend(polygon::slip_on_polygon(base, entry)?);
        warnings.extend(openings::ambient_traction(base, entry)?);
    }
    warnings.extend(openings::uneven_outlets(base, hydrostatic, excess_force)?);
    if hydrostatic.breaks_periodicity {
        warnings.push(
            "the periodic sides are rotations of each other but `force` is the same vector everywhere, so the whole \
             domain does not repeat this sector; mesh the whole, or give a force that turns with the sector"
                .to_owned(),
        );
    }
    Ok(warnings)
}

/// For a weight across an axis of revolution, which was probably meant to point one way.
pub(super) fn weight_across_axis(base: &Discretization, force: &[Field]) -> Option<String> {
    let coordinates = base.elements.coordinates;
    let axis = coordinates.axis_name()?;
    force.get(coordinates.radial()?)?.as_constant().filter(|&radial| radial != 0.0)?;
    Some(format!(
        "`force` has a constant part across the {axis} axis, which with `axisymmetric` is radial all round; if that is \
         gravity, put it along the axis, or use a 3D mesh"
    ))
}

fn wrong_viscous_form(base: &Discretization) -> Option<String> {
    if base.is_stress_form {
        return None;
    }
    let reason = match base.entries.iter().find(|entry| entry.description.needs_true_stress) {
        Some(entry) => format!("a `{}` boundary", entry.description.name),
        None if base.diffusivity.as_constant().is_none() => "a viscosity that varies".to_owned(),
        None => return None,
    };
    Some(format!("with {reason}, viscous_form = \"laplace\" is in general not the physics of a fluid; leave it out"))
}
