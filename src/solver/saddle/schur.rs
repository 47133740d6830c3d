//! The Schur complement S = B A⁻¹ Bᵀ + C of a Stokes problem, approximately inverted.
//!
//! On scales below the width of the domain S is close to the pressure's mass matrix over the viscosity. Along a
//! narrow channel it is Darcy's operator instead, and there the two inverses add up.

use rustc_hash::FxHashSet;

use super::SaddleSystem;
use crate::Result;
use crate::linalg::multigrid::{Hierarchy, Multigrid};
use crate::linalg::{Chebyshev, Ldlt, Matrix, Operator, PolynomialInverse, vector};

/// The mass matrix's spectrum ends at 1, with the smooth pressures. Fitting the polynomial beyond that makes it err
/// on the large side for them, which suits S: its small eigenvalues are smooth. It saves a third of the iterations.
const SMOOTH_BOOST: f64 = 1.4;
/// The same where a stabilisation makes S larger still for the rough pressures.
const STABILISED_BOOST: f64 = 1.9;

/// Keeps the pivots of Darcy's operator positive in spite of rounding.
const LEAST_SHIFT: f64 = 1e-15;

#[derive(Debug)]
pub(crate) struct SchurHint {
    /// The pressure's mass matrix, weighted by one over the viscosity.
    pub mass: Matrix,
    /// A lower bound on the eigenvalues of `mass` scaled by its row sums.
    pub least_eigenvalue: f64,
    /// Whether the viscosity varies so much that some eigenvalues lie far from what this hint predicts.
    pub has_high_contrast: bool,
    /// Whether C exceeds the mass matrix for the roughest pressures.
    pub stiffens_rough_pressures: bool,
    pub darcy: Option<Darcy>,
}

/// −div(k ∇p), where k is the flow that a unit pressure gradient drives.
pub(crate) enum Darcy {
    /// On a continuous space, for multigrid.
    Continuous {
        levels: Hierarchy,
        /// From that space to the pressure's.
        to_pressure: Matrix,
    },
    /// B k Bᵀ + C, factorised. It also knows the zigzags that B barely sees in very long cells.
    Discrete(Ldlt),
}

impl Darcy {
    /// `mobility` is k for each velocity unknown.
    pub fn discrete(system: &SaddleSystem, mobility: &[f64]) -> Result<Self> {
        let k = Matrix::from_diagonal(mobility.len(), |unknown| mobility[unknown]);
        let matrix = Matrix::sum(&[(1.0, &system.b.product(&k).product(&system.b_transposed)), (1.0, &system.c)]);
        let anchors: FxHashSet<usize> =
            system.free_levels.iter().filter_map(|set| set.first()).map(|&unknown| unknown as usize).collect();
        let shift = |row: usize, diagonal: f64| if anchors.contains(&row) { diagonal } else { LEAST_SHIFT * diagonal };
        Ldlt::new(&matrix, shift).map(Darcy::Discrete)
    }

    /// An operator that adds the inverse's image to its second argument.
    fn adder(&self) -> Result<Box<dyn Operator>> {
        match self {
            Darcy::Continuous { levels, to_pressure } => {
                let mut cycle = Multigrid::new(levels)?;
                let (to_pressure, from_pressure) = (to_pressure.clone(), to_pressure.transpose());
                let (mut load, mut potential) = (vec![0.0; to_pressure.cols()], vec![0.0; to_pressure.cols()]);
                Ok(Box::new(move |r: &[f64], y: &mut [f64]| {
                    from_pressure.multiply(r, &mut load);
                    cycle.apply(&load, &mut potential);
                    to_pressure.multiply_add(1.0, &potential, y);
                }))
            }
            Darcy::Discrete(factors) => {
                let (mut factors, mut pressure) = (factors.clone(), Vec::new());
                Ok(Box::new(move |r: &[f64], y: &mut [f64]| {
                    pressure.resize(r.len(), 0.0);
                    factors.apply(r, &mut pressure);
                    vector::add_scaled(y, 1.0, &pressure);
                }))
            }
        }
    }
}

impl std::fmt::Debug for Darcy {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.write_str(if matches!(self, Darcy::Discrete(_)) { "Discrete" } else { "Continuous" })
    }
}

impl SchurHint {
    /// A symmetric positive definite approximation of S⁻¹.
    pub fn inverse(&self, free_levels: &[Vec<u32>]) -> Result<Box<dyn Operator>> {
        let boost = if self.stiffens_rough_pressures { STABILISED_BOOST } else { SMOOTH_BOOST };
        let steps = match self.least_eigenvalue < 1.0 {
            true => Chebyshev::new(2, self.least_eigenvalue, boost),
            false => Chebyshev::new(1, 1.0, 1.0),
        };
        let mut local = PolynomialInverse::new(self.mass.clone(), steps);
        let Some(darcy) = &self.darcy else { return Ok(Box::new(local)) };
        let (mut add_darcy, free_levels) = (darcy.adder()?, free_levels.to_vec());
        Ok(Box::new(move |r: &[f64], y: &mut [f64]| {
            local.apply(r, y);
            add_darcy.apply(r, y);
            // Where Darcy's operator is singular, the cycle adds a huge constant that would drown the rest.
            vector::remove_means(y, &free_levels);
        }))
    }
}
