//! P, the approximation of A.

use super::system::SaddleSystem;
use crate::input::{Choice, Key, Kind, Range, Settings, spellings};
use crate::linalg::multigrid::{Hierarchy, Multigrid};
use crate::linalg::{Fill, IncompleteCholesky, Ldlt, Lu, Matrix, Operator};
use crate::solver::method::Setup;
use crate::solver::system::Structure;
use crate::{Error, Result};

/// The values of the key `a_approx`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum AApprox {
    Exact,
    Multigrid,
    IncompleteOnPattern,
    IncompleteWithThreshold,
    SymmetricGaussSeidel,
    Jacobi,
}

spellings!(AApprox {
    Exact => "exact",
    Multigrid => "multigrid",
    IncompleteOnPattern => "ic0",
    IncompleteWithThreshold => "ict",
    SymmetricGaussSeidel => "sgs",
    Jacobi => "jacobi",
});

const HELP: &str = "P, which stands in for A";

/// For methods that are defined with A itself.
pub(super) const EXACT_A: Key = Key::with_default("a_approx", AApprox::KIND, "exact", HELP);
pub(super) const INEXACT_A: Key = Key::with_default("a_approx", AApprox::KIND, "multigrid", HELP);
pub(super) const DROP_TOLERANCE: Key = Key::with_default(
    "drop_tolerance",
    Kind::Number(Range::NonNegative),
    "1e-3",
    "`ict` drops entries below this share of the diagonal",
);

/// This fraction of the diagonal lets an A with a free rigid motion be factorised.
const EXACT_SHIFT: f64 = 4.0 * f64::EPSILON;

pub(super) fn check(settings: &Settings) -> Result<()> {
    let has_threshold = settings.chosen("a_approx") == Some(AApprox::IncompleteWithThreshold);
    if settings.is_given("drop_tolerance") && !has_threshold {
        return Err(Error::input("`drop_tolerance` has no effect unless `a_approx` is `ict`")
            .at(settings.place("drop_tolerance"))
            .cure("add a_approx = \"ict\", or remove it"));
    }
    Ok(())
}

pub(super) struct ApproximateA {
    /// What P approximates: A or its symmetric part.
    pub target: Matrix,
    pub inverse: Box<dyn Operator>,
    pub is_exact: bool,
    /// Whether P is within a small factor of A on every mesh.
    is_spectrally_equivalent: bool,
}

impl ApproximateA {
    /// P for A. Only `exact` sees the skew part of an unsymmetric A, so there it is the default.
    pub fn new(system: &SaddleSystem, setup: &mut Setup) -> Result<Self> {
        let settings = setup.settings;
        let wants_inexact = settings.is_given("a_approx") && settings.chosen("a_approx") != Some(AApprox::Exact);
        if system.structure == Structure::Symmetric || wants_inexact {
            return Self::shifted(system, 0.0, setup);
        }

        setup.report("a_approx", AApprox::Exact.word());
        let inverse = match &system.multifrontal {
            Some(whole) => whole.sites.select(0..system.a.rows()).inverse(&system.a)?,
            None => Box::new(Lu::new(&system.a)?),
        };
        Ok(Self { target: system.a.clone(), inverse, is_exact: true, is_spectrally_equivalent: true })
    }

    /// P for the symmetric part of A plus `shift` times the identity.
    pub fn shifted(system: &SaddleSystem, shift: f64, setup: &mut Setup) -> Result<Self> {
        let is_symmetric = system.structure == Structure::Symmetric;
        let is_shifted = shift != 0.0;
        let target = if is_symmetric { system.a.clone() } else { symmetric_part(&system.a) };
        let matrix = if is_shifted { with_shift(&target, shift) } else { target.clone() };

        let kind = setup.settings.chosen("a_approx").unwrap_or(AApprox::Multigrid);
        setup.report("a_approx", kind.word());
        let inverse: Box<dyn Operator> = match kind {
            AApprox::Exact => Box::new(Ldlt::semidefinite(&matrix, EXACT_SHIFT)?),
            AApprox::Multigrid if is_symmetric && !is_shifted => Box::new(Multigrid::new(&system.a_levels())?),
            AApprox::Multigrid => Box::new(Multigrid::new(&system.levels_of(&matrix))?),
            AApprox::IncompleteOnPattern => incomplete(&matrix, Fill::Pattern, setup)?,
            AApprox::IncompleteWithThreshold => {
                let threshold = setup.number("drop_tolerance").unwrap_or_default();
                setup.report("drop_tolerance", threshold);
                incomplete(&matrix, Fill::Above(threshold), setup)?
            }
            AApprox::SymmetricGaussSeidel => incomplete(&matrix, Fill::Unchanged, setup)?,
            AApprox::Jacobi => {
                let diagonal = matrix.diagonal();
                Box::new(Matrix::from_diagonal(diagonal.len(), |row| diagonal[row].recip()))
            }
        };

        Ok(Self {
            target,
            inverse,
            is_exact: !is_shifted && kind == AApprox::Exact,
            is_spectrally_equivalent: !is_shifted && matches!(kind, AApprox::Exact | AApprox::Multigrid),
        })
    }

    /// One cycle on these levels of a symmetric A.
    pub fn multigrid(levels: &Hierarchy, setup: &mut Setup) -> Result<Self> {
        setup.report("a_approx", AApprox::Multigrid.word());
        let inverse = Box::new(Multigrid::new(levels)?);
        Ok(Self { target: levels.matrices[0].clone(), inverse, is_exact: false, is_spectrally_equivalent: true })
    }

    /// A multigrid cycle, for estimates that concern A rather than P. `None` if P will do.
    pub fn better_inverse(&self, system: &SaddleSystem) -> Result<Option<Multigrid>> {
        if self.is_spectrally_equivalent {
            return Ok(None);
        }
        Multigrid::new(&system.levels_of(&self.target)).map(Some)
    }
}

pub(super) fn symmetric_part(a: &Matrix) -> Matrix {
    Matrix::sum(&[(0.5, a), (0.5, &a.transpose())])
}

fn with_shift(a: &Matrix, shift: f64) -> Matrix {
    let block = a.with_copies(1);
    let identity = Matrix::identity(block.rows());
    Matrix::sum(&[(1.0, &block), (shift, &identity)]).with_copies(a.copies())
}

fn incomplete(a: &Matrix, fill: Fill, setup: &mut Setup) -> Result<Box<dyn Operator>> {
    let factor = IncompleteCholesky::new(a, fill)?;
    if factor.shift > 0.0 {
        setup.warn(format!(
            "the incomplete factorisation broke down, and recovered with a shift of {} times the diagonal",
            factor.shift
        ));
    }
    Ok(Box::new(factor))
}
