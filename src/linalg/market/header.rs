//! The two lines that describe a Matrix Market file: the banner, and the line of sizes.

use super::lines::MarketLine;
use crate::input::{show_text, suggest};
use crate::{Error, Result, machine};

const EXAMPLE: &str = "%%MatrixMarket matrix coordinate real general";
/// The least that a solve needs for each unknown.
const BYTES_PER_ROW: f64 = 200.0;
/// What an entry takes while it is sorted into blocks.
const BYTES_PER_ENTRY: f64 = 100.0;
/// Columns are stored in 32 bits.
const MOST_ROWS: usize = i32::MAX as usize;

const OBJECTS: &[(&str, MarketObject)] = &[("matrix", MarketObject::Matrix), ("vector", MarketObject::Vector)];
const FORMATS: &[(&str, MarketFormat)] = &[("coordinate", MarketFormat::Coordinate), ("array", MarketFormat::Array)];
/// All of these are read as real numbers.
const NUMBER_TYPES: &[(&str, ())] = &[("real", ()), ("double", ()), ("integer", ()), ("unsigned-integer", ())];
const SYMMETRIES: &[(&str, MarketSymmetry)] = &[
    ("general", MarketSymmetry::General),
    ("symmetric", MarketSymmetry::Symmetric),
    ("hermitian", MarketSymmetry::Symmetric),
    ("skew-symmetric", MarketSymmetry::Skew),
];

#[derive(Clone, Copy, PartialEq)]
pub(super) enum MarketObject {
    Matrix,
    /// Its sizes and entries may leave out the column.
    Vector,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum MarketFormat {
    /// Each entry comes with its row and column.
    Coordinate,
    /// All values, column by column.
    Array,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum MarketSymmetry {
    General,
    /// One triangle is stored, with the diagonal.
    Symmetric,
    /// One triangle is stored, without the diagonal.
    Skew,
}

/// What the first line says.
#[derive(Clone, Copy)]
pub(super) struct Banner {
    pub object: MarketObject,
    pub format: MarketFormat,
    pub symmetry: MarketSymmetry,
}

impl Banner {
    pub fn parse(line: MarketLine) -> Result<Self> {
        let lowercase = line.text.trim_start_matches('%').to_lowercase();
        let mut words = lowercase.split_whitespace();
        if words.next() != Some("matrixmarket") {
            return Err(line
                .error("this is not a Matrix Market file: it does not start with `%%MatrixMarket`")
                .cure(format!("the first line should be like `{EXAMPLE}`")));
        }

        let object = keyword(line, words.next(), "object", OBJECTS)?;
        let format = keyword(line, words.next(), "format", FORMATS)?;
        keyword(line, words.next(), "type of number", NUMBER_TYPES)?;
        let symmetry = keyword(line, words.next().or(Some("general")), "symmetry", SYMMETRIES)?;
        Ok(Self { object, format, symmetry })
    }
}

/// The meaning of a `word` of the banner, which gives the file's `property`.
fn keyword<T: Copy>(line: MarketLine, word: Option<&str>, property: &str, known: &[(&'static str, T)]) -> Result<T> {
    let Some(word) = word else {
        return Err(line.error(format!("the first line lacks the {property}")).cure(format!("write `{EXAMPLE}`")));
    };
    if let Some(&(_, meaning)) = known.iter().find(|&&(spelling, _)| spelling == word) {
        return Ok(meaning);
    }

    if word == "pattern" {
        return Err(line.error("a `pattern` file has positions but no values").cure("save it as `real`"));
    }
    if word == "complex" {
        return Err(line.error("`complex` systems are not supported").cure("save it as `real`"));
    }
    let spellings = known.iter().map(|&(spelling, _)| spelling);
    Err(line.error(format!("unknown {property} {}", show_text(word))).cure(suggest(word, spellings)))
}

/// What the line of sizes says.
#[derive(Clone, Copy)]
pub(super) struct MarketSizes {
    pub rows: usize,
    pub cols: usize,
    /// How many values follow.
    pub entries: usize,
}

impl MarketSizes {
    /// The length of the file bounds what it can hold.
    pub fn parse(line: MarketLine, banner: Banner, file_length: usize) -> Result<Self> {
        let mut sizes = Self::from_numbers(line, banner)?;
        let Self { rows, cols, .. } = sizes;
        if banner.symmetry != MarketSymmetry::General && rows != cols {
            return Err(line.error(format!("a symmetric matrix is square, but this is {rows} × {cols}")));
        }
        if banner.format == MarketFormat::Array {
            sizes.entries = match banner.symmetry {
                MarketSymmetry::General => sizes.entries,
                MarketSymmetry::Symmetric => (sizes.entries - rows) / 2 + rows,
                MarketSymmetry::Skew => (sizes.entries - rows) / 2,
            };
        }

        if sizes.entries > file_length {
            return Err(sizes.cut_short(line, &format!("has only {file_length} bytes")));
        }
        sizes.check_room(line)?;
        Ok(sizes)
    }

    fn from_numbers(line: MarketLine, banner: Banner) -> Result<Self> {
        // A fourth number is enough to show that there are too many.
        let numbers = line.words().take(4).map(|word| line.whole_number(word)).collect::<Result<Vec<_>>>()?;
        let is_vector = banner.object == MarketObject::Vector;
        match banner.format {
            MarketFormat::Array => match numbers[..] {
                [rows] => Ok(Self { rows, cols: 1, entries: rows }),
                [rows, cols] => Ok(Self { rows, cols, entries: rows.saturating_mul(cols) }),
                _ => Err(line.error("an `array` file gives two sizes: rows and columns")),
            },
            MarketFormat::Coordinate => match numbers[..] {
                [rows, cols, entries] => Ok(Self { rows, cols, entries }),
                // As Lis writes a vector.
                [rows] if is_vector => Ok(Self { rows, cols: 1, entries: rows }),
                // As libmtx does.
                [rows, entries] if is_vector => Ok(Self { rows, cols: 1, entries }),
                _ => Err(line.error("a `coordinate` file gives three sizes: rows, columns and entries")),
            },
        }
    }

    fn check_room(self, line: MarketLine) -> Result<()> {
        let Self { rows, cols, entries } = self;
        let needed_gb = (BYTES_PER_ROW * rows.max(cols) as f64 + BYTES_PER_ENTRY * entries as f64) / 1e9;
        let limit_gb = machine::memory_limit() / 1e9;
        if needed_gb > limit_gb {
            return Err(line.error(format!(
                "a {rows} × {cols} matrix needs about {needed_gb:.0} GB of memory, and there are {limit_gb:.1} GB"
            )));
        }
        if rows.max(cols) > MOST_ROWS {
            return Err(line.error(format!("a matrix may have at most {MOST_ROWS} rows and columns")));
        }
        Ok(())
    }

    /// The error for a file with fewer entries than promised. `evidence` completes the sentence "but the file …".
    pub fn cut_short(self, line: MarketLine, evidence: &str) -> Error {
        line.error(format!("the header promises {} entries, but the file {evidence}", self.entries))
            .cure("correct the sizes, or copy the file again if it was cut short")
    }
}
