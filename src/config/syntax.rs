//! Parses the TOML, and explains the ways in which people commonly miss its syntax.

use std::ops::Range;

use toml::de::DeTable;

use crate::error::Place;
use crate::input::show_text;
use crate::input::tree::{self, TreeEntry, nested_too_deep};
use crate::{Error, Result, formula};

pub(super) const WINDOWS_PATH_CURE: &str =
    "write the path with `/`, or in single quotes: 'meshes\\pipe.msh'. In double quotes a backslash starts an escape";

const CURLY_QUOTES: [char; 7] = ['“', '”', '„', '‘', '’', '«', '»'];
const TYPOGRAPHIC_DASHES: [char; 2] = ['−', '–'];
/// How comments start in C, MATLAB, INI files and Fortran.
const FOREIGN_COMMENT_MARKERS: [&str; 4] = ["//", "%", ";", "!"];
/// What ends a key, a value or an item of a list.
const SEPARATORS: [char; 7] = ['=', ',', '[', ']', '{', '}', '#'];
/// A cure repeats no more of a word than this, since a line may be megabytes long.
const MAX_REPEATED_CHARACTERS: usize = 100;

/// The top-level entries of the case file `name`.
pub(super) fn parse(text: &str, name: &str) -> Result<Vec<TreeEntry>> {
    let text = text.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n");
    refuse_other_formats(&text).map_err(|error| error.at(&Place::named(name)))?;

    let file = Place::of_file(name, &text);
    let error = match DeTable::parse(&text) {
        Ok(document) => return tree::entries_of_file(document.get_ref(), &file),
        Err(error) => error,
    };

    let Some(span) = error.span() else {
        return Err(SyntaxError::new(error.message(), &Place::named(name), 0).explain());
    };
    let explained = SyntaxError::new(error.message(), &file, span.start).explain();
    // The end of the file is shown after its last word, rather than on an empty line.
    let end = text.trim_end_matches([' ', '\t', '\n']).len();
    Err(explained.at(&file.part(span.start.min(end)..span.end.min(end))))
}

fn refuse_other_formats(text: &str) -> Result<()> {
    if text.contains('\0') || text.starts_with("{\\rtf") {
        return Err(Error::input("this is not a plain text file").cure("save the case as plain text"));
    }
    if text.starts_with("$MeshFormat") || text.starts_with("%%MatrixMarket") {
        return Err(Error::input("this is a mesh or a matrix, not a case file")
            .cure("write a case that names it: `file` in [mesh], or the files of [saddle] or [lcp]"));
    }
    Ok(())
}

/// What the parser refused, with the line on which it stopped.
struct SyntaxError<'a> {
    /// The parser's own.
    message: &'a str,
    line: Place,
    /// The line without its comment, and with blanks in its strings. Its bytes keep their offsets.
    code: String,
    /// The key, value or list item at which the parser stopped.
    word: Place,
}

impl<'a> SyntaxError<'a> {
    fn new(message: &'a str, file: &Place, offset: usize) -> Self {
        let text = file.text();
        let offset = text.floor_char_boundary(offset);
        let start = text[..offset].rfind('\n').map_or(0, |line_break| line_break + 1);
        let end = text[offset..].find('\n').map_or(text.len(), |length| offset + length);

        let line = file.part(start..end);
        let code = outside_strings(line.text());
        let word = line.part(word_at(line.text(), offset - start)).trimmed();
        Self { message, line, code, word }
    }

    /// The first explanation that fits. It has a place only if that is better than the parser's.
    fn explain(&self) -> Error {
        let error = self
            .nesting_or_repetition()
            .or_else(|| self.word_processor_character())
            .or_else(|| self.foreign_habit())
            .or_else(|| self.faulty_word())
            .unwrap_or_else(|| self.other_mistake());

        // A file in which the parser names no place has no line to show.
        if self.line.line().is_none() { error.at(&self.line) } else { error }
    }

    /// What follows the first `=` of the line.
    fn value(&self) -> &str {
        self.code.split_once('=').map_or("", |(_, value)| value.trim())
    }

    fn nesting_or_repetition(&self) -> Option<Error> {
        if self.message.contains("recurs") {
            return Some(nested_too_deep());
        }
        if !self.message.contains("duplicate key") {
            return None;
        }

        if self.code.trim_start().starts_with('[') {
            let header = show_text(self.line.text()[..self.code.len()].trim());
            let cure = "join the two; [[boundary]], [[probe]], [[line]] and [[mesh.hole]] repeat with double brackets";
            return Some(Error::input(format!("the table {header} is given twice")).cure(cure));
        }
        let cure = "keep one, or add the table header that is missing above it";
        Some(Error::input("this key is given twice in its table").cure(cure))
    }

    /// A character that comes with text from a word processor or a PDF.
    fn word_processor_character(&self) -> Option<Error> {
        if let Some(place) = self.find(|character| CURLY_QUOTES.contains(&character)) {
            let error = Error::input("this line has curly (smart) quotes");
            return Some(error.cure("type straight quotes: \"like this\"").at(&place));
        }
        if let Some(place) = self.find(|character| TYPOGRAPHIC_DASHES.contains(&character)) {
            let error = Error::input("this line has a typographic minus or dash");
            return Some(error.cure("type the plain `-`").at(&place));
        }

        let place = self.find(is_invisible)?;
        let code_point = u32::from(place.text().chars().next()?);
        let error = Error::input(format!("this line has an invisible character, U+{code_point:04X}"));
        Some(error.cure("retype its spaces").at(&place))
    }

    /// The first such character outside the line's strings.
    fn find(&self, is_wanted: impl Fn(char) -> bool) -> Option<Place> {
        let (offset, character) = self.code.char_indices().find(|&(_, character)| is_wanted(character))?;
        Some(self.line.part(offset..offset + character.len_utf8()))
    }

    /// What is right on another system, in another country or in another language.
    fn foreign_habit(&self) -> Option<Error> {
        let line = self.line.text();
        if line.contains('\\') && line.contains('"') && !line.trim_start().starts_with('#') {
            return Some(Error::input("this looks like a Windows path in double quotes").cure(WINDOWS_PATH_CURE));
        }

        let value = self.value();
        if !value.contains(['[', '('])
            && let Some(comma) = comma_between_digits(value)
        {
            let offset = self.code.trim_end().len() - value.len() + comma;
            let error = Error::input("this number has a decimal comma").cure("use a decimal point: 0.5, not 0,5");
            return Some(error.at(&self.line.part(offset..offset + 1)));
        }

        let marker = FOREIGN_COMMENT_MARKERS.iter().find(|&marker| self.code.trim_start().starts_with(marker))?;
        let place = self.line.trimmed().part(0..marker.len());
        Some(Error::input("this line is not TOML").cure("comments start with `#`").at(&place))
    }

    /// A key or a value that lacks its quotes, is missing, or is a number in a form that TOML does not have.
    fn faulty_word(&self) -> Option<Error> {
        let word = self.word.text();
        let shortened: String = word.chars().take(MAX_REPEATED_CHARACTERS).collect();
        let add_quotes = format!("write \"{shortened}\"");

        if self.message.contains("unquoted key") && word.chars().all(char::is_alphanumeric) {
            return Some(Error::input("a key with letters beyond A to Z needs quotes").cure(add_quotes).at(&self.word));
        }
        if self.code.trim_end().ends_with('=') {
            return Some(Error::input("this key has no value").cure("put the value on the same line, after `=`"));
        }
        if word.parse::<toml::Value>().is_ok() {
            return None;
        }

        if let Ok(number) = word.parse::<f64>() {
            let error = Error::input(format!("TOML does not take the number {}", show_text(word)));
            return Some(error.cure(format!("write {number:?}").to_lowercase()).at(&self.word));
        }
        let is_value = !self.value().is_empty() || self.message.contains("must be quoted");
        if is_value && is_right_within_quotes(word) {
            return Some(Error::input("a word or a formula needs quotes around it").cure(add_quotes).at(&self.word));
        }
        None
    }

    fn other_mistake(&self) -> Error {
        if self.value().starts_with(['[', '(']) || self.message.contains("array") {
            return Error::input("a list is not valid TOML here")
                .cure("a list is written [1, \"2*x\"]; check its commas, and that the lists above it are closed");
        }
        Error::input(format!("this is not valid TOML: {}", self.message))
            .cure("a line is `key = value`, a [table] header or a # comment")
    }
}

fn is_invisible(character: char) -> bool {
    const ZERO_WIDTH_SPACE: char = '\u{200b}';
    character == ZERO_WIDTH_SPACE || (character.is_whitespace() && !character.is_ascii())
}

/// Whether `word` is a name, a path or a formula.
fn is_right_within_quotes(word: &str) -> bool {
    let is_path_or_name = word.starts_with(char::is_alphabetic) && !word.contains(['"', '\'']);
    word == "*" || is_path_or_name || formula::is_well_formed(word)
}

/// The line without its comment, and with a blank for each byte within a string.
fn outside_strings(line: &str) -> String {
    let mut code = String::new();
    let mut open_quote = None;

    for character in line.chars() {
        match open_quote {
            Some(quote) if character != quote => {
                code.extend(std::iter::repeat_n(' ', character.len_utf8()));
                continue;
            }
            Some(_) => open_quote = None,
            None if character == '#' => break,
            None if character == '"' || character == '\'' => open_quote = Some(character),
            None => {}
        }
        code.push(character);
    }
    code
}

/// The bytes of the key, value or list item around the byte `column`. Round brackets keep a formula's commas inside it.
fn word_at(line: &str, column: usize) -> Range<usize> {
    let mut start = 0;
    let mut open_brackets = 0;

    for (offset, character) in line.char_indices() {
        if character == '(' {
            open_brackets += 1;
        } else if character == ')' {
            open_brackets -= 1;
        } else if open_brackets <= 0 && SEPARATORS.contains(&character) {
            if offset >= column {
                return start..offset;
            }
            start = offset + 1;
        }
    }
    start..line.len()
}

/// The offset of the first such comma.
fn comma_between_digits(text: &str) -> Option<usize> {
    let before = text.as_bytes().windows(3).position(|three| matches!(three, [b'0'..=b'9', b',', b'0'..=b'9']))?;
    Some(before + 1)
}
