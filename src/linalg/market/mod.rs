//! Matrix Market files, read as other programs write them and written with every digit.

mod header;
mod lines;
mod read;
#[cfg(test)]
mod tests;

use std::io::{self, BufWriter, Write};

pub(crate) use read::read;

use super::Matrix;

/// Writes every entry of `matrix` in coordinate form.
pub(crate) fn write_matrix(out: &mut dyn Write, matrix: &Matrix) -> io::Result<()> {
    let mut out = BufWriter::new(out);
    writeln!(out, "%%MatrixMarket matrix coordinate real general")?;
    writeln!(out, "{} {} {}", matrix.rows(), matrix.cols(), matrix.entry_count())?;
    let mut entries = Vec::new();
    for row in 0..matrix.rows() {
        entries.extend(matrix.row(row).entries());
        entries.sort_unstable_by_key(|&(col, _)| col);
        entries.drain(..).try_for_each(|(col, value)| writeln!(out, "{} {} {value:e}", row + 1, col + 1))?;
    }
    out.flush()
}

/// Writes `values` as a dense column.
pub(crate) fn write_vector(out: &mut dyn Write, values: &[f64]) -> io::Result<()> {
    let mut out = BufWriter::new(out);
    writeln!(out, "%%MatrixMarket matrix array real general\n{} 1", values.len())?;
    values.iter().try_for_each(|value| writeln!(out, "{value:e}"))?;
    out.flush()
}
