//! One term of a weak form.

use super::jacobian::Jacobian;
use super::residual::Residual;
use crate::Result;
use crate::fem::Material;
use crate::problem::discretization::Discretization;

pub(crate) trait Term: Send + Sync {
    /// Adds the term's integrands and loads to the residual.
    fn residual<'a>(&'a self, residual: &mut Residual<'a>);

    /// Adds the derivative of that residual at `jacobian.state`.
    fn jacobian(&self, jacobian: &mut Jacobian) -> Result<()>;

    /// σ, for a term σ u with σ ≥ 0. The inlets' profiles, the stabilisation, the preconditioner and the search for
    /// free rigid motions all follow it.
    fn drag(&self) -> Option<&Material> {
        None
    }

    /// What the user should know of this term, on this mesh and under these conditions.
    fn warning(&self, _: &Discretization) -> Result<Option<String>> {
        Ok(None)
    }
}
