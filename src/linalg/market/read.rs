//! The entries of a Matrix Market file.

use std::path::Path;

use nalgebra_sparse::CooMatrix;

use super::header::Header;
use super::lines::{Line, lines};
use crate::error::Place;
use crate::input::text;
use crate::{Error, Result};

type Entry = (usize, usize, f64);

/// The two triangles of a symmetric file may differ by this share of an entry.
const AGREEMENT: f64 = 1e-12;

/// The nonzero entries, both triangles included. Memory is in proportion to the file, whatever its header says.
pub(crate) fn read(path: &Path) -> Result<CooMatrix<f64>> {
    parse(&path.display().to_string(), &text::read_bytes(path, "matrix file")?)
}

pub(super) fn parse(file: &str, bytes: &[u8]) -> Result<CooMatrix<f64>> {
    let refuse = |cause: &str| Error::input(cause).at(&Place::named(file));
    if bytes.starts_with(b"\x1f\x8b") || bytes.starts_with(b"PK\x03\x04") {
        return Err(refuse("the matrix file is compressed").cure("unpack it first"));
    }
    let text = text::decode(bytes);
    let mut lines = lines(file, &text);
    let mut header = Header::from_banner(lines.next().ok_or_else(|| refuse("the matrix file is empty"))?)?;
    let mut lines = lines.filter(|line| line.words().next().is_some());
    let sizes = lines.next().ok_or_else(|| refuse("the matrix file ends before its sizes"))?;
    header.read_sizes(sizes, text.len())?;
    // Some give a full vector the sizes of a column, where libmtx would mean one entry.
    if header.is_vector && header.count == 1 && sizes.words().count() == 2 && lines.clone().count() == header.rows {
        header.count = header.rows;
    }

    let mut body = Body { header: &header, entries: Vec::new(), count: 0, next: (header.first_row(0), 0) };
    lines.try_for_each(|line| if header.is_dense { body.read_values(line) } else { body.read_entry(line) })?;
    let Body { mut entries, count, .. } = body;
    if count < header.count {
        return Err(sizes
            .refuse(format!("the header promises {} entries, but the file ends after {count}", header.count))
            .cure("correct the sizes, or copy the file again if it was cut short"));
    }
    if let Some(factor) = header.mirror {
        mirror(&mut entries, factor).map_err(|(row, col)| {
            let (row, col) = (row + 1, col + 1);
            refuse(&format!("the header says symmetric, but the entries ({row}, {col}) and ({col}, {row}) disagree"))
                .cure("write `general` in the first line, or keep one triangle")
        })?;
    }
    CooMatrix::try_from_triplets_iter(header.rows, header.cols, entries).map_err(|error| refuse(&error.to_string()))
}

impl Header {
    /// Where a dense file starts the column `col`.
    fn first_row(&self, col: usize) -> usize {
        self.mirror.map_or(0, |factor| col + usize::from(factor < 0.0))
    }
}

struct Body<'a> {
    header: &'a Header,
    entries: Vec<Entry>,
    count: usize,
    /// The row and column of a dense file's next value.
    next: (usize, usize),
}

impl Body<'_> {
    fn push(&mut self, line: Line, entry: Entry) -> Result<()> {
        if self.count == self.header.count {
            let cause = format!("the file has more entries than the {} that its header promises", self.count);
            return Err(line.refuse(cause).cure("correct the line of sizes"));
        }
        self.count += 1;
        self.entries.extend((entry.2 != 0.0).then_some(entry));
        Ok(())
    }

    fn read_values(&mut self, line: Line) -> Result<()> {
        for word in line.words() {
            let (row, col) = self.next;
            self.push(line, (row, col, line.value(word)?))?;
            self.next =
                if row + 1 < self.header.rows { (row + 1, col) } else { (self.header.first_row(col + 1), col + 1) };
        }
        Ok(())
    }

    fn read_entry(&mut self, line: Line) -> Result<()> {
        let mut words = line.words();
        let Header { is_vector, cols, .. } = *self.header;
        let [row, col, value] = match std::array::from_fn(|_| words.next()) {
            [Some(row), Some(col), Some(value), None] => [row, col, value],
            [Some(row), Some(value), None, _] if is_vector && cols == 1 => [row, "1", value],
            _ => {
                line.words().try_for_each(|word| line.value(word).map(drop))?;
                return Err(line.refuse(match is_vector && cols == 1 {
                    true => "an entry of a vector is two numbers: row and value",
                    false => "an entry is three numbers: row, column and value",
                }));
            }
        };
        let index = |word: &str, what: &str, size: usize| match line.whole(word)? {
            0 => Err(line
                .refuse(format!("there is no {what} 0"))
                .cure("Matrix Market counts from 1: add 1 to each index")),
            index if index > size => {
                Err(line.refuse(format!("{what} {index} is outside the {size} that the header gives")))
            }
            index => Ok(index - 1),
        };
        let entry = (index(row, "row", self.header.rows)?, index(col, "column", self.header.cols)?, line.value(value)?);
        self.push(line, entry)
    }
}

/// Fills in the other triangle. An entry may be given in either, or in both if they agree; the error is where not.
fn mirror(entries: &mut Vec<Entry>, factor: f64) -> std::result::Result<(), (usize, usize)> {
    let place = |&(row, col, _): &Entry| (row.min(col), row.max(col));
    entries.sort_by_key(place);
    let mut missing = Vec::new();
    for group in entries.chunk_by(|a, b| place(a) == place(b)) {
        let sum = |is_lower: bool| group.iter().filter(|e| (e.0 > e.1) == is_lower).map(|e| e.2).reduce(|a, b| a + b);
        match (sum(true), sum(false)) {
            (Some(lower), Some(upper)) if (lower - factor * upper).abs() <= AGREEMENT * lower.abs() => {}
            (Some(_), Some(_)) => return Err(place(&group[0])),
            _ => {
                missing.extend(group.iter().filter(|e| e.0 != e.1).map(|&(row, col, value)| (col, row, factor * value)))
            }
        }
    }
    entries.append(&mut missing);
    Ok(())
}
