//! The entry points. Files and matrices in memory go through the same checks, and are arranged alike.

use super::arrange::arrange_saddle;
use super::bounds::Bounds;
use super::input::InputMatrix;
use super::kronecker;
use super::lcp::arrange_lcp;
use super::order::{Imported, InputOrder};
use super::whole::{SaddleBlocks, WholeSystem};
use crate::Result;
use crate::config::{FileSpec, LcpSpec, SaddleSpec};
use crate::linalg::Matrix;
use crate::solver::{ComplementaritySystem, SaddleSystem};

/// The system that a `[saddle]` table describes.
pub(crate) fn saddle(spec: &SaddleSpec) -> Result<Imported<SaddleSystem>> {
    match spec {
        SaddleSpec::Blocks { a, b, f, c, g } => {
            let blocks = SaddleBlocks {
                a: InputMatrix::read("a", a)?,
                b: InputMatrix::read("b", b)?,
                c: read_optional("c", c.as_ref())?,
                f: InputMatrix::read("f", f)?,
                g: read_optional("g", g.as_ref())?,
            };
            arrange_saddle(WholeSystem::from_blocks(blocks)?)
        }
        SaddleSpec::Whole { matrix, rhs, split } => {
            let matrix = InputMatrix::read("matrix", matrix)?;
            let rhs = InputMatrix::read("rhs", rhs)?;
            arrange_saddle(WholeSystem::new(matrix, rhs, *split)?)
        }
        SaddleSpec::Kronecker { size, c_factor, c_null, seed, place } => {
            let system = kronecker::system(*size, *c_factor, *c_null, *seed).map_err(|error| error.at(place))?;
            let order = InputOrder::unchanged(system.load.len());
            Ok(Imported { system, warnings: Vec::new(), order })
        }
    }
}

fn read_optional<'a>(key: &'static str, file: Option<&'a FileSpec>) -> Result<Option<InputMatrix<'a>>> {
    file.map(|file| InputMatrix::read(key, file)).transpose()
}

/// [A Bᵀ; B −C][x; y] = [f; g], from blocks in memory. C and g are zero by default.
///
/// The arrangement depends on the load too, through prescribed values and the scales of unconnected parts. So a new
/// load takes a new call.
pub(crate) fn saddle_from_blocks(
    a: &Matrix,
    b: &Matrix,
    c: Option<&Matrix>,
    f: &[f64],
    g: Option<&[f64]>,
) -> Result<Imported<SaddleSystem>> {
    let blocks = SaddleBlocks {
        a: InputMatrix::from_matrix("a", a)?,
        b: InputMatrix::from_matrix("b", b)?,
        c: c.map(|c| InputMatrix::from_matrix("c", c)).transpose()?,
        f: InputMatrix::from_vector("f", f)?,
        g: g.map(|g| InputMatrix::from_vector("g", g)).transpose()?,
    };
    arrange_saddle(WholeSystem::from_blocks(blocks)?)
}

/// The problem that an `[lcp]` table describes.
pub(crate) fn lcp(spec: &LcpSpec) -> Result<Imported<ComplementaritySystem>> {
    let a = InputMatrix::read("a", &spec.a)?;
    let b = InputMatrix::read("b", &spec.b)?;
    let bounds = Bounds::nonnegative(a.square_size()?);
    arrange_lcp(a, b, bounds)
}

/// The same between any two bounds, from A and b in memory.
pub(crate) fn lcp_from_blocks(
    a: &Matrix,
    b: &[f64],
    lower: &[f64],
    upper: &[f64],
) -> Result<Imported<ComplementaritySystem>> {
    let a = InputMatrix::from_matrix("a", a)?;
    let b = InputMatrix::from_vector("b", b)?;
    let bounds = Bounds::checked(lower, upper, a.square_size()?)?;
    arrange_lcp(a, b, bounds)
}
