//! The terms of the weak forms, one a file.

mod convection;
mod diffusion;
mod mass_source;
mod optional;
mod pressure;
mod reaction;
mod shear_stress;
mod source;
pub(super) mod stabilization;
mod viscous_stress;

pub(super) use convection::Convection;
pub(crate) use convection::Derivative;
pub(super) use diffusion::Diffusion;
pub(super) use mass_source::MassSource;
pub(super) use optional::{OptionalTerm, TermSetup};
pub(super) use pressure::Pressure;
pub(super) use reaction::Reaction;
pub(crate) use shear_stress::shear_rate;
pub(super) use shear_stress::{ShearStress, StressField, StressOrigin};
pub(super) use source::Source;
pub(super) use viscous_stress::ViscousStress;

use std::sync::LazyLock;

use crate::config::STOKES_KEYS;
use crate::input::Key;

/// Declares each file's module, and lists its `TERM`.
macro_rules! optional_terms {
    ($($file:ident,)*) => {
        $(mod $file;)*

        /// The terms that a key of `[stokes]` turns on.
        pub(super) const OPTIONAL_TERMS: &[OptionalTerm] = &[$($file::TERM,)*];
    };
}

optional_terms! {
    // One line for each file.
    drag,
}

/// All keys of `[stokes]`, with those of the optional terms.
pub(crate) fn stokes_keys() -> &'static [Key] {
    static KEYS: LazyLock<Vec<Key>> = LazyLock::new(|| {
        let of_terms = OPTIONAL_TERMS.iter().flat_map(|term| term.keys);
        STOKES_KEYS.iter().chain(of_terms).copied().collect()
    });
    &KEYS
}
