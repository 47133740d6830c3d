//! The Schur complement S = B A⁻¹ Bᵀ + C of a Stokes problem, approximately inverted.
//!
//! On scales below the width of the domain S is close to the pressure's mass matrix over the viscosity. Along a
//! narrow channel it is Darcy's operator instead, and there the two inverses add up.

use crate::Result;
use crate::linalg::multigrid::{Levels, Multigrid};
use crate::linalg::{Chebyshev, Matrix, Operator, PolynomialInverse, vector};

/// The mass matrix's spectrum ends at 1, with the smooth pressures. Fitting the polynomial beyond that makes it err
/// on the large side for them, which suits S: its small eigenvalues are smooth. It saves a third of the iterations.
const SMOOTH_BOOST: f64 = 1.4;

#[derive(Debug)]
pub(crate) struct SchurHint {
    /// The pressure's mass matrix, weighted by one over the viscosity.
    pub mass: Matrix,
    /// A lower bound on the eigenvalues of `mass` scaled by its row sums.
    pub least_eigenvalue: f64,
    /// Whether the viscosity varies so much that some eigenvalues lie far from what this hint predicts.
    pub has_high_contrast: bool,
    pub darcy: Option<Darcy>,
}

/// −div(k ∇p) on a continuous space, where k is the flow that a unit pressure gradient drives.
#[derive(Debug)]
pub(crate) struct Darcy {
    pub levels: Levels,
    /// From that space to the pressure's.
    pub to_pressure: Matrix,
}

impl SchurHint {
    /// A symmetric positive definite approximation of S⁻¹.
    pub fn inverse(&self, free_levels: &[Vec<u32>]) -> Result<Box<dyn Operator>> {
        let steps = match self.least_eigenvalue < 1.0 {
            true => Chebyshev::new(2, self.least_eigenvalue, SMOOTH_BOOST),
            false => Chebyshev::new(1, 1.0, 1.0),
        };
        let mut local = PolynomialInverse::new(self.mass.clone(), steps);
        let Some(Darcy { levels, to_pressure }) = &self.darcy else { return Ok(Box::new(local)) };
        let (mut cycle, to_pressure, from_pressure) =
            (Multigrid::new(levels)?, to_pressure.clone(), to_pressure.transpose());
        let (mut load, mut potential) = (vec![0.0; to_pressure.cols()], vec![0.0; to_pressure.cols()]);
        let free_levels = free_levels.to_vec();
        Ok(Box::new(move |r: &[f64], y: &mut [f64]| {
            local.apply(r, y);
            from_pressure.multiply(r, &mut load);
            cycle.apply(&load, &mut potential);
            to_pressure.multiply_add(1.0, &potential, y);
            // Where Darcy's operator is singular, the cycle adds a huge constant that would drown the rest.
            vector::remove_means(y, &free_levels);
        }))
    }
}
