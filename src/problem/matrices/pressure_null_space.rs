//! Null vectors [0; z] of a saddle-point matrix, such as the constant pressure in a closed domain.
//!
//! Each connected component of y has one *candidate* z: the constant, or else one found by inverse iteration. It is a
//! null vector if Bᵀz and Cz are zero to the digits of the input. Rounding has then turned the zero eigenvalue into a
//! tiny one, which would fill the solution with noise. So those products are made exactly zero, and so is zᵀg.

use super::csr::{self, RoundedCsr};
use super::equations::{BlockKind, Equations};
use super::precision::{Rounded, is_lost_in_rounding};
use crate::input::show_number;
use crate::linalg::{Ldlt, Matrix, Operator, lanczos};
use crate::mesh::connected_sets;
use crate::solver::Structure;
use crate::{Error, Result, machine};

/// Even with all digits a sum counts as zero at this fraction of the entries around it: meshes far from the origin
/// lose that much.
const CANCELLATION_NOISE: f64 = 1e-11;
/// An imbalance of this fraction of g is put down to how g was computed.
const LOAD_NOISE: f64 = 1e-7;
/// Null vectors and row factors that come from rounded entries have errors of their own, so sums with them may be this
/// many times those of rounding.
const COMPUTED_SLACK: f64 = 4.0;
/// A few steps are enough, since a null vector's eigenvalue lies far below the others.
const INVERSE_ITERATIONS: usize = 6;
/// Lets a singular matrix be factorised, far below its smooth modes.
const INVERSE_ITERATION_SHIFT: f64 = 1e-12;
/// What forming and factorising B diag(A)⁻¹ Bᵀ takes for each product of two entries of B.
const BYTES_PER_PRODUCT: f64 = 50.0;

/// A sparse vector: positions in the input, and its entries there.
pub(super) type NullVector = Vec<(usize, f64)>;

#[derive(Default)]
pub(super) struct PressureNullSpace {
    pub vectors: Vec<NullVector>,
    pub warnings: Vec<String>,
}

/// Finds the null vectors, makes them exact, and makes g consistent with them or refuses it.
pub(super) fn restore(
    equations: &mut Equations,
    structure: Structure,
    is_penalised: &[bool],
    is_rounded: bool,
) -> Result<PressureNullSpace> {
    // z must be a null vector of the transpose too, which is a separate matter where the matrix is not symmetric.
    let mut transpose = equations.matrix.transpose();
    let mut candidates = Candidates::constant(equations, &transpose, is_penalised);
    let mut responses = candidates.responses(&equations.matrix, &transpose);
    if is_rounded && structure != Structure::General && responses.iter().any(Response::is_far_from_null) {
        candidates.improve(equations, &responses);
        responses = candidates.responses(&equations.matrix, &transpose);
    }

    let corrections = candidates.make_exact(&mut transpose, &responses);
    equations.matrix = transpose.transpose();
    candidates.make_exact(&mut equations.matrix, &responses);

    let mut null_space = PressureNullSpace::default();
    for ((members, response), correction) in candidates.components.iter().zip(&responses).zip(corrections) {
        if response.nonzero_rows > 0 {
            continue;
        }
        let imbalance = candidates.imbalance(equations, members, correction);
        if imbalance.sum.abs() > imbalance.from_rounding {
            // A penalty or C takes up any imbalance.
            if response.is_regularised {
                continue;
            }
            null_space.warnings.push(imbalance.warn_or_refuse(members)?);
        }
        candidates.remove_from_load(equations, members, imbalance.sum);
        if !response.is_regularised {
            null_space.vectors.push(members.iter().map(|&i| (i, candidates.z[i])).collect());
        }
    }
    Ok(null_space)
}

/// What the matrix makes of one candidate z.
#[derive(Clone, Default)]
struct Response {
    /// How many unpenalised rows of Bᵀz are zero to their digits.
    zero_rows: usize,
    /// How many are not.
    nonzero_rows: usize,
    /// Whether Cz, or a penalised row of Bᵀz, is not zero.
    is_regularised: bool,
}

impl Response {
    /// An open boundary spoils only a few rows. If most are not zero, the constant was the wrong candidate.
    fn is_far_from_null(&self) -> bool {
        self.nonzero_rows > self.zero_rows
    }
}

/// One row of the matrix times the candidate that it meets.
struct RowProduct {
    component: usize,
    value: f64,
    /// To the digits of the input.
    is_zero: bool,
}

/// zᵀg, and how large it may be for innocent reasons.
struct Imbalance {
    sum: f64,
    /// Up to here rounding explains it.
    from_rounding: f64,
    /// Up to here it is removed with a warning.
    tolerated: f64,
}

impl Imbalance {
    /// The warning for an imbalance that is tolerated, or the error for one that is not.
    fn warn_or_refuse(&self, members: &[usize]) -> Result<String> {
        let finding = format!(
            "{} of the constraints, from row {} of the whole matrix on, add up to zero on the left but to {} on \
             the right",
            members.len(),
            members[0] + 1,
            show_number(self.sum)
        );
        let cure = "with a free pressure level, g must sum to zero: what flows in must flow out";
        if self.sum.abs() > self.tolerated {
            let cause = format!("the system is singular and inconsistent, so it has no solution: {finding}");
            return Err(Error::input(cause).cure(cure));
        }
        Ok(format!("{finding}. So little was taken off g, but {cure}"))
    }
}

/// The connected components of the unpenalised unknowns of y, each with its candidate for a null vector.
struct Candidates<'a> {
    components: Vec<Vec<usize>>,
    component_of: Vec<Option<usize>>,
    /// Each unknown's entry in the candidate of its component.
    z: Vec<f64>,
    /// For each component, whether its candidate comes from inverse iteration.
    is_computed: Vec<bool>,
    is_penalised: &'a [bool],
    blocks: Vec<BlockKind>,
    /// See [`Equations::stiffness`].
    stiffness: Vec<f64>,
    /// What cancellation may leave, as a fraction of the stiffness.
    noise: f64,
}

impl<'a> Candidates<'a> {
    fn constant(equations: &Equations, transpose: &RoundedCsr, is_penalised: &'a [bool]) -> Self {
        let components = pressure_components(equations, transpose, is_penalised);
        let mut component_of = vec![None; equations.size()];
        for (component, members) in components.iter().enumerate() {
            for &i in members {
                component_of[i] = Some(component);
            }
        }
        Self {
            is_computed: vec![false; components.len()],
            components,
            component_of,
            z: vec![1.0; equations.size()],
            is_penalised,
            blocks: equations.blocks.clone(),
            stiffness: equations.stiffness(),
            noise: CANCELLATION_NOISE.max(equations.precision.arithmetic),
        }
    }

    /// The columns j and the terms kᵢⱼ zⱼ of row `i`. They all belong to one component.
    fn terms(&self, matrix: &RoundedCsr, i: usize) -> impl Iterator<Item = (usize, Rounded)> + Clone {
        let in_components = csr::row(matrix, i).filter(|&(j, _)| self.component_of[j].is_some());
        in_components.map(|(j, entry)| (j, entry * self.z[j]))
    }

    /// None if row `i` meets no component.
    fn row_product(&self, matrix: &RoundedCsr, i: usize) -> Option<RowProduct> {
        let terms = self.terms(matrix, i);
        let (first, _) = terms.clone().next()?;
        let component = self.component_of[first]?;

        // A whole row of Bᵀ may be what cancellation left, so it is compared with its neighbours. A small C is meant.
        let is_ordinary_row_of_x = self.blocks[i] == BlockKind::Primal && !self.is_penalised[i];
        let mut sum = Rounded::default();
        let mut noise = 0.0;
        for (j, term) in terms {
            sum = sum + term;
            noise += if is_ordinary_row_of_x {
                self.noise * self.stiffness[i].sqrt() * self.stiffness[j].sqrt() * self.z[j].abs()
            } else {
                CANCELLATION_NOISE * term.value.abs()
            };
        }

        let slack = if self.is_computed[component] { COMPUTED_SLACK } else { 1.0 };
        Some(RowProduct { component, value: sum.value, is_zero: sum.value.abs() <= slack * (sum.error + noise) })
    }

    fn responses(&self, matrix: &RoundedCsr, transpose: &RoundedCsr) -> Vec<Response> {
        let mut responses = vec![Response::default(); self.components.len()];
        for side in [matrix, transpose] {
            for i in 0..self.z.len() {
                let Some(product) = self.row_product(side, i) else { continue };
                let response = &mut responses[product.component];
                if self.is_penalised[i] || self.blocks[i] == BlockKind::Dual {
                    response.is_regularised |= !product.is_zero;
                } else if product.is_zero {
                    response.zero_rows += 1;
                } else {
                    response.nonzero_rows += 1;
                }
            }
        }
        for (members, response) in self.components.iter().zip(&mut responses) {
            response.is_regularised |= self.has_energy_in_c(matrix, members);
        }
        responses
    }

    /// Whether zᵀCz is not zero. A mass matrix in C may be below the digits of each row, and still show in this sum.
    fn has_energy_in_c(&self, matrix: &RoundedCsr, members: &[usize]) -> bool {
        let with_noise = |term: Rounded| Rounded { error: term.error + CANCELLATION_NOISE * term.value.abs(), ..term };
        let row_terms = |&i: &usize| self.terms(matrix, i).map(move |(_, term)| (with_noise(term), self.z[i]));
        !is_lost_in_rounding(members.iter().flat_map(row_terms))
    }

    /// Replaces the constants that are far from null, as they are in a modal basis or with scaled pressures.
    fn improve(&mut self, equations: &Equations, responses: &[Response]) {
        let Some(mode) = lowest_schur_mode(equations, &self.stiffness) else { return };
        let block_indices = equations.block_indices();
        for (component, members) in self.components.iter().enumerate() {
            let largest = members.iter().map(|&i| mode[block_indices[i]].abs()).fold(0.0, f64::max);
            if responses[component].is_far_from_null() && largest.is_normal() {
                self.is_computed[component] = true;
                for &i in members {
                    self.z[i] = mode[block_indices[i]] / largest;
                }
            }
        }
    }

    /// Where Bᵀz is zero to its digits, makes it exactly so, and likewise Cz.
    ///
    /// Returns for each component the size of the correction to Bᵀz, in the norm of diag(A)⁻¹.
    fn make_exact(&self, matrix: &mut RoundedCsr, responses: &[Response]) -> Vec<f64> {
        let mut corrections = vec![0.0_f64; self.components.len()];
        for i in 0..self.z.len() {
            let Some(product) = self.row_product(matrix, i) else { continue };
            let response = &responses[product.component];
            if !product.is_zero || response.nonzero_rows > 0 {
                continue;
            }
            if self.blocks[i] != BlockKind::Dual {
                self.subtract_from_row(matrix, i, product.value, |_| true);
                let correction = &mut corrections[product.component];
                *correction = correction.hypot(product.value / self.stiffness[i].sqrt());
            } else if !response.is_regularised {
                // C stays symmetric if its diagonal takes all.
                self.subtract_from_row(matrix, i, product.value, |j| j == i);
            }
        }
        corrections
    }

    /// Lowers row `i` times z by `excess`. The entries in the columns that may change do so by the same fraction.
    fn subtract_from_row(&self, matrix: &mut RoundedCsr, i: usize, excess: f64, may_change: impl Fn(usize) -> bool) {
        let changes = |j: usize| self.component_of[j].is_some() && self.z[j] != 0.0 && may_change(j);
        let total: f64 = self.terms(matrix, i).filter(|&(j, _)| changes(j)).map(|(_, term)| term.value.abs()).sum();

        let mut row = matrix.row_mut(i);
        let (cols, entries) = row.cols_and_values_mut();
        for (&j, entry) in cols.iter().zip(entries) {
            if total > 0.0 && changes(j) {
                entry.value -= excess / total * entry.value.abs() * self.z[j].signum();
            }
        }
    }

    /// `correction` is what [`Self::make_exact`] returned for the component with these `members`.
    fn imbalance(&self, equations: &Equations, members: &[usize], correction: f64) -> Imbalance {
        let sum: Rounded = members.iter().map(|&i| equations.load[i] * self.z[i]).sum();
        let mut size_of_g = 0.0;
        // The flux that f drives through the cells, of which g may be the rounding error.
        let mut driven_flux = 0.0;
        // About the most that x can be, in the norm of diag(A).
        let mut size_of_x = 0.0;
        for &i in members {
            size_of_g += (equations.load[i].value * self.z[i]).abs();
            for (j, entry) in csr::row(&equations.matrix, i).filter(|&(j, _)| equations.is_primal(j)) {
                let velocity = equations.load[j].value.abs() / self.stiffness[j];
                driven_flux += (entry.value * self.z[i]).abs() * velocity;
                size_of_x += entry.value.powi(2) / self.stiffness[i] * velocity / self.stiffness[j].sqrt();
            }
        }

        let matrix_error = CANCELLATION_NOISE.max(equations.precision.relative());
        let load_error = LOAD_NOISE.max(COMPUTED_SLACK * matrix_error);
        let from_rounding = sum.error + matrix_error * driven_flux + load_error * size_of_g;
        let tolerated = from_rounding + LOAD_NOISE * driven_flux + correction * size_of_x;
        Imbalance { sum: sum.value, from_rounding, tolerated }
    }

    /// Lowers zᵀg by `excess`, spread over the `members` in proportion to their stiffness.
    fn remove_from_load(&self, equations: &mut Equations, members: &[usize], excess: f64) {
        // An unknown that stands alone may have no stiffness.
        let weight = |i: usize| if members.len() > 1 { self.stiffness[i] * self.z[i] } else { self.z[i] };
        let total: f64 = members.iter().map(|&i| weight(i) * self.z[i]).sum();
        if total > 0.0 {
            for &i in members {
                equations.load[i].value -= excess * (weight(i) / total);
            }
        }
    }
}

/// Two unpenalised unknowns of y are connected if they appear in one row or one column, or if C couples them.
fn pressure_components(equations: &Equations, transpose: &RoundedCsr, is_penalised: &[bool]) -> Vec<Vec<usize>> {
    let size = equations.size();
    let is_member = |i: usize| equations.blocks[i] == BlockKind::Dual && !is_penalised[i];
    let members: Vec<usize> = (0..size).filter(|&i| is_member(i)).collect();

    // A chain through the members in row i, which ends at i itself if that is one too.
    let chain_through_row = |matrix, i: usize| {
        let in_row = csr::row(matrix, i).map(|(j, _)| j).filter(move |&j| is_member(j));
        let successors = in_row.clone().skip(1).chain(is_member(i).then_some(i));
        in_row.zip(successors)
    };
    let along_rows = (0..size).flat_map(|i| chain_through_row(&equations.matrix, i));
    let along_columns = (0..size).flat_map(|j| chain_through_row(transpose, j));
    connected_sets(size, &members, along_rows.chain(along_columns))
}

/// The lowest eigenvector of B diag(A)⁻¹ Bᵀ + C, by inverse iteration. None if that cannot be factorised.
fn lowest_schur_mode(equations: &Equations, stiffness: &[f64]) -> Option<Vec<f64>> {
    let b_transposed = equations.block(BlockKind::Primal, BlockKind::Dual, 1.0);
    let row_lengths = (0..b_transposed.rows()).map(|row| b_transposed.row(row).entries().len() as f64);
    let product_count: f64 = row_lengths.map(|length| length * length).sum();
    if BYTES_PER_PRODUCT * product_count > machine::memory_limit() {
        return None;
    }

    let primal = equations.members(BlockKind::Primal);
    let inverse_diagonal = Matrix::from_diagonal(primal.len(), |k| stiffness[primal[k]].recip());
    let c = equations.block(BlockKind::Dual, BlockKind::Dual, -1.0);
    let through_a = b_transposed.transpose().product(&inverse_diagonal).product(&b_transposed);
    let schur = Matrix::sum(&[(1.0, &through_a), (1.0, &c)]);
    drop(through_a);
    let mut inverse = Ldlt::semidefinite(&schur, INVERSE_ITERATION_SHIFT).ok()?;

    let diagonal = schur.diagonal();
    let typical_size = |k: usize| if diagonal[k] > 0.0 { diagonal[k].sqrt().recip() } else { 0.0 };
    let mut mode = lanczos::noise(diagonal.len(), typical_size);
    for _ in 0..INVERSE_ITERATIONS {
        let load: Vec<f64> = mode.iter().zip(&diagonal).map(|(value, entry)| value * entry).collect();
        inverse.apply(&load, &mut mode);
    }
    Some(mode)
}
