//! Brings u ≥ 0, Au + b ≥ 0, uᵀ(Au + b) = 0 into the solver's form, and refuses a body that floats away.

use super::equations::{Block, Equations, row};
use super::input::InputMatrix;
use super::precision::{Rounded, is_lost_in_rounding};
use super::symmetry::Symmetry;
use super::{Imported, InputOrder, prescribed, scaling};

use crate::input::show_number;
use crate::mesh::connected_sets;
use crate::solver::{ComplementaritySystem, Structure};
use crate::{Error, Result};

pub(super) fn arrange_lcp(a: InputMatrix, b: InputMatrix) -> Result<Imported<ComplementaritySystem>> {
    let load_name = b.name;
    let mut equations = checked_equations(a, b)?;
    let known = prescribed::diagonal_rows(&equations);
    if known.len() < equations.size() {
        prescribed::shift_to_own_values(&mut equations, &known);
        equations.eliminate(&known);
    }
    let factors = scaling::complementarity_rows(&equations);
    equations.scale_rows(&factors);
    let penalties = prescribed::take_out_penalties(&mut equations);
    let form = match scaling::has_zero_on_diagonal(&equations) {
        true => Structure::General,
        false => Symmetry::new(&equations).form(&vec![1.0; equations.size()]),
    };
    equations.symmetrise(form)?;
    settle_floating_bodies(&mut equations, &factors).map_err(|error| load_name.locate(error))?;
    prescribed::hide_penalties(&mut equations, &penalties.is_penalised);
    scaling::equalise_parts(&mut equations);
    if form == Structure::General {
        scaling::equilibrate(&mut equations);
    }

    let a = equations.block(Block::Primal, Block::Primal, 1.0);
    let open = equations.members(Block::Primal);
    let f = open.iter().map(|&i| equations.load[i].value).collect();
    let lower = open.iter().map(|&i| (equations.floor - equations.offsets[i]) / equations.scales[i]).collect();
    let mut system = ComplementaritySystem::new(a, f, lower, vec![f64::INFINITY; open.len()]);
    system.structure = form;
    system.is_from_mesh = false;
    Ok(Imported { system, warnings: Vec::new(), order: InputOrder::new(equations, penalties.eliminated, Vec::new()) })
}

fn checked_equations(mut a: InputMatrix, b: InputMatrix) -> Result<Equations> {
    a.precision = a.precision.unless_typed();
    let load = b.to_vector(a.square_size()?, "a")?.into_iter().map(|b| b * -1.0).collect();
    let mut equations =
        Equations::new(a.triplets().collect(), load, a.precision).map_err(|error| a.name.locate(error))?;
    equations.floor = 0.0;
    if let Some(row) = equations.diagonal().iter().position(|&entry| entry < 0.0) {
        let error = Error::input(format!("`a` has a negative diagonal entry in row {}", row + 1))
            .cure("A must be positive semidefinite; check the signs against u ≥ 0, Au + b ≥ 0");
        return Err(a.name.locate(error));
    }
    Ok(equations)
}

/// Where the rows of a connected set add up to zero, the entries of Au + b add up to those of b for every u, so that
/// sum must not be negative. Sums that are zero to the digits of the files are made zero. The rows have been
/// multiplied by `factors`.
fn settle_floating_bodies(equations: &mut Equations, factors: &[f64]) -> Result<()> {
    let columns = equations.matrix.transpose();
    let sum = |i: usize| row(&columns, i).fold(Rounded::default(), |sum, (_, entry)| sum + entry);
    let links = equations.matrix.triplet_iter().map(|(i, j, _)| (i, j));
    for body in connected_sets(equations.size(), &equations.members(Block::Primal), links) {
        let terms = body.iter().flat_map(|&i| row(&columns, i)).map(|(_, entry)| (entry, 1.0));
        if body.iter().map(|&i| sum(i)).any(|sum| sum.value.abs() > sum.error) || !is_lost_in_rounding(terms) {
            continue;
        }
        let lift = body.iter().fold(Rounded::default(), |sum, &i| sum + equations.load[i]);
        if lift.value > lift.error {
            let first = body[0];
            return Err(Error::input(format!(
                "the problem has no solution: {} of the rows of `a`, from row {} on, add up to zero, so that those of \
                 Au + b add up to {} whatever u is",
                body.len(),
                first + 1,
                show_number(-lift.value / factors[first])
            ))
            .cure("nothing holds this body, and its load lifts it off: hold it somewhere, or check the sign of `b`"));
        }
        for &i in &body {
            if lift.value > 0.0 {
                equations.load[i].value -= lift.value * (equations.load[i].error / lift.error);
            }
            let mut entries = equations.matrix.row_mut(i);
            let (cols, entries) = entries.cols_and_values_mut();
            if let Ok(own) = cols.binary_search(&i) {
                entries[own].value -= sum(i).value;
            }
        }
    }
    Ok(())
}
