//! What PETSc's methods for the two kinds of system have in common.

use crate::foreign::{self, Petsc};
use crate::input::{Key, Kind, Settings};
use crate::solver::description::MethodDescription;
use crate::solver::stopping::Criterion;
use crate::{Error, Result};

pub(in crate::solver) const NAME: &str = "petsc";

const KEYS: &[Key] = &[Key::optional("petsc_options", Kind::Text, "PETSc's options, as on its command line")];

/// From this minor version on, multigrid squares the matrix's graph, which takes half as much memory again on ranks.
const SQUARES_GRAPHS_FROM: i32 = 20;

/// A step is a whole round of PETSc's, so one that gains nothing ends the run.
pub(super) const fn description(help: &'static str) -> MethodDescription {
    MethodDescription::new(NAME, help)
        .keys(KEYS)
        .patience(0)
        .advice("change `petsc_options`; \"-ksp_converged_reason\" makes PETSc say why it stops")
}

pub(super) fn check(settings: &Settings) -> Result<()> {
    foreign::require("the method `petsc`").map_err(|error| error.at(settings.place("method")))?;
    if settings.chosen("criterion") == Some(Criterion::Step) {
        return Err(Error::input("the method `petsc` has no `step` criterion")
            .at(settings.place("criterion"))
            .cure("use `scaled` or `residual`"));
    }
    Ok(())
}

/// Options for PETSc's smoothed aggregation, under an option prefix.
pub(super) fn multigrid_options(prefix: &str) -> String {
    let mut options =
        vec!["pc_type gamg", "pc_gamg_threshold 0.01", "pc_gamg_threshold_scale 0.5", "pc_gamg_coarse_eq_limit 200"];
    if Petsc::minor_version() >= SQUARES_GRAPHS_FROM {
        options.push("pc_gamg_aggressive_square_graph 0");
    }
    with_prefix(prefix, &options)
}

/// `options` have no dash.
pub(super) fn with_prefix(prefix: &str, options: &[&str]) -> String {
    let prefixed: Vec<String> = options.iter().map(|option| format!("-{prefix}{option}")).collect();
    prefixed.join(" ")
}
