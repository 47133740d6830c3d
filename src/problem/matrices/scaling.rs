//! Chooses the scale of each equation, so that the one it had in the input does not matter.

use super::csr;
use super::equations::{BlockKind, Equations};
use super::row_factors::{self, Guide};
use super::symmetry::{Symmetry, max_over_min};
use crate::solver::Structure;

/// Rows whose sizes differ by up to this factor can be measured in one norm: the smallest lose its root in accuracy.
const WIDEST_SPREAD: f64 = 1e4;
/// The input's own scaling is kept unless another is better by this factor.
const CLEAR_GAIN: f64 = 30.0;
/// Unsymmetric entries alone, with no scaling of the rows, make the row factors differ by up to this much.
const NATURAL_FACTOR_SPREAD: f64 = 1e3;
/// Each sweep about halves the logarithm of what is left to do.
const EQUILIBRATION_SWEEPS: usize = 60;

/// The row factors that bring a saddle-point system nearest to the standard form.
pub(super) fn saddle_row_factors(equations: &Equations) -> Vec<f64> {
    let symmetry = Symmetry::new(equations);
    let mut best = row_factors::keeping_sizes_of_a(&symmetry);
    let mut best_structure = symmetry.structure(&best);
    if best_structure == Structure::Symmetric {
        return best;
    }

    // Factors that grow exponentially make convection symmetric too, but B would not call for them.
    if let Some(factors) = row_factors::find(&symmetry, Guide::AllPairs)
        && symmetry.structure(&factors) == Structure::Symmetric
        && (best_structure == Structure::General || symmetry.row_spread(&factors) <= WIDEST_SPREAD)
    {
        return factors;
    }

    for guide in [Guide::Constraints, Guide::RowSizes] {
        let Some(factors) = row_factors::find(&symmetry, guide) else { continue };
        let structure = symmetry.structure(&factors);
        let is_more_even = symmetry.row_spread(&best) > WIDEST_SPREAD.max(CLEAR_GAIN * symmetry.row_spread(&factors));
        if structure < best_structure || (structure == best_structure && is_more_even) {
            best = factors;
            best_structure = structure;
        }
    }
    best
}

/// Positive row factors for a complementarity problem, which gives back a semidefinite matrix whose rows were scaled.
///
/// There are three candidates: the scaling as *given*, the *balanced* one in which |aᵢⱼ| ≈ |aⱼᵢ|, and the *even* one in
/// which all rows have one size.
pub(super) fn complementarity_row_factors(equations: &Equations) -> Vec<f64> {
    let symmetry = Symmetry::new(equations);
    let given = vec![1.0; equations.size()];
    if symmetry.has_matching_magnitudes(&given) {
        return given;
    }
    let even = positive_factors(&symmetry, Guide::RowSizes).unwrap_or_else(|| given.clone());
    let balanced = positive_factors(&symmetry, Guide::AllPairs).unwrap_or_else(|| even.clone());

    let least_imbalance = symmetry.imbalance(&balanced);
    let is_balanced = |factors: &[f64]| symmetry.imbalance(factors) <= CLEAR_GAIN * least_imbalance;
    let is_even = |factors: &[f64]| symmetry.row_spread(factors) <= WIDEST_SPREAD;

    // Under convection the balanced rows grow exponentially, and the large would hide the small. Rows rightly
    // differ in size only where their unknowns do: then rows of one size are out of balance, and nothing grows.
    let has_unlike_unknowns =
        !is_balanced(&even) && symmetry.row_spread(&balanced) <= WIDEST_SPREAD * symmetry.largest_row_jump(&balanced);
    let can_balance = is_even(&balanced) || has_unlike_unknowns || has_zero_on_diagonal(equations);
    if can_balance && symmetry.has_matching_magnitudes(&balanced) {
        return balanced;
    }

    let looks_unscaled = is_even(&given) || max_over_min(balanced.iter().copied()) <= NATURAL_FACTOR_SPREAD;
    if looks_unscaled && is_balanced(&given) {
        return given;
    }
    if can_balance { balanced } else { even }
}

fn positive_factors(symmetry: &Symmetry, guide: Guide) -> Option<Vec<f64>> {
    let factors = row_factors::find(symmetry, guide)?;
    Some(factors.into_iter().map(f64::abs).collect())
}

pub(super) fn has_zero_on_diagonal(equations: &Equations) -> bool {
    let diagonal = equations.diagonal();
    equations.members(BlockKind::Primal).iter().any(|&i| diagonal[i] == 0.0)
}

/// Chooses units for unknowns that have no diagonal to give them one: in each row and column, load included, the
/// entries get a mean size of 1 (Sinkhorn's iteration).
pub(super) fn equilibrate(equations: &mut Equations) {
    let transpose = equations.matrix.transpose();
    let diagonal = equations.diagonal();
    let loads: Vec<f64> = equations.load.iter().map(|load| load.value.abs()).collect();

    let mut units = vec![1.0; equations.size()];
    let mut load_unit = 1.0;
    for _ in 0..EQUILIBRATION_SWEEPS {
        for i in 0..units.len() {
            let pairs = csr::pairs(&equations.matrix, &transpose, i);
            let off_diagonal = pairs.map(|pair| pair.own.value.abs().max(pair.mirror.value.abs()) * units[pair.j]);
            let sizes = off_diagonal.chain([diagonal[i] * units[i], loads[i] * load_unit]);
            if let Some(mean) = mean_of_positive(sizes) {
                units[i] = (units[i] / mean).sqrt();
            }
        }
        let scaled_loads = loads.iter().zip(&units).map(|(load, unit)| load * unit);
        load_unit = mean_of_positive(scaled_loads).map_or(1.0, f64::recip);
    }

    let units: Vec<f64> = units.into_iter().map(power_of_two).collect();
    equations.scale_unknowns(&units);
}

fn mean_of_positive(values: impl Iterator<Item = f64>) -> Option<f64> {
    let mut sum = 0.0;
    let mut count = 0.0;
    for value in values.filter(|&value| value > 0.0) {
        sum += value;
        count += 1.0;
    }
    (count > 0.0).then_some(sum / count)
}

/// Scales up the connected components with tiny loads, which would otherwise be lost in the norm of the residual.
pub(super) fn equalise_components(equations: &mut Equations) {
    let unknowns: Vec<usize> = (0..equations.size()).collect();
    let components = equations.connected_components(&unknowns);
    let stiffness = equations.stiffness();
    let energies: Vec<f64> = components.iter().map(|members| load_energy(equations, &stiffness, members)).collect();
    let largest = energies.iter().copied().fold(0.0, f64::max);

    let mut factors = vec![1.0; equations.size()];
    for (members, energy) in components.iter().zip(energies) {
        if WIDEST_SPREAD * energy < largest {
            for &i in members {
                factors[i] = power_of_two(largest / energy);
            }
        }
    }
    equations.scale_rows(&factors);
}

/// Σ fᵢ² / kᵢᵢ over `members`, without the loads that only press an unknown onto its bound.
fn load_energy(equations: &Equations, stiffness: &[f64], members: &[usize]) -> f64 {
    let mut energy = 0.0;
    for &i in members {
        let load = equations.load[i].value;
        let bound_ahead = if load < 0.0 { equations.bounds.lower[i] } else { equations.bounds.upper[i] };
        let presses_on_bound = equations.offsets[i] == bound_ahead;
        if !presses_on_bound && stiffness[i] != 0.0 {
            energy += load / stiffness[i] * load;
        }
    }
    energy
}

/// The nearest factor that changes no digit; 1 for a number that is no use as a factor.
pub(super) fn power_of_two(factor: f64) -> f64 {
    if (factor * factor).is_normal() { factor.log2().round().exp2() } else { 1.0 }
}
