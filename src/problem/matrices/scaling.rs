//! Chooses the scale of each equation, so that the one it had in the file does not matter.

use super::equations::{Block, Equations, pairs};
use super::symmetry::{Guide, Symmetry, WIDEST_SPREAD, spread};
use crate::mesh::connected_sets;
use crate::solver::Structure;

/// The file's own scaling is kept unless another is better by this factor.
const CLEAR_GAIN: f64 = 30.0;
/// Pairs of unlike entries alone make factors differ by up to this much.
const NATURAL_FACTORS: f64 = 1e3;
/// Each about halves the logarithm of what is left to do.
const EQUILIBRATION_SWEEPS: usize = 60;

/// The factors that bring a saddle-point system nearest to the standard form.
pub(super) fn saddle_rows(equations: &Equations) -> Vec<f64> {
    let symmetry = Symmetry::new(equations);
    let mut best = symmetry.as_given();
    let mut best_form = symmetry.form(&best);
    if best_form == Structure::Symmetric {
        return best;
    }
    // Factors that grow exponentially make convection symmetric too, but B would not call for them.
    if let Some(factors) = symmetry.factors(Guide::Pairs)
        && symmetry.form(&factors) == Structure::Symmetric
        && (best_form == Structure::General || symmetry.spread(&factors) <= WIDEST_SPREAD)
    {
        return factors;
    }
    for factors in [Guide::Constraints, Guide::Sizes].into_iter().filter_map(|guide| symmetry.factors(guide)) {
        let form = symmetry.form(&factors);
        let is_more_even = symmetry.spread(&best) > WIDEST_SPREAD.max(CLEAR_GAIN * symmetry.spread(&factors));
        if form < best_form || form == best_form && is_more_even {
            best = factors;
            best_form = form;
        }
    }
    best
}

/// Positive factors for a complementarity problem: those that make it symmetric, or else its pairs of one size, which
/// gives back a semidefinite matrix whose rows were scaled.
pub(super) fn complementarity_rows(equations: &Equations) -> Vec<f64> {
    let symmetry = Symmetry::new(equations);
    let given = vec![1.0; equations.size()];
    if symmetry.has_matching_sizes(&given) {
        return given;
    }
    let positive = |guide| Some(symmetry.factors(guide)?.into_iter().map(f64::abs).collect::<Vec<_>>());
    let even = positive(Guide::Sizes).unwrap_or_else(|| given.clone());
    let balanced = positive(Guide::Pairs).unwrap_or_else(|| even.clone());
    let is_balanced = |factors: &[f64]| symmetry.imbalance(factors) <= CLEAR_GAIN * symmetry.imbalance(&balanced);
    let is_even = |factors: &[f64]| symmetry.spread(factors) <= WIDEST_SPREAD;
    // Under convection the balanced rows grow exponentially, and the large would hide the small. Rows rightly
    // differ in size only where their unknowns do: then rows of one size are out of balance, and nothing grows.
    let has_unlike_unknowns =
        !is_balanced(&even) && symmetry.spread(&balanced) <= WIDEST_SPREAD * symmetry.steepest_step(&balanced);
    let is_usable = is_even(&balanced) || has_unlike_unknowns || has_zero_on_diagonal(equations);
    if is_usable && symmetry.has_matching_sizes(&balanced) {
        balanced
    } else if is_balanced(&given) && (is_even(&given) || spread(balanced.iter().copied()) <= NATURAL_FACTORS) {
        given
    } else if is_usable {
        balanced
    } else {
        even
    }
}

pub(super) fn has_zero_on_diagonal(equations: &Equations) -> bool {
    let diagonal = equations.diagonal();
    equations.members(Block::Primal).iter().any(|&i| diagonal[i] == 0.0)
}

/// Units for unknowns that have no diagonal to give them one: in each row and column, load included, the entries
/// get a mean size of 1 (Sinkhorn's iteration).
pub(super) fn equilibrate(equations: &mut Equations) {
    let transpose = equations.matrix.transpose();
    let diagonal = equations.diagonal();
    let loads: Vec<f64> = equations.load.iter().map(|load| load.value.abs()).collect();
    let mean = |sizes: &mut dyn Iterator<Item = f64>| {
        let (sum, count) =
            sizes.filter(|&size| size > 0.0).fold((0.0, 0.0), |(sum, count), size| (sum + size, count + 1.0));
        (count > 0.0).then_some(sum / count)
    };
    let mut units = vec![1.0; equations.size()];
    let mut load_unit = 1.0;
    for _ in 0..EQUILIBRATION_SWEEPS {
        for i in 0..units.len() {
            let others = pairs(&equations.matrix, &transpose, i);
            let sizes = others.map(|pair| pair.own.value.abs().max(pair.mirror.value.abs()) * units[pair.j]);
            if let Some(size) = mean(&mut sizes.chain([diagonal[i] * units[i], loads[i] * load_unit])) {
                units[i] = (units[i] / size).sqrt();
            }
        }
        load_unit = mean(&mut loads.iter().zip(&units).map(|(load, unit)| load * unit)).map_or(1.0, f64::recip);
    }
    equations.scale_unknowns(&units.into_iter().map(power_of_two).collect::<Vec<_>>());
}

/// Gives parts that no entry joins loads of one size, since nothing else ties their scales to each other.
pub(super) fn equalise_parts(equations: &mut Equations) {
    let size = equations.size();
    let unknowns: Vec<usize> = (0..size).collect();
    let parts = connected_sets(size, &unknowns, equations.matrix.triplet_iter().map(|(i, j, _)| (i, j)));
    let stiffness = equations.stiffness();
    let energy = |&i: &usize| {
        let load = equations.load[i].value;
        let is_borne = load < 0.0 && equations.offsets[i] == equations.floor;
        if is_borne || stiffness[i] == 0.0 { 0.0 } else { load / stiffness[i] * load }
    };
    let energies: Vec<f64> = parts.iter().map(|part| part.iter().map(energy).sum()).collect();
    let largest = energies.iter().copied().fold(0.0, f64::max);
    let mut factors = vec![1.0; size];
    for (part, energy) in parts.iter().zip(energies).filter(|(_, energy)| WIDEST_SPREAD * energy < largest) {
        for &i in part {
            factors[i] = power_of_two(largest / energy);
        }
    }
    equations.scale_rows(&factors);
}

/// The nearest factor that changes no digit; 1 for a number that is no use as a factor.
pub(super) fn power_of_two(factor: f64) -> f64 {
    if (factor * factor).is_normal() { factor.log2().round().exp2() } else { 1.0 }
}
