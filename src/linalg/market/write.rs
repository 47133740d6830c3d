//! Writes Matrix Market files, in the shortest decimals that read back to the same bits.

use std::io::{self, BufWriter, Write};

use crate::linalg::matrix::Matrix;

/// Writes every entry of `matrix` in coordinate form, row by row.
pub(crate) fn write_matrix(out: &mut dyn Write, matrix: &Matrix) -> io::Result<()> {
    let mut out = BufWriter::new(out);
    writeln!(out, "%%MatrixMarket matrix coordinate real general")?;
    writeln!(out, "{} {} {}", matrix.rows(), matrix.cols(), matrix.entry_count())?;

    let mut entries = Vec::new();
    for row in 0..matrix.rows() {
        entries.extend(matrix.row(row).entries());
        entries.sort_unstable_by_key(|&(col, _)| col);
        for (col, value) in entries.drain(..) {
            writeln!(out, "{} {} {value:e}", row + 1, col + 1)?;
        }
    }
    out.flush()
}

/// Writes `values` as a dense column.
pub(crate) fn write_vector(out: &mut dyn Write, values: &[f64]) -> io::Result<()> {
    let mut out = BufWriter::new(out);
    writeln!(out, "%%MatrixMarket matrix array real general")?;
    writeln!(out, "{} 1", values.len())?;
    for value in values {
        writeln!(out, "{value:e}")?;
    }
    out.flush()
}
