//! Text in aligned columns.

use std::fmt;

/// Indented, left-aligned columns. A row's last cell may be as long as it likes.
#[derive(Default)]
pub(super) struct TextTable {
    rows: Vec<Vec<String>>,
}

impl TextTable {
    pub fn push(&mut self, cells: Vec<String>) {
        self.rows.push(cells);
    }

    /// Adds a row of two cells.
    pub fn push_labelled(&mut self, label: impl Into<String>, text: impl Into<String>) {
        self.push(vec![label.into(), text.into()]);
    }

    /// The widest of the column's cells that have another after them.
    fn width(&self, column: usize) -> usize {
        let longer_rows = self.rows.iter().filter(|row| row.len() > column + 1);
        longer_rows.map(|row| row[column].chars().count()).max().unwrap_or(0)
    }
}

impl fmt::Display for TextTable {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let columns = self.rows.iter().map(Vec::len).max().unwrap_or(0);
        let widths: Vec<usize> = (0..columns).map(|column| self.width(column)).collect();

        for row in &self.rows {
            let mut line = String::new();
            for (cell, width) in row.iter().zip(&widths) {
                // Padded by hand, since `format!` panics on a width beyond 65535.
                let padding = width.saturating_sub(cell.chars().count());
                line += &format!("  {cell}{}", " ".repeat(padding));
            }
            writeln!(formatter, "{}", line.trim_end())?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_line_up_and_a_last_cell_widens_none() {
        let mut table = TextTable::default();
        table.push(vec!["a".into(), "é".into(), "c".into()]);
        table.push_labelled("long", "a last cell");
        assert_eq!(table.to_string(), "  a     é  c\n  long  a last cell\n");

        table.push_labelled("x".repeat(70_000), "y");
        assert!(table.to_string().ends_with("x  y\n"));
    }
}
