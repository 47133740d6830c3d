//! Brings u ≥ 0, Au + b ≥ 0, uᵀ(Au + b) = 0 into the solver's form, in which the load is f = −b.
//!
//! A program may give any other bounds.

use super::bounds::Bounds;
use super::equations::{BlockKind, Equations};
use super::input::InputMatrix;
use super::order::{Imported, InputOrder};
use super::precision::Rounded;
use super::symmetry::Symmetry;
use super::{dirichlet, floating, penalties, scaling};
use crate::solver::{ComplementaritySystem, Structure};
use crate::{Error, Result};

pub(super) fn arrange_lcp(a: InputMatrix, b: InputMatrix, bounds: Bounds) -> Result<Imported<ComplementaritySystem>> {
    let load_name = b.name;
    let mut equations = checked_equations(a, b)?;
    equations.bounds = bounds;
    shift_into_bounds(&mut equations);

    // A matrix that is diagonal throughout is left to the solver, which needs some unknowns.
    let dirichlet_rows = dirichlet::diagonal_rows(&equations);
    if dirichlet_rows.len() < equations.size() {
        dirichlet::lift(&mut equations, &dirichlet_rows);
        equations.eliminate(&dirichlet_rows);
    }

    let row_factors = scaling::complementarity_row_factors(&equations);
    equations.scale_rows(&row_factors);
    let penalties = penalties::lift_and_eliminate(&mut equations);

    let structure = find_structure(&equations);
    equations.symmetrise(structure)?;
    floating::restore_floating_bodies(&mut equations, &row_factors).map_err(|error| load_name.locate(error))?;

    penalties::rescale(&mut equations, &penalties.is_penalised);
    scaling::equalise_components(&mut equations);
    if structure == Structure::General {
        scaling::equilibrate(&mut equations);
    }

    let system = extract_system(&equations, structure);
    let order = InputOrder::new(equations, penalties.eliminated, Vec::new());
    Ok(Imported { system, warnings: Vec::new(), order })
}

fn checked_equations(mut a: InputMatrix, b: InputMatrix) -> Result<Equations> {
    a.precision = a.precision.unless_typed();
    let size = a.square_size()?;
    let load = b.to_vector(size, "a")?.into_iter().map(|b| -b).collect();

    let equations = Equations::new(a.triplets().collect(), load, a.precision).map_err(|error| a.name.locate(error))?;

    if let Some(row) = equations.diagonal().iter().position(|&entry| entry < 0.0) {
        let error = Error::input(format!("`a` has a negative diagonal entry in row {}", row + 1))
            .cure("A must be positive semidefinite; check the signs against u ≥ 0, Au + b ≥ 0");
        return Err(a.name.locate(error));
    }
    Ok(equations)
}

/// Where zero violates a bound, the bound drives the solution. This turns it into a load, which the scaling can see.
fn shift_into_bounds(equations: &mut Equations) {
    let nearest = |i: usize| Rounded { value: equations.bounds.clamp(i, 0.0), error: 0.0 };
    let shifts: Vec<Rounded> = (0..equations.size()).map(nearest).collect();
    if shifts.iter().any(|shift| shift.value != 0.0) {
        equations.shift(&shifts);
    }
}

fn find_structure(equations: &Equations) -> Structure {
    if scaling::has_zero_on_diagonal(equations) {
        return Structure::General;
    }
    let unscaled = vec![1.0; equations.size()];
    Symmetry::new(equations).structure(&unscaled)
}

fn extract_system(equations: &Equations, structure: Structure) -> ComplementaritySystem {
    let unknowns = equations.members(BlockKind::Primal);
    let a = equations.block(BlockKind::Primal, BlockKind::Primal, 1.0);
    let f: Vec<f64> = unknowns.iter().map(|&i| equations.load[i].value).collect();
    let arranged = |bound: &[f64]| -> Vec<f64> {
        unknowns.iter().map(|&i| (bound[i] - equations.offsets[i]) / equations.scales[i]).collect()
    };
    let lower = arranged(&equations.bounds.lower);
    let upper = arranged(&equations.bounds.upper);

    let mut system = ComplementaritySystem::new(a, f, lower, upper);
    system.structure = structure;
    system.is_from_mesh = false;
    system
}
