//! Parses the TOML, and explains the ways in which people commonly miss its syntax.

use std::path::Path;

use toml::de::DeTable;

use crate::input::show_text;
use crate::input::tree::{Source, Table, nested_too_deep};
use crate::{Error, Result, formula};

pub(super) const WINDOWS_PATH_CURE: &str =
    "write the path with `/`, or in single quotes: 'meshes\\pipe.msh'. In double quotes a backslash starts an escape";

pub(super) fn parse(text: &str, path: &Path) -> Result<Table> {
    let text = text.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n");
    let source = Source::new(path.display().to_string(), &text);
    if text.contains('\0') || text.starts_with("{\\rtf") {
        return Err(Error::input("this is not a plain text file")
            .cure("save the case as plain text")
            .at(&source.whole()));
    }
    if text.starts_with("$MeshFormat") || text.starts_with("%%MatrixMarket") {
        return Err(Error::input("this is a mesh or a matrix, not a case file")
            .cure("write a case that names it: `file` in [mesh], or the files of [saddle] or [lcp]")
            .at(&source.whole()));
    }
    match DeTable::parse(&text) {
        Ok(document) => Table::of_document(document.get_ref(), &source),
        Err(error) => Err(match error.span() {
            Some(span) => {
                let (line, column) = source.line(span.start);
                explain(error.message(), line, column).at(&source.place(span.start))
            }
            None => explain(error.message(), "", 0).at(&source.whole()),
        }),
    }
}

/// `message` is the parser's, about the byte `column` of `line`.
fn explain(message: &str, line: &str, column: usize) -> Error {
    let named = |cause: &str, cure: &str| Error::input(cause).cure(cure);
    let bare = outside_strings(line);
    let value = bare.split_once('=').map_or("", |(_, value)| value.trim());
    let word = word_at(line, column);
    if message.contains("recurs") {
        nested_too_deep()
    } else if message.contains("duplicate key") && bare.trim_start().starts_with('[') {
        let cure = "join the two; [[boundary]], [[probe]], [[line]] and [[mesh.hole]] repeat with double brackets";
        named(&format!("the table {} is given twice", show_text(bare.trim())), cure)
    } else if message.contains("duplicate key") {
        named("this key is given twice in its table", "keep one, or add the table header that is missing above it")
    } else if bare.contains(['“', '”', '„', '‘', '’', '«', '»']) {
        named("this line has curly (smart) quotes", "type straight quotes: \"like this\"")
    } else if bare.contains(['−', '–']) {
        named("this line has a typographic minus or dash", "type the plain `-`")
    } else if let Some(c) = bare.chars().find(|&c| !c.is_ascii() && (c.is_whitespace() || c == '\u{200b}')) {
        named(&format!("this line has an invisible character, U+{:04X}", u32::from(c)), "retype its spaces")
    } else if line.contains('\\') && line.contains('"') && !line.trim_start().starts_with('#') {
        named("this looks like a Windows path in double quotes", WINDOWS_PATH_CURE)
    } else if !value.contains(['[', '(']) && has_comma_between_digits(value) {
        named("this number has a decimal comma", "use a decimal point: 0.5, not 0,5")
    } else if ["//", "%", ";", "!"].iter().any(|marker| bare.trim_start().starts_with(marker)) {
        named("this line is not TOML", "comments start with `#`")
    } else if message.contains("unquoted key") && word.chars().all(char::is_alphanumeric) {
        named("a key with letters beyond A to Z needs quotes", &format!("write \"{word:.60}\""))
    } else if bare.trim_end().ends_with('=') {
        named("this key has no value", "put the value on the same line, after `=`")
    } else if let Some(number) = word.parse::<f64>().ok().filter(|_| word.parse::<toml::Value>().is_err()) {
        named(
            &format!("TOML does not take the number {}", show_text(word)),
            &format!("write {number:?}").to_lowercase(),
        )
    } else if (!value.is_empty() || message.contains("must be quoted")) && is_unquoted(word) {
        named("a word or a formula needs quotes around it", &format!("write \"{word:.100}\""))
    } else if value.starts_with(['[', '(']) || message.contains("array") {
        let cure = "a list is written [1, \"2*x\"]; check its commas, and that the lists above it are closed";
        named("a list is not valid TOML here", cure)
    } else {
        named(&format!("this is not valid TOML: {message}"), "a line is `key = value`, a [table] header or a # comment")
    }
}

/// Whether quotes are all that `word` lacks.
fn is_unquoted(word: &str) -> bool {
    let is_path_or_name = word.starts_with(char::is_alphabetic) && !word.contains(['"', '\'']);
    word.parse::<toml::Value>().is_err() && (word == "*" || is_path_or_name || formula::is_well_formed(word))
}

/// The line without its comment, and with its strings emptied.
fn outside_strings(line: &str) -> String {
    let (mut bare, mut open_quote) = (String::new(), None);
    for c in line.chars() {
        match open_quote {
            Some(quote) if c != quote => continue,
            Some(_) => open_quote = None,
            None if c == '#' => break,
            None => open_quote = matches!(c, '"' | '\'').then_some(c),
        }
        bare.push(c);
    }
    bare
}

/// The key, value or list item around a byte. Round brackets keep a formula's commas inside it.
fn word_at(line: &str, column: usize) -> &str {
    let (mut start, mut depth) = (0, 0);
    for (offset, c) in line.char_indices() {
        depth += i32::from(c == '(') - i32::from(c == ')');
        if depth <= 0 && "=,[]{}#".contains(c) {
            if offset >= column {
                return line[start..offset].trim();
            }
            start = offset + 1;
        }
    }
    line[start..].trim()
}

fn has_comma_between_digits(text: &str) -> bool {
    text.as_bytes().windows(3).any(|three| three[0].is_ascii_digit() && three[1] == b',' && three[2].is_ascii_digit())
}
