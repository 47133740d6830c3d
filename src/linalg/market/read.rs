//! Reads the entries of a Matrix Market file.

use std::path::Path;

use nalgebra_sparse::CooMatrix;

use super::header::{Banner, MarketFormat, MarketObject, MarketSizes, MarketSymmetry};
use super::lines::{MarketLine, lines};
use crate::error::Place;
use crate::input::text;
use crate::{Error, Result};

/// The two triangles of a symmetric file may differ by this fraction of an entry, as sums in another order do.
const AGREEMENT: f64 = 1e-12;
const GZIP_SIGNATURE: &[u8] = b"\x1f\x8b";
const ZIP_SIGNATURE: &[u8] = b"PK\x03\x04";

/// The nonzero entries, both triangles included. Memory is in proportion to the file, whatever its header says.
pub(crate) fn read(path: &Path) -> Result<CooMatrix<f64>> {
    let bytes = text::read_bytes(path, "matrix file")?;
    parse(&path.display().to_string(), &bytes)
}

/// As [`read`], for the contents of the file called `file`.
pub(super) fn parse(file: &str, bytes: &[u8]) -> Result<CooMatrix<f64>> {
    // An error that names no line is about the whole file.
    parse_contents(file, bytes).map_err(|error| error.at(&Place::named(file)))
}

fn parse_contents(file: &str, bytes: &[u8]) -> Result<CooMatrix<f64>> {
    if bytes.starts_with(GZIP_SIGNATURE) || bytes.starts_with(ZIP_SIGNATURE) {
        return Err(Error::input("the matrix file is compressed").cure("unpack it first"));
    }
    let text = text::decode(bytes);
    let mut lines = lines(file, &text);
    let banner_line = lines.next().ok_or_else(|| Error::input("the matrix file is empty"))?;
    let banner = Banner::parse(banner_line)?;

    let mut data_lines = lines.filter(|line| line.words().next().is_some());
    let sizes_line = data_lines.next().ok_or_else(|| Error::input("the matrix file ends before its sizes"))?;
    let mut sizes = MarketSizes::parse(sizes_line, banner, text.len())?;
    // Some give a full vector the sizes `n 1` of a column, where libmtx would mean one entry.
    let is_ambiguous = banner.object == MarketObject::Vector && sizes.entries == 1 && sizes_line.words().count() == 2;
    if is_ambiguous && data_lines.clone().count() == sizes.rows {
        sizes.entries = sizes.rows;
    }

    let mut reader = EntryReader { banner, sizes, triplets: Vec::new(), count: 0 };
    match banner.format {
        MarketFormat::Coordinate => reader.read_coordinates(data_lines)?,
        MarketFormat::Array => reader.read_array(data_lines)?,
    }
    if reader.count < sizes.entries {
        return Err(sizes.cut_short(sizes_line, &format!("ends after {}", reader.count)));
    }

    let mut triplets = reader.triplets;
    match banner.symmetry {
        MarketSymmetry::General => {}
        MarketSymmetry::Symmetric => fill_other_triangle(&mut triplets, 1.0)?,
        MarketSymmetry::Skew => fill_other_triangle(&mut triplets, -1.0)?,
    }
    let triplets = triplets.into_iter().map(|Triplet { row, col, value }| (row, col, value));
    CooMatrix::try_from_triplets_iter(sizes.rows, sizes.cols, triplets).map_err(|error| Error::input(error.to_string()))
}

/// An entry, with its row and column counted from 0.
#[derive(Clone, Copy)]
struct Triplet {
    row: usize,
    col: usize,
    value: f64,
}

impl Triplet {
    /// The same for an entry and its mirror image.
    fn upper_position(&self) -> (usize, usize) {
        (self.row.min(self.col), self.row.max(self.col))
    }
}

struct EntryReader {
    banner: Banner,
    sizes: MarketSizes,
    /// The nonzero entries so far.
    triplets: Vec<Triplet>,
    /// How many entries have been read, zeros included.
    count: usize,
}

impl EntryReader {
    fn read_array<'a>(&mut self, lines: impl Iterator<Item = MarketLine<'a>>) -> Result<()> {
        let mut col = 0;
        let mut row = self.first_stored_row(col);
        for line in lines {
            for word in line.words() {
                self.push(line, Triplet { row, col, value: line.real(word)? })?;
                row += 1;
                if row >= self.sizes.rows {
                    col += 1;
                    row = self.first_stored_row(col);
                }
            }
        }
        Ok(())
    }

    /// Where an array starts the column `col`.
    fn first_stored_row(&self, col: usize) -> usize {
        match self.banner.symmetry {
            MarketSymmetry::General => 0,
            MarketSymmetry::Symmetric => col,
            MarketSymmetry::Skew => col + 1,
        }
    }

    fn read_coordinates<'a>(&mut self, lines: impl Iterator<Item = MarketLine<'a>>) -> Result<()> {
        for line in lines {
            let triplet = self.parse_triplet(line)?;
            self.push(line, triplet)?;
        }
        Ok(())
    }

    fn parse_triplet(&self, line: MarketLine) -> Result<Triplet> {
        let MarketSizes { rows, cols, .. } = self.sizes;
        let may_omit_column = self.banner.object == MarketObject::Vector && cols == 1;
        let mut words = line.words();
        match std::array::from_fn(|_| words.next()) {
            [Some(row), Some(col), Some(value), None] => Ok(Triplet {
                row: parse_index(line, row, "row", rows)?,
                col: parse_index(line, col, "column", cols)?,
                value: line.real(value)?,
            }),
            [Some(row), Some(value), None, _] if may_omit_column => {
                Ok(Triplet { row: parse_index(line, row, "row", rows)?, col: 0, value: line.real(value)? })
            }
            _ => {
                // A word that is no number, such as `1,2,5`, tells the cause better than the count does.
                for word in line.words() {
                    line.real(word)?;
                }
                if may_omit_column {
                    return Err(line.error("an entry of a vector is two numbers: row and value"));
                }
                Err(line.error("an entry is three numbers: row, column and value"))
            }
        }
    }

    fn push(&mut self, line: MarketLine, triplet: Triplet) -> Result<()> {
        if self.count == self.sizes.entries {
            let cause = format!("the file has more entries than the {} that its header promises", self.count);
            return Err(line.error(cause).cure("correct the line of sizes"));
        }
        self.count += 1;
        if triplet.value != 0.0 {
            self.triplets.push(triplet);
        }
        Ok(())
    }
}

/// A row or column from 1 to `size`, counted from 0.
fn parse_index(line: MarketLine, word: &str, what: &str, size: usize) -> Result<usize> {
    let index = line.whole_number(word)?;
    if index == 0 {
        let error = line.error_at(word, format!("there is no {what} 0"));
        return Err(error.cure("Matrix Market counts from 1: add 1 to each index"));
    }
    if index > size {
        return Err(line.error_at(word, format!("{what} {index} is outside the {size} that the header gives")));
    }
    Ok(index - 1)
}

/// Adds the mirror images, times `sign`. An entry may be given in either triangle, or in both if they agree.
fn fill_other_triangle(triplets: &mut Vec<Triplet>, sign: f64) -> Result<()> {
    triplets.sort_by_key(Triplet::upper_position);
    let mut mirror_images = Vec::new();
    for group in triplets.chunk_by(|a, b| a.upper_position() == b.upper_position()) {
        let lower = total(group.iter().filter(|triplet| triplet.row > triplet.col));
        let upper = total(group.iter().filter(|triplet| triplet.row < triplet.col));
        match (lower, upper) {
            (Some(lower), Some(upper)) if (lower - sign * upper).abs() <= AGREEMENT * lower.abs() => {}
            (Some(_), Some(_)) => return Err(triangles_disagree(&group[0])),
            (Some(_), None) | (None, Some(_)) => {
                for &Triplet { row, col, value } in group {
                    mirror_images.push(Triplet { row: col, col: row, value: sign * value });
                }
            }
            // The diagonal.
            (None, None) => {}
        }
    }
    triplets.append(&mut mirror_images);
    Ok(())
}

/// None if there are no `triplets`.
fn total<'a>(triplets: impl Iterator<Item = &'a Triplet>) -> Option<f64> {
    triplets.map(|triplet| triplet.value).reduce(|a, b| a + b)
}

fn triangles_disagree(triplet: &Triplet) -> Error {
    let (row, col) = triplet.upper_position();
    let i = row + 1;
    let j = col + 1;
    Error::input(format!("the header says symmetric, but the entries ({i}, {j}) and ({j}, {i}) disagree"))
        .cure("write `general` in the first line, or keep one triangle")
}
