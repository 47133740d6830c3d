//! The viscosity as a field.

use crate::fem::{Coefficient, Order};
use crate::linalg::vector;
use crate::post::fields::{Array, Centering};
use crate::post::strain::apparent_viscosity;
use crate::problem::Discretization;

/// None if it is the same everywhere. `shear_rates` are those at the nodes.
pub(super) fn viscosity_array(base: &Discretization, shear_rates: &[f64]) -> Option<Array> {
    if base.diffusivity.as_constant().is_some() {
        return None;
    }
    // Values at the nodes would smear a jump over a cell.
    let (centering, space) = match base.rheology.is_none() && base.diffusivity.may_jump() {
        true => (Centering::Cell, base.elements.space(Order::Constant)),
        false => (Centering::Node, base.elements.highest()),
    };

    let mut values = vec![0.0; space.len()];
    vector::update(&mut values, |items, values| {
        for (item, value) in items.zip(values) {
            let rate = if centering == Centering::Node { shear_rates[item] } else { 0.0 };
            // The solution has not needed the formula at this very point, so it may be undefined there.
            *value =
                apparent_viscosity(base, space.first_cell_around(item), &space.place(item), rate).unwrap_or(f64::NAN);
        }
    });
    Some(Array { name: "viscosity", centering, components: 1, values })
}
