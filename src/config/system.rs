//! `[saddle]` and `[lcp]`: systems with no mesh.

use std::path::Path;

use super::checked::Checked;
use super::file::FileSpec;
use crate::error::Place;
use crate::input::{Key, Kind, Range, Settings, TableKeys};
use crate::{Error, Result};

#[rustfmt::skip]
pub(super) const SADDLE: TableKeys = TableKeys::new("[saddle]", &[
    Key::optional("a", Kind::Text, "the Matrix Market file of A in [A Bᵀ; B −C][x; y] = [f; g]"),
    Key::optional("b", Kind::Text, "the file of B or of Bᵀ"),
    Key::optional("c", Kind::Text, "the file of C; by default C is zero"),
    Key::optional("f", Kind::Text, "the file of f"),
    Key::optional("g", Kind::Text, "the file of g; by default g is zero"),
    Key::optional("matrix", Kind::Text, "the file of the whole matrix, instead of its blocks"),
    Key::optional("rhs", Kind::Text, "the file of the whole right side"),
    Key::optional("split", Kind::Count { min: 1 }, "the size of A, unless the zero diagonal of `matrix` shows it"),
    Key::optional("model", Kind::Choice(&["kronecker"]), "a built-in system, instead of files"),
    Key::optional("size", Kind::Count { min: 1 }, "the model's grid points on each side"),
    Key::with_default("c_factor", Kind::Number(Range::NonNegative), "0", "the model's C is this times BBᵀ"),
    Key::with_default("c_null", Kind::Count { min: 0 }, "0", "how many eigenvalues of the model's C are set to zero"),
    Key::with_default("seed", Kind::Count { min: 0 }, "0", "chooses which eigenvalues those are"),
]);

#[rustfmt::skip]
pub(super) const LCP: TableKeys = TableKeys::new("[lcp]", &[
    Key::required("a", Kind::Text, "the Matrix Market file of A in u ≥ 0, Au + b ≥ 0, uᵀ(Au + b) = 0"),
    Key::required("b", Kind::Text, "the file of b"),
]);

const BLOCK_KEYS: &[&str] = &["a", "b", "c", "f", "g"];

/// Where the system of `[saddle]` comes from.
#[derive(Clone, Debug)]
pub(crate) enum SaddleSpec {
    Blocks { a: FileSpec, b: FileSpec, f: FileSpec, c: Option<FileSpec>, g: Option<FileSpec> },
    Whole { matrix: FileSpec, rhs: FileSpec, split: Option<usize> },
    Kronecker { size: usize, c_factor: f64, c_null: usize, seed: u64, place: Place },
}

impl SaddleSpec {
    pub(super) fn read(saddle: Checked, folder: &Path) -> Result<Self> {
        if saddle.is_given("model") {
            saddle.allow_only(&["model", "size", "c_factor", "c_null", "seed"], "`model`")?;
            Self::kronecker(saddle)
        } else if saddle.is_given("matrix") {
            saddle.allow_only(&["matrix", "rhs", "split"], "one whole `matrix`")?;
            Self::whole(saddle, folder)
        } else if BLOCK_KEYS.iter().any(|key| saddle.is_given(key)) {
            saddle.allow_only(BLOCK_KEYS, "separate blocks")?;
            Self::blocks(saddle, folder)
        } else {
            Err(Error::input("[saddle] does not say where its system comes from")
                .cure("give the files `a`, `b` and `f`; or `matrix` and `rhs`; or `model = \"kronecker\"` and `size`")
                .at(saddle.table_place()))
        }
    }

    fn whole(saddle: Checked, folder: &Path) -> Result<Self> {
        Ok(Self::Whole {
            matrix: FileSpec::read(saddle, "matrix", folder)?,
            rhs: FileSpec::read(saddle, "rhs", folder)?,
            split: saddle.count("split"),
        })
    }

    fn blocks(saddle: Checked, folder: &Path) -> Result<Self> {
        Ok(Self::Blocks {
            a: FileSpec::read(saddle, "a", folder)?,
            b: FileSpec::read(saddle, "b", folder)?,
            f: FileSpec::read(saddle, "f", folder)?,
            c: FileSpec::read_if_given(saddle, "c", folder)?,
            g: FileSpec::read_if_given(saddle, "g", folder)?,
        })
    }

    fn kronecker(saddle: Checked) -> Result<Self> {
        let size = saddle.need("size", Settings::count)?;
        let c_null = saddle.need("c_null", Settings::count)?;

        let eigenvalues = size.saturating_mul(size);
        if c_null > eigenvalues {
            let cause = format!("`c_null` is {c_null}, but C has only size² = {eigenvalues} eigenvalues");
            return Err(Error::input(cause).at(saddle.place("c_null")));
        }

        let c_factor = saddle.need("c_factor", Settings::number)?;
        let seed = saddle.need("seed", Settings::count)? as u64;
        Ok(Self::Kronecker { size, c_factor, c_null, seed, place: saddle.table_place().clone() })
    }
}

/// `[lcp]`.
#[derive(Clone, Debug)]
pub(crate) struct LcpSpec {
    pub a: FileSpec,
    pub b: FileSpec,
}

impl LcpSpec {
    pub(super) fn read(lcp: Checked, folder: &Path) -> Result<Self> {
        Ok(Self { a: FileSpec::read(lcp, "a", folder)?, b: FileSpec::read(lcp, "b", folder)? })
    }
}
