//! A linear term that is no integral over single cells, such as a penalty on jumps or the friction of a wall.

use super::jacobian::{Jacobian, JacobianBlocks};
use super::residual::Residual;
use super::term::Term;
use crate::Result;
use crate::linalg::{Matrix, vector};

/// Its matrices are assembled once, and serve as residual and Jacobian.
///
/// The forces on the walls leave it out. So in the rows of u it may only stand for what the walls exert.
pub(crate) struct AssembledTerm {
    blocks: JacobianBlocks,
    /// What it adds to the right-hand side of the pressure's equations, unless that is zero.
    pressure_load: Option<Vec<f64>>,
}

impl AssembledTerm {
    /// −Cp on the left of the pressure's equations, and `load` on their right.
    pub fn on_pressure(c: Matrix, load: Vec<f64>) -> Self {
        Self { blocks: JacobianBlocks::only_c(c), pressure_load: Some(load).filter(|load| !vector::is_zero(load)) }
    }
}

impl From<JacobianBlocks> for AssembledTerm {
    fn from(blocks: JacobianBlocks) -> Self {
        Self { blocks, pressure_load: None }
    }
}

impl Term for AssembledTerm {
    fn residual<'a>(&'a self, residual: &mut Residual<'a>) {
        residual.matrices.push(&self.blocks);
        residual.pressure_loads.extend(self.pressure_load.as_deref());
    }

    fn jacobian(&self, jacobian: &mut Jacobian) -> Result<()> {
        // Clones share their entries.
        let JacobianBlocks { a, b, c, .. } = self.blocks.clone();
        if let Some(a) = a {
            jacobian.add_to_a(a);
        }
        if let Some(b) = b {
            jacobian.add_to_b(b);
        }
        if let Some(c) = c {
            jacobian.add_to_c(c);
        }
        Ok(())
    }
}
