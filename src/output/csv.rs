//! Tables of numbers as comma-separated values.

use std::io::{self, Write};

/// Numbers read back exactly; NaN, a missing value, is an empty cell.
pub(crate) fn write_csv(out: &mut dyn Write, header: &[&str], rows: impl Iterator<Item = Vec<f64>>) -> io::Result<()> {
    write_labelled_csv(out, header, rows.map(|row| (None, row)))
}

/// As [`write_csv`], but a row may have text in its first column.
pub(crate) fn write_labelled_csv<'a>(
    out: &mut dyn Write,
    header: &[&str],
    rows: impl Iterator<Item = (Option<&'a str>, Vec<f64>)>,
) -> io::Result<()> {
    writeln!(out, "{}", header.iter().map(|name| quoted(name)).collect::<Vec<_>>().join(","))?;
    for (label, row) in rows {
        if let Some(label) = label {
            out.write_all(quoted(label).as_bytes())?;
        }
        for (column, value) in row.into_iter().enumerate() {
            if column > 0 || label.is_some() {
                out.write_all(b",")?;
            }
            match value.abs() {
                0.0 => out.write_all(b"0")?,
                1e-4..1e15 => write!(out, "{value}")?,
                _ if value.is_nan() => {}
                _ => write!(out, "{value:e}")?,
            }
        }
        writeln!(out)?;
    }
    Ok(())
}

fn quoted(name: &str) -> String {
    match name.contains([',', '"', '\n', '\r']) || name.trim() != name {
        true => format!("\"{}\"", name.replace('"', "\"\"")),
        false => name.to_string(),
    }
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
