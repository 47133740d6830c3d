//! The Schur complement S = B A⁻¹ Bᵀ + C of a Stokes problem, approximately inverted.
//!
//! On scales below the width of the domain S is close to the pressure's mass matrix over the viscosity. Along a
//! narrow channel it is Darcy's operator instead, and there the two inverses add up.

use rustc_hash::FxHashSet;

use crate::Result;
use crate::linalg::multigrid::{Hierarchy, Multigrid};
use crate::linalg::{Chebyshev, Ldlt, Matrix, Operator, PolynomialInverse, vector};

/// The mass matrix's spectrum ends at 1, with the smooth pressures. Fitting the polynomial beyond that makes it err
/// on the large side for them, which suits S: its small eigenvalues are smooth. It saves a third of the iterations.
const SMOOTH_BOOST: f64 = 1.4;
/// The same where a stabilisation makes S larger still for the rough pressures.
const STABILIZED_BOOST: f64 = 1.9;
/// The Chebyshev steps on a mass matrix that is not diagonal.
const MASS_STEPS: usize = 2;
/// The fewest that invert one accurately.
const LEAST_ACCURATE_STEPS: usize = 3;
/// Without a stabilisation, the eigenvalues of S over the mass matrix lie between about 0.15 and 1.
const CENTRING: f64 = 1.75;
/// This fraction of the diagonal keeps the pivots of Darcy's operator positive in spite of rounding.
const LEAST_SHIFT: f64 = 1e-15;
/// Beyond this, the factors of Darcy's operator cost more than the steps that they save.
const MOST_FACTORISING_OPERATIONS: f64 = 5e10;

/// What a mesh tells of the Schur complement.
#[derive(Clone, Debug)]
pub(crate) struct SchurHint {
    /// The pressure's mass matrix, weighted by one over the viscosity.
    pub mass: Matrix,
    /// A lower bound on the eigenvalues of `mass` scaled by its row sums.
    pub least_eigenvalue: f64,
    /// Whether the viscosity varies so much that some eigenvalues lie far from what this hint predicts.
    pub has_high_contrast: bool,
    /// Whether there is a C at all.
    pub is_stabilized: bool,
    /// Whether C exceeds the mass matrix for the roughest pressures.
    pub stiffens_rough_pressures: bool,
    pub darcy: Option<Darcy>,
    pub convection: Option<PressureConvection>,
}

/// Inertia adds L⁻¹ N M⁻¹ to S⁻¹, for the mass matrix M, the convection N and the Laplacian L of the pressure. That is
/// the pressure convection–diffusion preconditioner of Kay, Loghin and Wathen (2002).
#[derive(Clone, Debug)]
pub(crate) struct PressureConvection {
    /// N, from the pressure to a continuous space.
    pub transport: Matrix,
    /// L, on that space.
    pub laplacian: Hierarchy,
    pub to_pressure: Matrix,
}

impl SchurHint {
    /// A symmetric positive definite approximation of S⁻¹.
    pub(super) fn inverse(&self, free_levels: &[Vec<u32>]) -> Result<Box<dyn Operator>> {
        let mut mass_inverse = self.mass_inverse();
        let Some(darcy) = &self.darcy else {
            return Ok(Box::new(mass_inverse));
        };

        let mut add_darcy_inverse = darcy.adding_inverse()?;
        let free_levels = free_levels.to_vec();
        Ok(Box::new(move |r: &[f64], y: &mut [f64]| {
            mass_inverse.apply(r, y);
            add_darcy_inverse.apply(r, y);
            // Where Darcy's operator is singular, the cycle adds a huge constant that would drown the rest.
            vector::remove_means(y, &free_levels);
        }))
    }

    /// Adds the part of inertia, which is not symmetric, to an approximation of S⁻¹.
    pub(super) fn with_convection(
        &self,
        mut inverse: Box<dyn Operator>,
        free_levels: &[Vec<u32>],
    ) -> Result<Box<dyn Operator>> {
        let Some(PressureConvection { transport, laplacian, to_pressure }) = self.convection.clone() else {
            return Ok(inverse);
        };
        let mut mass_inverse = self.mass_inverse();
        let mut cycle = Multigrid::new(&laplacian)?;
        let free_levels = free_levels.to_vec();
        let mut load = vec![0.0; transport.rows()];
        let mut potential = vec![0.0; transport.rows()];
        Ok(Box::new(move |r: &[f64], y: &mut [f64]| {
            mass_inverse.apply(r, y);
            transport.multiply(y, &mut load);
            cycle.apply(&load, &mut potential);
            inverse.apply(r, y);
            to_pressure.multiply_add(1.0, &potential, y);
            vector::remove_means(y, &free_levels);
        }))
    }

    /// The factor on S⁻¹ which centres the pressure's eigenvalues on the velocity's, as suits a Krylov method.
    pub(super) fn centring(&self) -> f64 {
        if self.is_stabilized { 1.0 } else { CENTRING }
    }

    fn mass_inverse(&self) -> PolynomialInverse {
        let boost = if self.stiffens_rough_pressures { STABILIZED_BOOST } else { SMOOTH_BOOST };
        let polynomial = if !self.is_stabilized {
            // Without a C, the error of the polynomial shows in full, and the pressures are few beside the velocities.
            let steps = self.least_eigenvalue.recip().sqrt().round() as usize;
            Chebyshev::new(steps.max(LEAST_ACCURATE_STEPS), self.least_eigenvalue, 1.0)
        } else if self.least_eigenvalue < 1.0 {
            Chebyshev::new(MASS_STEPS, self.least_eigenvalue, boost)
        } else {
            // The matrix is diagonal, so one Jacobi step inverts it.
            Chebyshev::new(1, 1.0, 1.0)
        };
        PolynomialInverse::new(self.mass.clone(), polynomial)
    }
}

/// −div(k ∇p), where k is the flow that a unit pressure gradient drives.
#[derive(Clone, Debug)]
pub(crate) enum Darcy {
    /// On a continuous space, for multigrid.
    Continuous {
        levels: Hierarchy,
        /// From that space to the pressure's.
        to_pressure: Matrix,
    },
    /// B k Bᵀ + C, factorised. It also knows the zigzags that B barely sees in cells of a very high aspect ratio.
    Factorized(Ldlt),
    /// The same, for multigrid.
    Discrete(Hierarchy),
}

impl Darcy {
    /// A spring at the first unknown of each free level makes the matrix definite.
    pub(super) fn factorized(matrix: &Matrix, free_levels: &[Vec<u32>]) -> Result<Self> {
        let anchors: FxHashSet<usize> =
            free_levels.iter().filter_map(|level| level.first()).map(|&unknown| unknown as usize).collect();
        let shift = |row: usize, diagonal: f64| if anchors.contains(&row) { diagonal } else { LEAST_SHIFT * diagonal };
        Ok(Darcy::Factorized(Ldlt::within(MOST_FACTORISING_OPERATIONS, matrix, shift)?))
    }

    /// An operator that adds the inverse's image to its second argument, rather than overwriting it.
    fn adding_inverse(&self) -> Result<Box<dyn Operator>> {
        match self {
            Darcy::Continuous { levels, to_pressure } => {
                let mut cycle = Multigrid::new(levels)?;
                let to_pressure = to_pressure.clone();
                let from_pressure = to_pressure.transpose();
                let mut load = vec![0.0; to_pressure.cols()];
                let mut potential = vec![0.0; to_pressure.cols()];
                Ok(Box::new(move |r: &[f64], y: &mut [f64]| {
                    from_pressure.multiply(r, &mut load);
                    cycle.apply(&load, &mut potential);
                    to_pressure.multiply_add(1.0, &potential, y);
                }))
            }
            Darcy::Discrete(levels) => Ok(adding(Multigrid::new(levels)?)),
            Darcy::Factorized(factors) => Ok(adding(factors.clone())),
        }
    }
}

fn adding(mut inverse: impl Operator + 'static) -> Box<dyn Operator> {
    let mut pressure = Vec::new();
    Box::new(move |r: &[f64], y: &mut [f64]| {
        pressure.resize(r.len(), 0.0);
        inverse.apply(r, &mut pressure);
        vector::add_scaled(y, 1.0, &pressure);
    })
}
