//! A linear term that is no integral over single cells, such as a penalty on jumps or the friction of a wall.

use super::jacobian::{Jacobian, JacobianBlocks};
use super::residual::Residual;
use super::term::Term;
use crate::Result;

/// Its matrices are assembled once, and serve as residual and Jacobian.
///
/// The forces on the walls leave it out. So in the rows of u it may only stand for what the walls exert.
#[derive(Default)]
pub(crate) struct AssembledTerm {
    pub blocks: JacobianBlocks,
    /// What it adds to the right-hand side of the pressure's equations; empty for nothing.
    pub pressure_load: Vec<f64>,
}

impl From<JacobianBlocks> for AssembledTerm {
    fn from(blocks: JacobianBlocks) -> Self {
        Self { blocks, pressure_load: Vec::new() }
    }
}

impl Term for AssembledTerm {
    fn residual<'a>(&'a self, residual: &mut Residual<'a>) {
        residual.matrices.push(&self.blocks);
        if !self.pressure_load.is_empty() {
            residual.pressure_loads.push(&self.pressure_load);
        }
    }

    fn jacobian(&self, jacobian: &mut Jacobian) -> Result<()> {
        // Clones share their entries.
        let JacobianBlocks { a, b, c } = self.blocks.clone();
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
