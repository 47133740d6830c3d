//! Systems with no mesh: Matrix Market files and the Kronecker model.

mod arrange;
mod doubts;
mod equations;
mod files;
mod kronecker;
mod lcp;
mod levels;
mod order;
mod precision;
mod prescribed;
mod scaling;
mod symmetry;
#[cfg(test)]
mod tests;

pub(crate) use lcp::lcp;
pub(crate) use order::InputOrder;

use crate::Result;
use crate::config::SaddleSpec;
use crate::solver::SaddleSystem;

pub(crate) struct Imported<S> {
    pub system: S,
    pub warnings: Vec<String>,
    pub order: InputOrder,
}

pub(crate) fn saddle(spec: &SaddleSpec) -> Result<Imported<SaddleSystem>> {
    match spec {
        SaddleSpec::Blocks { a, b, f, c, g } => arrange::arrange(files::blocks(a, b, c.as_ref(), f, g.as_ref())?),
        SaddleSpec::Whole { matrix, rhs, split } => arrange::arrange(files::whole(matrix, rhs, *split)?),
        SaddleSpec::Kronecker { size, c_factor, c_null, seed, place } => {
            let system = kronecker::system(*size, *c_factor, *c_null, *seed).map_err(|error| error.at(place))?;
            Ok(Imported { order: InputOrder::unchanged(system.load.len()), system, warnings: Vec::new() })
        }
    }
}
