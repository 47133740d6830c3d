//! Tables of numbers as comma-separated values.

use std::io::{self, Write};
use std::ops::Range;

/// The magnitudes that are written without an exponent.
const PLAIN: Range<f64> = 1e-4..1e15;

pub(crate) fn write_csv(out: &mut dyn Write, header: &[&str], rows: impl Iterator<Item = Vec<f64>>) -> io::Result<()> {
    write_csv_header(out, header)?;
    for row in rows {
        write_csv_row(out, None, &row)?;
    }
    Ok(())
}

pub(crate) fn write_csv_header(out: &mut dyn Write, header: &[&str]) -> io::Result<()> {
    let cells: Vec<String> = header.iter().map(|name| quoted(name)).collect();
    writeln!(out, "{}", cells.join(","))
}

/// A `label` is text in a column before the numbers.
pub(crate) fn write_csv_row(out: &mut dyn Write, label: Option<&str>, numbers: &[f64]) -> io::Result<()> {
    if let Some(label) = label {
        out.write_all(quoted(label).as_bytes())?;
    }
    for (column, &number) in numbers.iter().enumerate() {
        if column > 0 || label.is_some() {
            out.write_all(b",")?;
        }
        write_number(out, number)?;
    }
    writeln!(out)
}

/// A number reads back exactly. NaN, a missing value, is an empty cell.
fn write_number(out: &mut dyn Write, number: f64) -> io::Result<()> {
    if number.is_nan() {
        Ok(())
    } else if number == 0.0 {
        out.write_all(b"0")
    } else if PLAIN.contains(&number.abs()) {
        write!(out, "{number}")
    } else {
        write!(out, "{number:e}")
    }
}

fn quoted(text: &str) -> String {
    let needs_quotes = text.contains([',', '"', '\n', '\r']) || text.trim() != text;
    if needs_quotes { format!("\"{}\"", text.replace('"', "\"\"")) } else { text.to_owned() }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn table(header: &[&str], row: Vec<f64>) -> String {
        let mut bytes = Vec::new();
        write_csv(&mut bytes, header, [row].into_iter()).unwrap();
        String::from_utf8(bytes).unwrap()
    }

    #[test]
    fn numbers_are_short_and_names_stay_whole() {
        let row = vec![12.0, -0.0, 0.1, 3.5e-9, 1e20, f64::NAN, f64::NEG_INFINITY];
        assert_eq!(table(&["a", "b,\"c\""], row), "a,\"b,\"\"c\"\"\"\n12,0,0.1,3.5e-9,1e20,,-inf\n");
    }

    #[test]
    fn any_number_reads_back_exactly() {
        let mut random = fastrand::Rng::with_seed(1);
        let row: Vec<_> = (0..2000).map(|_| f64::from_bits(random.u64(..))).filter(|value| !value.is_nan()).collect();
        let read: Vec<f64> = table(&[], row.clone()).trim().split(',').map(|cell| cell.parse().unwrap()).collect();
        assert_eq!(read, row);
    }
}
