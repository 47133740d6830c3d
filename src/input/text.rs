//! Reading text files in whichever encoding they were saved.

use std::borrow::Cow;
use std::fs::{self, File};
use std::io::{self, ErrorKind, Read};
use std::path::Path;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::words::nearest;
use crate::error::Place;
use crate::{Error, Result};

/// The size of the largest mesh or matrix file.
const MAX_BYTES: u64 = 16 << 30;
/// A pipe does not tell its size, so it can only be refused after this much has been stored.
const MAX_PIPED_BYTES: u64 = 1 << 30;
/// A suggestion is not worth listing all of a huge folder for.
const MAX_LISTED_FILES: usize = 10_000;
/// More than a message shows of a line after its caret. A damaged file may be one line of gigabytes.
const MAX_BYTES_AFTER_CARET: usize = 1000;

/// How many pairs of bytes are looked at to recognise UTF-16 that has no byte-order mark.
const UTF16_SAMPLE_PAIRS: usize = 512;
/// Even in another script, more than one character in this many is a digit, a space or a Latin letter.
const UTF16_PAIRS_PER_ZERO: usize = 8;
/// Binary data have zeros on both sides of a pair. UTF-16 has over this many times more on one side.
const UTF16_IMBALANCE: usize = 4;

/// The whole of a file. `what` is its role in messages, such as "mesh file".
pub(crate) fn read_bytes(path: &Path, what: &str) -> Result<Vec<u8>> {
    read_at_most(path, what, MAX_BYTES)
}

/// Like [`read_bytes`], for files that have no reason to be large.
pub(crate) fn read_at_most(path: &Path, what: &str, limit: u64) -> Result<Vec<u8>> {
    let refuse = |why: &str| Error::input(format!("cannot read the {what} `{}`: {why}", path.display()));
    let failed = |error: io::Error| match error.kind() {
        ErrorKind::NotFound => refuse("it does not exist").cure(cure_for_missing(path)),
        _ => refuse(&error.to_string()),
    };

    let metadata = fs::metadata(path).map_err(failed)?;
    if metadata.is_dir() {
        return Err(refuse("it is a folder").cure("name a file inside it"));
    }
    if is_device(&metadata) {
        return Err(refuse("it is a device, not a file"));
    }

    let limit = if metadata.is_file() { limit } else { limit.min(MAX_PIPED_BYTES) };
    let too_large = || refuse(&format!("it is larger than the limit of {} MiB", limit >> 20));
    if metadata.len() > limit {
        return Err(too_large());
    }

    let mut bytes = Vec::new();
    bytes.try_reserve_exact(metadata.len() as usize).map_err(|_| refuse("it does not fit in memory"))?;
    let file = File::open(path).map_err(failed)?;
    file.take(limit + 1).read_to_end(&mut bytes).map_err(failed)?;
    if bytes.len() as u64 > limit {
        return Err(too_large());
    }
    Ok(bytes)
}

#[cfg(unix)]
fn is_device(metadata: &fs::Metadata) -> bool {
    use std::os::unix::fs::FileTypeExt;
    metadata.file_type().is_char_device() || metadata.file_type().is_block_device()
}

#[cfg(not(unix))]
fn is_device(_: &fs::Metadata) -> bool {
    false
}

/// Suggests the file that has this name with an extension, or else one that is spelt nearly the same.
fn cure_for_missing(path: &Path) -> String {
    let wanted = path.file_name().unwrap_or_default().to_string_lossy();
    let neighbours = names_beside(path);
    let names = || neighbours.iter().map(String::as_str);

    let with_extension = names().find(|name| Path::new(name).file_stem() == path.file_name());
    match with_extension.or_else(|| nearest(&wanted, names())) {
        Some(name) if name != wanted => format!("did you mean `{name}`?"),
        _ => "check the path; one inside a case file starts from that file's folder".into(),
    }
}

/// The sorted names in the folder of `path`, as far as they can be read.
fn names_beside(path: &Path) -> Vec<String> {
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let Ok(entries) = fs::read_dir(folder) else {
        return Vec::new();
    };

    let entries = entries.flatten().take(MAX_LISTED_FILES);
    let mut names: Vec<String> = entries.filter_map(|entry| entry.file_name().into_string().ok()).collect();
    names.sort();
    names
}

/// The text in UTF-8 or UTF-16, with or without a byte-order mark, or else in Windows-1252. Lines end in LF or CRLF.
pub(crate) fn decode(bytes: &[u8]) -> Cow<'_, str> {
    let text = decode_characters(bytes);
    if line_end(text.as_bytes()) == b'\r' { text.replace('\r', "\n").into() } else { text }
}

fn decode_characters(bytes: &[u8]) -> Cow<'_, str> {
    if let Some((encoding, mark_length)) = Encoding::for_bom(bytes) {
        return encoding.decode_without_bom_handling(&bytes[mark_length..]).0;
    }
    if let Some(encoding) = unmarked_utf16(bytes) {
        return encoding.decode_without_bom_handling(bytes).0;
    }
    match str::from_utf8(bytes) {
        Ok(text) => text.into(),
        Err(_) => WINDOWS_1252.decode_without_bom_handling(bytes).0,
    }
}

/// Digits, spaces and Latin letters leave every second byte of UTF-16 zero; other text has no zero at all.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let pairs = || bytes.chunks_exact(2).take(UTF16_SAMPLE_PAIRS);
    let zeros_first = pairs().filter(|pair| pair[0] == 0).count();
    let zeros_second = pairs().filter(|pair| pair[1] == 0).count();

    let dominates = |many, few| many > UTF16_IMBALANCE * few && UTF16_PAIRS_PER_ZERO * many > pairs().count();
    if dominates(zeros_second, zeros_first) {
        Some(UTF_16LE)
    } else if dominates(zeros_first, zeros_second) {
        Some(UTF_16BE)
    } else {
        None
    }
}

/// The byte that ends the lines of a text: LF, or CR if the first line ends in that alone, as on the classic Mac OS.
pub(crate) fn line_end(bytes: &[u8]) -> u8 {
    let Some(first_end) = bytes.iter().position(|byte| matches!(byte, b'\r' | b'\n')) else {
        return b'\n';
    };
    match bytes[first_end..].iter().find(|&&byte| byte != b'\r') {
        Some(b'\n') => b'\n',
        _ => b'\r',
    }
}

/// The place of the word that starts at byte `offset` of a file whose blanks and line ends are ASCII.
///
/// The end of the file is shown after its last word, rather than on an empty line.
pub(crate) fn place_of_word(file: &str, bytes: &[u8], offset: usize) -> Place {
    let line_end = line_end(bytes);
    let (before, rest) = bytes.split_at(offset.min(bytes.trim_ascii_end().len()));
    let rest = &rest[..rest.len().min(MAX_BYTES_AFTER_CARET)];
    let number = 1 + before.iter().filter(|&&byte| byte == line_end).count();

    let head = before.rsplit(|&byte| byte == line_end).next().unwrap_or_default();
    let tail = rest.split(|&byte| byte == line_end).next().unwrap_or_default();
    let word = tail.split(u8::is_ascii_whitespace).next().unwrap_or_default();

    let mut line = String::from_utf8_lossy(head).into_owned();
    let span = line.len()..line.len() + String::from_utf8_lossy(word).len();
    line.push_str(&String::from_utf8_lossy(tail));
    Place::in_line(file, number, &line, span)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_encoding_gives_the_same_text() {
        let text = "# café à 5 €\r\nx = 1";
        for marked in [text.to_owned(), format!("\u{feff}{text}")] {
            assert_eq!(decode(marked.as_bytes()), text);
            for order in [u16::to_le_bytes, u16::to_be_bytes] {
                assert_eq!(decode(&marked.encode_utf16().flat_map(order).collect::<Vec<_>>()), text);
            }
        }
        assert_eq!(decode(b"# caf\xe9 \xe0 5 \x80\r\nx = 1"), text);
        assert_eq!(decode(b""), "");
        assert_eq!(decode(b"a\r\rb\r"), "a\n\nb\n");
    }

    #[test]
    fn a_word_is_found_with_any_line_end() {
        for line_end in ["\n", "\r\n", "\r"] {
            let text = "$Nodes\n 1 0,5 0\n\n".replace('\n', line_end);
            let message = |offset| Error::input("").at(&place_of_word("a.msh", text.as_bytes(), offset)).to_string();
            assert!(message(text.find("0,5").unwrap()).ends_with("a.msh:2:4\n  |\n2 |  1 0,5 0\n  |    ^^^"));
            assert!(message(text.len()).contains("a.msh:2:9\n"));
        }
    }

    #[test]
    fn what_cannot_be_read_is_named() {
        let folder = tempfile::tempdir().unwrap();
        let file = folder.path().join("pipe.msh");
        fs::write(&file, "12345").unwrap();
        let message = |path: &Path, limit| read_at_most(path, "mesh file", limit).unwrap_err().to_string();
        assert_eq!(read_at_most(&file, "mesh file", 5).unwrap(), b"12345");
        assert!(message(&file, 4).contains("larger than the limit"));
        assert!(message(folder.path(), 9).contains("is a folder"));
        assert!(message(&folder.path().join("pipes.msh"), 9).contains("did you mean `pipe.msh`"));
        assert!(message(&folder.path().join("pipe"), 9).contains("did you mean `pipe.msh`"));
        #[cfg(unix)]
        assert!(message(Path::new("/dev/zero"), 9).contains("device"));
    }
}
