//! P, the stand-in for A.

use super::SaddleSystem;
use crate::input::{Key, Kind, Range, Settings};
use crate::linalg::multigrid::Multigrid;
use crate::linalg::{Fill, IncompleteCholesky, Ldlt, Lu, Matrix, Operator};
use crate::solver::method::{Setup, Structure};
use crate::{Error, Result};

const KINDS: Kind = Kind::Choice(&["exact", "multigrid", "ic0", "ict", "sgs", "jacobi"]);
const HELP: &str = "P, which stands in for A";

/// For methods that are defined with A itself.
pub(super) const EXACT_A: Key = Key::with_default("a_approx", KINDS, "exact", HELP);
pub(super) const INEXACT_A: Key = Key::with_default("a_approx", KINDS, "multigrid", HELP);
pub(super) const DROP_TOLERANCE: Key = Key::with_default(
    "drop_tolerance",
    Kind::Number(Range::NonNegative),
    "1e-3",
    "`ict` drops entries below this share of the diagonal",
);

pub(super) fn check(settings: &Settings) -> Result<()> {
    if settings.is_given("drop_tolerance") && settings.choice("a_approx") != Some("ict") {
        return Err(Error::input("`drop_tolerance` has no effect unless `a_approx` is `ict`")
            .at(settings.place("drop_tolerance"))
            .cure("add a_approx = \"ict\", or remove it"));
    }
    Ok(())
}

pub(super) struct ApproximateA {
    /// What P stands in for: A or its symmetric part.
    pub target: Matrix,
    pub inverse: Box<dyn Operator>,
    pub is_exact: bool,
    /// Whether P is within a small factor of A on every mesh.
    is_close: bool,
}

impl ApproximateA {
    /// P for A. Only `exact` sees the skew part of an unsymmetric A, so there it is the default.
    pub fn new(system: &SaddleSystem, setup: &mut Setup) -> Result<Self> {
        let is_inexact = setup.settings.is_given("a_approx") && setup.settings.choice("a_approx") != Some("exact");
        if system.structure == Structure::Symmetric || is_inexact {
            return Self::shifted(system, 0.0, setup);
        }
        setup.report("a_approx", "exact");
        Ok(Self { target: system.a.clone(), inverse: Box::new(Lu::new(&system.a)?), is_exact: true, is_close: true })
    }

    /// P for the symmetric part of A plus `shift` times the identity.
    pub fn shifted(system: &SaddleSystem, shift: f64, setup: &mut Setup) -> Result<Self> {
        let is_a = system.structure == Structure::Symmetric && shift == 0.0;
        let target =
            if system.structure == Structure::Symmetric { system.a.clone() } else { symmetric_part(&system.a) };
        let shifted = if shift == 0.0 { target.clone() } else { with_shift(&target, shift) };
        let kind = setup.settings.choice("a_approx").unwrap_or("multigrid");
        setup.report("a_approx", kind);
        let inverse: Box<dyn Operator> = match kind {
            "exact" => Box::new(Ldlt::semidefinite(&shifted, 4.0 * f64::EPSILON)?),
            "multigrid" if is_a => Box::new(Multigrid::new(system.a_levels())?),
            "multigrid" => Box::new(Multigrid::new(&system.levels_of(&shifted))?),
            "ic0" => incomplete(&shifted, Fill::Pattern, setup)?,
            "sgs" => incomplete(&shifted, Fill::Unchanged, setup)?,
            "ict" => {
                let share = setup.settings.number("drop_tolerance").unwrap_or_default();
                setup.report("drop_tolerance", share);
                incomplete(&shifted, Fill::Above(share), setup)?
            }
            _ => {
                let diagonal = shifted.diagonal();
                Box::new(Matrix::from_diagonal(diagonal.len(), |row| diagonal[row].recip()))
            }
        };
        let is_close = shift == 0.0 && matches!(kind, "exact" | "multigrid");
        Ok(Self { target, inverse, is_exact: is_close && kind == "exact", is_close })
    }

    /// A multigrid cycle, for estimates that concern A rather than P; none if P will do.
    pub fn better_inverse(&self, system: &SaddleSystem) -> Result<Option<Box<dyn Operator>>> {
        Ok(if self.is_close { None } else { Some(Box::new(Multigrid::new(&system.levels_of(&self.target))?)) })
    }
}

pub(super) fn symmetric_part(a: &Matrix) -> Matrix {
    Matrix::sum(&[(0.5, a), (0.5, &a.transpose())])
}

fn with_shift(a: &Matrix, shift: f64) -> Matrix {
    let block = a.with_copies(1);
    Matrix::sum(&[(1.0, &block), (shift, &Matrix::identity(block.rows()))]).with_copies(a.copies())
}

fn incomplete(a: &Matrix, fill: Fill, setup: &mut Setup) -> Result<Box<dyn Operator>> {
    let factor = IncompleteCholesky::new(a, fill)?;
    if factor.shift > 0.0 {
        setup.warnings.push(format!(
            "the incomplete factorisation broke down, and recovered with a shift of {} times the diagonal",
            factor.shift
        ));
    }
    Ok(Box::new(factor))
}
