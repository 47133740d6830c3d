//! Reads the words and numbers of an MSH file, as text or binary, and says where it went wrong.

use std::path::Path;

use crate::error::Place;
use crate::input::text::{decode, line_end, place_of_word};
use crate::{Error, Result};

const SAVE_AGAIN: &str = "save the mesh again from Gmsh, and copy the whole file";

/// Any whole number of this many digits fits into 64 bits.
const MAX_DIGITS: usize = 18;
/// Nothing that a file counts is shorter than a digit and a blank.
const LEAST_BYTES_PER_ITEM: usize = 2;
/// A message quotes no more of a word than this, for it may be binary data.
const MAX_SHOWN_BYTES: usize = 100;

/// How a binary file stores its numbers.
#[derive(Clone, Copy)]
struct BinaryFormat {
    big_endian: bool,
    /// Whether counts and tags of the wide kind take eight bytes or four.
    wide: bool,
}

pub(super) struct Cursor<'a> {
    path: &'a Path,
    bytes: &'a [u8],
    position: usize,
    /// Where the latest word or number began.
    latest: usize,
    binary: Option<BinaryFormat>,
    line_end: u8,
}

impl<'a> Cursor<'a> {
    pub fn new(path: &'a Path, bytes: &'a [u8]) -> Self {
        Self { path, bytes, position: 0, latest: 0, binary: None, line_end: line_end(bytes) }
    }

    pub fn is_binary(&self) -> bool {
        self.binary.is_some()
    }

    /// Where the latest word or number began.
    pub fn offset(&self) -> usize {
        self.latest
    }

    pub fn file(&self) -> Place {
        Place::named(self.path.display().to_string())
    }

    pub fn place(&self, offset: usize) -> Place {
        if self.is_binary() {
            return Place::named(format!("{}, at byte {offset}", self.path.display()));
        }
        place_of_word(&self.path.display().to_string(), self.bytes, offset)
    }

    pub fn error(&self, cause: impl Into<String>) -> Error {
        Error::input(cause).at(&self.place(self.latest))
    }

    fn cut_off(&self) -> Error {
        Error::input("the mesh file is cut off: it ends inside a section")
            .at(&self.place(self.bytes.len()))
            .cure(SAVE_AGAIN)
    }

    fn unexpected(&self, wanted: &str, word: &[u8]) -> Error {
        if word.is_empty() {
            return self.cut_off();
        }
        let error = self.error(format!("expected {wanted} in the mesh file, but found `{}`", shown(word)));
        match word {
            [b'$', ..] => error.cure("the section does not hold as many entries as its header says"),
            _ if word.contains(&b',') => error.cure("write numbers with a decimal point, not a decimal comma"),
            _ => error.cure(SAVE_AGAIN),
        }
    }

    /// The next run of bytes between blanks, which is empty at the end of the file.
    #[inline]
    pub fn word(&mut self) -> &'a [u8] {
        let rest = self.bytes[self.position..].trim_ascii_start();
        let length = rest.iter().position(u8::is_ascii_whitespace).unwrap_or(rest.len());
        self.latest = self.bytes.len() - rest.len();
        self.position = self.latest + length;
        &rest[..length]
    }

    /// The rest of the line. Binary data begin straight after it.
    pub fn line(&mut self) -> &'a [u8] {
        let rest = &self.bytes[self.position..];
        let line = rest.split_inclusive(|&byte| byte == self.line_end).next().unwrap_or_default();
        self.position += line.len();
        line.trim_ascii()
    }

    /// Expects the end of the section `name`.
    pub fn close(&mut self, name: &str) -> Result<()> {
        let end = format!("$End{name}");
        let word = self.word();
        if !word.eq_ignore_ascii_case(end.as_bytes()) {
            return Err(self.unexpected(&format!("`{}`", shown(end.as_bytes())), word));
        }
        Ok(())
    }

    /// Moves to just before the end of the section `name`.
    pub fn skip(&mut self, name: &str) {
        let end = format!("$End{name}");
        loop {
            let word = self.word();
            if word.is_empty() || word.eq_ignore_ascii_case(end.as_bytes()) {
                break;
            }
        }
        self.position = self.latest;
    }

    /// Reads the number one, whose bytes show the byte order. From here on numbers are binary.
    pub fn start_binary(&mut self, wide: bool) -> Result<()> {
        self.line();
        let one = self.take(false)?;
        self.binary = Some(BinaryFormat { big_endian: one != [1, 0, 0, 0], wide });
        match one {
            [1, 0, 0, 0] | [0, 0, 0, 1] => Ok(()),
            _ => Err(self.error("the binary mesh file is damaged, perhaps by a text editor").cure(SAVE_AGAIN)),
        }
    }

    /// The next bytes, the least significant first.
    fn take<const N: usize>(&mut self, big_endian: bool) -> Result<[u8; N]> {
        let mut bytes = *self.bytes[self.position..].first_chunk::<N>().ok_or_else(|| self.cut_off())?;
        self.latest = self.position;
        self.position += N;
        if big_endian {
            bytes.reverse();
        }
        Ok(bytes)
    }

    /// A whole number that is text even in a binary file.
    #[inline]
    pub fn text_integer(&mut self) -> Result<i64> {
        let word = self.word();
        let digits = word.strip_prefix(b"-").or(word.strip_prefix(b"+")).unwrap_or(word);
        if !(1..=MAX_DIGITS).contains(&digits.len()) || !digits.iter().all(u8::is_ascii_digit) {
            return Err(self.unexpected("a whole number", word));
        }
        let magnitude = digits.iter().fold(0, |number, digit| 10 * number + i64::from(digit - b'0'));
        Ok(if word.starts_with(b"-") { -magnitude } else { magnitude })
    }

    /// What the format calls an `int`.
    #[inline]
    pub fn integer(&mut self) -> Result<i64> {
        match self.binary {
            Some(binary) => Ok(i32::from_le_bytes(self.take(binary.big_endian)?).into()),
            None => self.text_integer(),
        }
    }

    /// What the format calls a `size_t`.
    pub fn wide_integer(&mut self) -> Result<i64> {
        match self.binary {
            Some(binary) if binary.wide => Ok(i64::from_le_bytes(self.take(binary.big_endian)?)),
            _ => self.integer(),
        }
    }

    pub fn float(&mut self) -> Result<f64> {
        if let Some(binary) = self.binary {
            return Ok(f64::from_le_bytes(self.take(binary.big_endian)?));
        }
        let word = self.word();
        parse_float(word).ok_or_else(|| self.unexpected("a number", word))
    }

    /// Reads how many `things` follow, and refuses more than the rest of the file could hold.
    pub fn count(&mut self, read: fn(&mut Self) -> Result<i64>, things: &str) -> Result<usize> {
        let count = read(self)?;
        let bytes_left = self.bytes.len() - self.position;
        let room = (bytes_left / LEAST_BYTES_PER_ITEM).min(i32::MAX as usize);
        if !(0..=room as i64).contains(&count) {
            let cause = format!("the mesh file is cut off or damaged: it has no room for {count} {things}");
            return Err(self.error(cause).cure(SAVE_AGAIN));
        }
        Ok(count as usize)
    }

    /// Reads `count` numbers that are not needed.
    pub fn discard<T>(&mut self, count: usize, read: fn(&mut Self) -> Result<T>) -> Result<()> {
        for _ in 0..count {
            read(self)?;
        }
        Ok(())
    }
}

/// Fortran writes an exponent with `D`.
fn parse_float(word: &[u8]) -> Option<f64> {
    let text = str::from_utf8(word).ok()?;
    text.parse().or_else(|_| text.replace(['d', 'D'], "e").parse()).ok()
}

/// The start of some bytes, fit for a terminal.
fn shown(bytes: &[u8]) -> String {
    let start = &bytes[..bytes.len().min(MAX_SHOWN_BYTES)];
    decode(start.trim_ascii()).replace(char::is_control, " ")
}
