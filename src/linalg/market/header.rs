//! The banner and the line of sizes.

use super::lines::Line;
use crate::input::{show_text, suggest};
use crate::{Result, machine};

const EXAMPLE: &str = "%%MatrixMarket matrix coordinate real general";
/// The least that a solve needs for each unknown.
const BYTES_PER_ROW: f64 = 200.0;
/// What an entry takes while it is sorted into blocks.
const BYTES_PER_ENTRY: f64 = 100.0;

pub(super) struct Header {
    pub is_dense: bool,
    /// Whether an entry may leave out its column.
    pub is_vector: bool,
    /// What an entry is multiplied by across the diagonal, where only one triangle is stored.
    pub mirror: Option<f64>,
    pub rows: usize,
    pub cols: usize,
    /// How many values follow.
    pub count: usize,
}

impl Header {
    /// Everything but the sizes.
    pub fn from_banner(banner: Line) -> Result<Self> {
        let lower = banner.text.trim_start_matches('%').to_lowercase();
        let mut words = lower.split_whitespace();
        if words.next() != Some("matrixmarket") {
            return Err(banner
                .refuse("this is not a Matrix Market file: it does not start with `%%MatrixMarket`")
                .cure(format!("the first line should be like `{EXAMPLE}`")));
        }
        let mut next = |what: &str, known: &[&'static str], default: &'static str| {
            let word = words.next().unwrap_or(default);
            known.iter().copied().find(|&known| known == word).ok_or_else(|| match word {
                "" => banner.refuse(format!("the first line lacks the {what}")).cure(format!("write `{EXAMPLE}`")),
                "pattern" => banner.refuse("a `pattern` file has positions but no values").cure("save it as `real`"),
                "complex" => banner.refuse("`complex` systems are not supported").cure("save it as `real`"),
                _ => banner.refuse(format!("unknown {what} {}", show_text(word))).cure(suggest(word, known.to_vec())),
            })
        };
        let is_vector = next("object", &["matrix", "vector"], "")? == "vector";
        let is_dense = next("format", &["coordinate", "array"], "")? == "array";
        next("type of number", &["real", "double", "integer", "unsigned-integer"], "")?;
        let mirror = match next("symmetry", &["general", "symmetric", "hermitian", "skew-symmetric"], "general")? {
            "general" => None,
            "skew-symmetric" => Some(-1.0),
            _ => Some(1.0),
        };
        Ok(Self { is_dense, is_vector, mirror, rows: 0, cols: 0, count: 0 })
    }

    /// `length` is that of the whole file, which bounds what it can hold.
    pub fn read_sizes(&mut self, line: Line, length: usize) -> Result<()> {
        let sizes = line.words().take(4).map(|word| line.whole(word)).collect::<Result<Vec<_>>>()?;
        (self.rows, self.cols, self.count) = match (self.is_dense, &sizes[..]) {
            (true, &[rows]) => (rows, 1, rows),
            (true, &[rows, cols]) => (rows, cols, rows.saturating_mul(cols)),
            (false, &[rows, cols, count]) => (rows, cols, count),
            // As Lis writes a vector, and as libmtx does.
            (false, &[rows]) if self.is_vector => (rows, 1, rows),
            (false, &[rows, count]) if self.is_vector => (rows, 1, count),
            (true, _) => return Err(line.refuse("an `array` file gives two sizes: rows and columns")),
            (false, _) => return Err(line.refuse("a `coordinate` file gives three sizes: rows, columns and entries")),
        };
        let Self { rows, cols, .. } = *self;
        if self.mirror.is_some() && rows != cols {
            return Err(line.refuse(format!("a symmetric matrix is square, but this is {rows} × {cols}")));
        }
        if let (true, Some(mirror)) = (self.is_dense, self.mirror) {
            self.count = (self.count - rows) / 2 + if mirror > 0.0 { rows } else { 0 };
        }
        if self.count > length {
            return Err(line
                .refuse(format!("the header promises {} entries, but the file has only {length} bytes", self.count))
                .cure("correct the sizes, or copy the file again if it was cut short"));
        }
        let needed = BYTES_PER_ROW * rows.max(cols) as f64 + BYTES_PER_ENTRY * self.count as f64;
        let limit = machine::memory_limit();
        if needed > limit {
            let (needed, limit) = (needed / 1e9, limit / 1e9);
            return Err(line.refuse(format!(
                "a {rows} × {cols} matrix needs about {needed:.0} GB of memory, and there are {limit:.1} GB"
            )));
        }
        if rows.max(cols) > i32::MAX as usize {
            return Err(line.refuse(format!("a matrix may have at most {} rows and columns", i32::MAX)));
        }
        Ok(())
    }
}
